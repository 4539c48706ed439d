//! Slurm's failures that the test cluster cannot make, with shell scripts in place of its commands.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::support::{ANOMALY, Folder, assert_exit};

/// Queues a job, which the file `queue` then lists as squeue would.
const QUEUE_JOB: &str = r#"
id=$(($(grep -c ^sbatch calls) + 100)); for script; do :; done
case $script in
*task.sh) echo "$id 0 PENDING $script"; echo "$id 1 PENDING $script";;
*) echo "$id N/A PENDING $script";;
esac >>queue
"#;
const TIMES_OUT: &str = "echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1";
const NO_SUCH_CLUSTER: &str =
    "case \"$*\" in *=gone*) echo \"error: 'gone' can't be reached now\" >&2; exit 1;; esac;";
const SUBMIT: &str = "submit x.yaml -o out.h5 --tasks 2";

struct Cluster(Folder);

impl Cluster {
    fn new(sbatch: &str) -> Self {
        let cluster = Self(Folder::with(ANOMALY));
        cluster.0.write("queue", "");
        [("sbatch", sbatch), ("squeue", "cat queue"), ("scancel", ""), ("scontrol", "")]
            .into_iter()
            .for_each(|(name, body)| cluster.set(name, body));
        cluster
    }

    /// Each command logs its arguments in `calls`, and its environment in `environment`.
    fn set(&self, name: &str, body: &str) {
        self.0.write(name, format!("#!/bin/sh\necho {name} \"$@\" >>calls; env >>environment\n{body}\n"));
        std::fs::set_permissions(self.0.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    #[track_caller]
    fn exits(&self, status: i32, arguments: &str, environment: &[(&str, &str)]) -> String {
        let path = format!("{}:{}", self.0.path("").display(), std::env::var("PATH").unwrap());
        let mut command = self.0.command(arguments);
        let (out, said) = assert_exit(
            status,
            command.env("PATH", path).envs(environment.iter().copied()).output().unwrap(),
        );
        out + said.as_str()
    }

    fn calls(&self, name: &str) -> Vec<String> {
        self.0.read("calls").lines().filter(|line| line.starts_with(name)).map(str::to_owned).collect()
    }

    /// The study's files, with what they say.
    fn record(&self) -> Vec<(String, Vec<u8>)> {
        let files = self
            .0
            .files()
            .into_iter()
            .filter(|file| file.starts_with("out.h5") && !file.ends_with("/airfair"));
        files.map(|file| (file.clone(), std::fs::read(self.0.path(&file)).unwrap())).collect()
    }

    fn status(&self) -> Value {
        serde_json::from_str(&self.exits(0, "status out.h5 --json", &[])).unwrap()
    }
}

#[test]
fn a_job_that_was_queued_despite_a_failure_is_found_and_not_submitted_again() {
    for answer in [TIMES_OUT, "exit 0", "echo 'invalid partition' >&2; exit 1"] {
        let cluster = Cluster::new(&format!("{QUEUE_JOB}{answer}"));
        assert!(cluster.exits(0, SUBMIT, &[]).contains("Submitted merge job 102"));
        assert!(cluster.exits(0, SUBMIT, &[]).contains("Nothing is missing"));
        assert!(matches!(&cluster.calls("sbatch")[..], [_, merge] if merge.contains("afterany:101")));
    }
}

#[test]
fn a_job_that_appears_only_after_a_timeout_is_found_by_the_next_submission() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}{TIMES_OUT}"));
    cluster.set("squeue", TIMES_OUT);
    assert!(cluster.exits(1, SUBMIT, &[]).contains("may be queued all the same"));
    cluster.set("squeue", "cat queue");
    assert_eq!(cluster.status()["pending"], 2);
    assert!(!cluster.exits(0, SUBMIT, &[]).contains("job array"));
}

#[test]
fn a_folder_with_work_in_it_outlives_any_answer() {
    let cluster = Cluster::new(
        "for script; do :; done; SLURM_ARRAY_TASK_ID=0 sh \"$script\"; echo refused >&2; exit 1",
    );
    cluster.exits(1, SUBMIT, &[]);
    assert_eq!(cluster.status()["finished"], 1);

    // Nor does the merge remove what the user has put there.
    cluster.0.write("out.h5.slurm/notes.txt", "mine");
    cluster.exits(0, "task out.h5.slurm 1", &[]);
    cluster.exits(0, "task out.h5.slurm", &[]);
    assert_eq!(
        cluster.0.files().iter().filter(|file| file.starts_with("out")).collect::<Vec<_>>(),
        ["out.h5", "out.h5.slurm/notes.txt"]
    );
}

#[test]
fn options_that_hide_the_job_are_refused() {
    let cluster = Cluster::new("");
    for option in ["--wait", "-Q"] {
        assert!(cluster.exits(2, &format!("{SUBMIT} -- {option}"), &[]).contains("remove it"));
    }
    assert!(!cluster.0.path("calls").exists());
}

#[test]
fn the_cluster_is_kept_and_the_users_defaults_are_cleared() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}echo \"$id;west\""));
    let harmful = ["SBATCH_WAIT", "SBATCH_ARRAY_INX", "SCANCEL_INTERACTIVE", "SLURM_CPUS_PER_TASK"]
        .map(|name| (name, "1"));
    cluster.exits(0, &format!("{SUBMIT} -- --cluster=east,west"), &harmful);
    cluster.0.write("queue", cluster.0.read("queue").lines().skip(1).collect::<Vec<_>>().join("\n") + "\n");
    // The new array's id must be on record before anything else can go wrong.
    cluster.set("scancel", "cp out.h5.slurm/jobs.json recorded");
    assert!(cluster.exits(0, SUBMIT, &harmful).contains("job array 103: tasks 0 of 2"));
    assert!(cluster.0.read("recorded").contains("103"));
    let later =
        [cluster.calls("squeue"), cluster.calls("scancel"), cluster.calls("sbatch").split_off(1)].concat();
    assert!(later.len() == 5 && later.iter().all(|call| call.contains("--clusters=west")), "{later:?}");
    assert!(harmful.iter().all(|(name, _)| !cluster.0.read("environment").contains(name)));
}

#[test]
fn at_the_job_limit_the_advice_works() {
    let at_limit =
        "case \"$*\" in *merge.sh) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1;; esac";
    let cluster = Cluster::new(&format!("{at_limit}{QUEUE_JOB}echo $id"));
    assert!(cluster.exits(1, "submit x.yaml -o out.h5 --tasks 3", &[]).contains("fewer --tasks"));
    cluster.0.write("queue", "");
    cluster.set("sbatch", &format!("{QUEUE_JOB}echo $id"));
    assert!(cluster.exits(0, SUBMIT, &[]).contains("tasks 0-1 of 2"));
}

#[test]
fn a_task_that_was_just_requeued_is_not_missing() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}echo $id"));
    cluster.exits(0, SUBMIT, &[]);
    cluster.set(
        "squeue",
        "if rm leaving; then sed '1s/PENDING/COMPLETING/' queue; else cat queue; fi 2>/dev/null",
    );
    cluster.0.write("leaving", "");
    assert_eq!(cluster.status()["missing"], serde_json::json!([]));
    cluster.0.write("leaving", "");
    assert!(cluster.exits(0, SUBMIT, &[]).contains("Nothing is missing"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_task_keeps_to_its_own_allocation() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}echo $id"));
    cluster.exits(
        0,
        "submit x.yaml -o out.h5 --tasks 1 --set 'sweep.seed=[1, 2, 3]' --set 'duration=1e6 s'",
        &[],
    );
    let mut command = cluster.0.command("task out.h5.slurm 0");
    let mut task =
        command.envs([("SLURM_CPUS_PER_TASK", "64"), ("SLURM_CPUS_ON_NODE", "1")]).spawn().unwrap();
    crate::support::wait_until(|| cluster.0.files().iter().any(|file| file.ends_with("progress.json")));
    let threads = std::fs::read_dir(format!("/proc/{}/task", task.id())).unwrap().count();
    task.kill().and_then(|()| task.wait()).unwrap();
    // The one that saves, and one that simulates.
    assert_eq!(threads, 2);
}

#[test]
fn any_refusal_at_any_stage_changes_nothing() {
    let cluster = Cluster::new("");
    let refused = |submit: &str| {
        let before = cluster.record();
        for refusal in [
            "echo 'unrecognized option --timeout' >&2; exit 255",
            "echo 'No hours left: contact support'; exit 3",
            "echo 'There is a problem talking to the database: Connection refused.' >&2; exit 1",
        ] {
            cluster.set("sbatch", refusal);
            assert!(!cluster.exits(1, &format!("{submit} -- -M west"), &[]).contains("may be queued"));
            assert!(cluster.record() == before, "{submit}: {refusal}");
        }
    };
    refused(SUBMIT);
    assert!(!cluster.0.path("out.h5.slurm").exists());

    cluster.set("sbatch", &format!("{QUEUE_JOB}echo $id"));
    cluster.exits(0, SUBMIT, &[]);
    // A later array, beside a task that is queued.
    cluster.0.write("queue", cluster.0.read("queue").split_once('\n').unwrap().1);
    refused(SUBMIT);
    // After all jobs were cancelled: with other tasks, and with another experiment.
    cluster.0.write("queue", "");
    refused("submit x.yaml -o out.h5 --tasks 3 --force");
    cluster.exits(0, "task out.h5.slurm 0", &[]);
    refused(&format!("{SUBMIT} --set seed=9 --force"));
    // The merge job alone.
    cluster.exits(0, "task out.h5.slurm 1", &[]);
    refused(SUBMIT);
    assert!(cluster.calls("scancel").is_empty());
}

#[test]
fn an_array_stays_on_record_when_its_merge_job_is_refused() {
    let refusal = "case \"$*\" in *merge.sh) echo 'invalid dependency' >&2; exit 255;; esac";
    let cluster = Cluster::new(&format!("{refusal}{QUEUE_JOB}echo $id"));
    assert!(cluster.exits(1, SUBMIT, &[]).contains("The merge job was refused"));
    assert_eq!((&cluster.status()["pending"], &cluster.status()["merge_queued"]), (&2.into(), &false.into()));
    cluster.set("sbatch", &format!("{QUEUE_JOB}echo $id"));
    assert!(cluster.exits(0, SUBMIT, &[]).starts_with("Submitted merge job"));
}

#[test]
fn force_forgets_a_cluster_that_is_refused_but_not_one_that_is_slow() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}echo \"$id;gone\""));
    cluster.exits(0, SUBMIT, &[]);
    cluster.exits(0, "task out.h5.slurm 0", &[]);
    cluster.set("squeue", TIMES_OUT);
    cluster.exits(1, &format!("{SUBMIT} --force"), &[]);
    cluster.set("squeue", NO_SUCH_CLUSTER);
    for command in ["status out.h5", SUBMIT] {
        assert!(cluster.exits(1, command, &[]).contains("`submit --force` forgets"));
    }
    assert_eq!(cluster.calls("sbatch").len(), 2);
    cluster.set("sbatch", &format!("{QUEUE_JOB}echo $id"));
    assert!(cluster.exits(0, &format!("{SUBMIT} --force"), &[]).contains("tasks 1 of 2"));
    assert_eq!(cluster.status()["finished"], 1);
}

#[test]
fn a_cluster_that_is_down_locks_no_study() {
    let cluster = Cluster::new(&format!("{QUEUE_JOB}echo $id"));
    cluster.exits(0, SUBMIT, &[]);
    cluster.exits(0, "task out.h5.slurm 0", &[]);
    cluster.0.write("queue", "");
    let is_down = "case \"$*\" in *=down*) echo 'Unable to contact slurm controller (connect failure)' >&2; exit 1;; esac;";
    cluster.set("sbatch", &format!("{is_down}{QUEUE_JOB}echo $id"));
    cluster.set("squeue", &format!("{is_down}cat queue"));
    let before = cluster.record();
    assert!(cluster.exits(1, &format!("{SUBMIT} -- --clusters=down"), &[]).contains("Nothing was submitted"));
    assert_eq!(cluster.record(), before);
    assert!(cluster.exits(0, SUBMIT, &[]).contains("tasks 1 of 2"));
}

#[test]
fn a_submission_in_doubt_keeps_its_tasks_unless_forced() {
    for answer in [TIMES_OUT, "kill -9 $$", "echo Killed >&2; exit 137", "echo 5; echo oops >&2; exit 1"] {
        let cluster = Cluster::new(answer);
        assert!(cluster.exits(1, SUBMIT, &[]).contains("may be queued all the same"), "{answer}");
        cluster.set("sbatch", "echo refused >&2; exit 1");
        assert!(cluster.exits(1, "submit x.yaml -o out.h5 --tasks 3", &[]).contains("keeps its 2 tasks"));
        cluster.set("sbatch", &format!("{QUEUE_JOB}echo $id"));
        assert!(
            cluster.exits(0, "submit x.yaml -o out.h5 --tasks 3 --force", &[]).contains("tasks 0-2 of 3")
        );
    }
}

#[test]
fn the_empty_folder_that_nfs_leaves_is_removed() {
    let cluster = Cluster::new("");
    cluster.exits(0, "run x.yaml -o out.h5", &[]);
    for command in ["status out.h5", SUBMIT] {
        std::fs::create_dir(cluster.0.path("out.h5.slurm")).unwrap();
        assert!(
            cluster.exits(0, command, &[]).contains("complete") && !cluster.0.path("out.h5.slurm").exists()
        );
    }
}
