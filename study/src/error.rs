//! The error of a study.

use std::sync::atomic::{AtomicBool, Ordering};

use airfair_experiment::ExperimentError;
use airfair_trace::FileError;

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

/// Fails once `stop` is raised. This is for work that saves nothing, and so cannot be resumed.
pub(crate) fn unless_stopped(stop: &AtomicBool) -> Result<(), StudyError> {
    if stop.load(Ordering::Relaxed) { Err(StudyError::Failed("interrupted".to_owned())) } else { Ok(()) }
}
