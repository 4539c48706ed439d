//! The answer for any other single cell.

use airfair_core::PluginError;
use airfair_model::{ClassPrediction, flows};

use super::{Analysis, StationAnalysis, is_simplified, while_measured};
use crate::Network;
use crate::description::FlowDescription;

pub(super) fn solve(network: &mut Network) -> Result<Analysis, PluginError> {
    let description = FlowDescription::new(
        network,
        |window| window,
        |_, flow| (while_measured(network, flow), flow.weight),
    );
    let prediction = flows::predict(&description.network)?;
    let doubts = flows::doubts(&description.network, &prediction);
    doubts.iter().for_each(|doubt| network.note(*doubt));

    let world = &*network.world;
    let empty = |id| StationAnalysis {
        window: world.window_in_use(id),
        rate_mbps: while_measured(network, &world.flows_of(id)[0]).rate_mbps,
        payload_bytes: 0.0,
        packets_per_second: 0.0,
        critical_rate: None,
        predicted: ClassPrediction::default(),
    };
    // Until all is summed, `payload_bytes` holds bytes a second, and `failure_probability` failures.
    let (mut stations, mut flows): (Vec<_>, _) = (network.ids().map(empty).collect(), Vec::new());
    for &(id, position) in &description.members {
        let (sender, predicted) = (&description.network.senders[position], &prediction.senders[position]);
        if let Some(station) = world.station_of(id) {
            stations[station.index()].predicted.tau += predicted.tau;
        }
        for ((route, lane), found) in world.routes_of(id).zip(&sender.lanes).zip(&predicted.lanes) {
            let station = &mut stations[route.station.index()];
            for (flow, delivered) in lane.flows.iter().zip(&found.delivered) {
                flows.extend(
                    (flow.arrival_rate > 0.0).then_some((1e-6 * delivered * flow.payload_bits, flow.weight)),
                );
                station.payload_bytes += delivered * flow.payload_bits / 8.0;
                station.packets_per_second += flow.arrival_rate;
                station.predicted.delivered += delivered;
            }
            station.predicted.attempts += found.attempts;
            station.predicted.failure_probability += found.failures;
            station.predicted.airtime_share += found.airtime_share;
            station.predicted.service_rate += found.service_rate;
        }
    }
    for StationAnalysis { payload_bytes, predicted, .. } in &mut stations {
        *payload_bytes /= predicted.delivered.max(f64::MIN_POSITIVE);
        predicted.failure_probability /= predicted.attempts.max(f64::MIN_POSITIVE);
        predicted.retry_drops = f64::NAN;
    }
    Ok(Analysis {
        load: prediction.load,
        stations,
        flows,
        is_rough: !doubts.is_empty() || is_simplified(network),
        notes: Vec::new(),
    })
}
