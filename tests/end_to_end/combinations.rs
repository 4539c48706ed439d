//! Random whole experiments: any two features work together, or are refused with a reason.
//!
//! Each experiment is drawn around a pair of choices that has not run yet. `ROUNDS=20` draws that many such sets.

use std::collections::BTreeSet;
use std::sync::mpsc;
use std::time::Duration;

use airfair::rand::{RngExt, SeedableRng};
use airfair::{Airfair, Experiment};
use airfair_trace::{FlowRow, PacketRow, Reader, RunRow, StationRow, TransmissionRow};
use rand_pcg::Pcg64;

use crate::support::Folder;

/// Each feature's choices, with the plainest first. A choice takes the place of its feature's name in `TEMPLATE`.
const FEATURES: [(&str, &[&str]); 15] = [
    (
        "$standard",
        &[
            "standard: 802.11b",
            "standard: 802.11a",
            "standard: 802.11g, slot: 9 us",
            "standard: 802.11n, guard_interval: 400 ns",
            "standard: 802.11ac, width: 80 MHz",
            "standard: 802.11ax",
            "standard: 802.11ax, width: 160 MHz, guard_interval: 3200 ns",
        ],
    ),
    (
        "$slow_flows",
        &[
            "traffic: saturated",
            "traffic: {type: poisson, rate: 3000 pkt/s}",
            "traffic: {type: replay, file: $folder/packets.csv, repeat: 9 ms, split: 1500 B}",
            "flows: [{direction: down}]",
            "flows: [{weight: 3}, {direction: down, traffic: {type: poisson, rate: 20 Mbps}}]",
            "flows: [{category: video, direction: down}, {category: background}]",
        ],
    ),
    (
        "$fast_flows",
        &[
            "traffic: saturated",
            "traffic: {type: cbr, rate: 200 pkt/s, offset: 0 s}",
            "start: 30 ms, stop: 70 ms",
            "flows: [{}, {direction: down}]",
            "flows: [{direction: down, traffic: {type: on-off, rate: 30 Mbps, on: 5 ms, off: 10 ms}}]",
            "flows: [{category: voice, traffic: {type: cbr, rate: 500 pkt/s}}, {stop: 60 ms}, {category: voice, direction: down}]",
        ],
    ),
    ("$payload", &["1500 B", "1 B", "2304 B", "{type: uniform, min: 40 B, max: 1500 B}"]),
    ("$scheduler", &["null", "fifo", "round-robin", "airtime"]),
    (
        "$space",
        &[
            "",
            "log-distance | [5 m, 0 m] | [0 m, 3 m] | ",
            "log-distance | [-35 m, 0 m] | [25 m, 0 m] | ",
            "log-distance | [300 m, 0 m] | {type: ring, radius: 10 m} | ",
            "{type: log-distance, shadowing: 6 dB} | [-20 m, 0 m] | {type: disc, radius: 30 m} | count: 3, position: {type: grid, spacing: 50 m}, channel: [1, 1, 6]",
            "{type: matrix, losses: [{between: [slow, ap], loss: 60 dB}, {between: [fast, ap], loss: 50 dB}]} | null | null | ",
        ],
    ),
    (
        "$policy",
        &[
            "dcf",
            "pf",
            "{type: lpf, interval: 10 ms}",
            "{type: mlpf, windows: power-of-two}",
            "{type: pf, method: measured, interval: 5 ms}",
            "{type: pf, method: model}",
            "{type: lpf, method: simulated, effort: 0.01}",
            "idle-sense",
            "{type: exchange-time, interval: 20 ms}",
            "{type: script, file: $folder/stations.rhai, interval: 15 ms}",
            "{type: script, file: $folder/contenders.rhai, interval: 15 ms}",
        ],
    ),
    ("$model", &["finite-queue", "small-queue"]),
    ("$rate_control", &["fixed", "arf", "best", "{type: minstrel, interval: 10 ms, probe_interval: 2 ms}"]),
    (
        "$errors",
        &[
            "none",
            "{type: fixed, frame_error_rate: 0.3}",
            "{type: ber, bit_error_rate: 1e-4}",
            "{type: snr, snr: 14 dB, fading: rayleigh}",
        ],
    ),
    ("$access", &["access: basic", "access: rts-cts", "rts_threshold: 1000 B"]),
    (
        "$aggregation",
        &[
            "null",
            "{max_ampdu: 0 B}",
            "{max_ampdu: 0 B, max_amsdu: 7935 B}",
            "{max_amsdu: 3839 B, window: 4}",
        ],
    ),
    (
        "$contention",
        &[
            "cw_max: null",
            "cw_min: 0, cw_max: 1",
            "after_collision: eifs, after_error: eifs",
            "edca: {best-effort: {txop_limit: 3 ms, aifsn: 1}, voice: {txop_limit: 32 us}}",
        ],
    ),
    ("$patience", &["queue: null", "queue: 1", "max_attempts: 1", "lifetime: 3 ms"]),
    ("$trace", &["[]", "[transmissions, packets, windows, mpdus]", "[packets, windows]"]),
];

const TEMPLATE: &str = "
warmup: 20 ms
duration: 100 ms
replications: 1
phy: {$standard}
mac: {$access, $contention, $patience, aggregation: $aggregation}
propagation: $propagation
access_points: [{name: ap, scheduler: $scheduler, $cells}]
stations:
  - {name: slow, rate: $slow_rate, position: $slow_at, payload: $payload, $slow_flows}
  - {name: fast, count: 3, rate: $fast_rate, position: $fast_at, errors: $errors, rate_control: $rate_control, $fast_flows}
policy: $policy
model: $model
trace: $trace
";

const FILES: [(&str, &str); 3] = [
    ("packets.csv", "time_ms,bytes\n1,100\n2,4000\n"),
    ("stations.rhai", "fn cw_min(stations) { stations.map(|s| s.collisions + s.exchange_us / 100.0) }"),
    (
        "contenders.rhai",
        "fn settings(all) { all.map(|c| #{cw_min: 7 + c.aifsn, aifsn: c.aifsn % 3 + 1, txop_us: if c.txop_us > 0.0 { 0 } else { 2000 }}) }",
    ),
];

const LEGACY: &[&str] = &["802.11b", "802.11a}", "802.11g"];

/// A feature, those that it may not go with, and the reason that the user is then given.
const CONFLICTS: [(&str, &[&str], &str); 3] = [
    ("max_amsdu", LEGACY, "has no aggregation: use 802.11n, ac or ax"),
    ("contenders.rhai", LEGACY, "need EDCA: add `qos: true`"),
    ("method: model", &["log-distance", "matrix", "lifetime", "small-queue"], "remove `method: model`"),
];

fn reasons_to_refuse(yaml: &str) -> Vec<&'static str> {
    let applies =
        |one: &str, others: &[&str]| yaml.contains(one) && others.iter().any(|other| yaml.contains(other));
    CONFLICTS.iter().filter(|(one, others, _)| applies(one, others)).map(|(_, _, reason)| *reason).collect()
}

/// The experiment with these choices. Its files lie in `$folder`.
fn experiment(chosen: &[(usize, usize)], seed: u32) -> String {
    let mut yaml = format!("seed: {seed}{TEMPLATE}");
    for ((name, all), &(_, choice)) in FEATURES.iter().zip(chosen) {
        yaml = yaml.replace(name, all[choice]);
        if *name == "$space" {
            let parts = if choice == 0 { "null | null | null | " } else { all[choice] }.split(" | ");
            let names = ["$propagation", "$slow_at", "$fast_at", "$cells"].into_iter();
            yaml = names.zip(parts).fold(yaml, |yaml, (name, part)| yaml.replace(name, part));
        }
    }
    let (slow, fast) = match chosen[0].1 {
        0 => ("1 Mbps", "11 Mbps"),
        1 => ("6 Mbps", "36 Mbps"),
        2 => ("2 Mbps", "54 Mbps"),
        _ => ("{mcs: 0}", "{mcs: 5, streams: 2}"),
    };
    yaml.replace("$slow_rate", slow).replace("$fast_rate", fast)
}

macro_rules! check_counts {
    ($row:ident) => {
        assert_eq!(
            $row.arrived + u64::from($row.queued_at_start),
            $row.delivered + $row.queue_drops + $row.retry_drops + u64::from($row.queued_at_end),
            "packets are lost track of: {:?}",
            $row
        );
        let causes = $row.same_slot_probability
            + $row.hidden_probability
            + $row.weak_signal_probability
            + $row.lost_answer_probability;
        assert!($row.attempts == 0 || (causes - $row.failure_probability).abs() < 1e-9, "{:?}", $row);
        assert!(
            $row.collisions + $row.errors <= $row.attempts && $row.lost_mpdus <= $row.mpdus,
            "{:?}",
            $row
        );
        assert!($row.cw_min <= $row.cw_max && $row.throughput_mbps >= 0.0, "{:?}", $row);
    };
}

fn check_invariants(folder: &Folder, yaml: &str) {
    let [run] = &folder.rows::<RunRow>("out.h5")[..] else { panic!("not one run") };
    let shares = [
        run.idle_share,
        run.payload_share,
        run.overhead_share,
        run.collision_share,
        run.error_share,
        run.other_cells_share,
    ];
    assert!(
        (shares.iter().sum::<f64>() - 1.0).abs() < 1e-9 && shares.iter().all(|&share| share >= 0.0),
        "{run:?}"
    );

    let (stations, flows) = (folder.rows::<StationRow>("out.h5"), folder.rows::<FlowRow>("out.h5"));
    let total: f64 = stations.iter().map(|station| station.throughput_mbps).sum();
    assert!((total - run.throughput_mbps).abs() < 1e-9);
    for station in &stations {
        check_counts!(station);
        let own: Vec<_> = flows.iter().filter(|flow| flow.station == station.station).collect();
        let bytes: u64 = own.iter().map(|flow| flow.delivered_bytes).sum();
        assert!(own.is_empty() || bytes == station.delivered_bytes);
    }
    for flow in &flows {
        check_counts!(flow);
        assert!(flow.delay_ms.is_nan() || flow.access_delay_ms <= flow.delay_ms + 1e-9, "{flow:?}");
    }

    let count = |of: fn(&StationRow) -> u64| stations.iter().map(of).sum::<u64>() as usize;
    if yaml.contains("transmissions") {
        let rows = folder.rows::<TransmissionRow>("out.h5");
        let attempts = rows.iter().filter(|row| row.kind == TransmissionRow::DATA).count();
        assert_eq!(attempts, count(|station| station.attempts), "traced attempts");
        airfair_report::write_pcap(&mut Vec::new(), Reader::open(&folder.path("out.h5")).unwrap(), 0)
            .unwrap();
    }
    if yaml.contains("packets,") {
        let rows = folder.rows::<PacketRow>("out.h5");
        let ended = count(|station| station.delivered + station.queue_drops + station.retry_drops);
        assert_eq!(rows.len(), ended, "traced packets");
        assert!(rows.iter().all(|row| row.arrival_ns <= row.end_ns));
    }
}

/// Whether the experiment ran.
fn check(yaml: &str, is_thorough: bool) -> bool {
    let folder = Folder::new();
    FILES.iter().for_each(|(name, text)| folder.write(name, text));
    let run = |experiment, output| Airfair::new().jobs(1).run(&experiment, folder.path(output));
    let yaml = yaml.replace("$folder/", &folder.path("").to_string_lossy());
    if let Err(error) = run(Experiment::from_yaml("x", &yaml), "out.h5") {
        assert!(reasons_to_refuse(&yaml).iter().any(|reason| error.to_string().contains(reason)), "{error}");
        return false;
    }
    check_invariants(&folder, &yaml);
    if is_thorough {
        let open = || Reader::open(&folder.path("out.h5")).unwrap();
        airfair_report::write_html(&mut Vec::new(), open()).unwrap();
        // The stored experiment gives the same numbers, also without its traces.
        run(Experiment::from_yaml("x", &open().header().experiment).set("trace", [0; 0]), "again.h5")
            .unwrap();
        let [first, second] =
            ["out.h5", "again.h5"].map(|file| format!("{:?}", folder.rows::<StationRow>(file)));
        assert_eq!(first, second);
    }
    true
}

/// Two features, each with one of its choices.
type Pair = [(usize, usize); 2];

fn pairs_of(chosen: &[(usize, usize)]) -> impl Iterator<Item = Pair> {
    let all = chosen.iter().flat_map(|&one| chosen.iter().map(move |&other| [one, other]));
    all.filter(|[one, other]| one.0 < other.0)
}

/// Random choices with this pair among them: of many draws, one that can run and has the most untried pairs.
fn draw_around(pair: Pair, untried: &BTreeSet<Pair>, random: &mut Pcg64) -> Vec<(usize, usize)> {
    let draw = |_| {
        let mut chosen: Vec<_> =
            FEATURES.iter().map(|(_, all)| random.random_range(0..all.len())).enumerate().collect();
        pair.iter().for_each(|&(feature, choice)| chosen[feature].1 = choice);
        chosen
    };
    let merit = |chosen: &Vec<_>| {
        let can_run = reasons_to_refuse(&experiment(chosen, 0)).is_empty();
        (can_run, pairs_of(chosen).filter(|pair| untried.contains(pair)).count())
    };
    (0..100).map(draw).max_by_key(merit).unwrap()
}

#[test]
fn any_two_features_work_together_or_are_refused_with_a_reason() {
    let choices_of = |feature: usize| (0..FEATURES[feature].1.len()).map(move |choice| (feature, choice));
    let all: Vec<_> = (0..FEATURES.len()).flat_map(choices_of).collect();
    for round in 0..std::env::var("ROUNDS").map_or(1, |rounds| rounds.parse().unwrap()) {
        let (mut random, mut untried) =
            (Pcg64::seed_from_u64(round), pairs_of(&all).collect::<BTreeSet<_>>());
        let mut refused = 0;
        while let Some(pair) = untried.pop_first() {
            let chosen = draw_around(pair, &untried, &mut random);
            let (yaml, is_thorough) = (experiment(&chosen, random.random()), random.random_ratio(1, 4));
            // On a thread of its own, so that a run without end fails the test.
            let ((done, finished), own) = (mpsc::channel(), yaml.clone());
            std::thread::spawn(move || done.send(check(&own, is_thorough)));
            match finished.recv_timeout(Duration::from_secs(300)) {
                Ok(true) => pairs_of(&chosen).for_each(|pair| _ = untried.remove(&pair)),
                Ok(false) => refused += 1,
                Err(cause) => panic!("{cause:?}:\n{yaml}"),
            }
        }
        // Those are the pairs in `CONFLICTS`, of which some depend on a third choice.
        assert!((12..=16).contains(&refused), "{refused}");
    }
}
