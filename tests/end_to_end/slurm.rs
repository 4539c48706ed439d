//! Studies on real Slurm. `tests/slurm/up.sh` starts the cluster, and `--ignored` runs these.

use std::process::Command;

use serde_json::Value;

use crate::studies::TRACED;
use crate::support::{ANOMALY, Folder, assert_exit, wait_until};

/// Options for sbatch, with what it says to each.
const REFUSED: [(&str, &str); 6] = [
    ("--partition=nowhere", "nvalid partition"),
    ("--partiton=x", "unrecognized option"),
    ("--timeout=1", "unrecognized option"),
    ("--time=x", "Invalid --time"),
    ("--sockets-per-node=x", "Invalid numeric value"),
    ("--clusters=mistyped", "mistyped"),
];

fn slurm(command: &str) -> String {
    let words = shlex::split(command).unwrap();
    assert_exit(0, Command::new(&words[0]).args(&words[1..]).output().unwrap()).0
}

fn job_id(report: &str, kind: &str) -> String {
    report.split(kind).nth(1).unwrap().trim_start().chars().take_while(char::is_ascii_digit).collect()
}

fn status(folder: &Folder) -> Value {
    serde_json::from_str(&folder.ok("status out.h5 --json")).unwrap()
}

/// Each task takes some seconds, in which it can be disturbed.
fn long_study() -> Folder {
    Folder::with("{duration: 1000 s, replications: 40, stations: [{rate: 11 Mbps, count: 3}]}")
}

fn wait_until_running(task: &str) {
    wait_until(|| slurm(&format!("squeue --noheader --jobs {task} --format %T")).trim() == "RUNNING");
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_gives_what_one_process_gives_whatever_the_path() {
    let folder =
        Folder::with(format!("{ANOMALY}{TRACED}sweep: {{policy: [dcf, pf, lpf, mlpf, idle-sense]}}"));
    let output = "it's \"a\" $(b) %j `c`/out put.h5";
    let submit = format!("submit x.yaml -o {} --tasks 500", shlex::try_quote(output).unwrap());
    let (printed, said) = folder.exits(0, &format!("{submit} --wait -- --time=10"));
    assert!(said.contains("using 12 tasks: the cluster's MaxArraySize"), "{said}");
    assert_eq!(printed, folder.ok("run x.yaml -o local.h5"));
    assert!(folder.contents(output) == folder.contents("local.h5"));
    assert!(folder.ok(&submit).contains("nothing was submitted"));
    assert_eq!(folder.files(), [output, "local.h5", "x.yaml"]);
    assert_eq!(printed, folder.ok(r"submit x.yaml -o 'back\slash %a.h5' --tasks 2 --wait"));
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_task_alone_is_submitted_again() {
    let folder = long_study();
    let task = format!("{}_1", job_id(&folder.ok("submit x.yaml -o out.h5 --tasks 2"), "job array"));
    assert!(folder.ok("submit x.yaml -o out.h5").contains("Nothing is missing"));
    wait_until_running(&task);
    slurm(&format!("scancel {task}"));
    wait_until(|| status(&folder)["merge_queued"] == false);
    assert_eq!(
        (&status(&folder)["missing"], &status(&folder)["finished"]),
        (&serde_json::json!([1]), &1.into())
    );
    assert!(folder.read("out.h5.slurm/merge.log").contains("tasks 1 did not finish"));

    let mut again = folder.command("submit x.yaml -o out.h5 --wait");
    let (printed, said) =
        assert_exit(0, again.envs([("SBATCH_WAIT", "1"), ("SCANCEL_INTERACTIVE", "true")]).output().unwrap());
    assert!(said.contains("tasks 1 of 2") && printed == folder.ok("run x.yaml -o local.h5"), "{said}");
    assert_eq!(status(&folder)["state"], "complete");
}

#[test]
#[ignore = "needs Slurm"]
fn a_requeued_task_goes_on() {
    let folder = long_study();
    let task =
        format!("{}_0", job_id(&folder.ok("submit x.yaml -o out.h5 --tasks 2 -- --requeue"), "job array"));
    wait_until_running(&task);
    slurm(&format!("scontrol requeue {task}"));
    assert_eq!(status(&folder)["missing"], serde_json::json!([]));
    // Editing the file now must not reach the jobs.
    let expected = folder.ok("run x.yaml -o local.h5 --json");
    folder.write("x.yaml", "broken");
    wait_until(|| status(&folder)["state"] == "complete");
    assert_eq!(folder.ok("show out.h5 --json"), expected);
}

#[test]
#[ignore = "needs Slurm"]
fn a_refused_submission_is_an_error_and_leaves_nothing() {
    let folder = Folder::with(ANOMALY);
    for (option, words) in REFUSED {
        folder.fails(1, &format!("submit x.yaml -o new/out.h5 -- {option}"), words);
        assert!(!folder.path("new").exists(), "{option}");
    }
}

#[test]
#[ignore = "needs Slurm"]
fn a_refused_resubmission_leaves_the_study_as_it_was() {
    let folder = Folder::with(ANOMALY);
    let report = folder.ok("submit x.yaml -o out.h5 --tasks 2 -- --hold");
    let [array, merge] = ["job array", "merge job"].map(|kind| job_id(&report, kind));
    slurm(&format!("scontrol release {array}_0"));
    wait_until(|| status(&folder)["finished"] == 1);
    slurm(&format!("scancel {array} {merge}"));
    wait_until(|| status(&folder)["running"] == 0 && status(&folder)["merge_queued"] == false);
    let (before, record) = (status(&folder), folder.read("out.h5.slurm/jobs.json"));
    for (option, words) in REFUSED {
        folder.fails(1, &format!("submit x.yaml -o out.h5 -- {option}"), words);
        assert_eq!((&status(&folder), &folder.read("out.h5.slurm/jobs.json")), (&before, &record));
    }

    // The second release kept the name of a cluster that had been refused.
    let stuck = format!(r#"{{"arrays":[],"merge":"{merge}","cluster":"mistyped","is_unconfirmed":false}}"#);
    folder.write("out.h5.slurm/jobs.json", stuck);
    assert_eq!(status(&folder), before);
    let (printed, said) = folder.exits(0, "submit x.yaml -o out.h5 --wait");
    assert!(said.contains("tasks 1 of 2") && printed == folder.ok("run x.yaml -o local.h5"), "{said}");
}

#[test]
#[ignore = "needs Slurm"]
fn jobs_are_found_by_their_scripts_when_sbatch_hides_their_ids() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, path) = (Folder::with(ANOMALY), std::env::var("PATH").unwrap());
    folder.write(
        "sbatch",
        format!("#!/bin/sh\nPATH='{path}' sbatch \"$@\" >>ids; echo 'Socket timed out' >&2; exit 1"),
    );
    std::fs::set_permissions(folder.path("sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut submit = folder.command("submit x.yaml -o 'my out.h5' --tasks 2 --wait -- --begin=now+5");
    let (printed, _) =
        assert_exit(0, submit.env("PATH", format!("{}:{path}", folder.path("").display())).output().unwrap());
    assert_eq!((printed, folder.read("ids").lines().count()), (folder.ok("run x.yaml"), 2));
}
