//! CSV.

use std::collections::BTreeMap;

use airfair_trace::StationRow;

use crate::support::{ANOMALY, Folder, records};

#[test]
fn rows_are_tidy_and_carry_their_parameters() {
    let folder = Folder::with(format!(
        "{ANOMALY}sweep: {{policy: [dcf, pf], stations.slow.traffic.rate: [10 pps, 0.1 kpps]}}"
    ));
    folder.ok("run x.yaml -o out.h5");
    folder.ok("export out.h5 --csv out.csv");
    let (rows, stored) = (records(&folder.read("out.csv")), folder.rows::<StationRow>("out.h5"));
    assert!(
        rows.iter()
            .map(|row| row["throughput_mbps"].parse::<f64>().unwrap())
            .eq(stored.iter().map(|row| row.throughput_mbps))
    );
    let keys = [
        "policy",
        "stations.slow.traffic.rate",
        "stations.slow.traffic.rate.unit",
        "point",
        "replication",
        "name",
        "delay_ms",
    ];
    assert_eq!(keys.map(|key| &rows[35][key]), ["pf", "100", "pkt/s", "3", "2", "fast.2", ""]);
    assert_eq!(records(&folder.ok("export out.h5 --csv - --table runs")).len(), 12);
    folder.fails(2, "export out.h5 --pcap out.pcap", "no transmissions trace");
}

#[test]
fn a_name_stays_text_in_a_spreadsheet() {
    let folder = Folder::with(
        r#"{duration: 1 s, stations: [{name: '=1+1', rate: 1 Mbps}, {name: 'a,"b"; 低', rate: 1 Mbps}]}"#,
    );
    folder.ok("run x.yaml -o out.h5");
    let rows = records(&folder.ok("export out.h5 --csv -"));
    assert_eq!([&rows[0]["name"], &rows[1]["group"]], ["'=1+1", "a,\"b\"; 低"]);
}

#[test]
fn so_does_that_of_a_flow_or_an_access_point() {
    let folder = Folder::with(
        "{duration: 50 ms, propagation: log-distance, access_points: [{name: '@SUM(A1)'}, {name: 1.10, position: [9 m, 0 m]}],
          stations: [{name: +s, rate: 1 Mbps, flows: [{name: '=1+1'}, {name: 1e3, direction: down}]}],
          sweep: {stations.+s.access_point: ['@SUM(A1)', 1.10]}}",
    );
    folder.ok("run x.yaml -o out.h5");
    let column = |table: &str, name: &str| -> Vec<String> {
        let rows = records(&folder.ok(&format!("export out.h5 --csv - --table {table}")));
        rows.iter().take(2).map(|row| row[name].clone()).collect()
    };
    for table in ["flows", "flow-summary"] {
        assert_eq!(
            [column(table, "name"), column(table, "station_name")],
            [["'=1+1", "1e3"], ["'+s", "'+s"]]
        );
    }
    for table in ["access-points", "access-point-summary"] {
        assert_eq!(column(table, "name"), ["'@SUM(A1)", "1.10"]);
    }
    assert_eq!(column("summary", "stations.+s.access_point"), ["'@SUM(A1)", "1.10"]);
}

#[test]
fn the_summaries_hold_the_means_and_intervals_of_the_json() {
    let folder = Folder::with(format!("{ANOMALY}sweep: {{policy: [dcf, pf]}}"));
    let point = folder.points("run x.yaml -o out.h5").remove(1);
    for (table, row, of) in [("summary", 1, &point), ("station-summary", 3, &point["stations"][0])] {
        let row = records(&folder.ok(&format!("export out.h5 --csv - --table {table}"))).remove(row);
        let [mean, ci95] =
            ["throughput_mbps", "throughput_mbps_ci95"].map(|key| row[key].parse::<f64>().unwrap());
        assert_eq!(of["throughput_mbps"], serde_json::json!({"mean": mean, "ci95": ci95}));
        assert_eq!([&row["policy"], &row["replications"]], ["pf", "3"]);
    }
}

#[test]
fn traces_name_their_stations() {
    let folder = Folder::with(format!("{ANOMALY}trace: [packets, windows, transmissions]"));
    folder.ok("run x.yaml -o out.h5 --set 'duration=100 ms'");
    for table in ["packets", "windows", "transmissions"] {
        let rows = records(&folder.ok(&format!("export out.h5 --csv - --table {table}")));
        let name = |row: &BTreeMap<String, String>| {
            ["slow", "fast.1", "fast.2"][row["station"].parse::<usize>().unwrap()]
        };
        assert!(rows.len() > 8 && rows.iter().all(|row| row["name"] == name(row)));
    }
}
