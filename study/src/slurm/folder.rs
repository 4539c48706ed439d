//! The folder of a submitted study.

use std::path::{Path, PathBuf};

use airfair_trace::{FileError, Header, Part, Reader, Staged};
use serde::{Deserialize, Serialize};

use super::script::{MERGE_LOG, MERGE_SCRIPT, TASK_SCRIPT};
use crate::claim::folder_beside;

/// What the jobs need to know, fixed when the study is first submitted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// That of the whole study, without its texts.
    pub header: Header,
    /// The experiment as it was then, so that editing its file does not reach queued jobs.
    pub experiment: String,
    /// The files that it names are relative to this.
    pub inputs: PathBuf,
    pub output: PathBuf,
    pub force: bool,
    pub command: String,
    pub tasks: u32,
}

/// The ids of the jobs that were submitted.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Jobs {
    pub arrays: Vec<String>,
    pub merge: Option<String>,
    /// The cluster that has them, unless it is the default one. Before the first job, those to choose from.
    #[serde(default)]
    pub cluster: Option<String>,
    /// Whether sbatch has been called without its answer being recorded.
    #[serde(default)]
    pub is_unconfirmed: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Folder(pub PathBuf);

impl Folder {
    const MANIFEST: &str = "manifest.json";
    const JOBS: &str = "jobs.json";

    pub fn beside(output: &Path) -> Self {
        let folder = folder_beside(output, ".slurm");
        Self(std::path::absolute(&folder).unwrap_or(folder))
    }

    /// A copy of the program, so that rebuilding it does not reach queued jobs.
    pub fn executable(&self) -> PathBuf {
        self.0.join("airfair")
    }

    pub fn shard(&self, index: u32) -> PathBuf {
        self.0.join(format!("shard-{index}.h5"))
    }

    pub fn has_shard(&self, manifest: &Manifest, index: u32) -> bool {
        let expected = (Part::Shard { index, count: manifest.tasks }, &manifest.header.fingerprint);
        Reader::open(&self.shard(index))
            .is_ok_and(|shard| (shard.header().part, &shard.header().fingerprint) == expected)
    }

    pub fn is_submitted(&self) -> bool {
        self.0.join(Self::MANIFEST).exists()
    }

    fn entries(&self) -> impl Iterator<Item = (String, PathBuf)> + use<> {
        let entries = std::fs::read_dir(&self.0).into_iter().flatten().flatten();
        entries.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))
    }

    /// Whether any task has begun to save.
    pub fn has_work(&self) -> bool {
        self.entries().any(|(name, _)| name.starts_with("shard-"))
    }

    /// Removes what the study has put there, and the folder unless it holds something of the user's.
    pub fn remove(&self) {
        // The manifest goes first, since NFS keeps the files that a job still has open.
        std::fs::remove_file(self.0.join(Self::MANIFEST)).ok();
        let is_ours = |name: &str| {
            let is_numbered = |start: &str| {
                name.strip_prefix(start).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            };
            [Self::JOBS, "airfair", TASK_SCRIPT, MERGE_SCRIPT, MERGE_LOG].contains(&name)
                || name.ends_with(Staged::SUFFIX)
                || is_numbered("shard-")
                || (name.starts_with("task-") && name.ends_with(".log"))
        };
        for (_, path) in self.entries().filter(|(name, _)| is_ours(name)) {
            std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path)).ok();
        }
        self.remove_if_empty();
    }

    /// On NFS the merge job cannot do this, since its log and its program stay there until it has ended.
    pub fn remove_if_empty(&self) {
        std::fs::remove_dir(&self.0).ok();
    }

    pub fn manifest(&self) -> Result<Manifest, FileError> {
        let path = self.0.join(Self::MANIFEST);
        serde_json::from_slice(&std::fs::read(&path).map_err(FileError::reading(&path))?)
            .map_err(FileError::reading(&path))
    }

    pub fn jobs(&self) -> Jobs {
        serde_json::from_slice(&std::fs::read(self.0.join(Self::JOBS)).unwrap_or_default())
            .unwrap_or_default()
    }

    pub fn save_manifest(&self, manifest: &Manifest) -> Result<(), FileError> {
        self.save(
            Self::MANIFEST,
            serde_json::to_string_pretty(manifest).map_err(FileError::writing(&self.0))?,
        )
    }

    pub fn save_jobs(&self, jobs: &Jobs) -> Result<(), FileError> {
        let saved = self.save(Self::JOBS, serde_json::to_string(jobs).map_err(FileError::writing(&self.0))?);
        if self.is_submitted() {
            return saved;
        }
        // A quick merge job has finished in the meantime.
        self.remove();
        Ok(())
    }

    pub fn save(&self, name: &str, contents: String) -> Result<(), FileError> {
        let path = self.0.join(name);
        Staged::write(&path, contents).map_err(FileError::writing(&path))
    }
}
