//! Writing a result file.

use std::path::{Path, PathBuf};

use airfair_experiment::{Trace, as_flow_yaml, as_quantity};
use rust_hdf5::{H5File, H5Group};
use serde_json::Value;

use crate::batch::{Cell, Kind};
use crate::packed::unpack;
use crate::table_writer::TableWriter;
use crate::*;

/// The most bytes of a text whose length is not known beforehand. A longer one is cut.
fn text_bytes(header: &Header, column: &str) -> usize {
    match column {
        "name" | "group" | "access_point_name" => header.name_bytes,
        "parameters" => header.parameter_bytes,
        "load" | "standard" | "direction" | "category" => 15,
        "metric" => MetricRow::MOST_NAME_BYTES,
        "text" => 500,
        _ => 4000,
    }
}

/// Takes points, runs and failures, each in their order. The file appears when it is finished.
pub struct Writer {
    path: PathBuf,
    header: Header,
    tables: Tables,
    file: H5File,
    staged: Staged,
}

struct Tables {
    points: TableWriter,
    channels: TableWriter,
    predictions: TableWriter,
    notes: TableWriter,
    runs: TableWriter,
    stations: TableWriter,
    flows: TableWriter,
    cells: TableWriter,
    hidden_pairs: TableWriter,
    metrics: TableWriter,
    failures: TableWriter,
    traces: Vec<(Trace, TableWriter)>,
}

fn table<R: Row>(parent: &H5Group, header: &Header, more: &[(Column, usize)]) -> Result<TableWriter, Cause> {
    let group = parent.create_group(R::TABLE.trim_start_matches("traces/"))?;
    let columns = R::COLUMNS.iter().map(|column| (*column, text_bytes(header, column.name)));
    Ok(TableWriter::new(group, columns.chain(more.iter().copied())))
}

fn append<R: Row>(table: &mut TableWriter, row: &R) -> Result<(), Cause> {
    row.write(&mut table.pending);
    table.take_pending()
}

fn kind_of(swept: &SweptKey) -> Kind {
    match swept.units {
        None => Kind::Text,
        Some(_) if swept.is_whole => i64::KIND,
        Some(_) => f64::KIND,
    }
}

impl Tables {
    fn create(file: &H5File, header: &Header) -> Result<Self, Cause> {
        let names: Vec<String> = header.swept.iter().map(SweptKey::column).collect();
        let swept = header.swept.iter().zip(&names).map(|(swept, name)| {
            let units = swept.units.as_deref().unwrap_or_default();
            (Column { name, units, description: "A swept key.", kind: kind_of(swept), since: 1 }, swept.bytes)
        });
        let root = file.root_group();
        let mut traces = Vec::new();
        if !header.traces.is_empty() {
            let group = file.create_group("traces")?;
            for &trace in &header.traces {
                let create = match trace {
                    Trace::Transmissions => table::<TransmissionRow>,
                    Trace::Packets => table::<PacketRow>,
                    Trace::Windows => table::<WindowRow>,
                    Trace::Mpdus => table::<MpduRow>,
                };
                traces.push((trace, create(&group, header, &[])?));
            }
        }
        Ok(Self {
            points: table::<PointRow>(&root, header, &swept.collect::<Vec<_>>())?,
            channels: table::<ChannelRow>(&root, header, &[])?,
            predictions: table::<PredictionRow>(&root, header, &[])?,
            notes: table::<NoteRow>(&root, header, &[])?,
            runs: table::<RunRow>(&root, header, &[])?,
            stations: table::<StationRow>(&root, header, &[])?,
            flows: table::<FlowRow>(&root, header, &[])?,
            cells: table::<CellRow>(&root, header, &[])?,
            hidden_pairs: table::<HiddenPairRow>(&root, header, &[])?,
            metrics: table::<MetricRow>(&root, header, &[])?,
            failures: table::<FailureRow>(&root, header, &[])?,
            traces,
        })
    }

    fn point(&mut self, header: &Header, record: &PointRecord) -> Result<(), Cause> {
        let values: Vec<Value> = serde_json::from_str(&record.row.parameters)?;
        let swept_cells = &mut self.points.pending.0[PointRow::COLUMNS.len()..];
        for ((swept, value), cells) in header.swept.iter().zip(&values).zip(swept_cells) {
            match kind_of(swept) {
                Kind::Text => cells.push(&as_flow_yaml(value)),
                Kind::Integer(_) => cells.push(&value.as_i64().unwrap_or_default()),
                Kind::Float(_) => cells.push(&as_quantity(value).map_or(f64::NAN, |(number, _)| number)),
            }
        }
        append(&mut self.points, &record.row)?;
        append(&mut self.channels, &record.channel)?;
        record.predictions.iter().try_for_each(|row| append(&mut self.predictions, row))?;
        let note = |text: &String| NoteRow { point: record.row.point, text: text.clone() };
        record.notes.iter().try_for_each(|text| append(&mut self.notes, &note(text)))
    }

    fn run(&mut self, record: RunRecord) -> Result<(), Cause> {
        let run = self.runs.len() as u32;
        append(&mut self.runs, &record.row)?;
        record
            .stations
            .into_iter()
            .try_for_each(|row| append(&mut self.stations, &StationRow { run, ..row }))?;
        record.flows.into_iter().try_for_each(|row| append(&mut self.flows, &FlowRow { run, ..row }))?;
        record.cells.into_iter().try_for_each(|row| append(&mut self.cells, &CellRow { run, ..row }))?;
        record
            .hidden_pairs
            .into_iter()
            .try_for_each(|row| append(&mut self.hidden_pairs, &HiddenPairRow { run, ..row }))?;
        record.metrics.into_iter().try_for_each(|row| append(&mut self.metrics, &MetricRow { run, ..row }))
    }

    fn finish(self) -> Result<(), Cause> {
        let Self {
            points,
            channels,
            predictions,
            notes,
            runs,
            stations,
            flows,
            cells,
            hidden_pairs,
            metrics,
            failures,
            traces,
        } = self;
        let all = [
            points,
            channels,
            predictions,
            notes,
            runs,
            stations,
            flows,
            cells,
            hidden_pairs,
            metrics,
            failures,
        ];
        all.into_iter().chain(traces.into_iter().map(|(_, table)| table)).try_for_each(TableWriter::finish)
    }
}

impl Writer {
    /// Starts the file that `staged` will become. `path` names it in messages.
    pub fn create(path: &Path, staged: Staged, header: &Header) -> Result<Self, FileError> {
        let open = || -> Result<_, Cause> {
            // Locks fail on NFS and Lustre, and nobody else knows this file's name.
            let file = H5File::options().no_locking().create(staged.path())?;
            header.write(&file)?;
            Ok((Tables::create(&file, header)?, file))
        };
        let (tables, file) = open().map_err(FileError::writing(path))?;
        Ok(Self { path: path.to_owned(), header: header.clone(), tables, file, staged })
    }

    /// Adds a point.
    pub fn point(&mut self, record: &PointRecord) -> Result<(), FileError> {
        self.tables.point(&self.header, record).map_err(FileError::writing(&self.path))
    }

    /// Adds rows from [`Packer::drain_into`] to a trace of the run that is added next.
    pub fn trace(&mut self, trace: Trace, packed: &[u8]) -> Result<(), FileError> {
        self.add_to(trace, |table, run| {
            table.add_planes(unpack(run, packed).ok_or("some rows are cut short")?)
        })
    }

    /// The same, for rows from [`Reader::next_of_trace`].
    pub fn copy_trace(&mut self, trace: Trace, mut batch: Batch) -> Result<(), FileError> {
        self.add_to(trace, |table, run| {
            batch.set_key(run);
            table.add_batch(batch)
        })
    }

    /// Gives `add` a trace's table, if the file has that, and the number of the next run.
    fn add_to(
        &mut self,
        trace: Trace,
        add: impl FnOnce(&mut TableWriter, u32) -> Result<(), Cause>,
    ) -> Result<(), FileError> {
        let run = self.tables.runs.len() as u32;
        let table = self.tables.traces.iter_mut().find(|(kind, _)| *kind == trace);
        table.map_or(Ok(()), |(_, table)| add(table, run)).map_err(FileError::writing(&self.path))
    }

    /// Adds a run, and numbers it.
    pub fn run(&mut self, record: RunRecord) -> Result<(), FileError> {
        self.tables.run(record).map_err(FileError::writing(&self.path))
    }

    /// Adds a run that failed.
    pub fn failure(&mut self, row: &FailureRow) -> Result<(), FileError> {
        append(&mut self.tables.failures, row).map_err(FileError::writing(&self.path))
    }

    /// Completes the file. Committing what this gives makes it appear.
    pub fn finish(self) -> Result<Staged, FileError> {
        let Self { path, tables, file, staged, .. } = self;
        tables.finish().and_then(|()| Ok(file.close_no_sync()?)).map_err(FileError::writing(&path))?;
        Ok(staged)
    }
}
