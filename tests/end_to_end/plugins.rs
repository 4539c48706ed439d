//! Plugins and experiments written in Rust, against the public interface alone.

use airfair::ecs::*;
use airfair::phy::{ErrorModel, Frame, Link, Path, Propagation, Rate, RateControl};
use airfair::prelude::*;
use airfair::scheduling::{Queues, Scheduler};
use airfair::traffic::{Arrival, Offered, Traffic};
use airfair::{Decibels, Load, PointSummary, Random, Results};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::{Folder, assert_within};

#[allow(dead_code, reason = "its main")]
#[path = "../../examples/custom_policy.rs"]
mod example;

fn anomaly() -> Experiment {
    Experiment::new("anomaly")
        .duration(Duration::from_secs(20.0))
        .replications(3)
        .stations(Stations::new("slow", BitRate::from_mbps(1.0)))
        .stations(Stations::new("fast", BitRate::from_mbps(11.0)).count(2))
}

fn run(airfair: Airfair, experiment: Experiment) -> Vec<PointSummary> {
    let folder = Folder::new();
    airfair.run(&experiment, folder.path("out.h5")).unwrap().points().unwrap()
}

#[test]
fn the_example_policy_evens_out_the_airtime() {
    let experiment =
        anomaly().set("warmup", "10 s").set("policy", "airtime").sweep("policy.gain", [0.0, 0.3]);
    let points = run(Airfair::new().policy::<example::Airtime>("airtime"), experiment);
    assert_eq!(points[1].parameters, [("policy.gain".to_owned(), "0.3".to_owned())]);
    assert!(points[0].results.jain_airtime.mean < 0.6 && points[1].results.jain_airtime.mean > 0.98);
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Burst {
    packets: u32,
}

impl Traffic for Burst {
    fn offered(&self, _: f64) -> Offered {
        Offered::Mean(self.packets.into())
    }

    fn next(&mut self, _: &mut Random) -> Option<Arrival> {
        self.packets = self.packets.checked_sub(1)?;
        Some(Arrival::at(Duration::ZERO).with_bytes(100))
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct OnlySlow;

impl ErrorModel for OnlySlow {
    fn mean_error_rate(&self, frame: Frame) -> f64 {
        if frame.rate.as_mbps() > 1.0 { 1.0 } else { 0.0 }
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Alternate;

impl RateControl for Alternate {
    fn choose(&mut self, link: &mut Link) -> Rate {
        link.rates()[if link.rate() == link.rates()[0] { 3 } else { 0 }]
    }
}

#[derive(Component, Default)]
struct Losses(u32);

fn count_losses(app: &mut App) {
    let world = app.world_mut();
    for station in world.query_filtered::<Entity, With<Station>>().iter(world).collect::<Vec<_>>() {
        world.entity_mut(station).insert(Losses::default());
    }
    app.on(When::AttemptEnd, |event: SimEvent, mut stations: Query<(&Attempt, &mut Losses)>| {
        let (attempt, mut losses) = stations.get_mut(event.entity()).unwrap();
        losses.0 += u32::from(attempt.outcome() == Outcome::Error);
    });
    app.on(When::End, |_: SimEvent, stations: Query<(&Station, &Losses)>, mut metrics: ResMut<Metrics>| {
        stations
            .iter()
            .for_each(|(station, losses)| metrics.record_for(station.id, "losses", losses.0.into()));
    });
}

#[test]
fn every_kind_of_plugin_takes_part() {
    let airfair = Airfair::new()
        .traffic::<Burst>("burst")
        .error_model::<OnlySlow>("only-slow")
        .rate_control::<Alternate>("alternate");
    let station = Stations::new("a", BitRate::from_mbps(1.0))
        .set("errors", "only-slow")
        .set("rate_control", "alternate");
    let experiment =
        Experiment::new("all").duration(Duration::from_secs(1.0)).set("warmup", "0 s").stations(station);
    let experiment = experiment.set("stations.a.traffic.type", "burst").set("stations.a.traffic.packets", 7);
    let station = run(airfair.plugin(count_losses), experiment).remove(0).stations.remove(0);
    // Each packet is lost once at 11 Mb/s, and gets through at 1 Mb/s.
    assert_eq!((station.recorded["losses"].mean, station.results.attempts_per_s.mean), (7.0, 14.0));
    assert_within(station.results.throughput_mbps.mean, 7.0 * 800e-6, 1e-12);
}

/// Wraps a policy that has no such hook, and panics if a packet takes more attempts than the limit.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Fragile {
    limit: u32,
}

impl Policy for Fragile {
    fn after_attempt(&mut self, attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        example::Airtime::default().after_attempt(attempt, network)?;
        assert!(attempt.number() <= self.limit, "too many attempts");
        network
            .record("attempts", network.stations().iter().map(|station| station.total.attempts as f64).sum());
        Ok(())
    }
}

#[test]
fn a_panic_costs_only_its_own_runs() {
    let (folder, airfair) = (Folder::new(), Airfair::new().policy::<Fragile>("fragile"));
    let experiment = anomaly().set("warmup", "0 s").set("policy", "fragile").sweep("policy.limit", [1, 7]);
    let error = airfair.run(&experiment, folder.path("out.h5")).unwrap_err();
    assert!(
        !error.is_bad_input()
            && error.to_string().contains("policy.limit = 1, replication 0: panicked: too many attempts"),
        "{error}"
    );
    let points = Results::open(folder.path("out.h5")).unwrap().points().unwrap();
    assert_eq!([points[0].replications, points[1].replications], [0, 3]);
    let attempts: f64 =
        points[1].stations.iter().map(|station| 20.0 * station.results.attempts_per_s.mean).sum();
    assert_within(points[1].recorded["attempts"].mean, attempts, 1e-9);
}

/// Serves the last station that has a packet.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Last;

impl Scheduler for Last {
    fn next(&mut self, queues: &Queues) -> usize {
        (0..queues.count()).rfind(|&queue| queues.backlog(queue) > 0).unwrap()
    }
}

#[test]
fn a_scheduler_of_ones_own_decides_who_is_served_and_has_no_model() {
    let flows = serde_json::json!([{"direction": "down"}]);
    let experiment = anomaly().set("stations.*.flows", flows).set("access_points.ap.scheduler", "last");
    let point = run(Airfair::new().scheduler::<Last>("last"), experiment).remove(0);
    let is_served = point.stations.iter().map(|station| station.results.throughput_mbps.mean > 0.0);
    assert_eq!(is_served.collect::<Vec<_>>(), [false, false, true]);
    assert!(point.notes.iter().any(|note| note.contains("scheduler")), "{:?}", point.notes);
}

/// Walls between any two stations.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Walls {
    wall: Decibels,
}

impl Propagation for Walls {
    fn loss(&self, path: &Path) -> Decibels {
        let to_access_point = path.sites().iter().any(|site| site.name == "ap");
        if to_access_point { "60 dB".parse().unwrap() } else { self.wall }
    }
}

#[test]
fn a_propagation_model_of_ones_own_decides_who_is_hidden() {
    let experiment = anomaly().set("propagation", "walls").sweep("propagation.wall", ["60 dB", "150 dB"]);
    let points = run(Airfair::new().propagation::<Walls>("walls"), experiment);
    let [open, walled] = [0, 1].map(|point| points[point].stations[1].results.hidden_probability.mean);
    assert!(open == 0.0 && walled > 0.3, "{open} {walled}");
}

#[test]
fn the_library_checks_and_analyses_as_the_command_line_does() {
    let error = Airfair::new().analyze(&anomaly().set("mac.qeue", 2)).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("did you mean `queue`"), "{error}");
    let alone = Experiment::new("alone")
        .stations(Stations::new("a", BitRate::from_mbps(11.0)))
        .set("phy.ack_rate", BitRate::from_mbps(1.0));
    let point = Airfair::new().analyze(&alone).unwrap().remove(0);
    assert_eq!(point.load, Load::Loaded);
    assert_within(point.throughput_mbps, 8224.0 / 1634.0, 1e-9);
}
