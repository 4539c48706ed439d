//! What the jobs do on the compute nodes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use airfair_core::Registry;
use airfair_experiment::{Experiment, Text};
use airfair_trace::{Contents, FileError, Part};

use super::folder::Folder;
use crate::identity::difference;
use crate::plan::ranges;
use crate::{Study, StudyError, default_jobs, header, merge, with_threads};

/// A cancelled task may still be saving as its successor starts.
const PATIENCE: Duration = Duration::from_secs(300);

/// Computes one shard of the study in `folder`, unless it is there already.
pub fn run_task(
    folder: &Path,
    index: u32,
    registry: Arc<Registry>,
    stop: &AtomicBool,
) -> Result<(), StudyError> {
    let folder = Folder(folder.to_owned());
    let manifest = folder.manifest()?;
    if index >= manifest.tasks {
        return Err(StudyError::BadInput(format!("the study has only {} tasks", manifest.tasks)));
    } else if folder.has_shard(&manifest, index) {
        return Ok(());
    }
    let label = "the submitted experiment".to_owned();
    let text =
        Text { label, default_name: String::new(), folder: manifest.inputs, yaml: manifest.experiment };
    let (experiment, part) = (
        with_threads(default_jobs(), || Experiment::new(text, &[], registry))?,
        Part::Shard { index, count: manifest.tasks },
    );
    if let Some(cause) =
        difference(&header(&experiment, Contents::Simulation, part).fingerprint, &manifest.header.fingerprint)
    {
        return Err(StudyError::Failed(format!("the study was submitted with {cause}: submit it again")));
    }
    let (output, command) = (&folder.shard(index), &manifest.command);
    Study {
        experiment: &experiment,
        part,
        output,
        force: true,
        jobs: default_jobs(),
        command,
        patience: PATIENCE,
        stop,
    }
    .run(&mut |_| ())
}

/// Merges the shards of the study in `folder`, removes that, and gives the result file.
pub fn run_merge(folder: &Path, stop: &AtomicBool) -> Result<PathBuf, StudyError> {
    let folder = Folder(folder.to_owned());
    let manifest = folder.manifest()?;
    let missing: Vec<u32> = (0..manifest.tasks).filter(|&task| !folder.has_shard(&manifest, task)).collect();
    if !missing.is_empty() {
        return Err(StudyError::Failed(format!(
            "tasks {} did not finish: repeat the submit command",
            ranges(&missing)
        )));
    }
    let shards: Vec<PathBuf> = (0..manifest.tasks).map(|task| folder.shard(task)).collect();
    let merged = merge(&shards, &manifest.output, manifest.force, stop);
    if let Err(StudyError::File(FileError::Read { path, .. })) = &merged
        && shards.contains(path)
    {
        tracing::warn!(
            "{} is set aside, so that repeating the submit command computes it again",
            path.display()
        );
        std::fs::rename(path, path.with_added_extension("damaged")).ok();
    }
    merged?;
    folder.remove();
    Ok(manifest.output)
}
