//! The format of a part: checksummed frames, sorted by run, and an end mark.
//!
//! Only the executable that wrote a part ever reads it, so the format has no version.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use airfair_experiment::Trace;
use airfair_trace::FileError;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The run's id, the kind, and the length of the payload.
const HEAD_BYTES: usize = 8 + 1 + 8;
const CHECKSUM_BYTES: usize = 8;
/// The cause of an error that lies in a part itself, and not in reaching it.
pub(crate) const DAMAGED: &str = "it is damaged, and the same command computes it again";

/// What a frame holds. A run's last frame is its `Run` or its `Failure`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Trace(Trace),
    Point,
    Run,
    Failure,
    End,
}

impl Kind {
    const ALL: [Self; 8] = [
        Self::Trace(Trace::Transmissions),
        Self::Trace(Trace::Packets),
        Self::Trace(Trace::Windows),
        Self::Point,
        Self::Run,
        Self::Failure,
        Self::End,
        Self::Trace(Trace::Mpdus),
    ];
}

/// Appends a frame whose payload `fill` appends. The `seed` makes another study's frames invalid.
pub(crate) fn append(bytes: &mut Vec<u8>, seed: u64, id: u64, kind: Kind, fill: impl FnOnce(&mut Vec<u8>)) {
    let start = bytes.len();
    bytes.extend(id.to_le_bytes());
    bytes.push(Kind::ALL.iter().take_while(|&&other| other != kind).count() as u8);
    bytes.extend([0; 8]);
    fill(bytes);
    let length = (bytes.len() - start - HEAD_BYTES) as u64;
    bytes[start + HEAD_BYTES - 8..][..8].copy_from_slice(&length.to_le_bytes());
    bytes.extend(xxh3_64_with_seed(&bytes[start..], seed).to_le_bytes());
}

pub(crate) fn end_mark(seed: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    append(&mut bytes, seed, u64::MAX, Kind::End, |_| ());
    bytes
}

pub(crate) fn number_at(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |number| u64::from_le_bytes(*number))
}

/// A part, at one of its frames.
pub(crate) struct Cursor {
    path: PathBuf,
    reader: BufReader<File>,
    unread: u64,
    seed: u64,
    pub id: u64,
    pub kind: Kind,
    /// The whole frame.
    pub bytes: Vec<u8>,
}

impl Cursor {
    pub fn open(path: &Path, seed: u64) -> Result<Self, FileError> {
        let file = File::open(path).map_err(FileError::reading(path))?;
        let unread = file.metadata().map_err(FileError::reading(path))?.len();
        let reader = BufReader::with_capacity(64 << 10, file);
        let mut cursor =
            Self { path: path.to_owned(), reader, unread, seed, id: 0, kind: Kind::End, bytes: Vec::new() };
        cursor.advance()?;
        Ok(cursor)
    }

    pub fn payload(&self) -> &[u8] {
        &self.bytes[HEAD_BYTES..self.bytes.len() - CHECKSUM_BYTES]
    }

    pub fn advance(&mut self) -> Result<(), FileError> {
        self.read_frame().map_err(FileError::reading(&self.path))
    }

    fn read_frame(&mut self) -> io::Result<()> {
        let damaged = || io::Error::other(DAMAGED);
        if self.unread < HEAD_BYTES as u64 {
            return Err(damaged());
        }
        self.bytes.resize(self.bytes.len().max(HEAD_BYTES), 0);
        self.reader.read_exact(&mut self.bytes[..HEAD_BYTES])?;
        let length =
            number_at(&self.bytes, HEAD_BYTES - 8).saturating_add((HEAD_BYTES + CHECKSUM_BYTES) as u64);
        self.unread = self.unread.checked_sub(length).ok_or_else(damaged)?;
        self.bytes.resize(length as usize, 0);
        self.reader.read_exact(&mut self.bytes[HEAD_BYTES..])?;
        let checked = self.bytes.len() - CHECKSUM_BYTES;
        if xxh3_64_with_seed(&self.bytes[..checked], self.seed) != number_at(&self.bytes, checked) {
            return Err(damaged());
        }
        (self.id, self.kind) =
            (number_at(&self.bytes, 0), *Kind::ALL.get(usize::from(self.bytes[8])).ok_or_else(damaged)?);
        Ok(())
    }
}

/// Several parts as one sequence, in which each run comes once.
pub(crate) struct Merged(pub Vec<Cursor>);

impl Merged {
    pub fn next_id(&self) -> Option<u64> {
        self.0.iter().filter(|cursor| cursor.kind != Kind::End).map(|cursor| cursor.id).min()
    }

    /// Visits the frames of one run, and passes over all that come before them.
    pub fn visit<E: From<FileError>>(
        &mut self,
        id: u64,
        mut visit: impl FnMut(&Cursor) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut is_visited = false;
        for cursor in &mut self.0 {
            while cursor.kind != Kind::End && cursor.id <= id {
                if cursor.id == id && !is_visited {
                    visit(cursor)?;
                    is_visited = matches!(cursor.kind, Kind::Run | Kind::Failure);
                }
                cursor.advance()?;
            }
        }
        Ok(())
    }
}
