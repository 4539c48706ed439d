//! From YAML to checked, typed runs.
//!
//! The text becomes a tree of values, with the line of each beside it. A `--set` or a sweep value changes
//! that tree, and each point is then decoded and checked alike. An error carries the path of its value,
//! which leads back to the line, the `--set` or the sweep entry that gave it.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod backslash;
mod config;
mod experiment;
mod hints;
mod layout;
mod limits;
mod origin;
mod path;
mod plugins;
mod point;
mod schema;
mod set;
mod sought;
mod spelling;
mod stage;
mod survey;
mod sweep;
mod template;
mod warnings;
mod world;
mod written;
mod yaml;

pub use config::{Precision, PrecisionMetric, Trace};
pub use experiment::{Experiment, Text};
pub use origin::ExperimentError;
pub use plugins::built_in_plugins;
pub use point::{Point, Replications, SOLE_FLOW};
pub use schema::schema;
pub use sought::read_sought;
pub use spelling::{as_flow_yaml, as_quantity};
pub use stage::Stop;
pub use survey::{Parameter, ParameterKind};
pub use world::StationLabel;
