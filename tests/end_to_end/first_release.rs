//! A program written for the first release, with every trait and component that it made public.
//!
//! **Do not edit it**: it must build as it is, and give the digest that it gave then.

use airfair::ecs::bevy_ecs::prelude::Changed;
use airfair::ecs::*;
use airfair::phy::{ErrorModel, Frame, Link, Rate, RateControl};
use airfair::prelude::*;
use airfair::rand::RngExt;
use airfair::traffic::{Arrival, Offered, Traffic};
use airfair::{Departure, Random};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Folds numbers into one, in which any change of a value or of their order shows.
#[derive(Component, Clone, Copy, Default)]
struct Digest(u64);

impl Digest {
    fn add(&mut self, values: impl IntoIterator<Item = u64>) {
        for value in values {
            self.0 = (self.0 ^ value).wrapping_mul(0x0100_0000_01b3).rotate_left(23);
        }
    }

    fn add_counters(&mut self, it: &Counters) {
        self.add([it.delivered, it.delivered_bytes, it.retry_drops, it.attempts, it.collisions, it.errors]);
        self.add([it.arrived, it.queue_drops, it.attempted_bytes, it.delay_nanos as u64]);
        self.add([it.attempted_payload_time, it.airtime, it.access_delay].map(Duration::as_nanos));
    }

    fn add_attempt(&mut self, it: &Attempt) {
        self.add([it.start().as_nanos(), it.end().as_nanos(), it.duration().as_nanos(), it.outcome() as u64]);
        self.add(
            [it.station().0, it.number(), it.payload_bytes(), it.rate().as_mbps() as u32].map(u64::from),
        );
        if let Some(Departure { packet, head_since, .. }) = it.departure() {
            self.add([packet.arrived.as_nanos(), packet.bytes.into(), head_since.as_nanos()]);
        }
    }

    fn as_metric(self) -> f64 {
        (self.0 >> 12) as f64
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Steering {
    #[serde(skip)]
    seen: Digest,
}

impl Policy for Steering {
    fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
        network.ids().for_each(|id| network.set_window(id, 7 + id.0, 255));
        network.note("steered");
        Ok(())
    }

    fn interval(&self) -> Option<Duration> {
        Some(Duration::from_millis(70))
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.seen.add([
            network.now().as_nanos(),
            network.recent_time().as_nanos(),
            network.slot().as_nanos(),
        ]);
        self.seen.add([network.idle_slots(), network.busy_periods(), network.is_measuring().into()]);
        for it in network.stations() {
            self.seen.add_counters(&it.total);
            self.seen.add_counters(&it.recent);
            self.seen.add([it.weight, it.rate_mbps, it.payload_bytes, it.offered_pps].map(f64::to_bits));
            self.seen.add([
                it.exchange_time.as_nanos(),
                it.queued as u64,
                it.is_saturated.into(),
                it.is_active.into(),
            ]);
            self.seen.add([it.name.len() as u64, it.group.len() as u64, it.window.cw_max().into()]);
            network.set_cw_min(it.id, 7 + it.recent.collisions as u32);
        }
        network.record("policy", self.seen.as_metric());
        Ok(())
    }

    fn after_attempt(&mut self, attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        self.seen.add_attempt(attempt);
        let queue = network.world().get::<Queue>(network.entity(attempt.station())).unwrap();
        self.seen.add([queue.len() as u64, network.station(attempt.station()).total.attempts]);
        Ok(())
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Jittery {
    #[serde(skip)]
    nanos: u64,
}

impl Traffic for Jittery {
    fn offered(&self, _: f64) -> Offered {
        Offered::Mean(250.0)
    }

    fn start(&mut self, mean_payload_bytes: f64, _: &mut Random) {
        self.nanos = mean_payload_bytes as u64;
    }

    fn next(&mut self, random: &mut Random) -> Option<Arrival> {
        self.nanos += random.random_range(0..8_000_000);
        let arrival = Arrival::at(Duration::from_nanos(self.nanos));
        Some(if random.random() { arrival.with_bytes(200) } else { arrival })
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Moody {
    #[serde(skip)]
    mood: f64,
}

impl ErrorModel for Moody {
    fn mean_error_rate(&self, frame: Frame) -> f64 {
        frame.rate.as_mbps() * f64::from(frame.bytes) / 60_000.0
    }

    fn error_rate(&mut self, frame: Frame, now: Time) -> f64 {
        self.mean_error_rate(frame) * if now.as_nanos() / 50_000_000 % 2 == 1 { self.mood } else { 2.0 }
    }

    fn start(&mut self, mut random: Random) {
        self.mood = random.random();
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Wary {
    #[serde(skip)]
    has_failed: bool,
}

impl RateControl for Wary {
    fn choose(&mut self, link: &mut Link) -> Rate {
        let rates = link.rates();
        let mut worth = |rate| (1.0 - link.error_rate(rate)) / link.exchange_time(rate).as_micros();
        let [slow, fast] = [rates[1], rates[3]].map(|rate| (rate, worth(rate)));
        if self.has_failed || slow.1 > fast.1 { slow.0 } else { fast.0 }
    }

    fn report(&mut self, acknowledged: bool) {
        self.has_failed = !acknowledged;
    }
}

type Seen<'a> = (&'a mut Digest, &'a Queue, &'a Counters, &'a Attempt, &'a LastArrival, &'a Radio);

#[derive(Component)]
struct Odd;

#[derive(Resource)]
struct Dice(Random);

fn watch(app: &mut App) {
    let world = app.world_mut();
    let stations: Vec<_> =
        world.query::<(Entity, &Station)>().iter(world).map(|(it, who)| (it, who.id)).collect();
    for (entity, id) in stations {
        world.entity_mut(entity).insert(Digest::default());
        if id.index() % 2 == 1 {
            world.entity_mut(entity).insert(Odd);
        }
    }
    let dice = Dice(world.resource::<Streams>().stream(StationId(0), Purpose("dice")));
    app.insert_resource(dice);

    app.on(When::Arrival, |event: SimEvent, mut stations: Query<Seen>| {
        let (mut digest, queue, counters, _, last, _) = stations.get_mut(event.entity()).unwrap();
        digest.add([
            event.now().as_nanos(),
            last.packet.bytes.into(),
            last.was_dropped.into(),
            counters.arrived,
        ]);
        digest.add([
            queue.len() as u64,
            queue.capacity().into(),
            queue.is_full().into(),
            queue.is_empty().into(),
        ]);
        digest.add(queue.head().map(|packet| packet.arrived.as_nanos()));
    });
    app.on(When::Access, |event: SimEvent, mut stations: Query<Seen, Changed<Attempt>>| {
        for (mut digest, _, counters, attempt, _, radio) in &mut stations {
            if attempt.start() >= event.now() && attempt.number() > 0 {
                digest.add_attempt(attempt);
                digest.add([counters.airtime.as_nanos(), radio.rate.as_mbps().to_bits()]);
            }
        }
    });
    app.on(When::AttemptEnd, |event: SimEvent, mut stations: Query<Seen>| {
        let (mut digest, _, counters, attempt, ..) =
            stations.get_mut(event.entity_of(event.station())).unwrap();
        digest.add_attempt(attempt);
        digest.add_counters(counters);
        digest.add([event.is_measured(attempt.start()).into()]);
    });
    app.on(
        When::AttemptEnd,
        |mut event: SimEvent, mut calls: Local<u32>, mut all: Query<&mut ContentionWindow>| {
            *calls += 1;
            all.get_mut(event.stations()[0]).unwrap().set(*calls % 20, 100);
            if *calls == 300 {
                event.unsubscribe();
            }
        },
    );
    app.every(
        Duration::from_millis(45),
        |_: SimEvent, mut dice: ResMut<Dice>, mut odd: Query<&mut ContentionWindow, With<Odd>>| {
            let cw_min = dice.0.random_range(3..40);
            odd.iter_mut().for_each(|mut window| window.set_cw_min(cw_min));
        },
    );
    for kind in [When::Start, When::MeasurementStart, When::End] {
        app.on(
            kind,
            |event: SimEvent, mut stations: Query<(&Station, Seen)>, mut metrics: ResMut<Metrics>| {
                for (station, (mut digest, queue, counters, ..)) in &mut stations {
                    digest.add_counters(counters);
                    digest.add([event.now().as_nanos(), queue.len() as u64]);
                    metrics.record_for(station.id, "seen", digest.as_metric());
                }
            },
        );
    }
}

#[test]
fn its_plugins_see_and_do_the_same() {
    let airfair = Airfair::new().policy::<Steering>("steering").traffic::<Jittery>("jittery");
    let airfair = airfair.error_model::<Moody>("moody").rate_control::<Wary>("wary").plugin(watch);
    let stations = |name, mbps| Stations::new(name, BitRate::from_mbps(mbps)).count(2);
    let experiment = Experiment::new("all")
        .duration(Duration::from_secs(3.0))
        .replications(1)
        .stations(stations("busy", 11.0).set("errors", "moody").set("rate_control", "wary"))
        .stations(stations("light", 5.5).set("traffic", "jittery").set("queue", 3).set("max_attempts", 2))
        .set("policy", "steering")
        .sweep("mac.access", ["basic", "rts-cts"]);
    let folder = tempfile::tempdir().unwrap();
    let mut digest = Digest::default();
    for point in airfair.run(&experiment, folder.path().join("out.h5")).unwrap().points().unwrap() {
        digest.add([point.recorded["policy"].mean, point.results.throughput_mbps.mean].map(f64::to_bits));
        digest.add(point.stations.iter().map(|station| station.recorded["seen"].mean.to_bits()));
    }
    assert_eq!(digest.0, 5_891_872_708_802_927_616);
}
