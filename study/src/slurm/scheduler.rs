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

fn printed(program: &str, output: &Output) -> Result<String, StudyError> {
    let complaints = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() {
        return Err(StudyError::Failed(format!(
            "{program} failed ({}): {}",
            output.status,
            complaints.trim()
        )));
    }
    complaints.lines().for_each(|line| tracing::warn!("{line}"));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

pub(super) fn call(program: &str, cluster: Option<&str>, arguments: &[&str]) -> Result<String, StudyError> {
    printed(program, &output(program, cluster, arguments)?)
}

/// A job that is in the queue.
#[derive(Debug)]
pub(super) struct Accepted {
    pub id: String,
    pub cluster: Option<String>,
}

/// Why sbatch gave no job id.
#[derive(Debug)]
pub(super) struct NoId {
    pub error: StudyError,
    /// Whether it was a plain refusal. If not, the job may be queued all the same, now or in a moment.
    pub is_refusal: bool,
}

impl NoId {
    /// Whether the user has as many jobs in the queue as the cluster allows.
    pub fn is_at_job_limit(&self) -> bool {
        ["MaxSubmitJob", "GrpSubmitJob", "job submit limit"]
            .iter()
            .any(|words| self.error.to_string().contains(words))
    }
}

pub(super) fn sbatch(arguments: &[String]) -> Result<Accepted, NoId> {
    let output = output("sbatch", None, arguments).map_err(|error| NoId { error, is_refusal: true })?;
    let complaints = String::from_utf8_lossy(&output.stderr).to_lowercase();
    let lost_touch =
        ["timed out", "timeout", "contact", "connect", "socket", "temporarily", "zero bytes", "communicat"];
    let is_refusal = output.status.code() == Some(1)
        && output.stdout.is_empty()
        && !complaints.is_empty()
        && !lost_touch.iter().any(|words| complaints.contains(words));
    let printed = printed("sbatch", &output).map_err(|error| NoId { error, is_refusal })?;
    // A site's wrapper may print more.
    let accepted = printed.lines().rev().find_map(|line| {
        let (id, cluster) = line.trim().split_once(';').unzip();
        let id = id.unwrap_or(line.trim()).parse::<u64>().ok()?.to_string();
        Some(Accepted { id, cluster: cluster.map(str::to_owned) })
    });
    let error = || StudyError::Failed(format!("sbatch gave no job id, but `{}`", printed.trim()));
    accepted.ok_or_else(|| NoId { error: error(), is_refusal })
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
    fn the_array_limit_is_the_lower_of_two() {
        assert_eq!(most_tasks_in("MailProg = x\nMaxArraySize            = 1001\n"), Some(1001));
        assert_eq!(
            most_tasks_in("MaxArraySize = 4000001\nSchedulerParameters = a=1,max_array_tasks=500,b\n"),
            Some(500)
        );
        assert_eq!(most_tasks_in(""), None);
    }
}
