//! The standards and their data rates.

use std::fmt;

use airfair_core::BitRate;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An amendment of IEEE 802.11. It sets the rates, the timing and the default windows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum Standard {
    /// OFDM at 5 GHz.
    #[serde(rename = "802.11a")]
    A,
    /// DSSS and CCK at 2.4 GHz.
    #[default]
    #[serde(rename = "802.11b")]
    B,
    /// The rates of both at 2.4 GHz, with the 20 us slot.
    #[serde(rename = "802.11g")]
    G,
}

/// A data rate that some standard has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate {
    /// The unit in which 802.11 itself writes rates.
    pub(crate) half_mbps: u8,
}

const fn rates<const N: usize>(half_mbps: [u8; N]) -> [Rate; N] {
    let mut rates = [Rate { half_mbps: 0 }; N];
    let mut i = 0;
    while i < N {
        rates[i].half_mbps = half_mbps[i];
        i += 1;
    }
    rates
}

const DSSS: [Rate; 4] = rates([2, 4, 11, 22]);
const OFDM: [Rate; 8] = rates([12, 18, 24, 36, 48, 72, 96, 108]);
const BOTH: [Rate; 12] = rates([2, 4, 11, 12, 18, 22, 24, 36, 48, 72, 96, 108]);

impl Standard {
    /// Its rates, slowest first.
    pub fn rates(self) -> &'static [Rate] {
        match self {
            Self::A => &OFDM,
            Self::B => &DSSS,
            Self::G => &BOTH,
        }
    }

    /// The rate `wanted`, or a message that lists the rates that the standard has.
    pub fn rate(self, wanted: BitRate) -> Result<Rate, String> {
        self.rates().iter().copied().find(|rate| rate.as_mbps() == wanted.as_mbps()).ok_or_else(|| {
            let known: Vec<String> = self.rates().iter().map(|rate| rate.as_mbps().to_string()).collect();
            let is_elsewhere = BOTH.iter().any(|rate| rate.as_mbps() == wanted.as_mbps());
            let or_else = if is_elsewhere { ", or set `phy.standard` to 802.11g" } else { "" };
            format!("{self} has no rate of {wanted}: use one of {} Mbps{or_else}", known.join(", "))
        })
    }

    /// Its default `cw_min`.
    pub fn cw_min(self) -> u32 {
        if self == Self::B { 31 } else { 15 }
    }

    /// Its default `cw_max`.
    pub fn cw_max(self) -> u32 {
        1023
    }

    /// The lowest rate of its own modulation, at which an RTS goes by default.
    pub fn base_rate(self) -> Rate {
        if self == Self::B { DSSS[0] } else { OFDM[0] }
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::A => "802.11a",
            Self::B => "802.11b",
            Self::G => "802.11g",
        })
    }
}

impl Rate {
    /// The rate in megabits a second.
    #[inline]
    pub fn as_mbps(self) -> f64 {
        f64::from(self.half_mbps) / 2.0
    }

    /// Whether it uses OFDM, and not DSSS or CCK.
    pub fn is_ofdm(self) -> bool {
        !DSSS.contains(&self)
    }

    /// How long a frame of `bytes` takes after its PHY header.
    pub(crate) fn body_micros(self, bytes: u32) -> u64 {
        let (bits, half_mbps) = (8 * u64::from(bytes), u64::from(self.half_mbps));
        if self.is_ofdm() {
            // Whole 4 us symbols carry 16 service bits, the frame and 6 tail bits.
            4 * (16 + bits + 6).div_ceil(2 * half_mbps)
        } else {
            // The LENGTH field counts whole microseconds.
            (2 * bits).div_ceil(half_mbps)
        }
    }

    /// The bits that it sends in that time, padding included.
    pub(crate) fn body_bits(self, bytes: u32) -> u64 {
        self.body_micros(bytes) * u64::from(self.half_mbps) / 2
    }

    /// The rates of the same modulation, slowest first.
    pub(crate) fn family(self) -> &'static [Rate] {
        if self.is_ofdm() { &OFDM } else { &DSSS }
    }

    /// The highest mandatory rate of the same modulation that is not above this one.
    pub(crate) fn mandatory_below(self) -> Self {
        match self.half_mbps {
            _ if !self.is_ofdm() => self,
            48.. => Self { half_mbps: 48 },
            24.. => Self { half_mbps: 24 },
            _ => OFDM[0],
        }
    }
}

impl From<Rate> for BitRate {
    fn from(rate: Rate) -> Self {
        Self::from_mbps(rate.as_mbps())
    }
}

/// A station's transmitter.
#[derive(Component, Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Radio {
    /// The rate of its next data frame.
    pub rate: Rate,
}

impl Radio {
    #[doc(hidden)]
    pub fn new(rate: Rate) -> Self {
        Self { rate }
    }
}
