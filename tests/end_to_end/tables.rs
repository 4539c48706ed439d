//! The tables in a terminal.

use crate::support::{ANOMALY, Folder, assert_exit, mean};

#[test]
fn tables_fit_the_terminal_and_lose_no_number() {
    let sweep = "sweep: {policy: [dcf, {type: pf, windows: power-of-two, interval: 1 s}], stations.slow.traffic.rate: [10 pps, 900 pps]}";
    let folder = Folder::with(format!("{ANOMALY}{sweep}"));
    folder.ok("run x.yaml -o run.h5");
    folder.ok("analyze x.yaml -o model.h5");
    for file in ["run.h5", "model.h5"] {
        let shown = |width: usize| {
            let output = folder.command(&format!("show {file}")).env("COLUMNS", width.to_string()).output();
            assert_exit(0, output.unwrap()).0
        };
        let wide = shown(300);
        for width in [60, 80, 100] {
            let narrow = shown(width);
            assert!(narrow.lines().all(|line| line.chars().count() <= width), "{narrow}");
            let mut numbers = wide.split_whitespace().filter(|word| word.parse::<f64>().is_ok());
            assert!(numbers.all(|number| narrow.contains(number)), "{narrow}");
        }
    }
}

#[test]
fn every_station_has_a_delay_with_its_interval() {
    let folder = Folder::with("{duration: 1 s, replications: 2, stations: [{name: s, rate: 11 Mbps}]}");
    let printed = folder.ok("run x.yaml -o out.h5");
    let delay = mean(&folder.points("show out.h5")[0]["stations"][0], "access_delay_ms");
    let row = printed.split("Delay in ms").nth(1).unwrap().lines().nth(2).unwrap();
    let cells: Vec<&str> = row.split_whitespace().collect();
    assert!((cells[3].parse::<f64>().unwrap() - delay).abs() < 0.005 && cells[4] == "±", "{row}");
}
