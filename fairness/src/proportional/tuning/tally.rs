//! What a flow did in some time.

use airfair_core::Counters;
use airfair_mac::Flow;

/// A queue may grow by so many packets, and by the arrivals of so many seconds, before that counts as a loss.
const SWAY_PACKETS: f64 = 2.0;
const SWAY_SECONDS: f64 = 0.05;
/// A flow that loses more of its packets is hungry.
const HUNGER: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tally {
    pub counters: Counters,
    pub seconds: f64,
    pub is_saturated: bool,
    /// Its packets in the queue at the end.
    queued: f64,
    /// Its deliveries, in packets of its mean size.
    packets: f64,
}

impl Tally {
    /// Of a time that has just ended.
    pub fn new(flow: &Flow, counters: Counters, seconds: f64) -> Self {
        Self {
            counters,
            seconds,
            is_saturated: flow.source.is_saturated(),
            queued: flow.queued() as f64,
            packets: counters.delivered_bytes as f64 / flow.source.mean_payload(),
        }
    }

    /// With a later time.
    pub fn and(self, later: Self) -> Self {
        Self {
            counters: self.counters.plus(&later.counters),
            seconds: self.seconds + later.seconds,
            packets: self.packets + later.packets,
            ..later
        }
    }

    pub fn airtime(&self) -> f64 {
        self.counters.airtime.as_secs()
    }

    /// Whether it had anything to send.
    pub fn is_active(&self) -> bool {
        self.counters.arrived > 0 || (self.is_saturated && self.queued > 0.0)
    }

    /// Whether it would have used more time. An active flow that is not hungry is *light*.
    pub fn is_hungry(&self) -> bool {
        self.is_active() && (self.is_saturated || self.loss() > HUNGER)
    }

    /// The part of its arrivals that was dropped, or by which its queue grew for good.
    pub fn loss(&self) -> f64 {
        let Counters { arrived, delivered, queue_drops, retry_drops, .. } = self.counters;
        let (arrived, dropped) = (arrived as f64, (queue_drops + retry_drops) as f64);
        let (growth, sway) =
            (arrived - delivered as f64 - dropped, SWAY_PACKETS + SWAY_SECONDS * arrived / self.seconds);
        ((dropped + growth - growth.clamp(0.0, sway)) / arrived.max(1.0)).clamp(0.0, 1.0)
    }

    /// The seconds on the air that all its arrivals would take without collisions.
    pub fn need(&self) -> f64 {
        let Counters { attempts, collisions, .. } = self.counters;
        self.airtime() * (attempts - collisions) as f64
            / attempts.max(1) as f64
            / (1.0 - self.loss()).max(0.01)
    }

    /// The mean wait of its packets in seconds. Those that still wait count too.
    pub fn delay(&self) -> f64 {
        let of_delivered = 1e-9 * self.counters.delay_nanos as f64 / self.counters.delivered.max(1) as f64;
        of_delivered
            .max(0.5 * (self.queued - SWAY_PACKETS) * self.seconds / self.counters.arrived.max(1) as f64)
    }

    /// Its throughput in a unit of its own, and what one packet adds to that.
    ///
    /// Arrivals vary by chance, which says nothing about the settings. So a flow that has any counts by the part served.
    pub fn served(&self) -> (f64, f64) {
        match self.is_saturated {
            true => (self.packets / self.seconds, 1.0 / self.seconds),
            false => (1.0 - self.loss(), 1.0 / self.counters.arrived.max(1) as f64),
        }
    }
}
