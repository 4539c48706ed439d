//! Threads, shards, precision and failures.

use serde_json::Value;

use crate::support::{ANOMALY, Folder, mean};

pub const TRACED: &str = "trace: [transmissions, packets, windows]\n";

#[test]
fn threads_and_shards_change_nothing() {
    for sweep in [
        "{policy: [dcf, {type: pf, interval: 1 s}], replications: [1, 5]}",
        "{policy: [dcf, mlpf], replications: [2, {precision: 4%, min: 2, max: 30}]}",
    ] {
        let folder = Folder::with(format!("{ANOMALY}{TRACED}sweep: {sweep}"));
        assert_eq!(
            folder.ok("run x.yaml -o one.h5 --jobs 1 --json"),
            folder.ok("run x.yaml -o many.h5 --jobs 5 --json")
        );
        let expected = folder.contents("one.h5");
        assert!(folder.contents("many.h5") == expected);
        for count in [3, 7] {
            let parts: Vec<String> = (0..count).rev().map(|index| format!("{index}-{count}.h5")).collect();
            (0..count).for_each(|index| {
                drop(folder.ok(&format!("run x.yaml --shard {index}/{count} -o {index}-{count}.h5")))
            });
            folder.ok(&format!("merge {} -o merged.h5", parts.join(" ")));
            assert!(folder.contents("merged.h5") == expected);
        }
    }
}

#[test]
fn replications_stop_at_the_precision_or_say_why_not() {
    let folder = Folder::with(format!(
        "{ANOMALY}sweep: {{replications: [{{precision: 1%, min: 3}}, {{precision: 1e-6, max: 6}}]}}"
    ));
    let [reached, missed] = &folder.points("run x.yaml")[..] else { panic!() };
    let precision =
        |point: &Value| point["throughput_mbps"]["ci95"].as_f64().unwrap() / mean(point, "throughput_mbps");
    let one_fewer =
        format!("run x.yaml --set replications={}", reached["replications"].as_u64().unwrap() - 1);
    assert!(precision(reached) <= 0.01 && precision(&folder.points(&one_fewer)[0]) > 0.01);
    assert!(missed["replications"] == 6 && missed["notes"].to_string().contains("not reached"));
}

#[test]
fn a_note_shows_however_far_down_its_point_is() {
    let sweep = "sweep: {mac.cw_min: [31, 0], seed: {from: 1, to: 210, step: 1}}";
    let folder = Folder::with(format!(
        "{{duration: 1 ms, warmup: 0 s, replications: 1, stations: [{{rate: 1 Mbps, count: 2}}], {sweep}}}"
    ));
    assert!(folder.ok("run x.yaml -o out.h5").contains("[0, 1; 0, 2; 0, 3; and 207 more]"));
    assert!(folder.ok("report out.h5 -o -").contains("and 207 more]"));
    folder.fails(1, "analyze x.yaml", "The model has no answer");
}

#[test]
fn merge_names_missing_duplicate_and_foreign_parts() {
    let folder = Folder::with(ANOMALY);
    for run in [
        "--shard 0/3 -o a.h5",
        "--shard 0/3 -o again.h5",
        "--shard 1/3 -o seed.h5 --set seed=2",
        "--shard 1/2 -o half.h5",
        "-o whole.h5",
    ] {
        folder.ok(&format!("run x.yaml {run}"));
    }
    let (_, said) = folder.exits(2, "merge a.h5 again.h5 seed.h5 half.h5 whole.h5 x.yaml -o out.h5");
    for words in [
        "again.h5 is a duplicate of a.h5",
        "seed.h5 is foreign: it is from another experiment",
        "half.h5 is foreign: it is one of 2 shards",
        "whole.h5 is foreign",
        "x.yaml: it is not an HDF5 file",
        "missing from the 3 shards: 1-2",
    ] {
        assert!(said.contains(words), "{said}");
    }
    assert!(!folder.path("out.h5").exists());
}

#[test]
fn a_failed_run_is_reported_with_a_command_that_repeats_it() {
    let folder = Folder::with(format!(
        "{ANOMALY}policy: {{type: script, file: my.rhai}}\nsweep: {{policy.options.window: [15, -1]}}"
    ));
    folder.write("my.rhai", "fn cw_min(stations) { [options.window, 31, 31] }");
    let (_, said) = folder.exits(1, "run x.yaml -o out.h5 --set 'duration=2 s'");
    assert!(
        said.contains("3 runs failed")
            && said.contains("point 1, policy.options.window = -1, replication 0: my.rhai")
            && said.contains("and 2 more"),
        "{said}"
    );
    let command = said.lines().find_map(|line| line.split_once(" run x.yaml")).unwrap().1;
    assert_eq!(command, " --set 'duration=2 s' --only 1/0");
    folder.fails(1, &format!("run x.yaml{command}"), "returned -1 for `slow`");

    let points = folder.points("show out.h5");
    assert!(mean(&points[0], "throughput_mbps") > 1.0 && points[1]["throughput_mbps"]["mean"].is_null());
    assert_eq!(points[1]["failed_replications"], serde_json::json!([0, 1, 2]));
    folder.ok("report out.h5");
}

#[test]
fn a_single_run_is_the_one_from_the_study() {
    let folder = Folder::with(format!("{ANOMALY}sweep: {{policy: [dcf, pf]}}"));
    folder.ok("run x.yaml -o all.h5");
    folder.ok("run x.yaml -o one.h5 --only 1/2");
    assert_eq!(folder.rows::<airfair_trace::RunRow>("one.h5"), folder.rows("all.h5")[5..]);
    folder.fails(2, "run x.yaml --only 1/3", "replications are 0 to 2");
}

#[test]
fn a_dry_run_keeps_odd_paths_as_text_and_touches_nothing() {
    let (folder, name) = (Folder::with(ANOMALY), "it's $(a) \"b\" `c`\n%j.h5");
    let printed = folder
        .ok(&format!("submit x.yaml -o {} --tasks 2 --dry-run -- --time=5", shlex::try_quote(name).unwrap()));
    let script = printed.split("#!/bin/sh\n").nth(1).unwrap().split("\n# submitted").next().unwrap();
    let study = format!("{}.slurm", folder.path("").canonicalize().unwrap().join(name).display());
    assert_eq!(
        shlex::split(script).unwrap(),
        ["exec", &format!("{study}/airfair"), "task", &study, "$SLURM_ARRAY_TASK_ID"]
    );
    assert!(
        printed.contains("--array=0-1")
            && printed.matches("--time=5").count() == 2
            && printed.contains("afterany"),
        "{printed}"
    );
    assert_eq!(folder.files(), ["x.yaml"]);
}
