//! Stations and access points.

use std::sync::Arc;

use airfair_core::{Category, ContentionWindow, Direction, Station, StationId};
use airfair_phy::Rate;
use airfair_phy::space::Layout;

use crate::entities::*;
use crate::plugins::{hooks, space, summaries};

impl SimWorld {
    /// Who a station is.
    pub fn identity(&self, station: StationId) -> &Station {
        self.ecs().get(self.entity(station)).expect("a plugin has removed one of airfair's own components")
    }

    /// A station's contender for best effort, which every station has.
    #[inline]
    pub fn best_effort_of(&self, station: StationId) -> ContenderId {
        assert!(station.index() < self.station_ids().len(), "the network has no station {}", station.0);
        ContenderId(station.0)
    }

    /// The window of that contender.
    pub fn window_of(&self, station: StationId) -> ContentionWindow {
        self.contender_window(self.best_effort_of(station))
    }

    /// The window that counts as a station's: that of its upward flows of best effort, or else of its first upward
    /// flow. For one that only receives it is its access point's, chosen likewise. Flows that do not run in the
    /// measured time count last.
    pub fn window_in_use(&self, station: StationId) -> ContentionWindow {
        let rank = |flow: &&Flow| {
            (self.is_absent(flow), flow.direction != Direction::Up, flow.category != Category::BestEffort)
        };
        let flows = self.flows_of(station);
        self.contender_window(self.sender_of(flows.iter().min_by_key(rank).unwrap_or(&flows[0])))
    }

    /// The rate that counts as a station's.
    pub fn rate_of(&self, station: StationId) -> Rate {
        summaries::rate_of(self, station)
    }

    /// The position of a station's access point among the access points.
    pub fn access_point_of(&self, station: StationId) -> usize {
        self.node_of(station).cell
    }

    /// The names of the access points, in their order.
    pub fn access_point_names(&self) -> &[String] {
        &self.members().access_point_names
    }

    /// Where the nodes are, unless they are one cell in which all hear each other.
    pub fn layout(&self) -> Option<&Layout> {
        space::layout_of(self).map(|layout| &**layout)
    }

    /// The same, for another network to share.
    pub fn shared_layout(&self) -> Option<Arc<Layout>> {
        space::layout_of(self).cloned()
    }

    /// Whether a user's system follows or replaces one of the engine's, and so may change the rules.
    pub fn has_joined_systems(&self) -> bool {
        self.ecs().contains_resource::<hooks::Joined>()
    }

    /// In space: the pairs of senders of which one cannot sense the other although its receiver can.
    pub fn hidden_pairs(&self) -> Vec<[u32; 2]> {
        let ends = |lane: &Lane| {
            let sender = self.contender(self.get::<Buffer>(lane.queue).contender).node;
            (sender.index(), self.get::<Link>(lane.link).receiver.index())
        };
        let pairs =
            |layout: &Layout| layout.hidden_pairs(&self.column().iter().map(ends).collect::<Vec<_>>());
        self.layout().map_or(Vec::new(), pairs)
    }

    /// What a station has sensed until now.
    pub fn sensed_by_station(&self, station: StationId) -> Sensed {
        (self.medium().sensed)(self, NodeId(station.0))
    }
}
