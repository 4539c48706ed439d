//! A table of a result file as NumPy columns, a piece at a time.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, Weak};

use airfair::Error;
use airfair::embedding::{self, Datum, DatumKind, Heading, SweptValue, TableSink, locked};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::raised;
use crate::signals::SLICE;

/// The values of one column.
enum Column {
    Whole(Vec<i64>),
    Number(Vec<f64>),
    Flag(Vec<bool>),
    /// A number for each row, and the text that each number stands for. A trace repeats a few names.
    Text(Vec<u32>, HashMap<String, u32>),
}

impl Column {
    fn of(heading: &Heading) -> Self {
        match heading.kind {
            DatumKind::Whole => Self::Whole(Vec::new()),
            DatumKind::Number => Self::Number(Vec::new()),
            DatumKind::Flag => Self::Flag(Vec::new()),
            DatumKind::Text => Self::Text(Vec::new(), HashMap::new()),
        }
    }

    fn push(&mut self, datum: &Datum) -> io::Result<()> {
        match (self, datum) {
            (Self::Whole(all), &Datum::Whole(whole)) => all.push(whole),
            (Self::Number(all), &Datum::Number(number)) => all.push(number),
            (Self::Flag(all), &Datum::Flag(flag)) => all.push(flag),
            (Self::Text(all, known), Datum::Text(text)) => {
                let (number, next) = (known.get(text).copied(), known.len() as u32);
                all.push(number.unwrap_or_else(|| *known.entry(text.clone()).or_insert(next)));
            }
            _ => return Err(io::Error::other(format!("{datum:?} does not fit its column"))),
        }
        Ok(())
    }

    fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        Ok(match self {
            Self::Whole(all) => all.into_pyarray(py).into_any(),
            Self::Number(all) => all.into_pyarray(py).into_any(),
            Self::Flag(all) => all.into_pyarray(py).into_any(),
            Self::Text(all, known) => {
                let mut known: Vec<_> = known.into_iter().collect();
                known.sort_unstable_by_key(|&(_, number)| number);
                let texts: PyResult<Vec<_>> =
                    known.into_iter().map(|(text, _)| text.into_py_any(py)).collect();
                texts?.into_pyarray(py).get_item(all.into_pyarray(py))?
            }
        })
    }
}

type Piece = Vec<(String, Column)>;
/// `None` comes after the last piece.
type Message = Result<Option<Piece>, Error>;

/// Collects rows, and sends them on in pieces.
struct Collector {
    headings: Vec<Heading>,
    columns: Vec<Column>,
    rows: usize,
    most_rows: usize,
    sender: SyncSender<Message>,
    /// Once this is gone, nobody wants more.
    receiver: Weak<Mutex<Receiver<Message>>>,
}

impl Collector {
    fn take(&mut self) -> Piece {
        self.rows = 0;
        let columns = std::mem::replace(&mut self.columns, self.headings.iter().map(Column::of).collect());
        self.headings.iter().map(|heading| heading.name.clone()).zip(columns).collect()
    }
}

impl TableSink for Collector {
    fn begin(&mut self, headings: Vec<Heading>) -> io::Result<()> {
        (self.columns, self.headings) = (headings.iter().map(Column::of).collect(), headings);
        Ok(())
    }

    fn row(&mut self, swept: &[SweptValue], own: &[Datum]) -> io::Result<()> {
        // A full piece waits for the next row, so that the last piece is empty only if the table is.
        if self.rows == self.most_rows {
            let piece = self.take();
            self.sender.send(Ok(Some(piece))).ok();
        }
        if self.receiver.strong_count() == 0 {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.rows += 1;
        let data = swept.iter().map(|value| &value.datum).chain(own);
        self.columns.iter_mut().zip(data).try_for_each(|(column, datum)| column.push(datum))
    }
}

/// Gives each piece as a list of names with their arrays.
///
/// An open HDF5 file cannot move between threads, as an iterator may, so a thread of its own reads one piece ahead.
#[pyclass(frozen)]
pub struct Pieces(Arc<Mutex<Receiver<Message>>>);

#[pymethods]
impl Pieces {
    /// With `against`, which has swept keys and their values in YAML, the table holds paired differences.
    #[new]
    fn new(
        file: PathBuf,
        table: String,
        rows: Option<usize>,
        against: Option<Vec<(String, String)>>,
    ) -> PyResult<Self> {
        let (sender, receiver) = sync_channel(0);
        let pieces = Self(Arc::new(receiver.into()));
        let mut collector = Collector {
            headings: Vec::new(),
            columns: Vec::new(),
            rows: 0,
            most_rows: rows.unwrap_or(usize::MAX),
            sender,
            receiver: Arc::downgrade(&pieces.0),
        };
        std::thread::Builder::new().spawn(move || {
            let read = match against {
                Some(against) => embedding::read_differences(&file, &table, &against, &mut collector),
                None => embedding::read_table(&file, &table, &mut collector),
            };
            let last = read.map(|()| Some(collector.take()));
            collector.sender.send(last).and_then(|()| collector.sender.send(Ok(None))).ok();
        })?;
        Ok(pieces)
    }

    /// The next one, or `None` after the last.
    fn next<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<(String, Bound<'py, PyAny>)>>> {
        let piece = loop {
            match py.detach(|| locked(&self.0).recv_timeout(SLICE)) {
                Ok(message) => break message.map_err(raised)?,
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(crate::RunError::new_err("the reading of the table broke off"));
                }
            }
        };
        let array = |(name, column): (String, Column)| Ok((name, column.into_array(py)?));
        piece.map(|piece| piece.into_iter().map(array).collect()).transpose()
    }
}
