//! Positions, hidden stations and several cells, as an experiment meets them.

use airfair_trace::{CellRow, FlowRow, HiddenPairRow, StationRow};

use crate::support::{Folder, assert_within, mean, means, shipped, simulated};

const HIDDEN: &str = "\
duration: 2 s
replications: 2
phy: {standard: 802.11a}
propagation: log-distance
stations:
  - {name: west, position: [-35 m, 0 m], rate: 12 Mbps}
  - {name: east, position: [35 m, 0 m], rate: 12 Mbps}
";

#[test]
fn nodes_that_stand_together_are_one_cell() {
    for network in [
        "phy: {standard: 802.11a}, stations: [{count: 6, rate: 54 Mbps}, {rate: 6 Mbps}]",
        "phy: {standard: 802.11b}, mac: {access: rts-cts}, stations: [{count: 5, rate: 11 Mbps}]",
        "phy: {standard: 802.11ax}, stations: [{count: 4, rate: {mcs: 7}, flows: [{}, {direction: down}]},
           {rate: {mcs: 3}, flows: [{category: voice, traffic: {type: poisson, rate: 100 pps}}]}]",
    ] {
        let points = simulated(&format!(
            "{{duration: 10 s, {network}, sweep: {{propagation: [null, log-distance]}}}}"
        ));
        let [cell, space] = [0, 1].map(|point| mean(&points[point], "throughput_mbps"));
        let intervals: f64 =
            points.iter().map(|point| point["throughput_mbps"]["ci95"].as_f64().unwrap()).sum();
        assert!((cell - space).abs() <= intervals, "{network}: {cell} {space} {intervals}");
    }
}

#[test]
fn failures_are_split_by_cause() {
    let folder = Folder::with(format!("{HIDDEN}sweep: {{stations.east.position.x: [35 m, -34 m]}}"));
    folder.ok("run x.yaml -o out.h5");
    let rows = folder.rows::<StationRow>("out.h5");
    for row in &rows {
        let causes = row.same_slot_probability + row.hidden_probability;
        assert_within(
            causes + row.weak_signal_probability + row.lost_answer_probability,
            row.failure_probability,
            1e-9,
        );
    }
    assert!(
        rows[0].hidden_probability > 0.4
            && rows[4].hidden_probability == 0.0
            && rows[4].same_slot_probability > 0.05
    );
    let pairs: Vec<_> =
        folder.rows::<HiddenPairRow>("out.h5").iter().map(|row| (row.run, row.one, row.other)).collect();
    assert_eq!(pairs, [(0, 0, 1)]);
    folder.ok("report out.h5");
    assert!(folder.read("out.html").contains("west"));
}

#[test]
fn the_cells_add_up_and_drawn_positions_differ_between_replications() {
    let folder = Folder::new();
    let small = "--set replications=2 --set 'duration=200 ms' --set 'warmup=100 ms' --set sweep=null";
    let point =
        folder.points(&format!("run '{}' -o out.h5 {small}", shipped("scenarios/flats.yaml"))).remove(0);
    let (cells, stations) = (folder.rows::<CellRow>("out.h5"), folder.rows::<StationRow>("out.h5"));
    assert_within(
        cells.iter().map(|cell| cell.throughput_mbps).sum::<f64>() / 2.0,
        mean(&point, "throughput_mbps"),
        1e-9,
    );
    assert!(cells.len() == 24 && cells.iter().all(|cell| cell.stations == 2));
    assert_ne!(stations[0].x_m, stations[24].x_m);
    for station in &stations {
        let own = &cells[station.access_point as usize];
        assert!((station.x_m - own.x_m).hypot(station.y_m - own.y_m) <= 5.0);
    }
}

#[test]
fn check_counts_hidden_pairs_and_warns_of_what_cannot_work() {
    let folder = Folder::with(HIDDEN);
    let (printed, said) = folder.exits(0, "check x.yaml");
    assert!([printed, said].concat().contains("1 hidden pair"));
    for (change, words) in [
        ("'stations.east.position.x=300 m'", "`east` cannot reach `ap`"),
        ("'stations.east.rate=54 Mbps'", "too low"),
        ("mac.after_collision=eifs", "no effect in space"),
        ("propagation=null", "no effect without `propagation`"),
    ] {
        folder.fails(0, &format!("check x.yaml --set {change}"), words);
    }
}

#[test]
fn a_layout_past_the_limits_or_with_a_wrong_name_is_refused() {
    let folder = Folder::with(HIDDEN);
    for (change, words) in [
        ("stations.east.count=30000", "20000"),
        ("stations.east.count=15000", "20000000"),
        ("'stations.east.position.x=1000 km'", "limit"),
        ("stations.east.access_point=pa", "`ap`"),
        ("'propagation={type: matrix, losses: [{between: [west, eats], loss: 50 dB}]}'", "`east`"),
    ] {
        folder.fails(2, &format!("check x.yaml --set {change}"), words);
    }
}

#[test]
fn shards_and_threads_give_the_same_numbers() {
    let folder = Folder::new();
    let small = "--set replications=2 --set 'duration=30 ms' --set 'warmup=10 ms'";
    let run = format!("run '{}' {small}", shipped("scenarios/flats.yaml"));
    let run = format!(
        "{run} --set 'trace=[transmissions, packets, windows]' --set stations.*.rate_control=minstrel"
    );
    (1..=2).for_each(|jobs| _ = folder.ok(&format!("{run} -o threads-{jobs}.h5 --jobs {jobs}")));
    (0..3).for_each(|shard| _ = folder.ok(&format!("{run} -o {shard}.h5 --jobs 1 --shard {shard}/3")));
    folder.ok("merge 0.h5 1.h5 2.h5 -o merged.h5");
    let all_of = |file: &str| {
        let export = |table| folder.ok(&format!("export {file} --csv - --table {table}"));
        (folder.contents(file), ["flows", "access-points", "hidden-pairs", "mpdus"].map(export))
    };
    let whole = all_of("threads-1.h5");
    assert!(whole.1.iter().all(|table| table.lines().count() > 10));
    assert!(all_of("threads-2.h5") == whole && all_of("merged.h5") == whole);
}

const WEAK_LINK: &str = "
duration: 5 s
replications: 2
propagation: log-distance
radio: {noise_figure: 10 dB}
";

#[test]
fn a_rate_control_leaves_a_rate_at_which_even_requests_fail() {
    let points = simulated(&format!(
        "{WEAK_LINK}phy: {{standard: n}}
stations: [{{name: far, position: [50 m, 0 m], rate: {{mcs: 7}}}}]
sweep: {{stations.far.rate_control: [best, minstrel, arf]}}"
    ));
    let [best, minstrel, arf] = [0, 1, 2].map(|point| mean(&points[point], "throughput_mbps"));
    assert!(minstrel > 0.85 * best && arf > 0.75 * best, "{best} {minstrel} {arf}");
}

#[test]
fn lpf_weighs_a_weak_link_by_the_rate_that_it_can_use() {
    let points = simulated(
        "{warmup: 100 s, duration: 10 s, replications: 1, phy: {standard: a}, propagation: log-distance, policy: {type: lpf, method: measured},
          radio: {noise_figure: 14 dB}, sweep: {stations.far.rate_control: [fixed, best]},
          stations: [{name: near, position: [2 m, 0 m], rate: 54 Mbps, flows: [{direction: down}]},
                     {name: far, position: [48 m, 0 m], rate: 6 Mbps, flows: [{direction: down}]}]}",
    );
    for shares in points.iter().map(|point| means(point, "airtime_share")) {
        assert_within(shares[1] / shares[0], 6.0 / 54.0, 0.05);
    }
}

#[test]
fn the_search_leaves_no_node_in_a_backoff_without_end() {
    let folder = Folder::with(
        "{warmup: 1000 s, duration: 20 s, phy: {standard: ax}, propagation: log-distance, policy: {type: pf, method: measured},
          x-flows: &flows [{name: up}, {name: down, direction: down}],
          stations: [{position: [-30 m, 0 m], rate: {mcs: 1}, flows: *flows}, {position: [30 m, 0 m], rate: {mcs: 1}, flows: *flows},
                     {position: [0 m, 5 m], rate: {mcs: 7}, flows: [{direction: down}]}]}",
    );
    let point = folder.points("run x.yaml -o out.h5").remove(0);
    assert!(folder.rows::<FlowRow>("out.h5").iter().all(|flow| flow.attempts > 0));
    assert!((0.0..=1.0).contains(&mean(&point["recorded"], "search_changed_windows")));
}

#[test]
fn a_matrix_may_name_a_group_that_a_sweep_empties() {
    let points = simulated(
        "{duration: 1 s, stations: [{name: a, rate: 11 Mbps}, {name: b, rate: 11 Mbps}], sweep: {stations.b.count: [0, 1]},
          propagation: {type: matrix, losses: [{between: [a, ap], loss: 60 dB}, {between: [b, ap], loss: 60 dB}]}}",
    );
    assert_eq!([0, 1].map(|point| means(&points[point], "throughput_mbps").len()), [1, 2]);
}

#[test]
fn no_name_stands_for_two_nodes() {
    for (access_points, station, words) in [
        ("{name: ap, count: 2}, {name: ap.1}", "name: s", "duplicate access point name `ap.1`"),
        ("{name: ap, count: 2}", "name: ap.2", "`ap.2` is a name under `access_points` too"),
        ("{name: s.2}", "name: s, count: 2", "`s.2` is a name under `stations` too"),
        ("{name: s}", "name: s", "`s` is a name under `access_points` too"),
    ] {
        let yaml =
            format!("{WEAK_LINK}access_points: [{access_points}]\nstations: [{{{station}, rate: 1 Mbps}}]");
        Folder::with(yaml).fails(2, "check x.yaml", words);
    }
}

#[test]
fn a_station_out_of_reach_blocks_its_access_point_only_without_a_lifetime() {
    let folder = Folder::with(format!(
        "{WEAK_LINK}phy: {{standard: n}}
access_points: [{{scheduler: airtime}}]
stations:
  - {{name: near, position: [5 m, 0 m], rate: {{mcs: 7}}, flows: [{{direction: down}}]}}
  - {{name: far, position: [90 m, 0 m], rate: {{mcs: 0}}, flows: [{{direction: down}}]}}"
    ));
    folder.fails(0, "check x.yaml", "set `mac.lifetime`");
    assert!(folder.ok("run x.yaml").contains("a flow was starved"));
    assert!(mean(&folder.points("run x.yaml --set 'mac.lifetime=50 ms'")[0], "throughput_mbps") > 1.0);
}
