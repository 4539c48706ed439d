//! Reading one table, a chunk at a time.

use std::ops::Range;

use rust_hdf5::format::messages::filter::reverse_filters_masked_bounded;
use rust_hdf5::{FilterPipeline, H5Dataset, H5File};

use crate::batch::{Cell, Cells, Kind};
use crate::table_writer::datatype;
use crate::{Batch, Cause, Column, Row};

/// Far above our own chunks, so that a damaged size cannot exhaust the memory.
const MAX_CHUNK_BYTES: usize = 64 << 20;
const BATCH_BYTES: usize = 256 << 10;

struct ColumnReader {
    dataset: H5Dataset,
    filters: FilterPipeline,
    width: usize,
    /// The width of its cells in memory. An earlier format may have narrower whole numbers.
    full_width: usize,
    chunk_rows: usize,
    /// The chunk that was read last, and its number.
    cached: Option<(usize, Vec<u8>)>,
}

impl ColumnReader {
    fn open(file: &H5File, table: &str, column: &Column) -> Result<Self, Cause> {
        let path = format!("{table}/{}", column.name);
        let dataset = file.dataset(&path).map_err(|_| format!("it has no column /{path}"))?;
        let (width, chunk) = (dataset.element_size(), dataset.chunk_dims().unwrap_or_default());
        let (stored_kind, full_width) = match column.kind {
            Kind::Integer(full) => (Kind::Integer(width.min(full)), full),
            kind => (kind, width),
        };
        match chunk[..] {
            [chunk_rows]
                if dataset.datatype()? == datatype(stored_kind, width)
                    && (1..=MAX_CHUNK_BYTES).contains(&chunk_rows.saturating_mul(width)) =>
            {
                let filters = FilterPipeline { filters: dataset.filters()? };
                Ok(Self { dataset, filters, width, full_width, chunk_rows, cached: None })
            }
            _ => Err(format!("its column /{path} has been rewritten in another layout").into()),
        }
    }

    fn read(&mut self, mut rows: Range<usize>) -> Result<Cells, Cause> {
        let mut bytes = Vec::with_capacity(rows.len() * self.width);
        while !rows.is_empty() {
            let (number, first) = (rows.start / self.chunk_rows, rows.start % self.chunk_rows);
            let chunk = match self.cached.take() {
                Some((cached, chunk)) if cached == number => chunk,
                _ => {
                    let (stored, mask) = self.dataset.read_chunk_raw_at(&[number])?;
                    reverse_filters_masked_bounded(
                        &self.filters,
                        &stored,
                        mask,
                        self.chunk_rows * self.width,
                    )?
                }
            };
            let count = rows.len().min(self.chunk_rows - first);
            bytes.extend_from_slice(
                chunk.get(first * self.width..(first + count) * self.width).ok_or("a chunk is cut short")?,
            );
            self.cached = Some((number, chunk));
            rows.start += count;
        }
        if self.full_width > self.width {
            let zeros = || std::iter::repeat_n(0, self.full_width - self.width);
            bytes = bytes.chunks(self.width).flat_map(|cell| cell.iter().copied().chain(zeros())).collect();
        }
        Ok(Cells { width: self.full_width, bytes })
    }
}

/// A position in a table, which moves forward as rows are taken.
pub(crate) struct TableReader {
    /// Those that the file's format has.
    columns: Vec<ColumnReader>,
    /// The later ones, which come last in a row.
    absent: &'static [Column<'static>],
    pub len: usize,
    pub position: usize,
    batch: Batch,
    batch_start: usize,
}

impl TableReader {
    pub fn open<R: Row>(file: &H5File, format: u32) -> Result<Self, Cause> {
        let (present, absent) =
            R::COLUMNS.split_at(R::COLUMNS.partition_point(|column| column.since.max(R::SINCE) <= format));
        let columns: Vec<_> = present
            .iter()
            .map(|column| ColumnReader::open(file, R::TABLE, column))
            .collect::<Result<_, _>>()?;
        let len = columns.first().map_or(0, |column| column.dataset.total_elements());
        if columns.iter().any(|column| column.dataset.total_elements() != len) {
            return Err(format!("the columns of /{} differ in length", R::TABLE).into());
        }
        Ok(Self { columns, absent, len, position: 0, batch: Batch::of::<R>(), batch_start: 0 })
    }

    /// Where the current row is in the batch, unless the table has ended.
    fn load(&mut self) -> Result<Option<usize>, Cause> {
        if self.position >= self.len {
            return Ok(None);
        }
        if !(self.batch_start..self.batch_start + self.batch.len()).contains(&self.position) {
            let most = (BATCH_BYTES / self.columns.iter().map(|column| column.width).sum::<usize>()).max(1);
            let rows = self.position..self.len.min(self.position + most);
            let present = self.columns.iter_mut().map(|column| column.read(rows.clone()));
            let absent = self.absent.iter().map(|column| Ok(column.absent(rows.len())));
            self.batch = Batch(present.chain(absent).collect::<Result<_, _>>()?);
            self.batch_start = self.position;
        }
        Ok(Some(self.position - self.batch_start))
    }

    /// The next row, if it is wanted.
    pub fn next_if<R: Row>(&mut self, is_wanted: impl FnOnce(&R) -> bool) -> Result<Option<R>, Cause> {
        let row = self.load()?.map(|at| R::read(&self.batch, at)).filter(is_wanted);
        self.position += usize::from(row.is_some());
        Ok(row)
    }

    /// The next rows, as far as their first column is `key`.
    pub fn rows_of<R: Row>(&mut self, key: u32) -> Result<Vec<R>, Cause> {
        let mut rows = Vec::new();
        while let Some(at) = self.load()?.filter(|&at| self.batch.cell::<u32>(0, at) == key) {
            rows.push(R::read(&self.batch, at));
            self.position += 1;
        }
        Ok(rows)
    }

    /// Some of the next rows whose first column is `key`, or `None` after the last of them.
    pub fn batch_of(&mut self, key: u32) -> Result<Option<Batch>, Cause> {
        let Some(at) = self.load()? else { return Ok(None) };
        let count = (at..self.batch.len()).take_while(|&row| self.batch.cell::<u32>(0, row) == key).count();
        self.position += count;
        Ok((count > 0).then(|| self.batch.slice(at..at + count)))
    }

    /// Moves to the first row whose first column is at least `key`.
    pub fn seek(&mut self, key: u32) -> Result<(), Cause> {
        let loaded = self.batch_start..self.batch_start + self.batch.len();
        let mut key_at = |row: usize| match loaded.contains(&row) {
            true => Ok::<_, Cause>(self.batch.cell::<u32>(0, row - loaded.start)),
            false => Ok(u32::read(&self.columns[0].read(row..row + 1)?.bytes)),
        };
        // A search of the whole table unpacks a chunk at each step, and most moves are none or within the batch.
        let within_batch = (loaded.len() > 1).then(|| loaded.start + 1..loaded.end - 1);
        let mut range = 0..self.len;
        for near in std::iter::once(self.position..self.position).chain(within_batch) {
            if (near.start == 0 || key_at(near.start - 1)? < key)
                && (near.end >= self.len || key_at(near.end)? >= key)
            {
                range = near;
                break;
            }
        }
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            range = if key_at(middle)? < key { middle + 1..range.end } else { range.start..middle };
        }
        self.position = range.start;
        Ok(())
    }
}
