//! Values for the unknowns, and how they reach a network.

use std::collections::HashMap;

use airfair_core::PluginError;
use airfair_mac::SCHEDULERS;
use libm::{exp, log};

use super::unknowns::{Lane, Sender, Unknowns};
use crate::Network;
use crate::proportional::window::{LogWindow, Windows};

/// A weight stays within this many e-folds of 1.
const MOST_LOG_WEIGHT: f64 = 20.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    /// By sender. One without any keeps the experiment's.
    pub windows: Vec<Option<LogWindow>>,
    /// By lane.
    pub log_weights: Vec<f64>,
    /// Its position among the built-in ones, for the access points that may get another.
    pub scheduler: usize,
}

impl Settings {
    /// The scheduler of an access point for which the experiment names none.
    pub const USUAL_SCHEDULER: usize = 0;

    /// Those this part of the way to others, which steer the same senders.
    pub fn toward(mut self, other: &Self, part: f64) -> Self {
        for (own, other) in self.windows.iter_mut().flatten().zip(other.windows.iter().flatten()) {
            *own = own.moved(other.moved(*own, -1.0), part);
        }
        self.log_weights
            .iter_mut()
            .zip(&other.log_weights)
            .for_each(|(own, other)| *own += part * (other - *own));
        self
    }
}

impl Unknowns {
    /// The experiment's settings.
    pub fn configured(&self) -> Settings {
        let log_weights = self.lanes.iter().map(|lane| log(lane.configured_weight)).collect();
        Settings {
            windows: vec![None; self.senders.len()],
            log_weights,
            scheduler: Settings::USUAL_SCHEDULER,
        }
    }

    /// The windows and weights that a network has, within their limits, and a scheduler that goes by weights.
    pub fn read(&self, network: &Network) -> Settings {
        let mut settings = Settings { scheduler: self.weighing_scheduler(), ..self.configured() };
        for (sender, own) in self.senders.iter().zip(&mut settings.windows) {
            let window = network.world.contender_window(sender.ids[0]);
            *own = (window != sender.configured).then(|| LogWindow::of(window));
            let weights: HashMap<_, _> =
                network.world.routes_of(sender.ids[0]).map(|route| (route.station, route.weight)).collect();
            for &lane in &sender.lanes {
                settings.log_weights[lane] = log(weights[&self.lanes[lane].stations[0]]);
            }
        }
        self.restrain(&mut settings);
        settings
    }

    /// The schedulers between which there is a choice. The first is the experiment's.
    pub fn schedulers(&self) -> std::ops::Range<usize> {
        0..if self.senders.iter().any(|sender| sender.is_scheduler_open) { SCHEDULERS.len() } else { 1 }
    }

    /// The first of them that goes by weights, or else the experiment's.
    pub fn weighing_scheduler(&self) -> usize {
        self.schedulers().find(|&at| SCHEDULERS[at].1().uses_weights()).unwrap_or(Settings::USUAL_SCHEDULER)
    }

    /// Whether the weights of a sender's lanes have an effect.
    pub fn is_weighted(&self, sender: &Sender, settings: &Settings) -> bool {
        if sender.is_scheduler_open {
            SCHEDULERS[settings.scheduler].1().uses_weights()
        } else {
            sender.uses_weights
        }
    }

    /// Brings windows within their limits. With several categories each keeps its pace and its doublings, and so
    /// its priority. Only the lowest may slow down.
    pub fn restrain(&self, settings: &mut Settings) {
        let categories = self.categories();
        for (rank, &category) in categories.iter().enumerate().filter(|_| categories.len() > 1) {
            let own =
                self.senders.iter().zip(&mut settings.windows).filter(|(it, _)| it.category == category);
            let mut own: Vec<_> =
                own.filter_map(|(sender, window)| Some((sender, window.as_mut()?))).collect();
            let configured: f64 = own.iter().map(|(it, _)| it.pace(LogWindow::of(it.configured))).sum();
            let excess = log(own.iter().map(|(it, window)| it.pace(**window)).sum::<f64>() / configured);
            for (sender, window) in &mut own {
                window.log_values += if rank == 0 { excess.max(0.0) } else { excess };
                window.log_growth = LogWindow::of(sender.configured).log_growth;
            }
        }
        let contenders = self.senders.iter().map(|sender| sender.ids.len()).sum();
        settings.windows.iter_mut().flatten().for_each(|window| *window = window.within_limits(contenders));
        settings.log_weights.iter_mut().for_each(|it| *it = it.clamp(-MOST_LOG_WEIGHT, MOST_LOG_WEIGHT));
    }

    /// Gives a network new settings, with the kind of `windows` that is allowed.
    pub fn apply(
        &self,
        settings: &Settings,
        network: &mut Network,
        windows: Windows,
        present_scheduler: usize,
    ) -> Result<(), PluginError> {
        for (sender, window) in self.senders.iter().zip(&settings.windows) {
            for &id in &sender.ids {
                match window {
                    Some(window) => windows.set(network, id, window.values(), window.growth()),
                    None => network.set_contender_window(
                        id,
                        sender.configured.cw_min(),
                        Some(sender.configured.cw_max()),
                    ),
                }
                if sender.is_scheduler_open && settings.scheduler != present_scheduler {
                    network.world.set_scheduler(id, SCHEDULERS[settings.scheduler].1());
                }
            }
            for &lane in sender.lanes.iter().filter(|_| self.is_weighted(sender, settings)) {
                let (Lane { configured_weight, stations, .. }, log_weight) =
                    (&self.lanes[lane], settings.log_weights[lane]);
                // The way through the logarithm would change the experiment's weight in its last digit.
                let weight =
                    if log_weight == log(*configured_weight) { *configured_weight } else { exp(log_weight) };
                stations
                    .iter()
                    .try_for_each(|&it| network.offer_scheduler_weight(it, sender.category, weight))?;
            }
        }
        Ok(())
    }
}
