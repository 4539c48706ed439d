//! Results for people and their tools: summaries, tables, JSON, the HTML report and exports.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod cells;
mod csv;
mod findings;
mod form;
mod grid;
mod html;
mod idle_sweeps;
mod json;
mod metrics;
mod notes;
mod paired;
mod pcap;
mod statistics;
mod summary;
mod table;
mod tally;
mod terminal;
mod tidy;

use airfair_trace::FileError;

pub use csv::{is_our_csv, write_csv};
pub use form::{Form, write_summary};
pub use html::{is_our_page, write_html};
pub use metrics::{CellMetrics, ChannelShares, NetworkMetrics, StationMetrics};
pub use paired::write_differences;
pub use pcap::{is_our_pcap, write_pcap};
pub use statistics::{Estimate, Sample, geometric_mean, jain_index};
pub use summary::{CellSummary, FlowSummary, PointSummary, StationSummary};
pub use tally::Summaries;
pub use tidy::{Heading, SweptValue, TableSink, TidyTable, read_differences, read_table};

/// Why results could not be shown or exported.
#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    /// The result file cannot be read.
    #[error(transparent)]
    File(#[from] FileError),
    /// The file does not hold what was asked for.
    #[error("{0}")]
    Absent(String),
    /// The output cannot be written.
    #[error(transparent)]
    Output(#[from] std::io::Error),
}
