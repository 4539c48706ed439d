//! The report: one HTML page that needs nothing else.

mod figures;
mod map;
mod marks;
mod measures;
mod page;
mod paired;
mod panels;
mod plot;
mod roster;
mod shape;
mod traces;

use std::io::Write;

use airfair_trace::{Contents, FailureRow, FileError, Reader, RunRow};

use crate::grid::Grid;
use crate::paired::Differences;
use crate::{PointSummary, ReportError, Summaries, cells, table};
pub use page::is_our_page;
use page::{Topic, write_page};
use panels::Drawn;
use plot::MOST_SERIES;
use roster::Roster;
use shape::{MOST_PANELS, Place, Shape, spread};
use traces::Traced;

const MOST_TRACED: usize = 6;

/// The first runs of a few points.
fn traced_runs(reader: &mut Reader, drawn: &[(Place, PointSummary)]) -> Result<Vec<Traced>, FileError> {
    let mut all: Vec<_> = drawn.iter().filter_map(|(_, point)| Some((point.first_run?, point))).collect();
    all.sort_by_key(|(run, _)| *run);
    let traced = |at: usize| {
        let (run, point) = all[at];
        let replication = reader.row_at::<RunRow>(run as usize)?.map_or(0, |row| row.replication);
        let which = if replication == 0 {
            "first replication".to_owned()
        } else {
            format!("replication {replication}")
        };
        Ok(Traced { run, replication, label: [cells::labels(point), vec![which]].concat().join(", ") })
    };
    spread(all.len(), MOST_TRACED).into_iter().map(traced).collect()
}

/// Writes the page for a result file.
pub fn write_html(out: &mut dyn Write, mut reader: Reader) -> Result<(), ReportError> {
    let (header, grid) = (reader.header().clone(), Grid::read(&mut reader)?);
    let shape = Shape::of(&grid, header.part);
    let mut drawn = Vec::new();
    let (tabled, of_points) =
        table::gather(&header, Summaries::new(Reader::open(reader.path())?), |position, point| {
            if let Some(&place) = shape.places.get(&position) {
                drawn.push((
                    place,
                    if shape.x.is_some() { point.with_first_stations(MOST_SERIES + 1) } else { point },
                ));
            }
        })?;
    drawn.sort_by(|(one, _), (other, _)| one.x.total_cmp(&other.x));
    let roster = Roster::new(&drawn.iter().map(|(_, point)| point).collect::<Vec<_>>(), shape.x.is_some());
    let (study, single_runs) = (
        Drawn {
            shape: &shape,
            points: &drawn,
            roster: &roster,
            is_simulated: header.contents == Contents::Simulation,
        },
        traced_runs(&mut reader, &drawn)?,
    );
    let mut of_single_runs = traces::figures(&mut reader, &single_runs, &roster)?;
    of_single_runs.insert(0, map::figure(&mut reader, &single_runs)?);
    let mut topics = vec![
        Topic::Plots("Network", study.network_figures()),
        Topic::Plots("Stations", study.station_figures()),
        Topic::Plots("Flows", study.flow_figures()),
    ];
    if let Some(differences) = Differences::of_policies(Reader::open(reader.path())?, grid)? {
        topics.push(paired::topic(&study, differences)?);
    }
    topics.push(Topic::Plots("Single runs", of_single_runs));
    // The numbers of one point are quickly read, and those of a sweep are not.
    topics.insert(
        if shape.points > 1 { topics.len() } else { 0 },
        Topic::Tables(table::tables(&header, &tabled)),
    );

    let mut notes = Vec::new();
    let failures = reader.count::<FailureRow>()?;
    notes.extend(
        (failures > 0)
            .then(|| format!("{failures} runs failed, and are not in these results. `show` lists them.")),
    );
    notes.extend(of_points.on_results());
    let on_results = notes.len();
    notes.extend(left_out(&study));
    notes.extend(of_points.others());
    Ok(write_page(out, &header, (&notes, on_results), topics)?)
}

/// Notes on what the plots have no room for.
fn left_out(&Drawn { shape, points, roster, .. }: &Drawn) -> Vec<String> {
    let mut notes = Vec::new();
    if points.len() < shape.points {
        notes.push(format!("The plots show {} of the {} points, evenly spread.", points.len(), shape.points));
    }
    if shape.x.is_some() && shape.panels.len() * shape.series.len() > MOST_PANELS {
        notes.push(format!("Plots with a panel for each curve, such as those by station, show {MOST_PANELS} of them, evenly spread."));
    }
    if shape.series.len() > MOST_SERIES {
        notes.push(format!("Plots of dots show the first {MOST_SERIES} rows of the bars."));
    }
    if roster.is_cut {
        notes.push(format!("Plots by station show the first {MOST_SERIES} entries under `stations`."));
    }
    if !roster.has_all_flows {
        notes.push("Plots by flow show only the first flows. The tables have the others.".to_owned());
    }
    notes
}
