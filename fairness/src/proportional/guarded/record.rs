//! What the last turns under one kind of settings have shown.

use std::collections::VecDeque;

use libm::log;

use crate::proportional::tuning::{Tally, Unknowns};

/// The turns that a record keeps.
const REMEMBERED: usize = 4;
/// The traffic has changed if a flow's arrivals are so many standard deviations off, and by this part of all time.
const SURPRISE: (f64, f64) = (4.0, 0.03);
/// Two mean PHY rates differ if one is so many times the other.
const ANOTHER_RATE: f64 = 1.2;

/// Each flow's tally over two times.
pub(super) fn joined(earlier: Vec<Tally>, later: Vec<Tally>) -> Vec<Tally> {
    earlier.into_iter().zip(later).map(|(earlier, later)| earlier.and(later)).collect()
}

#[derive(Debug, Clone, Default)]
pub(super) struct Record(VecDeque<Vec<Tally>>);

impl Record {
    pub fn add(&mut self, turn: Vec<Tally>) {
        self.0.push_back(turn);
        self.0.drain(..self.0.len().saturating_sub(REMEMBERED));
    }

    /// All its turns together.
    pub fn whole(&self) -> Vec<Tally> {
        self.0.iter().cloned().reduce(joined).unwrap_or_default()
    }

    /// By how much its criterion is above that of another. Neither is empty.
    ///
    /// A shorter time scores lower by chance alone, so both are cut into stretches of the same number of turns.
    pub fn lead_over(&self, other: &Self, unknowns: &Unknowns) -> f64 {
        let length = self.0.len().min(other.0.len());
        let [own, other] = [self, other].map(|Self(turns)| {
            let stretch =
                |first| turns.range(first..first + length).cloned().reduce(joined).unwrap_or_default();
            let criteria = (0..turns.len() + 1 - length)
                .map(|first| unknowns.score(&stretch(first), f64::INFINITY).criterion);
            criteria.sum::<f64>() / (turns.len() + 1 - length) as f64
        });
        own - other
    }

    /// The most by which the criterion of some time can be above its own. Unlike the criterion, this needs few packets.
    pub fn most_lead_of(&self, tallies: &[Tally], unknowns: &Unknowns) -> f64 {
        let flows = self.whole().into_iter().zip(tallies).zip(&unknowns.stated_weights);
        let active = flows.filter(|((before, now), _)| before.is_active() && now.is_active());
        let (ratios, weights) = active.fold((0.0, 0.0), |(ratios, weights), ((before, now), weight)| {
            let ((before, packet), now) = (before.served(), now.served().0);
            (ratios + weight * (now + packet) / (before + packet), weights + weight)
        });
        if weights > 0.0 { log(ratios / weights) } else { 0.0 }
    }

    /// Whether a flow offers something else in a turn, by enough to matter to the others.
    pub fn had_other_traffic(&self, turn: &[Tally]) -> bool {
        self.whole().iter().zip(turn).any(|(before, now)| {
            if now.is_saturated {
                return before.is_active() != now.is_active();
            }
            let (ratio, both) = (now.seconds / before.seconds, before.and(*now));
            let expected = before.counters.arrived as f64 * ratio;
            let off = (now.counters.arrived as f64 - expected).abs();
            off > SURPRISE.0 * ((expected + 1.0) * (1.0 + ratio)).sqrt()
                && off * both.airtime() / both.counters.arrived as f64 > SURPRISE.1 * now.seconds
        })
    }

    /// Whether a flow goes at another PHY rate in a turn.
    pub fn had_other_rates(&self, turn: &[Tally]) -> bool {
        self.whole().iter().zip(turn).any(|(before, now)| {
            let rates = before.counters.mean_rate_mbps().zip(now.counters.mean_rate_mbps());
            rates.is_some_and(|(before, now)| before.max(now) > ANOTHER_RATE * before.min(now))
        })
    }
}
