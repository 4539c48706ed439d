//! A mistake gets the file, the line, the cause and the likely fix.

use crate::{CLEAN, MODERN, read, read_with, refusal};

#[track_caller]
fn assert_refused(yaml: &str, arguments: &[&str], place: &str, words: &str) {
    let message = refusal(yaml, arguments);
    assert!(
        message.starts_with(place) && message.contains(words),
        "wanted {place} and {words}, got {message}"
    );
}

#[test]
fn a_bad_value_is_found_on_its_line() {
    for (clean, typed, line, words) in [
        ("duration", "durration", 1, "did you mean `duration`"),
        ("count", "cuont", 10, "did you mean `count`"),
        ("mlpf", "mlfp", 13, "did you mean `mlpf`"),
        ("poisson", "poison", 8, "did you mean `poisson`"),
        ("frame_error_rate", "error_rate", 12, "did you mean `frame_error_rate`"),
        ("mlpf", "\n  type: mlpf\n  windows: power-of-2", 15, "did you mean `power-of-two`"),
        ("mlpf", "{type: pf, interval: 0 s}", 13, "too short"),
        ("mlpf", "{type: script, file: absent.rhai}", 13, "cannot read absent.rhai"),
        ("    count: 2", "    count: 2\n    count: 3", 11, "duplicate key `count`"),
        ("name: fast", "name: slow", 9, "duplicate station name `slow`"),
        ("name: slow", "name: fast.2", 6, "duplicate station name `fast.2`"),
        ("  propagation", "\tpropagation", 4, "tab"),
        ("    count", "\tcount", 10, "tab"),
        ("11 Mbps", "11", 11, "`11 Mbps`"),
        ("11 Mbps", "11 MBps", 11, "ambiguous"),
        ("11 Mbps", "54 Mbps", 11, "1, 2, 5.5, 11 Mbps, or set `phy.standard`"),
        ("    rate: 11 Mbps\n", "", 9, "`rate` is missing"),
        (
            "{type: poisson, rate: 1000 pkt/s}",
            "\n      type: poisson\n      rate: 1,000 pkt/s",
            10,
            "ambiguous",
        ),
        ("1000 pkt/s", "1,000 pkt/s", 8, "ambiguous"),
        ("1000 pkt/s", "-5 pkt/s", 8, "negative"),
        ("1000 pkt/s", "1e9 pkt/s", 8, "limit"),
        ("0.1", ".nan", 12, "finite"),
        ("0.1", ".inf", 12, "finite"),
        ("0.1", "1.5", 12, "above 1"),
        ("20 s", "20", 1, "no unit"),
        ("20 s", "0 s", 1, "limits"),
        ("20 s", "1e8 s", 1, "limits"),
        ("20 s", "", 1, "empty"),
        ("1 us", "1 ms", 4, "20 us"),
        ("count: 2", "cw_max: 15", 10, "below cw_min"),
        ("count: 2", "cw_min: 2000", 10, "below cw_min"),
        ("count: 2", "count: 0", 10, "limits"),
        ("count: 2", "count: 1e9", 10, "limits"),
        ("count: 2", "queue: 0", 10, "limits"),
        ("count: 2", "weight: 0", 10, "limits"),
        ("count: 2", "payload: 3000 B", 10, "2304"),
        ("count: 2", "stop: 0 s", 10, "not after `start`"),
        ("replications: 1000", "replications: {precision: 1%, min: 9, max: 3}", 2, "below `min`"),
        ("policy: mlpf", "cw_min: 15", 13, "it belongs under `mac`"),
        ("count: 2", "ack_rate: 1 Mbps", 10, "it belongs under `phy`"),
        ("count: 2", "payload: 8000 bits", 10, "use one of B, kB, KiB"),
        ("propagation_delay: 1 us", "standard:802.11a", 3, "a space after"),
        ("0.1}", "0.1", 13, "not valid YAML"),
    ] {
        assert_refused(&CLEAN.replace(clean, typed), &[], &format!("x.yaml:{line}: "), words);
    }
}

#[test]
fn a_bad_sweep_is_found_on_its_line() {
    for (sweep, line, words) in [
        ("stations.sloww.rate: [1 Mbps]", 15, "did you mean `slow`"),
        ("stations.slow.trafic.rate: [1 pps]", 15, "did you mean `traffic`"),
        ("stations.fast.1.rate: [1 Mbps]", 15, "an entry of its own"),
        ("mac.qeue: [1]", 15, "did you mean `queue`"),
        ("policy:\n    - dcf\n    - pff", 17, "at the sweep point policy = pff"),
        ("phy.standard: [802.11b, 802.11a]", 7, "at the sweep point phy.standard = 802.11a"),
        ("mac.cw_min: [15, 100]\n  mac.cw_max: [1023, 63]", 16, "mac.cw_min = 100, mac.cw_max = 63"),
        ("stations.slow.weight: [1,5, 2,5]", 15, "decimal point"),
        ("mac.queue: []", 15, "empty"),
        ("mac: {queue: [1, 2]}", 15, "with dots"),
        ("trace: [packets]", 15, "move it out"),
        ("mac.queue: {from: 1, to: 9}", 15, "`points` or `step`"),
        ("mac.queue: {from: 1, to: 9, step: 0}", 15, "larger"),
        ("warmup: {from: 0 s, to: 9 s, points: 3, scale: log}", 15, "zero"),
        ("warmup: {from: 1 s, to: 9, points: 3}", 15, "unit"),
        ("stations.slow.traffic.rate: {from: 1 MBps, to: 2 Mbps, points: 3}", 15, "ambiguous"),
        ("radio.tx_power: {from: 1 mW, to: 1 W, points: 3}", 15, "goes in dBm: write `0 dBm`"),
        ("together:\n    seed: [1, 2]\n    mac.queue: [1]", 17, "as many"),
        ("seed: {from: 1, to: 1e6, step: 1}\n  mac.queue: {from: 1, to: 99, step: 1}", 14, "limit"),
        ("seed: {from: 1, to: 9e6, step: 1}", 2, "limit"),
    ] {
        assert_refused(&format!("{CLEAN}sweep:\n  {sweep}\n"), &[], &format!("x.yaml:{line}: "), words);
    }
}

#[test]
fn a_bad_argument_is_named() {
    for (argument, words) in [
        ("duration", "KEY=VALUE"),
        ("duration=", "empty"),
        ("duration=5", "no unit"),
        ("duraton=5 s", "did you mean `duration`"),
        ("macc.queue=5", "did you mean `mac`"),
        ("stations.fsat.rate=1 Mbps", "did you mean `fast`"),
        ("policy.intervall=1 s", "did you mean `interval`"),
        ("duration.x=1", "single value"),
        ("trace=[packets", "not valid YAML"),
        ("sweep.mac.queue=[1, 0]", "limits"),
    ] {
        assert_refused(CLEAN, &[argument], &format!("x.yaml: --set {argument}: "), words);
    }
}

#[test]
fn what_is_no_experiment_is_refused() {
    let bomb: String =
        (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(10))).collect();
    for (yaml, words) in [
        (String::new(), "no stations"),
        ("just text".to_owned(), "`key: value`"),
        ("a\0b".to_owned(), "x.yaml"),
        (format!("{CLEAN}---\n{CLEAN}"), "several YAML documents"),
        (format!("a: {}", "[".repeat(100_000)), "nesting"),
        (format!("a0: &a0 x\n{bomb}"), "aliases expanded"),
    ] {
        assert_refused(&yaml, &[], "x.yaml", words);
    }
}

#[test]
fn a_mistake_in_flows_edca_or_space_shows_the_right_form() {
    for (clean, typed, line, words) in [
        ("[ -5 m , 0 m ]", "[10, 0] m", 13, "as in `[10 m, 0 m]`"),
        ("{ type: disc , radius: 9 m }", "[1.5, 2]km", 17, "as in `[10 km, 0 km]`"),
        ("[ -5 m , 0 m ]", "[10, 0]", 13, "such as `10 m`"),
        ("[ -5 m , 0 m ]", "10 m, 0 m", 13, "such as `[10 m, 0 m]`"),
        ("80 MHz", "80", 1, "such as `80 MHz`"),
        ("{ mcs: 0 }", "MCS7", 17, "`{mcs: 7, streams: 1}`"),
        ("weight: 2", "rate: 2 Mbps", 15, "load is its `traffic`"),
        ("count: 3", "downlink: 2 Mbps", 17, "{direction: down}"),
        ("minstrel", "airtime", 17, "`airtime` is a choice for `scheduler`"),
        ("{ voice:", "{ voise:", 3, "did you mean `voice`"),
        ("window: 32", "windw: 32", 4, "did you mean `window`"),
        ("3839 B", "3839 b", 4, "mac.aggregation.max_amsdu: "),
        ("best-effort: {", "VO: {", 3, "`voice` is given twice"),
        ("{ max_ampdu: 32000 B , max_amsdu: 3839 B , window: 32 }", "much", 4, "keys such as `max_ampdu`"),
    ] {
        assert_refused(&MODERN.replace(clean, typed), &[], &format!("x.yaml:{line}:"), words);
    }
    assert_refused(MODERN, &["stations.near.position=[10, 0] m"], "x.yaml", "as in `[10 m, 0 m]`");
}

#[test]
fn every_number_of_flows_edca_and_space_has_a_limit() {
    let words: Vec<&str> = MODERN.split_inclusive([' ', '\n']).collect();
    let numbers = (0..words.len()).filter(|&at| words[at].trim().parse::<f64>().is_ok());
    for (at, huge) in numbers.flat_map(|at| [(at, "4e9 "), (at, "-4e9 ")]) {
        let yaml = [&words[..at], &[huge], &words[at + 1..]].concat().concat();
        assert!(read_with(&yaml, &[]).is_err() || words[at - 1] == "lifetime: ", "{yaml}");
    }
}

#[test]
fn the_limit_on_the_packet_rate_holds_for_all_flows_of_a_station_together() {
    let station = |traffic: &str, flows: &str| {
        format!("stations:\n- rate: 11 Mbps\n  payload: 100 B\n  traffic: {traffic}\n  flows: [{flows}]")
    };
    for traffic in [
        "{type: poisson, rate: 4e6 pps}",
        "{type: cbr, rate: 3.2 Gbps}",
        "{type: on-off, rate: 4e6 pps, on: 100 s, off: 1e6 s, offset: 0 s}",
    ] {
        let words = "together they offer 12000000 pkt/s, over the limit of 10000000 pkt/s for a station";
        assert_refused(
            &station(traffic, "{}, {direction: down}, {category: voice}"),
            &[],
            "x.yaml:5:",
            words,
        );
        read(station(traffic, "{}, {}, {traffic: saturated}, {traffic: {type: cbr, rate: 2e6 pps}}"));
        read(station(traffic, "{}, {stop: 5 s}, {start: 5 s}"));
    }
    let bursts = "{type: on-off, rate: 16 Gbps, on: 1 s, off: 9 s}";
    read(station(bursts, "{}"));
    assert_refused(&station(bursts, "{}, {}"), &[], "x.yaml:5:", "over the limit");

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("two.csv");
    std::fs::write(&file, "time,size\n0,100\n0,100\n").unwrap();
    let replay = format!("{{type: replay, file: '{}', repeat: 500 ns}}", file.display());
    assert_refused(&station(&replay, "{}, {}, {}"), &[], "x.yaml:5:", "12000000 pkt/s");
}
