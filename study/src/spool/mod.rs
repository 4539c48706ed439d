//! Finished runs on their way to the result file: in memory for a moment, then in a few part files.

mod frames;
mod sink;

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use airfair_core::locked;
use airfair_trace::{FileError, Header, Staged};
use xxhash_rust::xxh3::xxh3_64;

use crate::claim::Lock;
use crate::identity::difference;
use crate::stopping::Verdict;
pub(crate) use frames::{Cursor, Kind, Merged};
pub(crate) use sink::{Sink, decode, verdict};

/// Above this many parts, the smaller half of them become one.
const MOST_PARTS: usize = 24;

/// A run that is not saved yet.
struct Pending {
    id: u64,
    frames: Vec<u8>,
    /// Their size with the traces unpacked.
    full_bytes: usize,
}

pub(crate) struct Spool {
    pub folder: PathBuf,
    seed: u64,
    parts: Mutex<Vec<PathBuf>>,
    pending: Mutex<Vec<Pending>>,
    pending_bytes: AtomicUsize,
    named: AtomicUsize,
}

impl Spool {
    /// Opens a study's spool. Also gives the runs in its intact parts, by id, and removes the damaged ones.
    pub fn open(lock: &Lock, header: &Header) -> Result<(Self, Vec<(u64, Verdict)>), FileError> {
        let (folder, seed) = (lock.folder.join(&header.fingerprint), xxh3_64(header.fingerprint.as_bytes()));
        for other in Self::folders(&lock.folder) {
            if let Some(cause) =
                difference(&other.file_name().unwrap_or_default().to_string_lossy(), &header.fingerprint)
            {
                tracing::info!("the unfinished work in {} is not used: it is from {cause}", other.display());
            }
        }
        fs::create_dir_all(&folder).map_err(FileError::writing(&folder))?;
        lock.remove_leftovers(&folder);

        let (mut parts, mut saved) = (Vec::new(), Vec::new());
        for entry in fs::read_dir(&folder).map_err(FileError::reading(&folder))? {
            let path = entry.map_err(FileError::reading(&folder))?.path();
            if path.extension().is_none_or(|extension| extension != "part") {
                continue;
            }
            match runs_in(&path, seed) {
                Ok(runs) => {
                    saved.extend(runs);
                    parts.push(path);
                }
                Err(FileError::Read { cause, .. }) if cause == frames::DAMAGED => {
                    tracing::warn!("{} is damaged, so its runs are computed again", path.display());
                    fs::remove_file(&path).map_err(FileError::writing(&path))?;
                }
                Err(error) => return Err(error),
            }
        }
        saved.sort_by_key(|(id, _)| *id);
        saved.dedup_by_key(|(id, _)| *id);
        let parts = Mutex::new(parts);
        Ok((
            Self { folder, seed, parts, pending: Mutex::default(), pending_bytes: 0.into(), named: 0.into() },
            saved,
        ))
    }

    /// The spools in a work folder.
    pub fn folders(work_folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
        fs::read_dir(work_folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_dir())
    }

    /// Removes the spools that a finished output makes useless: those of its experiment, or with `force` all.
    pub fn clear(lock: &Lock, header: &Header, force: bool) {
        let experiment = header.fingerprint.split('-').next().unwrap_or_default();
        let is_useless = |folder: &PathBuf| {
            force || folder.file_name().unwrap_or_default().to_string_lossy().starts_with(experiment)
        };
        Self::folders(&lock.folder).filter(is_useless).for_each(|folder| drop(fs::remove_dir_all(folder)));
    }

    pub fn pending_bytes(&self) -> usize {
        self.pending_bytes.load(Ordering::Relaxed)
    }

    fn new_part(&self) -> Result<(Staged, PathBuf), FileError> {
        // Unique even among processes on several hosts that have no lock between them.
        let nanos = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let path = self.folder.join(format!(
            "{nanos:x}-{}-{}.part",
            std::process::id(),
            self.named.fetch_add(1, Ordering::Relaxed)
        ));
        Ok((Staged::new(&path).map_err(FileError::writing(&path))?, path))
    }

    /// Saves the pending runs as a part.
    ///
    /// It is not synced: after a power cut its checksums show whether it arrived.
    pub fn save(&self) -> Result<(), FileError> {
        let mut runs = std::mem::take(&mut *locked(&self.pending));
        if !runs.is_empty() {
            runs.sort_unstable_by_key(|run| run.id);
            let (staged, path) = self.new_part()?;
            let mut file = BufWriter::new(staged.file());
            let written = runs.iter().try_for_each(|run| file.write_all(&run.frames));
            self.end_part(file, written).and_then(|()| staged.rename()).map_err(FileError::writing(&path))?;
            locked(&self.parts).push(path);
            self.pending_bytes.fetch_sub(runs.iter().map(|run| run.full_bytes).sum(), Ordering::Relaxed);
        }
        Ok(())
    }

    fn end_part(&self, mut file: impl Write, so_far: std::io::Result<()>) -> std::io::Result<()> {
        so_far?;
        file.write_all(&frames::end_mark(self.seed))?;
        file.flush()
    }

    /// Keeps the number of files bounded. Only one thread may call this.
    pub fn compact(&self) -> Result<(), FileError> {
        while locked(&self.parts).len() > MOST_PARTS {
            let mut smallest = locked(&self.parts).clone();
            smallest.sort_by_cached_key(|path| path.metadata().map_or(0, |found| found.len()));
            smallest.truncate(MOST_PARTS / 2);
            let (mut merged, (staged, path)) = (self.read(&smallest)?, self.new_part()?);
            let mut file = BufWriter::new(staged.file());
            while let Some(id) = merged.next_id() {
                merged.visit(id, |frame| file.write_all(&frame.bytes).map_err(FileError::writing(&path)))?;
            }
            self.end_part(file, Ok(())).and_then(|()| staged.commit()).map_err(FileError::writing(&path))?;
            smallest.iter().for_each(|old| drop(fs::remove_file(old)));
            let mut parts = locked(&self.parts);
            parts.retain(|part| !smallest.contains(part));
            parts.push(path);
        }
        Ok(())
    }

    fn read(&self, parts: &[PathBuf]) -> Result<Merged, FileError> {
        parts.iter().map(|path| Cursor::open(path, self.seed)).collect::<Result<_, _>>().map(Merged)
    }

    /// Every saved run.
    pub fn read_all(&self) -> Result<Merged, FileError> {
        self.read(&locked(&self.parts))
    }
}

fn runs_in(part: &Path, seed: u64) -> Result<Vec<(u64, Verdict)>, FileError> {
    let (mut cursor, mut runs) = (Cursor::open(part, seed)?, Vec::new());
    while cursor.kind != Kind::End {
        runs.extend(verdict(&cursor).map(|verdict| (cursor.id, verdict)));
        cursor.advance()?;
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::time::Duration;

    use airfair_experiment::Trace;
    use airfair_trace::{Packer, RunRecord, TransmissionRow};

    use super::*;

    fn header() -> Header {
        Header { fingerprint: "a-b-c".to_owned(), ..Header::default() }
    }

    fn filled(folder: &Path, ids: impl Iterator<Item = u64>) -> Lock {
        let lock = Lock::take(folder.join("work"), folder, Duration::ZERO).unwrap();
        let spool = Arc::new(Spool::open(&lock, &header()).unwrap().0);
        for id in ids {
            Sink::new(spool.clone(), id).finish(None, Ok((RunRecord::default(), id as f64))).unwrap();
            spool.save().and_then(|()| spool.compact()).unwrap();
            assert!(fs::read_dir(&spool.folder).unwrap().count() <= MOST_PARTS);
        }
        lock
    }

    #[test]
    fn runs_saved_in_any_order_and_twice_come_back_once_from_few_files() {
        let folder = tempfile::tempdir().unwrap();
        let lock = filled(folder.path(), (0..150).map(|n| n * 37 % 100));
        let (spool, saved) = Spool::open(&lock, &header()).unwrap();
        assert_eq!(saved, (0..100).map(|id| (id, Some(id as f64))).collect::<Vec<_>>());
        let (mut merged, mut visited) = (spool.read_all().unwrap(), Vec::new());
        while let Some(id) = merged.next_id() {
            let note = |frame: &Cursor| {
                visited.push(frame.id);
                Ok::<_, FileError>(())
            };
            merged.visit(id, note).unwrap();
        }
        assert!(visited.into_iter().eq(0..100));
    }

    #[test]
    fn a_run_with_a_long_trace_is_saved_as_it_ends_however_well_that_packs() {
        let folder = tempfile::tempdir().unwrap();
        let lock = filled(folder.path(), 0..0);
        let spool = Arc::new(Spool::open(&lock, &header()).unwrap().0);
        let (mut sink, mut rows) = (Sink::new(spool, 3), Packer::default());
        for _ in 0..200 {
            (0..250).for_each(|_| rows.push(&TransmissionRow::default()));
            sink.trace(Trace::Transmissions, &mut rows).unwrap();
        }
        sink.finish(None, Ok((RunRecord::default(), 1.0))).unwrap();
        assert_eq!(Spool::open(&lock, &header()).unwrap().1, [(3, Some(1.0))]);
    }

    #[test]
    fn every_flipped_byte_and_every_truncation_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let lock = filled(folder.path(), 0..1);
        let part = fs::read_dir(lock.folder.join("a-b-c")).unwrap().next().unwrap().unwrap().path();
        let intact = fs::read(&part).unwrap();
        for at in 0..intact.len() {
            let mut flipped = intact.clone();
            flipped[at] ^= 0x80;
            for damaged in [&flipped, &intact[..at]] {
                fs::write(&part, damaged).unwrap();
                assert!(Spool::open(&lock, &header()).unwrap().1.is_empty() && !part.exists());
            }
        }
    }
}
