//! The compiled part of the Python package. It is thin: the interface for users is in `python/airfair`.
//!
//! Whatever can simulate releases the GIL, since a policy in Python takes it on another thread.
#![cfg(feature = "extension")]

mod agents;
mod episode;
mod episodes;
mod policy;
mod results;
mod signals;
mod simulation;
mod study;
mod table;
mod values;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use airfair::{Airfair, Duration, Error, embedding};
use pyo3::prelude::*;

pyo3::import_exception!(airfair._errors, ExperimentError);
pyo3::import_exception!(airfair._errors, RunError);

fn raised(error: Error) -> PyErr {
    match error.is_bad_input() {
        true => ExperimentError::new_err(error.to_string()),
        false => RunError::new_err(error.to_string()),
    }
}

/// `watch` is a `Watch` of `airfair/_watch.py`, through which all its calls of Python policies go.
fn program(watch: Py<PyAny>) -> Airfair {
    let watch = Arc::new(watch);
    Airfair::new()
        .policy::<policy::PythonPolicy>("python")
        .plugin(move |_| policy::WATCH.set(Some(watch.clone())))
}

/// The length of a step, as text with a unit or in seconds.
#[derive(FromPyObject)]
enum Step {
    Seconds(f64),
    Text(String),
}

impl Step {
    fn duration(self) -> PyResult<Duration> {
        let duration = match self {
            Self::Seconds(seconds) => Duration::from_secs(seconds),
            Self::Text(text) => text.parse().map_err(ExperimentError::new_err)?,
        };
        match duration > Duration::ZERO && duration.as_secs() <= 1e8 {
            true => Ok(duration),
            false => Err(ExperimentError::new_err("a step must be from 1 ns to 1e8 s")),
        }
    }
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>, watch: Py<PyAny>) -> u8 {
    py.detach(|| embedding::main(program(watch), arguments))
}

#[pyfunction]
fn is_stopping() -> bool {
    embedding::is_stopping()
}

#[pyfunction]
fn set_library(files: Vec<PathBuf>, command: Vec<String>) {
    embedding::set_library(files, command);
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::results::{check, is_analysis, page, summary};
    #[pymodule_export]
    use super::{
        episodes::Episodes, is_stopping, main, set_library, simulation::Run, study::Study, table::Pieces,
    };
}
