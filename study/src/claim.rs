//! Making sure, before any work, that an output can be written and that nobody else is writing it.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use airfair_trace::{FileError, Header, Staged, Writer};

use crate::StudyError;
use crate::replace::{check_replaceable, keep_if_different};

/// The folder beside an output whose name ends in `suffix`.
pub(crate) fn folder_beside(output: &Path, suffix: &str) -> PathBuf {
    let mut name = output.canonicalize().unwrap_or_else(|_| output.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

pub(crate) fn work_folder(output: &Path) -> PathBuf {
    folder_beside(output, ".parts")
}

/// Whether an open file is still the one at its path.
#[cfg(unix)]
fn is_named(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| path.metadata().is_ok_and(|named| named.ino() == open.ino()))
}

#[cfg(not(unix))]
fn is_named(_: &File, path: &Path) -> bool {
    path.exists()
}

/// A folder that one process works in. It is removed at the end if it is empty.
#[derive(Debug)]
pub(crate) struct Lock {
    pub folder: PathBuf,
    /// Some network file systems have no locks. Every file is still written whole, under a name of its own.
    pub is_exclusive: bool,
    file: Option<File>,
}

impl Lock {
    /// Waits up to `patience` for another process to leave. `output` names the work in messages.
    pub fn take(folder: PathBuf, output: &Path, patience: Duration) -> Result<Self, StudyError> {
        let (path, began) = (folder.join("lock"), Instant::now());
        loop {
            fs::create_dir_all(&folder).map_err(FileError::writing(output))?;
            let file =
                File::options().create(true).append(true).open(&path).map_err(FileError::writing(output))?;
            match file.try_lock() {
                // The process before us removes the file as it leaves.
                Ok(()) if !is_named(&file, &path) => {}
                Err(TryLockError::WouldBlock) if began.elapsed() < patience => {
                    std::thread::sleep(Duration::from_millis(200))
                }
                Err(TryLockError::WouldBlock) => {
                    let output = output.display();
                    return Err(StudyError::Failed(format!(
                        "another process is working on {output}: wait for it, or choose another output"
                    )));
                }
                locked => return Ok(Self { folder, is_exclusive: locked.is_ok(), file: Some(file) }),
            }
        }
    }

    /// The name goes while the lock is held, so that nobody locks a file that is about to vanish. NFS only
    /// renames a file that is open, so it must be closed before its folder can be removed.
    fn release(&mut self) {
        if let Some(_file) = self.file.take() {
            fs::remove_file(self.folder.join("lock")).ok();
        }
    }

    /// Removes the files that a killed process left half written in a folder under this lock.
    pub fn remove_leftovers(&self, folder: &Path) {
        let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        for file in files.filter(|file| self.is_exclusive && file.to_string_lossy().ends_with(Staged::SUFFIX))
        {
            fs::remove_file(file).ok();
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        self.release();
        fs::remove_dir(&self.folder).ok();
    }
}

/// The right to write an output.
#[derive(Debug)]
pub(crate) struct Claim {
    output: PathBuf,
    force: bool,
    pub lock: Lock,
}

impl Claim {
    pub fn take(output: &Path, header: &Header, force: bool, patience: Duration) -> Result<Self, StudyError> {
        check_replaceable(output, header, true)?;
        let lock = Lock::take(work_folder(output), output, patience)?;
        check_replaceable(output, header, force)?;
        lock.remove_leftovers(&lock.folder);
        // The work folder may date from a time when the output's own folder was still writable.
        Staged::new(output).map_err(FileError::writing(output))?;
        Ok(Self { output: output.to_owned(), force, lock })
    }

    pub fn writer(&self, header: &Header) -> Result<Writer, FileError> {
        let staged =
            Staged::in_folder(&self.lock.folder, &self.output).map_err(FileError::writing(&self.output))?;
        Writer::create(&self.output, staged, header)
    }

    /// Gives the output its new contents.
    pub fn finish(&self, writer: Writer, header: &Header) -> Result<(), FileError> {
        let staged = writer.finish()?;
        if !self.force {
            keep_if_different(&self.output, header)?;
        }
        staged.commit().map_err(FileError::writing(&self.output))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_lock_is_closed_before_its_folder_is_removed() {
        let parent = tempfile::tempdir().unwrap();
        let folder = parent.path().canonicalize().unwrap().join("work");
        let is_open = || {
            let handles = fs::read_dir("/proc/self/fd").unwrap().flatten();
            handles
                .filter_map(|handle| fs::read_link(handle.path()).ok())
                .any(|file| file.starts_with(&folder))
        };
        let mut lock = Lock::take(folder.clone(), &folder, Duration::ZERO).unwrap();
        assert!(is_open());
        lock.release();
        assert!(!is_open() && folder.exists());
        drop(lock);
        assert!(!folder.exists());
    }
}
