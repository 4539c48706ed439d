//! Every key, changed in networks of several kinds, changes the results or gets a warning. And a warning that a
//! key has no effect is true.

mod changes;

use std::collections::BTreeSet;
use std::sync::Arc;

use airfair_experiment::{Experiment, Point, Text, built_in_plugins, schema};
use serde_json::Value;

use crate::support::Folder;
use changes::{CHANGES, FILES, MAY_GO_UNREACHED, UNSWEPT};

/// Each has the access point `ap`, and the station `a` with the flow `f`.
const NETWORKS: [&str; 12] = [
    "stations: [{name: a, rate: 2 Mbps, flows: [{name: f}]}]",
    "phy: {standard: a}\nstations: [{name: a, count: 2, rate: 12 Mbps, flows: [{name: f}]}]",
    "policy: pf
stations:
  - {name: a, rate: 5.5 Mbps, traffic: {type: poisson, rate: 900 pps}, flows: [{name: f}], errors: {type: fixed, frame_error_rate: 0.3}}
  - {name: b, count: 3, rate: 11 Mbps, payload: 200 B}",
    "phy: {standard: g}\nmac: {access: rts-cts}\npolicy: idle-sense
stations: [{name: a, rate: 12 Mbps, flows: [{name: f, direction: down, traffic: {type: poisson, rate: 9000 pps}, payload: 700 B}]}]",
    "phy: {standard: ax}
stations: [{name: a, rate: {mcs: 5}, flows: [{name: f, category: video}]}, {name: b, count: 2, rate: {mcs: 7}, flows: [{category: video}]}]",
    "phy: {standard: a}
stations: [{name: a, rate: 24 Mbps, flows: [{name: f, category: voice}]}, {name: b, count: 2, rate: 54 Mbps, flows: [{category: voice}]}]",
    "phy: {standard: ac}\npolicy: pf\naccess_points: [{name: ap, scheduler: round-robin}]
stations: [{name: a, rate: {mcs: 4}, flows: [{name: f, direction: down}]}, {name: b, rate: {mcs: 7}, flows: [{direction: down}]}]",
    "phy: {standard: n}\nmac: {aggregation: {max_ampdu: 3000 B}}\naccess_points: [{name: ap, scheduler: airtime}]
stations:
  - {name: a, rate: {mcs: 3}, errors: {type: ber, bit_error_rate: 1e-4}, rate_control: arf, flows: [{name: f, direction: down}]}
  - {name: b, count: 2, rate: {mcs: 7}, flows: [{direction: down, traffic: {type: poisson, rate: 9000 pps}}, {category: background}]}
  - {name: c, rate: {mcs: 7}, payload: 200 B, flows: [{}, {direction: down}]}",
    "phy: {standard: a}\nmac: {lifetime: 50 ms, edca: {best-effort: {cw_min: 7}}}\npolicy: exchange-time
stations: [{name: a, rate: 12 Mbps, flows: [{name: f}]}, {name: b, count: 4, rate: 54 Mbps}]",
    "phy: {standard: a}\npropagation: log-distance
stations: [{name: a, count: 2, rate: 12 Mbps, position: [-30 m, 0 m], flows: [{name: f}]}, {name: b, rate: 12 Mbps, position: [30 m, 0 m]}]",
    "propagation: {type: matrix, default: 70 dB}
stations: [{name: a, rate: 5.5 Mbps, flows: [{name: f}]}, {name: b, count: 3, rate: 11 Mbps, payload: 100 B}]",
    "phy: {standard: ax}\nmac: {aggregation: {max_ampdu: 8000 B}}\npropagation: log-distance
access_points: [{name: ap, count: 2, position: {type: grid, spacing: 3 m}}, {name: other, position: [0 m, 70 m]}]
stations:
  - {name: a, count: 2, access_point: ap, rate: {mcs: 2}, position: {type: ring, radius: 5 m}, flows: [{name: f, direction: down}]}
  - {name: b, count: 3, rate: {mcs: 4}, position: {type: disc, radius: 5 m}, flows: [{direction: down}]}",
];

fn read(folder: &Folder, yaml: &str, arguments: &[String]) -> Option<Experiment> {
    let text =
        Text { label: "x".into(), default_name: "x".into(), folder: folder.path(""), yaml: yaml.into() };
    Experiment::new(text, arguments, Arc::new(built_in_plugins())).ok()
}

/// What a key can change: the first run with what it records, and for a few keys the number of runs or the model's answer.
fn results(point: &Point, key: &str) -> Option<String> {
    let mut simulation = point.simulation(point.streams(0));
    simulation.run().ok()?;
    let world = simulation.world();
    let measured: Vec<_> =
        world.station_ids().flat_map(|id| world.flows_of(id)).map(|flow| world.measured_of(flow)).collect();
    let model =
        key.starts_with("model").then(|| point.analysis(false, &|_| false).ok().map(|it| it.stations));
    let recorded = world.ecs().get_resource::<airfair_core::Metrics>();
    Some(format!("{measured:?} {recorded:?} {model:?} {:?}", point.replications))
}

fn joined(place: &str, key: &str) -> String {
    if key.is_empty() { place.to_owned() } else { format!("{place}.{key}") }
}

/// The key as [`schema_keys`] writes it: a plugin's name follows its place.
fn as_in_schema(place: &str, first: &str, key: &str) -> String {
    let plugin = first
        .strip_prefix("{type: ")
        .filter(|_| place != "model")
        .and_then(|rest| rest.split([',', '}']).next());
    joined(&plugin.map_or(place.to_owned(), |name| format!("{place}<{name}>")), key)
}

/// Tries every change on a network. Gives the keys that had an effect, and the faults.
fn try_changes(network: &str) -> (BTreeSet<String>, Vec<String>) {
    let (folder, mut effective, mut faults) = (Folder::new(), BTreeSet::new(), Vec::new());
    FILES.iter().for_each(|(name, text)| folder.write(name, text));
    folder.write("two.pcapng", changes::capture());
    let access_point = if network.contains("access_points") { "" } else { "access_points: [{name: ap}]" };
    let network = format!("warmup: 20 ms\nduration: 400 ms\nreplications: 1\n{network}\n{access_point}\n");
    assert_eq!(read(&folder, &network, &[]).expect(&network).warnings(), [""; 0]);
    for (place, first, keys) in CHANGES.iter().flat_map(|it| it.0.iter().map(|place| (place, it.1, it.2))) {
        // A refusal tells the user too.
        let base = match first {
            "" => network.clone(),
            _ => match read(&folder, &network, &[format!("{place}={first}")]) {
                Some(experiment) => experiment.yaml().to_owned(),
                None => continue,
            },
        };
        for (inner, values) in keys {
            let key = joined(place, inner);
            let (yaml, arguments) = (format!("{base}sweep: {{{key}: [{values}]}}"), [first, &key, values]);
            let Some(experiment) = read(&folder, &yaml, &[]) else { continue };
            let [Some(one), Some(other)] =
                [0, 1].map(|index| results(&experiment.point(index).unwrap(), &key))
            else {
                continue;
            };
            // It may be given for a mapping that holds the key.
            let is_about_key = |warning: &&String| {
                let ends = key.match_indices('.').map(|(at, _)| at).chain([key.len()]);
                ends.into_iter().any(|end| warning.contains(&format!(": {}: ", &key[..end])))
            };
            let warnings: Vec<_> = experiment.warnings().iter().filter(is_about_key).collect();
            if one != other {
                effective.insert(as_in_schema(place, first, inner));
            }
            let is_noted_after_the_run = || {
                folder.write("x.yaml", &yaml);
                MAY_GO_UNREACHED.iter().any(|part| key.contains(part))
                    && folder.ok("run x.yaml").contains(&format!("The swept key `{key}` had no effect"))
            };
            if one == other && warnings.is_empty() && !is_noted_after_the_run() {
                faults.push(format!("silent: {arguments:?}"));
            } else if one != other && warnings.iter().any(|warning| warning.contains("no effect")) {
                faults.push(format!("untrue: {arguments:?} {warnings:?}"));
            }
        }
    }
    (effective, faults)
}

/// The keys that have no keys within them.
fn schema_keys(schema: &Value, place: &str, keys: &mut BTreeSet<String>) {
    for choice in ["anyOf", "oneOf"].iter().flat_map(|list| schema[list].as_array()).flatten() {
        schema_keys(choice, place, keys);
    }
    if schema["items"].is_object() {
        let entries = [("stations", "a"), ("flows", "f"), ("access_points", "ap")];
        let entry = entries.iter().find(|(list, _)| place.ends_with(list)).map_or("0", |(_, name)| name);
        schema_keys(&schema["items"], &joined(place, entry), keys);
    }
    let plugin = schema["properties"]["type"]["const"].as_str();
    for (key, inner) in schema["properties"].as_object().into_iter().flatten() {
        let place = plugin.map_or(place.to_owned(), |name| format!("{place}<{name}>"));
        let (key, known) = (joined(&place, key).trim_start_matches('.').to_owned(), keys.len());
        schema_keys(inner, &key, keys);
        if keys.len() == known && !(plugin.is_some() && key.ends_with(".type")) {
            keys.insert(key);
        }
    }
}

#[test]
fn every_key_changes_the_results_or_gets_a_warning() {
    let tried = std::thread::scope(|scope| {
        NETWORKS.map(|network| scope.spawn(|| try_changes(network))).map(|thread| thread.join().unwrap())
    });
    let (mut keys, mut report) = (BTreeSet::new(), String::new());
    schema_keys(&schema(&built_in_plugins()), "", &mut keys);
    assert!(keys.len() > 190, "{keys:?}");
    for (network, (effective, faults)) in NETWORKS.iter().zip(tried) {
        keys.retain(|key| !effective.contains(key) && !UNSWEPT.contains(&key.as_str()));
        report.extend((!faults.is_empty()).then(|| format!("\n{network}\n    {}\n", faults.join("\n    "))));
    }
    assert!(report.is_empty() && keys.is_empty(), "{report}\nno change shows an effect of {keys:#?}");
}
