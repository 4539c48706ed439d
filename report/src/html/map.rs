//! The map of a run in space: its nodes coloured by throughput, and who cannot hear whom.

use std::f64::consts::TAU;

use airfair_trace::{CellRow, FileError, HiddenPairRow, Reader, StationRow};

use super::panels::{Figure, joined};
use super::plot::{Axis, MOST_SHADES, Mark, Plot, Series, Style, Xy};
use super::shape::spread;
use super::traces::Traced;
use crate::cells::number;

const MOST_DOTS: usize = 2000;
const MOST_PAIRS: usize = 300;
const MOST_NAMES: usize = 20;
/// The width of a plot's frame over its height, so that a metre is about as long both ways.
const ASPECT: f64 = 1.75;

/// The places of the stations and then of the access points, and whether they are their own.
///
/// Nodes without positions stand on a circle.
fn places(stations: &[StationRow], cells: &[CellRow]) -> (Vec<Xy>, bool) {
    let all: Vec<Xy> = stations
        .iter()
        .map(|row| (row.x_m, row.y_m))
        .chain(cells.iter().map(|row| (row.x_m, row.y_m)))
        .collect();
    if all.iter().any(|&place| place != all[0]) {
        return (all, true);
    }
    ((0..all.len()).map(|node| (TAU * node as f64 / all.len() as f64).sin_cos()).collect(), false)
}

fn axes(places: &[Xy], is_to_scale: bool) -> [Axis; 2] {
    let span = |of: fn(&Xy) -> f64| {
        places
            .iter()
            .map(of)
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    };
    let (x, y) = (span(|place| place.0), span(|place| place.1));
    let half = 0.6 * ((x.1 - x.0) / ASPECT).max(y.1 - y.0);
    [("x", x, ASPECT * half), ("y", y, half)].map(|(name, (low, high), half)| {
        let title = format!("{name} ({})", if is_to_scale { "m" } else { "not to scale" });
        Axis::linear(&title, [low.midpoint(high) - half, low.midpoint(high) + half].into_iter())
    })
}

/// `step` is the throughput from one shade to the next.
fn map(
    title: String,
    stations: &[StationRow],
    cells: &[CellRow],
    hidden: &[HiddenPairRow],
    step: f64,
) -> Plot {
    let (places, is_to_scale) = places(stations, cells);
    let place = |node: i32| {
        places.get(if node < 0 { stations.len() + !node as usize } else { node as usize }).copied()
    };
    let shown = spread(stations.len(), MOST_DOTS);
    let joins =
        shown.iter().filter_map(|&at| Some([places[at], place(!(stations[at].access_point as i32))?]));
    let pairs = spread(hidden.len(), MOST_PAIRS)
        .into_iter()
        .filter_map(|at| Some([place(hidden[at].one)?, place(hidden[at].other)?]));
    let mut series =
        vec![Series::new("to its access point", Style::Grey, vec![Mark::Threads(joins.collect())])];
    if !hidden.is_empty() {
        let label = if hidden.len() > MOST_PAIRS {
            "some who cannot hear each other"
        } else {
            "cannot hear each other"
        };
        series.push(Series::new(label, Style::of(3), vec![Mark::Arcs(pairs.collect())]));
    }
    series.push(Series::new(
        "access point",
        Style::of(6),
        vec![Mark::Dots(places[stations.len()..].to_vec())],
    ));

    for shade in 0..MOST_SHADES {
        let has_shade =
            |&&at: &&usize| ((stations[at].throughput_mbps / step) as usize).min(MOST_SHADES - 1) == shade;
        let dots: Vec<Xy> = shown.iter().filter(has_shade).map(|&at| places[at]).collect();
        let label =
            format!("{} to {} Mb/s", number(step * shade as f64, 2), number(step * (shade + 1) as f64, 2));
        series.extend(
            (!dots.is_empty()).then(|| Series::new(label, Style::Shade(shade), vec![Mark::Dots(dots)])),
        );
    }
    if places.len() <= MOST_NAMES {
        let names =
            stations.iter().map(|row| row.name.clone()).chain(cells.iter().map(|row| row.name.clone()));
        series.push(Series::new(
            "",
            Style::Black,
            vec![Mark::Names(places.iter().copied().zip(names).collect())],
        ));
    }
    let [x, y] = axes(&places, is_to_scale);
    Plot::new(title, x, y, series)
}

/// A map of each of these runs that is in space, all on one scale of shades.
pub(super) fn figure(reader: &mut Reader, runs: &[Traced]) -> Result<Figure, FileError> {
    let mut layouts = Vec::new();
    for Traced { run, replication, label } in runs {
        let cells = reader.rows_of::<CellRow>(*run)?;
        if !cells.is_empty() {
            // Only the first replication stores them.
            let title = joined(&["Map", label, if *replication == 0 { "" } else { "without hidden pairs" }]);
            layouts.push((title, reader.rows_of::<StationRow>(*run)?, cells, reader.rows_of(*run)?));
        }
    }
    let most = layouts
        .iter()
        .flat_map(|(_, stations, ..)| stations)
        .map(|row| row.throughput_mbps)
        .fold(1e-9, f64::max);
    let plots = layouts.into_iter().map(|(title, stations, cells, hidden)| {
        map(title, &stations, &cells, &hidden, most / MOST_SHADES as f64)
    });
    Ok(Figure { heading: "Map".to_owned(), plots: plots.collect() })
}
