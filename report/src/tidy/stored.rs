//! The tables that lie in the file, with the columns of their rows' types.

use std::io;

use airfair_core::{Category, Direction};
use airfair_experiment::SOLE_FLOW;
use airfair_trace::{
    Datum, DatumKind, FlowRow, NoteRow, PointRow, Reader, Row, RunRecord, StationRow, WindowRow,
};

use super::{Heading, Sheet};
use crate::{ReportError, Summaries};

fn position<R: Row>(name: &str) -> Option<usize> {
    R::COLUMNS.iter().position(|column| column.name == name)
}

/// What a table gets beside its stored columns.
struct Additions {
    /// If so, its rows begin with the point and the replication.
    is_by_run: bool,
    /// The column of a station's number, unless the table names the station. Its rows then end with that name.
    station: Option<usize>,
    /// The names that its negative numbers stand for, from -1 down.
    access_points: Vec<String>,
}

impl Additions {
    fn begin<R: Row>(sheet: &mut Sheet) -> io::Result<Self> {
        let is_by_run = position::<R>("run").is_some();
        let station = position::<R>("station").filter(|_| position::<R>("group").is_none());
        let of_run = ["point", "replication"].map(|name| Heading::new(name, DatumKind::Whole));
        let stored = R::COLUMNS.iter().map(|column| Heading::new(column.name, column.holds()));
        let name = if position::<R>("name").is_some() { "station_name" } else { "name" };
        let name = station.map(|_| Heading::new(name, DatumKind::Text));
        sheet.begin(of_run.into_iter().filter(|_| is_by_run).chain(stored).chain(name))?;
        Ok(Self { is_by_run, station, access_points: Vec::new() })
    }

    fn row(&self, sheet: &mut Sheet, stored: Vec<Datum>, run: Option<&RunRecord>) -> io::Result<()> {
        let name = self.station.map(|column| {
            let name = match stored[column] {
                Datum::Whole(number @ 0..) => {
                    run.and_then(|run| Some(&run.stations.get(number as usize)?.name))
                }
                Datum::Whole(number) => self.access_points.get((-1 - number) as usize),
                _ => None,
            };
            name.map_or("", String::as_str).into()
        });
        let of_run = run.into_iter().flat_map(|run| [run.row.point.into(), run.row.replication.into()]);
        sheet.row(&of_run.chain(stored).chain(name).collect::<Vec<_>>())
    }
}

pub(super) fn rows<R: Row>(sheet: &mut Sheet, mut reader: Reader) -> Result<(), ReportError> {
    let mut additions = Additions::begin::<R>(sheet)?;
    let mut rows = Reader::open(reader.path())?;
    let is_by_run = additions.is_by_run;
    let mut all_of = |sheet: &mut Sheet, key: u32, run: Option<&RunRecord>| {
        if let Some(run) = run.filter(|_| R::TABLE == WindowRow::TABLE) {
            additions.access_points = rows.access_point_names(key, run.row.point)?;
        }
        while let Some(batch) = rows.next_batch::<R>(key)? {
            batch.rows::<R>().try_for_each(|row| additions.row(sheet, row.into_data(), run))?;
        }
        Ok::<_, ReportError>(())
    };
    while let Some(point) = reader.next_row(|_: &PointRow| true)? {
        sheet.begin_point(&point);
        if !is_by_run {
            all_of(sheet, point.point, None)?;
            continue;
        }
        while let Some((number, run)) = reader.next_run(|run| run.point == point.point)? {
            all_of(sheet, number, Some(&run))?;
        }
    }
    Ok(())
}

/// Every flow. The file has no row for that of a station without the key `flows`, since it is the station's.
pub(super) fn flows(sheet: &mut Sheet, mut reader: Reader) -> Result<(), ReportError> {
    let additions = Additions::begin::<FlowRow>(sheet)?;
    let sole = FlowRow {
        name: SOLE_FLOW.to_string(),
        direction: Direction::default().name().to_owned(),
        category: Category::default().name().to_owned(),
        ..FlowRow::default()
    };
    let shared = |name| position::<StationRow>(name).filter(|_| name != "name");
    let sources: Vec<_> =
        FlowRow::COLUMNS.iter().map(|column| shared(column.name)).zip(sole.into_data()).collect();
    let as_flow = |station: &StationRow| {
        let station = station.clone().into_data();
        sources.iter().map(|(shared, own)| shared.map_or(own, |at| &station[at]).clone()).collect()
    };
    while let Some(point) = reader.next_row(|_: &PointRow| true)? {
        sheet.begin_point(&point);
        while let Some((_, run)) = reader.next_run(|run| run.point == point.point)? {
            for (station, stored) in run.stations_with_flows() {
                if stored.is_empty() {
                    additions.row(sheet, as_flow(station), Some(&run))?;
                }
                for flow in stored {
                    additions.row(sheet, flow.clone().into_data(), Some(&run))?;
                }
            }
        }
    }
    Ok(())
}

/// Every note. Most of those on results are not stored, but follow from the runs.
pub(super) fn notes(sheet: &mut Sheet, reader: Reader) -> Result<(), ReportError> {
    let additions = Additions::begin::<NoteRow>(sheet)?;
    for point in Summaries::new(reader) {
        let point = point?;
        sheet.begin_point(&point.model);
        for text in point.notes {
            additions.row(sheet, NoteRow { point: point.model.point, text }.into_data(), None)?;
        }
    }
    Ok(())
}
