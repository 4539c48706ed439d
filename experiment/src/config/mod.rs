//! The keys of an experiment, each with its help and its default.

mod aggregation;
mod nodes;
mod protocol;
mod space;

use airfair_core::{Duration, Probability};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use aggregation::*;
pub(crate) use nodes::*;
pub(crate) use protocol::*;
pub(crate) use space::*;

/// An airfair experiment.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Config {
    /// Names the results. By default the file's stem.
    pub name: Option<String>,
    /// The measured time, after the warm-up.
    pub duration: Duration,
    /// The time before measuring begins.
    pub warmup: Duration,
    /// How often each point runs: a number, or a target precision.
    pub replications: Value,
    /// Every random stream comes from this.
    pub seed: u64,
    pub phy: PhyConfig,
    pub mac: MacConfig,
    /// How signals fade between nodes. This key turns space on: without it all hear each other.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub propagation: Value,
    /// In space: the radio of every node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio: Option<RadioConfig>,
    /// By default one, named `ap`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub access_points: Vec<AccessPointConfig>,
    /// The stations, each with its traffic from and to its access point.
    pub stations: Vec<StationConfig>,
    /// What sets the contention windows.
    pub policy: Value,
    /// The analytical model, for `analyze` and for the policies.
    pub model: Value,
    /// Keys with the values to try. Every combination runs, the first key slowest.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub sweep: Value,
    /// What to record event by event.
    pub trace: Vec<Trace>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            name: None,
            duration: Duration::from_millis(100_000),
            warmup: Duration::from_millis(1000),
            replications: 10.into(),
            seed: 1,
            phy: PhyConfig::default(),
            mac: MacConfig::default(),
            propagation: Value::Null,
            radio: None,
            access_points: Vec::new(),
            stations: Vec::new(),
            policy: "dcf".into(),
            model: "finite-queue".into(),
            sweep: Value::Null,
            trace: Vec::new(),
        }
    }
}

/// What can be recorded event by event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Trace {
    /// Every attempt.
    Transmissions,
    /// Every packet, as it is acknowledged or dropped.
    Packets,
    /// Every change of a station's window.
    Windows,
    /// Every packet in every data frame sent. With aggregation, `transmissions` implies it.
    Mpdus,
}

/// Replications until a mean is known well enough.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Precision {
    /// The half-width of the 95% interval, as a part of the mean.
    pub precision: Probability,
    /// The fewest replications.
    #[serde(default = "Precision::default_min")]
    pub min: u32,
    /// The most replications.
    #[serde(default = "Precision::default_max")]
    pub max: u32,
    /// The mean that must reach the precision.
    #[serde(default)]
    pub metric: PrecisionMetric,
}

impl Precision {
    fn default_min() -> u32 {
        5
    }

    fn default_max() -> u32 {
        100
    }
}

/// The results of a whole network that a precision can be asked of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PrecisionMetric {
    /// The aggregate throughput.
    #[default]
    ThroughputMbps,
    /// Jain's index over throughput divided by PHY rate.
    JainNormalized,
    /// Jain's index over throughput.
    JainThroughput,
    /// Jain's index over airtime.
    JainAirtime,
}
