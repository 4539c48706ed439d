//! The paper's model: a Markov chain for each station, with a queue of at most one packet.

mod arrivals;

use libm::{expm1, log1p};

use crate::equations::{Equations, Pass};
use crate::fixed_point::bisect;
use crate::network::reach;
use crate::slots::{Order, Slots, View};
use crate::{Class, ClassPrediction, Network, Window};
use arrivals::ArrivalChances;

/// The chance that a station sends in a slot, from the stationary distribution of the paper's chain.
///
/// `failure` is the paper's P_eq, `arrival` its q, and `others_silent` its Pi.
pub fn chain_tau(window: Window, max_attempts: u32, failure: f64, arrival: f64, others_silent: f64) -> f64 {
    if arrival <= 0.0 {
        return 0.0;
    }
    let (mut attempts, mut slots) = (0.0, 0.0);
    for (stage, chance) in reach(failure, max_attempts) {
        attempts += chance;
        slots += chance * (window.at(stage) + 1.0) / 2.0;
    }
    if arrival < 1.0 {
        let goes_idle = (1.0 - arrival) * -expm1(window.first * log1p(-arrival)) / (arrival * window.first);
        slots += goes_idle * ((1.0 - arrival) / arrival + (1.0 - others_silent) * (window.first + 1.0) / 2.0);
    }
    attempts / slots
}

/// One unknown a class: tau.
pub(crate) struct SmallQueue {
    network: Network,
    order: Order,
    arrivals: ArrivalChances,
}

impl SmallQueue {
    pub fn new(network: Network) -> Self {
        Self { order: Order::new(&network), arrivals: ArrivalChances::new(&network), network }
    }

    /// By class, the first window within `bounds` that gives a station its chance in `taus`.
    pub fn first_windows(&self, taus: &[f64], (least, most): (f64, f64)) -> Vec<f64> {
        let slots = Slots::new(&self.network, &self.order, taus.iter().copied());
        let arrivals = self.arrivals.in_a_slot(&self.network, &slots);
        let first_window = |(position, class): (usize, &Class)| {
            let view = &slots.views[position];
            bisect(least, most, |first| {
                let window = class.window.starting_at(first);
                chain_tau(
                    window,
                    class.max_attempts,
                    view.failure(class),
                    arrivals[position],
                    view.others_silent,
                ) > taus[position]
            })
        };
        self.network.classes.iter().enumerate().map(first_window).collect()
    }

    /// The paper's saturation service time.
    fn service_time(&self, class: &Class, view: &View) -> f64 {
        let failure = view.failure(class);
        let backoff_slot = view.others_silent * self.network.slot + view.others_busy.mean;
        let failing =
            view.own_collision.mean + view.others_silent * class.error_rate * class.error.bystanders;
        let failed_attempt = if failure > 0.0 { failing / failure } else { 0.0 };
        let (mut elapsed, mut time, mut weights, mut dropped) = (0.0, 0.0, 0.0, 0.0);
        for (stage, chance) in reach(failure, class.max_attempts) {
            elapsed += backoff_slot * (class.window.at(stage) - 1.0) / 2.0;
            time += chance * (elapsed + class.success.bystanders);
            elapsed += failed_attempt;
            (weights, dropped) = (weights + chance, chance * failure);
        }
        (time + dropped * elapsed) / (weights + dropped)
    }
}

impl Equations for SmallQueue {
    fn backlogged(&self) -> Vec<f64> {
        self.network.classes.iter().map(|class| 2.0 / (class.window.first + 1.0)).collect()
    }

    fn pass(&self, taus: &[f64]) -> Pass {
        let slots = Slots::new(&self.network, &self.order, taus.iter().copied());
        let mean_slot = slots.mean(&self.network);
        let arrivals = self.arrivals.in_a_slot(&self.network, &slots);
        let class_pass = |((class, view), arrival): ((&Class, &View), f64)| {
            let (failure, attempts) = (view.failure(class), view.sends / mean_slot);
            let packets = attempts / class.attempts_per_packet(failure);
            let predicted = ClassPrediction {
                tau: view.sends,
                attempts,
                collisions: attempts * view.others_send,
                delivered: attempts * view.others_silent * (1.0 - class.error_rate),
                retry_drops: packets * failure.powi(class.max_attempts as i32),
                failure_probability: failure,
                service_rate: 1.0 / self.service_time(class, view),
                ..ClassPrediction::default()
            };
            (chain_tau(class.window, class.max_attempts, failure, arrival, view.others_silent), predicted)
        };
        let (next, classes) =
            self.network.classes.iter().zip(&slots.views).zip(arrivals).map(class_pass).unzip();
        Pass { next, classes, collision_share: slots.collision_airtime / mean_slot }
    }

    fn set_arrival_rate(&mut self, class: usize, rate: f64) {
        self.network.classes[class].arrival_rate = rate;
        self.arrivals.set_rate(class, rate);
    }
}
