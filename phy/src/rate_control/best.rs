use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Link, RateControl};
use crate::Rate;

/// The rate that delivers most for the time it takes at the present SNR, which it knows exactly.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct BestRate {}

impl RateControl for BestRate {
    fn choose(&mut self, link: &mut Link) -> Rate {
        let rates = link.rates();
        // Where nothing gets through, the most robust rate is the best guess.
        let mut best = (rates[0], 0.0);
        for &rate in rates.iter().rev() {
            let without_errors = 1.0 / link.frame_time(rate).as_secs();
            if without_errors <= best.1 {
                break;
            }
            let delivered = without_errors * (1.0 - link.error_rate(rate));
            if delivered > best.1 {
                best = (rate, delivered);
            }
        }
        best.0
    }

    fn knows_link(&self) -> bool {
        true
    }
}
