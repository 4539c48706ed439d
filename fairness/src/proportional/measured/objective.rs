//! The weighted sum of log throughputs, from samples.

use crate::FlowState;

/// A flow that gets this part of what it offers through counts as light.
const LIGHT: f64 = 0.85;
/// Each packet that such a flow loses weighs this many times as much, so that it keeps all it offers.
const PROTECTION: f64 = 5.0;
/// The part of the running means that each pair of samples replaces.
const FORGETTING: f64 = 0.06;
/// The packets that a flow counts as having delivered if it had none. Giving a flow up must not pay.
const STARVED: f64 = 1e-4;

/// A flow's packets over some time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sample {
    delivered: f64,
    /// None for a saturated flow.
    arrived: f64,
}

impl Sample {
    pub fn of(flow: &FlowState) -> Self {
        let arrived = if flow.is_saturated { 0.0 } else { flow.recent.arrived as f64 };
        // What arrived and was never acknowledged counts too.
        let delivered = if flow.is_saturated {
            flow.recent.delivered_bytes as f64 / flow.payload_bytes
        } else {
            flow.recent.delivered as f64
        };
        Self { delivered, arrived }
    }

    pub fn add(&mut self, other: Self, times: f64) {
        self.delivered += times * other.delivered;
        self.arrived += times * other.arrived;
    }

    fn served(self) -> f64 {
        if self.arrived > 0.0 { self.delivered / self.arrived } else { 0.0 }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Objective {
    weights: Vec<f64>,
    /// The running mean of each flow's samples.
    means: Vec<Sample>,
}

impl Objective {
    pub fn new(weights: Vec<f64>) -> Self {
        Self { weights, means: Vec::new() }
    }

    /// By how much the objective is higher in one sample than in another.
    ///
    /// The logarithm of a short sample is biased, and of an empty one undefined. So this is linear around the means.
    pub fn difference(&mut self, one: &[Sample], other: &[Sample]) -> f64 {
        let part = if self.means.is_empty() { 1.0 } else { FORGETTING };
        self.means.resize(one.len(), Sample::default());
        let mut difference = 0.0;
        for (((mean, one), other), weight) in self.means.iter_mut().zip(one).zip(other).zip(&self.weights) {
            mean.delivered += part * (one.delivered.midpoint(other.delivered) - mean.delivered);
            mean.arrived += part * (one.arrived.midpoint(other.arrived) - mean.arrived);
            let gain = one.delivered - other.delivered;
            // What a light flow delivers swings with its arrivals, which say nothing about the windows.
            let gain = if mean.served() > LIGHT {
                PROTECTION * (gain - (one.arrived - other.arrived))
            } else {
                gain
            };
            difference += weight * gain / (mean.delivered + 0.25);
        }
        difference
    }

    /// Whether a flow has lately got nearly all that it offers through.
    pub fn is_light(&self, flow: usize) -> bool {
        self.means.get(flow).is_some_and(|mean| mean.served() > LIGHT)
    }

    /// Its value over some time.
    pub fn value(&self, sums: &[Sample]) -> f64 {
        let of_flow = |sum: &Sample| match sum.served() {
            _ if sum.arrived == 0.0 => libm::log(sum.delivered + STARVED),
            served => {
                libm::log(served.max(STARVED / sum.arrived))
                    + (PROTECTION - 1.0) * (served.min(1.0) - LIGHT).max(0.0)
            }
        };
        sums.iter().zip(&self.weights).map(|(sum, weight)| weight * of_flow(sum)).sum()
    }
}
