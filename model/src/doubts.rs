//! The kinds of network for which a model can be over 5% off in aggregate.

use crate::{Class, ClassPrediction, Model, Network, Prediction, Window, predict};

pub(crate) const EXTREME_CONTENTION: &str =
    "The model is rough here: a cw_min is below 7, or most attempts collide.";

/// Whether a sender's collisions are far from independent. The smaller its window, the fewer it takes.
pub(crate) fn is_extreme(window: Window, collision_probability: f64) -> bool {
    collision_probability
        > match window.first {
            ..7.5 => 0.0,
            ..15.5 => 0.75,
            _ => 0.9,
        }
}

pub(crate) const CLOSE_RIVALS: &str =
    "The model is rough here: a few unlike stations with small windows keep meeting each other.";

/// Identical senders as a model has predicted them. All but `count` is of one of them.
pub(crate) struct Rival {
    pub count: u32,
    pub window: Window,
    pub tau: f64,
    pub collision_probability: f64,
    /// Its arrival rate over its service rate.
    pub load_ratio: f64,
    pub throughput: f64,
    pub airtime_share: f64,
    /// A second.
    pub attempts: f64,
}

/// Whether the total rests on shares that the models cannot know.
///
/// They give a sender the same chance to collide at every attempt. But among a few senders with small windows, the same two
/// meet again and again: the one with the shorter frame or window recovers first, and the other's window keeps doubling. That
/// moves up to a fifth of a sender's attempts. The total changes with them if its share of the throughput is not its share
/// of the time, or if its collisions last longer than its rival's frames.
pub(crate) fn has_close_rivals(all: &[Rival]) -> bool {
    /// On seeded random networks, the errors above 5% began at 0.0005.
    const MOST_DOUBT: f64 = 0.0004;
    let sum = |of: &dyn Fn(&Rival) -> f64| all.iter().map(|it| f64::from(it.count) * of(it)).sum::<f64>();
    let (throughput, airtime) = (sum(&|it| it.throughput), sum(&|it| it.airtime_share));
    let length = |it: &Rival| it.airtime_share / it.attempts;
    let shortest = all.iter().map(length).fold(f64::INFINITY, f64::min);

    // A rival matters by how often it sends, and by how soon it is back, after a collision and after its success.
    let closeness = |it: &Rival| it.tau / it.window.first.powi(2);
    let mut closest: Vec<f64> =
        all.iter().flat_map(|it| std::iter::repeat_n(closeness(it), it.count.min(2) as usize)).collect();
    closest.sort_by(|one, other| other.total_cmp(one));
    let [first, second, ..] = closest[..] else { return false };

    let doubt = sum(&|it| {
        let time = it.airtime_share / airtime;
        let leverage = (it.throughput / throughput - time).abs()
            + time * it.collision_probability * (1.0 - shortest / length(it)).max(0.0);
        let rival = if closeness(it) == first { second } else { first };
        // A sender that is seldom backlogged gets what it offers in any case.
        rival * it.load_ratio.min(1.0) * leverage
    });
    doubt > MOST_DOUBT
}

/// A note for each reason to doubt a prediction.
pub fn doubts(network: &Network, model: Model, prediction: &Prediction) -> Vec<&'static str> {
    let classes =
        || network.classes.iter().zip(&prediction.classes).filter(|(class, _)| class.arrival_rate > 0.0);
    let has_queues = classes().any(|(class, _)| class.arrival_rate.is_finite());
    let rival = |(class, it): (&Class, &ClassPrediction)| Rival {
        count: class.count,
        window: class.window,
        tau: it.tau,
        collision_probability: it.collisions / it.attempts,
        load_ratio: class.arrival_rate / it.service_rate,
        throughput: it.delivered * class.payload_bits,
        airtime_share: it.airtime_share,
        attempts: it.attempts,
    };
    let has_extremes = classes().any(|(class, it)| is_extreme(class.window, it.collisions / it.attempts));
    let reasons = [
        (has_extremes, EXTREME_CONTENTION),
        (!has_extremes && has_close_rivals(&classes().map(rival).collect::<Vec<_>>()), CLOSE_RIVALS),
        (
            overflows_within_exchanges(network, prediction),
            "The model is rough here: a short queue overflows during the long frames of other stations.",
        ),
        (
            has_queues
                && model == Model::SmallQueue
                && prediction.classes.iter().any(|it| it.collisions > 0.0)
                && classes().any(|(class, it)| class.arrival_rate > 0.5 * it.service_rate),
            "The model is rough here: some stations are often backlogged, which small-queue leaves out.",
        ),
        (
            has_queues && model == Model::FiniteQueue && is_near_collapse(network, prediction),
            "The model is rough here: this near to capacity, the network swings between calm and congested.",
        ),
    ];
    reasons.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note).collect()
}

/// Whether the network carries clearly more with a little less or a little more traffic than with a little more or less.
fn is_near_collapse(network: &Network, prediction: &Prediction) -> bool {
    let with_times = |times: f64| {
        let classes =
            network.classes.iter().map(|class| Class { arrival_rate: times * class.arrival_rate, ..*class });
        predict(&network.with_classes(classes.collect()), Model::FiniteQueue)
            .map_or(f64::NAN, |other| other.throughput)
    };
    with_times(0.8) > 1.05 * prediction.throughput || with_times(1.1) < 0.95 * prediction.throughput
}

/// Whether much of the throughput is that of queues which fill up within two exchanges of others.
///
/// What such a queue loses depends on how those exchanges follow each other, and the models know only how many there are.
fn overflows_within_exchanges(network: &Network, prediction: &Prediction) -> bool {
    /// On seeded random networks, the errors above 5% began at 0.022.
    const MOST_DOUBT: f64 = 0.02;
    let classes = || network.classes.iter().zip(&prediction.classes);
    // The exchanges from the longest down: each length, with the number and the time of those in a second so far.
    let mut exchanges: Vec<_> =
        classes().map(|(class, it)| (class.success.airtime, class.size() * it.attempts)).collect();
    exchanges.sort_by(|one, other| other.0.total_cmp(&one.0));
    let so_far = exchanges.iter().scan((0.0, 0.0), |(number, time), &(length, more)| {
        (*number, *time) = (*number + more, *time + more * length);
        Some((length, *number, *time))
    });
    let so_far: Vec<_> = so_far.collect();

    let doubt = |(class, it): (&Class, &ClassPrediction)| {
        let (rate, room) = (class.arrival_rate, f64::from(class.queue) / 2.0);
        let lost = it.queue_drops.filter(|&lost| lost > 0.0)?;
        let &(_, number, time) =
            so_far[..so_far.partition_point(|(length, ..)| rate * length > room)].last()?;
        let own = class.size() * it.attempts * (rate * class.success.airtime - room).max(0.0);
        let overflow = (rate * time - room * number - own).min(lost);
        let share = class.size() * it.delivered * class.payload_bits / prediction.throughput;
        // A queue that loses nearly all is as good as saturated.
        Some(share * overflow / rate * (1.0 - lost / rate))
    };
    classes().filter_map(doubt).sum::<f64>() > MOST_DOUBT
}
