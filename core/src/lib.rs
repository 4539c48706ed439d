//! What every part of airfair shares: time, the event loop, random streams, the station's basic
//! components, quantities with units and the plugin registry.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod agenda;
mod inputs;
pub mod options;
mod random;
mod registry;
mod simulation;
mod station;
mod time;
pub mod units;

pub use agenda::{SimEvent, When};
pub use inputs::{Finding, Inputs, decode_stream, decode_text, digest_of, read_limited};
pub use options::OptionError;
pub use random::{Purpose, Random, Streams};
pub use registry::{Holds, Kind, Listing, Options, Prototype, Registry};
pub use simulation::{Halt, Hooks, Metrics, Simulation, Stage, Systems};
pub use station::{ContentionWindow, Counters, Packet, Queue, Station, StationId};
pub use time::{Duration, Time};
pub use units::{BitRate, Bytes, Dbm, Decibels, Meters, PacketRate, Probability};

/// Why a plugin could not go on. Any error converts with `?`, and a string with `.into()`.
pub type PluginError = Box<dyn std::error::Error + Send + Sync>;
