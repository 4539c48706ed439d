//! One run's way into the spool.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use airfair_core::locked;
use airfair_experiment::Trace;
use airfair_trace::{FailureRow, FileError, Packer, PointRecord, Row, RunRecord, Staged};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Cursor, Kind, Pending, Spool, frames};
use crate::StudyError;
use crate::stopping::Verdict;

/// A run whose traces grow past this gets a part of its own, and streams to it.
const MOST_HELD_BYTES: usize = 2 << 20;
/// It writes to that part so much at a time.
const WRITE_BYTES: usize = 256 << 10;
/// A record's frame begins with the value that the stopping rule watches.
const VALUE_BYTES: usize = 8;

/// What a run's last frame says about it, or `None` for any other frame.
pub(crate) fn verdict(frame: &Cursor) -> Option<Verdict> {
    match frame.kind {
        Kind::Run => Some(Some(f64::from_bits(frames::number_at(frame.payload(), 0)))),
        Kind::Failure => Some(None),
        _ => None,
    }
}

/// The record in a frame of a point, a run or a failure.
pub(crate) fn decode<T: DeserializeOwned>(frame: &Cursor) -> Result<T, StudyError> {
    let record = frame.payload().get(VALUE_BYTES..).unwrap_or_default();
    postcard::from_bytes(record)
        .map_err(|error| StudyError::Failed(format!("a saved run cannot be read: {error}")))
}

pub(crate) struct Sink {
    spool: Arc<Spool>,
    id: u64,
    frames: Vec<u8>,
    /// What the frames would take with their traces unpacked. It tells how much work a kill would lose.
    full_bytes: usize,
    own_part: Option<(Staged, PathBuf)>,
}

impl Sink {
    pub fn new(spool: Arc<Spool>, id: u64) -> Self {
        Self { spool, id, frames: Vec::new(), full_bytes: 0, own_part: None }
    }

    /// Takes the rows out of a packer.
    pub fn trace(&mut self, trace: Trace, rows: &mut Packer<impl Row>) -> Result<(), FileError> {
        self.full_bytes += rows.cell_bytes();
        frames::append(&mut self.frames, self.spool.seed, self.id, Kind::Trace(trace), |bytes| {
            rows.drain_into(bytes)
        });
        if self.own_part.is_none() && self.full_bytes > MOST_HELD_BYTES {
            self.own_part = Some(self.spool.new_part()?);
        }
        if let Some((staged, path)) = self.own_part.as_ref().filter(|_| self.frames.len() >= WRITE_BYTES) {
            staged.file().write_all(&self.frames).map_err(FileError::writing(path))?;
            self.frames.clear();
        }
        Ok(())
    }

    fn record(&mut self, kind: Kind, value: f64, record: &impl Serialize) {
        let start = self.frames.len();
        frames::append(&mut self.frames, self.spool.seed, self.id, kind, |bytes| {
            bytes.extend(value.to_le_bytes());
            postcard::to_io(record, bytes).expect("plain records can be written to memory");
        });
        self.full_bytes += self.frames.len() - start;
    }

    /// Ends the run with its record and the value that the stopping rule watches, or with its failure.
    pub fn finish(
        mut self,
        point: Option<PointRecord>,
        outcome: Result<(RunRecord, f64), FailureRow>,
    ) -> Result<(), FileError> {
        if outcome.is_err() {
            (self.frames, self.full_bytes, self.own_part) = (Vec::new(), 0, None);
        }
        point.inspect(|point| self.record(Kind::Point, 0.0, point));
        match outcome {
            Ok((record, value)) => self.record(Kind::Run, value, &record),
            Err(failure) => self.record(Kind::Failure, 0.0, &failure),
        }
        let Self { spool, id, mut frames, full_bytes, own_part } = self;
        if let Some((staged, path)) = own_part {
            let written = staged.file().write_all(&frames);
            spool
                .end_part(staged.file(), written)
                .and_then(|()| staged.rename())
                .map_err(FileError::writing(&path))?;
            locked(&spool.parts).push(path);
        } else {
            frames.shrink_to_fit();
            spool.pending_bytes.fetch_add(full_bytes, Ordering::Relaxed);
            locked(&spool.pending).push(Pending { id, frames, full_bytes });
        }
        Ok(())
    }
}
