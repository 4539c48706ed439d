//! The analytical model's answers, for programs.

use airfair_experiment::{Experiment, as_flow_yaml};
use airfair_trace::{PointRecord, PredictionRow};

use crate::{Error, Load};

/// The model's answer at one point of an experiment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PointAnalysis {
    /// Each swept key with its value, as text.
    pub parameters: Vec<(String, String)>,
    /// Whether stations offer more than they are served, with the policy's windows.
    pub load: Load,
    /// Acknowledged payload, over all stations.
    pub throughput_mbps: f64,
    /// Jain's index over throughput divided by PHY rate, as in the paper.
    pub jain_normalized: f64,
    /// Jain's index over throughput.
    pub jain_throughput: f64,
    /// Jain's index over airtime.
    pub jain_airtime: f64,
    /// The geometric mean of the flows' throughputs, by their weights.
    pub geometric_mean_mbps: f64,
    /// Whether the model can be over 5% off for such a network. A note says why.
    pub is_rough: bool,
    /// In the order of the experiment.
    pub stations: Vec<StationAnalysis>,
    /// What the policy remarked, and where the model simplifies this network.
    pub notes: Vec<String>,
}

/// The model's answer for one station. What the model does not give is NaN.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StationAnalysis {
    /// Its own name, such as `fast.1`.
    pub name: String,
    /// Its window under the policy.
    pub cw_min: u32,
    /// The chance that it sends in a slot.
    pub tau: f64,
    /// Acknowledged payload.
    pub throughput_mbps: f64,
    /// The chance that an attempt fails.
    pub failure_probability: f64,
    /// From arrival to the end of the ACK.
    pub delay_ms: f64,
    /// Packets that find the queue full.
    pub queue_drops_per_s: f64,
    /// How fast packets would leave if it always had one: the paper's mu.
    pub service_rate_pps: f64,
    /// Its arrival rate over that. Infinite for a saturated source.
    pub load_ratio: f64,
    /// Its own arrival rate at which that ratio is 1, the others unchanged.
    pub critical_rate_pps: f64,
}

impl PointAnalysis {
    pub(crate) fn new(experiment: &Experiment, record: PointRecord) -> Result<Self, Error> {
        let load = Load::ALL.into_iter().find(|load| load.name() == record.row.load);
        let load = load.ok_or_else(|| {
            Error::failure(format!("point {}: {}", record.row.point, record.notes.join(" ")))
        })?;
        let values = record.row.swept_values();
        let keys = experiment.parameters().iter().map(|parameter| parameter.key.clone());
        let station = |row: PredictionRow| StationAnalysis {
            name: row.name,
            cw_min: row.cw_min,
            tau: row.tau,
            throughput_mbps: row.throughput_mbps,
            failure_probability: row.failure_probability,
            delay_ms: row.delay_ms,
            queue_drops_per_s: row.queue_drops_per_s,
            service_rate_pps: row.service_rate_pps,
            load_ratio: row.load_ratio,
            critical_rate_pps: row.critical_rate_pps,
        };
        Ok(Self {
            parameters: keys.zip(values.iter().map(as_flow_yaml)).collect(),
            load,
            throughput_mbps: record.row.model_throughput_mbps,
            jain_normalized: record.row.model_jain_normalized,
            jain_throughput: record.row.model_jain_throughput,
            jain_airtime: record.row.model_jain_airtime,
            geometric_mean_mbps: record.row.model_geometric_mean_mbps,
            is_rough: record.row.model_rough == 1,
            stations: record.predictions.into_iter().map(station).collect(),
            notes: record.notes,
        })
    }
}
