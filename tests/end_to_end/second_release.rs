//! A program written for the second release, with all that it added to the public API.
//!
//! **Do not edit it**: it must build as it is, and give the digests that it gave then.

use airfair::ecs::bevy_ecs::prelude::{Changed, Commands, Without};
use airfair::ecs::*;
use airfair::phy::{Link, Path, Propagation, Rate, RateControl, Site};
use airfair::prelude::*;
use airfair::rand::RngExt;
use airfair::scheduling::{Queues, Scheduler};
use airfair::{Decibels, Direction, FlowState, Packet, StationMetrics};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Folds numbers into one, in which any change of a value or of their order shows.
#[derive(Component, Clone, Copy, Default)]
struct Digest(u64);

impl Digest {
    fn add(&mut self, values: impl IntoIterator<Item = u64>) {
        for value in values {
            self.0 = (self.0.wrapping_add(1) ^ value).wrapping_mul(0x0100_0000_01b3).rotate_left(23);
        }
    }

    fn add_floats(&mut self, values: impl IntoIterator<Item = f64>) {
        self.add(values.into_iter().map(|value| if value.is_nan() { 1 } else { value.to_bits() }));
    }

    fn add_text(&mut self, text: &str) {
        self.add(text.bytes().map(u64::from));
    }

    fn add_counters(&mut self, it: &Counters) {
        self.add([it.delivered, it.delivered_bytes, it.retry_drops, it.attempts, it.collisions, it.errors]);
        self.add([it.arrived, it.queue_drops, it.attempted_bytes, it.delay_nanos as u64]);
        self.add([it.attempted_payload_time, it.airtime, it.access_delay].map(Duration::as_nanos));
        self.add([it.unanswered_rts, it.mpdus, it.lost_mpdus, it.block_ack_requests]);
        self.add([it.hidden_collisions, it.lost_answers]);
    }

    fn add_packet(&mut self, it: &Packet) {
        self.add([it.arrived.as_nanos(), it.bytes.into()]);
    }

    fn add_rate(&mut self, it: Rate) {
        self.add([it.as_mbps().to_bits(), it.mcs().map_or(99, u64::from), it.streams().into()]);
    }

    /// What is certain of an attempt from its start.
    fn add_start(&mut self, it: &Attempt) {
        self.add([it.station().0, it.number(), it.payload_bytes(), it.mpdus()].map(u64::from));
        self.add([it.start().as_nanos(), it.direction() as u64, it.category() as u64]);
        self.add_rate(it.rate());
    }

    fn add_attempt(&mut self, it: &Attempt) {
        self.add_start(it);
        self.add([it.end().as_nanos(), it.duration().as_nanos(), it.lost_mpdus().into()]);
        self.add([it.outcome() as u64, it.failure().map_or(99, |why| why as u64)]);
        if let Some(departure) = it.departure() {
            self.add_packet(&departure.packet);
            self.add([departure.head_since.as_nanos()]);
        }
    }

    fn add_queue(&mut self, it: &Queue) {
        self.add([it.len() as u64, it.capacity().into(), it.is_full().into(), it.is_empty().into()]);
        it.head().into_iter().for_each(|packet| self.add_packet(packet));
    }

    fn add_arrival(&mut self, it: &LastArrival) {
        self.add_packet(&it.packet);
        self.add([it.was_dropped.into()]);
    }

    fn add_window(&mut self, it: &ContentionWindow) {
        self.add([it.cw_min(), it.cw_max()].map(u64::from));
    }

    fn add_radio(&mut self, it: &Radio) {
        self.add_rate(it.rate);
    }

    fn add_state(&mut self, (queue, counters, window, radio): State) {
        self.add_queue(queue);
        self.add_counters(counters);
        self.add_window(window);
        self.add_radio(radio);
    }

    fn add_flow(&mut self, it: &FlowState) {
        self.add_text(&it.name);
        self.add([it.station.0.into(), it.direction as u64, it.category as u64, it.queued as u64]);
        self.add([it.exchange_time.as_nanos(), it.is_saturated.into(), it.is_active.into()]);
        self.add_floats([it.rate_mbps, it.weight, it.payload_bytes, it.offered_pps]);
        self.add_counters(&it.total);
        self.add_counters(&it.recent);
    }

    fn add_network(&mut self, network: &Network) {
        self.add([network.now().as_nanos(), network.recent_time().as_nanos(), network.is_in_space().into()]);
        self.add([network.idle_slots(), network.busy_periods()]);
        for it in network.stations() {
            self.add([it.access_point as u64, it.queued as u64, it.collision_time.as_nanos()]);
            self.add_floats([network.rate_mbps(it.id)]);
            self.add_window(&it.window);
            self.add_counters(&network.recent(it.id));
            for flow in network.flows(it.id) {
                self.add_text(&network.contender(flow.sender).name);
            }
        }
        for it in network.contenders() {
            let sensed = network.sensed(it.id);
            self.add([sensed.idle_slots, sensed.busy_periods, it.aifsn.into(), it.txop_limit.as_nanos()]);
            self.add([it.station.map_or(99, |id| id.0.into()), it.access_point as u64, it.category as u64]);
            self.add_window(&it.window);
            it.flows.iter().for_each(|flow| self.add_flow(flow));
        }
        for it in network.access_points() {
            self.add_text(&it.name);
            self.add(it.stations.iter().map(|id| id.0.into()));
        }
    }

    fn add_results(&mut self, it: &StationMetrics) {
        let causes = [it.same_slot_probability, it.hidden_probability, it.weak_signal_probability];
        let others = [it.lost_answer_probability, it.throughput_mbps, it.mpdus_per_ppdu, it.access_delay_ms];
        self.add_floats(causes.into_iter().chain(others).map(|estimate| estimate.mean));
    }

    fn as_metric(self) -> f64 {
        (self.0 >> 12) as f64
    }
}

/// Sets all that can be set of contenders, by what it has seen.
fn steer(network: &mut Network, seen: Digest) -> Result<(), PluginError> {
    for (position, it) in network.contenders().into_iter().enumerate() {
        let draw = (seen.0 >> position) as u32;
        network.set_contender_window(it.id, 15 + draw % 16, (draw % 3 == 1).then_some(255));
        network.set_aifsn(it.id, 2 + draw % 3)?;
        network.set_txop_limit(it.id, Duration::from_micros([0, 1504, 3008][draw as usize / 3 % 3]))?;
        for flow in it.flows.iter().filter(|flow| flow.direction == Direction::Down) {
            network.set_scheduler_weight(
                flow.station,
                flow.category,
                f64::from(1 + (draw ^ flow.station.0) % 4),
            )?;
        }
    }
    Ok(())
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Steering {
    #[serde(skip)]
    seen: Digest,
}

impl Policy for Steering {
    fn interval(&self) -> Option<Duration> {
        Some(Duration::from_millis(35))
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.seen.add_network(network);
        network.record("policy", self.seen.as_metric());
        steer(network, self.seen)
    }

    fn after_attempt(&mut self, attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        self.seen.add_attempt(attempt);
        self.seen.add([network.sensed(attempt.sender()).idle_slots]);
        let station = network.world().entity(network.entity(attempt.station()));
        self.seen.add_queue(station.get().unwrap());
        self.seen.add_counters(station.get().unwrap());
        Ok(())
    }
}

/// Its choices depend on all that it has been told.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Fickle {
    drops_tail: bool,
    #[serde(skip)]
    seen: Digest,
}

impl Scheduler for Fickle {
    fn next(&mut self, queues: &Queues) -> usize {
        let waiting: Vec<_> = (0..queues.count()).filter(|&queue| queues.backlog(queue) > 0).collect();
        let mut seen = self.seen;
        for &queue in &waiting {
            seen.add([queues.station(queue).0.into(), queues.backlog(queue) as u64]);
            seen.add([queues.weight(queue).to_bits(), queues.oldest(queue).unwrap().as_nanos()]);
        }
        waiting[(seen.0 >> 32) as usize % waiting.len()]
    }

    fn wake(&mut self, queue: usize, queues: &Queues) {
        self.seen.add([queue as u64, queues.now().as_nanos()]);
    }

    fn charge(&mut self, queue: usize, airtime: Duration, direction: Direction, queues: &Queues) {
        self.seen.add([queue as u64, airtime.as_nanos(), direction as u64, queues.now().as_nanos()]);
    }

    fn is_drop_tail(&self) -> bool {
        self.drops_tail
    }

    fn uses_weights(&self) -> bool {
        true
    }
}

/// So do this one's.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Restless {
    #[serde(skip)]
    seen: Digest,
}

impl RateControl for Restless {
    fn choose(&mut self, link: &mut Link) -> Rate {
        let rate = link.rate();
        self.seen.add([link.now().as_nanos(), link.frame_time(rate).as_nanos()]);
        self.seen.add_floats([rate.as_mbps(), link.error_rate(rate)]);
        if self.seen.0 % 5 == 1 {
            link.send_alone();
        }
        link.rates()[1 + (self.seen.0 >> 32) as usize % 3]
    }

    fn report_frames(&mut self, sent: u32, acknowledged: u32) {
        self.seen.add([sent, acknowledged].map(u64::from));
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Walls {
    #[serde(skip)]
    nodes: usize,
}

impl Propagation for Walls {
    fn start(&mut self, sites: &[Site]) -> Result<(), OptionError> {
        self.nodes = sites.iter().filter(|site| site.name.starts_with(&site.group)).count();
        Ok(())
    }

    fn loss(&self, path: &Path) -> Decibels {
        let [one, other] = path.sites();
        let wall = if one.position[0] * other.position[0] < 0.0 { 6.0 } else { 0.0 };
        let scatter = path.random().random_range(0.0..2.0) + (path.ends()[1] as f64 / self.nodes as f64);
        Decibels(55.0 + path.distance() + wall + scatter)
    }

    fn reach(&self, most: Decibels) -> Option<f64> {
        Some(most.0 - 55.0)
    }

    fn uses_positions(&self) -> bool {
        true
    }
}

type State<'a> = (&'a Queue, &'a Counters, &'a ContentionWindow, &'a Radio);

/// On the channel: the rates that the stations began with.
#[derive(Component)]
struct Rates(Vec<Rate>);

/// On the stations whose last attempt failed.
#[derive(Component)]
struct Unlucky;

/// A station's component, as it was when `Changed` last let it through.
#[derive(Component)]
struct Copied<C>(C);

/// Keeps such copies at a kind of event. They are right as long as `Changed` misses nothing.
fn follow<C: Component + Clone>(app: &mut App, kind: When, add: fn(&mut Digest, &C)) {
    app.on(kind, |_: SimEvent, changed: Query<(Entity, &C), Changed<C>>, mut commands: Commands| {
        for (station, component) in &changed {
            commands.entity(station).insert(Copied(component.clone()));
        }
    });
    app.on(kind, move |_: SimEvent, mut all: Query<(&mut Digest, &Copied<C>)>| {
        all.iter_mut().for_each(|(mut digest, copy)| add(&mut digest, &copy.0));
    });
}

/// An exclusive system.
fn begin(event: SimEvent, world: &mut World) {
    // Only stations have these components.
    let mut digest = Digest::default();
    digest.add([
        world.query::<&Station>().iter(world).count() as u64,
        world.query::<&Queue>().iter(world).count() as u64,
        world.query::<&Counters>().iter(world).count() as u64,
        world.query::<&Attempt>().iter(world).count() as u64,
        world.query::<&LastArrival>().iter(world).count() as u64,
        world.query::<&Radio>().iter(world).count() as u64,
        world.query::<&ContentionWindow>().iter(world).count() as u64,
    ]);
    let rates = event.stations().iter().map(|&station| world.get::<Radio>(station).unwrap().rate).collect();
    world.entity_mut(event.channel()).insert(Rates(rates));
    event.stations().iter().for_each(|&station| _ = world.entity_mut(station).insert(digest));
}

/// Systems that run now and then.
fn watch_rarely(app: &mut App) {
    app.on(When::Start, begin);
    app.every(
        Duration::from_millis(23),
        |event: SimEvent,
         mut turn: Local<usize>,
         rates: Query<&Rates>,
         mut all: Query<(&mut Radio, &mut ContentionWindow)>| {
            *turn += 1;
            let rates = &rates.get(event.channel()).unwrap().0;
            let (mut radio, mut window) = all.get_mut(event.stations()[*turn % rates.len()]).unwrap();
            radio.rate = rates[*turn / 2 % rates.len()];
            window.set(15 + *turn as u32, 511);
        },
    );
    let look =
        |event: SimEvent, mut all: Query<(&Station, &mut Digest, State)>, mut metrics: ResMut<Metrics>| {
            for (station, mut digest, state) in &mut all {
                digest.add([event.now().as_nanos()]);
                digest.add_state(state);
                metrics.record_for(station.id, "seen", digest.as_metric());
            }
        };
    app.every(Duration::from_millis(10), look);
    for kind in [When::Start, When::MeasurementStart, When::End] {
        app.on(kind, look);
    }
}

/// Those, and systems at every event.
fn watch_closely(app: &mut App) {
    watch_rarely(app);
    for kind in [When::Arrival, When::Access, When::AttemptEnd] {
        app.on(kind, |event: SimEvent, mut all: Query<(&mut Digest, State, &Attempt, &LastArrival)>| {
            for (mut digest, state, attempt, arrival) in &mut all {
                digest.add([event.now().as_nanos(), event.station().0.into()]);
                digest.add_state(state);
                digest.add_start(attempt);
                digest.add_arrival(arrival);
            }
        });
    }
    follow(app, When::Arrival, Digest::add_arrival);
    follow(app, When::Access, Digest::add_start);
    follow(app, When::Access, Digest::add_queue);
    follow(app, When::Access, Digest::add_radio);
    follow(app, When::AttemptEnd, Digest::add_counters);
    follow(app, When::AttemptEnd, Digest::add_window);

    app.on(
        When::AttemptEnd,
        |event: SimEvent, mut all: Query<(&mut Digest, &Attempt)>, mut commands: Commands| {
            let (mut digest, attempt) = all.get_mut(event.entity()).unwrap();
            digest.add_attempt(attempt);
            match attempt.outcome() {
                Outcome::Success => commands.entity(event.entity()).remove::<Unlucky>(),
                _ => commands.entity(event.entity()).insert(Unlucky),
            };
        },
    );
    app.on(When::AttemptEnd, |event: SimEvent, mut unlucky: Query<&mut ContentionWindow, With<Unlucky>>| {
        if let Ok(mut window) = unlucky.get_mut(event.entity()) {
            window.set_cw_min(15 + (event.now().as_nanos() % 17) as u32);
        }
    });
    app.on(
        When::Arrival,
        |mut event: SimEvent,
         mut calls: Local<usize>,
         rates: Query<&Rates>,
         mut lucky: Query<&mut Radio, Without<Unlucky>>| {
            *calls += 1;
            let rates = &rates.get(event.channel()).unwrap().0;
            if let Ok(mut radio) = lucky.get_mut(event.entity()) {
                radio.rate = rates[*calls % rates.len()];
            }
            if *calls == 150 {
                event.unsubscribe();
            }
        },
    );
    app.on(When::Access, |event: SimEvent, world: &mut World| {
        let last = *event.stations().last().unwrap();
        let attempts = world.get::<Counters>(last).unwrap().attempts as u32;
        world.get_mut::<ContentionWindow>(last).unwrap().set(15 + attempts % 9, 1023);
    });
}

const COMMON: &str = "
warmup: 30 ms
duration: 200 ms
replications: 1
policy: steering
";

const PRIORITIES: &str = "
phy: {standard: 802.11a}
mac: {rts_threshold: 1200 B, queue: 6, edca: {voice: {txop_limit: 1504 us}, video: {txop_limit: 3008 us}}}
access_points: [{scheduler: {type: fickle, drops_tail: false}}]
stations:
  - {name: busy, rate: 24 Mbps, payload: 1500 B, flows: [{}, {category: voice, traffic: {type: cbr, rate: 200 pkt/s}}]}
  - name: both
    count: 2
    rate: 12 Mbps
    errors: {type: fixed, frame_error_rate: 0.2}
    traffic: {type: poisson, rate: 400 pkt/s}
    flows: [{}, {direction: down}, {direction: down, category: video, stop: 120 ms}]
  - {name: far, rate: 36 Mbps, rate_control: restless, flows: [{direction: down, start: 50 ms}]}
";

const AGGREGATES: &str = "
phy: {standard: 802.11ac, width: 40 MHz}
mac: {queue: 30, aggregation: {max_ampdu: 12000 B, max_amsdu: 3839 B}}
access_points: [{scheduler: {type: fickle, drops_tail: true}}]
stations:
  - {name: busy, rate: {mcs: 5, streams: 2}, errors: {type: ber, bit_error_rate: 2e-5}, rate_control: restless}
  - name: both
    count: 2
    rate: {mcs: 3}
    errors: {type: fixed, frame_error_rate: 0.2}
    traffic: {type: poisson, rate: 500 pkt/s}
    flows: [{}, {payload: 200 B}, {direction: down, payload: {type: uniform, min: 40 B, max: 1500 B}}]
  - {name: far, rate: {mcs: 1}, rate_control: arf, flows: [{direction: down, traffic: {type: poisson, rate: 1500 pkt/s}}]}
";

const LIFETIMES: &str = "
phy: {standard: 802.11n}
mac: {lifetime: 6 ms, aggregation: {max_ampdu: 6000 B}}
stations:
  - {name: busy, rate: {mcs: 2}, errors: {type: fixed, frame_error_rate: 0.3}}
  - {name: light, count: 2, rate: {mcs: 4}, traffic: {type: poisson, rate: 600 pkt/s}}
  - {name: both, rate: {mcs: 3}, rate_control: restless, traffic: {type: poisson, rate: 500 pkt/s}, flows: [{}, {direction: down}]}
";

const SPACE: &str = "
phy: {standard: 802.11n}
mac: {max_attempts: 30, aggregation: {max_ampdu: 4000 B}}
propagation: walls
access_points:
  - {name: west, position: [-10 m, 0 m], scheduler: airtime}
  - {name: east, position: [25 m, 0 m], scheduler: {type: fickle, drops_tail: false}}
stations:
  - {name: edge, rate: {mcs: 2}, position: [-38 m, 0 m], rate_control: restless}
  - name: both
    count: 4
    rate: {mcs: 3}
    position: {type: disc, radius: 18 m}
    traffic: {type: poisson, rate: 250 pkt/s}
    flows: [{}, {direction: down}]
";

const NETWORKS: [&str; 4] = [PRIORITIES, AGGREGATES, LIFETIMES, SPACE];

fn program(watch: fn(&mut App)) -> Airfair {
    let airfair = Airfair::new().policy::<Steering>("steering").scheduler::<Fickle>("fickle");
    airfair.rate_control::<Restless>("restless").propagation::<Walls>("walls").plugin(watch)
}

fn experiment(network: &str) -> Experiment {
    Experiment::from_yaml("all", format!("{COMMON}{network}"))
}

fn study(network: &str, watch: fn(&mut App)) -> u64 {
    let (folder, mut digest) = (tempfile::tempdir().unwrap(), Digest::default());
    let results = program(watch).run(&experiment(network), folder.path().join("out.h5")).unwrap();
    let point = results.points().unwrap().remove(0);
    digest.add_floats([point.recorded["policy"].mean, point.results.throughput_mbps.mean]);
    for station in &point.stations {
        digest.add_floats([station.recorded["seen"].mean]);
        digest.add_results(&station.results);
        for flow in &station.flows {
            [&flow.name, &flow.direction, &flow.category].into_iter().for_each(|text| digest.add_text(text));
            digest.add([flow.cw_min, flow.cw_max].map(u64::from));
            digest.add_results(&flow.results);
        }
    }
    for cell in &point.access_points {
        digest.add_text(&cell.name);
        digest.add([cell.channel.into(), cell.stations.into()]);
        digest.add_floats([cell.results.throughput_mbps.mean, cell.results.busy_share.mean]);
    }
    digest.0
}

fn steps(network: &str) -> u64 {
    let first = program(watch_rarely).simulation(&experiment(network).set("policy", "dcf"), 1).unwrap();
    let (second, mut digest) = (first.again(Some(7), 2).unwrap(), Digest::default());
    for mut simulation in [first, second] {
        while simulation.now() < simulation.end() {
            let step = Duration::from_micros([1, 777, 10_000][(digest.0 >> 32) as usize % 3]);
            digest.add_network(&simulation.advance(step).unwrap());
            steer(&mut simulation.network(), digest).unwrap();
        }
        let network = simulation.network();
        digest.add(network.ids().map(|id| network.world().get::<Digest>(network.entity(id)).unwrap().0));
    }
    digest.0
}

#[test]
fn systems_at_every_event_see_and_do_the_same() {
    assert_eq!(
        NETWORKS.map(|network| study(network, watch_closely)),
        [
            7_406_184_425_544_840_746,
            15_178_349_516_112_039_921,
            5_651_899_222_336_683_311,
            4_642_831_002_566_488_959
        ]
    );
}

#[test]
fn timers_alone_see_and_do_the_same() {
    assert_eq!(
        NETWORKS.map(|network| study(network, watch_rarely)),
        [
            2_390_805_151_534_112_598,
            4_316_306_143_599_028_871,
            3_066_168_921_242_264_891,
            15_378_186_859_094_981_269
        ]
    );
}

#[test]
fn steps_show_and_do_the_same() {
    assert_eq!(
        NETWORKS.map(steps),
        [
            14_570_445_134_751_888_556,
            4_331_625_503_835_973_769,
            4_550_064_271_169_004_316,
            7_332_082_150_983_298_872
        ]
    );
}
