//! The keys of stations, flows and access points.

use airfair_core::{Category, Direction, Duration};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::RadioConfig;

/// One station, or several identical ones.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct StationConfig {
    /// By default `station1`, `station2` and so on.
    pub name: Option<String>,
    /// How many. Several are named `name.1`, `name.2` and so on.
    pub count: u32,
    /// The PHY rate both ways, or in 802.11n, ac and ax `{mcs, streams}`. With rate control, the first one.
    pub rate: Value,
    /// The whole MSDU: a size, or a distribution.
    pub payload: Value,
    /// When packets arrive.
    pub traffic: Value,
    /// Which data frames are corrupted.
    pub errors: Value,
    /// How the PHY rate adapts.
    pub rate_control: Value,
    /// Multiplies its share under PF, LPF and MLPF, and under the `airtime` scheduler.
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
    /// Its streams of packets. Without this key, `traffic` and `payload` make one that goes up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flows: Option<Vec<FlowConfig>>,
    /// In space: `[x, y]`, or a `disc`, a `ring` or a `grid`. By default at its access point.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub position: Value,
    /// In space: the name of its access point. By default the strongest, or with a drawn position each in turn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_point: Option<String>,
    /// In space: in place of the keys of `radio`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio: Option<RadioConfig>,
}

/// A rate of 802.11n, ac or ax.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(crate) struct McsConfig {
    /// The modulation and coding of each stream: 0 to 7 in 802.11n, to 9 in ac, and to 11 in ax.
    pub mcs: u32,
    /// Spatial streams: 1 to 4.
    #[serde(default = "McsConfig::default_streams")]
    pub streams: u32,
}

impl McsConfig {
    fn default_streams() -> u32 {
        1
    }
}

/// A stream of packets. What it leaves out of `traffic`, `payload`, `start` and `stop` is its station's.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct FlowConfig {
    /// By default `flow1`, `flow2` and so on.
    pub name: Option<String>,
    /// `up` to the access point, or `down` from it.
    pub direction: Direction,
    /// Its access category. Any but `best-effort` turns QoS on.
    pub category: Category,
    /// When packets arrive.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub traffic: Value,
    /// The whole MSDU: a size, or a distribution.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub payload: Value,
    /// Multiplies its station's `weight`. By default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
    /// When its traffic begins, from the start of the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Duration>,
    /// When its traffic ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop: Option<Duration>,
}

/// The node that stations send to, and that sends their downward flows.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct AccessPointConfig {
    /// By default `ap`, or among several `ap1`, `ap2` and so on.
    pub name: Option<String>,
    /// In space: how many. Several are named `name.1`, `name.2` and so on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u32>,
    /// In space: `[x, y]`, or a `grid`, a `disc` or a `ring`. By default the origin.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub position: Value,
    /// In space: its channel number, or a list whose numbers the members of a `count` take in turn.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub channel: Value,
    /// In space: in place of the keys of `radio`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radio: Option<RadioConfig>,
    /// Which station it sends to next. By default `fifo`, or under `pf`, `lpf` and `mlpf` `airtime`.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub scheduler: Value,
    /// In place of `mac.queue`. All its stations share these packets, in each category.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queue: Option<u32>,
    /// In place of `mac.cw_min`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_min: Option<u32>,
    /// In place of `mac.cw_max`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_max: Option<u32>,
    /// In place of `mac.max_attempts`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_attempts: Option<u32>,
}

/// The name of an entry of a list such as `stations` that gives none.
pub(crate) fn default_name(list: &str, position: usize, entries: usize) -> String {
    match list {
        "access_points" if entries == 1 => "ap".to_owned(),
        "access_points" => format!("ap{}", position + 1),
        _ => format!("{}{}", list.trim_end_matches('s'), position + 1),
    }
}

impl StationConfig {
    pub const DEFAULT_PAYLOAD: &str = "1028 B";
}

impl Default for StationConfig {
    fn default() -> Self {
        Self {
            name: None,
            count: 1,
            rate: Value::Null,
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
            flows: None,
            position: Value::Null,
            access_point: None,
            radio: None,
        }
    }
}
