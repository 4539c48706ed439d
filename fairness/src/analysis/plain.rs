//! The answer for a plain network.

use airfair_core::PluginError;
use airfair_model::{critical_rates, predict};

use super::{Analysis, StationAnalysis, is_simplified, while_measured};
use crate::description::{Conditions, Description};
use crate::{ModelChoice, Network};

/// Critical rates take time with the square of the distinct stations: about a minute on one core for this many.
const MOST_CLASSES_WITH_CRITICAL_RATES: usize = 2000;

pub(super) fn solve(
    network: &mut Network,
    model: ModelChoice,
    with_critical_rates: bool,
) -> Result<Analysis, PluginError> {
    let stated: Vec<Conditions> =
        network.ids().map(|station| while_measured(network, &network.world.flows_of(station)[0])).collect();
    let description = Description::new(network, |id| (stated[id.index()], network.world.window_of(id), 1.0));
    let prediction = predict(&description.network, model.model())?;
    let doubts = airfair_model::doubts(&description.network, model.model(), &prediction);
    doubts.iter().for_each(|doubt| network.note(*doubt));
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
            window: network.world.window_of(id),
            rate_mbps: stated.rate_mbps,
            payload_bytes: stated.payload_bytes,
            packets_per_second: stated.packets_per_second,
            critical_rate: critical.get(class).copied().flatten(),
            predicted: prediction.classes[class],
        });
    let stations: Vec<_> = stations.collect();
    let flow = |(id, it): (_, &StationAnalysis)| {
        (8e-6 * it.predicted.delivered * it.payload_bytes, network.world.flows_of(id)[0].weight)
    };
    let active = network.ids().zip(&stations).filter(|(_, it)| it.packets_per_second > 0.0);
    let (flows, is_rough) = (active.map(flow).collect(), !doubts.is_empty() || is_simplified(network));
    Ok(Analysis { load: prediction.load, stations, flows, is_rough, notes: Vec::new() })
}
