use std::path::Path;

use airfair_core::{Packet, StationId, Streams, Time};
use serde_json::{Value, json};

use super::*;

fn at(secs: f64) -> Time {
    Time::ZERO + Duration::from_secs(secs)
}

fn source(traffic: &Value, payload: Value, active: Range<Time>, folder: &Path, copy: Option<u32>) -> Source {
    let mut registry = Registry::default();
    register(&mut registry);
    let mut traffic = registry.choose::<dyn Traffic>(traffic, &Inputs::new(folder.into())).unwrap().make();
    copy.inspect(|_| traffic.has_copies());
    Source::new(
        traffic,
        Payload::read(&payload).unwrap(),
        active,
        &Streams::new(1, 0),
        (StationId(copy.unwrap_or(0)), 0),
    )
}

fn drain(mut source: Source) -> Vec<Packet> {
    std::iter::from_fn(|| (source.next_arrival() != Time::NEVER).then(|| source.take())).collect()
}

fn packets(traffic: Value, payload: Value, start: f64, stop: f64) -> Vec<Packet> {
    drain(source(&traffic, payload, at(start)..at(stop), Path::new("."), None))
}

/// Ten packets in the first tenth of a second.
fn folder_with_burst() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let rows: String = (0..10).map(|row| format!("0.0{row},100\n")).collect();
    std::fs::write(folder.path().join("burst.csv"), rows).unwrap();
    folder
}

/// Each offers 10 packets a second.
fn every_source() -> Vec<Value> {
    let on_off = |(periods, arrivals)| json!({"type": "on-off", "rate": "100 pps", "on": "100 ms", "off": "900 ms", "periods": periods, "arrivals": arrivals});
    let mut all =
        [("exponential", "cbr"), ("exponential", "poisson"), ("fixed", "cbr"), ("fixed", "poisson")]
            .map(on_off)
            .to_vec();
    all.extend(["poisson", "cbr"].map(|kind| json!({"type": kind, "rate": "10 pps"})));
    all.push(json!({"type": "replay", "file": "burst.csv", "repeat": "1 s"}));
    all
}

#[test]
fn a_short_run_has_the_mean_of_a_long_one() {
    let folder = folder_with_burst();
    for traffic in every_source() {
        let rate = |seconds: f64, copies: u32| {
            let copy = |copy| source(&traffic, json!(100), at(0.0)..at(seconds), folder.path(), Some(copy));
            (0..copies).map(|number| drain(copy(number)).len()).sum::<usize>() as f64
                / (seconds * f64::from(copies))
        };
        // The first has a standard error of up to 2%.
        let (short, long) = (rate(0.05, 20_000), rate(2000.0, 10));
        assert!((short / long - 1.0).abs() < 0.07 && (long - 10.0).abs() < 0.3, "{traffic}: {short}, {long}");
    }
}

#[test]
fn an_offset_starts_every_copy_with_a_burst_at_that_time() {
    let folder = folder_with_burst();
    for mut traffic in every_source()
        .into_iter()
        .filter(|traffic| traffic["type"] != "poisson" && traffic["arrivals"] != "poisson")
    {
        traffic["offset"] = "3 s".into();
        let first =
            |copy| source(&traffic, json!(100), at(0.0)..at(9.0), folder.path(), Some(copy)).next_arrival();
        assert!((0..100).all(|copy| first(copy) >= at(3.0)), "{traffic}");
        // An exponential burst may be too short for a packet.
        assert!((0..100).filter(|&copy| first(copy) < at(3.01)).count() > 85, "{traffic}");
    }
}

#[test]
fn a_replay_knows_its_packets_in_any_span() {
    let folder = folder_with_burst();
    for repeat in [json!(null), json!("90 ms"), json!("1 s")] {
        let traffic = json!({"type": "replay", "file": "burst.csv", "repeat": repeat, "offset": "1 s"});
        let source = || source(&traffic, json!(100), at(1.0)..at(9.0), folder.path(), None);
        for span in
            [0.0..2.0, 2.0..2.09, 2.09..2.18, 2.05..7.0, 3.0..20.0].map(|span| at(span.start)..at(span.end))
        {
            let played = drain(source()).iter().filter(|packet| span.contains(&packet.arrived)).count();
            assert_eq!(source().packets_within(span), Some(played as u64));
        }
    }
}

#[test]
fn poisson_gaps_are_exponential() {
    let packets = packets(json!({"type": "poisson", "rate": "8 Mbps"}), json!(1000), 0.0, 100.0);
    let long_gaps =
        packets.windows(2).filter(|pair| pair[1].arrived - pair[0].arrived > Duration::from_millis(1));
    assert!((packets.len() as f64 - 1e5).abs() < 1000.0);
    assert!((long_gaps.count() as f64 / packets.len() as f64 - (-1f64).exp()).abs() < 0.005);
}

#[test]
fn cbr_runs_from_start_to_stop_without_drift() {
    let packets = packets(json!({"type": "cbr", "rate": "3 pps", "offset": "0 s"}), json!(100), 2.0, 1002.0);
    assert_eq!((packets.len(), packets[0].arrived, packets[2997].arrived), (3000, at(2.0), at(1001.0)));
}

#[test]
fn a_rate_of_zero_sends_nothing() {
    for kind in ["poisson", "cbr"] {
        assert_eq!(packets(json!({"type": kind, "rate": "0 pps"}), json!(100), 0.0, 10.0), []);
    }
    assert_eq!(
        packets(json!({"type": "on-off", "rate": "0 pps", "on": "1 s", "off": "1 s"}), json!(100), 0.0, 10.0),
        []
    );
}

#[test]
fn on_off_is_silent_between_bursts_and_keeps_its_mean() {
    let bursts = |periods| json!({"type": "on-off", "rate": "100 pps", "on": "100 ms", "off": "300 ms", "periods": periods});
    let fixed = packets(bursts("fixed"), json!(100), 0.0, 40.0);
    assert_eq!(fixed.len(), 1000);
    assert!(fixed.iter().all(|packet| packet.arrived.as_nanos() % 400_000_000 < 100_000_000));
    let drawn = packets(bursts("exponential"), json!(100), 0.0, 4000.0);
    assert!((drawn.len() as f64 / 1e5 - 1.0).abs() < 0.03);
}

#[test]
fn drawn_sizes_have_their_mean() {
    for (payload, mean) in [
        (json!({"type": "uniform", "min": 100, "max": 300}), 200.0),
        (json!({"type": "choice", "sizes": [40, 1500], "weights": [3, 1]}), 405.0),
    ] {
        assert_eq!(Payload::read(&payload).unwrap().mean(), mean);
        let packets = packets(json!({"type": "cbr", "rate": "1000 pps"}), payload, 0.0, 200.0);
        let sampled =
            packets.iter().map(|packet| f64::from(packet.bytes)).sum::<f64>() / packets.len() as f64;
        assert!((sampled / mean - 1.0).abs() < 0.01);
    }
}
