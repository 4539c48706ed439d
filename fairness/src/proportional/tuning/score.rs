//! How good some time was for all flows together.

use libm::{log, pow};

use super::unknowns::Lane;
use super::{Tally, Unknowns};

/// The packets that a flow counts as having delivered if it had none: by chance, and since it was starved. Giving a
/// flow up must not pay.
const BY_CHANCE: f64 = 0.5;
const STARVED: f64 = 0.02;
/// It is no chance if its share, and its arrivals, came to so many attempts.
const CHANCES: f64 = 6.0;
/// A flow is *modest* if it needs less than its share. That fades out between these multiples of its share, since
/// both are measured with noise.
const MODEST: (f64, f64) = (1.0, 1.25);
/// A modest flow is to keep all that it offers, so its losses count this many times more. The other flows pay for
/// that, so it shrinks with their part of all weight.
const PROTECTION: f64 = 3.0;
/// However little it weighs, the worst of them also costs all flows this part of its loss, between these losses.
const FINE: f64 = 0.35;
const FINED_LOSSES: (f64, f64) = (0.005, 0.055);
/// One starved flow makes a run's geometric mean 0. So in a whole run each costs this much more, whatever its weight.
const PRICE_OF_STARVING: f64 = 0.25;
/// For a modest flow a second's delay costs as much as this part of its throughput.
const PRICE_OF_DELAY: f64 = 0.1;

/// Weighted means over the flows that were active.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Score {
    /// Of the logarithms of their throughputs, up to a constant: what the policy is to maximise.
    pub criterion: f64,
    /// That, less the prices of what the criterion hardly notices: small flows' losses, delays and starvation.
    pub merit: f64,
    /// How many of them got nothing through, and not by the chance of a short time.
    pub starved: u32,
}

/// The active flows of a lane that have arrivals of their own.
fn offering(lane: &Lane, tallies: &[Tally]) -> impl Iterator<Item = usize> {
    lane.flows.iter().copied().filter(|&flow| tallies[flow].is_active() && !tallies[flow].is_saturated)
}

impl Unknowns {
    /// For each sender, the seconds that are due to a unit of weight, with a part of what light flows leave.
    pub(super) fn levels(&self, tallies: &[Tally]) -> Vec<f64> {
        let [of_all, of_hungry] = [Tally::is_active, Tally::is_hungry].map(|counts| {
            let times = self.sum_around(tallies, counts, |flow| tallies[flow].airtime());
            let weights = self.sum_around(tallies, counts, |flow| self.weights[flow]);
            times.into_iter().zip(weights).map(|(time, weight)| time / weight.max(f64::MIN_POSITIVE))
        });
        of_all.zip(of_hungry).map(|(of_all, of_hungry)| of_all.max(of_hungry)).collect()
    }

    /// How modest each flow is, from 0 to 1. Flows in one queue lose packets alike, so they count together.
    pub(super) fn modesty(&self, tallies: &[Tally], levels: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; tallies.len()];
        for lane in &self.lanes {
            let share =
                levels[lane.sender] * offering(lane, tallies).map(|flow| self.weights[flow]).sum::<f64>();
            let need = offering(lane, tallies).map(|flow| tallies[flow].need()).sum::<f64>()
                / share.max(f64::MIN_POSITIVE);
            let modesty = ((MODEST.1 - need) / (MODEST.1 - MODEST.0)).clamp(0.0, 1.0);
            offering(lane, tallies).for_each(|flow| all[flow] = modesty);
        }
        all
    }

    /// For each flow, the attempts that it could expect.
    fn chances(&self, tallies: &[Tally], levels: &[f64]) -> Vec<f64> {
        let (usual_attempts, mut all) = (self.usual_attempts(tallies), vec![0.0; tallies.len()]);
        for lane in &self.lanes {
            for &flow in &lane.flows {
                let of_share = levels[lane.sender] * self.weights[flow]
                    / usual_attempts[lane.sender].max(f64::MIN_POSITIVE);
                let tally = &tallies[flow];
                all[flow] =
                    if tally.is_saturated { of_share } else { of_share.min(tally.counters.arrived as f64) };
            }
        }
        all
    }

    fn fine(&self, tallies: &[Tally], modesty: &[f64]) -> f64 {
        let loss = |lane: &Lane| {
            let arrived = |flow: usize| tallies[flow].counters.arrived as f64;
            let lost: f64 = offering(lane, tallies)
                .map(|flow| modesty[flow] * tallies[flow].loss() * arrived(flow))
                .sum();
            // One packet of a sparse flow says nothing.
            (lost - 1.0) / offering(lane, tallies).map(arrived).sum::<f64>().max(1.0)
        };
        FINE * (self.lanes.iter().map(loss).fold(0.0, f64::max).clamp(FINED_LOSSES.0, FINED_LOSSES.1)
            - FINED_LOSSES.0)
    }

    /// Scores some time that stands for a run of `run_seconds`.
    pub fn score(&self, tallies: &[Tally], run_seconds: f64) -> Score {
        let active = || tallies.iter().enumerate().filter(|(_, tally)| tally.is_active());
        let mut of_twins = vec![(0.0, 0.0); tallies.len()];
        for (flow, tally) in active() {
            let (sum, count) = &mut of_twins[self.twins[flow]];
            (*sum, *count) = (*sum + tally.served().0, *count + 1.0);
        }
        let (levels, mut score) = (self.levels(tallies), Score::default());
        let (modesty, chances) = (self.modesty(tallies, &levels), self.chances(tallies, &levels));
        let weights = active().map(|(flow, _)| self.weights[flow]).sum::<f64>().max(f64::MIN_POSITIVE);
        let stated = active().map(|(flow, _)| self.stated_weights[flow]).sum::<f64>().max(f64::MIN_POSITIVE);
        let of_modest: f64 = active().map(|(flow, _)| modesty[flow] * self.weights[flow]).sum();
        let protection = PROTECTION * (1.0 - of_modest / weights);
        for (flow, tally) in active() {
            // Flows that are alike differ by chance, and over a whole run by less.
            let ((own, packet), (sum, count)) = (tally.served(), of_twins[self.twins[flow]]);
            let part = (tally.seconds / run_seconds).min(1.0);
            let served = sum / count + part.sqrt() * (own - sum / count);
            let certainty = (chances[flow] / CHANCES).max(2.0 * part).min(1.0);
            let value = log(served.max(packet * BY_CHANCE * pow(STARVED / BY_CHANCE, certainty)));
            let price = protection * tally.loss() + PRICE_OF_DELAY * tally.delay().min(1.0);
            score.criterion += self.stated_weights[flow] / stated * value;
            score.merit += self.weights[flow] / weights * (value - modesty[flow] * price);
            if tally.counters.delivered == 0 && certainty == 1.0 {
                (score.starved, score.merit) =
                    (score.starved + 1, score.merit - PRICE_OF_STARVING * part * part);
            }
        }
        Score { merit: score.merit - self.fine(tallies, &modesty), ..score }
    }
}
