//! Solving the allocation with a model, and writing its windows.

use airfair_core::{ContentionWindow, PluginError, StationId};
use airfair_model::{Allocation, Method, ModelError, flows};

use super::{Weight, Windows};
use crate::description::{Conditions, Coverage, Description, FlowDescription, model_window};
use crate::{Inversion, Network};

/// What came of an allocation.
pub(super) enum Outcome {
    /// The windows are set. These are remarks on them.
    Allocated(Vec<String>),
    /// The windows are the experiment's.
    Unloaded,
    /// The model found no fixed point at its own windows, so nothing says that they are good. Nothing was set.
    Unsettled,
}

/// Sets the windows. `conditions` are by station and flow.
pub(super) fn allocate(
    network: &mut Network,
    coverage: Coverage,
    conditions: &[Vec<Conditions>],
    weight: Weight,
    windows: Windows,
) -> Result<Outcome, PluginError> {
    let allocate = if coverage == Coverage::Plain { over_stations } else { over_flows };
    allocate(network, conditions, weight, windows)
}

fn over_flows(
    network: &mut Network,
    conditions: &[Vec<Conditions>],
    weight: Weight,
    windows: Windows,
) -> Result<Outcome, PluginError> {
    let description = FlowDescription::new(
        network,
        |window| window.configured(),
        |position, flow| {
            let conditions = conditions[flow.station.index()][position];
            (conditions, weight(&conditions) * flow.weight)
        },
    );
    let settled =
        |settings: Vec<flows::Setting>| settle(&description.network, &settings, windows).map(|()| settings);
    let settings =
        match flows::allocate(&description.network).and_then(|found| found.map(settled).transpose()) {
            Err(ModelError::NoConvergence { .. }) => return Ok(Outcome::Unsettled),
            other => other?,
        };
    for &(id, position) in &description.members {
        let Some(setting) = settings.as_ref().map(|all| &all[position]) else {
            let configured = network.world.contender_window(id).configured();
            network.set_contender_window(id, configured.cw_min(), Some(configured.cw_max()));
            continue;
        };
        windows.set(network, id, setting.window.first, setting.window.last / setting.window.first);
        if network.world.station_of(id).is_none() {
            let (category, stations): (_, Vec<_>) = (
                network.world.contender(id).category,
                network.world.routes_of(id).map(|route| route.station).collect(),
            );
            stations.into_iter().zip(&setting.weights).try_for_each(|(station, &weight)| {
                network.offer_scheduler_weight(station, category, weight)
            })?;
        }
    }
    Ok(settings.map_or(Outcome::Unloaded, |_| Outcome::Allocated(Vec::new())))
}

/// Solves the model at the settings that a network would get.
fn settle(network: &flows::Network, settings: &[flows::Setting], windows: Windows) -> Result<(), ModelError> {
    let mut network = network.clone();
    for (sender, setting) in network.senders.iter_mut().zip(settings) {
        let (cw_min, cw_max) =
            windows.nearest(setting.window.first, setting.window.last / setting.window.first);
        sender.window = model_window(ContentionWindow::new(cw_min, cw_max));
        sender.lanes.iter_mut().zip(&setting.weights).for_each(|(lane, &weight)| lane.weight = weight);
    }
    flows::predict(&network).map(drop)
}

fn over_stations(
    network: &mut Network,
    conditions: &[Vec<Conditions>],
    weight: Weight,
    windows: Windows,
) -> Result<Outcome, PluginError> {
    let Description { network: described, class_of } = Description::new(network, |station| {
        let conditions = conditions[station.index()][0];
        let weight = weight(&conditions) * network.world.flows_of(station)[0].weight;
        (conditions, network.world.window_of(station).configured(), weight)
    });
    let choice = network.model();
    let method = Method {
        model: choice.model(),
        inverts_backlogged: choice.invert == Inversion::Backlogged,
        power_of_two: windows == Windows::PowerOfTwo,
    };
    let allocation = airfair_model::allocate(&described, method)?;
    for (station, &class) in network.ids().zip(&class_of) {
        let window =
            allocation.as_ref().map_or(described.classes[class].window, |found| found.windows[class]);
        network.set_window(station, window.first as u32 - 1, window.last as u32 - 1);
    }
    Ok(allocation.map_or(Outcome::Unloaded, |found| Outcome::Allocated(remarks(network, &found, &class_of))))
}

fn remarks(network: &Network, allocation: &Allocation, class_of: &[usize]) -> Vec<String> {
    let mut remarks = Vec::new();
    let is_held =
        |station: &StationId| allocation.shares[class_of[station.index()]].is_some_and(|share| share.is_held);
    let mut held: Vec<&str> =
        network.ids().filter(is_held).map(|id| &*network.world.identity(id).group).collect();
    held.dedup();
    if !held.is_empty() {
        let more = if held.len() > 5 { " and more" } else { "" };
        let names = held[..held.len().min(5)].join(", ");
        remarks.push(format!("Held at what they offer, which is less than their share: {names}{more}."));
    }
    if let Some(cost) = allocation.rounding {
        remarks.push(format!(
            "By the model, power-of-two windows change the aggregate throughput by {:+.1}%, and the weighted \
                 geometric mean that the policy maximises by {:+.1}%.",
            100.0 * cost.throughput,
            100.0 * cost.objective
        ));
    }
    remarks
}
