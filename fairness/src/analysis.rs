//! The analytical model's answer for a world under a policy.

use std::ops::Range;
use std::sync::mpsc;

use airfair_core::{
    ContentionWindow, Duration, Hooks, PluginError, SimEvent, Simulation, StationId, Time, When,
};
use airfair_model::{Class, ClassPrediction, Load, critical_rates, predict};
use airfair_phy::RateController;
use airfair_traffic::{Offered, Source};
use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::description::{Conditions, Description};
use crate::{ModelChoice, Network, Notes, Policy};

/// Critical rates take time with the square of the distinct stations: about a minute on one core for this many.
const MOST_CLASSES_WITH_CRITICAL_RATES: usize = 2000;

/// What the model says about one station.
#[derive(Debug, Clone, Copy)]
pub struct StationAnalysis {
    /// Its window under the policy.
    pub window: ContentionWindow,
    /// Its PHY rate.
    pub rate_mbps: f64,
    /// Its mean payload.
    pub payload_bytes: f64,
    /// What it offers. Infinite for a saturated source.
    pub packets_per_second: f64,
    /// The rate at which it would just be loaded, if that was asked for.
    pub critical_rate: Option<f64>,
    /// Everything else.
    pub predicted: ClassPrediction,
}

/// What the model says about a network.
#[derive(Debug, Clone)]
pub struct Analysis {
    /// Whether the network is loaded.
    pub load: Load,
    /// In the order of the experiment.
    pub stations: Vec<StationAnalysis>,
    /// What the policy remarked, and where the model simplifies this network.
    pub notes: Vec<String>,
}

/// Lets a policy set the windows of a network that has no policy yet, and solves the model.
pub fn analyze(
    (mut app, channel): (App, Entity),
    mut policy: Box<dyn Policy>,
    model: ModelChoice,
    measured: Range<Time>,
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    let (sender, answer) = mpsc::channel();
    Network::add_resources(&mut app, model);
    app.on(When::Start, move |event: SimEvent, world: &mut World| {
        let mut network = Network::new(&event, world);
        let analysis = policy
            .predict(&mut network)
            .and_then(|()| solve(&mut network, model, &measured, with_critical_rates));
        sender.send(analysis).ok();
    });
    Simulation::new(app, channel, Duration::ZERO, Duration::ZERO).start_only()?;
    answer.try_recv()?
}

/// A station's conditions over the measured time, of which a source that runs out fills only a part.
fn while_measured(network: &mut Network, station: StationId, measured: &Range<Time>) -> Conditions {
    let (stated, source) = (Conditions::stated(network, station), network.component::<Source>(station));
    match (source.packets_within(measured.clone()), source.packets_within(measured.end..Time::NEVER)) {
        (Some(count @ 0), _) | (Some(count), Some(0)) => {
            network.note("For traffic that fills only a part of the run, the model uses the mean over the measured time.");
            Conditions {
                packets_per_second: count as f64 / (measured.end - measured.start).as_secs(),
                ..stated
            }
        }
        _ => stated,
    }
}

fn solve(
    network: &mut Network,
    model: ModelChoice,
    measured: &Range<Time>,
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    let stated: Vec<Conditions> =
        network.ids().map(|station| while_measured(network, station, measured)).collect();
    let description = Description::new(network, |id| (stated[id.index()], *network.component(id), 1.0));
    let prediction = predict(&description.network, model.model())?;
    note_simplifications(network);
    let classes = || {
        description
            .network
            .classes
            .iter()
            .zip(&prediction.classes)
            .filter(|(class, _)| class.arrival_rate > 0.0)
    };
    let is_extreme = |(class, predicted): (&Class, &ClassPrediction)| {
        (class.window.first < 7.5 && predicted.collisions > 0.0)
            || predicted.collisions > 0.9 * predicted.attempts
    };
    if classes().any(is_extreme) {
        network.note("The model is only rough with a cw_min below 7, or where nine attempts in ten collide.");
    }
    let critical = match description.network.classes.len() {
        _ if !with_critical_rates => Vec::new(),
        ..=MOST_CLASSES_WITH_CRITICAL_RATES => critical_rates(&description.network, model.model())?,
        _ => {
            network.note(format!(
                "Critical rates are left out above {MOST_CLASSES_WITH_CRITICAL_RATES} distinct stations."
            ));
            Vec::new()
        }
    };
    if critical.contains(&None) {
        network.note("The search for a critical rate did not converge, so it is left out.");
    }
    let stations =
        network.ids().zip(stated).zip(description.class_of).map(|((id, stated), class)| StationAnalysis {
            window: *network.component(id),
            rate_mbps: stated.rate_mbps,
            payload_bytes: stated.payload_bytes,
            packets_per_second: stated.packets_per_second,
            critical_rate: critical.get(class).copied().flatten(),
            predicted: prediction.classes[class],
        });
    let notes = network.world().resource::<Notes>().0.clone();
    Ok(Analysis { load: prediction.load, stations: stations.collect(), notes })
}

fn note_simplifications(network: &mut Network) {
    for station in network.ids() {
        let source = network.component::<Source>(station);
        let simplifications = [
            (
                matches!(source.offered(), Offered::Mean(_)),
                "For traffic that is not Poisson, the model uses the mean rate.",
            ),
            (!source.has_one_size(), "For payloads that vary, the model uses the mean size."),
            (
                *source.active() != (Time::ZERO..Time::NEVER),
                "The model takes all stations to run at once, whatever their start and stop.",
            ),
            (
                network.world().get::<RateController>(network.entity(station)).is_some(),
                "For a station with rate control, the model and the allocation use the best rate for its mean link.",
            ),
        ];
        simplifications.into_iter().filter(|(applies, _)| *applies).for_each(|(_, text)| network.note(text));
    }
}
