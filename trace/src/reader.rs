//! Reading a result file.

use std::io::Read;
use std::path::{Path, PathBuf};

use airfair_experiment::Trace;
use rust_hdf5::H5File;

use crate::table_reader::TableReader;
use crate::*;

const SIGNATURE: &[u8; 8] = b"\x89HDF\r\n\x1a\n";

/// How far a reader has come in each table, so that a new one can go on from there.
#[derive(Debug, Clone, Default)]
pub struct Bookmark(Vec<(&'static str, usize)>);

/// Gives a file's points, runs and failures, each in their order.
pub struct Reader {
    path: PathBuf,
    header: Header,
    file: H5File,
    /// Each is opened when it is first read.
    tables: Vec<(&'static str, TableReader)>,
    start: Bookmark,
}

fn damaged(cause: Cause) -> String {
    format!(
        "it is truncated or damaged ({cause}). If another program has changed it, `h5repack OLD.h5 NEW.h5` may \
         make it readable again"
    )
}

/// Whether a file is an HDF5 file of any kind.
pub fn is_hdf5(path: &Path) -> bool {
    let mut start = [0; SIGNATURE.len()];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *SIGNATURE
}

fn open_file(path: &Path) -> Result<(H5File, Header), Cause> {
    if !path.metadata()?.is_file() {
        return Err("it is not a plain file".into());
    }
    let mut start = Vec::new();
    std::fs::File::open(path)?.take(64).read_to_end(&mut start)?;
    if !start.starts_with(SIGNATURE) {
        return Err("it is not an HDF5 file".into());
    }
    // Superblocks of versions 2 and 3 hold the length of the whole file here.
    if let (Some(2 | 3), Some(length)) = (start.get(8), start.get(28..36))
        && u64::from_le_bytes(length.try_into()?) > path.metadata()?.len()
    {
        return Err("it is truncated: copy it again, or run its experiment again".into());
    }
    let file = H5File::options().no_locking().open(path).map_err(|error| damaged(error.into()))?;
    let header = Header::read(&file)?;
    Ok((file, header))
}

impl Reader {
    /// Opens a file at its beginning.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        Self::open_at(path, Bookmark::default())
    }

    /// Opens a file where another reader stopped.
    pub fn open_at(path: &Path, start: Bookmark) -> Result<Self, FileError> {
        let (file, header) = open_file(path).map_err(FileError::reading(path))?;
        Ok(Self { path: path.to_owned(), header, file, tables: Vec::new(), start })
    }

    /// Closes the file.
    pub fn into_bookmark(self) -> Bookmark {
        Bookmark(
            self.tables.iter().map(|(name, table)| (*name, table.position)).chain(self.start.0).collect(),
        )
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the file says about itself.
    pub fn header(&self) -> &Header {
        &self.header
    }

    fn with<R: Row, T>(
        &mut self,
        read: impl FnOnce(&mut TableReader) -> Result<T, Cause>,
    ) -> Result<T, FileError> {
        let attempt = || {
            let at = self.tables.iter().position(|(name, _)| *name == R::TABLE).unwrap_or(self.tables.len());
            if at == self.tables.len() {
                let mut table = TableReader::open::<R>(&self.file, self.header.format)?;
                table.position =
                    self.start.0.iter().find(|(name, _)| *name == R::TABLE).map_or(0, |(_, row)| *row);
                self.tables.push((R::TABLE, table));
            }
            read(&mut self.tables[at].1)
        };
        attempt().map_err(|cause| FileError::Read { path: self.path.clone(), cause: damaged(cause) })
    }

    /// How many rows a table has.
    pub fn count<R: Row>(&mut self) -> Result<usize, FileError> {
        self.with::<R, _>(|table| Ok(table.len))
    }

    /// The next row of a table, if it is wanted.
    pub fn next_row<R: Row>(&mut self, is_wanted: impl FnOnce(&R) -> bool) -> Result<Option<R>, FileError> {
        self.with::<R, _>(|table| table.next_if(is_wanted))
    }

    /// The row at a position of a table, which then goes on from there.
    pub fn row_at<R: Row>(&mut self, position: usize) -> Result<Option<R>, FileError> {
        self.with::<R, _>(|table| {
            table.position = position.min(table.len);
            table.next_if(|_| true)
        })
    }

    /// The next point, if it is wanted.
    pub fn next_point(
        &mut self,
        is_wanted: impl FnOnce(&PointRow) -> bool,
    ) -> Result<Option<PointRecord>, FileError> {
        let Some(row) = self.next_row(is_wanted)? else { return Ok(None) };
        let notes = self.with::<NoteRow, _>(|table| table.rows_of::<NoteRow>(row.point))?;
        Ok(Some(PointRecord {
            channel: self.next_row(|_| true)?.unwrap_or_default(),
            predictions: self.with::<PredictionRow, _>(|table| table.rows_of(row.point))?,
            notes: notes.into_iter().map(|note| note.text).collect(),
            row,
        }))
    }

    /// The next run with its number, if it is wanted.
    pub fn next_run(
        &mut self,
        is_wanted: impl FnOnce(&RunRow) -> bool,
    ) -> Result<Option<(u32, RunRecord)>, FileError> {
        let run = self.with::<RunRow, _>(|table| Ok(table.position as u32))?;
        let Some(mut row) = self.next_row(is_wanted)? else { return Ok(None) };
        let stations = self.with::<StationRow, _>(|table| table.rows_of(run))?;
        let flows = self.with::<FlowRow, _>(|table| table.rows_of(run))?;
        let mut cells: Vec<CellRow> = self.with::<CellRow, _>(|table| table.rows_of(run))?;
        // Before format 3 this share was a part of the idle time. It is known only for a cell that is alone.
        if cells.len() <= 1 {
            row.other_cells_share = 0.0;
            cells.iter_mut().for_each(|cell| cell.other_cells_share = 0.0);
        }
        let hidden_pairs = self.with::<HiddenPairRow, _>(|table| table.rows_of(run))?;
        let metrics = self.with::<MetricRow, _>(|table| table.rows_of(run))?;
        Ok(Some((run, RunRecord { row, stations, flows, cells, hidden_pairs, metrics })))
    }

    /// Makes [`Self::next_run`] go on from a point's first run.
    pub fn seek_runs(&mut self, point: u32) -> Result<(), FileError> {
        let run = self.with::<RunRow, _>(|table| table.seek(point).map(|()| table.position as u32))?;
        self.seek::<StationRow>(run)?;
        self.seek::<FlowRow>(run)?;
        self.seek::<CellRow>(run)?;
        self.seek::<HiddenPairRow>(run)?;
        self.seek::<MetricRow>(run)
    }

    /// Moves a table to its first row of this run or point.
    pub fn seek<R: Row>(&mut self, key: u32) -> Result<(), FileError> {
        self.with::<R, _>(|table| table.seek(key))
    }

    /// All rows of a table that belong to a run or a point.
    pub fn rows_of<R: Row>(&mut self, key: u32) -> Result<Vec<R>, FileError> {
        self.with::<R, _>(|table| table.seek(key).and_then(|()| table.rows_of(key)))
    }

    /// The names of the access points in a run of a point. Before format 3 only those in space have theirs.
    pub fn access_point_names(&mut self, run: u32, point: u32) -> Result<Vec<String>, FileError> {
        Ok(match self.rows_of::<CellRow>(run)? {
            cells if cells.is_empty() => {
                self.rows_of::<ChannelRow>(point)?.into_iter().map(|row| row.access_point_name).collect()
            }
            cells => cells.into_iter().map(|cell| cell.name).collect(),
        })
    }

    /// Some of a table's next rows of this run or point, or `None` after the last of them.
    pub fn next_batch<R: Row>(&mut self, key: u32) -> Result<Option<Batch>, FileError> {
        self.with::<R, _>(|table| table.batch_of(key))
    }

    /// The same, for a trace that is chosen at run time.
    pub fn next_of_trace(&mut self, trace: Trace, run: u32) -> Result<Option<Batch>, FileError> {
        match trace {
            Trace::Transmissions => self.next_batch::<TransmissionRow>(run),
            Trace::Packets => self.next_batch::<PacketRow>(run),
            Trace::Windows => self.next_batch::<WindowRow>(run),
            Trace::Mpdus => self.next_batch::<MpduRow>(run),
        }
    }
}
