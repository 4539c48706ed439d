//! What a policy sees, and what it can do.

use airfair_core::{
    ContentionWindow, Counters, Duration, Metrics, Queue, SimEvent, Station, StationId, Time,
};
use airfair_mac::{Medium, Rules};
use airfair_phy::Radio;
use airfair_traffic::{Offered, Source};
use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{ModelChoice, WindowLog};

/// Remarks for the reader of the results, each once.
#[derive(Resource, Debug, Default)]
pub struct Notes(pub Vec<String>);

/// When the current interval began, and every station's counters then.
#[derive(Resource, Default)]
struct IntervalStart(Time, Vec<Counters>);

/// A station at one moment.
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
    /// Whether its source is saturated.
    pub is_saturated: bool,
    /// Whether this moment lies between its `start` and its `stop`.
    pub is_active: bool,
    /// Its contention window.
    pub window: ContentionWindow,
    /// The packets in its queue.
    pub queued: usize,
    /// What it has counted since the run began.
    pub total: Counters,
    /// What it has counted since the last [`Policy::update`](crate::Policy::update).
    pub recent: Counters,
}

/// The whole network, as a policy sees it.
pub struct Network<'a> {
    world: &'a mut World,
    stations: &'a [Entity],
    channel: Entity,
    now: Time,
    is_measuring: bool,
    /// The policy whose `after_attempt` turned out to be the default.
    pub(crate) lacks_attempt_hook: Option<std::any::TypeId>,
}

impl<'a> Network<'a> {
    const MAX_NOTES: usize = 16;

    /// What a network expects to find in the world.
    pub(crate) fn add_resources(app: &mut App, model: ModelChoice) {
        app.insert_resource(model).init_resource::<Notes>().init_resource::<IntervalStart>();
    }

    pub(crate) fn new(event: &'a SimEvent, world: &'a mut World) -> Self {
        let (stations, channel, now) = (event.stations(), event.channel(), event.now());
        Self { world, stations, channel, now, is_measuring: event.is_measured(now), lacks_attempt_hook: None }
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Whether the warm-up is over.
    pub fn is_measuring(&self) -> bool {
        self.is_measuring
    }

    /// The time that [`StationState::recent`] covers.
    pub fn recent_time(&self) -> Duration {
        self.now - self.world.resource::<IntervalStart>().0
    }

    /// The stations, in the order of the experiment.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = StationId> + use<> {
        (0..self.stations.len() as u32).map(StationId)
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
        let (station, source) = (self.component::<Station>(id), self.component::<Source>(id));
        let (rate, payload_bytes) = (self.component::<Radio>(id).rate, source.mean_payload());
        let total = *self.component::<Counters>(id);
        let earlier = self.world.resource::<IntervalStart>().1.get(id.index()).copied().unwrap_or_default();
        let rules = self.rules();
        let exchange = rules.exchange(rate, payload_bytes.round() as u32);
        StationState {
            id,
            name: station.name.clone(),
            group: station.group.clone(),
            weight: station.weight,
            rate_mbps: rate.as_mbps(),
            payload_bytes,
            exchange_time: exchange.success_end + rules.phy.difs(),
            collision_time: exchange.first_frame_end
                + rules.phy.propagation_delay
                + rules.gap_after_collision(),
            offered_pps: match source.offered() {
                Offered::Poisson(rate) | Offered::Mean(rate) => rate,
                _ => 1e6 * rate.as_mbps() / (8.0 * payload_bytes),
            },
            is_saturated: source.is_saturated(),
            is_active: source.active().contains(&self.now),
            window: *self.component(id),
            queued: self.component::<Queue>(id).len(),
            total,
            recent: total.since(&earlier),
        }
    }

    /// A station's current PHY rate, without the cost of [`Self::station`].
    pub fn rate_mbps(&self, station: StationId) -> f64 {
        self.component::<Radio>(station).rate.as_mbps()
    }

    /// The backoff slot.
    pub fn slot(&self) -> Duration {
        self.rules().phy.slot
    }

    /// The idle slots that a listening station has counted since the run began.
    pub fn idle_slots(&self) -> u64 {
        self.of::<Medium>(self.channel).idle_slots()
    }

    /// The transmissions since the run began. A collision counts once.
    pub fn busy_periods(&self) -> u64 {
        self.of::<Medium>(self.channel).busy_periods()
    }

    /// Sets a station's `cw_min`. Its `cw_max` moves along, so that it keeps its number of doublings.
    pub fn set_cw_min(&mut self, station: StationId, cw_min: u32) {
        self.change_window(station, |window| window.set_cw_min(cw_min));
    }

    /// Sets both bounds of a station's window.
    pub fn set_window(&mut self, station: StationId, cw_min: u32, cw_max: u32) {
        self.change_window(station, |window| window.set(cw_min, cw_max));
    }

    /// Adds a value to the run's results. The last one under a name counts.
    pub fn record(&mut self, name: &str, value: f64) {
        self.world.resource_mut::<Metrics>().record(name, value);
    }

    /// Tells the reader of the results something. A point keeps the first 16 of its first replication.
    pub fn note(&mut self, text: impl Into<String>) {
        let (text, notes) = (text.into(), &mut self.world.resource_mut::<Notes>().0);
        if notes.len() < Self::MAX_NOTES && !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// The entity of a station, for the components that a plugin has given it.
    pub fn entity(&self, station: StationId) -> Entity {
        self.stations[station.index()]
    }

    /// The whole world, for a plugin's own components and resources.
    pub fn world(&self) -> &World {
        self.world
    }

    fn change_window(&mut self, station: StationId, change: impl FnOnce(&mut ContentionWindow)) {
        let mut window = *self.component::<ContentionWindow>(station);
        change(&mut window);
        if let Some(mut current) = self.world.get_mut::<ContentionWindow>(self.stations[station.index()]) {
            current.set_if_neq(window);
        }
        if let Some(mut log) = self.world.get_resource_mut::<WindowLog>() {
            log.observe(self.now, station, &window);
        }
    }

    pub(crate) fn begin_interval(&mut self) {
        let counters = self.ids().map(|id| *self.component::<Counters>(id)).collect();
        *self.world.resource_mut::<IntervalStart>() = IntervalStart(self.now, counters);
    }

    pub(crate) fn rules(&self) -> &Rules {
        self.of(self.channel)
    }

    pub(crate) fn component<C: Component>(&self, station: StationId) -> &C {
        self.of(self.entity(station))
    }

    fn of<C: Component>(&self, entity: Entity) -> &C {
        self.world.get(entity).expect("a plugin has removed one of airfair's own components")
    }
}
