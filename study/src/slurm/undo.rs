//! Taking back a submission of which nothing reached the queue.

use std::fs;
use std::path::{Path, PathBuf};

use airfair_trace::FileError;

use super::folder::{Folder, Jobs, Manifest};
use crate::replace::name_aside;

/// What a study's folder was before a submission.
enum Earlier {
    Absent,
    Record(Box<Manifest>, Jobs),
    /// That of another study, which is now here.
    Aside(PathBuf),
}

/// Puts the folder back as it was when it is dropped, unless a job is in the queue or may be.
pub(super) struct Undo<'a> {
    folder: &'a Folder,
    earlier: Option<Earlier>,
}

impl<'a> Undo<'a> {
    pub fn new(folder: &'a Folder) -> Result<Self, FileError> {
        let earlier = match folder.is_submitted() {
            true => Earlier::Record(folder.manifest()?.into(), folder.jobs()),
            false => Earlier::Absent,
        };
        Ok(Self { folder, earlier: Some(earlier) })
    }

    /// Gives the folder's new name.
    pub fn move_aside(&mut self) -> Result<PathBuf, FileError> {
        let aside = name_aside(&self.folder.0);
        fs::rename(&self.folder.0, &aside).map_err(FileError::writing(&aside))?;
        self.earlier = Some(Earlier::Aside(aside.clone()));
        Ok(aside)
    }

    /// From now on the folder stays as it is.
    pub fn give_up(&mut self) {
        self.earlier = None;
    }

    fn restore(&self, earlier: Earlier) -> Result<(), FileError> {
        let folder = self.folder;
        match earlier {
            // A merge job has finished the study in the meantime.
            Earlier::Record(..) if !folder.is_submitted() => {}
            Earlier::Record(manifest, jobs) => {
                folder.save_manifest(&manifest).and(folder.save_jobs(&jobs))?
            }
            // Whatever sbatch has said, a task has run.
            _ if folder.has_work() => {}
            Earlier::Absent => folder.remove(),
            Earlier::Aside(aside) => {
                folder.remove();
                fs::rename(&aside, &folder.0).map_err(FileError::writing(&folder.0))?;
                tracing::warn!("nothing was submitted, so the old study is {} again", folder.0.display());
            }
        }
        Ok(())
    }
}

impl Drop for Undo<'_> {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.earlier.take().map(|earlier| self.restore(earlier)) {
            tracing::warn!("{error}");
        }
    }
}

/// The folders above an output that do not exist yet. Those that are empty when it is dropped are removed.
pub(super) struct NewFolders<'a>(Vec<&'a Path>);

impl<'a> NewFolders<'a> {
    pub fn above(output: &'a Path) -> Self {
        Self(output.ancestors().skip(1).take_while(|folder| !folder.exists()).collect())
    }
}

impl Drop for NewFolders<'_> {
    fn drop(&mut self) {
        for folder in &self.0 {
            fs::remove_dir(folder).ok();
        }
    }
}
