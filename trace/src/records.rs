//! The rows that belong together.

use serde::{Deserialize, Serialize};

use crate::{
    CellRow, ChannelRow, FlowRow, HiddenPairRow, MetricRow, PointRow, PredictionRow, RunRow, StationRow,
};

/// What is known about a point without running it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct PointRecord {
    /// Its parameters, and the model's answer for the whole network.
    pub row: PointRow,
    /// Its physical layer.
    pub channel: ChannelRow,
    /// By station. Empty if the model has no answer.
    pub predictions: Vec<PredictionRow>,
    /// Remarks for the reader.
    pub notes: Vec<String>,
}

/// The results of one run, without its traces.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct RunRecord {
    /// Those of the whole network.
    pub row: RunRow,
    /// By station.
    pub stations: Vec<StationRow>,
    /// By station, for those that have the key `flows`.
    pub flows: Vec<FlowRow>,
    /// In space: by access point.
    pub cells: Vec<CellRow>,
    /// In space, for the first replication.
    pub hidden_pairs: Vec<HiddenPairRow>,
    /// What plugins recorded.
    pub metrics: Vec<MetricRow>,
}

impl RunRecord {
    /// Each station with its rows of flows. One without the key `flows` has none.
    pub fn stations_with_flows(&self) -> impl Iterator<Item = (&StationRow, &[FlowRow])> {
        let mut rest = &self.flows[..];
        self.stations.iter().map(move |station| {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|it| it.station == station.station).count());
            (station, own)
        })
    }
}
