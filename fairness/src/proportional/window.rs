//! Windows as the searches move them, and as a network gets them.

use airfair_core::ContentionWindow;
use airfair_mac::ContenderId;
use libm::{exp, log};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Network;

const LEAST_LOG_VALUES: f64 = std::f64::consts::LN_2;
/// A growth may sink a little below none, so that a search can rest at a fixed window.
const LOG_GROWTH: (f64, f64) = (-0.3, 7.0);
/// The most values that a window may grow to: the standard's, or in a crowd so many for each contender.
///
/// A backoff is counted to its end. One from a vast window would silence its node for the rest of the run.
const MOST_VALUES: (f64, f64) = (32_768.0, 256.0);

/// A window: the logarithms of its backoff values, and of how many times they can grow by doubling.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct LogWindow {
    pub log_values: f64,
    pub log_growth: f64,
}

impl LogWindow {
    pub fn of(window: ContentionWindow) -> Self {
        let [first, last] = [window.cw_min(), window.cw_max()].map(|cw| log(f64::from(cw) + 1.0));
        Self { log_values: first, log_growth: last - first }
    }

    pub fn fixed(values: f64) -> Self {
        Self { log_values: log(values), log_growth: 0.0 }
    }

    pub fn values(self) -> f64 {
        exp(self.log_values)
    }

    pub fn growth(self) -> f64 {
        exp(self.log_growth.max(0.0))
    }

    pub fn moved(self, by: Self, times: f64) -> Self {
        Self {
            log_values: self.log_values + times * by.log_values,
            log_growth: self.log_growth + times * by.log_growth,
        }
    }

    /// The nearest that a search may choose, in a network with so many contenders.
    pub fn within_limits(self, contenders: usize) -> Self {
        let most = log(MOST_VALUES.0.max(MOST_VALUES.1 * contenders as f64));
        let log_values = self.log_values.clamp(LEAST_LOG_VALUES, most);
        Self {
            log_values,
            log_growth: self.log_growth.clamp(LOG_GROWTH.0, LOG_GROWTH.1.min(most - log_values)),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Windows {
    /// Any whole number.
    #[default]
    Exact,
    /// 2^n - 1 with n up to 15, as hardware accepts.
    PowerOfTwo,
}

impl Windows {
    /// The bounds of the nearest window with so many backoff values, which can grow so many times.
    pub fn nearest(self, values: f64, growth: f64) -> (u32, u32) {
        let allowed = |values: f64| match self {
            Self::Exact => values.round(),
            Self::PowerOfTwo => libm::exp2(libm::log2(values).round().min(15.0)),
        };
        let first = allowed(values.max(2.0));
        ((first - 1.0) as u32, (allowed(first * growth) - 1.0) as u32)
    }

    /// Gives a contender that window.
    pub fn set(self, network: &mut Network, contender: ContenderId, values: f64, growth: f64) {
        let (cw_min, cw_max) = self.nearest(values, growth);
        network.set_contender_window(contender, cw_min, Some(cw_max));
    }
}
