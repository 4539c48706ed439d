//! Nodes in space: who hears whom, how strongly, and what they can decode.

mod hearing;
mod propagation;
mod reception;
mod shapes;

use airfair_core::{Dbm, Decibels};

pub use hearing::{Hearing, Layout, MOST_LINKS, Signal};
pub use propagation::{LogDistance, Matrix, Path, Propagation};
pub use reception::Part;
pub use shapes::{Shape, Shapes};

/// Boltzmann's constant as ns-3 has it, times 290 K and 20 MHz.
const THERMAL_NOISE_WATTS: f64 = 1.3803e-23 * 290.0 * 20e6;

/// A station or an access point, as a propagation model sees it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Site {
    /// Its own name, such as `fast.1`.
    pub name: String,
    /// The name of its entry, such as `fast`.
    pub group: String,
    /// Its x, y and z in metres.
    pub position: [f64; 3],
    #[doc(hidden)]
    pub radio: Transceiver,
    #[doc(hidden)]
    pub channel: u8,
}

impl Site {
    #[doc(hidden)]
    pub fn new((name, group): (String, String), position: [f64; 3], radio: Transceiver, channel: u8) -> Self {
        Self { name, group, position, radio, channel }
    }

    /// The distance to another, in metres.
    pub fn distance_to(&self, other: &Self) -> f64 {
        self.position
            .iter()
            .zip(other.position)
            .map(|(own, other)| (own - other) * (own - other))
            .sum::<f64>()
            .sqrt()
    }
}

/// A node's transmitter and receiver.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transceiver {
    /// The power at which it sends.
    pub tx_power: Dbm,
    /// What it adds to the thermal noise.
    pub noise_figure: Decibels,
    /// A weaker signal does not exist for it, even as interference.
    pub sensitivity: Dbm,
    /// It locks on to no weaker frame.
    pub preamble_threshold: Dbm,
    /// Nor to one with a lower SINR.
    pub preamble_snr: Decibels,
    /// It senses the medium as busy while all signals together reach this.
    pub energy_threshold: Dbm,
}

impl Default for Transceiver {
    fn default() -> Self {
        Self {
            tx_power: Dbm(16.0),
            noise_figure: Decibels(7.0),
            sensitivity: Dbm(-101.0),
            preamble_threshold: Dbm(-82.0),
            preamble_snr: Decibels(4.0),
            energy_threshold: Dbm(-82.0),
        }
    }
}

impl Transceiver {
    /// Its noise in 20 MHz, in watts.
    pub fn noise(&self) -> f64 {
        THERMAL_NOISE_WATTS * ratio(self.noise_figure)
    }

    /// The least power in watts of a frame that it locks on to, if that meets no other.
    pub fn weakest_locked(&self) -> f32 {
        watts(self.preamble_threshold).max((self.noise() * ratio(self.preamble_snr)) as f32)
    }

    /// The least power in watts of a signal that alone makes it defer.
    pub fn weakest_sensed(&self) -> f32 {
        watts(self.energy_threshold).min(self.weakest_locked())
    }
}

/// A level as a power ratio.
pub fn ratio(level: Decibels) -> f64 {
    libm::exp10(level.0 / 10.0)
}

/// A power ratio in decibels, or NaN for none at all.
pub fn decibels(ratio: f64) -> f64 {
    if ratio > 0.0 { 10.0 * libm::log10(ratio) } else { f64::NAN }
}

/// A power in watts. At this precision sums of powers are exact in an `f64`, so a signal that ends leaves no trace.
pub fn watts(power: Dbm) -> f32 {
    libm::exp10(power.0 / 10.0 - 3.0) as f32
}
