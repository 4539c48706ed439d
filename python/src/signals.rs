//! Letting Ctrl-C into long work.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// How long a signal may have to wait.
pub const SLICE: Duration = Duration::from_millis(50);

/// Tells work that its slice is over.
pub type IsDue<'a> = &'a (dyn Fn() -> bool + Sync);

/// Calls `work` without the GIL until it has finished, and lets Python handle signals in between.
///
/// `deliver` passes on a Ctrl-C that was held back for a policy's sake.
pub fn in_slices(
    py: Python,
    deliver: Option<&Bound<PyAny>>,
    mut work: impl FnMut(IsDue) -> PyResult<bool> + Send,
) -> PyResult<()> {
    loop {
        let end = Instant::now() + SLICE;
        if py.detach(|| work(&|| Instant::now() > end))? {
            return Ok(());
        }
        py.check_signals()?;
        deliver.map(|deliver| deliver.call0()).transpose()?;
    }
}
