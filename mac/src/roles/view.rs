//! The network as policies and results see it.

use std::ops::Range;
use std::sync::Arc;

use airfair_core::{Counters, Direction, Queue, StationId, Time};

use airfair_phy::space::Layout;

use super::{Contender, ContenderId, Flow, Id, LaneId, Link, LinkId, Mac};
use crate::Rules;
use crate::queueing::Lane;

impl Mac {
    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// From the end of the warm-up to the end of the run.
    pub fn measured(&self) -> &Range<Time> {
        &self.measured
    }

    /// What all nodes agree on.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Where the nodes are, unless they are one cell in which all hear each other.
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_deref()
    }

    /// The same, for another network to share.
    pub fn shared_layout(&self) -> Option<Arc<Layout>> {
        self.layout.clone()
    }

    /// In space: the pairs of senders of which one cannot sense the other although its receiver can.
    pub fn hidden_pairs(&self) -> Vec<[u32; 2]> {
        let ends = |lane: &Lane| {
            (self.contenders[lane.contender].node.index(), self.links[lane.link].receiver.index())
        };
        self.layout().map_or(Vec::new(), |layout| {
            layout.hidden_pairs(&self.lanes.iter().map(ends).collect::<Vec<_>>())
        })
    }

    /// The stations, in the order of the experiment.
    pub fn station_ids(&self) -> impl ExactSizeIterator<Item = StationId> + use<> {
        (0..self.stations.len() as u32).map(StationId)
    }

    /// Every flow, by station.
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }

    /// A station's flows, in the order of the experiment. It has at least one.
    #[inline]
    pub fn flows_of(&self, station: StationId) -> &[Flow] {
        let flows = &self.stations[station.index()].flows;
        &(*self.flows)[flows.start as usize..flows.end as usize]
    }

    /// The sum over a station's flows.
    #[inline]
    pub fn counters_of(&self, station: StationId) -> Counters {
        let flows = self.flows_of(station);
        flows[1..].iter().fold(flows[0].counters, |sum, flow| sum.plus(&flow.counters))
    }

    /// What a station sends its own best-effort packets with.
    #[inline]
    pub fn contender_of(&self, station: StationId) -> &Contender {
        &self.contenders[ContenderId::at(station.index())]
    }

    /// The link that a flow uses.
    pub fn link_of(&self, flow: &Flow) -> &Link {
        &self.links[self.lanes[flow.lane].link]
    }

    /// The link whose rate counts as a station's: its uplink, unless it only receives.
    pub fn main_link_of(&self, station: StationId) -> &Link {
        &self.links[self.main_link_id(station)]
    }

    pub(crate) fn main_link_id(&self, station: StationId) -> LinkId {
        let only_receives =
            |_: &LinkId| self.flows_of(station).iter().all(|flow| flow.direction == Direction::Down);
        self.stations[station.index()].downlink.filter(only_receives).unwrap_or(LinkId::at(station.index()))
    }

    /// The queue of a station's own best-effort packets.
    #[inline]
    pub fn queue_of(&self, station: StationId) -> Queue {
        let Contender { buffer, lanes, .. } = self.contender_of(station);
        let head = if lanes.is_empty() { None } else { self.lanes[LaneId(lanes.start)].oldest() };
        Queue::new(buffer.len - buffer.replaced, buffer.capacity, head)
    }
}
