//! Settings without effect.

use crate::support::Folder;

#[test]
fn a_setting_that_no_point_uses_gets_a_warning() {
    let folder =
        Folder::with("stations: [{name: s, count: 2, rate: 11 Mbps, traffic: {type: cbr, rate: 10 pps}}]");
    for (set, words, used_by) in [
        (
            "mac.after_error=eifs",
            "no station has `errors`",
            "stations.s.errors=[none, {type: ber, bit_error_rate: 1e-6}]",
        ),
        ("model.invert=backlogged", "no effect under `dcf`", "policy=[pf, dcf]"),
        ("mac.rts_threshold=1056", "the longest frame has 1056 B", "stations.s.payload=[1028, 1029]"),
    ] {
        let said = folder.said(&format!("check x.yaml --set {set}"));
        assert!(said.contains(words), "{said}");
        assert_eq!(folder.said(&format!("check x.yaml --set {set} --set 'sweep.{used_by}'")), "");
    }
    for traffic in ["type: cbr", "type: on-off, on: 1 s, off: 1 s"] {
        let said = folder.said(&format!(
            "check x.yaml --set 'stations.s.traffic={{{traffic}, rate: 1 pps, offset: 101 s}}'"
        ));
        assert!(said.contains("none of its packets"), "{said}");
    }
}

const UP: &str = "{name: a, rate: {mcs: 7}}";
const VIDEO: &str = "{name: a, rate: {mcs: 7}, flows: [{name: f, category: video}]}";
const DOWN: &str = "{name: a, rate: {mcs: 7}, flows: [{name: f, direction: down}]}";

/// What `check` says of 802.11ax with these keys, and with `a` beside a station `b` of the same kind.
fn said_of(station: &str, keys: &str) -> String {
    let other = station.replace("name: a", "name: b");
    Folder::with(format!("phy: {{standard: ax}}\nstations: [{station}, {other}]\n{keys}"))
        .said("check x.yaml")
}

#[test]
fn a_warning_names_the_key_and_the_reason() {
    let matrix = "propagation: {type: matrix, default: 60 dB";
    for (station, keys, expected) in [
        (
            DOWN,
            "sweep: {stations.a.weight: [1, 4]}",
            "a.weight: policy `dcf` ignores weights, and so does the scheduler `fifo`",
        ),
        (
            DOWN,
            "policy: pf\naccess_points: [{scheduler: fifo}]\nsweep: {stations.a.flows.f.weight: 4}",
            "f.weight: the scheduler `fifo` ignores weights",
        ),
        (
            VIDEO,
            "sweep: {stations.a.cw_min: [15, 255]}",
            "a.cw_min: this has no effect, since it is for best effort, which is not sent here: set `mac.edca.video.cw_min`",
        ),
        (
            UP,
            "mac: {cw_min: 63, edca: {best-effort: {cw_min: 31}}}",
            "mac.cw_min: this has no effect, since `mac.edca.best-effort.cw_min` takes",
        ),
        (
            DOWN,
            "policy: pf\nsweep: {stations.b.flows: [[{name: gold, weight: 4}, {name: plain}]]}",
            "it shares a queue with `plain`",
        ),
        (UP, "policy: {type: pf, method: model, effort: 2}", "only `method: simulated` has a budget"),
        (UP, "policy: {type: pf, interval: 1 s, effort: 2}", "may not look ahead"),
        (DOWN, "policy: pf\naccess_points: [{cw_min: 7}]", "ap.cw_min: policy `pf` overrides"),
        (VIDEO, "policy: pf\nmac: {edca: {video: {cw_min: 3}}}", "video.cw_min: policy `pf` overrides"),
        (UP, "access_points: [{queue: 7}]", "ap.queue: this has no effect, since no flow goes down"),
        (
            UP,
            &format!("{matrix}}}\nsweep: {{stations.a.position.x: [1 m, 9 m]}}"),
            "a.position: `matrix` does not look at positions",
        ),
        (
            UP,
            &format!(
                "{matrix}, losses: [{{between: [a, b], loss: 9 dB}}, {{between: [b, a], loss: 90 dB}}]}}"
            ),
            "listed again below",
        ),
        (
            UP,
            "mac: {aggregation: {max_amsdu: 2000 B}}",
            "max_amsdu: this has no effect, since no two packets fit",
        ),
        (
            UP,
            "mac: {cw_max: 4095, max_attempts: 5}",
            "mac.cw_max: this has no effect, since the window doubles only up to 511",
        ),
        (
            UP,
            "sweep: {mac.cw_max: [4095, 8191]}",
            "mac.cw_max: this has no effect, since the window doubles only up to 2047",
        ),
        (UP, "sweep: {mac.after_error: [nav, eifs]}", "mac.after_error: this has no effect"),
        (UP, "sweep: {mac.rts_threshold: [100 B, 500 B]}", "mac.rts_threshold: every frame is longer"),
        (UP, "sweep: {stations.a.rate.mcs: [1, 5], stations.a.rate_control: best}", "needs no first rate"),
        (UP, "replications: {precision: 1%, min: 5, max: 5}", "`min` equals `max`"),
    ] {
        let said = said_of(station, keys);
        assert!(said.contains(expected) && said.matches("warning").count() == 1, "{keys}: {said}");
    }
}

#[test]
fn a_setting_that_some_point_uses_gets_no_warning() {
    for (station, keys) in [
        (DOWN, "policy: pf\nsweep: {access_points.ap.scheduler: [fifo, airtime], stations.a.weight: 4}"),
        (DOWN, "policy: {type: pf, effort: 2}\nsweep: {stations.a.weight: [1, 4]}"),
        (DOWN, "access_points: [{scheduler: airtime}]\nsweep: {stations.a.weight: [1, 4]}"),
        (VIDEO, "sweep: {stations.a.cw_min: 63, stations.a.flows.f.category: [video, best-effort]}"),
        (UP, "sweep: {mac.rts_threshold: [100 B, 100 kB]}"),
        (UP, "sweep: {mac.cw_max: [1023, 4095, 8191]}"),
        (UP, "policy: pf\nmac: {cw_min: 63}\nsweep: {stations.b.flows: [[{category: background}]]}"),
        (UP, "sweep: {stations.a.cw_min: 3, stations.a.cw_max: 1023}"),
        (UP, "policy: exchange-time\nmac: {cw_min: 63}"),
        (UP, "mac: {aggregation: {max_amsdu: 2100 B}}"),
    ] {
        assert_eq!(said_of(station, keys), "", "{keys}");
    }
}

#[test]
fn channels_whose_spectra_overlap_get_a_warning() {
    for (phy, rate, overlapping, apart) in [
        ("standard: ac, width: 80 MHz", "{mcs: 0}", [36, 44], [48, 52]),
        ("standard: n, width: 40 MHz", "{mcs: 0}", [149, 153], [40, 44]),
        ("standard: ax, width: 160 MHz", "{mcs: 0}", [36, 64], [50, 114]),
        ("standard: a", "6 Mbps", [36, 38], [36, 40]),
        ("standard: g", "6 Mbps", [1, 2], [1, 5]),
        ("standard: b", "1 Mbps", [1, 5], [11, 14]),
    ] {
        let said = [overlapping, apart].map(|channels| {
            Folder::with(format!(
                "phy: {{{phy}}}\npropagation: log-distance\naccess_points: [{{count: 2, channel: {channels:?}}}]
stations: [{{count: 2, rate: {rate}, position: {{type: ring, radius: 2 m}}}}]"
            ))
            .said("check x.yaml")
        });
        assert!(
            said[0].contains(&format!("channels {} and {} overlap", overlapping[0], overlapping[1])),
            "{phy}"
        );
        assert_eq!(said[1], "");
    }
}

#[test]
fn a_swept_key_that_changed_nothing_is_noted_after_the_run() {
    let folder = Folder::with(
        "duration: 1 s\nreplications: 2\nstations: [{name: s, count: 2, rate: 11 Mbps, traffic: {type: cbr, rate: 20 pps}}]
sweep: {mac.queue: [10, 20], stations.s.payload: [100 B, 200 B]}",
    );
    let note =
        "The swept key `mac.queue` had no effect: all its values gave the same results, to the last digit.";
    let document: serde_json::Value =
        serde_json::from_str(&folder.ok("run x.yaml -o out.h5 --json")).unwrap();
    assert_eq!(document["notes"], serde_json::json!([note]));
    assert!(folder.ok("show out.h5").contains(note) && folder.ok("report out.h5 -o -").contains(note));
    assert!(!folder.ok("run x.yaml --set 'stations.s.traffic.rate=2000 pps'").contains("no effect"));
}
