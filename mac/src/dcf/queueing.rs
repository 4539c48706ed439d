//! All that a packet touches as it enters or leaves its queue.

use airfair_core::engine::{Lease, Param};

use crate::entities::*;

/// The columns of queues, lanes and flows, as one parameter of a system.
///
/// Packets are [admitted late](super::arrivals), so a system that depends on a queue's length must be able to change
/// all of these.
pub struct Queueing<'a> {
    pub buffers: &'a mut Column<Buffer>,
    pub lanes: &'a mut Column<Lane>,
    pub flows: &'a mut Column<Flow>,
    pub counters: &'a mut Column<FlowCounters>,
    pub delays: &'a mut Column<Delays>,
    pub admission: &'a mut Admission,
    /// These three are empty without the plugins that add them.
    pub scheduling: &'a mut Column<Scheduling>,
    pub departures: &'a mut Column<Departures>,
    pub changes: &'a mut Column<Changes>,
}

impl Param<SimWorld> for Queueing<'_> {
    type Item<'a> = Queueing<'a>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, SimWorld>) -> Queueing<'a> {
        Queueing {
            buffers: lease.column(),
            lanes: lease.column(),
            flows: lease.column(),
            counters: lease.column(),
            delays: lease.column(),
            admission: &mut lease.column()[0],
            scheduling: lease.column(),
            departures: lease.column(),
            changes: lease.column(),
        }
    }
}

impl Queueing<'_> {
    /// A copy, for a rare call that is not inlined. The system's own then need not be written to memory.
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Queueing<'_> {
        let Self { buffers, lanes, flows, counters, delays, admission, scheduling, departures, changes } =
            self;
        Queueing { buffers, lanes, flows, counters, delays, admission, scheduling, departures, changes }
    }
}
