//! The paper's three criteria. They differ only in the weight that each gives a flow.

mod allocator;
mod estimator;
mod from_model;
mod measured;

use airfair_core::{Duration, PluginError};
use airfair_mac::ContenderId;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::description::Conditions;
use crate::{GivenWindow, Network, Policy};
use allocator::Allocator;

/// The weight of a flow's log throughput, before its own `weight` multiplies it.
type Weight = fn(&Conditions) -> f64;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Windows {
    /// Any whole number.
    #[default]
    Exact,
    /// 2^n - 1 with n up to 15, as hardware accepts.
    PowerOfTwo,
}

impl Windows {
    /// Gives a contender the nearest window with so many backoff values, which can grow so many times.
    fn set(self, network: &mut Network, contender: ContenderId, values: f64, growth: f64) {
        let allowed = |values: f64| match self {
            Self::Exact => values.round(),
            Self::PowerOfTwo => libm::exp2(libm::log2(values).round().min(15.0)),
        };
        let first = allowed(values.max(2.0));
        network.set_contender_window(
            contender,
            (first - 1.0) as u32,
            Some((allowed(first * growth) - 1.0) as u32),
        );
    }
}

macro_rules! criterion {
    ($(#[$help:meta])* $name:ident, $weight:expr) => {
        $(#[$help])*
        #[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
        pub(crate) struct $name(Allocator);

        impl Policy for $name {
            fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
                self.0.start(network, $weight)
            }

            fn interval(&self) -> Option<Duration> {
                self.0.interval()
            }

            fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
                self.0.update(network, $weight)
            }

            fn predict(&mut self, network: &mut Network) -> Result<(), PluginError> {
                self.0.predict(network, $weight)
            }

            fn scheduler(&self) -> Option<&'static str> {
                Some("airtime")
            }

            fn least_warmup(&self, is_in_space: bool) -> Option<Duration> {
                self.0.least_warmup(is_in_space)
            }

            // The higher categories keep their pace, and so their windows still count.
            fn replaces_window(&self, window: GivenWindow) -> bool {
                window.category == window.lowest
            }

            fn inverts_model(&self) -> bool {
                true
            }
        }
    };
}

criterion!(
    /// Proportional fairness: every flow gets the same share of the channel's time, or one by its `weight`.
    Pf,
    |_| 1.0
);
criterion!(
    /// Load-based proportional fairness: shares go by packet rate.
    Lpf,
    |flow| if flow.packets_per_second.is_finite() { flow.packets_per_second } else { flow.phy_packet_rate() }
);
criterion!(
    /// Modified load-based proportional fairness: shares go by packet rate, up to what the PHY rate could carry.
    Mlpf,
    |flow| flow.packets_per_second.min(flow.phy_packet_rate())
);
