//! The least weight by which a flow is served, however little it counts.

use super::{Tally, Unknowns};

/// The attempts that a flow should have in a run. With fewer it may deliver nothing, and the geometric mean be 0.
const LEAST_ATTEMPTS: f64 = 15.0;
/// A flow that needs under this part of an equal share costs the others too little to be given up.
const TRIFLE: f64 = 0.1;

impl Unknowns {
    pub fn set_weights(&mut self, weights: Vec<f64>) {
        (self.stated_weights, self.weights) = (weights.clone(), weights);
    }

    /// Raises the weights that would leave a flow next to nothing in a run of so many seconds, up to the mean weight.
    pub fn raise_least_weights(&mut self, tallies: &[Tally], run_seconds: f64) {
        let flows = self.sum_around(tallies, Tally::is_active, |_| 1.0);
        let weights = self.sum_around(tallies, Tally::is_hungry, |flow| self.stated_weights[flow]);
        let usual_attempts = self.usual_attempts(tallies);
        for lane in &self.lanes {
            let (equal_share, all) = (1.0 / flows[lane.sender].max(1.0), weights[lane.sender]);
            for &flow in &lane.flows {
                let (tally, for_attempts) =
                    (&tallies[flow], LEAST_ATTEMPTS * usual_attempts[lane.sender] / run_seconds);
                let need = tally.need() / tally.seconds;
                let for_need =
                    if !tally.is_saturated && need < TRIFLE * equal_share { 2.0 * need } else { 0.0 };
                self.weights[flow] =
                    self.stated_weights[flow].max(all * for_attempts.max(for_need).min(equal_share));
            }
        }
    }
}
