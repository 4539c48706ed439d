//! How often a point runs.

use airfair_core::OptionError;
use airfair_core::options::decode;
use serde::Serialize;
use serde_json::Value;

use crate::Precision;
use crate::limits::{self, within};

/// How often a point runs.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Replications {
    /// This often.
    Fixed(u32),
    /// Until a mean is known well enough.
    Until(Precision),
}

impl Replications {
    /// The most that there can be.
    pub fn most(self) -> u32 {
        match self {
            Self::Fixed(count) => count,
            Self::Until(target) => target.max,
        }
    }

    /// The fewest that there can be.
    pub fn fewest(self) -> u32 {
        match self {
            Self::Fixed(count) => count,
            Self::Until(target) => target.min,
        }
    }

    pub(super) fn read(given: &Value) -> Result<Self, OptionError> {
        let most = limits::RUNS as u32;
        if !given.is_object() {
            let count = decode(given).map_err(|error| error.under("replications"))?;
            return within("replications", count, 1..=most).map(Self::Fixed);
        }
        let checked = |target: Precision| {
            within("precision", target.precision.0, 1e-9..=0.5)?;
            within("min", target.min, 2..=most)?;
            if within("max", target.max, 2..=most)? < target.min {
                return Err(OptionError::at(
                    "max",
                    format!("it is below `min`, {}: lower `min`", target.min),
                ));
            }
            Ok(Self::Until(target))
        };
        decode(given).and_then(checked).map_err(|error| error.under("replications"))
    }
}
