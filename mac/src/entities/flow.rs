//! Flows, and what is counted for them.

use std::sync::Arc;

use airfair_core::{Category, Counters, Direction, Packet, StationId, Time};
use airfair_traffic::Source;
use bevy_ecs::prelude::*;

use super::{FlowId, LaneId};

/// A stream of packets from or to a station.
#[derive(Component)]
pub struct Flow {
    pub(crate) id: FlowId,
    /// Whose it is.
    pub station: StationId,
    /// Its position among the flows of that station.
    pub position: u32,
    /// Its name.
    pub name: Arc<str>,
    /// Which way it goes.
    pub direction: Direction,
    /// Its access category.
    pub category: Category,
    /// Its own weight, times that of its station.
    pub weight: f64,
    /// Its traffic.
    pub source: Source,
    pub(crate) lane: LaneId,
    pub(crate) queued: u32,
    pub(crate) last_arrival: Option<LastArrival>,
}

impl Flow {
    /// How many of its packets are in their queue.
    pub fn queued(&self) -> u64 {
        self.queued.into()
    }
}

/// What has happened to a flow since the run began. Plugins query [`Counters`] itself, and must find only stations.
#[derive(Component, Debug, Clone, Copy, Default)]
pub struct FlowCounters(pub Counters);

/// A flow's results. They are complete once the run has ended.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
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

/// The packet of a station's latest `Arrival`. One that a full queue refuses is sure to be one only while a system runs
/// at [`When::Arrival`](crate::When::Arrival).
#[derive(Component, Debug, Clone, Copy)]
#[non_exhaustive]
pub struct LastArrival {
    /// The packet.
    pub packet: Packet,
    /// Whether it found the queue full.
    pub was_dropped: bool,
}

impl Default for LastArrival {
    fn default() -> Self {
        Self { packet: Packet::new(Time::ZERO, 0), was_dropped: false }
    }
}
