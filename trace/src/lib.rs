//! The HDF5 result format, written and read. `docs/file-format.md` describes it.
//!
//! Both directions stream, a chunk at a time. No other crate knows the HDF5 library.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod batch;
mod compression;
mod datum;
mod header;
mod packed;
mod plane;
mod reader;
mod records;
mod rows;
mod staged;
mod table_reader;
mod table_writer;
mod writer;

use std::path::{Path, PathBuf};

pub use batch::{Batch, Column, Row};
pub use datum::{Datum, DatumKind};
pub use header::{Contents, Header, InputFile, Part, SweptKey};
pub use packed::Packer;
pub use reader::{Bookmark, Reader, is_hdf5};
pub use records::{PointRecord, RunRecord};
pub use rows::*;
pub use staged::Staged;
pub use writer::Writer;

/// The version of the format that this program writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 3;

/// Why a result file could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    /// It is missing, damaged, or not ours.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// Why.
        cause: String,
    },
    /// The disk or the folder refused it.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// Why.
        cause: String,
    },
}

impl FileError {
    /// For `map_err` on a read.
    pub fn reading<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Read { path: path.to_owned(), cause: cause.to_string() }
    }

    /// For `map_err` on a write.
    pub fn writing<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Write { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// An error that does not know its file yet.
type Cause = Box<dyn std::error::Error>;
