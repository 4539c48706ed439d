//! The keys under `phy` and `mac`.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use airfair_core::options::{decode, same_name, unknown};
use airfair_core::{BitRate, Bytes, Category, Duration, Megahertz};
use airfair_mac::{AfterCollision, AfterError};
use airfair_phy::{Preamble, Standard};
use schemars::JsonSchema;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use super::AggregationConfig;

/// The physical layer.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PhyConfig {
    /// Sets the rates, the timing and the default windows.
    pub standard: Standard,
    /// The width of the channel in 802.11n, ac and ax. By default 20 MHz.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<Megahertz>,
    /// The gap before each symbol: 400 or 800 ns in 802.11n and ac, and 800, 1600 or 3200 ns in ax. By default 800 ns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guard_interval: Option<Duration>,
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
    /// Only frames and aggregates longer than this, with their headers, use RTS/CTS.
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
    /// The packets that a queue holds, those in service included. By default 500 in 802.11n, ac and ax, and 50 otherwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queue: Option<u32>,
    /// The wait for an ACK or CTS, after which a DIFS follows. `auto` is SIFS + slot + PLCP.
    #[schemars(with = "String")]
    pub ack_timeout: Auto<Duration>,
    /// The wait of a station that heard part of a collision while not sending.
    pub after_collision: AfterCollision,
    /// The wait of bystanders after a frame that its receiver lost.
    pub after_error: AfterError,
    /// Whether nodes contend by EDCA. 802.11n, ac and ax imply it, and so do `edca` and a flow's `category`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub qos: Option<bool>,
    /// How each access category contends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edca: Option<EdcaConfig>,
    /// How much goes into one transmission, in 802.11n, ac and ax, or `off`.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "AggregationConfig::or_switch")]
    pub aggregation: Option<AggregationConfig>,
    /// How long after its arrival a packet is given up. By default never.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<Duration>,
}

/// How each access category contends. What is left out has its default.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct EdcaConfig {
    /// The highest priority.
    pub voice: CategoryConfig,
    /// The second highest.
    pub video: CategoryConfig,
    /// Ordinary traffic.
    #[serde(rename = "best-effort")]
    pub best_effort: CategoryConfig,
    /// The lowest priority.
    pub background: CategoryConfig,
}

/// Its keys are categories, in any spelling that a flow's `category` takes.
impl<'de> Deserialize<'de> for EdcaConfig {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut given = [None; 4];
        for (key, config) in BTreeMap::<String, CategoryConfig>::deserialize(deserializer)? {
            let category: Category = decode(&key.as_str().into()).map_err(|_| {
                D::Error::custom(unknown("category", &key, &Category::ALL.map(Category::name)))
            })?;
            if given[category as usize].replace(config).is_some() {
                return Err(D::Error::custom(format!(
                    "`{}` is given twice: use one spelling",
                    category.name()
                )));
            }
        }
        let [background, best_effort, video, voice] = given.map(Option::unwrap_or_default);
        Ok(Self { voice, video, best_effort, background })
    }
}

impl EdcaConfig {
    pub fn of(&self, category: Category) -> CategoryConfig {
        [self.background, self.best_effort, self.video, self.voice][category as usize]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct CategoryConfig {
    /// A first backoff is 0 to this many slots.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_min: Option<u32>,
    /// Where the window stops doubling.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cw_max: Option<u32>,
    /// The slots beyond a SIFS for which the medium must be idle before a backoff counts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aifsn: Option<u32>,
    /// How long a sender may keep the channel. 0 allows one exchange.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub txop_limit: Option<Duration>,
}

impl MacConfig {
    pub fn usual_queue(standard: Standard) -> u32 {
        if standard.has_mcs() { 500 } else { 50 }
    }
}

impl Default for MacConfig {
    fn default() -> Self {
        Self {
            access: None,
            rts_threshold: None,
            cw_min: None,
            cw_max: None,
            max_attempts: 7,
            queue: None,
            qos: None,
            edca: None,
            aggregation: None,
            lifetime: None,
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
