use airfair_core::Probability;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ErrorModel, Frame, any_bit_fails};

/// Bits fail independently, so a longer frame is lost more often.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct BitErrors {
    /// The chance that one bit of a data frame, MAC header included, is wrong.
    bit_error_rate: Probability,
}

impl ErrorModel for BitErrors {
    fn mean_error_rate(&self, frame: Frame) -> f64 {
        any_bit_fails(self.bit_error_rate.0, 8 * u64::from(frame.bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Standard;

    #[test]
    fn a_frame_survives_only_if_all_its_bits_do() {
        let frame = Frame::with_payload(Standard::B.base_rate(), 1028);
        let lost = |ber| BitErrors { bit_error_rate: Probability(ber) }.mean_error_rate(frame);
        assert!((lost(1e-5) - (1.0 - 0.99999f64.powi(8448))).abs() < 1e-10);
        assert_eq!((lost(0.0), lost(1.0)), (0.0, 1.0));
    }
}
