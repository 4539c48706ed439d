//! Watching a study from another thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use airfair_study::Progress;

/// Follows and stops a study. Clones share their state. See [`Airfair::watched_by`](crate::Airfair::watched_by).
#[derive(Debug, Clone, Default)]
pub struct Watch(Arc<State>);

#[derive(Debug, Default)]
struct State {
    stop: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Watch {
    /// Makes the study save its finished runs and end with an error. The same call goes on from there.
    pub fn stop(&self) {
        self.0.stop.store(true, Relaxed);
    }

    /// The finished runs, and how many there are at most. Both are 0 before the study has begun.
    pub fn runs(&self) -> (u64, u64) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }

    pub(crate) fn stop_flag(&self) -> &AtomicBool {
        &self.0.stop
    }

    pub(crate) fn report(&self, progress: Progress) {
        self.0.total.store(progress.total, Relaxed);
        self.0.done.store(progress.done, Relaxed);
    }
}
