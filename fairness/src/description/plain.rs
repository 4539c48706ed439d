//! A plain network, described for the models `finite-queue` and `small-queue`.

use std::collections::HashMap;

use airfair_core::{ContentionWindow, Duration, StationId};
use airfair_mac::Rules;
use airfair_model::{Class, Span};
use airfair_phy::{Phy, Rate};

use super::{Conditions, model_window};
use crate::Network;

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
        let (rules, mut classes) = (network.world.rules(), Vec::<Class>::new());
        let mut known = HashMap::new();
        let class_of = |station: StationId| {
            let (conditions, window, weight) = describe(station);
            let Conditions { packets_per_second, rate_mbps, payload_bytes, error_rate } = conditions;
            let own = network.world.best_effort_of(station);
            let (max_attempts, queue) =
                (network.world.contender(own).max_attempts, network.world.capacity_of(own));
            let is_ofdm = network.world.rate_of(station).is_ofdm();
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
                    window: model_window(window),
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
