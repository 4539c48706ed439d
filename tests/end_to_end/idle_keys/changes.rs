//! A change for every key of the schema. A new key must get one here.

/// Some places, what is put at each first, and keys within it, each with two values to sweep.
///
/// The two lie so far apart that a key which a network uses at all changes its results. An empty key is the place.
pub type Changes = (&'static [&'static str], &'static str, &'static [(&'static str, &'static str)]);

const TRAFFIC: &[&str] = &["stations.a.traffic", "stations.a.flows.f.traffic"];
const PAYLOAD: &[&str] = &["stations.a.payload", "stations.a.flows.f.payload"];
const POSITION: &[&str] = &["stations.a.position", "access_points.ap.position"];
const ERRORS: &[&str] = &["stations.a.errors"];
const CONTROL: &[&str] = &["stations.a.rate_control"];
const FAIR: &[(&str, &str)] = &[
    ("windows", "exact, power-of-two"),
    ("interval", "null, 20 ms"),
    ("method", "model, measured"),
    ("method", "model, simulated"),
    ("effort", "0.1, 0.2"),
];

/// Keys that only name or choose what is stored, and those that need the Python package.
pub const UNSWEPT: [&str; 9] = [
    "name",
    "stations.a.name",
    "stations.a.flows.f.name",
    "access_points.ap.name",
    "sweep",
    "trace",
    "policy<python>.file",
    "policy<python>.interval",
    "policy<python>.options",
];

/// Parts of keys whose effect hangs on what happens in a run, which no check beforehand can know. Where they
/// have none, the results say so.
pub const MAY_GO_UNREACHED: [&str; 8] = [
    "rate_control.",
    "shadowing",
    "coherence_time",
    "energy_threshold",
    "columns",
    "ap.count",
    "ap.position",
    "policy.",
];

pub const FILES: [(&str, &str); 4] = [
    ("one.csv", "time_ms,bytes,late_ms,large\n2,2000,1,900\n2.01,2000,7,1200\n"),
    ("bare.csv", "time,size\n1,8\n3,16\n"),
    ("one.rhai", "fn cw_min(all) { all.map(|it| options.window + (time_s * 100.0).to_int()) }"),
    ("other.rhai", "fn cw_min(all) { all.map(|it| 4 * options.window) }"),
];

/// Two Ethernet frames that differ in their interface, their addresses and their size.
pub fn capture() -> Vec<u8> {
    let block = |kind: u32, words: &[u32]| {
        let length = 12 + 4 * words.len() as u32;
        [&[kind, length], words, &[length]].concat()
    };
    let frame = |interface: u32, bytes: u32, filling: u32| {
        block(
            6,
            &[&[interface, 0, 1000 * interface, bytes, bytes][..], &vec![filling; bytes as usize / 4]]
                .concat(),
        )
    };
    let (section, interface) = (block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX]), block(1, &[1, 0]));
    let blocks =
        [section, interface.clone(), interface, frame(0, 100, 0x0202_0202), frame(1, 900, 0x0404_0404)];
    blocks.concat().into_iter().flat_map(u32::to_le_bytes).collect()
}

pub const CHANGES: &[Changes] = &[
    (&["duration"], "", &[("", "200 ms, 300 ms")]),
    (&["warmup"], "", &[("", "10 ms, 50 ms")]),
    (&["seed"], "", &[("", "1, 2")]),
    (&["replications"], "", &[("", "1, 2")]),
    (
        &["replications"],
        "{precision: 1%, min: 2, max: 9}",
        &[
            ("precision", "1%, 50%"),
            ("min", "2, 8"),
            ("max", "3, 9"),
            ("metric", "throughput_mbps, jain_airtime"),
        ],
    ),
    (
        &["model"],
        "{type: finite-queue}",
        &[("type", "finite-queue, small-queue"), ("invert", "model, backlogged")],
    ),
    (
        &["phy"],
        "",
        &[
            ("standard", "a, g"),
            ("standard", "ac, ax"),
            ("width", "20 MHz, 40 MHz"),
            ("guard_interval", "800 ns, 400 ns"),
            ("guard_interval", "800 ns, 3200 ns"),
            ("preamble", "long, short"),
            ("ack_rate", "1 Mbps, 11 Mbps"),
            ("ack_rate", "6 Mbps, 54 Mbps"),
            ("rts_rate", "auto, 11 Mbps"),
            ("rts_rate", "auto, 54 Mbps"),
            ("propagation_delay", "0 us, 2 us"),
            ("slot", "null, 30 us"),
            ("sifs", "null, 30 us"),
        ],
    ),
    (
        &["mac"],
        "",
        &[
            ("access", "basic, rts-cts"),
            ("rts_threshold", "null, 50 B"),
            ("rts_threshold", "50 B, 60 B"),
            ("rts_threshold", "null, 100 kB"),
            ("ack_timeout", "auto, 3 ms"),
            ("after_collision", "difs, eifs"),
            ("after_error", "nav, eifs"),
            ("qos", "false, true"),
            ("lifetime", "null, 100 us"),
            ("lifetime", "10 s, 20 s"),
        ],
    ),
    (
        &["mac", "stations.a", "access_points.ap"],
        "",
        &[("cw_min", "null, 255"), ("cw_max", "null, 31"), ("max_attempts", "7, 1"), ("queue", "40, 1")],
    ),
    (
        &["mac.edca.voice", "mac.edca.video", "mac.edca.best-effort", "mac.edca.background"],
        "",
        &[
            ("cw_min", "null, 1"),
            ("cw_max", "null, 16"),
            ("aifsn", "null, 12"),
            ("txop_limit", "null, 20 ms"),
            ("txop_limit", "2 us, 4 us"),
        ],
    ),
    (
        &["mac.aggregation"],
        "",
        &[
            ("max_ampdu", "null, 3000 B"),
            ("max_ampdu", "500 kB, 900 kB"),
            ("max_amsdu", "null, 7935 B"),
            ("max_amsdu", "null, 100 B"),
            ("window", "null, 2"),
        ],
    ),
    (
        &["stations.a"],
        "",
        &[
            ("count", "1, 3"),
            ("rate", "2 Mbps, 11 Mbps"),
            ("rate", "6 Mbps, 24 Mbps"),
            ("rate.mcs", "0, 3"),
            ("rate.streams", "1, 2"),
            ("access_point", "ap, other"),
        ],
    ),
    (
        &["stations.a", "stations.a.flows.f"],
        "",
        &[
            ("weight", "1, 6"),
            ("start", "0 s, 100 ms"),
            ("stop", "null, 100 ms"),
            ("stop", "10 s, 20 s"),
            ("payload", "1028 B, 300 B"),
            ("traffic", "saturated, {type: cbr, rate: 20 pps}"),
        ],
    ),
    (&["stations.a.flows.f"], "", &[("direction", "up, down"), ("category", "best-effort, voice")]),
    (PAYLOAD, "{type: uniform, min: 100 B, max: 900 B}", &[("min", "100 B, 800 B"), ("max", "200 B, 900 B")]),
    (
        PAYLOAD,
        "{type: choice, sizes: [100 B, 900 B]}",
        &[("sizes", "[100 B, 900 B], [200 B, 300 B]"), ("weights", "[1, 1], [1, 9]")],
    ),
    (TRAFFIC, "{type: poisson, rate: 100 pps}", &[("rate", "100 pps, 200 pps")]),
    (TRAFFIC, "{type: cbr, rate: 100 pps}", &[("rate", "100 pps, 200 pps"), ("offset", "0 s, 95 ms")]),
    (
        TRAFFIC,
        "{type: on-off, rate: 500 pps, on: 10 ms, off: 10 ms}",
        &[
            ("rate", "100 pps, 500 pps"),
            ("on", "10 ms, 30 ms"),
            ("off", "10 ms, 30 ms"),
            ("periods", "exponential, fixed"),
            ("arrivals", "cbr, poisson"),
            ("offset", "0 s, 95 ms"),
        ],
    ),
    (
        TRAFFIC,
        "{type: replay, file: one.csv, repeat: 10 ms, time_column: 1, size_column: 2}",
        &[
            ("repeat", "10 ms, 20 ms"),
            ("offset", "0 s, 95 ms"),
            ("split", "null, 500 B"),
            ("time_column", "1, 3"),
            ("size_column", "2, 4"),
            ("times", "absolute, gaps"),
        ],
    ),
    (
        TRAFFIC,
        "{type: replay, file: bare.csv, repeat: 10 ms, time_unit: ms, time_column: 1, size_column: 2}",
        &[("file", "bare.csv, one.csv"), ("time_unit", "us, ms"), ("size_unit", "bytes, bits")],
    ),
    (
        TRAFFIC,
        "{type: replay, file: two.pcapng, repeat: 10 ms}",
        &[
            ("sender", "null, '02:02:02:02:02:02'"),
            ("receiver", "null, '04:04:04:04:04:04'"),
            ("interface", "0, 1"),
        ],
    ),
    (ERRORS, "{type: fixed, frame_error_rate: 0}", &[("frame_error_rate", "0, 0.5")]),
    (ERRORS, "{type: ber, bit_error_rate: 0}", &[("bit_error_rate", "0, 1e-4")]),
    (
        ERRORS,
        "{type: snr, snr: 25 dB, fading: rayleigh}",
        &[("snr", "5 dB, 25 dB"), ("coherence_time", "10 us, 1 s")],
    ),
    (ERRORS, "{type: snr, snr: 10 dB}", &[("fading", "none, rayleigh")]),
    (ERRORS, "{type: snr, snr: -5 dB}", &[("shadowing", "0 dB, 100 dB")]),
    (
        ERRORS,
        "{type: snr, distance: 10 m, fading: rayleigh}",
        &[
            ("distance", "10 m, 300 m"),
            ("tx_power", "16 dBm, -30 dBm"),
            ("noise", "-94 dBm, -50 dBm"),
            ("reference_loss", "40 dB, 85 dB"),
            ("path_loss_exponent", "3, 7"),
        ],
    ),
    (CONTROL, "", &[("", "fixed, best")]),
    (CONTROL, "{type: arf, successes: 2}", &[("successes", "1, 9"), ("failures", "1, 99")]),
    (CONTROL, "{type: arf, successes: 9999}", &[("timer", "0, 2")]),
    (
        CONTROL,
        "{type: minstrel, interval: 5 ms, probe_interval: 1 ms}",
        &[("interval", "5 ms, 1 s"), ("memory", "0, 0.99"), ("probe_interval", "1 ms, 1 s")],
    ),
    (&["access_points.ap.scheduler"], "", &[("", "round-robin, airtime")]),
    (&["access_points.ap.scheduler"], "{type: airtime}", &[("quantum", "256 us, 50 ms")]),
    (&["access_points.ap"], "", &[("count", "1, 3"), ("channel", "null, [6, 11]")]),
    (POSITION, "{x: 1 m}", &[("x", "1 m, 20 m"), ("y", "0 m, 20 m"), ("z", "0 m, 20 m")]),
    (POSITION, "{type: ring, radius: 2 m}", &[("radius", "2 m, 20 m")]),
    (POSITION, "{type: disc, radius: 20 m}", &[("radius", "2 m, 20 m"), ("inner_radius", "0 m, 20 m")]),
    (POSITION, "{type: grid, spacing: 9 m}", &[("spacing", "2 m, 20 m"), ("columns", "1, 2")]),
    (
        &["radio", "stations.a.radio", "access_points.ap.radio"],
        "",
        &[
            ("tx_power", "null, -60 dBm"),
            ("noise_figure", "null, 80 dB"),
            ("sensitivity", "null, 0 dBm"),
            ("preamble_threshold", "null, 0 dBm"),
            ("preamble_snr", "null, 90 dB"),
            ("energy_threshold", "null, -200 dBm"),
        ],
    ),
    (
        &["propagation"],
        "{type: log-distance}",
        &[("exponent", "3, 9"), ("reference_loss", "46 dB, 120 dB"), ("shadowing", "0 dB, 30 dB")],
    ),
    (
        &["propagation"],
        "{type: matrix, default: 60 dB, losses: [{between: [a, ap], loss: 200 dB}]}",
        &[
            ("default", "60 dB, 200 dB"),
            ("losses.0.loss", "60 dB, 200 dB"),
            ("losses.0.between", "[a, ap], [a, a]"),
        ],
    ),
    (&["policy"], "{type: pf}", FAIR),
    (&["policy"], "{type: lpf}", FAIR),
    (&["policy"], "{type: mlpf}", FAIR),
    (&["policy"], "{type: exchange-time}", &[("interval", "null, 10 ms")]),
    (&["policy"], "{type: idle-sense}", &[("target", "0.5, 60"), ("time_fair", "true, false")]),
    (&["policy"], "{type: idle-sense, target: 60}", &[("increase", "6, 60")]),
    (&["policy"], "{type: idle-sense, target: 0.01}", &[("decrease", "1.01, 4")]),
    (
        &["policy"],
        "{type: script, file: one.rhai, options: {window: 20}}",
        &[
            ("file", "one.rhai, other.rhai"),
            ("interval", "null, 20 ms"),
            ("options", "{window: 20}, {window: 90}"),
        ],
    ),
];
