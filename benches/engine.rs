//! The event loop: time for each attempt, and then the ratios that it is held to.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use airfair_core::{Counters, Purpose, Registry, StationId, Streams};
use airfair_experiment::{Experiment, Point, Text};
use criterion::{Criterion, Throughput};
use rand::RngExt;

#[allow(dead_code, reason = "its main")]
#[path = "../examples/deterministic_backoff.rs"]
mod deterministic_backoff;

fn point(stations: &str, seconds: u32) -> Point {
    point_with(|_| (), stations, seconds)
}

fn point_with(add: fn(&mut Registry), stations: &str, seconds: u32) -> Point {
    let mut registry = airfair_experiment::built_in_plugins();
    add(&mut registry);
    let yaml = format!("{{duration: {seconds} s, phy: {{ack_rate: 1 Mbps}}, stations: [{stations}]}}");
    let text = Text { label: "bench".into(), default_name: "bench".into(), folder: "".into(), yaml };
    Experiment::new(text, &[], Arc::new(registry)).unwrap().point(0).unwrap()
}

fn saturated(count: u32, seconds: u32) -> Point {
    point(&format!("{{rate: 11 Mbps, count: {count}}}"), seconds)
}

/// The paper's scenario A, with its packet rates multiplied.
fn scenario_a(times: u32, seconds: u32) -> Point {
    let group = |count, mbps, pps| {
        format!("{{count: {count}, rate: {mbps} Mbps, traffic: {{type: poisson, rate: {pps} pps}}}}")
    };
    point(&[group(1, 1, 1000 * times), group(2, 11, 500 * times)].join(","), seconds)
}

#[derive(Clone, Copy)]
struct Work {
    nanos: f64,
    attempts: f64,
    arrivals: f64,
}

fn simulate(point: &Point, with_policy: bool) -> Work {
    let began = Instant::now();
    let streams = point.streams(0);
    let mut simulation = if with_policy { point.simulation(streams) } else { point.without_policy(streams) };
    simulation.run().unwrap();
    let (nanos, world) = (began.elapsed().as_nanos() as f64, simulation.world());
    let sum = |of: fn(&Counters) -> u64| {
        world.station_ids().map(|id| of(&world.counters_of(id))).sum::<u64>() as f64
    };
    Work { nanos, attempts: sum(|counters| counters.attempts), arrivals: sum(|counters| counters.arrived) }
}

/// The median over many short turns. Within one turn, the runs that are compared meet the same machine.
fn median(turn: impl Fn() -> f64) -> f64 {
    let mut all: Vec<f64> = (0..201).map(|_| turn()).collect();
    all.sort_by(f64::total_cmp);
    all[all.len() / 2]
}

fn print_ratios() {
    let attempt = |point: &Point, with_policy: bool| {
        let work = simulate(point, with_policy);
        work.nanos / work.attempts
    };
    let (few, many) = (saturated(10, 100), saturated(1000, 20));
    let crowd = median(|| attempt(&many, true) / attempt(&few, true));
    println!("an attempt at 1,000 stations against one at 10: {crowd:.2} (target: at most 2)");
    let hooks = median(|| attempt(&few, true) / attempt(&few, false));
    println!("a policy with unused hooks against none at all: {hooks:.3} (target: under 1.05)");

    let own_rule =
        point_with(|it| it.add_setup(deterministic_backoff::plugin), "{rate: 11 Mbps, count: 10}", 20);
    let system = median(|| attempt(&own_rule, true) / attempt(&few, true));
    println!("an attempt with a backoff rule of one's own against a plain one: {system:.1}");

    let (calm, flooded) = (scenario_a(1, 50), scenario_a(20, 50));
    let arrival = median(|| {
        let (calm, flooded) = (simulate(&calm, true), simulate(&flooded, true));
        (flooded.nanos - calm.nanos) / (flooded.arrivals - calm.arrivals)
    });
    let (mut random, began) = (Streams::new(1, 0).stream(StationId(0), Purpose::ARRIVALS), Instant::now());
    black_box((0..20_000_000).map(|_| random.sample::<f64, _>(rand_distr::Exp1)).sum::<f64>());
    println!(
        "an arrival to a full queue: {arrival:.1} ns; its random draw: {:.1} ns",
        began.elapsed().as_nanos() as f64 / 2e7
    );
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("attempts");
    let cases = [
        ("10 saturated", saturated(10, 50)),
        ("50 saturated", saturated(50, 50)),
        ("1000 saturated", saturated(1000, 20)),
        ("scenario A", scenario_a(1, 100)),
    ];
    for (name, point) in cases {
        group.throughput(Throughput::Elements(simulate(&point, true).attempts as u64));
        group.bench_function(name, |bencher| bencher.iter(|| simulate(&point, true)));
    }
    group.finish();
    // `cargo test` runs this too, but without the flag.
    if std::env::args().any(|argument| argument == "--bench") {
        print_ratios();
    }
}
