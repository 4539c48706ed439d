//! The paper's three criteria. They differ only in the weight that each gives a flow.

mod allocator;
mod estimator;
mod from_model;
mod guarded;
mod measured;
mod simulated;
mod tuning;
mod window;

use airfair_core::{Duration, Inputs, OptionError, PluginError};
use airfair_mac::Halt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::description::Conditions;
use crate::{GivenWindow, Network, Outline, Policy, Stage};
use allocator::Allocator;
use window::Windows;

/// The weight of a flow's log throughput, before its own `weight` multiplies it.
type Weight = fn(&Conditions) -> f64;

/// Each flow's weight in the criterion, in the order of their stations. `conditions` are by station and flow.
fn weights_of(network: &Network, conditions: &[Vec<Conditions>], weight: Weight) -> Vec<f64> {
    let flows = network.world.flows().iter();
    flows
        .zip(conditions.iter().flatten())
        .map(|(flow, conditions)| flow.weight * weight(conditions))
        .collect()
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

            fn rehearse(&mut self, network: &Network, stage: &dyn Stage) -> Result<(), Halt> {
                self.0.rehearse(network, stage, $weight)
            }

            fn scheduler(&self) -> Option<&'static str> {
                // A plain cell has no use for a scheduler.
                (!self.compares_settings(false)).then_some("airtime")
            }

            fn compares_settings(&self, is_plain: bool) -> bool {
                self.0.compares_settings(is_plain)
            }

            fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
                self.0.check()
            }

            fn idle_options(&self, network: &dyn Fn() -> Outline) -> Vec<(&'static str, Option<&'static str>)> {
                self.0.idle_options(network)
            }

            fn least_warmup(&self) -> Option<Duration> {
                self.0.least_warmup()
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
