//! What each station finds on the channel, given what all of them do.

use super::crowding::{Member, balance, crowds};
use super::service::Surroundings;
use crate::slots::{Moments, Order, Slots};
use crate::{Class, Network};

/// Stands for a queue that is never empty.
const LEAST_LEVEL: f64 = 1e-15;

/// What a station does for each idle slot while it is backlogged, and how often it is.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Activity {
    /// b: the chance that it contends.
    pub contends: f64,
    /// g: the time of its uncontended attempts.
    pub uncontended_time: f64,
    /// v: the level at which it is backlogged half of the time.
    pub half_level: f64,
    /// D_s: all the channel time that it takes, with its part of its collisions.
    pub busy: f64,
    /// E(z): the mean time from one idle slot to the next, which is the same for all.
    pub mean_level: f64,
    /// 1 - pi_0: the chance that its queue is not empty after a departure.
    pub stays: f64,
}

impl Activity {
    /// Its attempts for each idle slot.
    fn pace(&self, class: &Class) -> f64 {
        self.contends + self.uncontended_time / length(class)
    }
}

pub(super) struct Channel {
    /// By class.
    pub surroundings: Vec<Surroundings>,
    /// By class: the level while a station is empty, over the slot time that it then finds.
    pub level_ratios: Vec<f64>,
    /// The mean time from one idle slot to the next.
    pub slot_time: f64,
    /// kappa: the part of a collision's time that falls to one of those in it.
    pub collision_part: f64,
    /// A typical slot, from which the lengths of collisions are taken.
    pub slots: Slots,
}

fn length(class: &Class) -> f64 {
    class.alone(|span| span.bystanders)
}

/// By class, the sum of `term` over all stations but one of that class.
fn of_others(classes: &[Class], term: impl Fn(usize) -> f64) -> Vec<f64> {
    // Summed from both sides, since subtracting a station's own part could leave only rounding.
    let (mut sums, mut before, mut after) = (vec![0.0; classes.len()], 0.0, 0.0);
    for (position, class) in classes.iter().enumerate() {
        sums[position] = before + (class.size() - 1.0) * term(position);
        before += class.size() * term(position);
    }
    for (position, class) in classes.iter().enumerate().rev() {
        sums[position] += after;
        after += class.size() * term(position);
    }
    sums
}

/// F8: D, how strongly the level diffuses, and the members as far as each follows it.
fn dynamics(network: &Network, activities: &[Activity]) -> (f64, Vec<Member>) {
    let member = |(class, activity): (&Class, &Activity)| Member {
        size: class.size(),
        busy: activity.busy,
        half_level: activity.half_level.max(LEAST_LEVEL),
        memory: 0.0,
    };
    let mut members: Vec<Member> = network.classes.iter().zip(activities).map(member).collect();
    let mean_level = activities[0].mean_level;
    let (mut busy, mut rest, mut response, mut pace) = (0.0, 0.0, 0.0, 0.0);
    for ((class, activity), member) in network.classes.iter().zip(activities).zip(&members) {
        let own = member.size * member.busy * member.backlogged_at(mean_level);
        let responds = own * member.half_level / (mean_level + member.half_level);
        (busy, rest) = (busy + own, rest + own * length(class) * (1.0 + class.error_rate) / 2.0);
        (response, pace) = (response + responds, pace + responds * activity.pace(class));
    }
    let (pace, gain) = (pace / response, (response / mean_level).min(1.0));
    // A crowd lasts a typical backoff, and longer the more it feeds itself. A longer backoff averages it out.
    for ((class, activity), member) in network.classes.iter().zip(activities).zip(&mut members) {
        let part = activity.pace(class) * (2.0 - gain) / (activity.pace(class) + pace * (1.0 - gain));
        *member = member.following(part.min(1.0), mean_level);
    }
    // The mean rest of a busy period, which a retry lengthens, for each slot of a typical backoff.
    (rest / busy * pace, members)
}

impl Channel {
    /// The channel if each station is backlogged with the given chance, independently of the others.
    fn typical(
        network: &Network,
        order: &Order,
        activities: &[Activity],
        backlogged: &[f64],
    ) -> (Slots, Vec<Moments>) {
        let classes = &network.classes;
        let slots = Slots::new(
            network,
            order,
            activities.iter().zip(backlogged).map(|(it, chance)| it.contends * chance),
        );
        let uncontended = |at: usize| activities[at].uncontended_time * backlogged[at];
        let (means, squares) = (
            of_others(classes, uncontended),
            of_others(classes, |at| uncontended(at) * length(&classes[at])),
        );
        (slots, means.into_iter().zip(squares).map(|(mean, square)| Moments { mean, square }).collect())
    }

    /// The channel if every station is always backlogged.
    pub fn steady(network: &Network, order: &Order, activities: &[Activity]) -> Self {
        let (slots, uncontended) = Self::typical(network, order, activities, &vec![1.0; activities.len()]);
        let surroundings =
            network.classes.iter().zip(&slots.views).zip(uncontended).map(|((class, view), uncontended)| {
                Surroundings::new(
                    network,
                    class,
                    *view,
                    uncontended,
                    network.slot + view.others_busy.mean + uncontended.mean,
                )
            });
        let uncontended_time: f64 = network
            .classes
            .iter()
            .zip(activities)
            .map(|(class, it)| class.size() * it.uncontended_time)
            .sum();
        Self {
            surroundings: surroundings.collect(),
            level_ratios: vec![1.0; activities.len()],
            slot_time: network.slot + slots.busy + uncontended_time,
            collision_part: collision_part(network, &slots),
            slots,
        }
    }

    pub fn new(network: &Network, order: &Order, activities: &[Activity]) -> Self {
        let classes = &network.classes;
        if classes.iter().all(|class| class.arrival_rate.is_infinite()) {
            return Self::steady(network, order, activities);
        }
        let (noise, members) = dynamics(network, activities);
        let typical @ (level, _) = balance(&members, network.slot + noise);
        let backlogged: Vec<f64> = members.iter().map(|member| member.backlogged_at(level)).collect();
        let (slots, uncontended) = Self::typical(network, order, activities, &backlogged);
        let typical_busy = of_others(classes, |at| members[at].busy * backlogged[at]);
        let ((crowds, busy), collision_part) =
            (crowds(&members, network.slot, noise, typical), collision_part(network, &slots));

        // F10: a short queue is emptier than usual right after its packet has left, until the next one arrives.
        let emptied_part = |at: usize| {
            (members[at].busy * backlogged[at]).powi(2)
                * (1.0 - activities[at].stays / backlogged[at]).max(0.0)
        };
        let (emptied_sums, refills) = (
            of_others(classes, emptied_part),
            of_others(classes, |at| emptied_part(at) * classes[at].arrival_rate.min(1e9)),
        );

        let surroundings = |at: usize| {
            let (crowd, contends) = (crowds[at], activities[at].contends);
            let (mut view, mut uncontended) = (slots.views[at], uncontended[at]);
            if typical_busy[at] > 1e-9 * network.slot {
                let times = crowd.while_backlogged / typical_busy[at];
                (view, uncontended) = (view.crowded(times), uncontended.times(times));
                // The others' time is either their part of this station's collisions, or passes in its backoff.
                let in_backoff =
                    crowd.while_backlogged - contends * view.own_collision.mean * (1.0 - collision_part);
                let scale = (in_backoff / ((1.0 - contends) * view.others_busy.mean + uncontended.mean))
                    .clamp(0.1, 10.0);
                (view.others_busy, uncontended) = (view.others_busy.times(scale), uncontended.times(scale));
            }
            let refill = refills[at] / emptied_sums[at] * network.slot / activities[at].pace(&classes[at]);
            let emptied_part = if emptied_sums[at] > 0.0 {
                emptied_sums[at] / typical_busy[at].powi(2) / (1.0 + refill)
            } else {
                0.0
            };
            Surroundings::new(network, &classes[at], view, uncontended, network.slot + crowd.while_empty)
                .with_emptied_part(emptied_part)
        };
        let surroundings: Vec<_> = (0..classes.len()).map(surroundings).collect();
        let level_ratio = |at: usize| {
            crowds[at].odds_level * (activities[at].half_level.max(LEAST_LEVEL) / members[at].half_level)
                / surroundings[at].empty_slot_time
        };
        let level_ratios = (0..classes.len()).map(level_ratio).collect();
        Self { level_ratios, surroundings, slot_time: network.slot + busy, collision_part, slots }
    }
}

/// The part of a collision's time that falls to one of those in it.
fn collision_part(network: &Network, slots: &Slots) -> f64 {
    let own = network
        .classes
        .iter()
        .zip(&slots.views)
        .map(|(class, view)| class.size() * view.sends * view.own_collision.mean);
    (slots.collisions / own.sum::<f64>()).min(0.5)
}
