//! What a policy is told about stations, flows, contenders and access points.

use airfair_core::{Category, ContentionWindow, Counters, Direction, Duration, StationId};
use airfair_mac::ContenderId;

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
    /// A successful exchange of that payload at that rate, with the DIFS after it. With aggregation, of a full aggregate.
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
    /// The position of its access point among the access points.
    pub access_point: usize,
    /// Its contention window. With EDCA, that of best effort.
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
    /// Its name.
    pub name: String,
    /// Whose it is.
    pub station: StationId,
    /// The contender that sends its packets.
    pub sender: ContenderId,
    /// The current PHY rate of its link.
    pub rate_mbps: f64,
    /// All that its sender can send of it in one access, with the DIFS after that.
    pub exchange_time: Duration,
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

/// A node's queue and backoff in one access category, at one moment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ContenderState {
    /// What the methods that steer it take.
    pub id: ContenderId,
    /// The name of its node.
    pub name: String,
    /// Its node, unless that is an access point.
    pub station: Option<StationId>,
    /// The position among the access points of its node, or of that node's access point.
    pub access_point: usize,
    /// Its access category.
    pub category: Category,
    /// Its contention window.
    pub window: ContentionWindow,
    /// The slots beyond a SIFS for which the medium must be idle before it counts.
    pub aifsn: u32,
    /// How long it may keep the channel. Zero allows one exchange.
    pub txop_limit: Duration,
    /// The flows that it sends, by station. There is at least one.
    pub flows: Vec<FlowState>,
}

/// An access point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AccessPointState {
    /// Its own name.
    pub name: String,
    /// The stations that have joined it.
    pub stations: Vec<StationId>,
}
