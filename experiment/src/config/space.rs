//! The keys of radios and positions.

use airfair_core::{Coordinate, Dbm, Decibels, Meters};
use airfair_phy::space::Transceiver;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A node's transmitter and receiver, in space.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct RadioConfig {
    /// The power at which it sends. By default 16 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tx_power: Option<Dbm>,
    /// What it adds to the thermal noise. By default 7 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_figure: Option<Decibels>,
    /// A weaker signal does not exist for it, even as interference. By default -101 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<Dbm>,
    /// It locks on to no weaker frame. By default -82 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preamble_threshold: Option<Dbm>,
    /// Nor to one with a lower SINR. By default 4 dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preamble_snr: Option<Decibels>,
    /// The medium is busy while all signals together reach this. By default -82 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_threshold: Option<Dbm>,
}

impl From<Transceiver> for RadioConfig {
    fn from(radio: Transceiver) -> Self {
        Self {
            tx_power: Some(radio.tx_power),
            noise_figure: Some(radio.noise_figure),
            sensitivity: Some(radio.sensitivity),
            preamble_threshold: Some(radio.preamble_threshold),
            preamble_snr: Some(radio.preamble_snr),
            energy_threshold: Some(radio.energy_threshold),
        }
    }
}

/// A place. It can also be written as a list, such as `[35 m, 0 m]`.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PlaceConfig {
    /// To the east.
    pub x: Coordinate,
    /// To the north.
    pub y: Coordinate,
    /// Upward.
    pub z: Coordinate,
}

/// Anywhere in a disc, drawn anew for each replication. A station's lies around its access point.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(crate) struct DiscConfig {
    /// How far out it reaches.
    pub radius: Meters,
    /// Nobody stands nearer to its centre than this.
    #[serde(default)]
    pub inner_radius: Meters,
}

/// Anywhere on a circle, drawn anew for each replication. A station's lies around its access point.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(crate) struct RingConfig {
    /// The distance from its centre.
    pub radius: Meters,
}

/// The members of a `count` in rows, from the origin on.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(crate) struct GridConfig {
    /// Between neighbours.
    pub spacing: Meters,
    /// How many stand in a row. By default the grid is square.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub columns: Option<u32>,
}
