//! What the caller of a study may decide and see, beyond the experiment.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use airfair_core::locked;
use airfair_study::Progress;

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
}
