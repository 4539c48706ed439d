//! Heusse, Rousseau, Guillier and Duda, "Idle Sense: An Optimal Access Method for High Throughput and
//! Fairness in Rate Diverse Wireless LANs", with the control law of Grunenberger, Heusse, Rousseau and Duda,
//! "Experience with an Implementation of the Idle Sense Wireless Access Method".
//!
//! A baseline that needs nothing but the public interface.

use airfair_core::{Duration, Inputs, OptionError, PluginError, StationId};
use airfair_mac::Attempt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Network, Policy};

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
    /// The highest rate in use, and the target that goes with it.
    #[serde(skip)]
    fastest: (f64, f64),
    /// The backoff values of the fastest stations. All hear the same channel, so one controller stands for
    /// each of theirs.
    #[serde(skip)]
    values: f64,
    #[serde(skip)]
    look_start: Reading,
    #[serde(skip)]
    measurement_start: Option<Reading>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Reading {
    idle_slots: u64,
    busy_periods: u64,
}

impl Reading {
    fn mean_since(self, earlier: Self) -> f64 {
        (self.idle_slots - earlier.idle_slots) as f64 / (self.busy_periods - earlier.busy_periods) as f64
    }
}

impl Default for IdleSense {
    fn default() -> Self {
        Self {
            target: None,
            increase: 6.0,
            decrease: 1.0666,
            time_fair: true,
            fastest: (0.0, 0.0),
            values: 0.0,
            look_start: Reading::default(),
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

fn default_target(slot: Duration, collision_secs: f64) -> f64 {
    // Counters stand still in a busy period, so an idle slot follows each. The published equation takes that
    // slot as a part of the busy period, while a listener counts it.
    let busy_slots = collision_secs / slot.as_secs() + 1.0;
    let optimum = 1.0 / libm::expm1(optimal_attempts(busy_slots)) + 1.0;
    let slots_per_success = |idle_slots: f64| {
        let z = libm::log1p(1.0 / (idle_slots - 1.0));
        (1.0 + libm::expm1(z) * busy_slots) / z
    };
    let holds = |&(own, target): &(Duration, f64)| {
        own == slot && slots_per_success(optimum) > (1.0 - TOLERATED_LOSS) * slots_per_success(target)
    };
    PUBLISHED_TARGETS.into_iter().find(holds).map_or(optimum, |(_, target)| target)
}

impl IdleSense {
    /// Follows the highest rate. The frames at that rate are the most frequent, so they set the target.
    fn find_fastest(&mut self, network: &Network) {
        let rate = network.ids().map(|station| network.rate_mbps(station)).fold(0.0, f64::max);
        if rate != self.fastest.0 {
            let fastest = network.ids().filter(|&station| network.rate_mbps(station) == rate);
            let times: Vec<f64> =
                fastest.map(|station| network.station(station).collision_time.as_secs()).collect();
            let collision_secs = times.iter().sum::<f64>() / times.len() as f64;
            self.fastest =
                (rate, self.target.unwrap_or_else(|| default_target(network.slot(), collision_secs)));
        }
    }

    /// How many times the fastest stations' window a station has.
    fn scale(&self, network: &Network, station: StationId) -> f64 {
        if self.time_fair { self.fastest.0 / network.rate_mbps(station) } else { 1.0 }
    }

    fn set_windows(&mut self, values: f64, network: &mut Network) {
        self.find_fastest(network);
        self.values = values.max(2.0);
        for station in network.ids() {
            let window = ((self.values * self.scale(network, station)).round() - 1.0) as u32;
            network.set_window(station, window, window);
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
        let largest = network.stations().iter().map(|station| station.window.cw_min()).max().unwrap_or(0);
        self.set_windows(f64::from(largest + 1), network);
        Ok(())
    }

    fn after_attempt(&mut self, _: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        let reading = Reading { idle_slots: network.idle_slots(), busy_periods: network.busy_periods() };
        let (seen, target) = (reading.busy_periods - self.look_start.busy_periods, self.fastest.1);
        let excess = reading.mean_since(self.look_start) - target;
        // Idle slots are about geometric, so their standard deviation is about their mean.
        let is_clear = excess.abs() * (seen as f64).sqrt() > CLEARLY_OFF * target.max(target + excess);
        if seen < SHORTEST_LOOK || (!is_clear && (seen as f64) < self.values / VALUES_PER_TRANSMISSION) {
            return Ok(());
        }
        self.set_windows(
            if excess < 0.0 { self.values + self.increase } else { self.values / self.decrease },
            network,
        );
        self.look_start = reading;
        match self.measurement_start {
            Some(start) => network.record("idle_slots", reading.mean_since(start)),
            None => self.measurement_start = network.is_measuring().then_some(reading),
        }
        Ok(())
    }

    fn predict(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.find_fastest(network);
        let stations: f64 = network.ids().map(|station| 1.0 / self.scale(network, station)).sum();
        // To first order, backlogged stations leave (values - 1) / (2 stations) - 1/2 idle slots between them.
        self.set_windows(stations * (2.0 * self.fastest.1 + 1.0), network);
        network
            .note("The model takes the window at which Idle Sense settles if all stations are backlogged.");
        Ok(())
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
            assert_eq!(default_target(slot, collision), published);
        }
        assert!((default_target(Duration::from_micros(20), 254e-6 + 50e-6) - 3.7).abs() < 0.05);
    }
}
