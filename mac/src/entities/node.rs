//! Nodes, and the links between them.

use std::ops::Range;
use std::sync::Arc;

use airfair_core::StationId;
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

use super::{ContenderId, LinkId, NodeId};

/// The radio of a station or of an access point.
#[derive(Component, Debug, Default)]
pub struct Node {
    /// The position among the access points of its own, or of itself.
    pub cell: usize,
    /// Those that have flows.
    pub contenders: Vec<ContenderId>,
    /// The rows of a station's flows, both ways. An access point has none.
    pub flows: Range<usize>,
    /// That of a station which receives.
    pub downlink: Option<LinkId>,
    /// The link whose rate counts as a station's: its uplink, unless it only receives.
    pub main_link: LinkId,
}

impl Node {
    /// A station's links, given its id.
    pub fn links(&self, id: NodeId) -> impl Iterator<Item = LinkId> + use<> {
        [LinkId(id.0)].into_iter().chain(self.downlink)
    }
}

impl NodeId {
    /// What keys its random streams. Access points count down from the top, so that added stations change nothing.
    pub fn stream_owner(self, stations: usize) -> StationId {
        StationId(self.0.checked_sub(stations as u32).map_or(self.0, |position| u32::MAX - position))
    }
}

/// Who is in the network.
#[derive(Resource, Debug)]
pub struct Members {
    /// The entities that plugins know as stations. They are apart from the nodes, so that a component which only some
    /// of them have splits no column.
    pub stations: Arc<[Entity]>,
    pub access_point_names: Vec<String>,
}

/// One direction between a station and its access point.
#[derive(Component, Debug)]
pub struct Link {
    pub(crate) receiver: NodeId,
    /// The rate of its next data frame.
    pub rate: Rate,
    /// Whether a rate control changes that.
    pub is_adaptive: bool,
    /// In space: its SNR in 20 MHz, as a power ratio.
    pub snr: Option<f64>,
}
