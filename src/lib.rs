//! Simulates multirate IEEE 802.11 networks, and the policies that set their contention windows.
//!
//! # An experiment from Rust
//!
//! ```
//! use airfair::prelude::*;
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let output = folder.path().join("anomaly.h5");
//! let experiment = Experiment::new("anomaly")
//!     .duration(Duration::from_secs(10.0))
//!     .stations(Stations::new("slow", BitRate::from_mbps(1.0)))
//!     .stations(Stations::new("fast", BitRate::from_mbps(11.0)).count(2))
//!     .sweep("policy", ["dcf", "pf"]);
//!
//! let points = Airfair::new().run(&experiment, output)?.points()?;
//! let [dcf, pf] = [0, 1].map(|point| points[point].results.throughput_mbps.mean);
//! assert!(pf > 2.0 * dcf);
//! # Ok(())
//! # }
//! ```
//!
//! # A policy of your own
//!
//! Its fields are its YAML options. [`Airfair::main`] is then the whole command line, with that policy in it.
//!
//! ```no_run
//! use airfair::prelude::*;
//!
//! /// Gives every station the same window.
//! #[derive(Clone, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
//! struct Same {
//!     /// The window.
//!     cw_min: u32,
//! }
//!
//! impl Policy for Same {
//!     fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
//!         network.ids().for_each(|station| network.set_cw_min(station, self.cw_min));
//!         Ok(())
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     Airfair::new().policy::<Same>("same").main()
//! }
//! ```
//!
//! The modules [`traffic`], [`phy`], [`scheduling`] and [`ecs`] have the other kinds of plugin. A [`Simulation`] runs step by step.
//!
//! # Order and repeatability
//!
//! Time is whole nanoseconds, and events at the same one happen in the order of [`ecs::When`]. A run's
//! results depend only on its settings, the seed and the replication, provided that plugins draw from the
//! streams that they are given and keep no state outside themselves.

mod analysis;
mod cli;
#[doc(hidden)]
pub mod embedding;
mod error;
mod experiment;
mod oversight;
mod program;
mod results;
mod simulation;

pub use airfair_core::{
    BitRate, Bytes, Category, ContentionWindow, Counters, Dbm, Decibels, Direction, Duration, Inputs, Meters,
    OptionError, Options, Packet, PacketRate, PluginError, Probability, Random, StationId, Time,
};
pub use airfair_fairness::{AccessPointState, ContenderState, FlowState, Network, Policy, StationState};
pub use airfair_mac::{Attempt, ContenderId, Departure, Failure, Outcome, Sensed};
pub use airfair_model::Load;
pub use airfair_report::{
    CellMetrics, CellSummary, ChannelShares, Estimate, FlowSummary, NetworkMetrics, PointSummary,
    StationMetrics, StationSummary,
};
pub use analysis::{PointAnalysis, StationAnalysis};
pub use error::Error;
pub use experiment::{Experiment, Stations};
pub use program::Airfair;
/// The version of `rand` whose traits draw from a [`Random`].
pub use rand;
pub use results::Results;
pub use simulation::Simulation;

/// What a policy or an experiment needs.
pub mod prelude {
    pub use crate::{
        Airfair, Attempt, BitRate, Duration, Experiment, Inputs, Network, OptionError, Outcome, PacketRate,
        PluginError, Policy, Probability, StationId, StationState, Stations, Time,
    };
}

/// Traffic sources of your own.
pub mod traffic {
    pub use airfair_traffic::{Arrival, Offered, Traffic};
}

/// Error models, rate controls and propagation models of your own.
pub mod phy {
    pub use airfair_phy::space::{Path, Propagation, Site};
    pub use airfair_phy::{ErrorModel, Frame, Link, Rate, RateControl};
}

/// Schedulers of your own, for access points.
///
/// ```
/// use airfair::scheduling::{Queues, Scheduler};
///
/// /// Serves the station with the most packets.
/// #[derive(Clone, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
/// struct Longest;
///
/// impl Scheduler for Longest {
///     fn next(&mut self, queues: &Queues) -> usize {
///         (0..queues.count()).max_by_key(|&queue| queues.backlog(queue)).unwrap_or(0)
///     }
/// }
///
/// let airfair = airfair::Airfair::new().scheduler::<Longest>("longest");
/// ```
pub mod scheduling {
    pub use airfair_mac::{Queues, Scheduler};
}

/// Components, systems and metrics of your own. Import all of it, and see [`Airfair::plugin`].
pub mod ecs {
    pub use airfair_core::{Metrics, Purpose, Queue, Station, Streams};
    pub use airfair_mac::{Backoff, Hooks, Lane, LastArrival, ScheduleHooks, SimEvent, When};
    pub use airfair_phy::Radio;
    pub use bevy_app::App;
    pub use bevy_ecs;
    pub use bevy_ecs::prelude::{Component, Entity, Local, Query, Res, ResMut, Resource, With, World};

    pub use crate::{Attempt, ContentionWindow, Counters};
}
