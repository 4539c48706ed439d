//! Writing one table, a chunk at a time.

use std::cell::RefCell;

use rust_hdf5::{DatatypeMessage, FilterPipeline, H5Dataset, H5Group, VarLenUnicode};

use crate::batch::{Cells, Kind};
use crate::compression::{Compressor, DEFLATE_LEVEL, History};
use crate::plane::{Plane, Stretch};
use crate::{Batch, Cause, Column};

/// The largest chunk of any column. It keeps the work within the processor's cache.
const CHUNK_BYTES: usize = 256 << 10;
/// Single rows are split into planes so many at a time.
const MOST_PENDING_ROWS: usize = 256;

pub(crate) fn datatype(kind: Kind, width: usize) -> DatatypeMessage {
    match kind {
        Kind::Integer(1) => DatatypeMessage::i8_type(),
        Kind::Integer(2) => DatatypeMessage::i16_type(),
        Kind::Integer(4) => DatatypeMessage::i32_type(),
        Kind::Integer(_) => DatatypeMessage::i64_type(),
        Kind::Float(4) => DatatypeMessage::f32_type(),
        Kind::Float(_) => DatatypeMessage::f64_type(),
        Kind::Text => DatatypeMessage::fixed_string_utf8(width as u32),
    }
}

thread_local!(static COMPRESSOR: RefCell<Compressor> = RefCell::new(Compressor::new()));

struct ColumnWriter {
    name: String,
    attributes: [(&'static str, String); 2],
    kind: Kind,
    width: usize,
    /// Made with the first chunk, so that a short table gets short chunks.
    dataset: Option<H5Dataset>,
    /// The chunk so far. Text is not shuffled, so it has one plane of whole cells.
    planes: Vec<Plane>,
    histories: Vec<History>,
}

impl ColumnWriter {
    fn new(column: Column, width: usize) -> Self {
        let planes = column.kind.width().unwrap_or(1);
        Self {
            name: column.name.to_owned(),
            attributes: [("units", column.units.to_owned()), ("description", column.description.to_owned())],
            kind: column.kind,
            width,
            dataset: None,
            planes: vec![Plane::default(); planes],
            histories: vec![History::default(); planes],
        }
    }

    /// What a row adds to each plane.
    fn bytes_in_plane(&self) -> usize {
        self.kind.width().map_or(self.width, |_| 1)
    }

    fn create(&self, group: &H5Group, chunk_rows: usize) -> Result<H5Dataset, Cause> {
        let filters = match self.planes.len() {
            1 => FilterPipeline::deflate(DEFLATE_LEVEL),
            planes => FilterPipeline::shuffle_deflate(planes as u32, DEFLATE_LEVEL),
        };
        let builder = group.new_dataset::<u8>().datatype(datatype(self.kind, self.width));
        let builder = builder.shape([0]).chunk(&[chunk_rows]).max_shape(&[None]);
        let dataset = builder.filter_pipeline(filters).create(&self.name)?;
        for (name, text) in &self.attributes {
            dataset.new_attr::<VarLenUnicode>().shape(()).create(name)?.write_string(text)?;
        }
        Ok(dataset)
    }
}

/// The planes of a batch, column after column.
fn planes_of(batch: &Batch, columns: &[ColumnWriter]) -> Vec<Vec<u8>> {
    let mut planes = Vec::new();
    for (Cells { width, bytes }, column) in batch.0.iter().zip(columns) {
        match column.planes.len() {
            1 => planes.push(bytes.clone()),
            count => {
                planes.extend((0..count).map(|at| bytes.chunks_exact(*width).map(|cell| cell[at]).collect()))
            }
        }
    }
    planes
}

pub(crate) struct TableWriter {
    group: H5Group,
    columns: Vec<ColumnWriter>,
    /// The latest of the rows that come one by one. Call [`Self::take_pending`] after adding one.
    pub pending: Batch,
    chunk_rows: usize,
    /// The rows in the columns' planes, which fill no chunk yet.
    held: usize,
    written: usize,
}

impl TableWriter {
    /// Takes each column with the bytes of its longest text.
    pub fn new<'a>(group: H5Group, columns: impl Iterator<Item = (Column<'a>, usize)>) -> Self {
        let writer = |(column, text_bytes): (Column, usize)| {
            let cells = column.cells(text_bytes);
            (ColumnWriter::new(column, cells.width), cells)
        };
        let (columns, cells): (Vec<_>, Vec<_>) = columns.map(writer).unzip();
        let chunk_rows = (CHUNK_BYTES / cells.iter().map(|cells| cells.width).fold(8, usize::max)).max(1);
        Self { group, columns, pending: Batch(cells), chunk_rows, held: 0, written: 0 }
    }

    /// How many rows it has been given.
    pub fn len(&self) -> usize {
        self.written + self.held + self.pending.len()
    }

    #[inline]
    pub fn take_pending(&mut self) -> Result<(), Cause> {
        if self.pending.len() < MOST_PENDING_ROWS.min(self.chunk_rows) { Ok(()) } else { self.add_pending() }
    }

    fn add_pending(&mut self) -> Result<(), Cause> {
        let planes = planes_of(&self.pending, &self.columns);
        self.pending.0.iter_mut().for_each(|cells| cells.bytes.clear());
        self.add_planes(planes.iter().map(|plane| Stretch::Bytes(plane)).collect())
    }

    pub fn add_batch(&mut self, batch: Batch) -> Result<(), Cause> {
        self.add_planes(planes_of(&batch, &self.columns).iter().map(|plane| Stretch::Bytes(plane)).collect())
    }

    /// Adds the rows that these planes make, column after column.
    pub fn add_planes(&mut self, mut stretches: Vec<Stretch>) -> Result<(), Cause> {
        if stretches.len() != self.columns.iter().map(|column| column.planes.len()).sum::<usize>() {
            return Err("some rows are of another table".into());
        }
        // The first column is a number, so its planes have a byte for each row.
        while let rows @ 1.. = stretches[0].len().min(self.chunk_rows - self.held) {
            let mut stretches = stretches.iter_mut();
            for column in &mut self.columns {
                let bytes = rows * column.bytes_in_plane();
                for (plane, stretch) in column.planes.iter_mut().zip(&mut stretches) {
                    plane.push(stretch.take(bytes));
                }
            }
            self.held += rows;
            if self.held == self.chunk_rows {
                self.write_chunk()?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<(), Cause> {
        self.add_pending()?;
        if self.written == 0 {
            self.chunk_rows = self.held.max(1);
        }
        self.write_chunk()
    }

    /// Writes the rows that it holds, padded to a chunk.
    fn write_chunk(&mut self) -> Result<(), Cause> {
        for column in &mut self.columns {
            let count = (self.chunk_rows - self.held) * column.bytes_in_plane();
            let dataset = match &column.dataset {
                Some(dataset) => dataset,
                None => column.dataset.insert(column.create(&self.group, self.chunk_rows)?),
            };
            if self.held > 0 {
                column.planes.iter_mut().for_each(|plane| plane.push(Stretch::Repeated { value: 0, count }));
                dataset.extend(&[self.written + self.held])?;
                COMPRESSOR.with_borrow_mut(|compressor| {
                    let chunk = compressor.chunk(&column.planes, &mut column.histories)?;
                    Ok::<_, Cause>(dataset.write_chunk_raw(self.written / self.chunk_rows, chunk, 0)?)
                })?;
                column.planes.iter_mut().for_each(Plane::clear);
            }
        }
        self.written += std::mem::take(&mut self.held);
        Ok(())
    }
}
