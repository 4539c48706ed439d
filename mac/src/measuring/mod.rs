//! What happened between the end of the warm-up and the end of the run.

mod channel_time;
mod delays;
mod starvation;
mod work;

use airfair_core::{Counters, Duration};

pub use channel_time::ChannelTime;
pub(crate) use channel_time::Occupancy;
pub use delays::Delays;
pub use starvation::Starvation;

use crate::roles::{ContenderId, Flow, FlowId, Id, Mac};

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
    pub contender: ContenderId,
    pub booked: Duration,
    pub elapsed: Duration,
}

impl Mac {
    /// Whether a flow ran in the measured time and had a packet then, once the run has ended.
    pub fn was_active(&self, flow: &Flow) -> bool {
        (flow.measured.counters.arrived > 0 || flow.measured.queued_at_start > 0) && !self.is_absent(flow)
    }

    /// Whether it is certain that a flow has no packet of the measured time.
    pub(crate) fn is_absent(&self, flow: &Flow) -> bool {
        flow.source.packets_within(self.measured.clone()) == Some(0)
    }

    /// Counts airtime for the flows of a contender's attempt.
    #[inline(always)]
    pub(crate) fn book_airtime<const EXTRAS: bool>(&mut self, id: ContenderId, airtime: Duration) {
        let attempt = &self.contenders[id].attempt;
        if EXTRAS && attempt.is_mixed {
            self.book_shares(id, airtime);
        } else {
            self.flows[attempt.flow].counters.airtime += airtime;
        }
    }

    #[cold]
    fn book_shares(&mut self, id: ContenderId, airtime: Duration) {
        self.shares(id, airtime)
            .into_iter()
            .for_each(|(flow, part)| self.flows[flow].counters.airtime += part);
    }

    /// The flows in an aggregate share its airtime by their bytes.
    fn shares(&self, id: ContenderId, airtime: Duration) -> Vec<(FlowId, Duration)> {
        let attempt = &self.contenders[id].attempt;
        let others =
            self.lanes[attempt.lane].in_flight().iter().filter(|piece| piece.queued.flow != attempt.flow);
        let part = |bytes: u32| {
            Duration::from_nanos(airtime.as_nanos() * u64::from(bytes) / u64::from(attempt.payload_bytes()))
        };
        let mut shares: Vec<_> =
            others.map(|piece| (piece.queued.flow, part(piece.payload_bytes()))).collect();
        shares.push((attempt.flow, shares.iter().fold(airtime, |rest, share| rest - share.1)));
        shares
    }

    /// Is called at both ends of the measurement, and each time keeps the difference to what it kept before.
    pub(crate) fn take_reading(&mut self, unfinished: &[Unfinished]) {
        let mut airtimes: Vec<Duration> = self.flows.iter().map(|flow| flow.counters.airtime).collect();
        for &Unfinished { contender, booked, elapsed } in unfinished {
            for ((flow, booked), (_, elapsed)) in
                self.shares(contender, booked).into_iter().zip(self.shares(contender, elapsed))
            {
                airtimes[flow.index()] = airtimes[flow.index()] + elapsed - booked;
            }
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
