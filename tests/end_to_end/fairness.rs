//! Policies and models on networks with flows, aggregation and space.

use serde_json::Value;

use crate::support::{Folder, assert_within, mean, means, shipped, simulated};

const BOTH_WAYS: &str = "\
duration: 20 s
replications: 3
phy: {standard: 802.11ax}
mac: {aggregation: {max_ampdu: 16 kB}}
x-flows: &flows [{name: up}, {name: down, direction: down}]
stations:
  - {name: slow, rate: {mcs: 0}, flows: *flows}
  - {name: fast, count: 3, rate: {mcs: 9}, flows: *flows}
";

const IN_THE_MIDDLE: &str = "\
duration: 10 s
warmup: 100 s
replications: 2
phy: {standard: 802.11a}
propagation: log-distance
access_points: [{count: 3, position: {type: grid, columns: 3, spacing: 45 m}}]
stations:
  - {name: left, position: [0 m, 10 m], rate: 12 Mbps}
  - {name: middle, position: [45 m, 10 m], rate: 12 Mbps}
  - {name: right, position: [90 m, 10 m], rate: 12 Mbps}
";

const MEASURED: &str = "{type: pf, method: measured}";

fn objective(point: &Value) -> f64 {
    mean(point, "geometric_mean_mbps")
}

fn flows(point: &Value) -> Vec<&Value> {
    point["stations"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|station| station["flows"].as_array().unwrap())
        .collect()
}

fn has_note(point: &Value, words: &str) -> bool {
    point["notes"].to_string().contains(words)
}

#[test]
fn the_geometric_mean_goes_by_the_weights() {
    let point = simulated(
        "{duration: 5 s, replications: 1, policy: pf, stations: [{rate: 1 Mbps, weight: 3}, {rate: 11 Mbps}]}",
    );
    let throughputs = means(&point[0], "throughput_mbps");
    assert_within(objective(&point[0]), throughputs[0].powf(0.75) * throughputs[1].powf(0.25), 1e-12);
}

#[test]
fn pf_gives_flows_equal_time_and_matches_a_sweep_of_fixed_windows() {
    let pf = simulated(&format!("{BOTH_WAYS}policy: pf")).remove(0);
    flows(&pf).iter().for_each(|flow| assert_within(mean(flow, "airtime_share"), 0.12, 0.15));
    assert_within(pf["model"]["geometric_mean_mbps"].as_f64().unwrap(), objective(&pf), 0.02);
    let fixed =
        |owner: &str, windows: &str| format!("{{{owner}.cw_min: {windows}, {owner}.cw_max: {windows}}}");
    let swept = simulated(&format!(
        "{BOTH_WAYS}access_points: [{{scheduler: airtime}}]\nsweep: {{together: [{}, {}, {}]}}",
        fixed("stations.slow", "[127, 255, 511, 1023]"),
        fixed("stations.fast", "[31, 63, 127, 255]"),
        fixed("access_points.ap", "[15, 31, 63]"),
    ));
    assert!(objective(&pf) > 0.98 * swept.iter().map(objective).fold(0.0, f64::max));
}

#[test]
fn measuring_frees_the_flow_in_the_middle() {
    let points = simulated(&format!("{IN_THE_MIDDLE}sweep: {{policy: [dcf, {MEASURED}]}}"));
    assert!(objective(&points[1]) > 1.15 * objective(&points[0]), "{points:?}");
    assert!(has_note(&points[1], "measured") && points[1]["model"]["throughput_mbps"].is_null());
    let folder = Folder::with(IN_THE_MIDDLE);
    folder.fails(0, &format!("check x.yaml --set 'policy={MEASURED}' --set 'warmup=5 s'"), "warm");
    folder.fails(2, "check x.yaml --set 'policy={type: pf, method: model}'", "remove `method: model`");
}

#[test]
fn no_search_settles_on_windows_that_lock_a_station_out() {
    let points = simulated(
        "{duration: 10 s, warmup: 200 s, replications: 4, phy: {standard: 802.11a}, propagation: log-distance,
          mac: {access: rts-cts, max_attempts: 1000, cw_max: 127}, radio: {energy_threshold: -62 dBm}, sweep: {policy: [dcf, pf, {type: pf, method: measured}]},
          stations: [{position: [-35 m, 0 m], rate: 24 Mbps}, {position: [35 m, 0 m], rate: 24 Mbps}]}",
    );
    assert!(points[1..].iter().all(|point| objective(point) > 0.95 * objective(&points[0])));
}

#[test]
fn pf_gives_no_flow_up_in_any_of_the_three_networks() {
    let scenario = shipped("scenarios/three-networks.yaml");
    for of_network in Folder::new().points(&format!("run '{scenario}' --set replications=2")).chunks(4) {
        let best_other = of_network[..3].iter().map(objective).fold(0.0, f64::max);
        assert!(objective(&of_network[3]) > 0.95 * best_other, "{}", of_network[3]["parameters"]);
    }
}

#[test]
fn a_light_flow_keeps_what_it_offers_under_every_method() {
    let light = "  - {name: light, rate: {mcs: 2}, traffic: {type: cbr, rate: 400 kbps}, flows: *flows}\n";
    let sweep = "warmup: 100 s\npolicy: pf\nsweep: {policy.method: [model, measured, simulated]}";
    let in_space = "  - {name: light, position: [45 m, -10 m], rate: 12 Mbps, traffic: {type: cbr, rate: 400 kbps}, flows: [{}]}\n";
    for point in simulated(&format!("{BOTH_WAYS}{light}{sweep}")) {
        flows(&point)[8..]
            .iter()
            .for_each(|flow| assert!(mean(flow, "throughput_mbps") > 0.97 * 0.4, "{}", point["parameters"]));
    }
    for point in simulated(&format!("{IN_THE_MIDDLE}{in_space}sweep: {{policy: [pf, {MEASURED}]}}")) {
        assert!(means(&point, "throughput_mbps")[3] > 0.97 * 0.4);
    }
}

#[test]
fn measuring_comes_near_the_model_and_starves_no_downlink() {
    let points = simulated(&format!(
        "{BOTH_WAYS}warmup: 200 s\nsweep: {{policy: [pf, mlpf], policy.method: [model, measured]}}"
    ));
    assert!(objective(&points[1]) > 0.95 * objective(&points[0]));
    assert!(flows(&points[3]).iter().all(|flow| mean(flow, "throughput_mbps") > 0.01));
}

#[test]
fn pf_leaves_voice_its_priority() {
    let call = "  - {name: phone, rate: {mcs: 2}, flows: [{category: voice, traffic: {type: cbr, rate: 50 pps}, payload: 200}]}\n";
    let points = simulated(&format!("{BOTH_WAYS}{call}sweep: {{policy: [dcf, pf]}}"));
    let [dcf, pf] = [0, 1].map(|point| flows(&points[point])[8]);
    assert_eq!(pf["cw_min"], 3);
    assert!(mean(pf, "delay_ms") < 1.1 * mean(dcf, "delay_ms"));
}

#[test]
fn the_baselines_help_with_aggregates_and_downlinks() {
    let points =
        simulated(&format!("{BOTH_WAYS}warmup: 30 s\nsweep: {{policy: [dcf, exchange-time, idle-sense]}}"));
    assert!(points[1..].iter().all(|point| objective(point) > 1.2 * objective(&points[0])));
}

#[test]
fn a_script_steers_every_contender() {
    let folder = Folder::with(format!(
        "{BOTH_WAYS}policy: {{type: script, file: my.rhai}}\naccess_points: [{{scheduler: airtime}}]"
    ));
    let steer = |of_access_point: &str, of_station: &str| {
        let body = format!(
            "contenders.map(|c| if c.is_access_point {{ {of_access_point} }} else {{ {of_station} }})"
        );
        folder.write("my.rhai", format!("fn settings(contenders) {{ {body} }}"));
    };
    let run = || folder.points("run x.yaml -o out.h5 --force").remove(0);
    steer("#{cw_min: 1, cw_max: 1, aifsn: 1, weights: [1, 1, 2, 4]}", "#{aifsn: 15}");
    let point = run();
    let shares: Vec<f64> = flows(&point).iter().map(|flow| mean(flow, "airtime_share")).collect();
    assert!(shares.iter().step_by(2).all(|&uplink| uplink == 0.0), "{shares:?}");
    assert_within(shares[7], 4.0 * shares[1], 0.03);

    steer("#{txop_us: 1000}", "()");
    let [limited, free] = [&run(), &point].map(|point| mean(flows(point)[3], "mpdus_per_ppdu"));
    assert!(limited < 12.0 && free == 15.0, "{limited} {free}");
    for (wrong, words) in
        [("#{aifs: 2}", "did you mean `aifsn`"), ("#{aifsn: 0}", "15"), ("#{weights: [1]}", "4 flows")]
    {
        steer(wrong, "()");
        folder.fails(2, "check x.yaml", words);
    }
}

#[test]
fn the_model_is_right_for_fixed_windows() {
    let point = simulated(
        "{duration: 10 s, phy: {standard: 802.11a}, mac: {cw_min: 16, cw_max: 16}, stations: [{count: 16, rate: 54 Mbps, payload: 1500}]}",
    )
    .remove(0);
    // ns-3 gives 16.9 Mb/s.
    assert_within(mean(&point, "throughput_mbps"), 16.9, 0.01);
    assert_within(point["model"]["throughput_mbps"].as_f64().unwrap(), 16.9, 0.03);
    assert_eq!(point["model"]["rough"], false);
}

#[test]
fn the_model_follows_aggregates_schedulers_and_errors() {
    let sweep =
        "sweep: {access_points.ap.scheduler: [fifo, round-robin, airtime], mac.access: [basic, rts-cts],
                         stations.fast.errors: [none, {type: fixed, frame_error_rate: 0.2}]}";
    for point in simulated(&format!("{BOTH_WAYS}{sweep}")) {
        assert_within(
            point["model"]["throughput_mbps"].as_f64().unwrap(),
            mean(&point, "throughput_mbps"),
            0.05,
        );
        assert_eq!(point["model"]["rough"], false);
    }
}
