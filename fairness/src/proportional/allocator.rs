//! Solving the allocation, and writing its windows.

use airfair_core::{Duration, PluginError, StationId};
use airfair_model::{Allocation, Method, allocate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::estimator::Estimator;
use crate::description::{Conditions, Description, check_covered};
use crate::{Inversion, Network};

/// The weight of a station's log throughput, before its own `weight` multiplies it.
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

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Allocator {
    /// Which windows may be chosen.
    windows: Windows,
    /// Allocates this often, from the packet rates, PHY rates and error rates observed so far. By default it
    /// allocates once, from those in the experiment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) interval: Option<Duration>,
    #[serde(skip)]
    estimators: Vec<Estimator>,
}

impl Allocator {
    pub(super) fn start(&mut self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        check_covered(network)?;
        if self.interval.is_none() {
            return self.allocate_as_stated(network, weight);
        }
        self.estimators = network.stations().iter().map(Estimator::new).collect();
        Ok(())
    }

    pub(super) fn allocate_as_stated(
        &self,
        network: &mut Network,
        weight: Weight,
    ) -> Result<(), PluginError> {
        let stated: Vec<_> = network.ids().map(|station| Conditions::stated(network, station)).collect();
        let Some((allocation, class_of)) = self.allocate(network, &stated, weight)? else {
            network.note("The network is unloaded, so the policy leaves its windows alone.");
            return Ok(());
        };
        let is_held = |station: &StationId| {
            allocation.shares[class_of[station.index()]].is_some_and(|share| share.is_held)
        };
        let mut held: Vec<&str> =
            network.ids().filter(is_held).map(|id| &*network.mac.identity(id).group).collect();
        held.dedup();
        if !held.is_empty() {
            let more = if held.len() > 5 { " and more" } else { "" };
            let names = held[..held.len().min(5)].join(", ");
            network.note(format!("Held at what they offer, which is less than their share: {names}{more}."));
        }
        if let Some(cost) = allocation.rounding {
            network.note(format!(
                "By the model, power-of-two windows change the aggregate throughput by {:+.1}%, and the weighted \
                 geometric mean that the policy maximises by {:+.1}%.",
                100.0 * cost.throughput,
                100.0 * cost.objective
            ));
        }
        Ok(())
    }

    pub(super) fn allocate_as_observed(
        &mut self,
        network: &mut Network,
        weight: Weight,
    ) -> Result<(), PluginError> {
        let seconds = network.recent_time().as_secs();
        let observe = |(estimator, station): (&mut Estimator, StationId)| {
            estimator.observe(&network.station(station), seconds)
        };
        let observed: Vec<_> = self.estimators.iter_mut().zip(network.ids()).map(observe).collect();
        if self.allocate(network, &observed, weight)?.is_none() {
            network.note("While the network looks unloaded, the policy leaves its windows as configured.");
        }
        Ok(())
    }

    /// Sets the windows. Gives the allocation and each station's class in it, unless the network is unloaded.
    fn allocate(
        &self,
        network: &mut Network,
        conditions: &[Conditions],
        weight: Weight,
    ) -> Result<Option<(Allocation, Vec<usize>)>, PluginError> {
        let Description { network: described, class_of } = Description::new(network, |station| {
            let conditions = conditions[station.index()];
            let weight = weight(&conditions) * network.mac.flows_of(station)[0].weight;
            (conditions, network.mac.window_of(station).configured(), weight)
        });
        let choice = network.model();
        let method = Method {
            model: choice.model(),
            inverts_backlogged: choice.invert == Inversion::Backlogged,
            power_of_two: self.windows == Windows::PowerOfTwo,
        };
        let allocation = allocate(&described, method)?;
        for (station, &class) in network.ids().zip(&class_of) {
            let window =
                allocation.as_ref().map_or(described.classes[class].window, |found| found.windows[class]);
            network.set_window(station, window.first as u32 - 1, window.last as u32 - 1);
        }
        Ok(allocation.map(|allocation| (allocation, class_of)))
    }
}
