//! The two forms in which a summary is printed.

use std::io::Write;

use airfair_trace::{FileError, Header};

use crate::json::write_json;
use crate::terminal::write_tables;
use crate::{PointSummary, ReportError};

/// How a summary is printed.
#[derive(Debug, Clone, Copy)]
pub enum Form {
    /// One document, for programs.
    Json,
    /// Plain text, for people.
    Tables {
        /// The columns of the terminal, if there is one.
        width: Option<usize>,
    },
}

/// Writes what `run`, `show` and `analyze` print.
pub fn write_summary(
    out: &mut dyn Write,
    header: &Header,
    points: impl Iterator<Item = Result<PointSummary, FileError>>,
    form: Form,
) -> Result<(), ReportError> {
    match form {
        Form::Json => write_json(out, header, points),
        Form::Tables { width } => write_tables(out, header, points, width),
    }
}
