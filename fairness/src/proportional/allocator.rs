//! The options of PF, LPF and MLPF, and which method they lead to.

use std::ops::RangeInclusive;
use std::sync::Arc;

use airfair_core::{Duration, OptionError, PluginError};
use airfair_mac::{Airtime, Halt, SCHEDULERS, Scheduler};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::estimator::Estimators;
use super::from_model::{self, Outcome};
use super::guarded::Guard;
use super::simulated::{self, Choice};
use super::{Weight, Windows, measured};
use crate::analysis::Uncovered;
use crate::description::{Conditions, Coverage};
use crate::{Network, Outline, Stage};

const EFFORT: RangeInclusive<f64> = 0.01..=1000.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// Allocates from the analytical model, and fails where none applies.
    Model,
    /// Searches for the best windows during the warm-up, by the throughputs that it observes.
    Measured,
    /// Tries settings in private copies of the network before the run, and keeps the best.
    Simulated,
}

/// How a run gets its settings.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Way {
    /// From the model, once or at each interval.
    Model,
    Measured,
    Rehearsed,
    /// With an interval nothing may be known beforehand, so the run itself must show what is good.
    Guarded,
}

#[derive(Debug, Clone, Default)]
enum State {
    #[default]
    None,
    Observing(Estimators),
    Measuring(Box<measured::Search>),
    Chosen(Arc<Choice>),
    Guarding(Box<Guard>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Allocator {
    /// Which windows may be chosen.
    windows: Windows,
    /// Allocates this often, from what it has observed so far. By default it allocates once, from what the experiment
    /// says. With `method: measured`, how long one measurement takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    interval: Option<Duration>,
    /// By default `model` in a cell whose stations have one flow each, upward, under the DCF. Otherwise `simulated`.
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<Method>,
    /// Multiplies what `method: simulated` may spend on its search: 0.01 to 1000, and by default 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    effort: Option<f64>,
    #[serde(skip)]
    state: State,
}

fn is_plain(network: &Network) -> bool {
    Coverage::of(network) == Ok(Coverage::Plain)
}

impl Allocator {
    fn way(&self, is_plain: bool) -> Way {
        match (self.method.unwrap_or(if is_plain { Method::Model } else { Method::Simulated }), self.interval)
        {
            (Method::Model, _) => Way::Model,
            (Method::Measured, _) => Way::Measured,
            (Method::Simulated, None) => Way::Rehearsed,
            (Method::Simulated, Some(_)) => Way::Guarded,
        }
    }

    pub(super) fn check(&self) -> Result<(), OptionError> {
        match self.effort.filter(|effort| !EFFORT.contains(effort)) {
            Some(effort) => Err(OptionError::at(
                "effort",
                format!("{effort} is outside the limits: write {} to {}", EFFORT.start(), EFFORT.end()),
            )),
            None => Ok(()),
        }
    }

    pub(super) fn idle_options(
        &self,
        network: &dyn Fn() -> Outline,
    ) -> Vec<(&'static str, Option<&'static str>)> {
        let of_effort = || match self.way(network().is_plain) {
            Way::Rehearsed => None,
            Way::Model if self.method.is_none() => {
                Some("a plain cell gets its windows from the model: add `method: simulated` to search")
            }
            Way::Model | Way::Measured => Some("only `method: simulated` has a budget"),
            Way::Guarded => {
                Some("with an `interval` the policy may not look ahead, and so does not rehearse")
            }
        };
        self.effort.filter(|&effort| effort != 1.0).map(|_| ("effort", of_effort())).into_iter().collect()
    }

    pub(super) fn interval(&self) -> Option<Duration> {
        self.interval
            .or(matches!(self.state, State::Measuring(_)).then_some(measured::Search::USUAL_INTERVAL))
    }

    pub(super) fn compares_settings(&self, is_plain: bool) -> bool {
        matches!(self.way(is_plain), Way::Rehearsed | Way::Guarded)
    }

    pub(super) fn least_warmup(&self) -> Option<Duration> {
        let interval = self.interval.unwrap_or(measured::Search::USUAL_INTERVAL);
        (self.method == Some(Method::Measured)).then(|| measured::Search::least_warmup(interval))
    }

    pub(super) fn rehearse(
        &mut self,
        network: &Network,
        stage: &dyn Stage,
        weight: Weight,
    ) -> Result<(), Halt> {
        if self.way(is_plain(network)) == Way::Rehearsed {
            let effort = self.effort.unwrap_or(1.0);
            let search = || simulated::search(network, stage, weight, self.windows, effort).map(Arc::new);
            let choice = stage.memory().map_or_else(search, |(memory, seed)| memory.recall(seed, search))?;
            self.state = State::Chosen(choice);
        }
        Ok(())
    }

    /// Says that the method is one that was asked for by name.
    fn announce(network: &mut Network, note: &str) {
        network.note(note);
        if network.world.contender_ids().any(|id| network.world.weighs_receivers(id)) {
            network.note("The policy also steers the access point's scheduler, which is `airtime` unless the experiment names another.");
        }
    }

    /// The model to allocate from.
    fn coverage(&self, network: &mut Network) -> Result<Coverage, PluginError> {
        let coverage = Coverage::of(network).map_err(|reason| {
            format!("the model does not cover this network, since {reason}: remove `method: model`")
        })?;
        if self.method == Some(Method::Model) {
            Self::announce(network, "The policy uses `method: model`.");
        }
        Ok(coverage)
    }

    pub(super) fn start(&mut self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        self.state = match (self.way(is_plain(network)), self.interval) {
            (Way::Rehearsed, _) | (Way::Model, None) => return self.predict(network, weight),
            (Way::Model, Some(_)) => {
                let is_plain = self.coverage(network)? == Coverage::Plain;
                State::Observing(Estimators::new(network, is_plain))
            }
            (Way::Measured, interval) => {
                Self::announce(
                    network,
                    "The policy uses `method: measured`: it searches by the throughputs that it observes.",
                );
                let interval = interval.unwrap_or(measured::Search::USUAL_INTERVAL);
                State::Measuring(Box::new(measured::Search::new(network, weight, self.windows, interval)?))
            }
            (Way::Guarded, _) => State::Guarding(Box::new(Guard::new(network, weight, self.windows))),
        };
        Ok(())
    }

    /// Gives the network the settings that follow from what the experiment states.
    pub(super) fn predict(&self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        match (self.way(is_plain(network)), &self.state) {
            (Way::Rehearsed, State::Chosen(choice)) => choice.apply(network),
            // `check` tries a policy without its rehearsals.
            (Way::Rehearsed, _) => Ok(()),
            (Way::Measured, _) => Err(Uncovered("the policy finds its windows by measuring").into()),
            (Way::Guarded, _) => {
                network.note(
                    "The policy finds its settings during a run. The model shows those of `method: model`.",
                );
                set_open_schedulers(network, || Box::new(Airtime::default()));
                self.allocate_once(network, weight)
            }
            (Way::Model, _) => self.allocate_once(network, weight),
        }
    }

    fn allocate_once(&self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        let (coverage, stated) = (self.coverage(network)?, Conditions::all_stated(network));
        match from_model::allocate(network, coverage, &stated, weight, self.windows)? {
            Outcome::Allocated(remarks) => remarks.into_iter().for_each(|remark| network.note(remark)),
            Outcome::Unloaded => {
                network.note("The network is unloaded, so the policy leaves its windows alone.")
            }
            Outcome::Unsettled => {
                // Without the policy's weights, its scheduler can starve a flow.
                set_open_schedulers(network, SCHEDULERS[0].1);
                self.tell_of_unsettled_model(network, "the experiment's windows and scheduler");
            }
        }
        Ok(())
    }

    fn tell_of_unsettled_model(&self, network: &mut Network, kept: &str) {
        match self.method {
            Some(Method::Model) => network.warn("unsettled model", || {
                format!("the model did not converge at its own windows, so the policy keeps {kept}: remove `method: model`")
            }),
            _ => network.note(format!("The model did not converge at its own windows, so it shows {kept}.")),
        }
    }

    pub(super) fn update(&mut self, network: &mut Network, weight: Weight) -> Result<(), PluginError> {
        match &mut self.state {
            State::None | State::Chosen(_) => {}
            State::Measuring(search) => search.update(network)?,
            State::Guarding(guard) => guard.update(network)?,
            State::Observing(estimators) => {
                let observed = estimators.observe(network);
                match from_model::allocate(network, Coverage::of(network)?, &observed, weight, self.windows)?
                {
                    Outcome::Allocated(_) => {}
                    Outcome::Unloaded => network.note(
                        "While the network looks unloaded, the policy leaves its windows as configured.",
                    ),
                    Outcome::Unsettled => {
                        self.tell_of_unsettled_model(network, "the windows that it has, in such intervals")
                    }
                }
            }
        }
        Ok(())
    }
}

fn set_open_schedulers(network: &mut Network, make: fn() -> Box<dyn Scheduler>) {
    let open: Vec<_> =
        network.world.contender_ids().filter(|&id| network.world.is_scheduler_open(id)).collect();
    open.into_iter().for_each(|id| network.world.set_scheduler(id, make()));
}
