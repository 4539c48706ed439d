//! Reading result files.

use std::fs::File;
use std::io::{BufWriter, Write};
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

/// Into a file, since a trace may not fit in memory.
#[pyfunction]
pub fn write_table(py: Python, file: PathBuf, table: &str, target: PathBuf) -> PyResult<()> {
    let mut out = BufWriter::new(File::create(target)?);
    py.detach(|| embedding::write_table(&file, table, &mut out)).map_err(raised)?;
    Ok(out.flush()?)
}
