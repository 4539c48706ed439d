//! The analytical model's answer for a network under a policy.

mod flows;
mod plain;

use airfair_core::{ContentionWindow, PluginError, Time};
use airfair_mac::{Flow, Simulation};
use airfair_model::{ClassPrediction, Load};
use airfair_traffic::Offered;

use crate::description::{Conditions, Coverage};
use crate::{ModelChoice, Network, Outlook, Policy, Stage};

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
    /// The throughput in Mb/s and the weight of each flow that has packets in the measured time.
    pub flows: Vec<(f64, f64)>,
    /// Whether the network is of a kind for which the model can be over 5% off.
    pub is_rough: bool,
    /// What the policy remarked, and where the model simplifies this network.
    pub notes: Vec<String>,
}

/// No model describes this network under its policy, for this reason. That is no fault.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Uncovered(pub(crate) &'static str);

/// Lets a policy set the windows of a network that has no policy yet, and solves the model.
pub fn analyze(
    mut simulation: Simulation,
    (mut policy, stage): (Box<dyn Policy>, &dyn Stage),
    model: ModelChoice,
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    simulation.run_until(Time::ZERO)?;
    let (outlook, world) = (Outlook::new(model), simulation.world_mut());
    let mut network = outlook.on(world);
    let coverage = Coverage::of(&network).map_err(Uncovered)?;
    policy.rehearse(&network, stage)?;
    policy.predict(&mut network)?;
    note_simplifications(&mut network);
    let analysis = match coverage {
        Coverage::Plain => plain::solve(&mut network, model, with_critical_rates)?,
        Coverage::Flows => flows::solve(&mut network)?,
    };
    Ok(Analysis { notes: network.world.notes(), ..analysis })
}

/// The packets of a flow in the measured time, if it fills only a part of the run.
fn packets_of_a_short_source(network: &Network, flow: &Flow) -> Option<u64> {
    let measured = network.world.measured();
    match (
        flow.source.packets_within(measured.clone()),
        flow.source.packets_within(measured.end..Time::NEVER),
    ) {
        (Some(count @ 0), _) | (Some(count), Some(0)) => Some(count),
        _ => None,
    }
}

/// A flow's conditions over the measured time.
fn while_measured(network: &Network, flow: &Flow) -> Conditions {
    let (stated, measured) = (Conditions::stated(network, flow), network.world.measured());
    let mean = packets_of_a_short_source(network, flow)
        .map(|count| count as f64 / (measured.end - measured.start).as_secs());
    Conditions { packets_per_second: mean.unwrap_or(stated.packets_per_second), ..stated }
}

/// Whether the network differs from what the model takes in a way that can move its aggregate throughput.
fn is_simplified(network: &Network) -> bool {
    let measured = network.world.measured();
    let differs = |flow: &Flow| {
        let active = flow.source.active();
        active.start > measured.start || active.end < measured.end || network.world.link_of(flow).is_adaptive
    };
    network.world.flows().iter().any(differs)
}

fn note_simplifications(network: &mut Network) {
    if network.world.has_joined_systems() {
        network.note(
            "The model leaves out the systems that a plugin has put into the schedule. PF, LPF and MLPF allow for them with `method: simulated`.",
        );
    }
    for station in network.ids() {
        for position in 0..network.world.flows_of(station).len() {
            let flow = &network.world.flows_of(station)[position];
            let source = &flow.source;
            let simplifications = [
                (
                    packets_of_a_short_source(network, flow).is_some(),
                    "For traffic that fills only a part of the run, the model uses the mean over the measured time.",
                ),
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
                    network.world.link_of(flow).is_adaptive,
                    "For a station with rate control, the model and the allocation use the best rate for its mean link.",
                ),
            ];
            simplifications
                .into_iter()
                .filter(|(applies, _)| *applies)
                .for_each(|(_, text)| network.note(text));
        }
    }
}
