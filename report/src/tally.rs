//! Summing up a point's replications.

use std::collections::BTreeMap;

use airfair_experiment::as_flow_yaml;
use airfair_mac::warning_in;
use airfair_trace::{
    CellRow, FailureRow, FileError, FlowRow, Header, NoteRow, PointRecord, PredictionRow, Reader, RunRecord,
    StationRow,
};

use crate::findings::{Caveats, Starved, model_error};
use crate::summary::Ratios;
use crate::{
    CellMetrics, CellSummary, ChannelShares, Estimate, FlowSummary, NetworkMetrics, PointSummary, Sample,
    StationMetrics, StationSummary,
};

/// The metrics of a station or a flow, and then its [`Ratios`].
type Values = [f64; StationMetrics::COUNT + 2];
type Samples = [Sample; StationMetrics::COUNT + 2];

fn with_ratios(
    metrics: [f64; StationMetrics::COUNT],
    normalized: f64,
    (dropped, delivered): (u64, u64),
) -> Values {
    let ratios = [normalized, dropped as f64 / (dropped + delivered) as f64];
    std::array::from_fn(|at| metrics.get(at).copied().unwrap_or_else(|| ratios[at - metrics.len()]))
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

fn estimates(all: &[Samples], position: usize) -> (StationMetrics, Ratios) {
    let [metrics @ .., normalized, loss] = all.get(position).copied().unwrap_or_default();
    (
        StationMetrics::from_samples(&metrics),
        Ratios { normalized_throughput: normalized.estimate(), loss: loss.estimate() },
    )
}

fn add_all<const N: usize>(samples: &mut [Sample; N], values: [f64; N]) {
    samples.iter_mut().zip(values).for_each(|(sample, value)| sample.add(value));
}

/// The runs of a point so far.
#[derive(Default)]
struct Tally {
    runs: u32,
    starved: Starved,
    caveats: Caveats,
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
        self.starved.add(&run);
        self.caveats.add(&run);
        add_all(&mut self.network, NetworkMetrics::values(&run.row));
        add_all(&mut self.channel, ChannelShares::values(&run.row));
        let groups = run.stations.chunk_by(|one, other| one.group == other.group).enumerate();
        let group_of: Vec<usize> =
            groups.flat_map(|(group, members)| std::iter::repeat_n(group, members.len())).collect();
        let station = |row: &StationRow| {
            let packets = (row.queue_drops + row.retry_drops, row.delivered);
            with_ratios(StationMetrics::values(row), row.throughput_mbps / row.rate_mbps, packets)
        };
        self.stations.add(group_of.iter().copied().zip(run.stations.iter().map(station)));
        let mut means = BTreeMap::new();
        self.flows.add(run.flows.iter().map(|row| {
            let next = means.len();
            let mean = *means.entry((group_of.get(row.station as usize), row.flow)).or_insert(next);
            let packets = (row.queue_drops + row.retry_drops, row.delivered);
            (mean, with_ratios(StationMetrics::values(row), f64::NAN, packets))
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
            let (results, ratios) = estimates(&self.stations.own, position);
            let flows = std::iter::from_fn(|| flow_rows.next_if(|(_, flow)| flow.station == row.station))
                .map(|(position, flow)| {
                    let FlowRow { name, direction, category, cw_min, cw_max, .. } = flow;
                    let (results, ratios) = estimates(&self.flows.own, position);
                    FlowSummary { name, direction, category, cw_min, cw_max, results, ratios }
                });
            StationSummary {
                flows: flows.collect(),
                name: row.name,
                group: row.group,
                cw_min: row.cw_min,
                cw_max: row.cw_max,
                results,
                recorded: self.recorded(position as i32),
                ratios,
                may_aggregate,
                count: 1,
                model: predictions.next(),
            }
        };
        let stations: Vec<_> = rows.into_iter().enumerate().map(station).collect();
        let mut flow_means = (0..).map(|position| estimates(&self.flows.of_groups, position));
        let group = |(position, members): (usize, &[StationSummary])| {
            let (results, ratios) = estimates(&self.stations.of_groups, position);
            let flows = members[0].flows.iter().zip(&mut flow_means);
            StationSummary {
                name: members[0].group.clone(),
                results,
                ratios,
                count: members.len(),
                flows: flows
                    .map(|(flow, (results, ratios))| FlowSummary { results, ratios, ..flow.clone() })
                    .collect(),
                ..members[0].clone()
            }
        };
        let values = record.row.swept_values();
        let results = NetworkMetrics::from_samples(&self.network);
        let model_error = model_error(record.row.model_throughput_mbps, results.throughput_mbps);
        let (stored, others): (Vec<_>, Vec<_>) = record
            .notes
            .iter()
            .cloned()
            .partition(|note| note.starts_with(NoteRow::IMPRECISE) || warning_in(note).is_some());
        let findings: Vec<String> =
            self.starved.notes().chain(self.caveats.notes()).chain(stored).chain(model_error).collect();
        PointSummary {
            // Programs get from a file of an earlier format just the notes that they always got.
            notes: if header.format < 3 { record.notes } else { [findings.clone(), others].concat() },
            findings,
            parameters: header
                .swept
                .iter()
                .zip(&values)
                .map(|(swept, value)| (swept.key.clone(), as_flow_yaml(value)))
                .collect(),
            replications: self.runs,
            results,
            channel_time: ChannelShares::from_samples(&self.channel),
            groups: stations.chunk_by(|one, other| one.group == other.group).enumerate().map(group).collect(),
            stations,
            access_points,
            recorded: self.recorded(-1),
            values,
            model: record.row,
            failed_replications,
            first_run,
        }
    }
}

impl PointSummary {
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
