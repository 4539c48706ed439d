//! Agreement with ns-3 on its reference cases.

use airfair::phy::{ErrorModel, Frame};
use airfair_core::options::decode;
use airfair_phy::errors::SnrErrors;
use airfair_trace::{FlowRow, StationRow};
use serde_json::{Value, json};

use crate::support::{Folder, mean, shipped};

fn experiment(case: &Value) -> Value {
    let station = |group: &Value| {
        let traffic = match group["packets_per_s"].as_f64() {
            Some(rate) => json!({"type": group["arrivals"], "rate": format!("{rate} pkt/s")}),
            None => json!("saturated"),
        };
        let window = |key: &str| group[key].as_u64().unwrap() - 1;
        json!({
            "count": group["count"], "rate": format!("{} Mbps", group["data_mbps"]), "payload": group["payload_bytes"],
            "traffic": traffic, "queue": group["queue_packets"], "cw_min": window("w0"), "cw_max": window("wmax"),
            "errors": {"type": "fixed", "frame_error_rate": group["frame_error_probability"]},
        })
    };
    let is_fixed = case["command"].as_str().unwrap().contains("ack_rate=1 ");
    json!({
        "duration": format!("{} s", 4.0 * case["duration_s"].as_f64().unwrap()),
        "warmup": format!("{} s", case["warmup_s"]),
        "replications": 8,
        "phy": {"standard": case["standard"], "ack_rate": if is_fixed { "1 Mbps" } else { "auto" }},
        "mac": {
            "access": if case["access"] == "rts" { "rts-cts" } else { "basic" },
            "max_attempts": case["attempts_limit"],
            "after_error": if case["errors_at"] == "all" { "eifs" } else { "nav" },
        },
        "stations": case["groups"].as_array().unwrap().iter().map(station).collect::<Vec<_>>(),
    })
}

/// The mean of `ours`, which are identical stations, must lie within `part` beyond both intervals.
fn assert_agrees(name: &str, ours: &[Value], key: &str, theirs: &Value, part: f64) {
    let average = |field: &str| {
        ours.iter().map(|one| one[key][field].as_f64().unwrap()).sum::<f64>() / ours.len() as f64
    };
    let (expected, interval) = (theirs["mean"].as_f64().unwrap(), theirs["ci95"].as_f64().unwrap());
    let allowed = part * expected + interval + average("ci95") / (ours.len() as f64).sqrt();
    assert!(
        (average("mean") - expected).abs() <= allowed,
        "{name}: {key} is {}, and {theirs} in ns-3",
        average("mean")
    );
}

#[test]
fn the_reference_cases_agree() {
    let reference = read("ns3-reference.json");
    let cases = reference["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 15);
    for case in cases {
        let (name, points) =
            (case["name"].as_str().unwrap(), Folder::with(experiment(case).to_string()).points("run x.yaml"));
        assert_agrees(name, &points, "throughput_mbps", &case["throughput_mbps"], 0.005);
        let groups =
            points[0]["stations"].as_array().unwrap().chunk_by(|one, other| one["group"] == other["group"]);
        for (ours, theirs) in groups.zip(case["groups"].as_array().unwrap()) {
            let theirs = &theirs["per_station"];
            assert_agrees(name, ours, "throughput_mbps", &theirs["throughput_mbps"], 0.01);
            assert_agrees(name, ours, "attempts_per_s", &theirs["attempts_per_s"], 0.01);
            assert_agrees(name, ours, "access_delay_ms", &theirs["service_ms"], 0.02);
            if theirs["delay_ms"].is_object() {
                assert_agrees(name, ours, "delay_ms", &theirs["delay_ms"], 0.02);
            }
        }
    }
}

#[test]
fn the_error_curves_are_those_of_ns3() {
    let reference = read("ns3-curves.json");
    for curve in reference["curves"].as_array().unwrap() {
        let points = curve["points"].as_array().unwrap();
        let snrs: Vec<String> = points.iter().map(|point| format!("{} dB", point[0])).collect();
        let folder = Folder::with(format!(
            "{{phy: {{standard: {}}}, stations: [{{name: s, rate: {} Mbps, errors: snr}}], sweep: {{stations.s.errors.snr: {snrs:?}}}}}",
            curve["standard"], curve["rate_mbps"]
        ));
        for (ours, theirs) in folder.points("analyze x.yaml").iter().zip(points) {
            let survives = 1.0 - ours["stations"][0]["failure_probability"].as_f64().unwrap();
            assert!(
                (survives - theirs[1].as_f64().unwrap()).abs() < 1e-4,
                "{}: {survives}, {theirs}",
                curve["rate_mbps"]
            );
        }
    }
}

#[test]
fn the_short_slot_gives_the_throughput_of_ns3s_table() {
    let folder = Folder::with(
        "{duration: 10 s, phy: {standard: 802.11g, slot: 9 us}, mac: {max_attempts: 10000}, stations: [{rate: 54 Mbps, payload: 1508 B, count: 5}]}",
    );
    let throughput = mean(&folder.points("run x.yaml")[0], "throughput_mbps");
    // The table for DIFS in ns-3's example wifi-bianchi, which counts 1,500 of these 1,508 bytes.
    assert!((throughput * 1500.0 / 1508.0 / 29.8324 - 1.0).abs() < 0.005, "{throughput}");
}

fn read(file: &str) -> Value {
    serde_json::from_slice(&std::fs::read(shipped(&format!("tests/data/{file}"))).unwrap()).unwrap()
}

/// How far a figure may lie from the reference's mean, given that mean, the half-width of its interval and the aggregate throughput.
type Tolerance = fn(f64, f64, f64) -> f64;

/// Runs a case that holds its own experiment, and lists the figures that are out of tolerance.
fn misses(case: &Value, aggregate: Tolerance, of_flows: &[(&str, Tolerance)]) -> Vec<String> {
    let folder = Folder::with(case["experiment"].to_string());
    let point = folder.points("run x.yaml -o out.h5").remove(0);
    let (station_rows, flow_rows) = (folder.rows::<StationRow>("out.h5"), folder.rows::<FlowRow>("out.h5"));
    let mut misses = Vec::new();
    let mut compare = |what: String, ours: f64, theirs: &Value, tolerance: Tolerance| {
        let (expected, interval) = (theirs["mean"].as_f64().unwrap(), theirs["ci95"].as_f64().unwrap());
        if (ours - expected).abs()
            > tolerance(expected, interval, case["throughput_mbps"]["mean"].as_f64().unwrap())
        {
            misses.push(format!("{}: {what} is {ours}, and {theirs} in ns-3", case["name"]));
        }
    };
    compare("the aggregate".into(), mean(&point, "throughput_mbps"), &case["throughput_mbps"], aggregate);
    for theirs in case["flows"].as_array().unwrap() {
        let members =
            point["stations"].as_array().unwrap().iter().filter(|it| it["group"] == theirs["station"]);
        let ours: Vec<&Value> = members
            .map(|station| match station["flows"].as_array() {
                Some(flows) => flows.iter().find(|flow| flow["name"] == theirs["flow"]).unwrap(),
                None => station,
            })
            .collect();
        for &(key, tolerance) in of_flows.iter().filter(|(key, _)| theirs[key].is_object()) {
            // A short run gives each member few attempts, so the reference pools them.
            let pooled = |of: fn(&StationRow) -> u64, of_flow: fn(&FlowRow) -> u64| -> f64 {
                let is_member =
                    |station: u32| point["stations"][station as usize]["group"] == theirs["station"];
                let of_flows = flow_rows
                    .iter()
                    .filter(|row| is_member(row.station) && theirs["flow"] == *row.name)
                    .map(of_flow);
                of_flows
                    .chain(
                        station_rows
                            .iter()
                            .filter(|row| is_member(row.station) && theirs["flow"].is_null())
                            .map(of),
                    )
                    .sum::<u64>() as f64
            };
            let average = match key {
                "failure_probability" => {
                    pooled(|row| row.collisions + row.errors, |row| row.collisions + row.errors)
                        / pooled(|row| row.attempts, |row| row.attempts)
                }
                _ => ours.iter().map(|flow| mean(flow, key)).sum::<f64>() / ours.len() as f64,
            };
            compare(
                format!("{key} of {} {}", theirs["station"], theirs["flow"]),
                average,
                &theirs[key],
                tolerance,
            );
        }
    }
    misses
}

#[test]
fn the_cases_with_downlink_edca_and_aggregation_agree() {
    let of_flow: Tolerance = |mean, interval, _| 0.02 * mean + 2.0 * interval;
    let of_flows = [
        ("throughput_mbps", of_flow),
        ("delay_ms", of_flow),
        ("mpdus_per_ppdu", of_flow),
        ("failure_probability", |_, interval, _| 0.005 + 2.0 * interval),
    ];
    let reference = read("ns3-modern.json");
    let cases = reference["cases"].as_array().unwrap().iter();
    let aggregate: Tolerance = |mean, interval, _| (0.01 * mean).max(2.0 * interval);
    assert_eq!(cases.flat_map(|case| misses(case, aggregate, &of_flows)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn every_mcs_has_the_error_curve_of_ns3() {
    let reference = read("ns3-mcs-curves.json");
    let format = airfair_phy::Format::new(airfair_phy::Standard::Ax, 20, 800);
    for curve in reference["curves"].as_array().unwrap() {
        let frame = Frame::new(format.rate(curve["mcs"].as_u64().unwrap() as u32, 1).unwrap(), 1530);
        for point in curve["points"].as_array().unwrap() {
            let mut model: SnrErrors = decode(&json!({"snr": format!("{} dB", point[0])})).unwrap();
            model.prepare(&airfair::Inputs::new(".".into())).unwrap();
            assert!(
                (1.0 - model.mean_error_rate(frame) - point[1].as_f64().unwrap()).abs() < 1e-6,
                "{frame:?} {point}"
            );
        }
    }
}

#[test]
fn every_duration_is_that_of_ns3() {
    for ppdu in read("ns3-durations.json")["ppdus"].as_array().unwrap() {
        let (standard, number) =
            (decode(&ppdu["standard"]).unwrap(), |key: &str| ppdu[key].as_u64().unwrap());
        let format = airfair_phy::Format::new(
            standard,
            number("width_mhz") as u16,
            number("guard_interval_ns") as u16,
        );
        let rate = format.rate(number("mcs") as u32, number("streams") as u32).unwrap();
        assert_eq!(
            airfair_phy::Phy::new(standard).airtime(rate, number("psdu_bytes") as u32).as_nanos(),
            number("duration_ns"),
            "{ppdu}"
        );
        assert!((1e6 * rate.as_mbps() - number("rate_bps") as f64).abs() <= 4.0, "{ppdu}");
    }
}

/// Holds the cases in space whose position leaves this remainder, so that two threads share them.
fn cases_in_space_agree(remainder: usize) {
    let of_flows: [(&str, Tolerance); 3] = [
        ("throughput_mbps", |mean, interval, aggregate| 0.03 * mean + 2.0 * interval + 0.001 * aggregate),
        ("delay_ms", |mean, interval, _| 0.03 * mean + 2.0 * interval),
        ("failure_probability", |_, interval, _| 0.03 + 2.0 * interval),
    ];
    let reference = read("ns3-space.json");
    let cases = reference["cases"].as_array().unwrap().iter().skip(remainder).step_by(2);
    assert_eq!(
        cases
            .flat_map(|case| misses(case, |mean, interval, _| 0.01 * mean + interval, &of_flows))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn half_of_the_cases_in_space_agree() {
    cases_in_space_agree(0);
}

#[test]
fn the_other_cases_in_space_agree() {
    cases_in_space_agree(1);
}
