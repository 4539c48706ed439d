//! CSV.

use std::collections::BTreeMap;

use airfair_trace::StationRow;

use crate::support::{ANOMALY, Folder, assert_exit, assert_within, records, shipped};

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

#[test]
fn a_table_of_flows_has_every_flow() {
    let exported = |own_flows: &str| {
        let folder = Folder::with(format!(
            "{{duration: 1 s, replications: 2, phy: {{standard: 802.11a}}, stations: [{{name: u, count: 2, rate: 6 Mbps{own_flows}}},
              {{name: s, rate: 54 Mbps, flows: [{{name: big}}, {{name: film, direction: down}}]}}, {{name: v, rate: 9 Mbps{own_flows}}}]}}"
        ));
        folder.ok("run x.yaml -o out.h5");
        ["flows", "flow-summary", "summary"]
            .map(|table| records(&folder.ok(&format!("export out.h5 --csv - --table {table}"))))
    };
    let [flows, means, summary] = exported("");
    assert_eq!((flows.len(), means.len(), &*means[4]["station_name"]), (10, 5, "v"));
    assert_within(total_mbps(&means), total_mbps(&summary), 1e-12);
    assert_eq!([flows, means, summary], exported(", flows: [{}]"));

    for format in [1, 2] {
        let file = shipped(&format!("tests/data/format-{format}.h5"));
        let total = |table| {
            total_mbps(&records(&Folder::new().ok(&format!("export '{file}' --csv - --table {table}"))))
        };
        assert_within(total("flows"), total("runs"), 1e-12);
        assert_within(total("flow-summary"), total("summary"), 1e-12);
    }
}

fn total_mbps(rows: &[BTreeMap<String, String>]) -> f64 {
    rows.iter().filter_map(|row| row["throughput_mbps"].parse::<f64>().ok()).sum()
}

#[test]
fn a_table_is_known_by_any_spelling() {
    let (folder, file) = (Folder::new(), shipped("tests/data/format-2.h5"));
    let export = |table: &str| format!("export '{file}' --csv - --table '{table}'");
    for (usual, others) in [
        ("access-points", ["access_points", "Access Points", "/accessPoints"]),
        ("packets", ["PACKETS", "traces/packets", "/traces/packets"]),
    ] {
        assert_eq!(
            others.map(|table| folder.ok(&export(table))),
            [usual; 3].map(|table| folder.ok(&export(table)))
        );
    }
    folder.fails(2, &export("flow"), "did you mean `flows`");
}

#[test]
fn a_tilde_that_the_shell_left_is_the_home_folder() {
    let (folder, home) = (Folder::new(), Folder::with(ANOMALY));
    home.write("my.rhai", "fn cw_min(all) { all.map(|s| 63) }");
    for arguments in [
        "run ~/x.yaml --output=~/out.h5 --set 'policy={type: script, file: ~/my.rhai}'",
        "export ~/out.h5 --csv=~/out.csv",
        "report ~/out.h5 --output=~/page.html",
        "init ~/new.yaml",
    ] {
        assert_exit(0, folder.command(arguments).env("HOME", home.path("")).output().unwrap());
    }
    assert_eq!(home.files(), ["my.rhai", "new.yaml", "out.csv", "out.h5", "page.html", "x.yaml"]);
    assert!(folder.files().is_empty());
}
