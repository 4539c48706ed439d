//! Seeded random networks, as experiments.

use std::f64::consts::TAU;
use std::sync::Arc;

use airfair_core::Random;
use airfair_experiment::{Experiment, Point, Text};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

/// An experiment's one point, with some of its keys replaced.
pub fn point(experiment: &Value, changes: Value) -> Point {
    let mut experiment = experiment.clone();
    changes.as_object().unwrap().iter().for_each(|(key, value)| experiment[key] = value.clone());
    let yaml = experiment.to_string();
    let text = Text { label: "bench".into(), default_name: "bench".into(), folder: "".into(), yaml };
    Experiment::new(text, &[], Arc::new(airfair_experiment::built_in_plugins())).unwrap().point(0).unwrap()
}

fn one_of<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

/// Half are light, with up to `most_mbps`. Of the others a few are not saturated, but offer more than can be sent.
fn flow(random: &mut Random, direction: &str, most_mbps: f64) -> Value {
    let light = format!("{:.3} Mbps", most_mbps * 0.02f64.powf(random.random()));
    let (traffic, payloads) = match random.random_range(0..10) {
        0..3 => (json!({"type": "cbr", "rate": light}), [200, 500, 1500]),
        3..5 => (json!({"type": "poisson", "rate": light}), [200, 1000, 1500]),
        5 => (json!({"type": "poisson", "rate": format!("{} Mbps", 6.0 * most_mbps)}), [1500; 3]),
        _ => (json!("saturated"), [500, 1500, 1500]),
    };
    json!({"direction": direction, "traffic": traffic, "payload": one_of(random, &payloads)})
}

fn flows(random: &mut Random, most_mbps: f64) -> Vec<Value> {
    let directions: &[&str] = one_of(random, &[&["up"][..], &["down"], &["up", "down"]]);
    directions.iter().map(|direction| flow(random, direction, most_mbps)).collect()
}

fn phy(random: &mut Random) -> (Value, u32) {
    let (standard, widths, most_mcs) =
        one_of(random, &[("n", [20, 20, 40], 7), ("ac", [20, 40, 80], 8), ("ax", [20, 40, 80], 11)]);
    let width = format!("{} MHz", one_of(random, &widths));
    (json!({"standard": format!("802.11{standard}"), "width": width}), most_mcs)
}

fn station(random: &mut Random, most_mcs: u32) -> Value {
    let rate = json!({"mcs": random.random_range(0..=most_mcs), "streams": random.random_range(1..=2)});
    let mut station = json!({"rate": rate, "flows": flows(random, 12.0)});
    if random.random_bool(0.3) {
        station["errors"] =
            json!({"type": "fixed", "frame_error_rate": one_of(random, &[0.02, 0.05, 0.1, 0.2])});
    }
    if random.random_bool(0.25) {
        station["weight"] = one_of(random, &[0.5, 2.0, 3.0, 5.0]).into();
    }
    station
}

/// A cell of 2 to 12 stations. In every fourth no two are alike.
pub fn cell(seed: u64) -> Value {
    let random = &mut Random::seed_from_u64(seed);
    let (phy, most_mcs) = phy(random);
    let (entries, most_alike) = if seed.is_multiple_of(4) { (5..=12, 1) } else { (2..=4, 3) };
    let entry = |_| {
        let mut entry = station(random, most_mcs);
        entry["count"] = random.random_range(1..=most_alike).into();
        entry
    };
    let stations: Vec<Value> = (0..Random::seed_from_u64(!seed).random_range(entries)).map(entry).collect();
    json!({"duration": "10 s", "phy": phy, "stations": stations})
}

/// A cell with this many stations, in so many entries.
pub fn crowd(stations: u32, entries: u32) -> Value {
    let random = &mut Random::seed_from_u64(entries.into());
    let entry = |_| {
        let rate = json!({"mcs": random.random_range(0..=11)});
        json!({"count": stations / entries, "rate": rate, "flows": flows(random, 120.0 / f64::from(stations))})
    };
    let stations: Vec<Value> = (0..entries).map(entry).collect();
    json!({"duration": "60 s", "phy": {"standard": "802.11ax", "width": "80 MHz"}, "stations": stations})
}

/// One to four cells on one channel. In every other layout each replication draws its own positions.
pub fn layout(seed: u64) -> Value {
    let random = &mut Random::seed_from_u64(seed);
    let (cells, is_modern) = (1 + seed as u32 / 2 % 4, random.random_bool(0.5));
    let (spacing, radius): (f64, f64) =
        (random.random_range(25.0..70.0), if cells == 1 { 36.0 } else { 22.0 });
    let columns = random.random_range(2..=4);
    let place = |x: f64, y: f64| json!([format!("{x:.1} m"), format!("{y:.1} m")]);
    let (mut access_points, mut stations) = (Vec::new(), Vec::new());
    for cell in 0..cells {
        let (name, x, y) = (format!("ap{cell}"), f64::from(cell % columns), f64::from(cell / columns));
        access_points.push(json!({"name": name, "position": place(spacing * x, spacing * y)}));
        for _ in 0..random.random_range(if cells == 1 { 2..=6 } else { 1..=3 }) {
            let (distance, (north, east)) =
                (radius * random.random::<f64>().sqrt(), (TAU * random.random::<f64>()).sin_cos());
            let position = match seed % 2 {
                0 => place(spacing * x + distance * east, spacing * y + distance * north),
                _ => json!({"type": "disc", "radius": format!("{radius} m")}),
            };
            let rate = match is_modern {
                true => json!({"mcs": random.random_range(0..=2)}),
                false => format!("{} Mbps", one_of(random, &[6, 12, 18])).into(),
            };
            let flows = flows(random, 1.5);
            stations.push(json!({"access_point": name, "position": position, "rate": rate, "flows": flows}));
        }
    }
    let phy = json!({"standard": if is_modern { "802.11ax" } else { "802.11a" }});
    json!({"duration": "10 s", "phy": phy, "propagation": "log-distance", "access_points": access_points, "stations": stations})
}
