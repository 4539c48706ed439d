//! What a policy is told about stations and flows.

use airfair_core::{Category, ContentionWindow, Counters, Direction, Duration, StationId};

/// A station at one moment. Its traffic and its counters cover all its flows, both ways.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StationState {
    /// Its position in the experiment.
    pub id: StationId,
    /// Its own name, such as `fast.1`.
    pub name: String,
    /// The name of its entry under `stations`, such as `fast`.
    pub group: String,
    /// Its `weight`.
    pub weight: f64,
    /// Its current PHY rate.
    pub rate_mbps: f64,
    /// Its mean payload.
    pub payload_bytes: f64,
    /// A successful exchange of that payload at that rate, with the DIFS after it.
    pub exchange_time: Duration,
    /// What a collision of its first frame costs the others: that frame, and their wait after it.
    pub collision_time: Duration,
    /// The packets a second that it offers while its traffic runs. A saturated source counts as offering
    /// what its PHY rate could carry.
    pub offered_pps: f64,
    /// Whether one of its sources is saturated.
    pub is_saturated: bool,
    /// Whether this moment lies between the `start` and the `stop` of one of them.
    pub is_active: bool,
    /// Its contention window.
    pub window: ContentionWindow,
    /// Its packets that are queued, at either end.
    pub queued: usize,
    /// What it has counted since the run began.
    pub total: Counters,
    /// What it has counted since the last [`Policy::update`](crate::Policy::update), or in the last step.
    pub recent: Counters,
}

/// A flow at one moment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FlowState {
    /// Which way it goes.
    pub direction: Direction,
    /// Its access category.
    pub category: Category,
    /// Its `weight`, times that of its station.
    pub weight: f64,
    /// Its mean payload.
    pub payload_bytes: f64,
    /// The packets a second that it offers, counted as for a station.
    pub offered_pps: f64,
    /// Whether its source is saturated.
    pub is_saturated: bool,
    /// Whether this moment lies between its `start` and its `stop`.
    pub is_active: bool,
    /// Its packets in their queue.
    pub queued: usize,
    /// What it has counted since the run began.
    pub total: Counters,
    /// What it has counted in the same time as [`StationState::recent`].
    pub recent: Counters,
}
