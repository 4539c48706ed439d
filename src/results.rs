//! Result files, for programs.

use std::path::{Path, PathBuf};

use airfair_report::Summaries;
use airfair_trace::Reader;

use crate::{Error, PointSummary};

/// A result file.
#[derive(Debug, Clone)]
pub struct Results {
    file: PathBuf,
}

impl Results {
    /// Opens a file that this or an earlier version wrote.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { file: Reader::open(file.as_ref())?.path().to_owned() })
    }

    /// Each point's means over its replications, in the order of the sweep.
    pub fn points(&self) -> Result<Vec<PointSummary>, Error> {
        Ok(Summaries::new(Reader::open(&self.file)?).collect::<Result<_, _>>()?)
    }
}
