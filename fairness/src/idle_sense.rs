//! Heusse, Rousseau, Guillier and Duda, "Idle Sense: An Optimal Access Method for High Throughput and
//! Fairness in Rate Diverse Wireless LANs", with the control law of Grunenberger, Heusse, Rousseau and Duda,
//! "Experience with an Implementation of the Idle Sense Wireless Access Method".

use airfair_core::{Category, Duration, Inputs, OptionError, PluginError};
use airfair_mac::{Attempt, ContenderId, Sensed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{GivenWindow, Network, Outline, Policy};

/// A look at the channel lasts a transmission for every four backoff values.
const VALUES_PER_TRANSMISSION: f64 = 4.0;
const SHORTEST_LOOK: u64 = 5;
/// It ends early once its mean is this many standard errors off. The published law instead takes the
/// shortest look after any estimate that is 0.75 off, whose noise leaves 50 stations 20% below the target.
const CLEARLY_OFF: f64 = 2.5;
/// The slots of 802.11b and 802.11a, each with the target that was published for it.
const PUBLISHED_TARGETS: [(Duration, f64); 2] =
    [(Duration::from_micros(20), 5.68), (Duration::from_micros(9), 3.91)];
/// A published target holds while it costs less than this part of the throughput.
const TOLERATED_LOSS: f64 = 0.01;

/// Idle Sense: no exponential backoff, and windows that are steered so that a set number of idle slots lies
/// between transmissions. Records their measured mean as `idle_slots`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct IdleSense {
    /// The idle slots to aim for. By default they follow from the slot and the length of a collision.
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<f64>,
    /// What is added to the window if there were too few.
    increase: f64,
    /// What the window is divided by if there were too many.
    decrease: f64,
    /// Whether a station's window grows by the highest rate over its own, which gives about equal airtime.
    /// Otherwise all have one window, and so send equally often.
    time_fair: bool,
    /// The highest speed in use, and the target that goes with it.
    #[serde(skip)]
    fastest: (f64, f64),
    /// The contenders that it steers, in their order: those of best effort and background, or else of the lowest
    /// category in use.
    #[serde(skip)]
    members: Vec<ContenderId>,
    /// One for each of them in space. In one cell all hear the same, so one stands for all.
    #[serde(skip)]
    controllers: Vec<Controller>,
    #[serde(skip)]
    measurement_start: Option<Sensed>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Controller {
    /// The backoff values of the fastest stations.
    values: f64,
    look_start: Sensed,
}

fn mean_idle_slots(earlier: Sensed, now: Sensed) -> f64 {
    (now.idle_slots - earlier.idle_slots) as f64 / (now.busy_periods - earlier.busy_periods) as f64
}

impl Default for IdleSense {
    fn default() -> Self {
        Self {
            target: None,
            increase: 6.0,
            decrease: 1.0666,
            time_fair: true,
            fastest: (0.0, 0.0),
            members: Vec::new(),
            controllers: Vec::new(),
            measurement_start: None,
        }
    }
}

/// The attempts in a slot, z, at which many stations get the most throughput, if a collision lasts this many slots.
fn optimal_attempts(collision_slots: f64) -> f64 {
    // It solves 1 - z = (1 - slot / collision) exp(-z).
    let (eta, mut low, mut high) = (1.0 - 1.0 / collision_slots, 0.0, 1.0);
    for _ in 0..40 {
        let z = f64::midpoint(low, high);
        *(if 1.0 - z > eta * libm::exp(-z) { &mut low } else { &mut high }) = z;
    }
    high
}

fn default_target(slot: Duration, collision_secs: f64, is_edca: bool) -> f64 {
    // Counters stand still in a busy period, so an idle slot follows each. The published equation takes that
    // slot as a part of the busy period, while a listener counts it. Under EDCA they step down in it.
    let frozen = f64::from(!is_edca);
    let busy_slots = collision_secs / slot.as_secs() + frozen;
    let optimum = 1.0 / libm::expm1(optimal_attempts(busy_slots)) + frozen;
    let slots_per_success = |idle_slots: f64| {
        let z = libm::log1p(1.0 / (idle_slots - frozen));
        (1.0 + libm::expm1(z) * busy_slots) / z
    };
    let holds = |&(own, target): &(Duration, f64)| {
        own == slot && slots_per_success(optimum) > (1.0 - TOLERATED_LOSS) * slots_per_success(target)
    };
    PUBLISHED_TARGETS.into_iter().find(holds).map_or(optimum, |(_, target)| target)
}

/// What a contender's window is inversely proportional to: its rate, or with aggregation its exchanges a second.
fn speed(network: &Network, contender: ContenderId) -> f64 {
    match network.world.station_of(contender) {
        _ if network.world.rules().aggregation.is_on() => 1.0 / network.contender(contender).exchange_secs(),
        Some(station) => network.rate_mbps(station),
        None => {
            let routes = || network.world.routes_of(contender);
            routes().len() as f64 / routes().map(|route| 1.0 / route.link.rate.as_mbps()).sum::<f64>()
        }
    }
}

/// Whether it steers a category, in a network with this lowest one.
fn steers(category: Category, lowest: Category) -> bool {
    category <= lowest.max(Category::BestEffort)
}

impl IdleSense {
    fn join(&mut self, network: &Network) {
        let category = |&id: &ContenderId| network.world.contender(id).category;
        let lowest = network.world.contender_ids().map(|id| category(&id)).min().unwrap_or_default();
        self.members = network.world.contender_ids().filter(|id| steers(category(id), lowest)).collect();
        self.controllers =
            vec![Controller::default(); if network.is_in_space() { self.members.len() } else { 1 }];
        self.find_fastest(network);
    }

    /// Follows the highest speed. The frames at that speed are the most frequent, so they set the target.
    fn find_fastest(&mut self, network: &Network) {
        let highest = self.members.iter().map(|&id| speed(network, id)).fold(0.0, f64::max);
        if highest != self.fastest.0 {
            let fastest = self
                .members
                .iter()
                .filter(|&&id| speed(network, id) == highest)
                .flat_map(|&id| network.world.routes_of(id));
            let times: Vec<f64> =
                fastest.map(|route| network.station(route.station).collision_time.as_secs()).collect();
            let collision_secs = times.iter().sum::<f64>() / times.len() as f64;
            self.fastest = (
                highest,
                self.target.unwrap_or_else(|| {
                    default_target(network.slot(), collision_secs, network.world.rules().qos)
                }),
            );
        }
    }

    /// How many times the fastest stations' window a contender has. An access point stands for all that it sends to.
    fn scale(&self, network: &Network, contender: ContenderId) -> f64 {
        let slowness = if self.time_fair { self.fastest.0 / speed(network, contender) } else { 1.0 };
        slowness / network.world.routes_of(contender).len() as f64
    }

    fn set_windows(&mut self, controller: usize, values: f64, network: &mut Network) {
        let values = values.max(2.0);
        self.controllers[controller].values = values;
        // In space each node would take as long for this as all do in one cell.
        if controller == 0 {
            self.find_fastest(network);
        }
        for &contender in
            if network.is_in_space() { &self.members[controller..=controller] } else { &self.members[..] }
        {
            let window = ((values * self.scale(network, contender)).round().max(2.0) - 1.0) as u32;
            network.set_contender_window(contender, window, Some(window));
        }
    }
}

impl Policy for IdleSense {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        let options = [
            ("target", self.target.unwrap_or(1.0), 0.0),
            ("increase", self.increase, 0.0),
            ("decrease", self.decrease, 1.0),
        ];
        match options.into_iter().find(|(_, value, least)| value <= least) {
            Some((key, value, least)) => {
                Err(OptionError::at(key, format!("{value} is too small: write more than {least}")))
            }
            None => Ok(()),
        }
    }

    fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.join(network);
        let largest =
            self.members.iter().map(|&id| network.world.contender_window(id).cw_min()).max().unwrap_or(0);
        (0..self.controllers.len())
            .for_each(|controller| self.set_windows(controller, f64::from(largest + 1), network));
        Ok(())
    }

    fn after_attempt(&mut self, attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        let Ok(position) =
            (if network.is_in_space() { self.members.binary_search(&attempt.sender()) } else { Ok(0) })
        else {
            return Ok(());
        };
        let (Controller { values, look_start }, reading) =
            (self.controllers[position], network.sensed(attempt.sender()));
        let (seen, target) = (reading.busy_periods - look_start.busy_periods, self.fastest.1);
        let excess = mean_idle_slots(look_start, reading) - target;
        // Idle slots are about geometric, so their standard deviation is about their mean.
        let is_clear = excess.abs() * (seen as f64).sqrt() > CLEARLY_OFF * target.max(target + excess);
        if seen < SHORTEST_LOOK || (!is_clear && (seen as f64) < values / VALUES_PER_TRANSMISSION) {
            return Ok(());
        }
        self.set_windows(
            position,
            if excess < 0.0 { values + self.increase } else { values / self.decrease },
            network,
        );
        self.controllers[position].look_start = reading;
        match self.measurement_start {
            _ if position > 0 => {}
            Some(start) => network.record("idle_slots", mean_idle_slots(start, reading)),
            None => self.measurement_start = network.is_measuring().then_some(reading),
        }
        Ok(())
    }

    fn predict(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.join(network);
        let stations: f64 = self.members.iter().map(|&id| 1.0 / self.scale(network, id)).sum();
        // To first order, backlogged stations leave (values - 1) / (2 stations) - 1/2 idle slots between them.
        self.set_windows(0, stations * (2.0 * self.fastest.1 + 1.0), network);
        network
            .note("The model takes the window at which Idle Sense settles if all stations are backlogged.");
        Ok(())
    }

    fn replaces_window(&self, window: GivenWindow) -> bool {
        steers(window.category, window.lowest)
    }

    fn idle_options(&self, network: &dyn Fn() -> Outline) -> Vec<(&'static str, Option<&'static str>)> {
        let reason =
            |it: Outline| (it.has_fixed_rates && it.has_one_speed).then_some("all stations are equally fast");
        (!self.time_fair).then(|| ("time_fair", reason(network()))).into_iter().collect()
    }

    fn uses_weights(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_gives_the_published_targets_for_frames_of_1500_bytes() {
        // The published collision is a frame at the highest rate, a SIFS and a DIFS.
        for ((slot, published), collision) in
            PUBLISHED_TARGETS.into_iter().zip([1304e-6 + 60e-6, 248e-6 + 50e-6])
        {
            let attempts = optimal_attempts(collision / slot.as_secs());
            assert!((1.0 / attempts.exp_m1() / published - 1.0).abs() < 0.01, "{attempts}");
            assert_eq!(default_target(slot, collision, false), published);
        }
        assert!((default_target(Duration::from_micros(20), 254e-6 + 50e-6, false) - 3.7).abs() < 0.05);
    }
}
