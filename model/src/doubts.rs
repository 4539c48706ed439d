//! The kinds of plain network for which a model can be over 5% off in aggregate.

use crate::{Class, ClassPrediction, Model, Network, Prediction, predict};

/// A note for each reason to doubt a prediction.
pub fn doubts(network: &Network, model: Model, prediction: &Prediction) -> Vec<&'static str> {
    let classes =
        || network.classes.iter().zip(&prediction.classes).filter(|(class, _)| class.arrival_rate > 0.0);
    let is_extreme = |(class, predicted): (&Class, &ClassPrediction)| {
        (class.window.first < 7.5 && predicted.collisions > 0.0)
            || predicted.collisions > 0.9 * predicted.attempts
    };
    let has_queues = classes().any(|(class, _)| class.arrival_rate.is_finite());
    let reasons = [
        (
            classes().any(is_extreme),
            "The model is only rough with a cw_min below 7, or where nine attempts in ten collide.",
        ),
        (
            has_queues
                && model == Model::SmallQueue
                && prediction.classes.iter().any(|it| it.collisions > 0.0)
                && classes().any(|(class, it)| class.arrival_rate > 0.5 * it.service_rate),
            "The small-queue model is only rough for stations that are often backlogged.",
        ),
        (
            has_queues && model == Model::FiniteQueue && is_near_collapse(network, prediction),
            "The model is only rough this near to capacity, where the network swings between calm and congested.",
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
