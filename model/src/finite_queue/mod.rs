//! A model that knows each queue's length, and that counters run in idle slots only.
//!
//! Its clock is the idle slot. As one ends, each station *contends* with a chance of its own, and two that
//! do collide. A station can also send where nobody else can: straight after its own attempt if it draws a
//! zero, or between two slot ends if its packet finds the medium idle. Such an attempt is *uncontended*.
//!
//! The symbols in comments, and the labels F1 to F12, are those of `docs/finite-queue.md`.

mod channel;
mod crowding;
mod inversion;
mod queue;
mod service;

use crate::equations::{Equations, Pass};
use crate::slots::Order;
use crate::{Class, ClassPrediction, ModelError, Network, Window};
use channel::{Activity, Channel};
use queue::Occupancy;
use service::{Service, Surroundings};

/// Stands for no traffic.
const LEAST_RATE: f64 = 1e-12;
/// With `cw_min: 1` a station contends in every slot, and the slots without it would be lost in rounding.
const MOST_CONTENTION: f64 = 0.999;

/// A class has the six unknowns of its [`Activity`]. A slot is added to `half_level` and 1 to
/// `stays`, so that neither is ever zero.
pub(crate) struct FiniteQueue {
    network: Network,
    order: Order,
}

/// A station's queue in balance.
struct Balance {
    /// X: the packets that leave in a second.
    departures: f64,
    /// The service of an average packet.
    service: Service,
    /// S: the service of a packet that was waiting.
    waiting: Service,
    /// I: by how much the time between departures exceeds that of such a service.
    spare_time: f64,
    /// `None` for a saturated source.
    occupancy: Option<Occupancy>,
}

impl Balance {
    fn new(class: &Class, window: Window, surroundings: &Surroundings) -> Self {
        let services = surroundings.services(class, window);
        let waiting = services.waiting();
        if class.arrival_rate.is_infinite() {
            return Self {
                departures: 1.0 / waiting.time,
                service: waiting,
                waiting,
                spare_time: 0.0,
                occupancy: None,
            };
        }
        let rate = class.arrival_rate.max(LEAST_RATE);
        let first = services.first(rate);
        let occupancy = Occupancy::new(rate, class.queue, &first, &waiting, class.success.bystanders);
        Self {
            departures: rate * occupancy.accepted,
            service: first.mixed(occupancy.finds_empty, &waiting),
            waiting,
            spare_time: occupancy.finds_empty * (1.0 / rate + first.time - waiting.time).max(0.0),
            occupancy: Some(occupancy),
        }
    }

    /// F12: all but tau and the airtime, which depend on the whole network.
    fn prediction(&self, class: &Class, surroundings: &Surroundings) -> ClassPrediction {
        let Self { departures, service, waiting, occupancy, .. } = *self;
        let access_delay = (service.delivered > 0.0).then(|| service.delivered_time / service.delivered);
        let queueing = occupancy.map(|queue| (queue.mean_length / departures - service.time).max(0.0));
        ClassPrediction {
            attempts: departures * service.attempts,
            collisions: departures * service.contending * surroundings.view.others_send,
            delivered: departures * service.delivered,
            retry_drops: departures * (1.0 - service.delivered).max(0.0),
            failure_probability: (1.0 - service.delivered / service.attempts).max(0.0),
            service_rate: 1.0 / waiting.time,
            queue_drops: Some(occupancy.map_or(0.0, |queue| queue.lost * class.arrival_rate)),
            delay: queueing.zip(access_delay).map(|(queueing, access)| queueing + access),
            access_delay,
            ..ClassPrediction::default()
        }
    }
}

impl FiniteQueue {
    pub fn new(network: Network) -> Result<Self, ModelError> {
        let can_capture = |class: &Class| class.arrival_rate > 0.0 && class.window.first < 2.0;
        if network.senders() > 1 && network.classes.iter().any(can_capture) {
            return Err(ModelError::Capture);
        }
        Ok(Self { order: Order::new(&network), network })
    }
}

impl Equations for FiniteQueue {
    fn backlogged(&self) -> Vec<f64> {
        let unknowns = |class: &Class| {
            let contends = 2.0 / (class.window.first + 1.0);
            let half_level = if class.arrival_rate > 0.0 { 0.0 } else { 1.0 / LEAST_RATE };
            let busy = contends * class.success.bystanders;
            [
                contends,
                busy / class.window.first,
                self.network.slot + half_level,
                busy,
                self.network.slot + busy,
                2.0,
            ]
        };
        self.network.classes.iter().flat_map(unknowns).collect()
    }

    /// F11: the activities that the present ones lead to.
    fn pass(&self, unknowns: &[f64]) -> Pass {
        let activity = |(class, own): (&Class, &[f64])| {
            let half_level =
                if class.arrival_rate.is_finite() { (own[2] - self.network.slot).max(0.0) } else { 0.0 };
            Activity {
                contends: own[0].min(MOST_CONTENTION),
                uncontended_time: own[1],
                half_level,
                busy: own[3],
                mean_level: own[4],
                stays: own[5] - 1.0,
            }
        };
        let activities: Vec<_> =
            self.network.classes.iter().zip(unknowns.chunks_exact(6)).map(activity).collect();
        let channel = Channel::new(&self.network, &self.order, &activities);
        let (mut next, mut classes) =
            (Vec::with_capacity(unknowns.len()), Vec::with_capacity(activities.len()));
        for (at, (class, activity)) in self.network.classes.iter().zip(&activities).enumerate() {
            let (surroundings, level_ratio) = (&channel.surroundings[at], channel.level_ratios[at]);
            let balance = Balance::new(class, class.window, surroundings);
            let slots = balance.waiting.slots.max(1e-12);
            let half_level = balance.spare_time / slots * level_ratio;
            let (contends, uncontended_time, view) = (
                balance.waiting.contending / slots,
                balance.waiting.uncontended_time / slots,
                surroundings.view,
            );
            let busy = uncontended_time
                + contends
                    * (view.own_slot(class) - (1.0 - channel.collision_part) * view.own_collision.mean);
            // Queues fill more slowly than the channel responds. Half steps keep that order, and so avoid circling.
            let half_level =
                ((self.network.slot + half_level) * (self.network.slot + activity.half_level)).sqrt();
            next.extend([
                contends,
                uncontended_time,
                half_level,
                busy,
                channel.slot_time,
                2.0 - balance.occupancy.map_or(0.0, |queue| queue.finds_empty),
            ]);
            classes.push(balance.prediction(class, surroundings));
        }

        let (mut alone, mut colliding, mut typical_colliding, mut typical_collisions) =
            (0.0, 0.0, f64::MIN_POSITIVE, 0.0);
        for ((class, predicted), view) in self.network.classes.iter().zip(&classes).zip(&channel.slots.views)
        {
            alone += class.size() * (predicted.attempts - predicted.collisions);
            colliding += class.size() * predicted.collisions;
            typical_colliding += class.size() * view.sends * view.others_send;
            typical_collisions += view.longest_in_collision;
        }
        let slot_rate =
            1.0 / channel.slot_time + alone + colliding * (typical_collisions / typical_colliding);
        classes.iter_mut().for_each(|predicted| predicted.tau = predicted.attempts / slot_rate);
        Pass {
            next,
            classes,
            collision_share: colliding * (channel.slots.collision_airtime / typical_colliding),
        }
    }

    fn set_arrival_rate(&mut self, class: usize, rate: f64) {
        self.network.classes[class].arrival_rate = rate;
    }
}
