//! Data rates.

use std::fmt;

use airfair_core::{BitRate, Duration};
use bevy_ecs::prelude::*;

use crate::mcs::{Coding, Format, Mcs};

/// A data rate that some standard has. Rates are ordered by their speed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate {
    /// In steps of half a megabit a second, the unit in which 802.11 itself writes rates. An MCS is rounded.
    pub(crate) half_mbps: u16,
    pub(crate) scheme: Option<Mcs>,
}

const fn rates<const N: usize>(half_mbps: [u16; N]) -> [Rate; N] {
    let mut rates = [Rate { half_mbps: 0, scheme: None }; N];
    let mut i = 0;
    while i < N {
        rates[i].half_mbps = half_mbps[i];
        i += 1;
    }
    rates
}

pub(crate) const DSSS: [Rate; 4] = rates([2, 4, 11, 22]);
pub(crate) const OFDM: [Rate; 8] = rates([12, 18, 24, 36, 48, 72, 96, 108]);
pub(crate) const BOTH: [Rate; 12] = rates([2, 4, 11, 12, 18, 22, 24, 36, 48, 72, 96, 108]);

impl Rate {
    pub(crate) fn of_mcs(mcs: Mcs) -> Self {
        Self { half_mbps: (2.0 * mcs.mbps()) as u16, scheme: Some(mcs) }
    }

    /// The rate in megabits a second.
    #[inline]
    pub fn as_mbps(self) -> f64 {
        self.scheme.map_or(f64::from(self.half_mbps) / 2.0, Mcs::mbps)
    }

    /// Whether it uses OFDM, and not DSSS or CCK.
    pub fn is_ofdm(self) -> bool {
        !DSSS.contains(&self)
    }

    /// Its MCS for each stream, in 802.11n, ac and ax.
    pub fn mcs(self) -> Option<u8> {
        self.scheme.map(|mcs| mcs.index)
    }

    /// Its spatial streams.
    pub fn streams(self) -> u8 {
        self.scheme.map_or(1, |mcs| mcs.streams)
    }

    #[doc(hidden)]
    pub fn format(self) -> Option<Format> {
        self.scheme.map(|mcs| mcs.format)
    }

    /// How many times 20 MHz it takes, and so how many times that noise it meets.
    #[doc(hidden)]
    pub fn relative_width(self) -> f64 {
        self.format().map_or(1.0, |format| f64::from(format.width_mhz) / 20.0)
    }

    /// Unless it is a DSSS or CCK rate.
    pub(crate) fn coding(self) -> Option<Coding> {
        const LEGACY: [(u8, u8); 8] = [(1, 1), (1, 3), (2, 1), (2, 3), (4, 1), (4, 3), (6, 2), (6, 3)];
        let legacy = || {
            OFDM.iter()
                .zip(LEGACY)
                .find(|(rate, _)| **rate == self)
                .map(|(_, (bits, period))| Coding { bits, period })
        };
        self.scheme.map(Mcs::coding).or_else(legacy)
    }

    /// How long a frame of `bytes` takes after its PHY header.
    pub(crate) fn body(self, bytes: u32) -> Duration {
        let (bits, half_mbps) = (8 * u64::from(bytes), u64::from(self.half_mbps));
        match self.scheme {
            Some(mcs) => mcs.body(bytes),
            // Whole 4 us symbols carry 16 service bits, the frame and 6 tail bits.
            None if self.is_ofdm() => Duration::from_micros(4 * (16 + bits + 6).div_ceil(2 * half_mbps)),
            // The LENGTH field counts whole microseconds.
            None => Duration::from_micros((2 * bits).div_ceil(half_mbps)),
        }
    }

    /// The bits of such a frame that noise can strike. With an MCS, padding belongs to no one frame.
    pub(crate) fn body_bits(self, bytes: u32) -> u64 {
        match self.scheme {
            Some(_) => 8 * u64::from(bytes),
            None => self.body(bytes).as_nanos() * u64::from(self.half_mbps) / 2000,
        }
    }

    /// The highest mandatory rate whose modulation and code are no more delicate than those of this one.
    pub(crate) fn mandatory_below(self) -> Self {
        match self.coding().map(|coding| coding.bits) {
            None => self,
            Some(1) => OFDM[0],
            Some(2) => OFDM[2],
            Some(_) => OFDM[4],
        }
    }
}

/// As an experiment writes it.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scheme {
            Some(Mcs { index, streams, .. }) => write!(f, "{{mcs: {index}, streams: {streams}}}"),
            None => BitRate::from(*self).fmt(f),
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
