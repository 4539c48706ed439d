use airfair_core::{Duration, Inputs, OptionError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Link, RateControl};
use crate::Rate;

/// A rate that delivers less than this part of its frames counts as useless.
const USELESS: f64 = 0.1;
/// The last stage of the retry chain is the best rate that delivers more than this.
const RELIABLE: f64 = 0.75;
/// A stage of the chain has as many tries as fit in this time, within these bounds. Linux counts their backoffs
/// too, and we do not.
const STAGE: (Duration, u64, u64) = (Duration::from_millis(6), 2, 7);
/// The first stage lasts until a run of failures is this unlikely by its rate's record. Otherwise the collisions in a
/// crowd would send a fifth of all frames down the chain.
const SURPRISING: f64 = 0.02;
/// At most one attempt in this many is a probe. An interval lasts at least twice as many. Linux goes by
/// time alone for both.
const ATTEMPTS_PER_PROBE: u32 = 10;
/// What is known of a neighbouring rate weighs as much as this many attempts.
const PRIOR_ATTEMPTS: f64 = 8.0;

/// A simpler relative of Linux's Minstrel-HT: keeps each rate's delivery ratio, sends at the one with the
/// most throughput, falls back along a chain of rates after failures, and probes the others.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Minstrel {
    /// How often the rates are ranked anew.
    interval: Duration,
    /// The part of a rate's record that each ranking keeps.
    memory: f64,
    /// The least time between two probes.
    probe_interval: Duration,
    #[serde(skip)]
    state: State,
}

#[derive(Debug, Clone, Default)]
struct State {
    /// One for each rate, slowest first.
    records: Vec<Record>,
    /// The best rate, the second best and the reliable one, each with its tries.
    chain: [(usize, u64); 3],
    ranked_at: Time,
    attempts_since_ranking: u32,
    probed_at: Time,
    attempts_since_probe: u32,
    probes: usize,
    /// The rate of the attempt under way, and whether that is a probe.
    chosen: (usize, bool),
    failures_in_a_row: u64,
}

/// A rate's attempts, and the sum of the parts of them that were delivered. Both fade.
#[derive(Debug, Clone, Copy)]
struct Record {
    rate: Rate,
    attempts: f64,
    delivered: f64,
}

impl Default for Minstrel {
    fn default() -> Self {
        let (interval, probe_interval) = (Duration::from_millis(50), Duration::from_millis(20));
        Self { interval, memory: 0.75, probe_interval, state: State::default() }
    }
}

impl State {
    /// Each rate's delivery ratio.
    ///
    /// A station in a crowd has few attempts, and collisions take half of them at any rate. So a slower rate
    /// counts as no more reliable than the one in use until its own record shows that it is.
    fn ratios(&self) -> Vec<f64> {
        let own = |record: &Record| record.delivered / record.attempts.max(f64::MIN_POSITIVE);
        let (best, in_use) = (self.chain[0].0, own(&self.records[self.chain[0].0]));
        let ratio = |(position, record): (usize, &Record)| match position < best {
            true => (record.delivered + PRIOR_ATTEMPTS * in_use) / (record.attempts + PRIOR_ATTEMPTS),
            false => own(record),
        };
        self.records.iter().enumerate().map(ratio).collect()
    }

    fn rank(&mut self, link: &Link) {
        let ratios = self.ratios();
        let throughput = |&position: &usize| match ratios[position] {
            ..USELESS => 0.0,
            ratio => ratio / link.frame_time(self.records[position].rate).as_secs(),
        };
        let mut order: Vec<usize> = (0..ratios.len()).collect();
        order.sort_by(|one, other| throughput(other).total_cmp(&throughput(one)));
        let reliable = order.iter().copied().find(|&position| ratios[position] > RELIABLE);
        self.set_chain(order[0], order[1], reliable, link);
        let usual_failures = libm::log(SURPRISING) / libm::log1p(-ratios[order[0]].clamp(USELESS, 0.99));
        self.chain[0].1 = self.chain[0].1.max(usual_failures.ceil() as u64).min(STAGE.2);
    }

    fn set_chain(&mut self, best: usize, second: usize, reliable: Option<usize>, link: &Link) {
        let second = second.min(best.saturating_sub(1));
        let stage = |position: usize| {
            let tries = STAGE.0.as_nanos() / link.exchange_time(self.records[position].rate).as_nanos();
            (position, tries.clamp(STAGE.1, STAGE.2))
        };
        self.chain = [best, second, reliable.unwrap_or(best).min(second.saturating_sub(1))].map(stage);
    }

    /// The rate after this many failures in a row. Beyond the chain's end it goes on down.
    fn along_chain(&self) -> usize {
        let mut failures = self.failures_in_a_row;
        for (position, tries) in self.chain {
            match failures.checked_sub(tries) {
                Some(left) => failures = left,
                None => return position,
            }
        }
        self.chain[2].0.saturating_sub(1 + failures as usize)
    }

    /// In turn the next faster rate, each of the faster ones, and the next slower one.
    fn next_probe(&mut self) -> Option<usize> {
        let (best, turn) = (self.chain[0].0, self.probes);
        let faster = self.records.len() - 1 - best;
        self.probes += 1;
        match turn % 5 {
            4 => best.checked_sub(1),
            _ if faster == 0 => None,
            1 | 3 => Some(best + 1 + turn / 2 % faster),
            _ => Some(best + 1),
        }
    }
}

impl RateControl for Minstrel {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        match self.memory {
            0.0..1.0 => Ok(()),
            _ => Err(OptionError::at("memory", "write a number from 0 up to, but not including, 1")),
        }
    }

    fn choose(&mut self, link: &mut Link) -> Rate {
        let (state, now) = (&mut self.state, link.now());
        if state.records.is_empty() {
            state.records =
                link.rates().iter().map(|&rate| Record { rate, attempts: 0.0, delivered: 0.0 }).collect();
            let first = link.rates().partition_point(|&rate| rate < link.rate());
            state.set_chain(first, first, None, link);
        }
        if now - state.ranked_at >= self.interval && state.attempts_since_ranking >= 2 * ATTEMPTS_PER_PROBE {
            state.rank(link);
            (state.ranked_at, state.attempts_since_ranking) = (now, 0);
            for (position, record) in state.records.iter_mut().enumerate() {
                // A slower rate is seldom probed, and must still be able to outweigh the prior.
                let is_scarce = position < state.chain[0].0 && record.attempts < 3.0 * PRIOR_ATTEMPTS;
                let kept = if is_scarce { 1.0 } else { self.memory };
                (record.attempts, record.delivered) = (record.attempts * kept, record.delivered * kept);
            }
        }
        let mut probe = None;
        if now - state.probed_at >= self.probe_interval
            && state.attempts_since_probe >= ATTEMPTS_PER_PROBE
            && state.failures_in_a_row == 0
        {
            (state.probed_at, state.attempts_since_probe) = (now, 0);
            probe = state.next_probe().inspect(|_| link.send_alone());
        }
        state.chosen = (probe.unwrap_or_else(|| state.along_chain()), probe.is_some());
        state.records[state.chosen.0].rate
    }

    fn report_frames(&mut self, sent: u32, acknowledged: u32) {
        let ((position, is_probe), state) = (self.state.chosen, &mut self.state);
        let Some(record) = state.records.get_mut(position) else { return };
        record.attempts += 1.0;
        record.delivered += f64::from(acknowledged) / f64::from(sent);
        state.attempts_since_ranking = state.attempts_since_ranking.saturating_add(1);
        state.attempts_since_probe = state.attempts_since_probe.saturating_add(1);
        state.failures_in_a_row = if acknowledged > 0 || is_probe { 0 } else { state.failures_in_a_row + 1 };
    }

    fn report(&mut self, acknowledged: bool) {
        self.report_frames(1, acknowledged.into());
    }
}
