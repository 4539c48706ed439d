//! Setting up a study's folder for a submission.

use std::fs;
use std::path::Path;

use airfair_trace::{FileError, Header};

use super::folder::{Folder, Manifest};
use super::queue::Queue;
use super::script::scripts;
use super::undo::Undo;
use super::{Submission, options, scheduler};
use crate::StudyError;
use crate::host::write_launcher;
use crate::identity::difference;
use crate::plan::Plan;

const DEFAULT_TASKS: u32 = 100;
/// Slurm's default for `MaxArraySize`.
const USUAL_MOST_TASKS: u32 = 1001;

impl Submission<'_> {
    pub(super) fn task_count(&self, header: &Header) -> Result<u32, StudyError> {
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
    pub(super) fn prepare(
        &self,
        folder: &Folder,
        header: Header,
        queue: &Queue,
        undo: &mut Undo,
    ) -> Result<Manifest, StudyError> {
        if folder.is_submitted() {
            let earlier = folder.manifest()?;
            let Some(cause) = difference(&earlier.header.fingerprint, &header.fingerprint) else {
                let tasks = match (self.tasks, self.why_tasks_stay(folder, queue)) {
                    (Some(_), None) => self.task_count(&header)?,
                    (Some(tasks), Some(why)) if tasks != earlier.tasks => {
                        tracing::warn!("the study keeps its {} tasks, since {why}", earlier.tasks);
                        earlier.tasks
                    }
                    _ => earlier.tasks,
                };
                let manifest = Manifest { force: self.force || earlier.force, tasks, ..earlier };
                folder.save_manifest(&manifest)?;
                return Ok(manifest);
            };
            self.set_aside(folder, cause, earlier.experiment == header.experiment, queue, undo)?;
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

    fn why_tasks_stay(&self, folder: &Folder, queue: &Queue) -> Option<&'static str> {
        if !queue.is_empty() || folder.has_work() {
            return Some("some are queued or have saved work");
        }
        (folder.jobs().is_unconfirmed && !self.force)
            .then_some("an earlier array may yet appear in the queue. --force changes them all the same")
    }

    /// Moves an earlier study's folder out of the way. It may hold days of work, so it is not removed.
    fn set_aside(
        &self,
        folder: &Folder,
        cause: &str,
        is_same_experiment: bool,
        queue: &Queue,
        undo: &mut Undo,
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
        let aside = undo.move_aside()?;
        tracing::warn!("{holds}, so this one starts afresh. The old one is now {}", aside.display());
        Ok(())
    }
}
