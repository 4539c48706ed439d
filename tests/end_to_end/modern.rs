//! EDCA, aggregation, schedulers and Minstrel, as an experiment meets them.

use airfair_trace::{PacketRow, TransmissionRow};

use crate::support::{Folder, assert_within, mean, means, shipped, simulated};

const DOWNLINKS: &str = "\
duration: 20 s
replications: 2
phy: {standard: 802.11ac, width: 80 MHz}
access_points: [{scheduler: airtime}]
stations:
  - {name: slow, rate: {mcs: 0}, flows: [{direction: down}]}
  - {name: middle, rate: {mcs: 4}, flows: [{direction: down}]}
  - {name: fast, rate: {mcs: 9, streams: 4}, flows: [{direction: down}]}
";

#[test]
fn the_airtime_scheduler_shares_time_by_weight() {
    let points = simulated(&format!("{DOWNLINKS}sweep: {{stations.middle.weight: [1, 3]}}"));
    assert!(mean(&points[0], "jain_airtime") > 0.995);
    let shares = means(&points[1], "airtime_share");
    assert_within(shares[1], 3.0 * shares[0], 0.03);
    assert_within(shares[2], shares[0], 0.03);
}

#[test]
fn the_scenarios_answer_their_questions() {
    let of = |name: &str, more: &str| {
        let file = shipped(&format!("scenarios/{name}.yaml"));
        Folder::new().points(&format!("run '{file}' --set replications=1 --set 'duration=10 s' {more}"))
    };
    let schedulers = of("downlink-anomaly", "");
    assert!(means(&schedulers[0], "airtime_share")[0] > 0.75);
    assert!(mean(&schedulers[2], "throughput_mbps") > 3.0 * mean(&schedulers[0], "throughput_mbps"));

    let calls = of("voice", "--set stations.laptop.count=8");
    let [best_effort, voice] = [0, 1].map(|point| mean(&calls[point]["stations"][8]["flows"][0], "delay_ms"));
    assert!(voice < 10.0 && best_effort > 3.0 * voice, "{best_effort} {voice}");

    let jain: Vec<f64> = of("aggregation", "").iter().map(|point| mean(point, "jain_airtime")).collect();
    assert!(jain[0] < 0.7 && jain[5..].iter().all(|&index| index > 0.97), "{jain:?}");
}

#[test]
fn minstrel_comes_near_the_best_fixed_rate() {
    // Each SNR lies where the next faster rate begins to work, which is the hardest place.
    for (standard, count, snr, rates, least) in [
        ("802.11a", 1, 21, ["36 Mbps", "48 Mbps", "6 Mbps"], 0.9),
        ("802.11b", 20, 4, ["5.5 Mbps", "11 Mbps", "1 Mbps"], 0.85),
        ("802.11n", 1, 16, ["{mcs: 3}", "{mcs: 4}", "{mcs: 0}"], 0.9),
        ("802.11ax", 20, 22, ["{mcs: 5}", "{mcs: 6}", "{mcs: 0}"], 0.85),
    ] {
        let points = simulated(&format!(
            "{{duration: 40 s, warmup: 60 s, replications: 2, phy: {{standard: {standard}}},
              stations: [{{name: s, count: {count}, rate: {}, payload: 1500 B, errors: {{type: snr, snr: {snr} dB}}}}],
              sweep: {{together: {{stations.s.rate: [{}], stations.s.rate_control: [fixed, fixed, minstrel]}}}}}}",
            rates[0],
            rates.join(", ")
        ));
        let [one, other, minstrel] = [0, 1, 2].map(|point| mean(&points[point], "throughput_mbps"));
        assert!(minstrel > least * one.max(other), "{standard}: {one} {other} {minstrel}");
    }
}

#[test]
fn a_lifetime_bounds_the_retries_under_block_ack() {
    let folder = Folder::with(
        "{duration: 2 s, replications: 1, trace: [packets, transmissions], phy: {standard: 802.11ax}, mac: {lifetime: 20 ms},
          stations: [{rate: {mcs: 0}, traffic: {type: poisson, rate: 2000 pps}, errors: {type: fixed, frame_error_rate: 0.5}}]}",
    );
    folder.ok("run x.yaml -o out.h5");
    let packets = folder.rows::<PacketRow>("out.h5");
    let longest = folder.rows::<TransmissionRow>("out.h5").iter().map(|row| row.duration_ns).max().unwrap();
    assert!(packets.iter().any(|row| row.outcome == PacketRow::TOO_OLD));
    let mut delivered = packets.iter().filter(|row| row.outcome == PacketRow::DELIVERED).peekable();
    assert!(delivered.peek().is_some());
    assert!(delivered.all(|row| row.end_ns - row.arrival_ns <= 20_000_000 + u64::from(longest)));
}

#[test]
fn what_no_standard_allows_is_refused_with_the_way_out() {
    let folder = Folder::with(DOWNLINKS);
    for (change, words) in [
        ("'phy.width=20 MHz'", "20 MHz"),
        ("stations.slow.rate.mcs=11", "9"),
        ("stations.slow.rate.streams=5", "4"),
        ("'phy.guard_interval=3200 ns'", "800 ns"),
        ("phy.standard=802.11n", "40 MHz"),
        ("mac.aggregation.window=256", "64"),
        ("mac.edca.voice.aifsn=0", "aifsn"),
        ("access_points.ap.scheduler=airtim", "did you mean `airtime`"),
    ] {
        folder.fails(2, &format!("check x.yaml --set {change}"), words);
    }
}
