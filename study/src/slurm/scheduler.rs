//! Slurm's own commands.

use std::ffi::OsStr;
use std::process::{Command, Output, Stdio};

use crate::StudyError;

/// Whether a variable of the user's would change what a command does for us.
fn is_harmful(variable: &str) -> bool {
    // Defaults for squeue and scancel hide jobs or ask questions. The CPUs would pass on to our jobs.
    ["SQUEUE_", "SCANCEL_"].iter().any(|start| variable.starts_with(start))
        || ["SBATCH_WAIT", "SBATCH_ARRAY_INX", "SLURM_CPUS_PER_TASK"].contains(&variable)
}

/// Runs a command on a cluster, or on the default one.
fn output(
    program: &str,
    cluster: Option<&str>,
    arguments: &[impl AsRef<OsStr>],
) -> Result<Output, StudyError> {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os().filter(|(name, _)| is_harmful(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    command.args(cluster.map(|name| format!("--clusters={name}"))).args(arguments);
    command.stdin(Stdio::null()).output().map_err(|error| {
        StudyError::Failed(format!(
            "cannot run {program}: {error}. This needs a Slurm login node; elsewhere use `run`"
        ))
    })
}

/// A site's wrapper may complain on standard output.
fn all_said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stderr[..], &output.stdout].concat()).trim().to_owned()
}

fn printed(program: &str, output: &Output) -> Result<String, Failure> {
    if !output.status.success() {
        let error = StudyError::Failed(format!("{program} failed ({}): {}", output.status, all_said(output)));
        return Err(Failure { error, is_refusal: is_refusal(output) });
    }
    String::from_utf8_lossy(&output.stderr).lines().for_each(|line| tracing::warn!("{line}"));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

pub(super) fn call(program: &str, cluster: Option<&str>, arguments: &[&str]) -> Result<String, Failure> {
    let output = output(program, cluster, arguments).map_err(|error| Failure { error, is_refusal: false })?;
    printed(program, &output)
}

/// A job that is in the queue.
#[derive(Debug)]
pub(super) struct Accepted {
    pub id: String,
    pub cluster: Option<String>,
}

/// Why a command gave no answer.
#[derive(Debug)]
pub(super) struct Failure {
    pub error: StudyError,
    /// Whether it was a plain refusal. If not, a job may be queued all the same, now or in a moment.
    pub is_refusal: bool,
}

impl Failure {
    /// Whether the user has as many jobs in the queue as the cluster allows.
    pub fn is_at_job_limit(&self) -> bool {
        ["MaxSubmitJob", "GrpSubmitJob", "job submit limit"]
            .iter()
            .any(|words| self.error.to_string().contains(words))
    }
}

/// Whether a failed command says that it gave up on the controller, which may have got its request.
fn has_lost_touch(said: &str) -> bool {
    // These come before any request, and can quote an option or a failure to reach the accounting database.
    const BEFORE_REQUEST: [&str; 5] = [
        "unrecognized option",
        "is ambiguous",
        "talking to the database",
        "be reached now",
        "(connect failure)",
    ];
    const LOST_TOUCH: [&str; 13] = [
        "timed out",
        "timeout",
        "unable to contact",
        "zero bytes",
        "send failure",
        "receive failure",
        "shutdown failure",
        "unexpected message",
        "connection",
        "not connected",
        "socket error",
        "broken pipe",
        "temporarily unavailable",
    ];
    let said = said.to_lowercase();
    let has_any = |phrases: &[&str]| phrases.iter().any(|phrase| said.contains(phrase));
    has_any(&LOST_TOUCH) && !has_any(&BEFORE_REQUEST)
}

/// Whether a command has said no, so that it has certainly done nothing.
fn is_refusal(output: &Output) -> bool {
    // A wrapper passes on that `timeout` or a signal has ended the command as 124, or as 128 plus the signal.
    let ended_by_itself = output.status.code().is_some_and(|code| !matches!(code, 0 | 124 | 129..=192));
    let said = all_said(output);
    ended_by_itself && !said.is_empty() && !has_lost_touch(&said)
}

/// The job in what sbatch has printed. A site's wrapper may print more.
fn accepted_in(printed: &str) -> Option<Accepted> {
    printed.lines().rev().find_map(|line| {
        let (id, cluster) = line.trim().split_once(';').unzip();
        let id = id.unwrap_or(line.trim()).parse::<u64>().ok()?.to_string();
        Some(Accepted { id, cluster: cluster.map(str::to_owned) })
    })
}

pub(super) fn sbatch(arguments: &[String]) -> Result<Accepted, Failure> {
    let output = output("sbatch", None, arguments).map_err(|error| Failure { error, is_refusal: true })?;
    let accepted = accepted_in(&String::from_utf8_lossy(&output.stdout));
    let printed = printed("sbatch", &output)
        .map_err(|failure| Failure { is_refusal: failure.is_refusal && accepted.is_none(), ..failure })?;
    let error = || StudyError::Failed(format!("sbatch gave no job id, but `{}`", printed.trim()));
    accepted.ok_or_else(|| Failure { error: error(), is_refusal: false })
}

/// The most tasks that an array may have, if the cluster says.
pub(super) fn most_tasks(cluster: Option<&str>) -> Option<u32> {
    most_tasks_in(&call("scontrol", cluster, &["show", "config"]).ok()?)
}

fn most_tasks_in(configuration: &str) -> Option<u32> {
    let number_after = |key: &str| {
        let rest = configuration.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u32>().ok()
    };
    [number_after("MaxArraySize"), number_after("max_array_tasks")].into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_request_that_may_have_arrived_is_in_doubt() {
        for said in [
            "Batch job submission failed: Socket timed out on send/recv operation",
            "Batch job submission failed: Unable to contact slurm controller (receive failure)",
            "Batch job submission failed: Zero Bytes were transmitted or received",
        ] {
            assert!(has_lost_touch(said), "{said}");
        }
        for said in [
            "unrecognized option '--timeout=4'",
            "Invalid numeric value \"x\" for --sockets-per-node.",
            "There is a problem talking to the database: Connection timed out.",
            "Batch job submission failed: Unable to contact slurm controller (connect failure)",
            "Your account has expired: contact support",
        ] {
            assert!(!has_lost_touch(said), "{said}");
        }
    }

    #[test]
    fn the_array_limit_is_the_lower_of_two() {
        assert_eq!(most_tasks_in("MailProg = x\nMaxArraySize            = 1001\n"), Some(1001));
        assert_eq!(
            most_tasks_in("MaxArraySize = 4000001\nSchedulerParameters = a=1,max_array_tasks=500,b\n"),
            Some(500)
        );
        assert_eq!(most_tasks_in(""), None);
    }
}
