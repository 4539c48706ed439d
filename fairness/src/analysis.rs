//! The analytical model's answer for a world under a policy.

use std::sync::atomic::AtomicBool;

use airfair_core::{ContentionWindow, PluginError, StationId, Time};
use airfair_mac::Simulation;
use airfair_model::{Class, ClassPrediction, Load, critical_rates, predict};
use airfair_traffic::Offered;

use crate::description::{Conditions, Description, check_covered};
use crate::{ModelChoice, Network, Outlook, Policy};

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
    mut simulation: Simulation,
    mut policy: Box<dyn Policy>,
    model: ModelChoice,
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    simulation.run_until(Time::ZERO, &AtomicBool::new(false))?;
    let (outlook, (mac, medium)) = (Outlook::new(model), simulation.parts());
    let mut network = outlook.on(mac, medium);
    check_covered(&network)?;
    policy.predict(&mut network)?;
    solve(&mut network, model, with_critical_rates)
}

/// A station's conditions over the measured time, of which a source that runs out fills only a part.
fn while_measured(network: &mut Network, station: StationId) -> Conditions {
    let measured = network.mac.measured().clone();
    let (stated, source) = (Conditions::stated(network, station), &network.mac.flows_of(station)[0].source);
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
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    let stated: Vec<Conditions> = network.ids().map(|station| while_measured(network, station)).collect();
    let description = Description::new(network, |id| (stated[id.index()], network.mac.window_of(id), 1.0));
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
            window: network.mac.window_of(id),
            rate_mbps: stated.rate_mbps,
            payload_bytes: stated.payload_bytes,
            packets_per_second: stated.packets_per_second,
            critical_rate: critical.get(class).copied().flatten(),
            predicted: prediction.classes[class],
        });
    let notes = network.mac.notes().to_vec();
    Ok(Analysis { load: prediction.load, stations: stations.collect(), notes })
}

fn note_simplifications(network: &mut Network) {
    for station in network.ids() {
        let source = &network.mac.flows_of(station)[0].source;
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
                network.mac.main_link_of(station).rate_control.is_some(),
                "For a station with rate control, the model and the allocation use the best rate for its mean link.",
            ),
        ];
        simplifications.into_iter().filter(|(applies, _)| *applies).for_each(|(_, text)| network.note(text));
    }
}
