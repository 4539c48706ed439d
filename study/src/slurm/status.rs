//! How far a study has come.

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use airfair_trace::{FailureRow, Part, Reader, RunRow};
use serde::Serialize;

use super::Submitted;
use super::folder::Folder;
use super::queue::Queue;
use crate::plan::{Plan, ranges};
use crate::{Progress, StudyError, saved_progress};

/// The state of an output.
#[derive(Debug, Serialize)]
#[serde(tag = "state", rename_all = "kebab-case")]
pub enum Status {
    /// The file is there, and no newer work is under way.
    Complete {
        /// The runs in it.
        runs: usize,
        /// The runs that failed.
        failed_runs: usize,
    },
    /// A `run` is under way, or was stopped.
    Unfinished {
        /// As of its last save.
        runs: Progress,
    },
    /// The study is on a cluster.
    Submitted {
        /// As of the tasks' last saves.
        runs: Progress,
        /// How many tasks it has.
        tasks: u32,
        /// How many have finished.
        finished: usize,
        /// How many are running.
        running: usize,
        /// How many wait in the queue.
        pending: usize,
        /// Those that have left the queue unfinished.
        missing: Vec<u32>,
        /// Whether the merge job is in the queue.
        merge_queued: bool,
        /// The folder with the logs.
        folder: String,
    },
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Complete { runs, failed_runs: 0 } => write!(f, "complete: {runs} runs"),
            Self::Complete { runs, failed_runs } => {
                write!(f, "complete: {runs} runs, and {failed_runs} that failed")
            }
            Self::Unfinished { runs } => {
                write!(
                    f,
                    "unfinished: {} of {} runs are saved. If it has stopped, repeat its command.",
                    runs.done, runs.total
                )
            }
            Self::Submitted { runs, tasks, finished, running, pending, missing, merge_queued, folder } => {
                writeln!(f, "submitted: {} of {} runs are saved", runs.done, runs.total)?;
                writeln!(
                    f,
                    "{tasks} tasks: {finished} finished, {running} running, {pending} pending, {} missing",
                    missing.len()
                )?;
                if !missing.is_empty() {
                    writeln!(
                        f,
                        "Tasks {} left the queue unfinished: repeat the submit command.",
                        ranges(missing)
                    )?;
                } else if !merge_queued {
                    writeln!(f, "The merge job left the queue unfinished: repeat the submit command.")?;
                }
                write!(f, "The logs are in {folder}")
            }
        }
    }
}

/// The state of an output, whether it was run or submitted.
pub fn status(output: &Path) -> Result<Status, StudyError> {
    let folder = Folder::beside(output);
    let queue = if folder.is_submitted() { Queue::on_record(&folder, false)? } else { Queue::default() };
    if let Ok(manifest) = folder.manifest() {
        let (mut runs, mut finished, mut leaving, mut missing) = (Progress::default(), 0, 0, Vec::new());
        for index in 0..manifest.tasks {
            let total = Plan::of(&manifest.header).size(Part::Shard { index, count: manifest.tasks });
            let own = if folder.has_shard(&manifest, index) {
                finished += 1;
                let mut shard = match Reader::open(&folder.shard(index)) {
                    // The merge job has just removed it.
                    Err(_) if !folder.is_submitted() => break,
                    opened => opened?,
                };
                let done = (shard.count::<RunRow>()? + shard.count::<FailureRow>()?) as u64;
                Progress { done, total: done, search: None }
            } else {
                // One that is leaving its node may have been requeued.
                let is_leaving = queue.leaving.binary_search(&index).is_ok();
                leaving += usize::from(is_leaving);
                missing.extend((!queue.has(index) && !is_leaving).then_some(index));
                saved_progress(&folder.shard(index)).unwrap_or(Progress { total, ..Progress::default() })
            };
            runs = Progress { done: runs.done + own.done, total: runs.total + own.total, search: None };
        }
        // The merge job may have removed the shards while they were being counted.
        if folder.is_submitted() {
            let (running, pending, merge_queued) = (
                queue.running.len() + leaving,
                queue.pending.len(),
                queue.has_merge() || queue.is_merge_leaving,
            );
            let folder = folder.0.display().to_string();
            return Ok(Status::Submitted {
                runs,
                tasks: manifest.tasks,
                finished,
                running,
                pending,
                missing,
                merge_queued,
                folder,
            });
        }
    }
    if let Some(runs) = saved_progress(output) {
        return Ok(Status::Unfinished { runs });
    } else if !output.exists() {
        return Err(StudyError::BadInput(format!(
            "{} does not exist, and no study is under way for it",
            output.display()
        )));
    }
    folder.remove_if_empty();
    let mut reader = Reader::open(output)?;
    Ok(Status::Complete { runs: reader.count::<RunRow>()?, failed_runs: reader.count::<FailureRow>()? })
}

/// Waits until the study's jobs have left the queue, and fails unless they made the output.
pub fn wait(submitted: &Submitted, output: &Path, stop: &AtomicBool) -> Result<(), StudyError> {
    let (began, mut failed_polls) = (Instant::now(), 0);
    loop {
        match Queue::of(&Folder::beside(output), &submitted.jobs) {
            Ok(queue) if queue.is_empty() => break,
            Ok(_) => failed_polls = 0,
            // A busy controller fails now and then.
            Err(_) if failed_polls < 10 => failed_polls += 1,
            Err(error) => return Err(error),
        }
        // The longer it has taken, the less often the controller is asked.
        let next_poll = Instant::now()
            + (began.elapsed() / 10).clamp(Duration::from_millis(500), Duration::from_secs(60));
        while Instant::now() < next_poll {
            if stop.load(Ordering::Relaxed) {
                return Err(StudyError::Failed(
                    "interrupted: the jobs go on, and `status` shows them".to_owned(),
                ));
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }
    let is_made = Reader::open(output).is_ok_and(|found| found.header().fingerprint == submitted.fingerprint);
    let folder = Folder::beside(output);
    if is_made && !folder.is_submitted() {
        folder.remove_if_empty();
        return Ok(());
    }
    Err(StudyError::Failed(format!("the jobs ended without a result.\n{}", status(output)?)))
}
