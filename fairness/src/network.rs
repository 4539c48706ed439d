//! What a policy sees, and what it can do.

use std::any::TypeId;

use airfair_core::{Counters, Duration, StationId, Time};
use airfair_mac::{Author, Flow, SimWorld};
use airfair_traffic::Offered;
use bevy_ecs::prelude::*;

use crate::{FlowState, ModelChoice, StationState};

/// What one who steers a network keeps from one look at it to the next.
#[derive(Debug, Default)]
pub struct Outlook {
    model: ModelChoice,
    /// When the current interval began.
    since: Time,
    /// The counters of each flow then, by station. Empty in the first interval.
    counters: Vec<Vec<Counters>>,
    author: Author,
}

impl Outlook {
    /// Before the first interval.
    pub fn new(model: ModelChoice) -> Self {
        Self { model, ..Self::default() }
    }

    /// The network, with recent figures that count from the start of the interval.
    #[inline]
    pub fn on<'a>(&'a self, world: &'a mut SimWorld) -> Network<'a> {
        Network { world, outlook: self, lacks_attempt_hook: None }
    }

    /// Makes it that of the program which advances a run, and not that of its policy.
    pub fn of_owner(self) -> Self {
        Self { author: Author::Owner, ..self }
    }

    /// Starts a new interval.
    pub fn begin_interval(&mut self, world: &SimWorld) {
        self.since = world.now();
        self.counters.resize(world.station_ids().len(), Vec::new());
        for (station, counters) in world.station_ids().zip(&mut self.counters) {
            counters.clear();
            counters.extend(world.flows_of(station).iter().map(|flow| *world.total_of(flow)));
        }
    }
}

/// The whole network, as a policy sees it.
pub struct Network<'a> {
    pub(crate) world: &'a mut SimWorld,
    outlook: &'a Outlook,
    /// The policy whose `after_attempt` turned out to be the default.
    pub(crate) lacks_attempt_hook: Option<TypeId>,
}

/// The packets a second that a PHY rate could carry if it carried nothing else.
pub(crate) fn phy_packet_rate(rate_mbps: f64, payload_bytes: f64) -> f64 {
    1e6 * rate_mbps / (8.0 * payload_bytes)
}

impl Network<'_> {
    /// The simulated time.
    pub fn now(&self) -> Time {
        self.world.now()
    }

    /// Whether the warm-up is over.
    pub fn is_measuring(&self) -> bool {
        self.world.measured().contains(&self.now())
    }

    /// The time that [`StationState::recent`] covers.
    pub fn recent_time(&self) -> Duration {
        self.now() - self.outlook.since
    }

    /// The stations, in the order of the experiment.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = StationId> + use<> {
        self.world.station_ids()
    }

    /// Every station, in the order of the experiment.
    pub fn stations(&self) -> Vec<StationState> {
        self.ids().map(|id| self.station(id)).collect()
    }

    /// One station.
    ///
    /// # Panics
    /// If the network has no such station. The same goes for the other methods that take one.
    pub fn station(&self, id: StationId) -> StationState {
        let (station, flows, rate) =
            (self.world.identity(id), self.world.flows_of(id), self.world.rate_of(id));
        let offered = |flow: &Flow| self.offered_pps(flow);
        let offered_pps: f64 = flows.iter().map(offered).sum();
        let payload_bytes = match flows {
            [_, _, ..] if offered_pps > 0.0 => {
                flows.iter().map(|flow| offered(flow) / offered_pps * flow.source.mean_payload()).sum()
            }
            _ => flows[0].source.mean_payload(),
        };
        let rules = self.world.rules();
        let exchange = rules.longest_burst(rate, payload_bytes.round() as u32, Duration::ZERO).first;
        StationState {
            id,
            name: station.name.clone(),
            group: station.group.clone(),
            weight: station.weight,
            rate_mbps: rate.as_mbps(),
            payload_bytes,
            exchange_time: rules.success_time(&exchange),
            collision_time: rules.collision_time(&exchange),
            offered_pps,
            is_saturated: flows.iter().any(|flow| flow.source.is_saturated()),
            is_active: flows.iter().any(|flow| flow.source.active().contains(&self.now())),
            access_point: self.world.access_point_of(id),
            window: self.world.window_of(id),
            queued: flows.iter().map(Flow::queued).sum::<u64>() as usize,
            total: self.world.counters_of(id),
            recent: self.recent(id),
        }
    }

    /// A station as results show it: with the window that its flows use, and not always its own for best effort.
    #[doc(hidden)]
    pub fn station_with_window_in_use(&self, id: StationId) -> StationState {
        StationState { window: self.world.window_in_use(id), ..self.station(id) }
    }

    /// A station's flows, in the order of the experiment. One without the key `flows` has one, upward.
    pub fn flows(&self, station: StationId) -> Vec<FlowState> {
        self.world
            .flows_of(station)
            .iter()
            .enumerate()
            .map(|(position, flow)| self.flow(position, flow))
            .collect()
    }

    /// `position` is that among the flows of its station.
    pub(crate) fn flow(&self, position: usize, flow: &Flow) -> FlowState {
        let (rate, sender, rules) =
            (self.world.link_of(flow).rate, self.world.sender_of(flow), self.world.rules());
        let burst = rules.longest_burst(
            rate,
            flow.source.mean_payload().round() as u32,
            self.world.contender(sender).txop_limit,
        );
        FlowState {
            name: flow.name.to_string(),
            station: flow.station,
            sender,
            rate_mbps: rate.as_mbps(),
            exchange_time: rules.burst_time(&burst),
            direction: flow.direction,
            category: flow.category,
            weight: flow.weight,
            payload_bytes: flow.source.mean_payload(),
            offered_pps: self.offered_pps(flow),
            is_saturated: flow.source.is_saturated(),
            is_active: flow.source.active().contains(&self.now()),
            queued: flow.queued() as usize,
            total: *self.world.total_of(flow),
            recent: self.recent_of_flow(position, flow),
        }
    }

    /// [`StationState::recent`], without the cost of [`Self::station`].
    pub fn recent(&self, station: StationId) -> Counters {
        self.earlier(station)
            .iter()
            .fold(self.world.counters_of(station), |rest, earlier| rest.since(earlier))
    }

    /// [`FlowState::recent`] for each of a station's flows, without the cost of [`Self::flows`].
    #[doc(hidden)]
    pub fn recent_by_flow(&self, station: StationId) -> impl Iterator<Item = Counters> {
        self.world
            .flows_of(station)
            .iter()
            .enumerate()
            .map(|(position, flow)| self.recent_of_flow(position, flow))
    }

    /// A station's current PHY rate, without the cost of [`Self::station`].
    pub fn rate_mbps(&self, station: StationId) -> f64 {
        self.world.rate_of(station).as_mbps()
    }

    /// The backoff slot.
    pub fn slot(&self) -> Duration {
        self.world.rules().phy.slot
    }

    /// The idle slots that a listening station has counted since the run began. In space, the first station.
    pub fn idle_slots(&self) -> u64 {
        self.world.sensed_by_station(StationId(0)).idle_slots
    }

    /// The transmissions since the run began. A collision counts once.
    pub fn busy_periods(&self) -> u64 {
        self.world.sensed_by_station(StationId(0)).busy_periods
    }

    /// Adds a value to the run's results. The last one under a name counts.
    pub fn record(&mut self, name: &str, value: f64) {
        self.world.metrics().record(name, value);
    }

    /// Tells the reader of the results something. A point keeps the first 16 of its first replication.
    pub fn note(&mut self, text: impl Into<String>) {
        self.world.note(text.into());
    }

    /// The entity of a station, for the components that a plugin has given it.
    pub fn entity(&self, station: StationId) -> Entity {
        self.world.entity(station)
    }

    /// The whole world, for a plugin's own components and resources.
    pub fn world(&self) -> &World {
        self.world.ecs()
    }

    pub(crate) fn model(&self) -> ModelChoice {
        self.outlook.model
    }

    /// Who steers through it.
    pub(crate) fn author(&self) -> Author {
        self.outlook.author
    }

    fn recent_of_flow(&self, position: usize, flow: &Flow) -> Counters {
        let total = self.world.total_of(flow);
        self.earlier(flow.station).get(position).map_or(*total, |earlier| total.since(earlier))
    }

    fn earlier(&self, station: StationId) -> &[Counters] {
        self.outlook.counters.get(station.index()).map_or(&[], Vec::as_slice)
    }

    fn offered_pps(&self, flow: &Flow) -> f64 {
        match flow.source.offered() {
            Offered::Poisson(rate) | Offered::Mean(rate) => rate,
            _ => phy_packet_rate(self.rate_mbps(flow.station), flow.source.mean_payload()),
        }
    }
}
