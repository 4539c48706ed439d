//! Reading result files.

use std::path::PathBuf;

use airfair::{Results, embedding};
use pyo3::prelude::*;

use crate::raised;

/// Fails unless this is a result file.
#[pyfunction]
pub fn check(py: Python, file: PathBuf) -> PyResult<()> {
    py.detach(|| Results::open(file)).map(drop).map_err(raised)
}

#[pyfunction]
pub fn summary(py: Python, file: PathBuf, json: bool) -> PyResult<String> {
    py.detach(|| embedding::summary(&file, json)).map_err(raised)
}

#[pyfunction]
pub fn page(py: Python, file: PathBuf) -> PyResult<String> {
    py.detach(|| embedding::page(&file)).map_err(raised)
}

#[pyfunction]
pub fn is_analysis(py: Python, file: PathBuf) -> PyResult<bool> {
    py.detach(|| embedding::is_analysis(&file)).map_err(raised)
}
