//! Studies on a Slurm cluster: a job array of shards, and a job that merges them.
//!
//! All state lies in one folder beside the output, so nothing needs to keep running on the login node.

mod arguments;
mod folder;
mod options;
mod preparation;
mod queue;
mod scheduler;
mod script;
mod status;
mod submit;
mod task;
mod undo;

pub use status::{Status, status, wait};
pub use submit::{Submission, Submitted};
pub use task::{run_merge, run_task};
