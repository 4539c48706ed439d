//! A file's tables in tidy form: typed rows, each of which carries its point's swept values.
//!
//! CSV and Python's columns are both made from these.

mod differences;
mod means;
mod names;
mod stored;
mod swept;

use std::io;

use airfair_experiment::Trace;
use airfair_trace::*;

use crate::ReportError;
pub use differences::read_differences;
pub use names::TidyTable;
use swept::SweptColumns;
pub use swept::SweptValue;

/// The name and type of a column.
#[derive(Debug, Clone)]
pub struct Heading {
    /// A swept key may have that of a later column.
    pub name: String,
    /// What every value in the column is.
    pub kind: DatumKind,
}

impl Heading {
    fn new(name: impl Into<String>, kind: DatumKind) -> Self {
        Self { name: name.into(), kind }
    }
}

/// Takes a table as it is read. An error ends the reading.
pub trait TableSink {
    /// Called once, before all else.
    fn begin(&mut self, headings: Vec<Heading>) -> io::Result<()>;
    /// The values of the first columns, and those of the others.
    fn row(&mut self, swept: &[SweptValue], own: &[Datum]) -> io::Result<()>;
}

/// Puts the swept keys before a table's own columns.
struct Sheet<'a> {
    sink: &'a mut dyn TableSink,
    swept: SweptColumns,
    of_point: Vec<SweptValue>,
}

impl Sheet<'_> {
    fn begin(&mut self, own: impl Iterator<Item = Heading>) -> io::Result<()> {
        self.sink.begin(self.swept.headings().chain(own).collect())
    }

    fn begin_point(&mut self, point: &PointRow) {
        self.of_point = self.swept.values(point);
    }

    fn row(&mut self, own: &[Datum]) -> io::Result<()> {
        self.sink.row(&self.of_point, own)
    }
}

/// Fails unless the file has this trace.
pub(crate) fn require(reader: &Reader, trace: Trace) -> Result<(), ReportError> {
    if reader.header().traces.contains(&trace) {
        return Ok(());
    }
    let (file, name) = (reader.path().display(), TidyTable::Trace(trace).name());
    Err(ReportError::Absent(format!(
        "{file} has no {name} trace: run its experiment with --set 'trace=[{name}]'"
    )))
}

/// Reads a table into a sink, a row at a time.
pub fn read_table(reader: Reader, table: TidyTable, sink: &mut dyn TableSink) -> Result<(), ReportError> {
    let is_analysis = reader.header().contents == Contents::Analysis;
    if is_analysis && !matches!(table, TidyTable::Points | TidyTable::Predictions | TidyTable::Notes) {
        let file = reader.path().display();
        return Err(ReportError::Absent(format!(
            "{file} holds an analysis, which has only `points` and `predictions`, with their `notes`"
        )));
    } else if let TidyTable::Trace(trace) = table {
        require(&reader, trace)?;
    }
    let read = match table {
        TidyTable::Summary => means::of_points,
        TidyTable::StationSummary => means::of_stations,
        TidyTable::FlowSummary => means::of_flows,
        TidyTable::AccessPointSummary => means::of_access_points,
        TidyTable::Stations => stored::rows::<StationRow>,
        TidyTable::Flows => stored::flows,
        TidyTable::AccessPoints => stored::rows::<CellRow>,
        TidyTable::Runs => stored::rows::<RunRow>,
        TidyTable::Points => stored::rows::<PointRow>,
        TidyTable::Predictions => stored::rows::<PredictionRow>,
        TidyTable::Metrics => stored::rows::<MetricRow>,
        TidyTable::HiddenPairs => stored::rows::<HiddenPairRow>,
        TidyTable::Channels => stored::rows::<ChannelRow>,
        TidyTable::Notes => stored::notes,
        TidyTable::Failures => stored::rows::<FailureRow>,
        TidyTable::Trace(Trace::Transmissions) => stored::rows::<TransmissionRow>,
        TidyTable::Trace(Trace::Packets) => stored::rows::<PacketRow>,
        TidyTable::Trace(Trace::Windows) => stored::rows::<WindowRow>,
        TidyTable::Trace(Trace::Mpdus) => stored::rows::<MpduRow>,
    };
    read(&mut Sheet { sink, swept: SweptColumns::of(&reader)?, of_point: Vec::new() }, reader)
}
