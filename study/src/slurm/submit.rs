//! Submitting what a study still lacks.

use std::fs;
use std::path::Path;
use std::time::Duration;

use airfair_experiment::Experiment;
use airfair_trace::{Contents, FileError, Header, Part, Reader};

use super::folder::{Folder, Jobs, Manifest};
use super::options;
use super::queue::Queue;
use super::scheduler::{self, Accepted, NoId};
use super::script::{MERGE_LOG, MERGE_SCRIPT, TASK_SCRIPT, log_option, quoted, scripts, text_of};
use crate::claim::{Lock, folder_beside};
use crate::host::write_launcher;
use crate::identity::{difference, plain_name};
use crate::plan::{Plan, ranges};
use crate::replace::{check_not_read_by, check_replaceable, name_aside};
use crate::{StudyError, header};

const DEFAULT_TASKS: u32 = 100;
/// Slurm's default for `MaxArraySize`.
const USUAL_MOST_TASKS: u32 = 1001;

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
    pub fn submit(&self) -> Result<Submitted, StudyError> {
        let (header, folder) = (self.checked_header()?, Folder::beside(self.output));
        let fingerprint = header.fingerprint.clone();
        let _lock = Lock::take(folder_beside(self.output, ".submitting"), self.output, Duration::ZERO)?;
        // The queue comes first: a task that ends in between is then seen as finished, and not as lost.
        let queue = Queue::settled(&folder, &folder.jobs())?;
        let is_complete = Reader::open(self.output).is_ok_and(|found| {
            found.header().is_same_job(&header) && found.header().fingerprint == fingerprint
        });
        if is_complete && !self.force && !folder.is_submitted() {
            let report = format!(
                "{} is complete, so nothing was submitted. --force computes it again.",
                self.output.display()
            );
            return Ok(Submitted { report, jobs: Jobs::default(), fingerprint });
        }
        let manifest = self.prepare(&folder, header, &queue)?;
        let missing: Vec<u32> = (0..manifest.tasks)
            .filter(|&task| !queue.has(task) && !folder.has_shard(&manifest, task))
            .collect();
        let mut jobs = Jobs { arrays: queue.arrays.clone(), ..folder.jobs() };
        // Jobs that wait for each other must be on one cluster.
        jobs.cluster = match queue.is_empty() {
            true => options::clusters(self.sbatch_options),
            false => queue.cluster.clone().or(jobs.cluster),
        };
        if missing.is_empty() && queue.has_merge() {
            let report = "Nothing is missing: the study's jobs are in the queue.".to_owned();
            return Ok(Submitted { report, jobs, fingerprint });
        }

        let mut report = String::new();
        if !missing.is_empty() {
            let array = self.submit_array(&folder, &mut jobs, &missing, !queue.is_empty())?;
            report +=
                &format!("Submitted job array {array}: tasks {} of {}.\n", ranges(&missing), manifest.tasks);
        }
        // An earlier merge job does not wait for the new tasks.
        for earlier in &queue.pending_merges {
            let cancelled = scheduler::call("scancel", jobs.cluster.as_deref(), &[earlier]);
            cancelled.map(drop).unwrap_or_else(|error| tracing::warn!("{error}"));
        }
        let merge = self
            .submit_merge(&folder, &mut jobs, &queue)
            .map_err(|error| StudyError::Failed(format!("{report}{error}")))?;
        report += &format!("Submitted merge job {merge}, which writes {}.", self.output.display());
        Ok(Submitted { report, jobs, fingerprint })
    }

    fn submit_array(
        &self,
        folder: &Folder,
        jobs: &mut Jobs,
        tasks: &[u32],
        joins_others: bool,
    ) -> Result<String, StudyError> {
        let (is_first, known) =
            (!joins_others && !folder.has_work() && !jobs.is_unconfirmed, jobs.arrays.clone());
        let arguments =
            self.array_arguments(folder, tasks, jobs.cluster.as_deref().filter(|_| joins_others))?;
        let failure = match submit_job(folder, jobs, &arguments, |queue| {
            queue.arrays.iter().find(|id| !known.contains(id))
        })? {
            Ok(id) => {
                jobs.arrays.push(id.clone());
                return Ok(folder.save_jobs(jobs).map(|()| id)?);
            }
            Err(failure) => failure,
        };
        // A study that never reached the queue leaves nothing behind.
        if failure.is_refusal && is_first && !folder.has_work() {
            folder.remove();
        }
        let advice = match (failure.is_at_job_limit(), failure.is_refusal) {
            (true, _) if is_first => {
                "\nEach task and the merge count as a job: lower --tasks to one less than your limit."
            }
            (true, _) => "\nRepeat this command when some of your jobs have left the queue.",
            (_, true) => "",
            (_, false) => {
                "\nThe job may be queued all the same. Repeat this command: it submits only what is missing."
            }
        };
        Err(StudyError::Failed(format!("{}{advice}", failure.error)))
    }

    fn submit_merge(&self, folder: &Folder, jobs: &mut Jobs, before: &Queue) -> Result<String, StudyError> {
        let arguments = self.merge_arguments(folder, &jobs.arrays, jobs.cluster.as_deref())?;
        let is_new =
            |id: &&String| !before.pending_merges.contains(id) && !before.running_merges.contains(id);
        match submit_job(folder, jobs, &arguments, |queue| {
            queue.pending_merges.iter().chain(&queue.running_merges).find(is_new)
        })? {
            Ok(id) => {
                jobs.merge = Some(id.clone());
                Ok(folder.save_jobs(jobs).map(|()| id)?)
            }
            Err(failure) if failure.is_at_job_limit() => Err(StudyError::Failed(format!(
                "The merge job was refused, since you are at the cluster's limit on submitted jobs. The tasks go on: \
                 repeat this command once one has finished, or cancel them and submit with fewer --tasks. {}",
                failure.error
            ))),
            Err(failure) => Err(StudyError::Failed(format!(
                "The merge job was refused, so repeat this command. {}",
                failure.error
            ))),
        }
    }

    fn checked_header(&self) -> Result<Header, StudyError> {
        options::check(self.sbatch_options)?;
        check_not_read_by(self.experiment, self.output)?;
        let header = header(self.experiment, Contents::Simulation, Part::Whole);
        check_replaceable(self.output, &header, self.force)?;
        Ok(header)
    }

    fn task_count(&self, header: &Header) -> Result<u32, StudyError> {
        let allowed = scheduler::most_tasks(options::clusters(self.sbatch_options).as_deref())
            .unwrap_or(USUAL_MOST_TASKS);
        let useful = u32::try_from(Plan::of(header).units()).unwrap_or(u32::MAX);
        let tasks = self.tasks.unwrap_or(DEFAULT_TASKS).min(allowed).min(useful);
        match self.tasks {
            _ if tasks == 0 => {
                return Err(StudyError::Failed(
                    "this cluster allows no job arrays: use `run --shard`".to_owned(),
                ));
            }
            Some(asked) if asked > tasks && tasks == useful => {
                tracing::warn!("using {tasks} tasks: there is no work for more")
            }
            Some(asked) if asked > tasks => {
                tracing::warn!("using {tasks} tasks: the cluster's MaxArraySize allows no more")
            }
            _ => {}
        }
        Ok(tasks)
    }

    /// Gives the manifest of the study's folder, which it sets up unless that has been done.
    fn prepare(&self, folder: &Folder, header: Header, queue: &Queue) -> Result<Manifest, StudyError> {
        if folder.is_submitted() {
            let earlier = folder.manifest()?;
            let Some(cause) = difference(&earlier.header.fingerprint, &header.fingerprint) else {
                let tasks = match self.tasks {
                    Some(_) if queue.is_empty() && !folder.has_work() && !folder.jobs().is_unconfirmed => {
                        self.task_count(&header)?
                    }
                    Some(tasks) if tasks != earlier.tasks => {
                        tracing::warn!(
                            "the study keeps its {} tasks, since some are queued or have saved work",
                            earlier.tasks
                        );
                        earlier.tasks
                    }
                    _ => earlier.tasks,
                };
                let manifest = Manifest { force: self.force || earlier.force, tasks, ..earlier };
                folder.save_manifest(&manifest)?;
                return Ok(manifest);
            };
            self.set_aside(folder, cause, earlier.experiment == header.experiment, queue)?;
        }
        let absolute =
            |path: &Path| std::path::absolute(Path::new(".").join(path)).map_err(FileError::reading(path));
        let manifest = Manifest {
            tasks: self.task_count(&header)?,
            experiment: header.experiment.clone(),
            inputs: absolute(self.experiment.inputs().folder())?,
            output: absolute(self.output)?,
            force: self.force,
            command: self.command.to_owned(),
            header,
        };
        let scripts = scripts(&folder.0, &folder.executable())?;
        fs::create_dir_all(&folder.0).map_err(FileError::writing(&folder.0))?;
        write_launcher(&folder.executable()).map_err(FileError::writing(&folder.executable()))?;
        scripts.into_iter().try_for_each(|(name, script)| folder.save(name, script))?;
        folder.save_manifest(&manifest)?;
        Ok(manifest)
    }

    /// Moves an earlier study's folder out of the way. It may hold days of work, so it is not removed.
    fn set_aside(
        &self,
        folder: &Folder,
        cause: &str,
        is_same_experiment: bool,
        queue: &Queue,
    ) -> Result<(), StudyError> {
        let holds = format!("{} holds an unfinished study from {cause}", folder.0.display());
        if !queue.is_empty() {
            return Err(StudyError::BadInput(format!(
                "{holds}, whose jobs are in the queue: cancel them, or choose another output"
            )));
        } else if !is_same_experiment && !self.force {
            return Err(StudyError::BadInput(format!(
                "{holds}: choose another output, or start afresh with --force"
            )));
        }
        let aside = name_aside(&folder.0);
        tracing::warn!("{holds}, so this one starts afresh. The old one is now {}", aside.display());
        Ok(fs::rename(&folder.0, &aside).map_err(FileError::writing(&aside))?)
    }

    /// The user's options may replace `defaults`, and not `fixed`.
    fn arguments(
        &self,
        folder: &Folder,
        script: &str,
        defaults: [String; 2],
        fixed: Option<String>,
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let last = ["--parsable".to_owned(), text_of(&folder.0.join(script))?.to_owned()];
        let first = defaults.into_iter().chain(["--open-mode=append".to_owned()]);
        Ok(first
            .chain(self.sbatch_options.iter().cloned())
            .chain(fixed)
            .chain(cluster.map(|name| format!("--clusters={name}")))
            .chain(last)
            .collect())
    }

    fn array_arguments(
        &self,
        folder: &Folder,
        tasks: &[u32],
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let throttle = self.most_running.map(|most| format!("%{most}")).unwrap_or_default();
        let defaults = [
            format!("--job-name=airfair-{}", plain_name(self.experiment.name())),
            log_option(&folder.0, "task-%a.log")?,
        ];
        self.arguments(
            folder,
            TASK_SCRIPT,
            defaults,
            Some(format!("--array={}{throttle}", ranges(tasks))),
            cluster,
        )
    }

    fn merge_arguments(
        &self,
        folder: &Folder,
        arrays: &[String],
        cluster: Option<&str>,
    ) -> Result<Vec<String>, StudyError> {
        let defaults = [
            format!("--job-name=airfair-{}-merge", plain_name(self.experiment.name())),
            log_option(&folder.0, MERGE_LOG)?,
        ];
        // After `afterok`, one lost task would leave the merge job in the queue for ever.
        let dependency = (!arrays.is_empty()).then(|| format!("--dependency=afterany:{}", arrays.join(":")));
        self.arguments(folder, MERGE_SCRIPT, defaults, dependency, cluster)
    }
}

/// Calls sbatch. If that gives no id, `find` looks for the job in the queue, where it may be all the same.
fn submit_job(
    folder: &Folder,
    jobs: &mut Jobs,
    arguments: &[String],
    find: impl for<'q> Fn(&'q Queue) -> Option<&'q String>,
) -> Result<Result<String, NoId>, StudyError> {
    // If this process dies now, the next one knows that it has to look.
    let was_unconfirmed = std::mem::replace(&mut jobs.is_unconfirmed, true);
    folder.save_jobs(jobs)?;
    let answer = scheduler::sbatch(arguments).or_else(|failure| {
        let queue = Queue::of(folder, jobs).unwrap_or_default();
        let Some(id) = find(&queue) else { return Err(failure) };
        tracing::warn!("{}\nThe job is in the queue all the same.", failure.error);
        Ok(Accepted { id: id.clone(), cluster: queue.cluster.clone() })
    });
    jobs.is_unconfirmed = answer.as_ref().is_err_and(|failure| was_unconfirmed || !failure.is_refusal);
    Ok(match answer {
        Ok(Accepted { id, cluster }) => {
            jobs.cluster = cluster.or(jobs.cluster.take());
            Ok(id)
        }
        Err(failure) => {
            folder.save_jobs(jobs)?;
            Err(failure)
        }
    })
}
