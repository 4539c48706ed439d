//! What is compared: the values of one run, and the same as samples of pairs.

use std::collections::{BTreeMap, HashMap};

use airfair_core::{Category, Direction};
use airfair_experiment::SOLE_FLOW;
use airfair_trace::{FlowRow, RunRecord, StationRow};

use crate::statistics::PairedSample;
use crate::{CellMetrics, ChannelShares, NetworkMetrics, Sample, StationMetrics};

/// Each `T` is a run's value, or a [`PairedSample`] of such values. Arrays are in the order of their metrics.
#[derive(Clone, Default)]
pub(crate) struct Measures<T> {
    pub network: [T; NetworkMetrics::COUNT],
    pub channel: [T; ChannelShares::COUNT],
    pub recorded: BTreeMap<String, T>,
    pub cells: Vec<Cell<T>>,
    pub stations: Vec<Station<T>>,
    /// The mean station of each entry under `stations`.
    pub groups: Vec<Station<T>>,
}

#[derive(Clone)]
pub(crate) struct Cell<T> {
    pub name: String,
    pub results: [T; CellMetrics::COUNT],
}

#[derive(Clone)]
pub(crate) struct Station<T> {
    pub name: String,
    pub group: String,
    /// How many stations it stands for.
    pub count: usize,
    pub results: [T; StationMetrics::COUNT],
    pub recorded: BTreeMap<String, T>,
    /// Whether it has the key `flows`. Otherwise it is its one flow.
    pub lists_flows: bool,
    pub flows: Vec<Flow<T>>,
}

#[derive(Clone)]
pub(crate) struct Flow<T> {
    pub name: String,
    pub direction: String,
    pub category: String,
    pub results: [T; StationMetrics::COUNT],
}

impl Station<f64> {
    fn of((row, flows): (&StationRow, &[FlowRow])) -> Self {
        let results = StationMetrics::values(row);
        let listed = flows.iter().map(|flow| Flow {
            name: flow.name.clone(),
            direction: flow.direction.clone(),
            category: flow.category.clone(),
            results: StationMetrics::values(flow),
        });
        let sole = flows.is_empty().then(|| Flow {
            name: SOLE_FLOW.to_string(),
            direction: Direction::default().name().to_owned(),
            category: Category::default().name().to_owned(),
            results,
        });
        Self {
            name: row.name.clone(),
            group: row.group.clone(),
            count: 1,
            results,
            recorded: BTreeMap::new(),
            lists_flows: !flows.is_empty(),
            flows: listed.chain(sole).collect(),
        }
    }

    fn mean_of(members: &[Self]) -> Self {
        let mut mean = Self { name: members[0].group.clone(), count: members.len(), ..members[0].clone() };
        mean.results = means(members.iter().map(|member| member.results));
        for (at, flow) in mean.flows.iter_mut().enumerate() {
            flow.results = means(members.iter().filter_map(|member| Some(member.flows.get(at)?.results)));
        }
        mean
    }

    fn without_values(&self) -> Station<PairedSample> {
        let Self { name, group, count, lists_flows, flows, .. } = self.clone();
        let flow = |Flow { name, direction, category, .. }| Flow {
            name,
            direction,
            category,
            results: Default::default(),
        };
        let (results, recorded) = Default::default();
        Station {
            name,
            group,
            count,
            results,
            recorded,
            lists_flows,
            flows: flows.into_iter().map(flow).collect(),
        }
    }
}

fn means<const N: usize>(rows: impl Iterator<Item = [f64; N]>) -> [f64; N] {
    let mut samples = [Sample::default(); N];
    rows.for_each(|row| samples.iter_mut().zip(row).for_each(|(sample, value)| sample.add(value)));
    samples.map(|sample| sample.mean())
}

impl Measures<f64> {
    pub fn of(run: &RunRecord) -> Self {
        let mut stations: Vec<_> = run.stations_with_flows().map(Station::of).collect();
        let groups = stations.chunk_by(|one, other| one.group == other.group).map(Station::mean_of).collect();
        let mut recorded = BTreeMap::new();
        for row in &run.metrics {
            let station = usize::try_from(row.station).ok().and_then(|at| stations.get_mut(at));
            station.map_or(&mut recorded, |it| &mut it.recorded).insert(row.metric.clone(), row.value);
        }
        let cells =
            run.cells.iter().map(|row| Cell { name: row.name.clone(), results: CellMetrics::values(row) });
        Self {
            network: NetworkMetrics::values(&run.row),
            channel: ChannelShares::values(&run.row),
            recorded,
            cells: cells.collect(),
            stations,
            groups,
        }
    }
}

impl Measures<PairedSample> {
    /// With the cells, stations and flows of a run, which are those of all runs of its point, and no pairs.
    pub fn shaped_like(run: &Measures<f64>) -> Self {
        let cell = |cell: &Cell<f64>| Cell { name: cell.name.clone(), results: Default::default() };
        Self {
            cells: run.cells.iter().map(cell).collect(),
            stations: run.stations.iter().map(Station::without_values).collect(),
            groups: run.groups.iter().map(Station::without_values).collect(),
            ..Self::default()
        }
    }

    /// Takes in a pair of runs. Gives whether the partner has a namesake for every cell, station and flow.
    pub fn add(&mut self, own: &Measures<f64>, partner: &Measures<f64>) -> bool {
        add_all(&mut self.network, own.network, partner.network);
        add_all(&mut self.channel, own.channel, partner.channel);
        add_recorded(&mut self.recorded, &own.recorded, &partner.recorded);
        let cells = namesakes(&mut self.cells, (&own.cells, &partner.cells), |it| &it.name);
        let has_cells =
            cells.map(|(all, own, other)| add_all(&mut all.results, own.results, other.results)).count()
                == own.cells.len();
        add_stations(&mut self.groups, &own.groups, &partner.groups);
        add_stations(&mut self.stations, &own.stations, &partner.stations) && has_cells
    }

    /// Drops all but the first cells, stations and groups.
    pub fn truncate(&mut self, most: usize) {
        self.cells.truncate(most);
        for stations in [&mut self.stations, &mut self.groups] {
            stations.truncate(most);
            stations.shrink_to_fit();
        }
    }
}

/// The samples of each member, its values in a run, and those of its namesake in the partner's, if it has one.
fn namesakes<'a, Samples, Values>(
    samples: &'a mut [Samples],
    (own, partners): (&'a [Values], &'a [Values]),
    name: fn(&Values) -> &String,
) -> impl Iterator<Item = (&'a mut Samples, &'a Values, &'a Values)> {
    let mut by_name: Option<HashMap<_, _>> = None;
    samples.iter_mut().zip(own).enumerate().filter_map(move |(at, (samples, own))| {
        // Nearly always it is in the same place.
        let partner = partners.get(at).filter(|it| name(it) == name(own)).or_else(|| {
            by_name
                .get_or_insert_with(|| partners.iter().map(|it| (name(it), it)).collect())
                .get(name(own))
                .copied()
        });
        Some((samples, own, partner?))
    })
}

/// Gives whether every flow has a namesake.
fn add_stations(all: &mut [Station<PairedSample>], own: &[Station<f64>], partners: &[Station<f64>]) -> bool {
    let mut paired_flows = 0;
    for (samples, own, partner) in namesakes(all, (own, partners), |it| &it.name) {
        add_all(&mut samples.results, own.results, partner.results);
        add_recorded(&mut samples.recorded, &own.recorded, &partner.recorded);
        for (samples, own, partner) in
            namesakes(&mut samples.flows, (&own.flows, &partner.flows), |it| &it.name)
        {
            add_all(&mut samples.results, own.results, partner.results);
            paired_flows += 1;
        }
    }
    paired_flows == own.iter().map(|station| station.flows.len()).sum::<usize>()
}

fn add_all<const N: usize>(samples: &mut [PairedSample; N], own: [f64; N], partners: [f64; N]) {
    samples.iter_mut().zip(own).zip(partners).for_each(|((sample, own), partner)| sample.add(own, partner));
}

fn add_recorded(
    samples: &mut BTreeMap<String, PairedSample>,
    own: &BTreeMap<String, f64>,
    partners: &BTreeMap<String, f64>,
) {
    for (name, &own) in own {
        samples.entry(name.clone()).or_default().add(own, partners.get(name).copied().unwrap_or(f64::NAN));
    }
}
