//! Whole studies.

use std::path::PathBuf;

use airfair::{Airfair, Experiment, embedding};
use pyo3::prelude::*;

use crate::signals::unless_signalled;
use crate::simulation::Run;
use crate::{ExperimentError, program, raised};

/// An experiment and how to run it. Other threads may follow and stop it.
#[pyclass(frozen)]
pub struct Study(embedding::Study);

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
        watch: Py<PyAny>,
    ) -> PyResult<Self> {
        let mut experiment =
            if is_file { Experiment::from_file(source) } else { Experiment::from_yaml("experiment", source) };
        for (key, json) in settings {
            let value: serde_json::Value = serde_json::from_str(&json)
                .map_err(|error| ExperimentError::new_err(format!("{key}: {error}")))?;
            experiment = experiment.set(&key, value);
        }
        Ok(Self(embedding::Study::new(
            jobs.into_iter().fold(program(watch), Airfair::jobs),
            experiment,
            force,
        )))
    }

    fn run(&self, py: Python, output: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.run(&output)).map_err(raised)
    }

    fn analyze(&self, py: Python, output: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.analyze(&output)).map_err(raised)
    }

    fn simulation(&self, py: Python, replication: u32) -> PyResult<Run> {
        unless_signalled(py, |stop| self.0.simulation(replication, stop))?.map(Run::from).map_err(raised)
    }

    fn stop(&self) {
        self.0.stop();
    }

    fn runs(&self) -> (u64, u64) {
        self.0.runs()
    }

    fn search(&self) -> Option<String> {
        self.0.search()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}
