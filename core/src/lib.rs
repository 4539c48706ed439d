//! What every part of airfair shares: time, the engine, random streams, the station's basic
//! components, quantities with units and the plugin registry.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod counters;
pub mod engine;
mod inputs;
mod lock;
mod metrics;
pub mod options;
mod random;
mod registry;
mod station;
mod time;
pub mod units;

pub use counters::Counters;
pub use inputs::{Finding, Inputs, decode_stream, decode_text, digest_of, read_limited, with_home};
pub use lock::locked;
pub use metrics::Metrics;
pub use options::OptionError;
pub use random::{Purpose, Random, Streams};
pub use registry::{Holds, Kind, Listing, Options, Prototype, Registry};
pub use station::{Category, ContentionWindow, Direction, Packet, Queue, Station, StationId};
pub use time::{Duration, Time};
pub use units::{BitRate, Bytes, Coordinate, Dbm, Decibels, Megahertz, Meters, PacketRate, Probability};

/// Why a plugin could not go on. Any error converts with `?`, and a string with `.into()`.
pub type PluginError = Box<dyn std::error::Error + Send + Sync>;
