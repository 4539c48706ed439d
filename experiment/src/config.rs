//! The keys of an experiment, each with its help and its default.

use std::fmt::Display;
use std::str::FromStr;

use airfair_core::options::same_name;
use airfair_core::{BitRate, Bytes, Duration, Probability};
use airfair_mac::{AfterCollision, AfterError};
use airfair_phy::{Preamble, Standard};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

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
    /// The senders. All hear each other, and send to one receiver.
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
            stations: Vec::new(),
            policy: "dcf".into(),
            model: "finite-queue".into(),
            sweep: Value::Null,
            trace: Vec::new(),
        }
    }
}

/// The physical layer.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PhyConfig {
    /// Sets the rates, the timing and the default windows.
    pub standard: Standard,
    /// The preamble of DSSS and CCK frames.
    pub preamble: Preamble,
    /// The rate of ACK and CTS. `auto` is the highest mandatory rate not above that of the frame answered.
    #[schemars(with = "String")]
    pub ack_rate: Auto<BitRate>,
    /// The rate of an RTS. `auto` is 1 Mbps in 802.11b, and 6 Mbps otherwise.
    #[schemars(with = "String")]
    pub rts_rate: Auto<BitRate>,
    /// How long a signal takes between any two nodes.
    pub propagation_delay: Duration,
    /// The backoff slot. By default 20 us in 802.11b and g, and 9 us otherwise. DIFS, EIFS and timeouts follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slot: Option<Duration>,
    /// The gap between the frames of one exchange. By default 10 us in 802.11b and g, and 16 us otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sifs: Option<Duration>,
}

/// Channel access.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct MacConfig {
    /// By default `basic`, or `rts-cts` if there is an `rts_threshold`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access: Option<Access>,
    /// Only frames longer than this, with their 28 bytes of header, use RTS/CTS.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rts_threshold: Option<Bytes>,
    /// A first backoff is 0 to this many slots. By default 31 in 802.11b, and 15 otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_min: Option<u32>,
    /// Where the window stops doubling. By default 1023.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_max: Option<u32>,
    /// The attempts that a packet gets, the first included.
    pub max_attempts: u32,
    /// The packets that a queue holds, the one in service included.
    pub queue: u32,
    /// The wait for an ACK or CTS, after which a DIFS follows. `auto` is SIFS + slot + PLCP.
    #[schemars(with = "String")]
    pub ack_timeout: Auto<Duration>,
    /// The wait of a station that heard part of a collision while not sending.
    pub after_collision: AfterCollision,
    /// The wait of bystanders after a frame that its receiver lost.
    pub after_error: AfterError,
}

impl Default for MacConfig {
    fn default() -> Self {
        Self {
            access: None,
            rts_threshold: None,
            cw_min: None,
            cw_max: None,
            max_attempts: 7,
            queue: 50,
            ack_timeout: Auto(None),
            after_collision: AfterCollision::default(),
            after_error: AfterError::default(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Access {
    /// The data frame goes first.
    Basic,
    /// An RTS and a CTS go before it.
    RtsCts,
}

/// One station, or several identical ones.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct StationConfig {
    /// By default `station1`, `station2` and so on.
    pub name: Option<String>,
    /// How many. Several are named `name.1`, `name.2` and so on.
    pub count: u32,
    /// The PHY rate. With rate control, the first one.
    pub rate: Option<BitRate>,
    /// The whole MSDU: a size, or a distribution.
    pub payload: Value,
    /// When packets arrive.
    pub traffic: Value,
    /// Which data frames are corrupted.
    pub errors: Value,
    /// How the PHY rate adapts.
    pub rate_control: Value,
    /// Multiplies its share under PF, LPF and MLPF.
    pub weight: f64,
    /// In place of `mac.cw_min`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_min: Option<u32>,
    /// In place of `mac.cw_max`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_max: Option<u32>,
    /// In place of `mac.max_attempts`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_attempts: Option<u32>,
    /// In place of `mac.queue`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queue: Option<u32>,
    /// When its traffic begins, from the start of the run.
    pub start: Duration,
    /// When its traffic ends. By default never. Queued packets are still sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<Duration>,
}

impl StationConfig {
    pub const DEFAULT_PAYLOAD: &str = "1028 B";

    pub fn default_name(position: usize) -> String {
        format!("station{}", position + 1)
    }
}

impl Default for StationConfig {
    fn default() -> Self {
        Self {
            name: None,
            count: 1,
            rate: None,
            payload: Self::DEFAULT_PAYLOAD.into(),
            traffic: "saturated".into(),
            errors: "none".into(),
            rate_control: "fixed".into(),
            weight: 1.0,
            cw_min: None,
            cw_max: None,
            max_attempts: None,
            queue: None,
            start: Duration::ZERO,
            stop: None,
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

/// A quantity, or `auto`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String", bound = "T: Clone + Display + FromStr<Err = String>")]
pub(crate) struct Auto<T>(pub Option<T>);

impl<T> Default for Auto<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: FromStr<Err = String>> TryFrom<String> for Auto<T> {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        let quantity = || text.parse().map_err(|cause| format!("{cause}. Or write `auto`"));
        Ok(Self(if same_name(&text, "auto") { None } else { Some(quantity()?) }))
    }
}

impl<T: Display> From<Auto<T>> for String {
    fn from(value: Auto<T>) -> Self {
        value.0.map_or("auto".to_owned(), |quantity| quantity.to_string())
    }
}
