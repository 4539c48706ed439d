//! The name `python`, in a program without an interpreter. The Python package replaces it.

use airfair_core::{Duration, Inputs, OptionError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Policy;

/// A Python file that defines `cw_min(stations)` or `settings(contenders)`. It needs the `airfair` command of the Python package.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct NeedsPython {
    /// The file, relative to the experiment.
    file: Option<String>,
    /// Calls it again this often.
    interval: Option<Duration>,
    /// Values that it reads as `options.name`.
    options: Option<serde_json::Map<String, serde_json::Value>>,
}

impl Policy for NeedsPython {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        Err(OptionError::new(
            "a policy in Python needs the Python package: install that with pip, and use its `airfair` command",
        ))
    }
}
