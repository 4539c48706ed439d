//! Whole studies, and their result files.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel};

use airfair::{Airfair, Experiment, Results, Watch};
use pyo3::prelude::*;

use crate::simulation::Run;
use crate::{ExperimentError, program, raised};

/// An experiment and how to run it. Other threads may follow and stop it.
#[pyclass(frozen)]
pub struct Study {
    airfair: Airfair,
    experiment: Experiment,
    watch: Watch,
    warnings: Mutex<Receiver<String>>,
}

#[pymethods]
impl Study {
    /// `source` is a file or JSON, and the value of each setting is JSON.
    #[new]
    fn new(
        source: &str,
        is_file: bool,
        settings: Vec<(String, String)>,
        jobs: Option<usize>,
        force: bool,
    ) -> PyResult<Self> {
        let mut experiment =
            if is_file { Experiment::from_file(source) } else { Experiment::from_yaml("experiment", source) };
        for (key, json) in settings {
            let value: serde_json::Value = serde_json::from_str(&json)
                .map_err(|error| ExperimentError::new_err(format!("{key}: {error}")))?;
            experiment = experiment.set(&key, value);
        }
        let (watch, (warn, warnings)) = (Watch::default(), channel());
        let airfair =
            program().force(force).watched_by(&watch).on_warning(move |text| _ = warn.send(text.to_owned()));
        Ok(Self {
            airfair: jobs.into_iter().fold(airfair, Airfair::jobs),
            experiment,
            watch,
            warnings: warnings.into(),
        })
    }

    fn run(&self, py: Python, output: PathBuf) -> PyResult<()> {
        py.detach(|| self.airfair.run(&self.experiment, output)).map(drop).map_err(raised)
    }

    fn analyze(&self, py: Python, output: PathBuf) -> PyResult<()> {
        py.detach(|| self.airfair.store_analysis(&self.experiment, output)).map(drop).map_err(raised)
    }

    fn simulation(&self, py: Python, replication: u32) -> PyResult<Run> {
        py.detach(|| self.airfair.simulation(&self.experiment, replication)).map(Run::from).map_err(raised)
    }

    fn stop(&self) {
        self.watch.stop();
    }

    fn runs(&self) -> (u64, u64) {
        self.watch.runs()
    }

    /// Those since the last call.
    fn warnings(&self) -> Vec<String> {
        self.warnings.lock().map(|received| received.try_iter().collect()).unwrap_or_default()
    }
}

/// Writes a result file's `json`, `text`, `html` or a table into `target`. With `nothing` it only checks the file.
#[pyfunction]
pub fn write(py: Python, file: PathBuf, what: &str, target: PathBuf) -> PyResult<()> {
    let mut out = BufWriter::new(File::create(target)?);
    let written = py.detach(|| {
        let results = Results::open(file)?;
        match what {
            "nothing" => Ok(()),
            "json" => results.write_json(&mut out),
            "text" => results.write_text(&mut out),
            "html" => results.write_html(&mut out),
            table => results.write_csv(&mut out, table.trim_start_matches("table:")),
        }
    });
    written.map_err(raised)?;
    Ok(out.flush()?)
}
