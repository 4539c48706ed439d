//! The tables of means over a point's runs.

use airfair_trace::{Datum, DatumKind, Reader};

use super::{Heading, Sheet};
use crate::{
    CellMetrics, ChannelShares, Estimate, FlowSummary, NetworkMetrics, PointSummary, ReportError,
    StationMetrics, StationSummary, Summaries,
};

pub(super) const STATION_LABELS: [&str; 2] = ["name", "group"];
pub(super) const FLOW_LABELS: [&str; 5] = ["station_name", "group", "name", "direction", "category"];

/// Rows of labels and estimates. An estimate takes two columns, `NAME` and `NAME_ci95`.
fn estimates<const LABELS: usize>(
    sheet: &mut Sheet,
    reader: Reader,
    (labels, measures): ([&str; LABELS], &[&str]),
    rows: impl Fn(&PointSummary) -> Vec<([String; LABELS], Vec<Estimate>)>,
) -> Result<(), ReportError> {
    let of_point = ["point", "replications"].map(|name| Heading::new(name, DatumKind::Whole));
    let labels = labels.map(|name| Heading::new(name, DatumKind::Text));
    let measures = measures.iter().flat_map(|name| [name.to_string(), format!("{name}_ci95")]);
    let measures = measures.map(|name| Heading::new(name, DatumKind::Number));
    sheet.begin(of_point.into_iter().chain(labels).chain(measures))?;
    for point in Summaries::new(reader) {
        let point = point?;
        sheet.begin_point(&point.model);
        for (labels, estimates) in rows(&point) {
            let of_point = [point.model.point, point.replications].map(Datum::from).into_iter();
            let numbers = estimates.iter().flat_map(|it| [it.mean, it.ci95].map(Datum::from));
            sheet.row(&of_point.chain(labels.map(Datum::from)).chain(numbers).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

pub(super) fn of_points(sheet: &mut Sheet, reader: Reader) -> Result<(), ReportError> {
    let measures = [&NetworkMetrics::COLUMNS[..], &ChannelShares::COLUMNS].concat();
    estimates(sheet, reader, ([], &measures), |point| {
        vec![([], [&point.results.estimates()[..], &point.channel_time.estimates()].concat())]
    })
}

pub(super) fn of_stations(sheet: &mut Sheet, reader: Reader) -> Result<(), ReportError> {
    estimates(sheet, reader, (STATION_LABELS, &StationMetrics::COLUMNS), |point| {
        let stations = point.stations.iter();
        stations.map(|it| ([it.name.clone(), it.group.clone()], it.results.estimates().to_vec())).collect()
    })
}

pub(super) fn of_access_points(sheet: &mut Sheet, reader: Reader) -> Result<(), ReportError> {
    estimates(sheet, reader, (["name"], &CellMetrics::COLUMNS), |point| {
        point.access_points.iter().map(|it| ([it.name.clone()], it.results.estimates().to_vec())).collect()
    })
}

pub(super) fn of_flows(sheet: &mut Sheet, reader: Reader) -> Result<(), ReportError> {
    let rows = |station: &StationSummary| {
        let row = |flow: &FlowSummary| {
            let labels = [&station.name, &station.group, &flow.name, &flow.direction, &flow.category];
            (labels.map(String::clone), flow.results.estimates().to_vec())
        };
        station.all_flows().iter().map(row).collect::<Vec<_>>()
    };
    estimates(sheet, reader, (FLOW_LABELS, &StationMetrics::COLUMNS), |point| {
        point.stations.iter().flat_map(rows).collect()
    })
}
