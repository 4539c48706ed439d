//! Submitting what a study still lacks.

use std::path::Path;
use std::time::Duration;

use airfair_experiment::Experiment;
use airfair_trace::{Contents, Header, Part, Reader};

use super::folder::{Folder, Jobs};
use super::options;
use super::queue::Queue;
use super::scheduler::{self, Accepted, Failure};
use super::script::{quoted, scripts};
use super::undo::{NewFolders, Undo};
use crate::claim::{Lock, folder_beside};
use crate::plan::ranges;
use crate::replace::{check_not_read_by, check_replaceable};
use crate::{StudyError, header};

const IN_DOUBT: &str =
    "The job may be queued all the same. Repeat this command: it submits only what is missing.";

/// An experiment, and how to submit it.
pub struct Submission<'a> {
    /// What to run.
    pub experiment: &'a Experiment,
    /// The result file.
    pub output: &'a Path,
    /// Whether to replace a file that holds something else, or to compute a finished one again.
    pub force: bool,
    /// How many array tasks share the runs.
    pub tasks: Option<u32>,
    /// How many of them may run at once.
    pub most_running: Option<u32>,
    /// For both the array and the merge job.
    pub sbatch_options: &'a [String],
    /// The command that runs this study locally, to be quoted with a run that fails.
    pub command: &'a str,
}

/// What was done.
#[derive(Debug)]
pub struct Submitted {
    /// In words, a line for each job.
    pub report: String,
    pub(super) jobs: Jobs,
    pub(super) fingerprint: String,
}

impl Submission<'_> {
    /// The scripts and commands that a first submission would use. Touches nothing.
    pub fn describe(&self) -> Result<String, StudyError> {
        let (header, folder) = (self.checked_header()?, Folder::beside(self.output));
        let tasks: Vec<u32> = (0..self.task_count(&header)?).collect();
        let commands = [
            self.array_arguments(&folder, &tasks, None)?,
            self.merge_arguments(&folder, &["ARRAY_JOB_ID".to_owned()], None)?,
        ];
        let mut text =
            format!("# {} runs in {} tasks, and a merge job\n", self.experiment.run_count().1, tasks.len());
        for ((name, script), arguments) in scripts(&folder.0, &folder.executable())?.into_iter().zip(commands)
        {
            let arguments =
                arguments.iter().map(|argument| quoted(argument)).collect::<Result<Vec<_>, _>>()?;
            text += &format!("\n# {name}\n{script}\n# submitted with\nsbatch {}\n", arguments.join(" "));
        }
        Ok(text)
    }

    /// Submits the tasks that are neither finished nor in the queue, and a merge job after them.
    ///
    /// If Slurm refuses the first of these jobs, all stays as it was.
    pub fn submit(&self) -> Result<Submitted, StudyError> {
        let (header, folder) = (self.checked_header()?, Folder::beside(self.output));
        let fingerprint = header.fingerprint.clone();
        let _new_folders = NewFolders::above(self.output);
        let _lock = Lock::take(folder_beside(self.output, ".submitting"), self.output, Duration::ZERO)?;
        // The queue comes first: a task that ends in between is then seen as finished, and not as lost.
        let queue = Queue::settled(&folder, self.force)?;
        let is_complete = Reader::open(self.output).is_ok_and(|found| {
            found.header().is_same_job(&header) && found.header().fingerprint == fingerprint
        });
        if is_complete && !self.force && !folder.is_submitted() {
            folder.remove_if_empty();
            let report = format!(
                "{} is complete, so nothing was submitted. --force computes it again.",
                self.output.display()
            );
            return Ok(Submitted { report, jobs: Jobs::default(), fingerprint });
        }
        let mut undo = Undo::new(&folder)?;
        let manifest = self.prepare(&folder, header, &queue, &mut undo)?;
        let missing: Vec<u32> = (0..manifest.tasks)
            .filter(|&task| !queue.has(task) && !folder.has_shard(&manifest, task))
            .collect();
        let mut jobs = Jobs { arrays: queue.arrays.clone(), ..folder.jobs() };
        // Jobs that wait for each other must be on one cluster. On another, an old id would be some other job's.
        (jobs.cluster, jobs.merge) = match queue.is_empty() {
            true => (options::clusters(self.sbatch_options), None),
            false => (queue.cluster.clone().or(jobs.cluster), jobs.merge),
        };
        if missing.is_empty() && queue.has_merge() {
            undo.give_up();
            let report = "Nothing is missing: the study's jobs are in the queue.".to_owned();
            return Ok(Submitted { report, jobs, fingerprint });
        }

        let mut report = String::new();
        if !missing.is_empty() {
            let array = self.submit_array((&folder, &mut jobs, &mut undo), &missing, !queue.is_empty())?;
            report +=
                &format!("Submitted job array {array}: tasks {} of {}.\n", ranges(&missing), manifest.tasks);
        }
        // An earlier merge job does not wait for the new tasks.
        for earlier in &queue.pending_merges {
            let cancelled = scheduler::call("scancel", jobs.cluster.as_deref(), &[earlier]);
            cancelled.map(drop).unwrap_or_else(|failure| tracing::warn!("{}", failure.error));
        }
        let merge = self
            .submit_merge((&folder, &mut jobs, &mut undo), &queue)
            .map_err(|error| StudyError::Failed(format!("{report}{error}")))?;
        report += &format!("Submitted merge job {merge}, which writes {}.", self.output.display());
        Ok(Submitted { report, jobs, fingerprint })
    }

    fn submit_array(
        &self,
        (folder, jobs, undo): (&Folder, &mut Jobs, &mut Undo),
        tasks: &[u32],
        joins_others: bool,
    ) -> Result<String, StudyError> {
        let known = jobs.arrays.clone();
        let arguments =
            self.array_arguments(folder, tasks, jobs.cluster.as_deref().filter(|_| joins_others))?;
        let answer = submit_job(
            (folder, jobs, undo),
            &arguments,
            |queue| queue.arrays.iter().find(|id| !known.contains(id)),
            |jobs, id| jobs.arrays.push(id),
        )?;
        answer.map_err(|failure| {
            let advice = match failure.is_at_job_limit() {
                _ if !failure.is_refusal => IN_DOUBT,
                true if !joins_others && !folder.has_work() => {
                    "Each task and the merge count as a job: lower --tasks to one less than your limit."
                }
                true => "Repeat this command when some of your jobs have left the queue.",
                false => "Nothing was submitted.",
            };
            StudyError::Failed(format!("{}\n{advice}", failure.error))
        })
    }

    fn submit_merge(
        &self,
        (folder, jobs, undo): (&Folder, &mut Jobs, &mut Undo),
        before: &Queue,
    ) -> Result<String, StudyError> {
        let arguments = self.merge_arguments(folder, &jobs.arrays, jobs.cluster.as_deref())?;
        let is_new =
            |id: &&String| !before.pending_merges.contains(id) && !before.running_merges.contains(id);
        let answer = submit_job(
            (folder, jobs, undo),
            &arguments,
            |queue| queue.pending_merges.iter().chain(&queue.running_merges).find(is_new),
            |jobs, id| jobs.merge = Some(id),
        )?;
        answer.map_err(|failure| {
            let error = &failure.error;
            StudyError::Failed(match failure.is_at_job_limit() {
                _ if !failure.is_refusal => format!("The merge job got no id. {error}\n{IN_DOUBT}"),
                true => format!(
                    "The merge job was refused, since you are at the cluster's limit on submitted jobs. The tasks go on: \
                     repeat this command once one has finished, or cancel them and submit with fewer --tasks. {error}"
                ),
                false => format!("The merge job was refused, so repeat this command. {error}"),
            })
        })
    }

    fn checked_header(&self) -> Result<Header, StudyError> {
        options::check(self.sbatch_options)?;
        check_not_read_by(self.experiment, self.output)?;
        let header = header(self.experiment, Contents::Simulation, Part::Whole);
        check_replaceable(self.output, &header, self.force)?;
        Ok(header)
    }
}

/// Calls sbatch, and keeps the job on record with `note`. If sbatch gives no id, `find` looks for the job in the
/// queue, where it may be all the same.
fn submit_job(
    (folder, jobs, undo): (&Folder, &mut Jobs, &mut Undo),
    arguments: &[String],
    find: impl for<'q> Fn(&'q Queue) -> Option<&'q String>,
    note: impl FnOnce(&mut Jobs, String),
) -> Result<Result<String, Failure>, StudyError> {
    // If this process dies now, the next one knows that it has to look.
    let in_doubt = Jobs { is_unconfirmed: true, ..jobs.clone() };
    folder.save_jobs(&in_doubt)?;
    let answer = scheduler::sbatch(arguments).or_else(|failure| {
        let queue = Queue::of(folder, &in_doubt).unwrap_or_default();
        let Some(id) = find(&queue) else { return Err(failure) };
        tracing::warn!("{}\nThe job is in the queue all the same.", failure.error);
        Ok(Accepted { id: id.clone(), cluster: queue.cluster.clone() })
    });
    match &answer {
        Ok(Accepted { id, cluster }) => {
            undo.give_up();
            note(jobs, id.clone());
            (jobs.cluster, jobs.is_unconfirmed) = (cluster.clone().or(jobs.cluster.take()), false);
        }
        Err(failure) if failure.is_refusal => {}
        Err(_) => {
            undo.give_up();
            *jobs = in_doubt;
        }
    }
    folder.save_jobs(jobs)?;
    Ok(answer.map(|accepted| accepted.id))
}
