//! Telling the user about the runs that failed.

use std::fmt;
use std::path::Path;

use airfair_experiment::as_flow_yaml;
use airfair_trace::{FailureRow, FileError, Header, PointRow, Reader};
use serde_json::Value;

const MOST_LISTED: usize = 5;

/// How many runs failed, and the first few causes.
#[derive(Debug, Default)]
pub struct Failures {
    /// How many.
    pub count: usize,
    causes: Vec<Cause>,
}

/// The runs that failed with one message.
#[derive(Debug)]
struct Cause {
    first: FailureRow,
    /// The swept values of that run.
    values: String,
    count: usize,
}

impl Failures {
    /// Whether [`Self::add`] would list this failure, and so needs its parameters.
    fn is_new(&self, failure: &FailureRow) -> bool {
        self.causes.len() < MOST_LISTED
            && self.causes.iter().all(|cause| cause.first.message != failure.message)
    }

    pub(crate) fn add(&mut self, header: &Header, parameters: &[Value], failure: &FailureRow) {
        self.count += 1;
        if self.is_new(failure) {
            let values = header.swept.iter().zip(parameters);
            let values =
                values.map(|(swept, value)| format!(", {} = {}", swept.key, as_flow_yaml(value))).collect();
            self.causes.push(Cause { first: failure.clone(), values, count: 0 });
        }
        if let Some(cause) = self.causes.iter_mut().find(|cause| cause.first.message == failure.message) {
            cause.count += 1;
        }
    }
}

impl fmt::Display for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} failed", self.count, if self.count == 1 { "run" } else { "runs" })?;
        if self.count > self.causes.iter().map(|cause| cause.count).sum() {
            write!(f, ", of which these are the first")?;
        }
        for Cause { first: FailureRow { point, replication, message, command }, values, count } in
            &self.causes
        {
            write!(f, "\n  point {point}{values}, replication {replication}: {message}")?;
            if *count > 1 {
                write!(f, "\n    and {} more with this message", count - 1)?;
            }
            if !command.is_empty() {
                write!(f, "\n    repeat it with: {command}")?;
            }
        }
        Ok(())
    }
}

/// The failures that a result file lists.
pub fn failures_in(file: &Path) -> Result<Failures, FileError> {
    let (mut reader, mut failures) = (Reader::open(file)?, Failures::default());
    while let Some(failure) = reader.next_row(|_: &FailureRow| true)? {
        let mut point = PointRow::default();
        if failures.is_new(&failure) {
            reader.seek::<PointRow>(failure.point)?;
            point = reader.next_row(|_| true)?.unwrap_or_default();
        }
        failures.add(reader.header(), &point.swept_values(), &failure);
    }
    Ok(failures)
}
