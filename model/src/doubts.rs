//! The kinds of plain network for which a model can be over 5% off in aggregate.

use crate::{Class, Model, Network, Prediction, Window, predict};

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

/// A note for each reason to doubt a prediction.
pub fn doubts(network: &Network, model: Model, prediction: &Prediction) -> Vec<&'static str> {
    let classes =
        || network.classes.iter().zip(&prediction.classes).filter(|(class, _)| class.arrival_rate > 0.0);
    let has_queues = classes().any(|(class, _)| class.arrival_rate.is_finite());
    let reasons = [
        (
            classes().any(|(class, it)| is_extreme(class.window, it.collisions / it.attempts)),
            EXTREME_CONTENTION,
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
