//! The chance that a part of a frame survives noise and interference.
//!
//! A stretch of constant SINR survives if all its bits do. Its *hazard* is minus the logarithm of that chance, so
//! the hazards of the stretches add up.

use std::sync::OnceLock;

use airfair_core::Duration;

use crate::Rate;
use crate::errors::bit_error_rate;
use crate::rate::DSSS;

/// A table has this many binary digits of steps in each doubling of the SINR, which leaves an error of 0.03%.
const FINE_BITS: u32 = 8;
const COARSE_BITS: u32 = f32::MANTISSA_DIGITS - 1 - FINE_BITS;
const LOWEST_SINR: f32 = 1.0 / 256.0;
/// A bit whose hazard is below this counts as safe.
const NEGLIGIBLE: f64 = 1e-14;

/// The hazard of one bit. The curves themselves would cost more than all the rest of a frame.
#[derive(Debug)]
struct Curve {
    hazards: Vec<f32>,
    /// From this SINR on there is none.
    safe_sinr: f64,
}

impl Curve {
    /// Each modulation and code has one, which is made when it is first needed.
    fn of(rate: Rate) -> &'static Self {
        static ALL: [OnceLock<Curve>; 64] = [const { OnceLock::new() }; 64];
        let position = match rate.coding() {
            Some(coding) => usize::from(5 * coding.bits + coding.period),
            None => DSSS.iter().take_while(|&&other| other != rate).count(),
        };
        ALL[position].get_or_init(|| {
            let sinr_at = |step: usize| {
                f64::from(f32::from_bits(LOWEST_SINR.to_bits() + ((step as u32) << COARSE_BITS)))
            };
            let all = (0..).map(|step| -libm::log1p(-bit_error_rate(rate, sinr_at(step))));
            let hazards: Vec<f32> =
                all.take_while(|&hazard| hazard > NEGLIGIBLE).map(|hazard| hazard as f32).collect();
            Self { safe_sinr: sinr_at(hazards.len()), hazards }
        })
    }

    #[inline]
    fn hazard(&self, sinr: f64) -> f64 {
        let above_lowest = (sinr as f32).max(LOWEST_SINR).to_bits() - LOWEST_SINR.to_bits();
        let (step, rest) = ((above_lowest >> COARSE_BITS) as usize, above_lowest & ((1 << COARSE_BITS) - 1));
        match self.hazards.get(step..step + 2) {
            Some(&[here, next]) => {
                f64::from(here + (next - here) * (rest as f32 / (1 << COARSE_BITS) as f32))
            }
            _ => 0.0,
        }
    }
}

/// The header or the body of a frame.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    curve: &'static Curve,
    bits_per_nano: f64,
    relative_width: f64,
}

impl Part {
    pub(super) fn new(rate: Rate) -> Self {
        Self {
            curve: Curve::of(rate),
            bits_per_nano: rate.as_mbps() / 1e3,
            relative_width: rate.relative_width(),
        }
    }

    /// The noise that it meets at a receiver that has this much in 20 MHz.
    #[inline]
    pub fn noise(&self, in_20_mhz: f64) -> f64 {
        in_20_mhz * self.relative_width
    }

    /// Whether a signal is safe from this much noise and interference.
    #[inline]
    pub fn is_safe(&self, signal: f64, disturbance: f64) -> bool {
        signal >= self.curve.safe_sinr * disturbance
    }

    /// The hazard of a stretch of it: that of its whole bits, padding included.
    #[inline]
    pub fn hazard(&self, sinr: f64, stretch: Duration) -> f64 {
        // A whole number of bits must not lose one to rounding.
        let bits = (self.bits_per_nano * stretch.as_nanos() as i64 as f64 + 1e-6) as i64;
        bits as f64 * self.curve.hazard(sinr)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Frame, Phy, Standard};

    #[test]
    fn the_tables_give_the_curves() {
        let phy = Phy::new(Standard::G);
        for &rate in phy.standard.rates().iter().chain(Format::new(Standard::Ax, 20, 800).family(1)) {
            let frame = Frame::new(rate, 1056);
            let body = Part::new(rate);
            let stretch = Duration::from_secs(rate.body_bits(frame.bytes) as f64 / rate.as_mbps() / 1e6)
                + Duration::from_nanos(1);
            for sinr in (-200..800).map(|step| 10f64.powf(f64::from(step) / 200.0)) {
                let tabled = 1.0 - (-body.hazard(sinr, stretch)).exp();
                assert!((tabled - frame.loss_at(sinr)).abs() < 2e-4, "{rate} at {sinr}: {tabled}");
            }
        }
    }
}
