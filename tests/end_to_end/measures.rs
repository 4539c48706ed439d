//! A measure means what its name says, on every network.

use airfair_trace::{CellRow, RunRow, WindowRow};
use serde_json::Value;

use crate::support::{Folder, assert_within, mean, records, simulated};

const FOUR_CELLS: &str = "\
duration: 1 s
replications: 2
phy: {standard: 802.11ac}
propagation: log-distance
access_points: [{name: ap, count: 4, position: {type: grid, spacing: 5 m}}]
stations: [{name: s, count: 4, rate: {mcs: 4}, position: {type: ring, radius: 1 m}, flows: [{name: f, direction: down}]}]
";

fn share(point: &Value, name: &str) -> f64 {
    mean(&point["channel_time"], name)
}

#[test]
fn time_that_other_cells_take_is_not_idle() {
    let folder = Folder::with(FOUR_CELLS);
    for direction in ["up", "down"] {
        let point = &folder.points(&format!("run x.yaml --set stations.s.flows.f.direction={direction}"))[0];
        assert!(
            share(point, "idle") < 0.03 && share(point, "other_cells") > 0.6,
            "{}",
            point["channel_time"]
        );
        let all = point["channel_time"].as_object().unwrap().keys().map(|name| share(point, name));
        assert_within(all.sum(), 1.0, 1e-9);
        for cell in point["access_points"].as_array().unwrap() {
            assert!((0.97..=1.0).contains(&(mean(cell, "busy_share") + mean(cell, "other_cells_share"))));
        }
    }
    assert!(folder.ok("run x.yaml").contains("other cells"));
    for apart in ["access_points.ap.channel=[36, 40, 44, 48]", "access_points.ap.position.spacing=500 m"] {
        assert_eq!(share(&folder.points(&format!("run x.yaml --set '{apart}'"))[0], "other_cells"), 0.0);
    }
}

#[test]
fn a_cell_is_charged_for_just_the_frames_that_its_senders_sense() {
    // `quiet` has nothing to send, and hears one end of the other cell's link.
    let occupied = |heard: &str, access: &str| {
        let folder = Folder::with(format!(
            "duration: 1 s\nreplications: 1\nphy: {{standard: a}}\nmac: {{access: {access}}}
propagation: {{type: matrix, losses: [{{between: [loud, one], loss: 60 dB}}, {{between: [quiet, two], loss: 60 dB}}, {{between: [quiet, {heard}], loss: 60 dB}}]}}
access_points: [{{name: one}}, {{name: two}}]
stations: [{{name: loud, rate: 6 Mbps}}, {{name: quiet, access_point: two, rate: 6 Mbps, start: 5 s}}]"
        ));
        let attempts = mean(&folder.points("run x.yaml -o out.h5")[0]["stations"][0], "attempts_per_s");
        let cells = folder.rows::<CellRow>("out.h5");
        assert_eq!((cells[0].other_cells_share, cells[1].busy_share), (0.0, 0.0));
        1e6 * cells[1].other_cells_share / attempts
    };
    // In microseconds: data takes 1,432, a SIFS 16, and an ACK or a CTS 44.
    assert_within(occupied("loud", "basic"), 1432.0 + 16.0 + 44.0, 0.003);
    assert_within(occupied("one", "basic"), 44.0, 0.003);
    assert_within(occupied("one", "rts-cts"), 44.0 + 16.0 + 1432.0 + 16.0 + 44.0, 0.003);
}

#[test]
fn cells_that_hold_another_up_only_together_take_its_time_too() {
    // Each arrives at -84 dBm, which is 2 dB too weak.
    let point = &simulated(
        "duration: 2 s\nreplications: 1\nphy: {standard: a}
propagation: {type: matrix, losses: [{between: [s, inner], loss: 60 dB}, {between: [t, outer], loss: 60 dB}, {between: [u, far], loss: 60 dB}, {between: [s, t], loss: 100 dB}, {between: [s, u], loss: 100 dB}]}
access_points: [{name: inner}, {name: outer}, {name: far}]
stations: [{name: s, rate: 6 Mbps}, {name: t, rate: 6 Mbps}, {name: u, rate: 6 Mbps}]",
    )[0];
    let inner = &point["access_points"][0];
    let (own, others) = (mean(inner, "busy_share"), mean(inner, "other_cells_share"));
    // Alone it would be busy for 94% of the time, and it needs as much idle time for each frame.
    assert!(own < 0.9 && (0.93..0.96).contains(&(own + others)), "{own} {others}");
}

#[test]
fn flows_that_are_never_active_count_for_no_index() {
    let staying = "warmup: 2 s\nduration: 2 s\nreplications: 2\nphy: {standard: a}\nstations:\n  - {count: 2, rate: 54 Mbps}\n";
    for absent in [
        "{rate: 6 Mbps, stop: 1 s}",
        "{rate: 6 Mbps, stop: 2 s, traffic: {type: poisson, rate: 900 pps}}",
        "{rate: 6 Mbps, start: 4 s}",
        "{rate: 6 Mbps, traffic: {type: cbr, rate: 1 pps, offset: 9 s}}",
        "{rate: 6 Mbps, traffic: {type: poisson, rate: 0 pps}}",
        "{rate: 6 Mbps, flows: [{direction: down, stop: 1 s}, {start: 5 s}]}",
    ] {
        for medium in ["", "propagation: log-distance"] {
            let point = &simulated(&format!("{staying}  - {absent}\n{medium}"))[0];
            let (model, cell) = (&point["model"], &point["access_points"][0]);
            for index in ["jain_normalized", "jain_throughput", "jain_airtime"] {
                assert!(mean(point, index) > 0.995, "{absent}: {index}");
                assert!(!medium.is_empty() || model[index].as_f64().unwrap() > 0.995, "{absent}: {model}");
            }
            assert!(medium.is_empty() || mean(cell, "jain_throughput") > 0.995);
            let each = mean(&point["stations"][0], "throughput_mbps");
            assert_within(mean(point, "geometric_mean_mbps"), each, 0.05);
            model["geometric_mean_mbps"].as_f64().inspect(|&model| assert_within(model, each, 0.1));
        }
    }
}

#[test]
fn a_starved_flow_still_counts() {
    let folder = Folder::with(
        "duration: 1 s\nstations: [{rate: 11 Mbps}, {rate: 11 Mbps, errors: {type: fixed, frame_error_rate: 1}}]",
    );
    folder.ok("run x.yaml -o out.h5");
    assert!(
        folder
            .rows::<RunRow>("out.h5")
            .iter()
            .all(|run| (run.geometric_mean_mbps, run.jain_throughput) == (0.0, 0.5))
    );
}

const THREE_KINDS: &str = "\
duration: 1 s
replications: 1
phy: {standard: 802.11a}
access_points: [{name: router, cw_min: 63}]
stations:
  - {name: receiver, rate: 54 Mbps, flows: [{direction: down}]}
  - {name: phone, rate: 54 Mbps, flows: [{direction: down}, {category: voice, traffic: {type: cbr, rate: 50 pps}}]}
  - {name: sender, rate: 6 Mbps, cw_min: 31}
trace: [windows]
";

#[test]
fn the_windows_shown_are_those_in_use() {
    let folder = Folder::with(THREE_KINDS);
    let windows = |command: &str| -> Vec<u64> {
        let point = folder.points(command).remove(0);
        point["stations"].as_array().unwrap().iter().map(|it| it["cw_min"].as_u64().unwrap()).collect()
    };
    assert_eq!([windows("run x.yaml -o out.h5"), windows("analyze x.yaml")], [[63, 3, 31]; 2]);
    assert!(folder.ok("show out.h5").contains(" 3/63 "));
    let rows = folder.rows::<WindowRow>("out.h5");
    let traced: Vec<_> = rows.iter().map(|row| (row.station, row.category, row.cw_min)).collect();
    assert_eq!(traced, [(2, 0, 31), (1, 3, 3), (-1, 0, 63)]);
    let rows = records(&folder.ok("export out.h5 --csv - --table windows"));
    assert_eq!(rows.iter().map(|row| &row["name"]).collect::<Vec<_>>(), ["sender", "phone", "router"]);
    folder.ok("report out.h5 -o page.html");
    assert!(
        ["router", "phone: voice"]
            .iter()
            .all(|label| folder.read("page.html").contains(&format!("\n{label}\n")))
    );
}

#[test]
fn the_trace_follows_every_window_that_a_policy_moves() {
    let folder = Folder::with(THREE_KINDS);
    folder.write("up.rhai", "fn settings(all) { all.map(|c| #{cw_min: c.cw_min + 1}) }");
    let point = &folder
        .points("run x.yaml -o out.h5 --set 'policy={type: script, file: up.rhai, interval: 800 ms}'")[0];
    let rows = folder.rows::<WindowRow>("out.h5");
    for (who, first, station) in [((-1, 0), 64, 0), ((1, 3), 4, 1), ((2, 0), 32, 2)] {
        let own: Vec<_> =
            rows.iter().filter(|row| (row.station, row.category) == who).map(|row| row.cw_min).collect();
        assert_eq!(own, [first, first + 1, first + 2]);
        assert_eq!(point["stations"][station]["cw_min"], first + 2);
    }
}
