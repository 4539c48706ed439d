//! A baseline that needs no model.

use airfair_core::{Category, Duration, PluginError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{GivenWindow, Network, Outline, Policy};

/// Windows in proportion to exchange time, so that backlogged stations get about equal airtime. In each
/// category the shortest exchange keeps its window, and an access point contends for each station that it sends to.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct ExchangeTime {
    /// Sets the windows again this often, from the rates then in use. By default they are set once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    interval: Option<Duration>,
}

impl Policy for ExchangeTime {
    fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let contenders = network.contenders();
        for category in Category::ALL {
            let members = || contenders.iter().filter(|contender| contender.category == category);
            let Some(quickest) =
                members().min_by(|one, other| one.exchange_secs().total_cmp(&other.exchange_secs()))
            else {
                continue;
            };
            let values_per_second =
                f64::from(quickest.window.configured().cw_min() + 1) / quickest.exchange_secs();
            for contender in members() {
                let values = (values_per_second * contender.exchange_secs()).round();
                let shared = (values / contender.receivers() as f64).round().max(values.min(2.0));
                network.set_contender_window(contender.id, (shared - 1.0) as u32, None);
            }
        }
        Ok(())
    }

    fn interval(&self) -> Option<Duration> {
        self.interval
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.start(network)
    }

    /// The quickest contender keeps its window, so a shared one scales all.
    fn replaces_window(&self, window: GivenWindow) -> bool {
        !window.is_shared
    }

    fn idle_options(&self, network: &dyn Fn() -> Outline) -> Vec<(&'static str, Option<&'static str>)> {
        let reason = |it: Outline| it.has_fixed_rates.then_some("no station has a `rate_control`");
        self.interval.map(|_| ("interval", reason(network()))).into_iter().collect()
    }

    fn uses_weights(&self) -> bool {
        false
    }
}
