//! Choosing the method, and giving it the flows' conditions.

use airfair_core::{Duration, PluginError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::estimator::Estimator;
use super::measured::Search;
use super::{Weight, Windows, from_model};
use crate::Network;
use crate::analysis::Uncovered;
use crate::description::{Conditions, Coverage};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// Allocates from the analytical model, and fails where none applies.
    Model,
    /// Searches for the best windows by the throughputs that it observes.
    Measured,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Allocator {
    /// Which windows may be chosen.
    windows: Windows,
    /// Allocates this often, from the packet rates, PHY rates and error rates observed so far. By default it
    /// allocates once, from those in the experiment. With `method: measured`, how long one measurement takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    interval: Option<Duration>,
    /// By default `model` where one applies, and otherwise `measured`.
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<Method>,
    /// By station and flow.
    #[serde(skip)]
    estimators: Vec<Vec<Estimator>>,
    #[serde(skip)]
    search: Option<Search>,
}

impl Allocator {
    pub(super) fn interval(&self) -> Option<Duration> {
        self.interval.or(self.search.as_ref().map(|_| Search::USUAL_INTERVAL))
    }

    /// The warm-up that it needs, if it is sure to measure.
    pub(super) fn least_warmup(&self, is_in_space: bool) -> Option<Duration> {
        self.method
            .map_or(is_in_space, |method| method == Method::Measured)
            .then(|| Search::least_warmup(self.interval.unwrap_or(Search::USUAL_INTERVAL)))
    }

    /// The model to allocate from, unless it measures.
    fn choose_method(&self, network: &mut Network) -> Result<Option<Coverage>, PluginError> {
        let (coverage, note) = match (self.method, Coverage::of(network)) {
            (Some(Method::Model), Err(reason)) => {
                return Err(format!(
                    "the model does not cover this network, since {reason}: remove `method: model`"
                )
                .into());
            }
            (Some(Method::Measured), _) | (None, Err(_)) => {
                (None, "The policy uses `method: measured`: it searches by the throughputs that it observes.")
            }
            (None, Ok(Coverage::Plain)) => return Ok(Some(Coverage::Plain)),
            (_, Ok(coverage)) => (Some(coverage), "The policy uses `method: model`."),
        };
        network.note(note);
        let has_weights = |id| {
            network.mac.routes_of(id).len() > 1
                && network.mac.contender(id).scheduler().is_some_and(|it| it.uses_weights())
        };
        if network.mac.contender_ids().any(has_weights) {
            network.note("The policy also steers the access point's scheduler, which is `airtime` unless the experiment names another.");
        }
        Ok(coverage)
    }

    pub(super) fn start(&mut self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        match (self.choose_method(network)?, self.interval) {
            (None, interval) => {
                self.search = Some(Search::new(
                    network,
                    weight,
                    self.windows,
                    interval.unwrap_or(Search::USUAL_INTERVAL),
                )?)
            }
            (Some(_), None) => self.predict(network, weight)?,
            (Some(coverage), Some(_)) => {
                let of_station = |station| {
                    network
                        .flows(station)
                        .iter()
                        .map(|flow| Estimator::new(flow, coverage == Coverage::Plain))
                        .collect()
                };
                self.estimators = network.ids().map(of_station).collect();
            }
        }
        Ok(())
    }

    /// Allocates from the conditions that the experiment states.
    pub(super) fn predict(&self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        let coverage =
            self.choose_method(network)?.ok_or(Uncovered("the policy finds its windows by measuring"))?;
        let of_station = |station| {
            network.mac.flows_of(station).iter().map(|flow| Conditions::stated(network, flow)).collect()
        };
        let stated: Vec<_> = network.ids().map(of_station).collect();
        let remarks = from_model::allocate(network, coverage, &stated, weight, self.windows)?;
        let unloaded = || vec!["The network is unloaded, so the policy leaves its windows alone.".to_owned()];
        remarks.unwrap_or_else(unloaded).into_iter().for_each(|remark| network.note(remark));
        Ok(())
    }

    pub(super) fn update(&mut self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        if let Some(search) = &mut self.search {
            return search.update(network);
        }
        let seconds = network.recent_time().as_secs();
        let observe = |(estimators, station): (&mut Vec<Estimator>, _)| {
            estimators
                .iter_mut()
                .zip(network.flows(station))
                .map(|(estimator, flow)| estimator.observe(&flow, seconds))
                .collect()
        };
        let observed: Vec<_> = self.estimators.iter_mut().zip(network.ids()).map(observe).collect();
        if from_model::allocate(network, Coverage::of(network)?, &observed, weight, self.windows)?.is_none() {
            network.note("While the network looks unloaded, the policy leaves its windows as configured.");
        }
        Ok(())
    }
}
