//! A flow's conditions, from what it has been seen to do.

use crate::description::Conditions;
use crate::{FlowState, Network};

/// Events per unit of exposure, pooled since the last time that the rate clearly changed.
#[derive(Debug, Clone, Copy, Default)]
struct PooledRate {
    events: f64,
    exposure: f64,
}

impl PooledRate {
    /// By chance, a count is this many standard deviations off less than once in 10,000 intervals.
    const SURPRISE: f64 = 4.0;

    fn observe(&mut self, events: u64, exposure: f64) -> f64 {
        let (events, expected) = (events as f64, self.rate() * exposure);
        // The pool is a sample too, so its own error adds to the difference.
        let variance = (expected + 1.0) * (1.0 + exposure / self.exposure.max(f64::MIN_POSITIVE));
        if (events - expected).abs() > Self::SURPRISE * variance.sqrt() {
            *self = Self::default();
        }
        self.events += events;
        self.exposure += exposure;
        self.rate()
    }

    fn rate(&self) -> f64 {
        if self.exposure > 0.0 { self.events / self.exposure } else { 0.0 }
    }
}

/// By station and flow.
#[derive(Debug, Clone)]
pub(super) struct Estimators(Vec<Vec<Estimator>>);

impl Estimators {
    pub fn new(network: &Network, is_plain: bool) -> Self {
        let of_station = |id| network.flows(id).iter().map(|flow| Estimator::new(flow, is_plain)).collect();
        Self(network.ids().map(of_station).collect())
    }

    /// Takes in the interval that has just ended.
    pub fn observe(&mut self, network: &Network) -> Vec<Vec<Conditions>> {
        let seconds = network.recent_time().as_secs();
        let of_station = |(estimators, station): (&mut Vec<Estimator>, _)| {
            let flows = estimators.iter_mut().zip(network.flows(station));
            flows.map(|(estimator, flow)| estimator.observe(&flow, seconds)).collect()
        };
        self.0.iter_mut().zip(network.ids()).map(of_station).collect()
    }
}

#[derive(Debug, Clone)]
struct Estimator {
    arrivals: PooledRate,
    errors: PooledRate,
    rate_mbps: f64,
    /// Whether each attempt carries one packet of this flow.
    is_plain: bool,
}

impl Estimator {
    fn new(flow: &FlowState, is_plain: bool) -> Self {
        Self {
            is_plain,
            arrivals: PooledRate::default(),
            errors: PooledRate::default(),
            rate_mbps: flow.rate_mbps,
        }
    }

    /// Takes in an interval of this many seconds.
    fn observe(&mut self, flow: &FlowState, seconds: f64) -> Conditions {
        let (recent, total) = (&flow.recent, &flow.total);
        // Payload times are whole nanoseconds, which blurs a rate that is in fact constant.
        self.rate_mbps =
            recent.mean_rate_mbps().map_or(self.rate_mbps, |rate| (rate * 100.0).round() / 100.0);
        let packets_per_second = match flow.is_saturated {
            true if flow.queued > 0 => f64::INFINITY,
            true => 0.0,
            false => self.arrivals.observe(recent.arrived, seconds),
        };
        // The counters do not say how many frames a collision took, so it counts as an average aggregate.
        let collided = (recent.mpdus * recent.collisions.saturating_sub(recent.unanswered_rts))
            .checked_div(recent.attempts - recent.unanswered_rts)
            .unwrap_or(0);
        Conditions {
            packets_per_second,
            rate_mbps: self.rate_mbps,
            payload_bytes: match (self.is_plain, total.attempts, total.delivered) {
                (true, attempts @ 1.., _) => total.attempted_bytes as f64 / attempts as f64,
                (false, _, delivered @ 1..) => total.delivered_bytes as f64 / delivered as f64,
                _ => flow.payload_bytes,
            },
            error_rate: self
                .errors
                .observe(recent.lost_mpdus.saturating_sub(collided), (recent.mpdus - collided) as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_pooled_and_a_change_is_followed_at_once() {
        let mut rate = PooledRate::default();
        let estimates = [90, 110, 100, 0, 0, 500].map(|events| rate.observe(events, 1.0));
        assert_eq!(estimates, [90.0, 100.0, 100.0, 0.0, 0.0, 500.0]);
    }
}
