//! What happened between the end of the warm-up and the end of the run.

mod channel_time;
mod delays;

use airfair_core::{Counters, Duration};

pub use channel_time::ChannelTime;
pub use delays::Delays;

use crate::roles::{FlowId, Id, Mac};

/// A flow's results. They are complete once the run has ended.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Measured {
    /// What it counted in the measured time.
    pub counters: Counters,
    /// Its packets in the queue as the measurement began.
    pub queued_at_start: u32,
    /// Its packets in the queue at the end.
    pub queued_at_end: u32,
}

impl Measured {
    /// The results of two flows together.
    pub fn plus(self, other: &Self) -> Self {
        Self {
            counters: self.counters.plus(&other.counters),
            queued_at_start: self.queued_at_start + other.queued_at_start,
            queued_at_end: self.queued_at_end + other.queued_at_end,
        }
    }
}

/// The airtime of an attempt that is under way. All of it is booked as the attempt begins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unfinished {
    pub flow: FlowId,
    pub booked: Duration,
    pub elapsed: Duration,
}

impl Mac {
    /// Is called at both ends of the measurement, and each time keeps the difference to what it kept before.
    pub(crate) fn take_reading(&mut self, unfinished: &[Unfinished]) {
        let mut airtimes: Vec<Duration> = self.flows.iter().map(|flow| flow.counters.airtime).collect();
        for &Unfinished { flow, booked, elapsed } in unfinished {
            airtimes[flow.index()] = airtimes[flow.index()] + elapsed - booked;
        }
        for (flow, airtime) in self.flows.iter_mut().zip(airtimes) {
            let mut counters = flow.counters;
            counters.airtime = airtime;
            *flow.measured = Measured {
                counters: counters.since(&flow.measured.counters),
                queued_at_start: flow.measured.queued_at_end,
                queued_at_end: flow.queued() as u32,
            };
        }
    }
}
