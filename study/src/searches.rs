//! How far the policies' searches have come, for those that keep the user waiting.

use std::cell::Cell;
use std::fmt;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use airfair_core::locked;

/// A search that is over sooner is not worth a word.
const PATIENCE: Duration = Duration::from_secs(2);
const LOG_EVERY: Duration = Duration::from_secs(5);

/// A search for a point's settings that is under way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SearchProgress {
    point: u32,
    percent: u8,
}

impl fmt::Display for SearchProgress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "searching for the settings of point {}: {}%", self.point, self.percent)
    }
}

/// The searches of all threads. It shows one at a time, until that is over.
#[derive(Default)]
pub(crate) struct Searches(Mutex<Option<SearchProgress>>);

impl Searches {
    pub fn shown(&self) -> Option<SearchProgress> {
        *locked(&self.0)
    }

    /// Does some work for a point, which tells which part of its search is done.
    pub fn follow<T>(&self, point: u32, work: impl FnOnce(&dyn Fn(f64)) -> T) -> T {
        let (began, turn) = (Instant::now(), Turn { searches: self, is_shown: Cell::new(false) });
        work(&|part| {
            if began.elapsed() >= PATIENCE {
                let mut shown = locked(&self.0);
                if turn.is_shown.get() || shown.is_none() {
                    turn.is_shown.set(true);
                    *shown = Some(SearchProgress { point, percent: (100.0 * part) as u8 });
                }
            }
        })
    }
}

/// Makes way for another search, however its own ends.
struct Turn<'a> {
    searches: &'a Searches,
    is_shown: Cell<bool>,
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        locked(&self.searches.0).take_if(|_| self.is_shown.get());
    }
}

/// Tells of searches in lines of the log, where there is no bar to show them.
#[derive(Default)]
pub struct SearchLog(Mutex<Option<Instant>>);

impl SearchLog {
    /// Logs a search, unless the last line is recent.
    pub fn tell(&self, search: Option<SearchProgress>) {
        let mut last = locked(&self.0);
        if let Some(search) = search.filter(|_| last.is_none_or(|last| last.elapsed() >= LOG_EVERY)) {
            *last = Some(Instant::now());
            tracing::info!("{search}");
        }
    }
}
