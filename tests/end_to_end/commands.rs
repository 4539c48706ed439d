//! The command line's own behaviour.

use std::process::Stdio;

use serde_json::Value;

use crate::support::{ANOMALY, Folder, assert_exit, shipped};

#[test]
fn run_prints_a_table_or_the_document_that_show_prints() {
    let folder = Folder::with(format!("{ANOMALY}sweep: {{policy: [dcf, mlpf]}}"));
    let (table, said) = folder.exits(0, "run x.yaml -o out.h5");
    assert!(table.contains("mlpf") && table.contains('±') && said == "wrote out.h5\n", "{table}{said}");
    assert_eq!(table, folder.ok("show out.h5"));
    assert_eq!(folder.ok("run x.yaml -o out.h5 --json"), folder.ok("show out.h5 --json"));

    let point = folder.points("run x.yaml --set replications=1").remove(1);
    let station = &point["stations"][1];
    assert_eq!(
        [&point["parameters"]["policy"], &station["name"], &station["group"]],
        ["mlpf", "fast.1", "fast"]
    );
    for key in ["throughput_mbps", "jain_normalized", "jain_throughput", "jain_airtime"] {
        assert!(point[key]["mean"].is_f64() && point[key].get("ci95") == Some(&Value::Null), "{key}");
    }
    let keys = "throughput_mbps airtime_share attempts_per_s failure_probability delay_ms delay_p99_ms access_delay_ms \
                queue_drops_per_s retry_drops_per_s";
    assert!(
        keys.split(' ').all(|key| point["stations"][0][key]["mean"].is_f64())
            && station["delay_ms"]["mean"].is_null()
    );
}

#[test]
fn check_counts_runs_and_bad_input_exits_with_2() {
    let folder = Folder::with(format!("{ANOMALY}sweep: {{policy: [dcf, mlpf]}}"));
    assert_eq!(folder.ok("check x.yaml"), "x.yaml is valid: 6 runs at 2 points\n");
    folder.fails(
        0,
        "check x.yaml --set stations.slow.cw_min=7",
        "warning: x.yaml: --set stations.slow.cw_min=7",
    );
    folder.write("bad.yaml", ANOMALY.replace("count", "cuont"));
    for command in ["check", "run", "analyze", "submit -o out.h5"] {
        folder.fails(
            2,
            &format!("{command} bad.yaml"),
            "bad.yaml:5: stations.fast.cuont: unknown key `cuont`: did you mean `count`?",
        );
    }
    folder.write("large.yaml", "#".repeat(9 << 20));
    folder.fails(2, "check large.yaml", "limit of 8 MiB");
    folder.fails(2, "check absent.yaml", "cannot read absent.yaml");
    folder.fails(2, "run x.yaml --shard 3/3", "count from 0");
    folder.fails(2, "run x.yaml --jobs 0", "--jobs");
    folder.fails(2, "status out.h5", "no study");
    assert_eq!(folder.files(), ["bad.yaml", "large.yaml", "x.yaml"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(format!("{ANOMALY}trace: transmissions"));
    for command in [
        "run x.yaml -o out.h5",
        "show out.h5 --json",
        "export out.h5 --pcap -",
        "export out.h5 --csv -",
        "analyze x.yaml",
        "list",
        "schema",
        "completions bash",
    ] {
        let closed = || std::io::pipe().unwrap().1;
        assert_exit(0, folder.command(command).stdout(closed()).stderr(Stdio::piped()).output().unwrap());
        assert!(
            folder.command(command).stdout(closed()).stderr(closed()).status().unwrap().success(),
            "{command}"
        );
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let folder = Folder::new();
    let help = folder.ok("--help");
    let commands = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let commands: Vec<&str> =
        commands.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert!(help.contains("Example:") && commands.len() == 13);
    for command in commands {
        assert!(
            folder.ok(&format!("{command} --help")).contains(&format!("Example:\n  airfair {command}")),
            "{command}"
        );
    }
    assert!(folder.ok("completions zsh").contains("--shard"));
}

#[test]
fn init_writes_every_shipped_scenario_and_overwrites_nothing() {
    let folder = Folder::new();
    for file in std::fs::read_dir(shipped("scenarios")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        folder.ok(&format!("init {name}"));
        assert_eq!(folder.read(&format!("{name}.yaml")), std::fs::read_to_string(&file).unwrap());
        assert!(folder.ok("init --list").contains(name));
    }
    folder.fails(2, "init", "starter.yaml exists");
    folder.fails(2, "init papr-a", "did you mean `paper-a`");
    folder.ok("init mine.yaml");
    assert_eq!(folder.read("mine.yaml"), folder.ok("init -o -"));
}

#[test]
fn list_and_schema_come_from_the_registry() {
    let folder = Folder::new();
    let list = folder.ok("list");
    for words in [
        "policy:",
        "  mlpf\n",
        "windows: exact | power-of-two (default exact)",
        "rate (required)",
        "rate_control:",
        "  arf\n",
    ] {
        assert!(list.contains(words), "{words} is not in {list}");
    }
    let schema: Value = serde_json::from_str(&folder.ok("schema")).unwrap();
    assert_eq!(schema["properties"]["mac"]["properties"]["max_attempts"]["default"], 7);
    assert!(schema["properties"]["policy"]["anyOf"].to_string().contains("idle-sense"));
}
