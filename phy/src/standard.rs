//! The amendments of IEEE 802.11.

use std::fmt;

use schemars::JsonSchema;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

/// An amendment of IEEE 802.11. It sets the rates, the timing and the default windows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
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
    /// Wi-Fi 4, at 5 GHz.
    #[serde(rename = "802.11n")]
    N,
    /// Wi-Fi 5.
    #[serde(rename = "802.11ac")]
    Ac,
    /// Wi-Fi 6, at 5 GHz and for one user at a time.
    #[serde(rename = "802.11ax")]
    Ax,
}

impl Standard {
    /// All of them.
    pub const ALL: [Self; 6] = [Self::A, Self::B, Self::G, Self::N, Self::Ac, Self::Ax];

    /// Whether its data frames go at an MCS. It then has QoS and aggregation too.
    #[inline]
    pub fn has_mcs(self) -> bool {
        self >= Self::N
    }

    /// Whether it works at 5 GHz, with the timing of 802.11a.
    pub fn is_5_ghz(self) -> bool {
        !matches!(self, Self::B | Self::G)
    }

    /// Its default `cw_min`.
    pub fn cw_min(self) -> u32 {
        if self == Self::B { 31 } else { 15 }
    }

    /// Its default `cw_max`.
    pub fn cw_max(self) -> u32 {
        1023
    }

    /// The first channel of its band.
    pub fn usual_channel(self) -> u8 {
        if self.is_5_ghz() { 36 } else { 1 }
    }

    /// Its channel widths in MHz.
    pub fn widths(self) -> &'static [u16] {
        match self {
            Self::N => &[20, 40],
            Self::Ac | Self::Ax => &[20, 40, 80, 160],
            _ => &[20],
        }
    }

    /// Its guard intervals in nanoseconds.
    pub fn guard_intervals(self) -> &'static [u16] {
        match self {
            Self::N | Self::Ac => &[400, 800],
            Self::Ax => &[800, 1600, 3200],
            _ => &[800],
        }
    }

    /// Its highest MCS for each stream.
    pub fn highest_mcs(self) -> u8 {
        match self {
            Self::Ax => 11,
            Self::Ac => 9,
            _ => 7,
        }
    }
}

/// No near name is suggested, since 802.11be is no slip for 802.11b.
impl<'de> Deserialize<'de> for Standard {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let typed = String::deserialize(deserializer)?;
        let letters = typed.to_lowercase().replace([' ', '.', '-', '_'], "");
        let prefixes = ["wifistandard", "wifiphystandard", "ieee", "802", "11"];
        match prefixes.iter().fold(&*letters, |rest, prefix| rest.strip_prefix(prefix).unwrap_or(rest)) {
            "a" => Ok(Self::A),
            "b" => Ok(Self::B),
            "g" => Ok(Self::G),
            "n" | "ht" | "wifi4" => Ok(Self::N),
            "ac" | "vht" | "wifi5" => Ok(Self::Ac),
            "ax" | "he" | "hesu" | "wifi6" => Ok(Self::Ax),
            "e" => Err(D::Error::custom("802.11e is a part of every standard here: write `mac.qos: true`")),
            _ => {
                let all = Self::ALL.map(|standard| standard.to_string()).join(", ");
                Err(D::Error::custom(format!("a standard `{typed}` is not simulated: use one of {all}")))
            }
        }
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "802.11{}", ["a", "b", "g", "n", "ac", "ax"][*self as usize])
    }
}
