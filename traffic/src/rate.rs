//! The rate of a source, in packets or in bits.

use airfair_core::{BitRate, PacketRate, units};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A packet rate such as `500 pkt/s`, or a rate of payload bits such as `2 Mbps`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[schemars(with = "String")]
#[non_exhaustive]
pub enum TrafficRate {
    /// Packets a second.
    Packets(PacketRate),
    /// Payload bits a second.
    Bits(BitRate),
}

impl TrafficRate {
    /// The highest packet rate of a station, over all its flows. Each packet costs time, even one that is dropped.
    pub const MAX_PACKETS_PER_SECOND: f64 = 1e7;

    /// The rate in packets a second.
    pub fn packets_per_second(self, mean_payload_bytes: f64) -> f64 {
        match self {
            Self::Packets(rate) => rate.0,
            Self::Bits(rate) => rate.as_bps() / (8.0 * mean_payload_bytes),
        }
    }
}

impl TryFrom<String> for TrafficRate {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        if BitRate::has_unit(units::split(&text)?.1) {
            text.parse().map(Self::Bits)
        } else {
            text.parse().map(Self::Packets)
        }
    }
}

impl From<TrafficRate> for String {
    fn from(rate: TrafficRate) -> Self {
        match rate {
            TrafficRate::Packets(rate) => rate.into(),
            TrafficRate::Bits(rate) => rate.into(),
        }
    }
}
