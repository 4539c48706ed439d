//! The tables of a result file. A float that is undefined is NaN.

mod points;
mod runs;
mod traces;

pub use points::*;
pub use runs::*;
pub use traces::*;
