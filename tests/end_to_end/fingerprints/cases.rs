//! A network for each feature. All have the entries `a` and `b` under `stations`, and run on both media.

/// Their files, which lie in `$folder`.
pub const FILES: [(&str, &str); 3] = [
    ("packets.csv", "time_ms,bytes\n1,100\n1,700\n2,4000\n"),
    ("windows.rhai", "fn cw_min(all) { all.map(|s| 3 + s.collisions + s.queued % 7 + s.exchange_us / 100.0) }"),
    (
        "settings.rhai",
        "fn settings(all) { all.map(|c| {
            let set = #{cw_min: 3 + c.attempts % 13, aifsn: c.aifsn % 4 + 1, txop_us: if c.txop_us > 0.0 { 0 } else { 2000 }};
            if c.is_access_point { set.weights = c.flows.map(|f| 1.0 + f.delivered % 5); }
            set
        }) }",
    ),
];

/// A name, the general keys, and the keys of `a` and of `b`, of which there are three.
pub type Case = (&'static str, &'static str, &'static str, &'static str);

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    ("dcf", "phy: {standard: 802.11b}", "rate: 2 Mbps", "rate: 11 Mbps"),
    ("crowd", "phy: {standard: 802.11a}", "rate: 24 Mbps, count: 30", "rate: 18 Mbps"),
    ("tiny-windows", "phy: {standard: 802.11g, slot: 9 us}, mac: {cw_min: 0, cw_max: 3, max_attempts: 2}", "rate: 11 Mbps", "rate: 24 Mbps"),
    ("huge-windows", "phy: {standard: 802.11a}, mac: {cw_min: 5000, cw_max: 20000}", "rate: 24 Mbps, count: 12", "rate: 24 Mbps, cw_min: 700"),
    ("poisson", "phy: {standard: 802.11a}", "rate: 6 Mbps, queue: 3, traffic: {type: poisson, rate: 900 pkt/s}", "rate: 24 Mbps, traffic: {type: poisson, rate: 200 pkt/s}"),
    ("cbr-in-step", "phy: {standard: 802.11a}", "rate: 12 Mbps, traffic: {type: cbr, rate: 300 pkt/s}", "rate: 24 Mbps, traffic: {type: cbr, rate: 250 pkt/s, offset: 0 s}"),
    ("on-off-and-replay", "phy: {standard: 802.11a}", "rate: 24 Mbps, traffic: {type: on-off, rate: 20 Mbps, on: 5 ms, off: 10 ms}", "rate: 24 Mbps, traffic: {type: replay, file: $folder/packets.csv, repeat: 9 ms, split: 1500 B}"),
    ("payloads", "phy: {standard: 802.11a}", "rate: 12 Mbps, payload: {type: uniform, min: 1 B, max: 2304 B}", "rate: 24 Mbps, payload: {type: choice, sizes: [64 B, 1500 B]}, traffic: {type: poisson, rate: 800 pkt/s}"),
    ("rts-cts", "phy: {standard: 802.11a}, mac: {access: rts-cts}", "rate: 12 Mbps, $lossy", "rate: 24 Mbps"),
    ("rts-threshold", "phy: {standard: 802.11b, preamble: short}, mac: {rts_threshold: 600 B}", "rate: 5.5 Mbps, payload: 300 B", "rate: 11 Mbps, payload: {type: uniform, min: 40 B, max: 1500 B}"),
    ("eifs", "phy: {standard: 802.11a, propagation_delay: 1 us}, mac: {after_collision: eifs, after_error: eifs}", "rate: 6 Mbps, $lossy", "rate: 24 Mbps, traffic: {type: poisson, rate: 500 pkt/s}"),
    ("ack-timeout", "phy: {standard: 802.11a}, mac: {ack_timeout: 300 us, cw_min: 3}", "rate: 6 Mbps, $lossy", "rate: 24 Mbps, payload: 100 B"),
    ("errors", "phy: {standard: 802.11a}, mac: {max_attempts: 3}", "rate: 12 Mbps, errors: {type: ber, bit_error_rate: 1e-4}", "rate: 24 Mbps, $fading"),
    ("arf", "phy: {standard: 802.11a}", "rate: 6 Mbps, rate_control: arf", "rate: 24 Mbps, rate_control: arf, $fading, flows: [{}, {direction: down}]"),
    ("best", "phy: {standard: 802.11g}", "rate: 6 Mbps, rate_control: best", "rate: 24 Mbps, rate_control: best, $fading"),
    ("minstrel", "phy: {standard: 802.11a}", "rate: 6 Mbps, $minstrel", "rate: 24 Mbps, $minstrel, $fading"),
    ("minstrel-aggregates", "phy: {standard: 802.11ac}", "rate: {mcs: 7}, rate_control: arf, $fading", "rate: {mcs: 4}, $minstrel, $fading, flows: [{}, {direction: down}]"),
    ("internal-collisions", "phy: {standard: 802.11a}, mac: {max_attempts: 2, edca: {voice: {txop_limit: 0 us, cw_min: 7}, video: {txop_limit: 0 us}, best-effort: {aifsn: 2}}}", "rate: 24 Mbps, flows: [{category: voice}, {category: video}, {}, {category: background}]", "rate: 24 Mbps, flows: [{category: video, direction: down, $light}, {direction: down}]"),
    ("internal-collisions-aggregates", "phy: {standard: 802.11n}, mac: {max_attempts: 2, aggregation: {max_ampdu: 4000 B}, edca: {voice: {txop_limit: 0 us, cw_min: 7}, video: {txop_limit: 0 us}}}", "rate: {mcs: 3}, $lossy, flows: [{category: voice}, {category: video}, {}]", "rate: {mcs: 3}, flows: [{category: video, direction: down, $light}, {category: voice, direction: down, $light}]"),
    ("txop-cf-end", "phy: {standard: 802.11a}, mac: {edca: {video: {txop_limit: 3008 us}}}", "rate: 12 Mbps", "rate: 24 Mbps, flows: [{category: video, $light}]"),
    ("txop-failures", "phy: {standard: 802.11a}, mac: {edca: {best-effort: {txop_limit: 2496 us}}}", "rate: 12 Mbps, $lossy", "rate: 24 Mbps, $lossy, flows: [{}, {direction: down, $light}]"),
    ("txop-rts", "phy: {standard: 802.11ac}, mac: {access: rts-cts, aggregation: {max_ampdu: 5000 B}, edca: {best-effort: {txop_limit: 4 ms}}}", "rate: {mcs: 2}, $lossy", "rate: {mcs: 4}, $lossy, flows: [{$light}, {direction: down, $light}]"),
    ("txop-captured", "phy: {standard: 802.11a}, mac: {edca: {voice: {txop_limit: 1504 us}, video: {txop_limit: 32 us}}}", "rate: 24 Mbps, payload: 960 B, flows: [{category: voice, start: 100 ms}]", "rate: 24 Mbps, flows: [{category: video}]"),
    ("a-mpdu", "phy: {standard: 802.11ax}", "rate: {mcs: 1}", "rate: {mcs: 3, streams: 2}, payload: 1500 B"),
    ("a-mpdu-losses", "phy: {standard: 802.11n, guard_interval: 400 ns}, mac: {aggregation: {window: 8}}", "rate: {mcs: 2}, $lossy", "rate: {mcs: 4}, $lossy, traffic: {type: poisson, rate: 900 pkt/s}"),
    ("a-msdu", "phy: {standard: 802.11n}, mac: {max_attempts: 2, aggregation: {max_ampdu: 0 B, max_amsdu: 7935 B}}", "rate: {mcs: 2}, $lossy", "rate: {mcs: 4}, payload: {type: uniform, min: 40 B, max: 1500 B}, $light"),
    ("a-msdu-in-a-mpdu", "phy: {standard: 802.11ac, width: 40 MHz}, mac: {aggregation: {max_amsdu: 3839 B}}", "rate: {mcs: 1}, $lossy", "rate: {mcs: 3}, errors: {type: ber, bit_error_rate: 1e-5}, flows: [{direction: down}]"),
    ("no-aggregation", "phy: {standard: 802.11ax}, mac: {max_attempts: 2, aggregation: off}", "rate: {mcs: 1}, $lossy", "rate: {mcs: 3}"),
    ("mixed-aggregates", "phy: {standard: 802.11ac}, mac: {aggregation: {max_amsdu: 3839 B}}", "rate: {mcs: 3}, $lossy, flows: [{payload: 1500 B}, {payload: 100 B, $light}, {payload: 700 B}]", "rate: {mcs: 4}, flows: [{direction: down, $light}, {direction: down, payload: 200 B, $light}]"),
    ("block-ack-requests", "phy: {standard: 802.11n}, mac: {cw_min: 1, cw_max: 7, max_attempts: 2, aggregation: {max_ampdu: 3000 B}}", "rate: {mcs: 2}, errors: {type: fixed, frame_error_rate: 0.8}", "rate: {mcs: 4}, $minstrel, flows: [{}, {direction: down}]"),
    ("dead-link-fifo", "phy: {standard: 802.11ac}, mac: {lifetime: 30 ms}", "rate: {mcs: 7}, $dead, flows: [{direction: down, $light}]", "rate: {mcs: 3}, flows: [{direction: down, $light}]"),
    ("dead-link-round-robin", "phy: {standard: 802.11ac}, access_points: [{scheduler: round-robin}]", "rate: {mcs: 7}, $dead, flows: [{direction: down, $light}, {$light}]", "rate: {mcs: 3}, flows: [{direction: down}]"),
    ("dead-link-airtime", "phy: {standard: 802.11a}, mac: {cw_max: 31}, access_points: [{scheduler: airtime}]", "rate: 54 Mbps, payload: 100 B, $dead, flows: [{direction: down}]", "rate: 24 Mbps, flows: [{direction: down}]"),
    ("fifo", "phy: {standard: 802.11a}, access_points: [{scheduler: fifo, queue: 10}]", "rate: 6 Mbps, flows: [{direction: down}]", "rate: 24 Mbps, flows: [{direction: down, $light}, {$light}]"),
    ("round-robin", "phy: {standard: 802.11a}, access_points: [{scheduler: round-robin}]", "rate: 6 Mbps, $lossy, flows: [{direction: down}]", "rate: 24 Mbps, flows: [{direction: down, $light}]"),
    ("airtime", "phy: {standard: 802.11n}, access_points: [{scheduler: airtime}]", "rate: {mcs: 0}, weight: 2, flows: [{direction: down}]", "rate: {mcs: 4}, flows: [{direction: down}, {$light}]"),
    ("push-out", "phy: {standard: 802.11a}, access_points: [{scheduler: airtime, queue: 6}]", "rate: 6 Mbps, flows: [{direction: down, $heavy}]", "rate: 24 Mbps, flows: [{direction: down, $light}, {direction: down, $light}]"),
    ("push-out-aggregates", "phy: {standard: 802.11n}, access_points: [{scheduler: round-robin, queue: 20}]", "rate: {mcs: 0}, $lossy, flows: [{direction: down, $heavy}]", "rate: {mcs: 4}, flows: [{direction: down, $heavy}]"),
    ("lifetime", "phy: {standard: 802.11a}, mac: {lifetime: 3 ms}", "rate: 6 Mbps, $lossy", "rate: 24 Mbps, flows: [{$light}, {direction: down, $light}]"),
    ("lifetime-aggregates", "phy: {standard: 802.11n}, mac: {lifetime: 8 ms, edca: {best-effort: {txop_limit: 2 ms}}}, access_points: [{scheduler: airtime}]", "rate: {mcs: 1}, $lossy, flows: [{}, {direction: down}]", "rate: {mcs: 4}, $lossy, flows: [{$light}, {direction: down, $heavy}]"),
    ("start-and-stop", "phy: {standard: 802.11a}", "rate: 12 Mbps, start: 60 ms, stop: 140 ms", "rate: 24 Mbps, flows: [{stop: 90 ms}, {direction: down, start: 120 ms, stop: 200 ms}, {start: 170 ms, $light}]"),
    ("saturated-beside-poisson", "phy: {standard: 802.11a}, mac: {queue: 4}", "rate: 12 Mbps, flows: [{}, {payload: 200 B, $heavy}]", "rate: 24 Mbps, flows: [{direction: down}, {direction: down, $light}]"),
    ("idle-sense", "phy: {standard: 802.11a}, policy: idle-sense", "rate: 6 Mbps, count: 5", "rate: 24 Mbps, flows: [{}, {direction: down}]"),
    ("exchange-time", "phy: {standard: 802.11a}, policy: {type: exchange-time, interval: 20 ms}", "rate: 6 Mbps", "rate: 24 Mbps, rate_control: arf, $fading"),
    ("pf", "phy: {standard: 802.11a}, policy: {type: pf, effort: 0.01}", "rate: 6 Mbps", "rate: 24 Mbps"),
    ("pf-rehearsed", "phy: {standard: 802.11n}, policy: {type: pf, method: simulated, effort: 0.01}", "rate: {mcs: 0}, flows: [{}, {direction: down}]", "rate: {mcs: 4}, flows: [{direction: down}]"),
    ("pf-measured", "phy: {standard: 802.11a}, policy: {type: pf, method: measured, interval: 5 ms}", "rate: 6 Mbps", "rate: 24 Mbps, flows: [{}, {direction: down}]"),
    ("mlpf-interval", "phy: {standard: 802.11a}, policy: {type: mlpf, interval: 40 ms, effort: 0.01}", "rate: 6 Mbps, $heavy", "rate: 24 Mbps, start: 70 ms, $light"),
    ("script-windows", "phy: {standard: 802.11a}, policy: {type: script, file: $folder/windows.rhai, interval: 30 ms}", "rate: 6 Mbps", "rate: 24 Mbps, $heavy"),
    ("script-settings", "phy: {standard: 802.11n}, mac: {aggregation: {max_ampdu: 5000 B}}, access_points: [{scheduler: airtime}], policy: {type: script, file: $folder/settings.rhai, interval: 20 ms}", "rate: {mcs: 1}, flows: [{}, {category: video, $light}]", "rate: {mcs: 4}, flows: [{direction: down}, {$light}]"),
];

/// Those that only one medium can run, as whole experiments.
#[rustfmt::skip]
pub const OF_ONE_MEDIUM: &[(&str, &str)] = &[
    ("cell/pf-model-flows", "phy: {standard: 802.11n}, policy: {type: pf, method: model}, stations: [{rate: {mcs: 0}, flows: [{}, {direction: down}]}, {count: 2, rate: {mcs: 7}, flows: [{direction: down}]}]"),
    ("cell/replications", "replications: 3, model: small-queue, policy: {type: lpf, windows: power-of-two}, stations: [{rate: 1 Mbps, $light}, {count: 2, rate: 11 Mbps, $light}]"),
    ("space/hidden-pair", "phy: {standard: 802.11a}, propagation: log-distance, stations: [{rate: 12 Mbps, position: [-30 m, 0 m]}, {rate: 12 Mbps, position: [30 m, 0 m]}]"),
    ("space/capture", "phy: {standard: 802.11a}, mac: {cw_min: 3}, propagation: log-distance, stations: [{rate: 12 Mbps, position: [2 m, 0 m]}, {rate: 12 Mbps, position: [40 m, 0 m]}, {rate: 54 Mbps, position: [0 m, 27 m]}]"),
    ("space/out-of-reach", "phy: {standard: 802.11ac}, mac: {cw_max: 31, max_attempts: 3}, propagation: log-distance, access_points: [{scheduler: airtime}], stations: [{rate: {mcs: 7}, position: [300 m, 0 m], flows: [{direction: down, $light}, {$light}]}, {count: 2, rate: {mcs: 3}, position: [3 m, 0 m], flows: [{direction: down, $light}]}]"),
    ("space/matrix", "propagation: {type: matrix, losses: [{between: [a, ap], loss: 60 dB}, {between: [b, ap], loss: 62 dB}]}, mac: {access: rts-cts}, stations: [{name: a, rate: 11 Mbps}, {name: b, count: 2, rate: 11 Mbps}]"),
    ("space/lost-answers", "phy: {standard: 802.11n}, propagation: log-distance, access_points: [{radio: {tx_power: 4 dBm, preamble_threshold: -95 dBm}}], radio: {preamble_threshold: -95 dBm}, stations: [{count: 3, rate: {mcs: 3}, position: {type: ring, radius: 21 m}, $light}]"),
    ("space/cells", "phy: {standard: 802.11a}, propagation: {type: log-distance, shadowing: 6 dB}, access_points: [{name: ap, count: 4, position: {type: grid, spacing: 50 m}}], stations: [{count: 8, rate: 18 Mbps, position: {type: disc, radius: 25 m}, flows: [{}, {direction: down, $light}]}]"),
    ("space/channels", "phy: {standard: 802.11ax}, mac: {access: rts-cts, edca: {best-effort: {txop_limit: 3 ms}}}, propagation: log-distance, access_points: [{name: ap, count: 3, scheduler: airtime, position: {type: grid, spacing: 45 m}, channel: [36, 36, 40]}], stations: [{count: 6, rate: {mcs: 2}, $minstrel, position: {type: disc, radius: 20 m}, flows: [{$light}, {direction: down}]}]"),
];

/// The experiment with these general keys, and with its abbreviations written out.
pub fn whole(keys: &str) -> String {
    let abbreviations = [
        ("$light", "traffic: {type: poisson, rate: 300 pkt/s}"),
        ("$heavy", "traffic: {type: poisson, rate: 2000 pkt/s}"),
        ("$lossy", "errors: {type: fixed, frame_error_rate: 0.3}"),
        ("$dead", "errors: {type: fixed, frame_error_rate: 1}"),
        ("$fading", "errors: {type: snr, snr: 17 dB, fading: rayleigh}"),
        ("$minstrel", "rate_control: {type: minstrel, interval: 10 ms, probe_interval: 2 ms}"),
    ];
    let replications = if keys.contains("replications") { "" } else { "replications: 1, " };
    let yaml = format!("{{warmup: 30 ms, duration: 250 ms, {replications}{keys}}}");
    abbreviations.iter().fold(yaml, |yaml, (short, long)| yaml.replace(short, long))
}

/// The experiment of a case on each medium, under its name there.
pub fn on_both_media((name, keys, a, b): &Case) -> [(String, String); 2] {
    let with = |medium: &str, a_at: &str, b_at: &str| {
        whole(&format!(
            "{medium}{keys}, stations: [{{name: a, {a_at}{a}}}, {{name: b, count: 3, {b_at}{b}}}]"
        ))
    };
    // Some of `b` are hidden from `a`.
    let in_space = with(
        "propagation: log-distance, ",
        "position: [-28 m, 0 m], ",
        "position: {type: ring, radius: 30 m}, ",
    );
    [(format!("cell/{name}"), with("", "", "")), (format!("space/{name}"), in_space)]
}
