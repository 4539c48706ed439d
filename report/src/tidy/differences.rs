//! The tables of means, with each point's paired differences in their place.

use airfair_trace::{Datum, DatumKind, Reader};

use super::means::{FLOW_LABELS, STATION_LABELS};
use super::{Heading, Sheet, SweptColumns, TableSink, TidyTable};
use crate::paired::{Differences, Measures};
use crate::statistics::{Difference, PairedSample};
use crate::{CellMetrics, ChannelShares, NetworkMetrics, ReportError, StationMetrics};

/// The columns of one measure, by what follows its name.
const SUFFIXES: [(&str, DatumKind); 5] = [
    ("", DatumKind::Number),
    ("_ci95", DatumKind::Number),
    ("_relative", DatumKind::Number),
    ("_relative_ci95", DatumKind::Number),
    ("_pairs", DatumKind::Whole),
];

/// The labels and the samples of each row of a point.
type Rows = for<'a> fn(&'a Measures<PairedSample>) -> Vec<(Vec<&'a String>, Vec<PairedSample>)>;

/// The headings of a table's labels, its measures, and its rows.
fn layout(table: TidyTable) -> Option<(&'static [&'static str], Vec<&'static str>, Rows)> {
    Some(match table {
        TidyTable::Summary => {
            (&[], [&NetworkMetrics::COLUMNS[..], &ChannelShares::COLUMNS].concat(), |point| {
                vec![(Vec::new(), [&point.network[..], &point.channel].concat())]
            })
        }
        TidyTable::StationSummary => (&STATION_LABELS, StationMetrics::COLUMNS.to_vec(), |point| {
            point.stations.iter().map(|it| (vec![&it.name, &it.group], it.results.to_vec())).collect()
        }),
        TidyTable::FlowSummary => (&FLOW_LABELS, StationMetrics::COLUMNS.to_vec(), |point| {
            let rows = point.stations.iter().flat_map(|station| {
                station.flows.iter().map(move |flow| {
                    let labels =
                        vec![&station.name, &station.group, &flow.name, &flow.direction, &flow.category];
                    (labels, flow.results.to_vec())
                })
            });
            rows.collect()
        }),
        TidyTable::AccessPointSummary => (&["name"], CellMetrics::COLUMNS.to_vec(), |point| {
            point.cells.iter().map(|it| (vec![&it.name], it.results.to_vec())).collect()
        }),
        _ => return None,
    })
}

/// Reads one of the tables of means into a sink, as differences from the points that have these swept values.
pub fn read_differences(
    reader: Reader,
    table: TidyTable,
    settings: &[(String, String)],
    sink: &mut dyn TableSink,
) -> Result<(), ReportError> {
    let (labels, measures, rows) = layout(table).ok_or_else(|| {
        let known: Vec<_> =
            TidyTable::ALL.into_iter().filter(|&it| layout(it).is_some()).map(TidyTable::name).collect();
        ReportError::Absent(format!(
            "`{}` has no means to compare: use one of {}",
            table.name(),
            known.join(", ")
        ))
    })?;
    let mut sheet = Sheet { sink, swept: SweptColumns::of(&reader)?, of_point: Vec::new() };
    let differences = Differences::against(reader, settings)?;
    let of_point =
        ["point", "replications", "against_point"].map(|name| Heading::new(name, DatumKind::Whole));
    let labels = labels.iter().map(|&name| Heading::new(name, DatumKind::Text));
    let measures = measures
        .iter()
        .flat_map(|name| SUFFIXES.map(|(suffix, kind)| Heading::new(format!("{name}{suffix}"), kind)));
    sheet.begin(of_point.into_iter().chain(labels).chain(measures))?;
    for point in differences {
        let point = point?;
        sheet.begin_point(&point.row);
        let partner = point.partner.as_ref().map_or(-1, |&(partner, _)| partner.into());
        for (labels, samples) in rows(&point.measures) {
            let of_point = [point.row.point.into(), point.pairs.into(), Datum::Whole(partner)];
            let numbers = samples.iter().map(PairedSample::difference).flat_map(
                |Difference { absolute, relative, pairs }| {
                    [absolute.mean, absolute.ci95, relative.mean, relative.ci95]
                        .map(Datum::from)
                        .into_iter()
                        .chain([pairs.into()])
                },
            );
            let labels = labels.into_iter().cloned().map(Datum::from);
            sheet.row(&of_point.into_iter().chain(labels).chain(numbers).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}
