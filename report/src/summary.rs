//! A point's replications, summed up.

use std::collections::BTreeMap;

use airfair_experiment::as_flow_yaml;
use airfair_trace::{
    CellRow, FailureRow, FileError, FlowRow, Header, PointRecord, PredictionRow, Reader, RunRecord,
    StationRow,
};
use serde::Serialize;
use serde_json::Value;

use crate::{CellMetrics, ChannelShares, Estimate, NetworkMetrics, Sample, StationMetrics};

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
    /// Its throughput over its PHY rate, which under rate control differs from run to run.
    pub(crate) normalized_throughput: Estimate,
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
    /// Remarks of the policy and the model.
    pub notes: Vec<String>,
    pub(crate) values: Vec<Value>,
    /// The mean station of each entry under `stations`.
    pub(crate) groups: Vec<StationSummary>,
    pub(crate) model: airfair_trace::PointRow,
    /// The number of its first run in the file.
    pub(crate) first_run: Option<u32>,
}

/// The metrics of a station or a flow, and then the normalized throughput of a station.
type Values = [f64; StationMetrics::COUNT + 1];
type Samples = [Sample; StationMetrics::COUNT + 1];

fn with_last(metrics: [f64; StationMetrics::COUNT], last: f64) -> Values {
    std::array::from_fn(|at| metrics.get(at).copied().unwrap_or(last))
}

/// Some stations or flows, each by itself and as the mean over the members of its group.
#[derive(Default)]
struct Members {
    own: Vec<Samples>,
    of_groups: Vec<Samples>,
}

impl Members {
    /// Takes in a run. Each member comes with the position of its group's mean.
    fn add(&mut self, members: impl ExactSizeIterator<Item = (usize, Values)>) {
        self.own.resize(self.own.len().max(members.len()), Samples::default());
        let mut within_groups: Vec<Samples> = Vec::new();
        for ((group, values), own) in members.zip(&mut self.own) {
            within_groups.resize(within_groups.len().max(group + 1), Samples::default());
            add_all(own, values);
            add_all(&mut within_groups[group], values);
        }
        self.of_groups.resize(self.of_groups.len().max(within_groups.len()), Samples::default());
        self.of_groups
            .iter_mut()
            .zip(within_groups)
            .for_each(|(all, run)| add_all(all, run.map(|sample| sample.mean())));
    }
}

fn estimates(all: &[Samples], position: usize) -> (StationMetrics, Estimate) {
    let [metrics @ .., last] = all.get(position).copied().unwrap_or_default();
    (StationMetrics::from_samples(&metrics), last.estimate())
}

fn add_all<const N: usize>(samples: &mut [Sample; N], values: [f64; N]) {
    samples.iter_mut().zip(values).for_each(|(sample, value)| sample.add(value));
}

/// The runs of a point so far.
#[derive(Default)]
struct Tally {
    runs: u32,
    first: Option<(u32, RunRecord)>,
    network: [Sample; NetworkMetrics::COUNT],
    channel: [Sample; ChannelShares::COUNT],
    stations: Members,
    flows: Members,
    cells: Vec<[Sample; CellMetrics::COUNT]>,
    recorded: BTreeMap<i32, BTreeMap<String, Sample>>,
}

impl Tally {
    fn add(&mut self, number: u32, mut run: RunRecord) {
        self.runs += 1;
        add_all(&mut self.network, NetworkMetrics::values(&run.row));
        add_all(&mut self.channel, ChannelShares::values(&run.row));
        let groups = run.stations.chunk_by(|one, other| one.group == other.group).enumerate();
        let group_of: Vec<usize> =
            groups.flat_map(|(group, members)| std::iter::repeat_n(group, members.len())).collect();
        let station =
            |row: &StationRow| with_last(StationMetrics::values(row), row.throughput_mbps / row.rate_mbps);
        self.stations.add(group_of.iter().copied().zip(run.stations.iter().map(station)));
        let mut means = BTreeMap::new();
        self.flows.add(run.flows.iter().map(|row| {
            let next = means.len();
            let mean = *means.entry((group_of.get(row.station as usize), row.flow)).or_insert(next);
            (mean, with_last(StationMetrics::values(row), f64::NAN))
        }));
        self.cells.resize(run.cells.len(), Default::default());
        self.cells
            .iter_mut()
            .zip(&run.cells)
            .for_each(|(samples, row)| add_all(samples, CellMetrics::values(row)));
        for row in run.metrics.drain(..) {
            self.recorded.entry(row.station).or_default().entry(row.metric).or_default().add(row.value);
        }
        self.first.get_or_insert((number, run));
    }

    fn recorded(&self, station: i32) -> BTreeMap<String, Estimate> {
        self.recorded
            .get(&station)
            .into_iter()
            .flatten()
            .map(|(name, sample)| (name.clone(), sample.estimate()))
            .collect()
    }

    fn summary(
        mut self,
        header: &Header,
        record: PointRecord,
        failed_replications: Vec<u32>,
    ) -> PointSummary {
        let as_station = |model: &PredictionRow| {
            let PredictionRow { name, group, cw_min, cw_max, .. } = model.clone();
            StationRow { name, group, cw_min, cw_max, ..StationRow::default() }
        };
        let (first_run, run) = self.first.take().unzip();
        let cell = |(row, samples): (&CellRow, _)| CellSummary {
            name: row.name.clone(),
            channel: row.channel,
            stations: row.stations,
            results: CellMetrics::from_samples(samples),
        };
        let access_points = run.iter().flat_map(|run| &run.cells).zip(&self.cells).map(cell).collect();
        let (rows, flow_rows) = run.map_or_else(
            || (record.predictions.iter().map(as_station).collect(), Vec::new()),
            |run| (run.stations, run.flows),
        );
        let mut flow_rows = flow_rows.into_iter().enumerate().peekable();
        let may_aggregate = record.channel.standard().is_some_and(|standard| standard.has_mcs());
        let mut predictions = record.predictions.into_iter();
        let station = |(position, row): (usize, StationRow)| {
            let (results, normalized_throughput) = estimates(&self.stations.own, position);
            let flows = std::iter::from_fn(|| flow_rows.next_if(|(_, flow)| flow.station == row.station))
                .map(|(position, flow)| {
                    let FlowRow { name, direction, category, cw_min, cw_max, .. } = flow;
                    FlowSummary {
                        name,
                        direction,
                        category,
                        cw_min,
                        cw_max,
                        results: estimates(&self.flows.own, position).0,
                    }
                });
            StationSummary {
                flows: flows.collect(),
                name: row.name,
                group: row.group,
                cw_min: row.cw_min,
                cw_max: row.cw_max,
                results,
                recorded: self.recorded(position as i32),
                normalized_throughput,
                may_aggregate,
                count: 1,
                model: predictions.next(),
            }
        };
        let stations: Vec<_> = rows.into_iter().enumerate().map(station).collect();
        let mut flow_means = (0..).map(|position| estimates(&self.flows.of_groups, position));
        let group = |(position, members): (usize, &[StationSummary])| {
            let (results, normalized_throughput) = estimates(&self.stations.of_groups, position);
            let flows = members[0].flows.iter().zip(&mut flow_means);
            StationSummary {
                name: members[0].group.clone(),
                results,
                normalized_throughput,
                count: members.len(),
                flows: flows.map(|(flow, (results, _))| FlowSummary { results, ..flow.clone() }).collect(),
                ..members[0].clone()
            }
        };
        let values = record.row.swept_values();
        PointSummary {
            parameters: header
                .swept
                .iter()
                .zip(&values)
                .map(|(swept, value)| (swept.key.clone(), as_flow_yaml(value)))
                .collect(),
            replications: self.runs,
            results: NetworkMetrics::from_samples(&self.network),
            channel_time: ChannelShares::from_samples(&self.channel),
            groups: stations.chunk_by(|one, other| one.group == other.group).enumerate().map(group).collect(),
            stations,
            access_points,
            recorded: self.recorded(-1),
            notes: record.notes,
            values,
            model: record.row,
            failed_replications,
            first_run,
        }
    }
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

    /// A point that has only the model's answer.
    #[doc(hidden)]
    pub fn of_analysis(header: &Header, record: PointRecord) -> Self {
        Tally::default().summary(header, record, Vec::new())
    }
}

/// The points of a result file, one at a time.
pub struct Summaries(Reader);

impl Summaries {
    /// Starts at the reader's next point.
    pub fn new(reader: Reader) -> Self {
        Self(reader)
    }

    fn read(&mut self) -> Result<Option<PointSummary>, FileError> {
        let Some(record) = self.0.next_point(|_| true)? else { return Ok(None) };
        let (point, mut tally, mut failed) = (record.row.point, Tally::default(), Vec::new());
        while let Some((number, run)) = self.0.next_run(|run| run.point == point)? {
            tally.add(number, run);
        }
        while let Some(failure) = self.0.next_row(|failure: &FailureRow| failure.point == point)? {
            failed.push(failure.replication);
        }
        Ok(Some(tally.summary(self.0.header(), record, failed)))
    }
}

impl Iterator for Summaries {
    type Item = Result<PointSummary, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}
