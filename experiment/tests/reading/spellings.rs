//! What people type gives the same experiment as a clean file.

use crate::{CLEAN, MODERN, read, refusal};

#[test]
fn encodings_and_line_endings_do_not_matter() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [b"# d\xe9bit\n", CLEAN.as_bytes()].concat(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        format!("%YAML 1.2\n---\n{CLEAN}...\n").into_bytes(),
        format!("---\n{CLEAN}---\n").into_bytes(),
    ] {
        assert_eq!(read(bytes).yaml(), read(CLEAN).yaml());
    }
}

#[test]
fn other_spellings_are_the_same_experiment() {
    for (clean, typed) in [
        ("mlpf", "MLPF"),
        ("mlpf", "{type: Mlpf}"),
        ("poisson", "Poisson"),
        ("11 Mbps", "11Mbps"),
        ("11 Mbps", "11 Mb/s"),
        ("11 Mbps", "11 Mbit/s"),
        ("11 Mbps", "11000 kbps"),
        ("11 Mbps", "11\u{a0}Mbps"),
        ("rate: 11", "rate:\u{a0}11"),
        ("5.5 Mbps", "5,5 Mbps"),
        ("1 us", "1 \u{b5}s"),
        ("1 us", "1000 ns"),
        ("pkt/s", "pps"),
        ("replications: 1000", "replications: 1e3"),
        ("0.1", "10%"),
        ("0.1", "0,1"),
        ("0.1", "'0,1'"),
    ] {
        assert_eq!(read(CLEAN.replace(clean, typed)).yaml(), read(CLEAN).yaml(), "{typed}");
    }
}

#[test]
fn so_are_those_of_flows_edca_and_space() {
    for (clean, all_typed) in [
        (
            "802.11ax",
            &["ax", "11ax", "802.11AX", "Wi-Fi 6", "HE", "IEEE 802.11ax", "WIFI_STANDARD_80211ax"][..],
        ),
        ("80 MHz", &["80MHz", "80 mhz", "0.08 GHz", "80\u{a0}MHz"]),
        ("800 ns", &["0.8 us", "0.8\u{b5}s", "'0,8 us'"]),
        ("voice", &["VO", "vo", "AC_VO", "Voice"]),
        ("best-effort", &["BE", "ac-be", "best_effort", "Best Effort"]),
        ("down", &["downlink", "DL", "Down"]),
        ("32000 B", &["32 kB", "32000", "3.2e4"]),
        ("round-robin", &["Round_Robin", "{type: round-robin}"]),
        ("-5 m", &["-5m", "\u{2212}5 m", "-0.005 km"]),
        ("16 dBm", &["-14 dBW", "39.810717055349734 mW"]),
        ("-62 dBm", &["-62dBm", "\u{2212}62 dBm"]),
    ] {
        for typed in all_typed {
            assert_eq!(read(MODERN.replace(clean, typed)).yaml(), read(MODERN).yaml(), "{typed}");
        }
    }
}

#[test]
fn anchors_and_merge_keys_are_expanded() {
    let many = |entry: &str| (1..300).map(|n| format!("  - {{name: s{n}, {entry}}}\n")).collect::<String>();
    let merged =
        format!("stations:\n  - &base {{name: s0, rate: 2 Mbps, queue: 3}}\n{}", many("<<: *base, queue: 4"));
    let plain =
        format!("stations:\n  - {{name: s0, rate: 2 Mbps, queue: 3}}\n{}", many("rate: 2 Mbps, queue: 4"));
    assert_eq!(read(merged).yaml(), read(plain).yaml());
    assert_eq!(
        read("x-base: &base {rate: 2 Mbps}\nstations: [*base]").yaml(),
        read("stations: [{rate: 2 Mbps}]").yaml()
    );
}

#[test]
fn any_name_survives_being_written_out() {
    for name in ["медленный", "低速", "no", "007", "1e3", "null ", "a: b", "<b>\"=,", "*", "a.b"] {
        let experiment = read(format!("stations: [{{name: {name:?}, rate: 1 Mbps}}]"));
        let point = read(experiment.yaml()).point(0).unwrap();
        assert_eq!(point.stations().next().unwrap().name, name.trim());
    }
}

#[test]
fn a_setting_without_effect_is_pointed_out() {
    for (added, warning) in [
        ("mac: {cw_min: 15}", "x.yaml:14: mac.cw_min: policy `mlpf` overrides this window"),
        (
            "sweep: {stations.fast.cw_min: [7, 15]}",
            "x.yaml:14: stations.fast.cw_min: policy `mlpf` overrides",
        ),
        ("mac: {access: basic, rts_threshold: 500}", "no effect with `access: basic`"),
        ("mac: {max_attempts: 5}\nsweep: {stations.*.max_attempts: 3}", "every station sets its own"),
        ("sweep: {stations.fast.queue: [1, 2]}", "no effect on a saturated source"),
        ("sweep: {policy: [dcf], stations.slow.weight: 2}", "policy `dcf` ignores weights"),
        (
            "sweep: {stations.slow.traffic: [saturated]}",
            "x.yaml:8: stations.slow.traffic: the sweep replaces this whole",
        ),
        ("sweep: {stations.slow.start: 1 h}", "the run ends at 21 s"),
    ] {
        let experiment = read(format!("{CLEAN}{added}"));
        assert!(
            matches!(experiment.warnings(), [only] if only.contains(warning)),
            "{:?}",
            experiment.warnings()
        );
    }
    assert!(read(CLEAN).warnings().is_empty());
}

#[test]
fn a_word_turns_aggregation_off_or_on() {
    let with = |standard: &str, value: &str| {
        format!(
            "{{phy: {{standard: {standard}}}, mac: {{aggregation: {value}}}, stations: [{{rate: 6.5 Mbps}}]}}"
        )
    };
    for off in ["off", "Off", "none", "false", "no"] {
        assert_eq!(
            read(with("n", off)).yaml(),
            read(with("n", "{max_ampdu: 0, max_amsdu: 0}")).yaml(),
            "{off}"
        );
    }
    assert_eq!(read(with("n", "on")).yaml(), read(with("n", "null")).yaml());
    assert!(refusal(&with("a", "on"), &[]).contains("802.11a has no aggregation"));
    assert!(
        refusal(&with("n", "off"), &["mac.aggregation.window=8"]).contains("write a mapping in their place")
    );

    let swept =
        read("{phy: {standard: n}, stations: [{rate: 6.5 Mbps}], sweep: {mac.aggregation: [off, on]}}");
    for experiment in [read(swept.yaml()), swept] {
        assert_eq!([0, 1].map(|at| experiment.point(at).unwrap().rules.aggregation.max_ampdu), [0, 65_535]);
    }
}
