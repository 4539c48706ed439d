//! Keeping a plugin's panic within its run.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Turns a plugin's panic into an error, so that it costs one run and not the study.
pub(crate) fn contained<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("panicked: {}", text.unwrap_or("with no message"))
    })
}
