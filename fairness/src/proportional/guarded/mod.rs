//! Allocating during a run, with no knowledge of what is to come.
//!
//! Time passes in *turns*, each of enough intervals to measure the flows. A turn under the experiment's settings gives
//! a *reference*, and a guess. The guess is then balanced after each turn, for as long as it does no worse than the
//! reference. Otherwise the experiment's settings return for a *rest*.

mod record;

use airfair_core::PluginError;

use super::estimator::Estimators;
use super::tuning::{Patience, Settings, Tally, Unknowns};
use super::{Weight, Windows, weights_of};
use crate::Network;
use record::{Record, joined};

/// A turn lasts at least so many seconds, and until each hungry flow has had so many attempts on average.
const TURN: (f64, f64) = (0.25, 15.0);
/// It ends sooner if its criterion is surely this far below the reference.
const HOPELESS: f64 = 0.1;
/// The seconds of a rest, as a multiple of the turn that failed: at first, and at most. It doubles with each failure.
const REST: (u32, u32) = (3, 64);
/// A rest also lasts until the failure has cost no more than this part of the geometric mean.
const REGRET: f64 = 0.015;
/// The turns for which a reference holds: the first, and at most. It doubles with each renewal.
const LEASE: (u32, u32) = (16, 64);
/// What is tried after each failure, in turn: the scale of the guess, and whether with a scheduler that weighs.
const GUESSES: [(f64, bool); 4] = [(0.7, true), (0.7, false), (6.0, true), (0.2, false)];
/// In a run of so many seconds no flow is to go without a delivery.
const HORIZON: f64 = 5.0;
const LOG_GROWTH: f64 = 1.4;
const STRIDE: f64 = 0.6;

#[derive(Debug, Clone)]
enum Phase {
    /// Back under the experiment's settings. Backoffs from other windows outlast that change, so this turn does not
    /// count. The rest goes on for so many seconds.
    Settling(f64),
    Resting(f64),
    Allocating {
        settings: Settings,
        record: Record,
        turns: u32,
    },
}

#[derive(Debug, Clone)]
pub(super) struct Guard {
    unknowns: Unknowns,
    estimators: Estimators,
    weight: Weight,
    windows: Windows,
    /// The turn so far.
    turn: Option<Vec<Tally>>,
    reference: Record,
    phase: Phase,
    /// The allocations that did worse, and the references that were renewed.
    failures: u32,
    renewals: u32,
    /// The one that the network has.
    scheduler: usize,
    /// Of the measured time: the seconds under an allocation, and all.
    seconds: (f64, f64),
}

fn doubled((first, most): (u32, u32), times: u32) -> u32 {
    (first << times.min(most.ilog2())).min(most)
}

impl Guard {
    pub fn new(network: &mut Network, weight: Weight, windows: Windows) -> Self {
        network.note(
            "With an `interval` the policy does not rehearse. It allocates from what it has observed, and keeps that \
             only while it measures no worse than the experiment's settings.",
        );
        let each_its_own: Vec<usize> = (0..network.ids().len()).collect();
        Self {
            unknowns: Unknowns::new(network, &each_its_own, Vec::new()),
            estimators: Estimators::new(network, false),
            weight,
            windows,
            turn: None,
            reference: Record::default(),
            phase: Phase::Resting(0.0),
            failures: 0,
            renewals: 0,
            scheduler: Settings::USUAL_SCHEDULER,
            seconds: (0.0, 0.0),
        }
    }

    /// Takes in an interval, and at the end of a turn sets the next.
    pub fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let observed = self.estimators.observe(network);
        let seconds = network.recent_time().as_secs();
        let flows =
            network.ids().flat_map(|id| network.world.flows_of(id).iter().zip(network.recent_by_flow(id)));
        let recent = flows.map(|(flow, counters)| Tally::new(flow, counters, seconds)).collect();
        let turn = self.turn.take().into_iter().chain([recent]).reduce(joined).unwrap_or_default();
        self.unknowns.set_weights(weights_of(network, &observed, self.weight));
        self.unknowns.raise_least_weights(&turn, HORIZON);
        self.record_share(network);
        if !self.is_over(&turn) {
            self.turn = Some(turn);
            return Ok(());
        }
        self.phase = self.after(turn, network);
        let settings = match &self.phase {
            Phase::Allocating { settings, .. } => settings,
            _ => &self.unknowns.configured(),
        };
        self.unknowns.apply(settings, network, self.windows, self.scheduler)?;
        self.scheduler = settings.scheduler;
        Ok(())
    }

    fn is_allocating(&self) -> bool {
        matches!(self.phase, Phase::Allocating { .. })
    }

    fn record_share(&mut self, network: &mut Network) {
        let since_warm_up = network.now() - network.world.measured().start.min(network.now());
        let measured = since_warm_up.min(network.recent_time()).as_secs();
        self.seconds =
            (self.seconds.0 + if self.is_allocating() { measured } else { 0.0 }, self.seconds.1 + measured);
        if self.seconds.1 > 0.0 {
            network.record("allocated_share", self.seconds.0 / self.seconds.1);
        }
    }

    fn is_over(&self, turn: &[Tally]) -> bool {
        let hungry = || turn.iter().filter(|tally| tally.is_hungry());
        let attempts = hungry().map(|tally| tally.counters.attempts as f64).sum::<f64>();
        let is_hopeless =
            || self.is_allocating() && self.reference.most_lead_of(turn, &self.unknowns) < -HOPELESS;
        turn[0].seconds >= TURN.0 && (attempts >= TURN.1 * hungry().count() as f64 || is_hopeless())
    }

    /// The phase that follows a turn.
    fn after(&mut self, turn: Vec<Tally>, network: &Network) -> Phase {
        let (seconds, is_new) = (turn[0].seconds, self.reference.had_other_traffic(&turn));
        if is_new {
            self.reference = Record::default();
        }
        match std::mem::replace(&mut self.phase, Phase::Settling(0.0)) {
            Phase::Settling(left) => Phase::Resting(left - seconds),
            Phase::Resting(left) => {
                self.reference.add(turn);
                let seen = self.reference.whole();
                if left > seconds || is_new || !seen.iter().any(Tally::is_hungry) {
                    return Phase::Resting(left - seconds);
                }
                let (scale, weighs) = GUESSES[self.failures as usize % GUESSES.len()];
                let scheduler =
                    if weighs { self.unknowns.weighing_scheduler() } else { Settings::USUAL_SCHEDULER };
                let mut settings =
                    Settings { scheduler, ..self.unknowns.guess(&seen, network.slot(), scale, LOG_GROWTH) };
                self.unknowns.spare_silent(&mut settings, &seen);
                Phase::Allocating { settings, record: Record::default(), turns: 0 }
            }
            Phase::Allocating { .. } if is_new => Phase::Settling(0.0),
            Phase::Allocating { settings, record, turns } => self.judge(settings, record, turns + 1, turn),
        }
    }

    /// The phase that follows a `turn` under an allocation, which has now had so many.
    fn judge(&mut self, settings: Settings, mut record: Record, turns: u32, turn: Vec<Tally>) -> Phase {
        // The first reference may be from before the links had found their rates.
        let is_early = self.renewals == 0 && self.reference.had_other_rates(&turn);
        let (seconds, most_lead) = (turn[0].seconds, self.reference.most_lead_of(&turn, &self.unknowns));
        let mut settings = self.unknowns.balance(&settings, &turn, Patience::SHORT, STRIDE);
        self.unknowns.spare_silent(&mut settings, &self.reference.whole());
        record.add(turn);
        let lead = record.lead_over(&self.reference, &self.unknowns).min(most_lead + HOPELESS);
        if lead < 0.0 {
            let rest = f64::from(doubled(REST, self.failures)).max(-libm::expm1(lead) / REGRET);
            self.failures += 1;
            Phase::Settling(rest * seconds)
        } else if is_early || turns >= doubled(LEASE, self.renewals) {
            (self.renewals, self.reference) = (self.renewals + 1, Record::default());
            Phase::Settling(0.0)
        } else {
            Phase::Allocating { settings, record, turns }
        }
    }
}
