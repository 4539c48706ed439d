//! What all nodes of a network agree on.

use airfair_core::Duration;
use airfair_phy::{MAC_OVERHEAD_BYTES, Phy, Standard};
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How long a station waits after hearing part of a collision while it was not sending.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AfterCollision {
    /// DIFS, since it detected no preamble.
    #[default]
    Difs,
    /// EIFS, since it detected a frame and could not decode it.
    Eifs,
}

/// How long bystanders wait after a data frame that its receiver lost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AfterError {
    /// They decoded it, and leave room for its ACK.
    #[default]
    Nav,
    /// They lost it too, and wait EIFS.
    Eifs,
}

/// How much goes into one PPDU, which is what the PHY sends behind one preamble.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Aggregation {
    /// The most bytes of an A-MPDU: several frames, each with its own fate. 0 turns it off.
    pub max_ampdu: u32,
    /// The most bytes of an A-MSDU: several packets in one frame. 0 turns it off.
    pub max_amsdu: u32,
    /// How far a sequence number may lie beyond the oldest one that is unacknowledged.
    pub window: u32,
}

impl Aggregation {
    /// The defaults of a standard.
    pub fn usual(standard: Standard) -> Self {
        Self { max_ampdu: if standard.has_mcs() { 65_535 } else { 0 }, max_amsdu: 0, window: 64 }
    }

    /// The largest settings of a standard.
    pub fn largest(standard: Standard) -> Self {
        match standard {
            Standard::N => Self { max_ampdu: 65_535, max_amsdu: 7935, window: 64 },
            Standard::Ac => Self { max_ampdu: 1_048_575, max_amsdu: 11_398, window: 64 },
            Standard::Ax => Self { max_ampdu: 6_500_631, max_amsdu: 11_398, window: 256 },
            _ => Self::usual(standard),
        }
    }

    /// Whether a PPDU can hold more than one packet.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.max_ampdu | self.max_amsdu != 0
    }
}

/// What all nodes of a network agree on.
#[derive(Component, Debug, Clone, Copy, PartialEq)]
pub struct Rules {
    /// The physical layer.
    pub phy: Phy,
    /// Whether nodes contend by EDCA, and not by the DCF.
    pub qos: bool,
    /// How much goes into one PPDU.
    pub aggregation: Aggregation,
    /// How long after its arrival a packet is given up, if ever.
    pub lifetime: Option<Duration>,
    /// An RTS goes before each PPDU of more bytes than this.
    pub rts_threshold: Option<u32>,
    /// How long a sender waits for an ACK or CTS, if not SIFS + slot + PLCP.
    pub ack_timeout: Option<Duration>,
    /// The wait after a collision.
    pub after_collision: AfterCollision,
    /// The wait after a corrupted frame.
    pub after_error: AfterError,
}

impl Rules {
    /// Basic access with the defaults of a physical layer.
    pub fn new(phy: Phy) -> Self {
        Self {
            phy,
            qos: phy.standard.has_mcs(),
            aggregation: Aggregation::usual(phy.standard),
            lifetime: None,
            rts_threshold: None,
            ack_timeout: None,
            after_collision: AfterCollision::default(),
            after_error: AfterError::default(),
        }
    }

    /// Whether links have a Block Ack agreement, under which no retry limit holds.
    #[inline]
    pub fn has_agreement(&self) -> bool {
        self.aggregation.max_ampdu > 0 || self.phy.standard >= Standard::Ac
    }

    /// Whether a frame that does not get through is repeated for ever.
    pub fn never_gives_up(&self) -> bool {
        self.has_agreement() && self.lifetime.is_none()
    }

    /// The MAC header and checksum of a data frame.
    #[inline]
    pub fn header_bytes(&self) -> u32 {
        MAC_OVERHEAD_BYTES + 2 * u32::from(self.qos)
    }

    /// The idle time before a backoff counts. With an `aifsn` of 2 it is the DIFS.
    pub fn aifs(&self, aifsn: u8) -> Duration {
        self.phy.sifs + self.phy.slot * aifsn.into()
    }

    /// How long a sender waits for the start of an answer whose preamble and header take `plcp`.
    pub(crate) fn timeout(&self, plcp: Duration) -> Duration {
        self.ack_timeout.unwrap_or(self.phy.sifs + self.phy.slot + plcp)
    }
}
