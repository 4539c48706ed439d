//! What the caller of a study may decide and see, beyond the experiment.

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use airfair_core::locked;
use airfair_study::{Progress, warnings_in};

use crate::Error;
use crate::experiment::log_warning;

#[derive(Default)]
pub(crate) struct Oversight {
    /// Whether to replace the file of another experiment.
    pub force: bool,
    /// Another thread may raise it.
    pub stop: AtomicBool,
    pub progress: Mutex<Progress>,
    /// Where warnings are kept for the caller. Without it they are logged.
    pub warnings: Option<Mutex<Vec<String>>>,
}

impl Oversight {
    pub fn warn(&self, warning: &str) {
        match &self.warnings {
            Some(kept) => locked(kept).push(warning.to_owned()),
            None => log_warning(warning),
        }
    }

    /// Passes on the warnings of a file that was just made.
    pub fn warn_from(&self, file: &Path) -> Result<(), Error> {
        warnings_in(file)?.iter().for_each(|warning| self.warn(warning));
        Ok(())
    }
}
