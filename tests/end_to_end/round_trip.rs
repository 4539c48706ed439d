//! Random traced runs are exported as pcap, and replay to the packets that reached their receivers.
//!
//! `ROUNDS=20` draws that many times as many runs.

use std::collections::{BTreeMap, HashMap};

use airfair::rand::{RngExt, SeedableRng};
use airfair::{Airfair, Experiment};
use airfair_core::options::decode;
use airfair_core::{Bytes, Finding, Inputs, StationId, Streams, Time};
use airfair_trace::{MpduRow, PacketRow, Reader, StationRow, TransmissionRow};
use airfair_traffic::{Payload, Replay, Source, Traffic};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::air;
use crate::support::Folder;

const RUNS: u64 = 40;

/// An experiment. Its stations stop early, so that most queues are empty at the end.
fn draw(random: &mut Pcg64) -> String {
    let seed: u32 = random.random();
    let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
    let standard = pick(&["b", "a", "g", "n", "n", "ac", "ax", "ax"]);
    let (rate, aggregation) = match standard {
        "b" => ("11 Mbps", "null"),
        "a" | "g" => ("24 Mbps", "null"),
        _ => {
            let largest =
                if standard == "ax" { "{max_amsdu: 300 B, window: 256}" } else { "{max_amsdu: 300 B}" };
            let few =
                ["{max_ampdu: 0 B}", "{max_ampdu: 0 B, max_amsdu: 7935 B}", "{max_amsdu: 3839 B, window: 4}"];
            ("{mcs: 3}", pick(&["null", "null", largest, largest, few[0], few[1], few[2]]))
        }
    };
    let has_qos = rate.contains("mcs") || pick(&["dcf", "edca", "edca"]) == "edca";
    let propagation = pick(&["null", "log-distance", "log-distance"]);
    let mut stations = String::new();
    // The first two are hidden from each other, and the last hears so badly that it misses many answers.
    for place in ["[-28 m, 0 m]", "[28 m, 0 m]", "[0 m, 10 m], radio: {noise_figure: 29 dB}"] {
        let mut flows = String::new();
        for _ in 0..pick(&["1", "2", "3"]).parse().unwrap() {
            flows += &format!(
                "{{direction: {}, category: {}, payload: {}, traffic: {}}}, ",
                pick(&["up", "up", "down"]),
                if has_qos { pick(&["voice", "video", "best-effort", "background"]) } else { "best-effort" },
                pick(&[
                    "1",
                    "40",
                    "1500",
                    "{type: uniform, min: 1, max: 12}",
                    "{type: uniform, min: 1, max: 2304}"
                ]),
                pick(&["saturated", "{type: poisson, rate: 300 pkt/s}", "{type: poisson, rate: 3000 pkt/s}"]),
            );
        }
        let errors = pick(&[
            "none",
            "{type: fixed, frame_error_rate: 0.2}",
            "{type: fixed, frame_error_rate: 0.7}",
            "{type: snr, snr: 15 dB, fading: rayleigh}",
        ]);
        let position = if propagation == "null" { "null" } else { place };
        stations += &format!(
            "{{rate: {rate}, errors: {errors}, position: {position}, stop: 80 ms, flows: [{flows}]}}, "
        );
    }
    // Without TXOPs there are more internal collisions.
    let edca = if has_qos {
        pick(&["null", "{voice: {txop_limit: 0 us}, video: {txop_limit: 0 us}}"])
    } else {
        "null"
    };
    format!(
        "{{seed: {seed}, warmup: {}, duration: 120 ms, replications: 1, propagation: {propagation},
          phy: {{standard: {standard}}}, stations: [{stations}],
          mac: {{qos: {has_qos}, edca: {edca}, aggregation: {aggregation}, queue: 20, {}, {}}}}}",
        pick(&["0 s", "0 s", "0 s", "20 ms"]),
        pick(&["access: basic", "access: rts-cts", "rts_threshold: 500 B"]),
        pick(&["lifetime: null", "max_attempts: 2", "lifetime: 2 ms", "lifetime: 15 ms"]),
    )
}

/// Nanoseconds and bytes.
type Packets = Vec<(u64, u32)>;

/// How often the runs have had what makes a replay hard.
#[derive(Debug, Default)]
struct Met {
    intact_copies: usize,
    intact_retries: usize,
    bundled_packets: usize,
    wraps: usize,
    block_acks: usize,
    emptied_stations: usize,
}

/// For each station and direction, the packets that arrived, by the start of the first exchange in which they did.
fn received(folder: &Folder, met: &mut Met) -> BTreeMap<(u32, u8), Packets> {
    let (mpdus, mut links) = (folder.rows::<MpduRow>("out.h5"), BTreeMap::<_, Packets>::new());
    let (mut packets, mut has_arrived) = (mpdus.iter(), HashMap::new());
    for row in folder.rows::<TransmissionRow>("out.h5").iter().filter(|row| row.airing > 0) {
        let (mut own, mut left) = (Vec::new(), row.payload_bytes);
        while left > 0 {
            let packet = packets.next().unwrap();
            left -= u32::from(packet.payload_bytes);
            own.push(packet);
        }
        for frame in own.chunk_by(|one, other| one.sequence == other.sequence) {
            let MpduRow { sequence, repeat, lost, .. } = *frame[0];
            let has_arrived =
                has_arrived.entry((row.station, row.downlink, row.category, sequence)).or_insert(false);
            met.wraps += usize::from(*has_arrived && repeat == 0);
            *has_arrived &= repeat == 1;
            if lost == 0 && std::mem::replace(has_arrived, true) {
                met.intact_copies += 1;
            } else if lost == 0 {
                met.intact_retries += usize::from(repeat);
                met.bundled_packets += frame.len() - 1;
                let sizes = frame.iter().map(|packet| (row.start_ns, packet.payload_bytes.into()));
                links.entry((row.station, row.downlink)).or_default().extend(sizes);
            }
        }
    }
    assert_eq!(packets.len(), 0);
    links
}

/// The packets that a replay of `air.pcap` offers. It may warn of nothing but a needless key.
fn replayed(folder: &Folder, mut options: Value) -> Packets {
    options["file"] = "air.pcap".into();
    let (mut replay, inputs) = (decode::<Replay>(&options).unwrap(), Inputs::new(folder.path("")));
    replay.prepare(&inputs).unwrap();
    for finding in inputs.findings() {
        assert!(
            !matches!(&finding, Finding::Warning(text) if !text.contains("has no effect")),
            "{finding:?}"
        );
    }
    let (always, streams) = (Time::ZERO..Time::NEVER, Streams::new(0, 0));
    let mut source =
        Source::new(Box::new(replay), Payload::Fixed(Bytes(1)), always, &streams, (StationId(0), 0));
    let packets = std::iter::repeat_with(|| source.take()).take_while(|packet| packet.arrived != Time::NEVER);
    packets.map(|packet| (packet.arrived.as_nanos(), packet.bytes)).collect()
}

fn sizes<'a>(packets: impl IntoIterator<Item = &'a (u64, u32)>) -> Vec<u32> {
    packets.into_iter().map(|(_, bytes)| *bytes).collect()
}

fn sorted(mut sizes: Vec<u32>) -> Vec<u32> {
    sizes.sort_unstable();
    sizes
}

/// The counters and the trace of packets know nothing of sequence numbers, so they vouch for what does.
fn check_against_counters(folder: &Folder, links: &BTreeMap<(u32, u8), Packets>, met: &mut Met) {
    let ended = folder.rows::<PacketRow>("out.h5");
    for station in folder.rows::<StationRow>("out.h5") {
        let own =
            sizes(links.range((station.station, 0)..=(station.station, 1)).flat_map(|(_, packets)| packets));
        let is_delivered =
            |row: &&PacketRow| (row.station, row.outcome) == (station.station, PacketRow::DELIVERED);
        let bytes = own.iter().copied().map(u64::from).sum::<u64>();
        assert!(own.len() >= ended.iter().filter(is_delivered).count() && bytes >= station.delivered_bytes);
        if station.queued_at_end == 0 {
            assert_eq!(bytes, station.delivered_bytes);
            met.emptied_stations += 1;
        }
    }
}

fn check(yaml: &str, met: &mut Met) {
    let folder = Folder::new();
    let export = |file: &str, traces: &[&str]| {
        let experiment = Experiment::from_yaml("x", yaml).set("trace", traces);
        Airfair::new().jobs(1).run(&experiment, folder.path(file)).unwrap();
        let mut pcap = Vec::new();
        airfair_report::write_pcap(&mut pcap, Reader::open(&folder.path(file)).unwrap(), 0).unwrap();
        pcap
    };
    let pcap = export("out.h5", &["transmissions", "mpdus", "packets"]);
    assert!(pcap == export("plain.h5", &["transmissions"]), "the export depends on the other traces");
    folder.write("air.pcap", &pcap);

    let links = received(&folder, met);
    if yaml.contains("warmup: 0 s") {
        check_against_counters(&folder, &links, met);
        met.block_acks += air::check_block_acks(&air::frames(&pcap));
    }
    let Some(zero) = links.values().map(|packets| packets[0].0).min() else { return };
    assert_eq!(sorted(sizes(&replayed(&folder, json!({})))), sorted(sizes(links.values().flatten())));
    for ((station, downlink), expected) in links {
        let key = if downlink == 0 { "sender" } else { "receiver" };
        let found = replayed(&folder, json!({key: format!("02:00:00:00:00:{:02x}", station + 1)}));
        assert_eq!(sizes(&found), sizes(&expected));
        // A frame is later than its exchange by an RTS and a CTS at most, which take 676 us in 802.11b.
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(found, expected)| (found.0 + zero).abs_diff(expected.0) <= 676_000)
        );
    }
}

#[test]
fn any_exported_run_replays_to_the_packets_that_reached_their_receivers() {
    let mut met = Met::default();
    for seed in 0..RUNS * std::env::var("ROUNDS").map_or(1, |rounds| rounds.parse().unwrap()) {
        let yaml = draw(&mut Pcg64::seed_from_u64(seed));
        // A test's output is shown only if it fails.
        println!("{yaml}");
        check(&yaml, &mut met);
    }
    let counts = [met.intact_copies, met.intact_retries, met.bundled_packets, met.block_acks];
    assert!(counts.iter().all(|&count| count > 100) && met.emptied_stations > 20, "{met:?}");
}

#[test]
fn so_does_one_whose_numbers_wrap_even_while_nothing_arrives() {
    for (errors, mac) in [
        ("{type: fixed, frame_error_rate: 0.3}", "aggregation: {window: 256}"),
        (
            "{type: snr, snr: 22 dB, fading: rayleigh, coherence_time: 25 ms}",
            "aggregation: {window: 256}, lifetime: 1 ms",
        ),
    ] {
        let mut met = Met::default();
        let station =
            format!("{{rate: {{mcs: 7}}, errors: {errors}, flows: [{{payload: 9, category: voice}}]}}");
        let phy = "standard: ax, width: 80 MHz";
        check(
            &format!(
                "{{warmup: 0 s, duration: 150 ms, replications: 1, phy: {{{phy}}}, mac: {{{mac}}}, stations: [{station}]}}"
            ),
            &mut met,
        );
        assert!(met.wraps > 1000, "{met:?}");
    }
}
