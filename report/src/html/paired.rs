//! The part of the page that compares policies, pair by pair.

use std::collections::{BTreeSet, HashMap};

use airfair_trace::FileError;

use super::measures::{Measure, Pair, measure};
use super::page::Topic;
use super::panels::{Drawn, Figure};
use super::plot::MOST_SERIES;
use super::roster::Member;
use super::shape::Place;
use crate::paired::{Differences, Digest, Measures, PointDifferences};
use crate::statistics::PairedSample;
use crate::{Estimate, NetworkMetrics, PointSummary, StationMetrics};

const THROUGHPUT: &str = "difference in throughput (Mb/s)";
const FAIRNESS: &str = "difference in Jain's index (normalized)";
const DELAY: &str = "difference in delay (ms)";

const OF_NETWORK: [Measure<NetworkMetrics>; 3] = [
    measure("aggregate throughput", THROUGHPUT, |it| Pair::difference(it.throughput_mbps)),
    measure("the geometric mean of the flows", THROUGHPUT, |it| Pair::difference(it.geometric_mean_mbps)),
    measure("fairness", FAIRNESS, |it| Pair::difference(it.jain_normalized)),
];

const fn of_senders([throughput, delay]: [&'static str; 2]) -> [Measure<StationMetrics>; 2] {
    [
        measure(throughput, THROUGHPUT, |it| Pair::difference(it.throughput_mbps)),
        measure(delay, DELAY, |it| Pair::difference(it.delay_ms)),
    ]
}

const OF_STATIONS: [Measure<StationMetrics>; 2] =
    of_senders(["each station's throughput", "each station's delay"]);
const OF_FLOWS: [Measure<StationMetrics>; 2] = of_senders(["each flow's throughput", "each flow's delay"]);

pub(super) fn topic(study: &Drawn, differences: Differences) -> Result<Topic, FileError> {
    let (mut drawn, partner) = (HashMap::new(), differences.chosen_values());
    let digest = Digest::of(differences, |position, point| {
        if study.shape.places.contains_key(&position) {
            let mut point = point.clone();
            point.measures.truncate(MOST_SERIES + 1);
            drawn.insert(point.row.point, point);
        }
    })?;
    if study.shape.x.is_some() {
        // The partners' own curve marks zero, and all keep their colours.
        return Ok(Topic::Differences(digest, figures(study, &drawn, &partner)));
    }
    // A row of partners would have no bars.
    let is_compared =
        |point: &PointSummary| drawn.get(&point.model.point).is_some_and(|it| !it.is_own_partner());
    let compared = || study.points.iter().filter(|(_, point)| is_compared(point));
    let rows: Vec<usize> =
        compared().map(|(place, _)| place.series).collect::<BTreeSet<_>>().into_iter().collect();
    let in_row = |(place, point): &(Place, PointSummary)| {
        let series = rows.partition_point(|&row| row < place.series);
        (Place { series, ..*place }, point.with_first_stations(0))
    };
    let (shape, points) = (study.shape.with_series(&rows), compared().map(in_row).collect::<Vec<_>>());
    Ok(Topic::Differences(
        digest,
        figures(&Drawn { shape: &shape, points: &points, ..*study }, &drawn, &partner),
    ))
}

fn figures(study: &Drawn, drawn: &HashMap<u32, PointDifferences>, partner: &str) -> Vec<Figure> {
    let of_network = |measure: &Measure<NetworkMetrics>| {
        let of = |point: &PointSummary| {
            drawn.get(&point.model.point).map_or(Pair::UNDEFINED, |it| {
                (measure.of)(&NetworkMetrics::from_estimates(absolute(&it.measures.network)))
            })
        };
        Figure {
            heading: measure.heading.to_owned(),
            plots: study.of_network(measure.heading, measure.axis, &of),
        }
    };
    let of_members = |measure: &Measure<StationMetrics>, members: &[Member]| {
        let of = |member: &Member, point: &PointSummary| {
            // A panel of partners would have only zeros.
            let point = drawn.get(&point.model.point).filter(|it| !it.is_own_partner())?;
            let differences = absolute(samples(study, member, &point.measures)?);
            Some((measure.of)(&StationMetrics::from_estimates(differences)))
        };
        Figure { heading: measure.heading.to_owned(), plots: study.of_members(measure, members, &of) }
    };
    let stations = OF_STATIONS.iter().map(|measure| of_members(measure, &study.roster.stations));
    let flows = OF_FLOWS.iter().map(|measure| of_members(measure, &study.roster.flows));
    let mut all: Vec<Figure> = OF_NETWORK.iter().map(of_network).chain(stations).chain(flows).collect();
    // A saved plot must still say what it was compared with.
    for Figure { heading, plots } in &mut all {
        for title in plots.iter_mut().map(|plot| &mut plot.title).chain([heading]) {
            *title = format!("Difference from {partner} in {title}");
        }
    }
    all
}

fn absolute<const N: usize>(samples: &[PairedSample; N]) -> [Estimate; N] {
    samples.map(|sample| sample.difference().absolute)
}

fn samples<'a>(
    study: &Drawn,
    member: &Member,
    point: &'a Measures<PairedSample>,
) -> Option<&'a [PairedSample; StationMetrics::COUNT]> {
    let all = if study.roster.is_by_group { &point.groups } else { &point.stations };
    let station = all.iter().find(|station| station.name == member.station)?;
    match &member.flow {
        Some(name) => station.flows.iter().find(|flow| flow.name == *name).map(|flow| &flow.results),
        None => Some(&station.results),
    }
}
