//! Result files, for programs.

use std::io::Write;
use std::path::{Path, PathBuf};

use airfair_report::{CsvTable, Summaries, write_csv, write_html, write_json, write_tables};
use airfair_trace::Reader;

use crate::{Error, PointSummary};

/// A result file.
#[derive(Debug, Clone)]
pub struct Results {
    file: PathBuf,
}

impl Results {
    /// Opens a file that this or an earlier version wrote.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self { file: Reader::open(file.as_ref())?.path().to_owned() })
    }

    /// Each point's means over its replications, in the order of the sweep.
    pub fn points(&self) -> Result<Vec<PointSummary>, Error> {
        Ok(Summaries::new(Reader::open(&self.file)?).collect::<Result<_, _>>()?)
    }

    /// Writes what `show --json` prints.
    pub fn write_json(&self, out: &mut dyn Write) -> Result<(), Error> {
        let reader = Reader::open(&self.file)?;
        Ok(write_json(out, &reader.header().clone(), Summaries::new(reader))?)
    }

    /// Writes what `show` prints.
    pub fn write_text(&self, out: &mut dyn Write) -> Result<(), Error> {
        let reader = Reader::open(&self.file)?;
        Ok(write_tables(out, &reader.header().clone(), Summaries::new(reader), None)?)
    }

    /// Writes the page that `report` makes.
    pub fn write_html(&self, out: &mut dyn Write) -> Result<(), Error> {
        Ok(write_html(out, Reader::open(&self.file)?)?)
    }

    /// Writes a table, as `export --csv --table` does.
    pub fn write_csv(&self, out: &mut dyn Write, table: &str) -> Result<(), Error> {
        let table = CsvTable::named(table).map_err(Error::bad_input)?;
        Ok(write_csv(out, Reader::open(&self.file)?, Some(table))?)
    }
}
