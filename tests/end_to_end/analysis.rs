//! `analyze`, and what the policies do with the model.

use serde_json::Value;

use crate::support::{ANOMALY, Folder, assert_within, mean, shipped};

fn windows(point: &Value) -> Vec<u64> {
    point["stations"].as_array().unwrap().iter().map(|station| station["cw_min"].as_u64().unwrap()).collect()
}

fn has_note(point: &Value, words: &str) -> bool {
    point["notes"].to_string().contains(words)
}

#[test]
fn the_papers_values_come_out_of_the_command() {
    let analyze =
        |scenario: &str, more: &str| Folder::new().points(&format!("analyze '{}' {more}", shipped(scenario)));
    let points = analyze(
        "scenarios/paper-load-slow.yaml",
        "--set 'sweep.stations.slow.traffic.rate=[10 pps, 50 pps, 2000 pps]' --set mac.queue=1",
    );
    assert_eq!(
        points.iter().map(|point| &point["load"]).collect::<Vec<_>>(),
        ["unloaded", "partly-loaded", "loaded"]
    );
    let [slow, _, busy] = &points[0]["stations"].as_array().unwrap()[..] else { panic!() };
    let number = |of: &Value, key: &str| of[key].as_f64().unwrap();
    assert_within(number(slow, "critical_rate_pps"), 89.15, 1e-4);
    assert_within(number(busy, "critical_rate_pps"), 532.7, 1e-4);
    assert_within(number(busy, "load_ratio") * number(busy, "service_rate_pps"), 500.0, 1e-9);
    assert_within(
        number(&analyze("scenarios/paper-b.yaml", "--set model=small-queue")[0], "throughput_mbps"),
        1.993,
        3e-4,
    );
}

#[test]
fn at_its_critical_rate_a_station_is_just_loaded() {
    let folder = Folder::with(ANOMALY);
    let rate = &folder.points("analyze x.yaml")[0]["stations"][0]["critical_rate_pps"];
    let at_it = folder.points(&format!("analyze x.yaml --set 'stations.slow.traffic.rate={rate} pps'"));
    assert_within(at_it[0]["stations"][0]["load_ratio"].as_f64().unwrap(), 1.0, 1e-6);
}

#[test]
fn under_pf_a_light_station_gets_all_it_offers_and_the_others_the_rest() {
    for mbps in [1, 11] {
        let light = format!("{{name: light, rate: {mbps} Mbps, traffic: {{type: poisson, rate: 20 pps}}}}");
        let folder = Folder::with(format!(
            "{{stations: [{light}, {{rate: 11 Mbps, count: 2}}], sweep: {{policy: [dcf, pf]}}}}"
        ));
        let [dcf, pf] = &folder.points("run x.yaml")[..] else { panic!() };
        let light = &pf["stations"][0];
        assert_within(mean(light, "throughput_mbps"), 20.0 * 8224e-6, 0.015);
        assert!(mean(light, "queue_drops_per_s") + mean(light, "retry_drops_per_s") < 0.005, "{light}");
        assert!(mean(pf, "throughput_mbps") > 0.995 * mean(dcf, "throughput_mbps"));
        assert!(has_note(pf, "Held at what they offer, which is less than their share: light"));
    }
}

#[test]
fn weights_divide_the_airtime() {
    let folder =
        Folder::with("{policy: pf, stations: [{rate: 2 Mbps, weight: 3}, {rate: 11 Mbps, count: 3}]}");
    let stations = &folder.points("run x.yaml")[0]["stations"];
    // Every station's attempts also cost a DIFS and the whole of their collisions, which airtime leaves out.
    assert_within(mean(&stations[0], "airtime_share") / mean(&stations[1], "airtime_share"), 3.0, 0.15);
}

#[test]
fn an_unloaded_network_is_left_alone_and_told_so() {
    let folder = Folder::with(
        "{policy: mlpf, stations: [{rate: 1 Mbps, count: 2, traffic: {type: cbr, rate: 5 pps}}]}",
    );
    for point in [&folder.points("run x.yaml")[0], &folder.points("analyze x.yaml")[0]] {
        assert_eq!(windows(point), [31, 31]);
        assert!(has_note(point, "unloaded") && has_note(point, "uses the mean rate"), "{point}");
    }
}

#[test]
fn power_of_two_windows_come_with_their_cost() {
    let point =
        &Folder::with(ANOMALY).points("run x.yaml --set 'policy={type: pf, windows: power-of-two}'")[0];
    assert!(
        windows(point).iter().all(|window| (window + 1).is_power_of_two())
            && windows(point)[0] > windows(point)[1]
    );
    assert!(has_note(point, "power-of-two windows change the aggregate throughput by"));
}

#[test]
fn run_stores_the_prediction_that_analyze_gives() {
    let folder = Folder::with(format!("{ANOMALY}policy: lpf"));
    let (run, analysed) = (&folder.points("run x.yaml")[0], &folder.points("analyze x.yaml")[0]);
    assert_eq!(
        (&run["model"]["throughput_mbps"], windows(run)),
        (&analysed["throughput_mbps"], windows(analysed))
    );
    assert_eq!(folder.ok("analyze x.yaml -o a.h5 --json"), folder.ok("show a.h5 --json"));
    assert_eq!(folder.ok("analyze x.yaml --json"), folder.ok("show a.h5 --json"));
}

#[test]
fn degenerate_networks_run_and_are_analysed_or_explained() {
    let sweep =
        "sweep: {policy: [dcf, pf, lpf, mlpf], model: [finite-queue, small-queue], stations.a.count: [1, 2]}";
    for odd in [
        "queue: 1",
        "traffic: {type: poisson, rate: 0 pps}",
        "errors: {type: fixed, frame_error_rate: 1}",
        "max_attempts: 1",
    ] {
        let folder = Folder::with(format!(
            "duration: 1 s\nreplications: 1\nstations: [{{name: a, rate: 11 Mbps, {odd}}}]\n{sweep}"
        ));
        assert!(folder.points("run x.yaml").iter().all(|point| mean(point, "throughput_mbps") >= 0.0));
        assert!(folder.points("analyze x.yaml").iter().all(|point| point["throughput_mbps"].is_f64()));
    }
    let folder = Folder::with("{duration: 1 s, mac: {cw_min: 0}, stations: [{rate: 11 Mbps, count: 2}]}");
    folder.fails(1, "analyze x.yaml", "does not cover `cw_min: 0`");
    let point = &folder.points("run x.yaml")[0];
    assert!(point["model"].is_null() && has_note(point, "cw_min: 0") && mean(point, "throughput_mbps") > 0.0);
    assert!(folder.points("analyze x.yaml --set policy=pf")[0]["throughput_mbps"].is_f64());
}

#[test]
fn the_model_is_within_five_percent_or_rough() {
    let pair = "stations: [{rate: 5.5 Mbps, payload: 1100 B}, {rate: 2 Mbps, payload: 180 B, traffic: {type: poisson, rate: 560 pps}}]";
    let backlogged = "stations: [{rate: 5.5 Mbps, payload: 1100 B}, {rate: 2 Mbps, payload: 180 B}]";
    let short_queue =
        "stations: [{rate: 5.5 Mbps, payload: 188 B, queue: 1, traffic: {type: poisson, rate: 500 pps}},
                                  {rate: 1 Mbps, payload: 1500 B, traffic: {type: poisson, rate: 23 pps}}]";
    let lossy =
        "phy: {standard: 802.11g}, stations: [{rate: 54 Mbps, payload: 235 B, flows: [{direction: down}]},
                 {rate: 9 Mbps, payload: 72 B, errors: {type: fixed, frame_error_rate: 0.25}}]";
    let down = "flows: [{direction: down}]";
    let two_flows = format!(
        "stations: [{{rate: 11 Mbps, flows: [{{direction: down}}, {{direction: down}}]}}, {{rate: 1 Mbps, {down}}}]"
    );
    let weak_downlink = format!(
        "phy: {{standard: ac}}, mac: {{aggregation: off}}, access_points: [{{scheduler: round-robin}}],
         stations: [{{rate: {{mcs: 7}}, {down}}}, {{rate: {{mcs: 7}}, errors: {{type: fixed, frame_error_rate: 0.5}}, {down}}}]"
    );
    for (network, doubt) in [
        (two_flows, Some("other turns")),
        (weak_downlink, Some("other turns")),
        (format!("mac: {{cw_min: 7, queue: 4}}, {pair}"), Some("small windows")),
        (format!("mac: {{cw_min: 7, queue: 200}}, {pair}"), Some("small windows")),
        (format!("mac: {{cw_min: 7, qos: true}}, {backlogged}"), Some("small windows")),
        (short_queue.to_owned(), Some("short queue overflows")),
        (lossy.to_owned(), Some("EIFS")),
        (format!("mac: {{queue: 4}}, {pair}"), None),
        ("mac: {cw_min: 7}, stations: [{rate: 11 Mbps, count: 2}]".to_owned(), None),
        ("phy: {standard: 802.11a}, stations: [{rate: 6 Mbps}, {rate: 54 Mbps}]".to_owned(), None),
    ] {
        let point = &Folder::with(format!("{{replications: 3, {network}}}")).points("run x.yaml")[0];
        let error =
            point["model"]["throughput_mbps"].as_f64().unwrap() / mean(point, "throughput_mbps") - 1.0;
        assert_eq!(point["model"]["rough"], doubt.is_some(), "{network}");
        assert_eq!(error.abs() > 0.05, doubt.is_some(), "{error}: {network}");
        assert!(doubt.is_none_or(|words| has_note(point, words)), "{}", point["notes"]);
    }
}
