//! Running many runs: threads, resume, shards and Slurm.
//!
//! A run's result depends on nothing but its point and its replication. So runs finish in any order into
//! a spool of checksummed parts, and the result file is written from that in one ordered pass.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod analysis;
mod assemble;
mod claim;
mod contained;
mod dispatch;
mod execute;
mod failures;
mod host;
mod identity;
mod merge;
mod plan;
mod replace;
mod run;
pub mod slurm;
mod spool;
mod stopping;

use airfair_experiment::ExperimentError;
use airfair_trace::FileError;

pub use analysis::{analyses, store_analyses};
pub use execute::{Progress, Study, default_jobs, saved_progress, use_threads, with_threads};
pub use failures::{Failures, failures_in};
pub use host::{is_library, set_library};
pub use identity::{default_output, header};
pub use merge::merge;
pub use replace::check_not_input;
pub use run::try_policies;

/// Why a study did not come to its end.
#[derive(Debug, thiserror::Error)]
pub enum StudyError {
    /// What was asked for cannot be done as it stands.
    #[error("{0}")]
    BadInput(String),
    /// The stop flag was raised.
    #[error("interrupted: what was finished is saved, and the same command goes on from there")]
    Interrupted,
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// Anything else.
    #[error("{0}")]
    Failed(String),
}

impl From<ExperimentError> for StudyError {
    fn from(error: ExperimentError) -> Self {
        Self::BadInput(error.to_string())
    }
}

/// Numbers as `0-3,7`, which is also how Slurm takes them.
fn ranges(sorted: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    sorted.chunk_by(|one, next| one + 1 == *next).map(range).collect::<Vec<_>>().join(",")
}
