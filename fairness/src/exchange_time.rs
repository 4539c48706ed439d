//! A baseline that needs no model.

use airfair_core::{Category, Duration, PluginError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Network, Policy};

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

    fn uses_weights(&self) -> bool {
        false
    }
}
