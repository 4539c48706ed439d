//! Proportional fairness on random networks, beside the DCF, an independent search and `method: measured`.
//!
//! The arguments `cells`, `layouts` and `cost` choose parts. A number moves the seeds by so much.

mod networks;
mod rival;

use std::path::Path;
use std::time::Instant;

use airfair_mac::Simulation;
use networks::point;
use rayon::prelude::*;
use serde_json::{Value, json};

const REPLICATIONS: u32 = 10;

/// Means over the replications.
#[derive(Default)]
struct Outcome {
    geometric_mean: f64,
    /// For each flow: the packets a second that it offered, and that were delivered.
    packets: Vec<(f64, f64)>,
    /// Of all replications together, with any search.
    seconds: f64,
}

fn outcome_of(run: impl Fn(u32) -> Simulation) -> Outcome {
    let (began, mut outcome) = (Instant::now(), Outcome::default());
    for simulation in (0..REPLICATIONS).map(run) {
        let world = simulation.world();
        let all_seconds = f64::from(REPLICATIONS) * (world.measured().end - world.measured().start).as_secs();
        outcome.geometric_mean += rival::geometric_mean(world) / f64::from(REPLICATIONS);
        outcome.packets.resize(world.flows().len(), (0.0, 0.0));
        for ((offered, delivered), flow) in outcome.packets.iter_mut().zip(world.flows()) {
            let arrived = if flow.source.is_saturated() {
                f64::INFINITY
            } else {
                world.measured_of(flow).counters.arrived as f64
            };
            *offered += arrived / all_seconds;
            *delivered += world.measured_of(flow).counters.delivered as f64 / all_seconds;
        }
    }
    Outcome { seconds: began.elapsed().as_secs_f64(), ..outcome }
}

fn outcome(experiment: &Value, changes: Value) -> Outcome {
    let point = point(experiment, changes);
    outcome_of(|replication| {
        let mut simulation = point.simulation(point.streams(replication));
        simulation.run().unwrap();
        simulation
    })
}

/// The independent search takes half an hour for all cells, so its results are kept. Remove the folder after
/// changing it, or the simulator.
fn rival_mean(cell: &Value, seed: u64) -> f64 {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("rival/{seed}"));
    std::fs::read_to_string(&file).ok().and_then(|kept| kept.parse().ok()).unwrap_or_else(|| {
        let mean = outcome_of(rival::search(cell)).geometric_mean;
        std::fs::create_dir_all(file.parent().unwrap())
            .and_then(|()| std::fs::write(&file, mean.to_string()))
            .unwrap();
        mean
    })
}

/// For each flow, its share in packets a second: its weight's part of what it would get alone and saturated.
fn shares(cell: &Value) -> Vec<f64> {
    let mut shares = Vec::new();
    for entry in cell["stations"].as_array().unwrap() {
        let alone = |flow: &Value| {
            let (mut station, mut flow) = (entry.clone(), flow.clone());
            flow["traffic"] = "saturated".into();
            (station["count"], station["flows"]) = (1.into(), json!([flow]));
            (
                entry["weight"].as_f64().unwrap_or(1.0),
                outcome(cell, json!({"stations": [station]})).packets[0].1,
            )
        };
        let own: Vec<(f64, f64)> = entry["flows"].as_array().unwrap().iter().map(alone).collect();
        shares.extend(own.repeat(entry["count"].as_u64().unwrap() as usize));
    }
    let weights: f64 = shares.iter().map(|(weight, _)| weight).sum();
    shares.into_iter().map(|(weight, alone)| alone * weight / weights).collect()
}

/// Prints the spread of some values, each with the seed of its network. A starved DCF gives no ratio.
fn print(what: &str, values: impl Iterator<Item = (u64, f64)>, target: &str) {
    let mut values: Vec<_> = values.filter(|(_, value)| !value.is_nan()).collect();
    values.sort_by(|one, other| one.1.total_cmp(&other.1));
    let [least, median, most] = [0, values.len() / 2, values.len() - 1].map(|at| values[at]);
    println!(
        "{what}: median {:.3}, least {:.3} (seed {}), most {:.3} (seed {}), of {} (target: {target})",
        median.1,
        least.1,
        least.0,
        most.1,
        most.0,
        values.len()
    );
}

fn cells(first: u64) {
    let measure = |seed| {
        let cell = networks::cell(seed);
        let [dcf, pf, online] = [json!("dcf"), json!("pf"), json!({"type": "pf", "interval": "1 s"})]
            .map(|policy| outcome(&cell, json!({"policy": policy})));
        let light = pf.packets.iter().zip(shares(&cell)).filter(|((offered, _), share)| offered < share);
        let kept: Vec<f64> = light.map(|((offered, delivered), _)| delivered / offered).collect();
        let ratios = [
            pf.geometric_mean / dcf.geometric_mean,
            pf.geometric_mean / rival_mean(&cell, seed),
            online.geometric_mean / dcf.geometric_mean,
        ];
        (seed, ratios, kept)
    };
    let all: Vec<_> = (first..first + 100).into_par_iter().map(measure).collect();
    let ratios = |at: usize| all.iter().map(move |(seed, ratios, _)| (*seed, ratios[at]));
    print("cells, PF over the DCF", ratios(0), "at least 0.98");
    print("cells, PF over the independent search", ratios(1), "median 0.98, at least 0.93");
    let kept = all.iter().flat_map(|(seed, _, kept)| kept.iter().map(move |part| (*seed, *part)));
    print("cells, the part kept by flows that offer less than their share", kept, "at least 0.97");
    print("cells, PF with an interval of 1 s over the DCF", ratios(2), "at least 0.95");
}

/// On one thread, since it compares times.
fn layouts(first: u64) {
    let measure = |seed| {
        let layout = networks::layout(seed);
        let measured = json!({"policy": {"type": "pf", "method": "measured"}, "warmup": "100 s"});
        let [dcf, pf, measured] =
            [json!({}), json!({"policy": "pf"}), measured].map(|changes| outcome(&layout, changes));
        let mean = pf.geometric_mean;
        (seed, [mean / dcf.geometric_mean, mean / measured.geometric_mean, pf.seconds / measured.seconds])
    };
    let all: Vec<_> = (first..first + 20).map(measure).collect();
    let ratios = |at: usize| all.iter().map(move |(seed, ratios)| (*seed, ratios[at]));
    print("layouts, PF over the DCF", ratios(0), "at least 0.97");
    print("layouts, PF over `measured` after 100 s", ratios(1), "median 1, at least 0.9");
    print("layouts, the time of ten replications over that of `measured`", ratios(2), "at most 1");
}

fn cost(first: u64) {
    let seconds = |experiment: &Value| {
        let (point, began) = (point(experiment, json!({"policy": "pf"})), Instant::now());
        point.simulation(point.streams(0));
        began.elapsed().as_secs_f64()
    };
    let has_twelve = |cell: &Value| point(cell, json!({})).stations().count() == 12;
    let twelves = (first..).map(|seed| (seed, networks::cell(seed))).filter(|(_, cell)| has_twelve(cell));
    print(
        "seconds of a search for 12 stations",
        twelves.take(20).map(|(seed, cell)| (seed, seconds(&cell))),
        "at most 2",
    );
    for stations in [100, 1000] {
        let [kinds, distinct] = [10, stations].map(|entries| seconds(&networks::crowd(stations, entries)));
        println!(
            "seconds of a search for {stations} stations: {kinds:.1} with 10 kinds, {distinct:.1} with each its own"
        );
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let first = arguments.iter().find_map(|argument| argument.parse().ok()).unwrap_or(0);
    let parts: [(&str, fn(u64)); 3] = [("cost", cost), ("layouts", layouts), ("cells", cells)];
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let wants_all = !parts.iter().any(|(name, _)| has(name));
    // `cargo test` runs this too, but without the flag.
    parts
        .iter()
        .filter(|(name, _)| has("--bench") && (wants_all || has(name)))
        .for_each(|(_, part)| part(first));
}
