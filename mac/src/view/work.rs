//! What a run has cost so far, counted so that it is the same on every machine.

use crate::entities::{Flow, SimWorld};

/// What each of these costs beside an attempt, by a fit to the CPU times of random networks.
const LISTENER: f64 = 0.4;
const FRAME: f64 = 0.02;
const ARRIVAL: f64 = 0.1;

impl SimWorld {
    /// The work of simulating up to now, in attempts within a cell. One takes about a quarter of a microsecond.
    pub fn work(&self) -> f64 {
        let of_flow = |flow: &Flow| {
            let (counters, sender) = (self.total_of(flow), self.contender(self.sender_of(flow)).node);
            let listeners = self.layout().map_or(0, |layout| layout.hearing.of(sender.0 as usize).len());
            let arrivals = if flow.source.is_saturated() { 0 } else { counters.arrived };
            (counters.attempts + counters.block_ack_requests) as f64 * (1.0 + LISTENER * listeners as f64)
                + FRAME * counters.mpdus as f64
                + ARRIVAL * arrivals as f64
        };
        self.flows().iter().map(of_flow).sum()
    }
}
