//! The kinds of network for which the model of flows can be over 5% off in aggregate.

use super::{Lane, LanePrediction, Network, Prediction, Sender, SenderPrediction, Sharing};
use crate::Load;
use crate::doubts::{CLOSE_RIVALS, EXTREME_CONTENTION, Rival, has_close_rivals, is_extreme};

fn rival((sender, predicted): (&Sender, &SenderPrediction)) -> Rival {
    let sum =
        |of: fn((&Lane, &LanePrediction)) -> f64| sender.lanes.iter().zip(&predicted.lanes).map(of).sum();
    Rival {
        count: sender.count,
        window: sender.window,
        tau: predicted.tau,
        collision_probability: predicted.collision_probability,
        load_ratio: sum(|(lane, it)| lane.arrival_rate() / it.service_rate),
        throughput: sum(|(lane, it)| {
            lane.flows.iter().zip(&it.delivered).map(|(flow, packets)| flow.payload_bits * packets).sum()
        }),
        airtime_share: sum(|(_, it)| it.airtime_share),
        attempts: sum(|(_, it)| it.attempts),
    }
}

/// The chance that errors leave no frame of a lane's longest access.
fn all_corrupted(lane: &Lane) -> f64 {
    libm::pow(lane.error_rate, lane.longest.frames)
}

/// For each slot, the slots that its receivers miss while they wait an EIFS, which the model leaves out.
fn slots_missed((sender, predicted): (&Sender, &SenderPrediction)) -> f64 {
    let lanes = || sender.lanes.iter().zip(&predicted.lanes);
    let missed = lanes().map(|(lane, it)| it.attempts * all_corrupted(lane) * lane.receiver_pause);
    let attempts: f64 = lanes().map(|(_, it)| it.attempts).sum();
    sender.size() * predicted.tau * missed.sum::<f64>() / attempts.max(f64::MIN_POSITIVE)
}

/// Whether a sender's lanes get other turns than the model gives them.
///
/// It lets a lane keep its turn until it is answered, and gives each lane of a FIFO as many.
fn has_uneven_turns(sender: &Sender) -> bool {
    let saturated = |lane: &Lane| lane.flows.iter().filter(|flow| flow.arrival_rate.is_infinite()).count();
    let counts = || sender.lanes.iter().map(saturated).filter(|&count| count > 0);
    match sender.sharing {
        _ if sender.lanes.len() < 2 => false,
        Sharing::Fifo => counts().min() != counts().max(),
        _ => sender.lanes.iter().any(|lane| all_corrupted(lane) > 0.1),
    }
}

/// A note for each reason why a prediction can be over 5% off in aggregate.
pub fn doubts(network: &Network, prediction: &Prediction) -> Vec<&'static str> {
    let (senders, is_loaded) =
        (|| network.senders.iter().zip(&prediction.senders), prediction.load != Load::Unloaded);
    let lanes = || {
        senders().flat_map(|(sender, predicted)| {
            sender.lanes.iter().zip(&predicted.lanes).map(move |lane| (sender, lane))
        })
    };
    let has_queues =
        lanes().any(|(_, (lane, _))| lane.flows.iter().any(|flow| flow.arrival_rate.is_finite()));
    let is_tight = lanes().any(|(sender, (lane, it))| {
        lane.arrival_rate() > if sender.queue < 10 { 0.05 } else { 0.5 } * it.service_rate
    });
    let has_extremes = senders().any(|(sender, it)| is_extreme(sender.window, it.collision_probability));
    let reasons = [
        (is_loaded && has_extremes, EXTREME_CONTENTION),
        (
            is_loaded && !has_extremes && has_close_rivals(&senders().map(rival).collect::<Vec<_>>()),
            CLOSE_RIVALS,
        ),
        (
            is_loaded && senders().map(slots_missed).sum::<f64>() > 0.1,
            "The model is rough here: a sender loses many turns in the EIFS after corrupted frames that are for it.",
        ),
        (
            is_loaded && network.senders.iter().any(has_uneven_turns),
            "The model is rough here: the access point's stations get other turns than it assumes.",
        ),
        (has_queues && is_tight, "The model is rough here: that of flows has no queues, and some are busy."),
        (
            is_loaded
                && senders()
                    .any(|(sender, _)| sender.has_txop || sender.category != network.senders[0].category),
            "The model is rough here: the loaded network has several categories, or TXOPs.",
        ),
    ];
    reasons.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note).collect()
}
