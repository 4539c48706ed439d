//! Flows, and what has happened to them.

use std::ops::Range;

use airfair_core::{Counters, Time};
use airfair_phy::Errors;
use airfair_traffic::Offered;

use crate::entities::*;
use crate::plugins::errors::Noise;

impl SimWorld {
    /// Every flow, by station.
    pub fn flows(&self) -> &[Flow] {
        self.column()
    }

    /// What has happened to a flow since the run began.
    #[inline]
    pub fn total_of(&self, flow: &Flow) -> &Counters {
        &self.get::<FlowCounters>(flow.id).0
    }

    /// A flow's results, once the run has ended.
    pub fn measured_of(&self, flow: &Flow) -> &Measured {
        self.get(flow.id)
    }

    /// The delays of a flow's packets in the measured time.
    pub fn delays_of(&self, flow: &Flow) -> &Delays {
        self.get(flow.id)
    }

    /// The contender that sends a flow's packets.
    pub fn sender_of(&self, flow: &Flow) -> ContenderId {
        self.get::<Buffer>(self.get::<Lane>(flow.lane).queue).contender
    }

    /// The link that a flow uses.
    pub fn link_of(&self, flow: &Flow) -> &Link {
        self.get(self.get::<Lane>(flow.lane).link)
    }

    /// That link's error model, unless it never loses a frame.
    pub fn errors_of(&self, flow: &Flow) -> Option<&Errors> {
        self.column::<Noise>().get(self.get::<Lane>(flow.lane).link.index())?.0.as_ref()
    }

    /// Whether a flow ran in the measured time and had a packet then, once the run has ended.
    pub fn was_active(&self, flow: &Flow) -> bool {
        let measured = self.measured_of(flow);
        (measured.counters.arrived > 0 || measured.queued_at_start > 0) && !self.is_absent(flow)
    }

    /// Whether it is certain that a flow has no packet of the measured time.
    pub(super) fn is_absent(&self, flow: &Flow) -> bool {
        flow.source.packets_within(self.measured().clone()) == Some(0)
    }

    /// Counts each flow's arrivals in some time, without simulating. The network cannot run afterwards.
    ///
    /// Poisson and saturated sources have no rhythm that this could show, and are left out.
    pub fn preview_arrivals(&mut self, time: Range<Time>) -> Vec<Option<u64>> {
        let flows = self.flows().len();
        let count = |row| {
            let source = &mut self.get_mut::<Flow>(FlowId::at(row)).source;
            matches!(source.offered(), Offered::Mean(_)).then(|| {
                source.skip_until(time.start);
                source.skip_until(time.end)
            })
        };
        (0..flows).map(count).collect()
    }
}
