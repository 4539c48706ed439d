//! Notes on results: what they name, and that they come first.

use serde_json::Value;

use crate::support::{Folder, mean, records, simulated};

fn first_note(point: &Value) -> &str {
    point["notes"][0].as_str().unwrap_or_default()
}

const CALL: &str = "{name: phone, rate: {mcs: 7}, payload: 200 B, flows: [{name: call, category: voice, traffic: {type: cbr, rate: 50 pps}}]}";

#[test]
fn a_captured_channel_is_named_as_the_cause() {
    for medium in ["", "propagation: log-distance"] {
        let points = simulated(&format!(
            "duration: 1 s\nreplications: 2\nphy: {{standard: ac}}\nmac: {{edca: {{voice: {{txop_limit: 1504 us}}}}}}\n{medium}
stations: [{{name: hog, rate: {{mcs: 3}}, flows: [{{category: voice}}]}}, {CALL}]
sweep: {{stations.hog.payload: [1460 B, 1500 B]}}"
        ));
        assert_eq!(mean(&points[0]["stations"][1], "throughput_mbps"), 0.0);
        for words in ["a flow was starved", "`call` of `phone`", "CF-End", "NAV", "`txop_limit`"] {
            assert!(first_note(&points[0]).contains(words), "{}", points[0]["notes"]);
        }
        assert!(!points[1]["notes"].to_string().contains("starved"));
    }
}

#[test]
fn each_cause_of_starvation_has_its_note() {
    let dead = "errors: {type: fixed, frame_error_rate: 1}";
    for (keys, expected) in [
        (
            "phy: {standard: a}\nstations: [{rate: 54 Mbps, flows: [{category: voice}]}, {name: low, rate: 54 Mbps, start: 1800 ms, flows: [{name: f, category: background}]}]".to_owned(),
            "`f` of `low`. A higher category",
        ),
        (format!("warmup: 0 s\nstations: [{{name: far, rate: 11 Mbps, {dead}, traffic: {{type: cbr, rate: 2 pps, offset: 0 s}}}}]"), "`far`. Frames were sent on its link"),
        (
            format!("phy: {{standard: ac}}\nstations: [{{name: tv, rate: {{mcs: 7}}, flows: [{{name: f, direction: down}}]}}, {{rate: {{mcs: 7}}, {dead}, flows: [{{direction: down}}]}}]"),
            "`f` of `tv`. Its access point kept repeating frames that did not reach another station: set `mac.lifetime`",
        ),
    ] {
        let notes = simulated(&format!("duration: 1 s\nreplications: 1\n{keys}"))[0]["notes"].to_string();
        assert!(notes.contains(expected), "{notes}");
    }
    let late = "duration: 1 s\nreplications: 1\nstations: [{rate: 1 Mbps, start: 1999 ms}]";
    assert!(!simulated(late)[0]["notes"].to_string().contains("starved"));
}

#[test]
fn notes_on_results_come_first_in_every_output() {
    let folder = Folder::with(
        "duration: 300 ms\nreplications: 2\nphy: {standard: a}\nmac: {cw_min: 3}
stations:
  - {rate: 54 Mbps, stop: 1200 ms, rate_control: arf, payload: {type: uniform, min: 100 B, max: 900 B}, traffic: {type: cbr, rate: 9000 pps}}
  - {name: far, rate: 6 Mbps, flows: [{}, {direction: down}]}
sweep:
  stations.far.errors: [none, {type: fixed, frame_error_rate: 1}]
  policy: [idle-sense, pf]",
    );
    let printed = folder.ok("run x.yaml -o out.h5");
    let notes: Vec<_> = printed.lines().filter(|line| line.starts_with("Note: ")).collect();
    let starved = notes.iter().position(|note| note.contains("was starved")).unwrap();
    assert!(
        notes.len() > 7 && notes[..starved].iter().all(|note| note.contains("trust the simulation")),
        "{printed}"
    );
    assert!(first_note(&folder.points("show out.h5")[3]).contains("was starved"));
    assert!(
        airfair::Results::open(folder.path("out.h5")).unwrap().points().unwrap()[3].notes[0]
            .contains("was starved")
    );
    let rows = records(&folder.ok("export out.h5 --csv - --table notes"));
    assert!(rows.iter().find(|row| row["point"] == "3").unwrap()["text"].contains("was starved"));
    folder.ok("report out.h5 -o page.html");
    let page = folder.read("page.html");
    assert!(page.find("was starved").unwrap() < page.find("<details>").unwrap());
}

#[test]
fn a_run_notes_where_it_contradicts_the_model() {
    // The model takes a station to run all the time.
    let points = simulated(
        "duration: 4 s\nreplications: 3\nstations: [{name: s, rate: 11 Mbps}]\nsweep: {stations.s.stop: [3 s, 4900 ms]}",
    );
    assert!(first_note(&points[0]).contains("differs from the simulated one by over 5%"));
    assert!(!points[1]["notes"].to_string().contains("differs"));
}

#[test]
fn a_missed_precision_is_a_note_on_results() {
    let point = &simulated(
        "duration: 1 s\nreplications: {precision: 0.001%, min: 2, max: 3}\nstations: [{count: 3, rate: 11 Mbps, traffic: {type: cbr, rate: 900 pps}}]",
    )[0];
    assert!(first_note(point).contains("precision") && point["notes"].as_array().unwrap().len() == 2);
}

#[test]
fn a_flow_that_is_active_in_some_runs_only_is_noted() {
    let notes = |rate: &str| {
        let rare = format!("{{rate: 11 Mbps, traffic: {{type: poisson, rate: {rate}}}}}");
        simulated(&format!("duration: 1 s\nstations: [{{rate: 11 Mbps}}, {rare}]"))[0]["notes"].to_string()
    };
    assert!(notes("0.7 pps").contains("in some runs only") && !notes("50 pps").contains("in some runs only"));
}

#[test]
fn a_weight_that_moves_the_geometric_mean_has_an_effect() {
    let folder = Folder::with(
        "duration: 1 s\nstations: [{name: a, rate: 11 Mbps, payload: 100 B}, {rate: 1 Mbps}]\nsweep: {stations.a.weight: [1, 5]}",
    );
    let (printed, said) = folder.exits(0, "run x.yaml");
    assert!(!printed.contains("no effect") && said.contains("counts only in `geometric_mean_mbps`"));
}
