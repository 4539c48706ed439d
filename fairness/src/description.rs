//! The world, described for the analytical model.

use std::collections::HashMap;

use airfair_core::{ContentionWindow, Direction, Duration, StationId};
use airfair_mac::Rules;
use airfair_model::{Class, Model, Span, Window};
use airfair_phy::{Frame, Phy, Rate};
use airfair_traffic::Offered;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Network;
use crate::network::phy_packet_rate;

/// The analytical models.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ModelKind {
    /// Knows each queue's length, and that counters freeze.
    #[default]
    FiniteQueue,
    /// The paper's Markov chain.
    SmallQueue,
}

/// How PF, LPF and MLPF turn their allocation into windows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Inversion {
    /// By the chosen model, with each station's traffic and queue.
    #[default]
    Model,
    /// By the paper's chain for a station that always has a packet.
    Backlogged,
}

/// An experiment's `model`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ModelChoice {
    /// Which model predicts the network.
    #[serde(rename = "type")]
    pub kind: ModelKind,
    /// How PF, LPF and MLPF turn their allocation into windows.
    pub invert: Inversion,
}

impl ModelChoice {
    pub(crate) fn model(self) -> Model {
        match self.kind {
            ModelKind::FiniteQueue => Model::FiniteQueue,
            ModelKind::SmallQueue => Model::SmallQueue,
        }
    }
}

/// Fails unless the models describe this network.
pub(crate) fn check_covered(network: &Network) -> Result<(), String> {
    let is_plain =
        |station| matches!(network.mac.flows_of(station), [only] if only.direction == Direction::Up);
    match network.ids().all(is_plain)
        && network.mac.layout().is_none()
        && !network.mac.rules().qos
        && network.mac.rules().lifetime.is_none()
    {
        true => Ok(()),
        false => Err("the model covers only stations with one flow each, upward, under the DCF".to_owned()),
    }
}

/// What can change about a station while it runs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditions {
    /// Infinite for a saturated source.
    pub packets_per_second: f64,
    /// A mean, so it may lie between two rates of the standard.
    pub rate_mbps: f64,
    pub payload_bytes: f64,
    pub error_rate: f64,
}

impl Conditions {
    /// The conditions that the experiment states.
    pub fn stated(network: &Network, station: StationId) -> Self {
        let (source, rate) = (&network.mac.flows_of(station)[0].source, network.mac.rate_of(station));
        let (bytes, link) = (source.mean_payload().round() as u32, network.mac.main_link_of(station));
        let errors = link.errors.as_ref();
        let error_rate =
            |rate| errors.map_or(0.0, |errors| errors.mean_error_rate(Frame::with_payload(rate, bytes)));
        let rules = network.mac.rules();
        let goodput = |rate: &Rate| {
            (1.0 - error_rate(*rate)) / rules.success_time(&rules.exchange(*rate, bytes)).as_secs()
        };
        // A rate control soon leaves its first rate, for about the best one.
        let reachable = |other: &Rate| other.is_ofdm() == rate.is_ofdm() && link.rate_control.is_some();
        let choices = rules.phy.standard.rates().iter().rev().copied().filter(reachable);
        let rate = choices.max_by(|one, other| goodput(one).total_cmp(&goodput(other))).unwrap_or(rate);
        Self {
            packets_per_second: match source.offered() {
                Offered::Poisson(rate) | Offered::Mean(rate) => rate,
                _ => f64::INFINITY,
            },
            rate_mbps: rate.as_mbps(),
            payload_bytes: source.mean_payload(),
            error_rate: error_rate(rate),
        }
    }

    /// The packets a second that the PHY rate could carry if it carried nothing else.
    pub fn phy_packet_rate(&self) -> f64 {
        phy_packet_rate(self.rate_mbps, self.payload_bytes)
    }
}

/// The model's network, and where each station is in it.
pub(crate) struct Description {
    pub network: airfair_model::Network,
    /// By station.
    pub class_of: Vec<usize>,
}

impl Description {
    /// `describe` gives a station's conditions, window and weight.
    pub fn new(
        network: &Network,
        mut describe: impl FnMut(StationId) -> (Conditions, ContentionWindow, f64),
    ) -> Self {
        let (rules, mut classes) = (network.mac.rules(), Vec::<Class>::new());
        let mut known = HashMap::new();
        let class_of = |station: StationId| {
            let (conditions, window, weight) = describe(station);
            let Conditions { packets_per_second, rate_mbps, payload_bytes, error_rate } = conditions;
            let (max_attempts, queue) =
                (network.mac.contender_of(station).max_attempts, network.mac.queue_of(station).capacity());
            let is_ofdm = network.mac.rate_of(station).is_ofdm();
            let key = (
                [packets_per_second, rate_mbps, payload_bytes, error_rate, weight].map(f64::to_bits),
                [window.cw_min(), window.cw_max(), max_attempts, queue, is_ofdm.into()],
            );
            let position = *known.entry(key).or_insert(classes.len());
            if position == classes.len() {
                let [success, collision, error] = mean_spans(rules, is_ofdm, &conditions);
                classes.push(Class {
                    count: 0,
                    arrival_rate: packets_per_second,
                    payload_bits: 8.0 * payload_bytes,
                    success,
                    collision,
                    error,
                    error_rate,
                    window: Window {
                        first: f64::from(window.cw_min() + 1),
                        last: f64::from(window.cw_max() + 1),
                    },
                    max_attempts,
                    queue,
                    weight,
                });
            }
            classes[position].count += 1;
            position
        };
        let class_of = network.ids().map(class_of).collect();
        let phy = &rules.phy;
        let sensing = (Phy::SENSING + phy.propagation_delay).as_secs();
        let network =
            airfair_model::Network { slot: phy.slot.as_secs(), difs: phy.difs().as_secs(), sensing, classes };
        Self { network, class_of }
    }
}

/// The spans of a success, a collision and an error.
fn spans(rules: &Rules, rate: Rate, payload_bytes: u32) -> [Span; 3] {
    let exchange = rules.exchange(rate, payload_bytes);
    let (delay, difs) = (rules.phy.propagation_delay, rules.phy.difs());
    let span = |airtime: Duration, bystanders: Duration, sender_done: Duration| Span {
        airtime: airtime.as_secs(),
        bystanders: bystanders.as_secs(),
        sender: (sender_done + difs).as_secs(),
    };
    let collision = exchange.first_frame_end + delay;
    [
        span(exchange.success_end, rules.success_time(&exchange), exchange.success_end),
        span(collision, rules.collision_time(&exchange), exchange.collision_timeout),
        span(
            exchange.data_end + delay,
            rules.bystanders_after_error(&exchange).1 + difs,
            exchange.error_timeout,
        ),
    ]
}

/// The spans of the mix of two neighbouring rates that has this mean.
fn mean_spans(rules: &Rules, is_ofdm: bool, conditions: &Conditions) -> [Span; 3] {
    let all = rules.phy.standard.rates();
    let rates = || all.iter().copied().filter(|rate| rate.is_ofdm() == is_ofdm);
    let above =
        rates().find(|rate| rate.as_mbps() >= conditions.rate_mbps).or(rates().next_back()).unwrap_or(all[0]);
    let below = rates().rfind(|rate| rate.as_mbps() <= conditions.rate_mbps).unwrap_or(above);
    let [fast, slow] = [above, below].map(|rate| spans(rules, rate, conditions.payload_bytes.round() as u32));
    if above == below {
        return fast;
    }
    let slow_share = (1.0 / conditions.rate_mbps - 1.0 / above.as_mbps())
        / (1.0 / below.as_mbps() - 1.0 / above.as_mbps());
    let mix = |fast: f64, slow: f64| fast + slow_share * (slow - fast);
    std::array::from_fn(|outcome| Span {
        airtime: mix(fast[outcome].airtime, slow[outcome].airtime),
        bystanders: mix(fast[outcome].bystanders, slow[outcome].bystanders),
        sender: mix(fast[outcome].sender, slow[outcome].sender),
    })
}
