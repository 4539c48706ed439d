//! What the Python package needs beyond the public API. It is no stable interface.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::Ordering;

pub use airfair_core::locked;
pub use airfair_fairness::{Field, Given, GivenWindow};
use airfair_report::{Form, Summaries, TidyTable, write_html, write_summary};
pub use airfair_report::{Heading, SweptValue, TableSink};
pub use airfair_study::set_library;
use airfair_trace::{Contents, Reader};
pub use airfair_trace::{Datum, DatumKind};

use crate::oversight::Oversight;
use crate::{Airfair, Duration, Error, Experiment, Simulation, Time};

/// The command line with these arguments, of which the first is the program's name. Gives the exit status.
pub fn main(airfair: Airfair, arguments: Vec<OsString>) -> u8 {
    airfair.command_line(arguments)
}

/// Whether a signal has asked the command line to save its work and end.
pub fn is_stopping() -> bool {
    crate::cli::STOP.load(Ordering::Relaxed)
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

    /// As [`Airfair::simulation`], asking `stop` while the policy rehearses.
    pub fn simulation(&self, replication: u32, stop: &dyn Fn() -> bool) -> Result<Simulation, Error> {
        Simulation::of(&self.airfair.check(&self.experiment, &self.oversight)?, replication, stop)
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

    /// How far a policy's search has come, if one is taking long.
    pub fn search(&self) -> Option<String> {
        locked(&self.oversight.progress).search.map(|search| search.to_string())
    }

    /// Those since the last call.
    pub fn warnings(&self) -> Vec<String> {
        self.oversight.warnings.iter().flat_map(|kept| std::mem::take(&mut *locked(kept))).collect()
    }
}

/// A simulation whose steps can be interrupted, and taken up again.
pub struct Stepper {
    /// Advance it only through this.
    pub simulation: Simulation,
    /// The length and the end of a step whose figures nobody has had yet.
    open: Option<(Duration, Time)>,
}

impl From<Simulation> for Stepper {
    fn from(simulation: Simulation) -> Self {
        Self { simulation, open: None }
    }
}

impl Stepper {
    /// As [`Simulation::advance`], but it pauses once `stop` says so. Gives whether it reached the step's end.
    ///
    /// The step stays open until [`Self::close`]. Till then one of the same length finishes it, and the recent
    /// figures count from its beginning.
    pub fn advance(&mut self, step: Duration, stop: &dyn Fn() -> bool) -> Result<bool, Error> {
        if self.open.is_none() {
            self.simulation.begin_step();
        }
        let same = self.open.filter(|&(length, _)| length == step);
        let (_, end) = *self.open.insert(same.unwrap_or((step, self.simulation.now() + step)));
        self.simulation.run_unless(end, stop)
    }

    /// Says that the step's figures have been passed on.
    pub fn close(&mut self) {
        self.open = None;
    }

    /// The warnings that the user has had neither from this run nor from another of [`Simulation::again`].
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.simulation.take_warnings()
    }

    /// Whether stations join other access points under other seeds.
    pub fn has_random_cells(&self) -> bool {
        self.simulation.has_random_cells()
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

/// Whether a file holds only the model's answers.
pub fn is_analysis(file: &Path) -> Result<bool, Error> {
    Ok(Reader::open(file)?.header().contents == Contents::Analysis)
}

/// Reads the table that `export --table` knows by this name.
pub fn read_table(file: &Path, table: &str, sink: &mut dyn TableSink) -> Result<(), Error> {
    let table = TidyTable::named(table).map_err(Error::bad_input)?;
    Ok(airfair_report::read_table(Reader::open(file)?, table, sink)?)
}

/// The same for a table of means, as the differences of `show --against`. Each value is YAML.
pub fn read_differences(
    file: &Path,
    table: &str,
    against: &[(String, String)],
    sink: &mut dyn TableSink,
) -> Result<(), Error> {
    let table = TidyTable::named(table).map_err(Error::bad_input)?;
    Ok(airfair_report::read_differences(Reader::open(file)?, table, against, sink)?)
}
