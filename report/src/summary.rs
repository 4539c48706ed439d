//! A point's means over its replications.

use std::collections::BTreeMap;

use airfair_core::{Category, Direction};
use airfair_experiment::SOLE_FLOW;
use airfair_trace::PredictionRow;
use serde::Serialize;
use serde_json::Value;

use crate::{CellMetrics, ChannelShares, Estimate, NetworkMetrics, StationMetrics};

/// One station at one point, or the mean over a group of identical ones.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StationSummary {
    /// Its own name, such as `fast.1`.
    pub name: String,
    /// The name of its entry under `stations`, such as `fast`.
    pub group: String,
    /// Its window at the end of the first replication.
    pub cw_min: u32,
    /// Where that window stops doubling.
    pub cw_max: u32,
    /// What was measured.
    pub results: StationMetrics,
    /// What plugins recorded for it, by name.
    pub recorded: BTreeMap<String, Estimate>,
    /// Its flows, if it has the key `flows`.
    pub flows: Vec<FlowSummary>,
    pub(crate) ratios: Ratios,
    /// Whether its standard has aggregation.
    pub(crate) may_aggregate: bool,
    /// How many stations it stands for.
    pub(crate) count: usize,
    pub(crate) model: Option<PredictionRow>,
}

/// One flow of a station at one point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FlowSummary {
    /// Its name.
    pub name: String,
    /// `up` or `down`.
    pub direction: String,
    /// Its access category, such as `best-effort`.
    pub category: String,
    /// The window of its sender at the end of the first replication.
    pub cw_min: u32,
    /// Where that window stops doubling.
    pub cw_max: u32,
    /// What was measured.
    #[serde(flatten)]
    pub results: StationMetrics,
    #[serde(skip)]
    pub(crate) ratios: Ratios,
}

/// What only plots show. Each is a ratio within a run, and so does not follow from the means.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ratios {
    /// Throughput over PHY rate. A flow has none.
    pub normalized_throughput: Estimate,
    /// The part of the finished packets that was dropped.
    pub loss: Estimate,
}

impl StationSummary {
    /// The station as the one flow that it has without the key `flows`.
    pub(crate) fn as_one_flow(&self) -> FlowSummary {
        let Self { cw_min, cw_max, results, ratios, .. } = *self;
        let [name, direction, category] =
            [&SOLE_FLOW, Direction::default().name(), Category::default().name()].map(str::to_owned);
        FlowSummary { name, direction, category, cw_min, cw_max, results, ratios }
    }

    /// Its flows, with or without that key.
    pub(crate) fn all_flows(&self) -> Vec<FlowSummary> {
        if self.flows.is_empty() { vec![self.as_one_flow()] } else { self.flows.clone() }
    }
}

/// An access point in space with its stations, at one point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CellSummary {
    /// The access point's name.
    pub name: String,
    /// Its channel number.
    pub channel: u16,
    /// How many stations joined it in the first replication.
    pub stations: u32,
    /// What was measured.
    #[serde(flatten)]
    pub results: CellMetrics,
}

/// One point of a study.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PointSummary {
    /// Each swept key with its value, as text.
    pub parameters: Vec<(String, String)>,
    /// How many replications succeeded.
    pub replications: u32,
    /// The replications that failed, counted from 0.
    pub failed_replications: Vec<u32>,
    /// What was measured for the whole network.
    pub results: NetworkMetrics,
    /// What the channel's time was spent on.
    pub channel_time: ChannelShares,
    /// In the order of the experiment.
    pub stations: Vec<StationSummary>,
    /// In space: each with its stations.
    pub access_points: Vec<CellSummary>,
    /// What plugins recorded for the whole network, by name.
    pub recorded: BTreeMap<String, Estimate>,
    /// Remarks on the results, and then those of the model and the policy.
    pub notes: Vec<String>,
    /// The remarks on the results alone.
    pub(crate) findings: Vec<String>,
    pub(crate) values: Vec<Value>,
    /// The mean station of each entry under `stations`.
    pub(crate) groups: Vec<StationSummary>,
    pub(crate) model: airfair_trace::PointRow,
    /// The number of its first run in the file.
    pub(crate) first_run: Option<u32>,
}

impl PointSummary {
    /// Whether the model failed, and did not merely leave the network out.
    #[doc(hidden)]
    pub fn has_model_failed(&self) -> bool {
        self.model.load.is_empty() && self.model.model_rough == 0
    }

    /// A copy with at most this many stations and groups.
    pub(crate) fn with_first_stations(&self, most: usize) -> Self {
        let first = |all: &[StationSummary]| all[..all.len().min(most)].to_vec();
        Self {
            access_points: self.access_points.iter().take(most).cloned().collect(),
            stations: first(&self.stations),
            groups: first(&self.groups),
            ..self.clone()
        }
    }
}
