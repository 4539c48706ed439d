//! `method: simulated`: what it finds, when it applies, and that it repeats.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use airfair::ecs::Streams;
use airfair::{Airfair, Experiment};
use airfair_experiment::{Text, built_in_plugins};
use airfair_trace::StationRow;
use serde_json::Value;

use crate::support::{ANOMALY, Folder, assert_within, mean, means, simulated};

/// Streams of small packets that the DCF serves in full, beside one upload.
pub const LIGHT_DOWNLINK: &str = "\
phy: {standard: ax, width: 80 MHz}
stations:
  - {name: viewer, count: 4, rate: {mcs: 7, streams: 2}, flows: [{direction: down, payload: 200, traffic: {type: cbr, rate: 3 Mbps}}]}
  - {name: bulk, rate: {mcs: 7}, payload: 1500}
";

/// Only the access point sends.
pub const DOWNLINK_ONLY: &str = "\
phy: {standard: ac, width: 80 MHz}
stations:
  - {name: viewer, count: 3, rate: {mcs: 7}, flows: [{direction: down, payload: 200, traffic: {type: cbr, rate: 10 Mbps}}]}
  - {name: bulk, rate: {mcs: 7}, flows: [{direction: down, payload: 1500}]}
";

/// The model does not converge at the windows that it finds for this.
pub const HOME: &str = "\
phy: {standard: ax, width: 80 MHz}
stations:
  - {name: camera, rate: {mcs: 0}, payload: 1500, traffic: {type: poisson, rate: 3 Mbps}}
  - name: tv
    count: 2
    rate: {mcs: 2, streams: 2}
    errors: {type: fixed, frame_error_rate: 5%}
    flows: [{direction: down, payload: 1500, traffic: {type: cbr, rate: 10 Mbps}}]
  - {name: bulk, rate: {mcs: 0, streams: 2}, payload: 1500, flows: [{direction: down}, {}]}
";

pub const SLOW_AND_FAST: &str = "\
phy: {standard: a}
x-flows: &flows [{name: up}, {name: down, direction: down}]
stations: [{name: slow, rate: 6 Mbps, flows: *flows}, {name: fast, count: 2, rate: 54 Mbps, flows: *flows}]
";

const BRIEF: &str = "duration: 1 s\nreplications: 4\npolicy: {type: pf, effort: 0.2}\n";
const DRAWN: &str = "phy: {standard: a}\npropagation: log-distance
stations: [{count: 3, rate: 6 Mbps, position: {type: disc, radius: 20 m}}, {rate: 24 Mbps}]\n";

pub fn objective(point: &Value) -> f64 {
    mean(point, "geometric_mean_mbps")
}

fn recorded(point: &Value, name: &str) -> f64 {
    mean(&point["recorded"], name)
}

fn notes(point: &Value) -> String {
    point["notes"].to_string()
}

fn dcf_and_pf(network: &str) -> [Value; 2] {
    simulated(&format!("{network}sweep: {{policy: [dcf, pf]}}")).try_into().unwrap()
}

#[test]
fn an_upload_is_not_cut_for_streams_that_are_served_in_full() {
    let [dcf, pf] = dcf_and_pf(LIGHT_DOWNLINK);
    assert!(objective(&pf) >= 7.2 && objective(&pf) >= objective(&dcf));
    assert!(means(&pf, "throughput_mbps")[..4].iter().all(|&stream| stream > 0.99 * 3.0));
}

#[test]
fn a_named_scheduler_stays_and_its_weights_make_light_streams_aggregate() {
    let point =
        simulated(&format!("{DOWNLINK_ONLY}policy: pf\naccess_points: [{{scheduler: airtime}}]")).remove(0);
    assert!(objective(&point) >= 20.4 && !notes(&point).contains("the scheduler"), "{point}");
    let weights = [0, 3].map(|station| recorded(&point["stations"][station], "scheduler_weight"));
    assert!(weights[0] < weights[1] / 2.0 && point["recorded"]["search_chose_fifo"].is_null());
}

#[test]
fn a_home_gains_what_the_results_say_and_its_camera_keeps_its_rate() {
    let [dcf, pf] = dcf_and_pf(HOME);
    assert!(
        objective(&pf) >= 10.5 && means(&pf, "throughput_mbps")[0] > 0.99 * means(&dcf, "throughput_mbps")[0]
    );
    assert!(mean(&pf["stations"][0], "delay_ms") < 150.0);
    assert_within(1.0 + recorded(&pf, "search_gain"), objective(&pf) / objective(&dcf), 0.02);
    let chosen =
        ["fifo", "round_robin", "airtime"].map(|name| recorded(&pf, &format!("search_chose_{name}")));
    let camera = format!("{} to {} at `camera`", pf["stations"][0]["cw_min"], pf["stations"][0]["cw_max"]);
    assert!(chosen.iter().sum::<f64>() == 1.0 && notes(&pf).contains(&camera), "{pf}");
}

#[test]
fn windows_of_a_model_that_did_not_converge_are_not_used() {
    let folder = Folder::with(format!("{HOME}sweep: {{policy: [dcf, {{type: pf, method: model}}]}}"));
    let points = folder.points("run x.yaml");
    assert_eq!(means(&points[0], "throughput_mbps"), means(&points[1], "throughput_mbps"));
    folder.fails(0, "check x.yaml", "did not converge");
}

#[test]
fn a_weight_does_the_same_both_ways() {
    let points = simulated(
        "{phy: {standard: a}, policy: pf, sweep: {stations.gold.flows.f.direction: [up, down]},
          stations: [{name: gold, rate: 54 Mbps, weight: 5, flows: [{name: f}]}, {rate: 54 Mbps}]}",
    );
    assert_within(objective(&points[1]), objective(&points[0]), 0.015);
    // A collision costs both the same, which makes the best ratio somewhat more than that of the weights.
    for throughputs in points.iter().map(|point| means(point, "throughput_mbps")) {
        assert!((5.0..10.0).contains(&(throughputs[0] / throughputs[1])), "{throughputs:?}");
    }
}

#[test]
fn weights_share_what_an_access_point_sends() {
    let point = simulated(
        "{phy: {standard: n}, policy: pf, x-flows: &flows [{direction: down}],
          stations: [{rate: {mcs: 7}, weight: 4, flows: *flows}, {count: 2, rate: {mcs: 7}, flows: *flows}]}",
    );
    let throughputs = means(&point[0], "throughput_mbps");
    throughputs[1..].iter().for_each(|&plain| assert_within(throughputs[0] / plain, 4.0, 0.05));
}

#[test]
fn it_is_the_default_except_in_a_plain_cell() {
    let sweep = "sweep: {policy: [pf, {type: pf, method: model}, {type: pf, method: simulated}]}";
    let result =
        |point: &Value| (means(point, "throughput_mbps"), notes(point).contains("`method: simulated`"));
    let results =
        |network: &str| simulated(&format!("{network}{sweep}")).iter().map(result).collect::<Vec<_>>();
    let (plain, other) = (results(ANOMALY), results(&format!("duration: 1 s\n{SLOW_AND_FAST}")));
    assert!(plain[0] == plain[1] && !plain[0].1 && plain[2].1, "{plain:?}");
    assert!(other[0] == other[2] && other[0].1 && !other[1].1, "{other:?}");
    Folder::with(ANOMALY).fails(
        0,
        "check x.yaml --set 'policy={type: pf, effort: 2}'",
        "add `method: simulated`",
    );
}

#[test]
fn space_needs_no_warm_up() {
    let folder = Folder::new();
    let command =
        format!("'{}' --set 'duration=5 s'", crate::support::shipped("scenarios/flow-in-the-middle.yaml"));
    let points = folder.points(&format!("run {command}"));
    assert!(objective(&points[1]) > 1.15 * objective(&points[0]));
    assert_eq!(folder.said(&format!("check {command}")), "");
}

#[test]
fn an_unloaded_network_keeps_its_settings_at_little_cost() {
    let [dcf, pf] =
        dcf_and_pf(&SLOW_AND_FAST.replace("flows: *", "traffic: {type: poisson, rate: 50 pps}, flows: *"));
    assert!(means(&dcf, "delay_ms") == means(&pf, "delay_ms") && notes(&pf).contains("served every flow"));
    assert!(recorded(&pf, "search_gain") == 0.0 && recorded(&pf, "search_simulated_s") < 100.0);
}

#[test]
fn a_queue_that_fills_during_the_warm_up_shows_that_the_network_is_loaded() {
    let [dcf, pf] = dcf_and_pf(
        "duration: 500 ms\nwarmup: 20 s\nphy: {standard: n}\nmac: {queue: 1000}\nstations:
  - {rate: {mcs: 0}, flows: [{direction: down, traffic: {type: cbr, rate: 5.5 Mbps}}]}
  - {rate: {mcs: 7}, flows: [{direction: down, traffic: {type: cbr, rate: 10 Mbps}}]}\n",
    );
    assert!(means(&dcf, "throughput_mbps")[1] < 9.5 && means(&pf, "throughput_mbps")[1] > 9.7);
}

#[test]
fn no_flow_is_given_up_however_little_it_weighs() {
    let points = simulated(
        "{duration: 10 s, phy: {standard: ax}, x-flows: &flows [{}, {direction: down}], sweep: {policy: [dcf, pf, {type: pf, interval: 1 s}]},
          stations: [{rate: {mcs: 0}, weight: 10000, flows: *flows}, {rate: {mcs: 7}, flows: *flows}]}",
    );
    assert!(
        points[1..]
            .iter()
            .all(|it| objective(it) > 1.5 * objective(&points[0]) && !notes(it).contains("was starved"))
    );
    let point = simulated(
        "{duration: 10 s, phy: {standard: ax}, policy: lpf, stations: [
          {rate: {mcs: 3}, payload: 200, traffic: {type: cbr, rate: 5 pps}},
          {rate: {mcs: 3}, payload: 200, flows: [{direction: down, traffic: {type: cbr, rate: 50 pps}}]},
          {count: 2, rate: {mcs: 9}, flows: [{}, {direction: down}]}]}",
    );
    let throughputs = means(&point[0], "throughput_mbps");
    assert!(throughputs[0] > 0.97 * 0.008 && throughputs[1] > 0.97 * 0.08, "{throughputs:?}");
}

#[test]
fn a_hidden_flow_is_not_given_up_for_the_others_sake() {
    let points = simulated(
        "{duration: 30 s, replications: 2, phy: {standard: a}, propagation: log-distance, policy: pf, sweep: {seed: [1, 2, 3, 4]},
          x-flows: &flows [{payload: 1500}, {direction: down, payload: 1500}],
          stations: [{rate: 6 Mbps, position: [-38 m, 0 m], flows: *flows}, {count: 3, rate: 36 Mbps, position: [20 m, 0 m], flows: *flows}]}",
    );
    // The DCF gives 0.82.
    assert!(
        points.iter().all(|point| objective(point) > 1.1 * 0.82),
        "{:?}",
        points.iter().map(objective).collect::<Vec<_>>()
    );
}

#[test]
fn settings_that_are_the_best_already_stay() {
    let [dcf, pf] =
        dcf_and_pf("duration: 1 s\nphy: {standard: ax}\nstations: [{rate: {mcs: 5}, cw_min: 0}]\n");
    assert!(objective(&dcf) == objective(&pf) && notes(&pf).contains("no others did better"));
}

#[test]
fn a_flow_that_starts_late_is_rehearsed_too() {
    let [dcf, pf] = dcf_and_pf(
        "duration: 100 s\nreplications: 2\nphy: {standard: a}\nmac: {qos: true}
stations: [{rate: 6 Mbps, start: 50 s}, {rate: 54 Mbps, start: 50 s}]\n",
    );
    assert!(objective(&pf) > 1.25 * objective(&dcf));
}

#[test]
fn rehearsals_are_long_enough_to_show_the_traffic() {
    let beside_download = |others: &str| {
        dcf_and_pf(&format!(
            "replications: 3\nphy: {{standard: a}}\nstations: [{others}, {{rate: 54 Mbps, flows: [{{direction: down}}]}}]\n"
        ))
    };
    let [dcf, pf] =
        beside_download("{count: 8, rate: 54 Mbps, traffic: {type: cbr, rate: 2 Mbps, offset: 25 s}}");
    assert!(objective(&pf) > 0.99 * objective(&dcf));
    let [_, pf] =
        beside_download("{rate: 54 Mbps, traffic: {type: cbr, rate: 1 Mbps}}, {rate: 54 Mbps, stop: 11 s}");
    assert!(means(&pf, "throughput_mbps")[0] > 0.97);
}

#[test]
fn a_search_too_short_for_rare_bursts_loses_nothing_and_has_its_own_luck() {
    let [dcf, pf] = dcf_and_pf(
        "phy: {standard: ac}\nmac: {lifetime: 100 ms}\npropagation: log-distance\nx-disc: &disc {type: disc, radius: 15 m}\nstations:
  - {rate: {mcs: 0}, position: *disc, flows: [{direction: down, traffic: {type: on-off, rate: 10 Mbps, on: 50 ms, off: 2 s}}]}
  - {rate: {mcs: 3}, position: *disc, flows: [{direction: down}]}\n",
    );
    assert!(objective(&pf) > 0.99 * objective(&dcf));
    assert!(pf["recorded"]["search_gain"]["ci95"].as_f64().unwrap() > 1e-4);
}

#[test]
fn rehearsals_keep_what_a_slow_rate_control_has_learnt() {
    // From its first rate, ARF needs several rehearsals' time to reach that of the other station.
    let point = simulated(
        "{warmup: 20 s, replications: 3, phy: {standard: ax}, mac: {aggregation: {max_ampdu: 30 kB}, access: rts-cts},
          policy: {type: pf, effort: 0.03}, stations: [{rate: {mcs: 0}, rate_control: arf}, {rate: {mcs: 11}}]}",
    );
    let shares = means(&point[0], "airtime_share");
    assert_within(shares[0], shares[1], 0.25);
}

#[test]
fn effort_scales_the_search_and_hardware_gets_its_windows() {
    let folder = Folder::with(format!(
        "{BRIEF}{SLOW_AND_FAST}sweep: {{policy.effort: [0.2, 0.8], policy.windows: power-of-two}}"
    ));
    let points = folder.points("run x.yaml -o out.h5");
    assert_within(
        recorded(&points[1], "search_simulated_s"),
        4.0 * recorded(&points[0], "search_simulated_s"),
        0.2,
    );
    let flows = folder.rows::<airfair_trace::FlowRow>("out.h5");
    assert!(
        flows.iter().all(|flow| (flow.cw_min + 1).is_power_of_two() && (flow.cw_max + 1).is_power_of_two())
    );
    assert!(flows[0].cw_min > flows[2].cw_min);
    for effort in ["0", "-1", "1e9", ".nan"] {
        folder.fails(2, &format!("check x.yaml --set policy.effort={effort}"), "effort");
    }
}

#[test]
fn threads_shards_and_single_runs_find_the_same() {
    for network in [SLOW_AND_FAST, DRAWN] {
        let folder = Folder::with(format!("{BRIEF}{network}sweep: {{seed: [1, 2]}}"));
        let whole = folder.ok("run x.yaml -o one.h5 --jobs 1 --json");
        assert_eq!(folder.ok("run x.yaml -o many.h5 --jobs 5 --json"), whole);
        (0..3).for_each(|index| drop(folder.ok(&format!("run x.yaml --shard {index}/3 -o {index}.h5"))));
        folder.ok("merge 0.h5 1.h5 2.h5 -o merged.h5");
        assert_eq!(folder.ok("show merged.h5 --json"), whole);
        folder.ok("run x.yaml --only 1/3 -o last.h5");
        let [alone, within] =
            ["last.h5", "one.h5"].map(|file| folder.rows::<StationRow>(file).pop().unwrap());
        assert_eq!((alone.cw_min, alone.delivered), (within.cw_min, within.delivered));
    }
}

#[test]
fn analyze_shows_the_windows_that_a_run_gets() {
    let folder = Folder::with(format!("{BRIEF}{SLOW_AND_FAST}"));
    let [ran, analysed] =
        ["run", "analyze"].map(|command| folder.points(&format!("{command} x.yaml")).remove(0));
    assert_eq!(ran["stations"][0]["cw_min"], analysed["stations"][0]["cw_min"]);
    assert_within(analysed["throughput_mbps"].as_f64().unwrap(), mean(&ran, "throughput_mbps"), 0.05);
}

/// How many worlds a study builds, and how many of those have the random numbers of one of its runs.
fn worlds(network: &str, replications: u32) -> (usize, usize) {
    let counts = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
    let (folder, counter) = (Folder::new(), counts.clone());
    let airfair = Airfair::new().jobs(3).plugin(move |app| {
        let is_a_runs =
            (0..replications).any(|run| *app.world().resource::<Streams>() == Streams::new(7, run));
        counter[usize::from(is_a_runs)].fetch_add(1, Ordering::Relaxed);
    });
    let experiment =
        Experiment::from_yaml("x", format!("seed: 7\n{BRIEF}{network}")).set("replications", replications);
    airfair.run(&experiment, folder.path("out.h5")).unwrap();
    (counts[0].load(Ordering::Relaxed), counts[1].load(Ordering::Relaxed))
}

#[test]
fn replications_share_a_search_if_they_have_the_same_network() {
    let standing = DRAWN.replace("{type: disc, radius: 20 m}", "[9 m, 0 m]");
    for network in [SLOW_AND_FAST, &standing] {
        let [one, five] = [1, 5].map(|replications| worlds(network, replications));
        assert!(one.0 > 50 && five.0 == one.0 && five.1 == one.1 + 4, "{one:?} {five:?}");
    }
    let shadowed = SLOW_AND_FAST
        .replace("rate: 6 Mbps", "rate: 6 Mbps, errors: {type: snr, snr: 9 dB, shadowing: 3 dB}");
    for network in [DRAWN, &shadowed] {
        let [one, five] = [1, 5].map(|replications| worlds(network, replications));
        assert!(five.0 > 2 * one.0, "{one:?} {five:?}");
    }
}

#[test]
fn a_search_tells_its_progress_and_one_that_was_stopped_leaves_no_trace() {
    let point = || {
        let text = Text {
            label: "x".into(),
            default_name: "x".into(),
            folder: "".into(),
            yaml: format!("{BRIEF}{SLOW_AND_FAST}"),
        };
        airfair_experiment::Experiment::new(text, &[], Arc::new(built_in_plugins()))
            .unwrap()
            .point(0)
            .unwrap()
    };
    let (stopped, reached) = (point(), Cell::new(0.0));
    let mut run = stopped.simulation_unless(stopped.streams(0), &|part| {
        assert!(part >= reached.replace(part));
        part > 0.5
    });
    assert!(run.run().is_err() && (0.5..0.6).contains(&reached.get()));
    let [resumed, fresh] = [stopped, point()].map(|point| {
        let mut run = point.simulation(point.streams(2));
        run.run().unwrap();
        run.world().notes()
    });
    assert!(resumed == fresh && resumed[0].contains("gained"));
}
