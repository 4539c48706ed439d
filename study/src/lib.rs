//! Running many runs: threads, resume, shards and Slurm.
//!
//! A run's result depends on nothing but its point and its replication. So runs finish in any order into
//! a spool of checksummed parts, and the result file is written from that in one ordered pass.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod analysis;
mod assemble;
mod claim;
mod contained;
mod dispatch;
mod error;
mod execute;
mod failures;
mod host;
mod identity;
mod merge;
mod plan;
mod replace;
mod run;
mod searches;
pub mod slurm;
mod spool;
mod stopping;
mod threads;
mod warnings;

pub use analysis::{analyses, store_analyses};
pub use dispatch::Progress;
pub use error::StudyError;
pub use execute::{Study, saved_progress};
pub use failures::{Failures, failures_in};
pub use host::{is_library, set_library};
pub use identity::{default_output, header};
pub use merge::merge;
pub use replace::check_not_input;
pub use run::try_policies;
pub use searches::{SearchLog, SearchProgress};
pub use threads::{default_jobs, with_threads};
pub use warnings::{Warnings, warnings_in};
