//! Contenders, as policies see them.

use airfair_core::{Category, StationId};

use crate::entities::*;
use crate::plugins::schedulers::lane_to;

/// What a contender sends to one receiver.
pub struct Route<'a> {
    /// The station at one of its ends.
    pub station: StationId,
    /// Its rate.
    pub link: &'a Link,
    /// Its weight for a scheduler.
    pub weight: f64,
    /// At least one, each with its position among the flows of that station.
    pub flows: Vec<(usize, &'a Flow)>,
}

impl SimWorld {
    /// The contenders that have flows: the stations' for best effort, their others, and then the access points'.
    pub fn contender_ids(&self) -> impl Iterator<Item = ContenderId> {
        self.column::<Buffer>()
            .iter()
            .filter(|buffer| !buffer.lanes.is_empty())
            .map(|buffer| buffer.contender)
    }

    /// One of them.
    #[inline]
    pub fn contender(&self, id: ContenderId) -> &Contender {
        self.get(id)
    }

    #[inline]
    pub(super) fn buffer_of(&self, id: ContenderId) -> &Buffer {
        self.get(self.contender(id).queue)
    }

    /// Whether a contender has anything to send.
    #[inline]
    pub fn has_flows(&self, id: ContenderId) -> bool {
        !self.buffer_of(id).lanes.is_empty()
    }

    /// How many packets a contender's queue holds.
    pub fn capacity_of(&self, id: ContenderId) -> u32 {
        self.buffer_of(id).capacity
    }

    /// The station that a contender belongs to, unless that is an access point.
    pub fn station_of(&self, id: ContenderId) -> Option<StationId> {
        Some(StationId(self.contender(id).node.0))
            .filter(|station| station.index() < self.station_ids().len())
    }

    /// The position among the access points of a contender's node, or of that node's access point.
    pub fn cell_of(&self, id: ContenderId) -> usize {
        self.get::<Node>(self.contender(id).node).cell
    }

    /// A contender's routes, in the order of their stations.
    pub fn routes_of(&self, id: ContenderId) -> impl ExactSizeIterator<Item = Route<'_>> {
        self.buffer_of(id).lane_ids().map(|id| {
            let &Lane { station, link, weight, .. } = self.get(id);
            let flows =
                self.flows_of(station).iter().enumerate().filter(|(_, flow)| flow.lane == id).collect();
            Route { station, link: self.get(link), weight, flows }
        })
    }

    /// What a contender's node has sensed until now.
    pub fn sensed_by(&self, id: ContenderId) -> Sensed {
        (self.medium().sensed)(self, self.contender(id).node)
    }

    /// The contender that sends to a station in a category, if one does.
    pub fn sender_to(&self, station: StationId, category: Category) -> Option<ContenderId> {
        lane_to(self, station, category)
            .map(|lane| self.get::<Buffer>(self.get::<Lane>(lane).queue).contender)
    }

    fn scheduling_of(&self, id: ContenderId) -> Option<&Scheduling> {
        self.column().get(self.contender(id).queue.index())
    }

    /// An access point's choice among its stations.
    pub fn scheduler_of(&self, id: ContenderId) -> Option<&dyn Scheduler> {
        self.scheduling_of(id)?.scheduler.as_deref()
    }

    /// Whether a contender has a choice of receivers, and the experiment names no scheduler for it.
    pub fn is_scheduler_open(&self, id: ContenderId) -> bool {
        self.buffer_of(id).lanes.len() > 1 && self.scheduling_of(id).is_some_and(|it| !it.is_named)
    }

    /// Whether a contender has a choice of receivers, and its scheduler goes by their weights.
    pub fn weighs_receivers(&self, id: ContenderId) -> bool {
        self.buffer_of(id).lanes.len() > 1 && self.scheduler_of(id).is_some_and(|it| it.uses_weights())
    }
}
