//! What an experiment gets that sets nothing. `docs/defaults.md` has these values, and where they are from.

use airfair_core::Duration;
use serde_json::{Value, json};

use crate::read;

fn written(yaml: &str) -> Value {
    serde_saphyr::from_str(read(yaml).yaml()).unwrap()
}

fn network(standard: &str, more: &str) -> String {
    let rate = if ["a", "g"].contains(&standard) {
        "6 Mbps"
    } else if standard == "b" {
        "1 Mbps"
    } else {
        "{mcs: 0}"
    };
    format!("{{phy: {{standard: {standard}}}, stations: [{{rate: {rate}}}], {more}}}")
}

#[test]
fn edca_has_the_defaults_of_ns_3() {
    for standard in ["b", "a", "g", "n", "ac", "ax"] {
        let mac = &written(&network(standard, "mac: {qos: true}"))["mac"];
        let (voice, video, cw_min) = match standard {
            "b" => ((7, 15, "3.264 ms"), (15, 31, "6.016 ms"), 31),
            _ => ((3, 7, "2.08 ms"), (7, 15, "4.096 ms"), 15),
        };
        let expected = json!({
            "voice": {"cw_min": voice.0, "cw_max": voice.1, "aifsn": 2, "txop_limit": voice.2},
            "video": {"cw_min": video.0, "cw_max": video.1, "aifsn": 2, "txop_limit": video.2},
            "best-effort": {"aifsn": 3, "txop_limit": "0 s"},
            "background": {"cw_min": cw_min, "cw_max": 1023, "aifsn": 7, "txop_limit": "0 s"},
        });
        assert_eq!(mac["edca"], expected, "{standard}");
        assert_eq!([&mac["cw_min"], &mac["cw_max"]], [cw_min, 1023], "{standard}");
    }
}

#[test]
fn each_standard_has_its_timing_queue_and_aggregates() {
    for (standard, slot, sifs, cw_min, queue, rts_mbps) in [
        ("b", 20, 10, 31, 50, 1.0),
        ("g", 20, 10, 15, 50, 6.0),
        ("a", 9, 16, 15, 50, 6.0),
        ("n", 9, 16, 15, 500, 6.0),
        ("ac", 9, 16, 15, 500, 6.0),
        ("ax", 9, 16, 15, 500, 6.0),
    ] {
        let yaml = network(standard, "");
        let (rules, all) = (read(&yaml).point(0).unwrap().rules, written(&yaml));
        let (phy, mac, is_modern) = (&all["phy"], &all["mac"], queue == 500);
        assert_eq!([rules.phy.slot, rules.phy.sifs], [slot, sifs].map(Duration::from_micros), "{standard}");
        assert_eq!(
            [&mac["cw_min"], &mac["cw_max"], &mac["max_attempts"], &mac["queue"]],
            [cw_min, 1023, 7, queue]
        );
        assert_eq!((rules.qos, rules.lifetime, rules.rts_threshold), (is_modern, None, None), "{standard}");
        assert_eq!(
            (rules.phy.rts_rate.as_mbps(), &phy["preamble"]),
            (rts_mbps, &json!("long")),
            "{standard}"
        );
        if is_modern {
            assert_eq!([&phy["width"], &phy["guard_interval"]], ["20 MHz", "800 ns"]);
            assert_eq!(mac["aggregation"], json!({"max_ampdu": "65535 B", "max_amsdu": "0 B", "window": 64}));
            assert_eq!(all["stations"][0]["rate"]["streams"], 1);
        }
    }
}

#[test]
fn radios_and_propagation_have_their_defaults() {
    let all = written(&network("a", "propagation: log-distance"));
    let radio = json!({
        "tx_power": "16 dBm", "noise_figure": "7 dB", "sensitivity": "-101 dBm",
        "preamble_threshold": "-82 dBm", "preamble_snr": "4 dB", "energy_threshold": "-82 dBm",
    });
    assert_eq!(all["radio"], radio);
    let loss =
        json!({"type": "log-distance", "exponent": 3.0, "reference_loss": "46.68 dB", "shadowing": "0 dB"});
    assert_eq!(all["propagation"], loss);
    assert_eq!(written(&network("a", "propagation: matrix"))["propagation"]["default"], "200 dB");
}

#[test]
fn rate_control_has_its_defaults() {
    let all = written(
        "stations: [{rate: 1 Mbps}, {rate: 1 Mbps, rate_control: arf}, {rate: 1 Mbps, rate_control: minstrel}]",
    );
    let expected = [
        json!("fixed"),
        json!({"type": "arf", "successes": 10, "failures": 2, "timer": 15}),
        json!({"type": "minstrel", "interval": "50 ms", "memory": 0.75, "probe_interval": "20 ms"}),
    ];
    assert_eq!([0, 1, 2].map(|at| all["stations"][at]["rate_control"].clone()), expected);
}
