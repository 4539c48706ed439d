//! A table as tidy CSV: each row carries its point's swept values.

use std::io::{self, Write};

use airfair_experiment::{Trace, as_flow_yaml, as_quantity};
use airfair_trace::*;
use serde_json::Value;

use crate::{
    CellMetrics, ChannelShares, Estimate, FlowSummary, NetworkMetrics, PointSummary, ReportError,
    StationMetrics, StationSummary, Summaries,
};

/// The tables that can be exported.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CsvTable {
    /// A row for each station in each run.
    Stations,
    /// A row for each run.
    Runs,
    /// A row for each point.
    Points,
    /// A row for each station at each point.
    Predictions,
    /// A row for each value that a plugin recorded.
    Metrics,
    /// A row for each point, with the means over its runs and their intervals.
    Summary,
    /// The same for each station at each point.
    StationSummary,
    /// The same for each flow.
    FlowSummary,
    /// The same for each point and access point, in space.
    AccessPointSummary,
    /// A row for each flow in each run.
    Flows,
    /// A row for each run and access point, in space.
    AccessPoints,
    /// A row for each hidden pair in a point's first replication.
    HiddenPairs,
    /// A row for each point, with the settings of its PHY.
    Channels,
    /// A row for each remark.
    Notes,
    /// A row for each failed run.
    Failures,
    /// A trace.
    Trace(Trace),
}

impl CsvTable {
    /// All of them.
    pub const ALL: [Self; 19] = [
        Self::Summary,
        Self::StationSummary,
        Self::FlowSummary,
        Self::AccessPointSummary,
        Self::Stations,
        Self::Flows,
        Self::AccessPoints,
        Self::Runs,
        Self::Points,
        Self::Predictions,
        Self::Metrics,
        Self::HiddenPairs,
        Self::Channels,
        Self::Notes,
        Self::Failures,
        Self::Trace(Trace::Transmissions),
        Self::Trace(Trace::Packets),
        Self::Trace(Trace::Windows),
        Self::Trace(Trace::Mpdus),
    ];

    /// The one with this name, in which `_` counts as `-`.
    pub fn named(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|table| table.name() == name.replace('_', "-"));
        found.ok_or_else(|| airfair_core::options::unknown("table", name, &Self::ALL.map(Self::name)))
    }

    /// As in the file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Summary => "summary",
            Self::StationSummary => "station-summary",
            Self::Stations => "stations",
            Self::FlowSummary => "flow-summary",
            Self::Flows => "flows",
            Self::AccessPointSummary => "access-point-summary",
            Self::AccessPoints => "access-points",
            Self::Runs => "runs",
            Self::Points => "points",
            Self::Predictions => "predictions",
            Self::Metrics => "metrics",
            Self::HiddenPairs => "hidden-pairs",
            Self::Channels => "channels",
            Self::Notes => "notes",
            Self::Failures => "failures",
            Self::Trace(Trace::Transmissions) => "transmissions",
            Self::Trace(Trace::Packets) => "packets",
            Self::Trace(Trace::Windows) => "windows",
            Self::Trace(Trace::Mpdus) => "mpdus",
        }
    }
}

/// Fails unless the file has this trace.
pub(crate) fn require(reader: &Reader, trace: Trace) -> Result<(), ReportError> {
    if reader.header().traces.contains(&trace) {
        return Ok(());
    }
    let (file, name) = (reader.path().display(), CsvTable::Trace(trace).name());
    Err(ReportError::Absent(format!(
        "{file} has no {name} trace: run its experiment with --set 'trace=[{name}]'"
    )))
}

/// Writes a table. By default that is `stations`, or for an analysis `predictions`.
pub fn write_csv(out: &mut dyn Write, reader: Reader, table: Option<CsvTable>) -> Result<(), ReportError> {
    let is_analysis = reader.header().contents == Contents::Analysis;
    let table = table.unwrap_or(if is_analysis { CsvTable::Predictions } else { CsvTable::Stations });
    if is_analysis && !matches!(table, CsvTable::Points | CsvTable::Predictions | CsvTable::Notes) {
        let file = reader.path().display();
        return Err(ReportError::Absent(format!(
            "{file} holds an analysis, which has only `points` and `predictions`, with their `notes`"
        )));
    } else if let CsvTable::Trace(trace) = table {
        require(&reader, trace)?;
    }
    let write = match table {
        CsvTable::Summary => write_summary,
        CsvTable::StationSummary => write_station_summary,
        CsvTable::Stations => write_rows::<StationRow>,
        CsvTable::FlowSummary => write_flow_summary,
        CsvTable::Flows => write_rows::<FlowRow>,
        CsvTable::AccessPointSummary => write_access_point_summary,
        CsvTable::AccessPoints => write_rows::<CellRow>,
        CsvTable::Runs => write_rows::<RunRow>,
        CsvTable::Points => write_rows::<PointRow>,
        CsvTable::Predictions => write_rows::<PredictionRow>,
        CsvTable::Metrics => write_rows::<MetricRow>,
        CsvTable::HiddenPairs => write_rows::<HiddenPairRow>,
        CsvTable::Channels => write_rows::<ChannelRow>,
        CsvTable::Notes => write_rows::<NoteRow>,
        CsvTable::Failures => write_rows::<FailureRow>,
        CsvTable::Trace(Trace::Transmissions) => write_rows::<TransmissionRow>,
        CsvTable::Trace(Trace::Packets) => write_rows::<PacketRow>,
        CsvTable::Trace(Trace::Windows) => write_rows::<WindowRow>,
        CsvTable::Trace(Trace::Mpdus) => write_rows::<MpduRow>,
    };
    write(out, reader)
}

/// Whether a file that starts with these bytes is one of these tables, of this or an earlier version.
pub fn is_our_csv(start: &[u8]) -> bool {
    let header = String::from_utf8_lossy(start.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let marks = [
        "point,replication,run,",
        "point,replication,warmup_s,",
        "point,parameters,load,",
        "point,station,name,",
        "point,replications,",
        "point,standard,short_preamble,",
        "point,replication,message,",
    ];
    marks.iter().any(|mark| header.contains(mark)) || header.ends_with("point,text")
}

/// A spreadsheet would run text that starts like a formula. An apostrophe stops that.
fn as_text(text: String) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text }
}

fn has_unit(swept: &SweptKey) -> bool {
    swept.units.as_ref().is_some_and(|units| !units.is_empty())
}

/// A cell for each swept key, and after a quantity one for its unit.
fn swept_cells(swept: &[SweptKey], point: &PointRow) -> Vec<String> {
    let cells = |(swept, value): (&SweptKey, Value)| match as_quantity(&value) {
        Some((number, unit)) if has_unit(swept) => vec![number.to_string(), unit.to_owned()],
        Some(_) if value.is_number() => vec![value.to_string()],
        _ => vec![as_text(as_flow_yaml(&value))],
    };
    swept.iter().zip(point.swept_values()).flat_map(cells).collect()
}

/// Writes rows that begin with their point's swept values.
struct Sheet<'a> {
    csv: csv::Writer<&'a mut dyn Write>,
    swept: Vec<SweptKey>,
    /// The cells of the current point.
    leading: Vec<String>,
}

impl<'a> Sheet<'a> {
    fn new(
        out: &'a mut dyn Write,
        header: &Header,
        columns: impl IntoIterator<Item = impl Into<String>>,
    ) -> io::Result<Self> {
        let keys = header.swept.iter().flat_map(|swept| {
            [Some(swept.key.clone()), has_unit(swept).then(|| format!("{}.unit", swept.key))]
        });
        let mut sheet = Self {
            csv: csv::Writer::from_writer(out),
            swept: header.swept.clone(),
            leading: keys.flatten().map(as_text).collect(),
        };
        sheet.row(columns.into_iter().map(Into::into)).map(|()| sheet)
    }

    fn begin_point(&mut self, point: &PointRow) {
        self.leading = swept_cells(&self.swept, point);
    }

    fn row(&mut self, cells: impl Iterator<Item = String>) -> io::Result<()> {
        self.csv.write_record(self.leading.iter().cloned().chain(cells)).map_err(|error| {
            match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            }
        })
    }
}

fn as_number(text: String) -> String {
    if text == "NaN" { String::new() } else { text }
}

fn write_rows<R: Row>(out: &mut dyn Write, mut reader: Reader) -> Result<(), ReportError> {
    let position = |name: &str| R::COLUMNS.iter().position(|column| column.name == name);
    let is_by_run = position("run").is_some();
    // A table that has only a station's number gets its name too.
    let station_column = position("station").filter(|_| position("group").is_none());
    let name_column = if position("name").is_some() { "station_name" } else { "name" };
    let of_run = ["point", "replication"].into_iter().filter(|_| is_by_run);
    let own = R::COLUMNS.iter().map(|column| column.name).chain(station_column.map(|_| name_column));
    let mut sheet = Sheet::new(out, reader.header(), of_run.chain(own))?;

    let mut rows = Reader::open(reader.path())?;
    let mut write_all_of = |sheet: &mut Sheet, key: u32, of_run: &[String], stations: &[StationRow]| {
        while let Some(batch) = rows.next_batch::<R>(key)? {
            for texts in batch.rows::<R>().map(|row| row.texts()) {
                let station =
                    station_column.map(|at| texts[at].parse().ok().and_then(|at: usize| stations.get(at)));
                let name =
                    station.map(|station| as_text(station.map(|row| row.name.clone()).unwrap_or_default()));
                let cell = |(text, column): (String, &Column)| {
                    if column.is_text() { as_text(text) } else { as_number(text) }
                };
                sheet.row(
                    of_run.iter().cloned().chain(texts.into_iter().zip(R::COLUMNS).map(cell)).chain(name),
                )?;
            }
        }
        Ok::<_, ReportError>(())
    };
    while let Some(point) = reader.next_row(|_: &PointRow| true)? {
        sheet.begin_point(&point);
        if !is_by_run {
            write_all_of(&mut sheet, point.point, &[], &[])?;
            continue;
        }
        while let Some((number, run)) = reader.next_run(|run| run.point == point.point)? {
            let of_run = [run.row.point, run.row.replication].map(|number| number.to_string());
            write_all_of(&mut sheet, number, &of_run, &run.stations)?;
        }
    }
    Ok(sheet.csv.flush()?)
}

/// Writes rows of labels and estimates. An estimate takes two columns, `NAME` and `NAME_ci95`.
fn write_estimates(
    out: &mut dyn Write,
    reader: Reader,
    (labels, measures): (&[&str], &[&str]),
    rows: impl Fn(&PointSummary) -> Vec<(Vec<String>, Vec<Estimate>)>,
) -> Result<(), ReportError> {
    let labels = ["point", "replications"].iter().chain(labels).map(|label| label.to_string());
    let measures = measures.iter().flat_map(|name| [name.to_string(), format!("{name}_ci95")]);
    let mut sheet = Sheet::new(out, reader.header(), labels.chain(measures))?;
    for point in Summaries::new(reader) {
        let point = point?;
        sheet.begin_point(&point.model);
        for (labels, estimates) in rows(&point) {
            let numbers = estimates.iter().flat_map(|estimate| [estimate.mean, estimate.ci95]);
            let of_point = [point.model.point, point.replications].map(|number| number.to_string());
            sheet.row(
                of_point
                    .into_iter()
                    .chain(labels.into_iter().map(as_text))
                    .chain(numbers.map(|number| as_number(number.to_string()))),
            )?;
        }
    }
    Ok(sheet.csv.flush()?)
}

fn write_summary(out: &mut dyn Write, reader: Reader) -> Result<(), ReportError> {
    write_estimates(
        out,
        reader,
        (&[], &[&NetworkMetrics::COLUMNS[..], &ChannelShares::COLUMNS].concat()),
        |point| {
            vec![(Vec::new(), [&point.results.estimates()[..], &point.channel_time.estimates()].concat())]
        },
    )
}

fn write_station_summary(out: &mut dyn Write, reader: Reader) -> Result<(), ReportError> {
    write_estimates(out, reader, (&["name", "group"], &StationMetrics::COLUMNS), |point| {
        let stations = point.stations.iter();
        stations
            .map(|it| (vec![it.name.clone(), it.group.clone()], it.results.estimates().to_vec()))
            .collect()
    })
}

fn write_access_point_summary(out: &mut dyn Write, reader: Reader) -> Result<(), ReportError> {
    write_estimates(out, reader, (&["name"], &CellMetrics::COLUMNS), |point| {
        point
            .access_points
            .iter()
            .map(|it| (vec![it.name.clone()], it.results.estimates().to_vec()))
            .collect()
    })
}

fn write_flow_summary(out: &mut dyn Write, reader: Reader) -> Result<(), ReportError> {
    let labels = ["station_name", "group", "name", "direction", "category"];
    write_estimates(out, reader, (&labels, &StationMetrics::COLUMNS), |point| {
        let flows =
            point.stations.iter().flat_map(|station| station.flows.iter().map(move |flow| (station, flow)));
        let row = |(station, flow): (&StationSummary, &FlowSummary)| {
            let labels = [&station.name, &station.group, &flow.name, &flow.direction, &flow.category];
            (labels.map(String::clone).to_vec(), flow.results.estimates().to_vec())
        };
        flows.map(row).collect()
    })
}
