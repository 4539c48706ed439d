//! What the Python package needs beyond the public API. It is no stable interface.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::Ordering;

pub use airfair_core::locked;
pub use airfair_fairness::Field;
use airfair_report::{Form, Summaries, TidyTable, write_csv, write_html, write_summary};
pub use airfair_study::set_library;
use airfair_trace::Reader;

use crate::oversight::Oversight;
use crate::{Airfair, Error, Experiment, Simulation};

/// The command line with these arguments, of which the first is the program's name. Gives the exit status.
pub fn main(airfair: Airfair, arguments: Vec<OsString>) -> u8 {
    airfair.command_line(arguments)
}

/// An experiment with its program. Other threads may follow and stop it.
pub struct Study {
    airfair: Airfair,
    experiment: Experiment,
    oversight: Oversight,
}

impl Study {
    /// With `force` it replaces the file of another experiment.
    pub fn new(airfair: Airfair, experiment: Experiment, force: bool) -> Self {
        let oversight = Oversight { force, warnings: Some(Default::default()), ..Default::default() };
        Self { airfair, experiment, oversight }
    }

    /// As [`Airfair::run`].
    pub fn run(&self, output: &Path) -> Result<(), Error> {
        self.airfair.store_runs(&self.experiment, output, &self.oversight)
    }

    /// As `analyze -o`.
    pub fn analyze(&self, output: &Path) -> Result<(), Error> {
        self.airfair.store_analyses(&self.experiment, output, &self.oversight)
    }

    /// As [`Airfair::simulation`].
    pub fn simulation(&self, replication: u32) -> Result<Simulation, Error> {
        Simulation::of(&self.airfair.check(&self.experiment, &self.oversight)?, replication)
    }

    /// Makes it save its finished runs and end with an error.
    pub fn stop(&self) {
        self.oversight.stop.store(true, Ordering::Relaxed);
    }

    /// The finished runs, and how many there are at most. Both are 0 before it has begun.
    pub fn runs(&self) -> (u64, u64) {
        let progress = locked(&self.oversight.progress);
        (progress.done, progress.total)
    }

    /// Those since the last call.
    pub fn warnings(&self) -> Vec<String> {
        self.oversight.warnings.iter().flat_map(|kept| std::mem::take(&mut *locked(kept))).collect()
    }
}

fn text_of(write: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Result<String, Error> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    String::from_utf8(bytes).map_err(Error::failure)
}

/// What `show` prints.
pub fn summary(file: &Path, json: bool) -> Result<String, Error> {
    let (reader, form) = (Reader::open(file)?, if json { Form::Json } else { Form::Tables { width: None } });
    text_of(|out| Ok(write_summary(out, &reader.header().clone(), Summaries::new(reader), form)?))
}

/// The page that `report` makes.
pub fn page(file: &Path) -> Result<String, Error> {
    text_of(|out| Ok(write_html(out, Reader::open(file)?)?))
}

/// Writes a table, as `export --csv --table` does.
pub fn write_table(file: &Path, table: &str, out: &mut dyn Write) -> Result<(), Error> {
    let table = TidyTable::named(table).map_err(Error::bad_input)?;
    Ok(write_csv(out, Reader::open(file)?, Some(table))?)
}
