//! Policies that follow a network as it runs, and the baselines.

use airfair_trace::{TransmissionRow, WindowRow};

use crate::support::{Folder, assert_within, mean, shipped, simulated};

#[test]
fn mlpf_from_observation_reaches_97_percent_of_static_mlpf() {
    let scenario = shipped("scenarios/paper-a.yaml");
    let points = Folder::new()
        .points(&format!("run '{scenario}' --set 'sweep.policy=[mlpf, {{type: mlpf, interval: 1 s}}]'"));
    assert!(mean(&points[1], "throughput_mbps") >= 0.97 * mean(&points[0], "throughput_mbps"));
}

#[test]
fn mlpf_settles_within_three_intervals_of_a_join_and_a_leave() {
    let (folder, scenario) = (Folder::new(), shipped("scenarios/join-leave.yaml"));
    folder.ok(&format!("run '{scenario}' -o out.h5 --set 'policy={{type: mlpf, interval: 1 s}}'"));
    let known = |more: &str| {
        folder.points(&format!("analyze '{scenario}' --set policy=mlpf {more}")).remove(0)["stations"].take()
    };
    let (with_slow, without) = (known(""), known("--set 'stations.slow.traffic.rate=0 pps'"));
    let changes = folder.rows::<WindowRow>("out.h5");
    for (run, second) in
        (0..5).flat_map(|run| (3..10).chain(13..=20).chain(23..30).map(move |second| (run, second)))
    {
        for (station, expected) in
            (0..).zip(if (13..=20).contains(&second) { &with_slow } else { &without }.as_array().unwrap())
        {
            let row = changes.iter().rfind(|row| {
                (row.run, row.station) == (run, station) && row.time_ns <= second * 1_000_000_000
            });
            assert_within(row.unwrap().cw_min.into(), expected["cw_min"].as_f64().unwrap(), 0.15);
        }
    }
}

#[test]
fn pf_allows_for_a_rate_control() {
    // The far station starts at 11 Mb/s, and is down to 1 Mb/s from its first frame.
    let far = "{rate: 11 Mbps, rate_control: best, errors: {type: snr, snr: -1 dB}}";
    let folder = Folder::with(format!(
        "{{stations: [{far}, {{rate: 11 Mbps}}], sweep: {{policy: [pf, {{type: pf, interval: 1 s}}]}}}}"
    ));
    let points = folder.points("run x.yaml");
    assert!(points.iter().all(|point| mean(point, "jain_airtime") > 0.98), "{points:?}");
}

#[test]
fn idle_sense_holds_its_target_from_5_to_50_stations() {
    let sweep = "sweep: {stations.s.count: [5, 10, 20, 35, 50]}";
    let folder = Folder::with(format!(
        "{{duration: 20 s, replications: 1, policy: idle-sense, trace: transmissions, stations: [{{name: s, rate: 11 Mbps}}], {sweep}}}"
    ));
    let points = folder.points("run x.yaml -o out.h5");
    let rows = folder.rows::<TransmissionRow>("out.h5");
    for (point, rows) in points.iter().zip(rows.chunk_by(|one, other| one.run == other.run)) {
        // From the trace: the whole slots between the DIFS after one busy period and the next.
        let gaps = rows.windows(2).filter_map(|pair| {
            pair[1].start_ns.checked_sub(pair[0].start_ns + u64::from(pair[0].duration_ns) + 50_000)
        });
        let slots: Vec<u64> = gaps.map(|nanos| nanos / 20_000).collect();
        let idle = slots.iter().sum::<u64>() as f64 / slots.len() as f64;
        println!("{}: {idle:.2}", point["parameters"]);
        assert_within(idle, 5.68, 0.15);
        assert_within(mean(&point["recorded"], "idle_slots"), idle, 0.02);
    }
}

#[test]
fn windows_by_exchange_time_give_about_equal_airtime() {
    let folder = Folder::with(
        "{policy: exchange-time, phy: {ack_rate: 1 Mbps}, stations: [{rate: 1 Mbps}, {rate: 11 Mbps, count: 2}]}",
    );
    let point = &folder.points("run x.yaml")[0];
    // 32 backoff values, times 9,004 us over 1,324 us.
    assert_eq!([0, 1].map(|station| point["stations"][station]["cw_min"].as_u64().unwrap()), [217, 31]);
    assert!(mean(point, "jain_airtime") > 0.98);
}

#[test]
fn idle_sense_gives_equal_time_across_rates_unless_told_not_to() {
    let sweep = "sweep: {policy: [idle-sense, {type: idle-sense, time_fair: no}]}";
    let folder = Folder::with(format!(
        "{{duration: 20 s, stations: [{{rate: 1 Mbps}}, {{rate: 11 Mbps, count: 2}}], {sweep}}}"
    ));
    let points = folder.points("run x.yaml");
    assert_within(mean(&points[0], "throughput_mbps"), 4.6, 0.03);
    assert_within(points[0]["model"]["throughput_mbps"].as_f64().unwrap(), 4.6, 0.03);
    assert_within(mean(&points[1], "throughput_mbps"), 1.93, 0.03);
}

#[test]
fn idle_senses_own_target_is_near_the_best_in_802_11g() {
    let sweep = "sweep: {phy.slot: [20 us, 9 us], policy.target: [null, 2, 2.5, 3, 4, 5.68]}";
    let folder = Folder::with(format!(
        "{{duration: 10 s, replications: 4, phy: {{standard: 802.11g}}, policy: idle-sense, stations: [{{rate: 54 Mbps, count: 20}}], {sweep}}}"
    ));
    let all: Vec<f64> =
        folder.points("run x.yaml").iter().map(|point| mean(point, "throughput_mbps")).collect();
    assert!(all.chunks(6).all(|of_slot| of_slot.iter().all(|other| of_slot[0] > 0.99 * other)), "{all:?}");
    assert!(all[0] > 1.03 * all[5], "{all:?}");
}

#[test]
fn a_background_flow_does_not_turn_idle_sense_off_for_the_others() {
    let points = simulated(
        "{warmup: 5 s, duration: 5 s, replications: 2, phy: {standard: a}, policy: idle-sense, sweep: {stations.light.count: [0, 1]},
          stations: [{count: 30, rate: 54 Mbps},
                     {name: light, rate: 54 Mbps, flows: [{category: background, traffic: {type: cbr, rate: 1 pkt/s}}]}]}",
    );
    assert_within(mean(&points[1], "throughput_mbps"), mean(&points[0], "throughput_mbps"), 0.02);
}

#[test]
fn a_search_with_long_intervals_asks_for_the_warm_up_that_it_needs() {
    let folder = Folder::with(
        "{warmup: 100 s, duration: 100 s, replications: 1, policy: {type: pf, method: measured, interval: 2 s},
          trace: windows, stations: [{rate: 1 Mbps}, {rate: 11 Mbps}]}",
    );
    folder.fails(0, "check x.yaml", "allow 450 s or more");
    assert_eq!(folder.said("run x.yaml -o out.h5 --set 'warmup=450 s'"), "wrote out.h5\n");
    assert!(folder.rows::<WindowRow>("out.h5").iter().all(|row| row.time_ns <= 450_000_000_000));
}
