//! The paper's three criteria. They differ only in the weight that each gives a station.

mod allocator;
mod estimator;

use airfair_core::{Duration, PluginError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Network, Policy};
use allocator::Allocator;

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
                self.0.interval
            }

            fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
                self.0.allocate_as_observed(network, $weight)
            }

            fn predict(&mut self, network: &mut Network) -> Result<(), PluginError> {
                self.0.allocate_as_stated(network, $weight)
            }

            fn inverts_model(&self) -> bool {
                true
            }
        }
    };
}

criterion!(
    /// Proportional fairness: every station gets the same share of the channel's time, or one by its `weight`.
    Pf,
    |_| 1.0
);
criterion!(
    /// Load-based proportional fairness: shares go by packet rate.
    Lpf,
    |station| if station.packets_per_second.is_finite() { station.packets_per_second } else { station.phy_packet_rate() }
);
criterion!(
    /// Modified load-based proportional fairness: shares go by packet rate, up to what the PHY rate could carry.
    Mlpf,
    |station| station.packets_per_second.min(station.phy_packet_rate())
);
