//! Letting Ctrl-C into long work.

use std::cell::{Cell, OnceCell};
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

/// Calls `work` without the GIL, for work that cannot pause. What it is given asks Python for signals now and then,
/// and says whether one has raised an exception.
pub fn unless_signalled<T: Send>(
    py: Python,
    work: impl FnOnce(&dyn Fn() -> bool) -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (asked, raised) = (Cell::new(Instant::now()), OnceCell::new());
        let result = work(&|| {
            if asked.get().elapsed() > SLICE {
                asked.set(Instant::now());
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    raised.set(error).ok();
                }
            }
            raised.get().is_some()
        });
        raised.into_inner().map_or(Ok(result), Err)
    })
}
