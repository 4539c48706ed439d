//! A study's jobs, as squeue shows them.

use std::time::{Duration, Instant};

use super::folder::{Folder, Jobs};
use super::scheduler::{Failure, call};
use super::script::{MERGE_SCRIPT, TASK_SCRIPT};
use crate::StudyError;

/// How long a job may take to leave its node. One on a dead node never does.
const LEAVING_TIME: Duration = Duration::from_secs(120);

#[derive(Debug, Default, PartialEq)]
pub(super) struct Queue {
    pub running: Vec<u32>,
    pub pending: Vec<u32>,
    /// The arrays with such tasks.
    pub arrays: Vec<String>,
    pub pending_merges: Vec<String>,
    pub running_merges: Vec<String>,
    /// The tasks that are leaving their nodes. Only afterwards does Slurm show which of them were requeued.
    pub leaving: Vec<u32>,
    pub is_merge_leaving: bool,
    /// The cluster that has them, if squeue names one.
    pub cluster: Option<String>,
}

impl Queue {
    fn asked(folder: &Folder, jobs: &Jobs) -> Result<Self, Failure> {
        if jobs.arrays.is_empty() && jobs.merge.is_none() && !jobs.is_unconfirmed {
            return Ok(Self::default());
        }
        // Asking for a job by its id is an error once Slurm has forgotten it.
        let arguments = ["--me", "--all", "--noheader", "--array", "--format=%F %K %T %o"];
        Ok(Self::parse(&call("squeue", jobs.cluster.as_deref(), &arguments)?, folder, jobs))
    }

    /// The jobs that are there now.
    pub fn of(folder: &Folder, jobs: &Jobs) -> Result<Self, StudyError> {
        Self::asked(folder, jobs).map_err(|failure| failure.error)
    }

    /// Those of the folder's record. If Slurm refuses the cluster that it names, they count as gone with `force`,
    /// or if no task can be there.
    pub fn on_record(folder: &Folder, force: bool) -> Result<Self, StudyError> {
        let jobs = folder.jobs();
        Self::asked(folder, &jobs).or_else(|Failure { error, is_refusal }| match &jobs.cluster {
            Some(cluster) if is_refusal && (force || (jobs.arrays.is_empty() && !jobs.is_unconfirmed)) => {
                tracing::warn!("Slurm refuses the cluster `{cluster}`, so the study's jobs there count as gone");
                Ok(Self::default())
            }
            Some(cluster) if is_refusal => Err(StudyError::Failed(format!(
                "{error}\nIf the study has no jobs on `{cluster}`, `submit --force` forgets that cluster and keeps \
                 the saved work."
            ))),
            _ => Err(error),
        })
    }

    /// The same, once no job is between two states.
    pub fn settled(folder: &Folder, force: bool) -> Result<Self, StudyError> {
        let began = Instant::now();
        loop {
            let queue = Self::on_record(folder, force)?;
            if (queue.leaving.is_empty() && !queue.is_merge_leaving) || began.elapsed() > LEAVING_TIME {
                return Ok(queue);
            }
            std::thread::sleep(Duration::from_millis(500).max(began.elapsed() / 4));
        }
    }

    /// A job is known by its id. One whose id never reached us is known by its script, which no other study has.
    fn parse(listing: &str, folder: &Folder, jobs: &Jobs) -> Self {
        let (mut queue, mut cluster) = (Self::default(), None);
        for line in listing.lines() {
            cluster = line.strip_prefix("CLUSTER: ").or(cluster);
            let [job, task, state, ref script @ ..] =
                line.trim_start().splitn(4, ' ').collect::<Vec<_>>()[..]
            else {
                continue;
            };
            let runs = |own: &str| {
                script.first().is_some_and(|script| folder.0.join(own).as_os_str() == script.trim_end())
            };
            let is_merge = jobs.merge.as_deref() == Some(job) || runs(MERGE_SCRIPT);
            let task = task
                .parse()
                .ok()
                .filter(|_| jobs.arrays.iter().any(|array| array == job) || runs(TASK_SCRIPT));
            let is_running = matches!(state, "RUNNING" | "CONFIGURING");
            match task {
                _ if is_merge && state == "COMPLETING" => queue.is_merge_leaving = true,
                _ if is_merge && is_running => queue.running_merges.push(job.to_owned()),
                _ if is_merge => queue.pending_merges.push(job.to_owned()),
                Some(task) if state == "COMPLETING" => queue.leaving.push(task),
                Some(task) => {
                    if is_running { &mut queue.running } else { &mut queue.pending }.push(task);
                    if !queue.arrays.iter().any(|array| array == job) {
                        queue.arrays.push(job.to_owned());
                    }
                }
                None => continue,
            }
            queue.cluster = cluster.map(|name| name.trim().to_owned());
        }
        [&mut queue.running, &mut queue.pending, &mut queue.leaving]
            .into_iter()
            .for_each(|tasks| tasks.sort_unstable());
        queue
    }

    /// Whether a task runs, or waits to.
    pub fn has(&self, task: u32) -> bool {
        self.running.binary_search(&task).is_ok() || self.pending.binary_search(&task).is_ok()
    }

    /// Whether the merge job runs, or waits to.
    pub fn has_merge(&self) -> bool {
        !self.pending_merges.is_empty() || !self.running_merges.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_studys_own_jobs_are_known_by_id_or_by_script() {
        let jobs = Jobs { arrays: vec!["7".into(), "9".into()], ..Jobs::default() };
        let listing = "CLUSTER: west\n7 3 COMPLETING x\n8 0 RUNNING /other.slurm/task.sh\n9 4 PENDING\n\
                       11 1 RUNNING /my study.slurm/task.sh\n12 N/A PENDING /my study.slurm/merge.sh\n";
        let expected = Queue {
            running: vec![1],
            pending: vec![4],
            arrays: vec!["9".into(), "11".into()],
            pending_merges: vec!["12".into()],
            leaving: vec![3],
            cluster: Some("west".into()),
            ..Queue::default()
        };
        assert_eq!(Queue::parse(listing, &Folder("/my study.slurm".into()), &jobs), expected);
    }
}
