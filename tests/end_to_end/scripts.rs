//! Policies in Rhai.

use airfair_trace::WindowRow;

use crate::support::{ANOMALY, Folder, mean, shipped};

fn with_script(script: &str, options: &str) -> Folder {
    let folder = Folder::with(format!("{ANOMALY}policy: {{type: script, file: my.rhai, {options}}}"));
    folder.write("my.rhai", script);
    folder
}

#[test]
fn fixed_windows_from_a_script_match_the_same_in_yaml() {
    let scripted =
        with_script("fn cw_min(stations) { [127, 15.2, 15] }", "interval: 100 ms").points("run x.yaml");
    let windows = ["slow.cw_min=127", "slow.cw_max=4095", "fast.cw_min=15", "fast.cw_max=511"]
        .map(|set| format!(" --set stations.{set}"));
    assert_eq!(
        scripted[0]["stations"],
        Folder::with(ANOMALY).points(&format!("run x.yaml{}", windows.concat()))[0]["stations"]
    );
}

#[test]
fn the_example_sweeps_its_option() {
    let points = Folder::new().points(&format!("run '{}'", shipped("examples/script_policy.yaml")));
    assert!(points.is_sorted_by_key(|point| mean(point, "throughput_mbps")));
    assert!(points[0]["stations"][0]["cw_min"] == 31 && mean(&points[2], "jain_airtime") > 0.98);
}

#[test]
fn a_script_keeps_state_within_a_run_and_sees_the_last_interval() {
    let script = "let calls = 0;\nfn cw_min(stations) { calls += options.step; [calls + time_s, stations[1].attempts, 31] }";
    let folder = with_script(script, "interval: 2 s, options: {step: 10}");
    folder.ok("run x.yaml -o out.h5 --set trace=windows");
    let rows = folder.rows::<WindowRow>("out.h5");
    let of = |run, station| {
        rows.iter()
            .filter(|row| (row.run, row.station) == (run, station))
            .map(|row| row.cw_min)
            .collect::<Vec<_>>()
    };
    assert_eq!([of(0, 0), of(2, 0)], [[10, 22, 34]; 2]);
    assert!(matches!(of(0, 1)[..], [0, 100..2000, ..100]), "{:?}", of(0, 1));
}

#[test]
fn a_faulty_script_is_named_with_its_line() {
    for (status, script, words) in [
        (2, "fn cw_min(stations) {\n let = 1;\n}", "my.rhai:2: "),
        (2, "fn other() {}", "my.rhai: the script must define `fn cw_min(stations)`"),
        (2, "import \"secrets\" as s;\nfn cw_min(s) { [] }", "my.rhai:1: "),
        (1, "fn cw_min(stations) {\n loop {}\n}", "my.rhai: stopped after"),
        (1, "fn deeper() {\n deeper()\n}\nfn cw_min(stations) { deeper() }", "my.rhai: Stack overflow"),
        (
            1,
            "fn helper() {\n\n throw \"no luck\";\n}\nfn cw_min(s) { helper() }",
            "my.rhai:3: Runtime error: no luck",
        ),
        (1, "fn cw_min(stations) {\n stations.map(|s| s.rate_mpbs)\n}", "my.rhai:2: "),
        (1, "fn cw_min(stations) {\n sleep(1000)\n}", "cannot sleep"),
        (1, "fn cw_min(stations) {\n open_file(\"x.yaml\")\n}", "my.rhai:2: Function not found"),
        (1, "fn cw_min(stations) { let s = \"x\"; loop { s += s; } }", "my.rhai: Length of string"),
        (1, "fn cw_min(stations) { [1, -2, 3] }", "my.rhai: `cw_min` returned -2 for `fast.1`"),
        (1, "fn cw_min(stations) { [1, 2, 0.0 / 0.0] }", "for `fast.2`"),
        (1, "fn cw_min(stations) { [1, 2] }", "each of the 3 stations, but returned 2"),
        (1, "fn cw_min(stations) { 31 }", "must return an array"),
    ] {
        with_script(script, "").fails(status, "run x.yaml --set replications=1", words);
    }
    with_script("fn cw_min(s) { options.gain }", "options: {gian: 1}").fails(
        2,
        "check x.yaml",
        "never reads `options.gian`",
    );
}

/// The first station's window at each point, if the script gives it this one.
fn windows(expression: &str, sweep: &str) -> Vec<u64> {
    let folder = with_script(&format!("fn cw_min(stations) {{ [{expression}, 15, 15] }}"), "interval: 1 s");
    let points = folder.points(&format!("run x.yaml --set 'sweep.{sweep}'"));
    points.iter().map(|point| point["stations"][0]["cw_min"].as_u64().unwrap()).collect()
}

#[test]
fn options_have_the_types_that_they_seem_to_have() {
    assert_eq!(
        windows("if options.x == true { 255 } else { 15 }", "policy.options.x=[yes, true, Off]"),
        [255, 255, 15]
    );
    assert_eq!(
        windows("if options.x == \"yes\" { 255 } else { 15 }", "policy.options.x=[yes, 3, auto]"),
        [255, 15, 15]
    );
    assert_eq!(windows("in_unit(options.x, \"ms\")", "policy.options.x=[0.1 s, 20 ms]"), [100, 20]);
    assert_eq!(windows("if options.x < \"10 ms\" { 7 } else { 9 }", "policy.options.x=[9 ms, 1 s]"), [7, 9]);
    assert_eq!(windows("options.x / 100 * 200 + 15", "policy.options.x=[50, 50.5]"), [115, 116]);
    assert_eq!(windows("options.x / 100 * 200 + 15", "policy.options=[{x: 50}, {x: 50.5}]"), [115, 116]);
    for comparison in ["options.x > 5", "5.0 <= options.x", "options.x == 10"] {
        let script = format!("fn cw_min(s) {{ if {comparison} {{ [1, 1, 1] }} else {{ [2, 2, 2] }} }}");
        with_script(&script, "options: {x: 10 ms}").fails(2, "check x.yaml", "in_unit");
    }
}

#[test]
fn a_script_gets_ratios_ready_made() {
    let [percent] = windows("15 + stations[1].error_probability * 100", "seed=[1]")[..] else { panic!() };
    assert!((20..30).contains(&percent), "{percent}");
    assert!(
        windows(
            "15 + 100 * (stations[1].failure_probability - stations[1].collision_probability)",
            "seed=[1]"
        )[0] > 20
    );
}

#[test]
fn check_finds_a_misspelt_field_and_run_reports_it_once() {
    let folder = with_script(
        "fn cw_min(all) {\n all.map(|s| if s.attempts > 0 { s.colisions } else { 15 })\n}",
        "interval: 1 s",
    );
    folder.fails(2, "check x.yaml", "my.rhai:2: there is no field `colisions`");
    let (_, said) = folder.exits(1, "run x.yaml");
    assert!(said.matches("colisions").count() == 1 && said.contains("and 2 more"), "{said}");
}
