//! The world as policies and results read and steer it.

mod authors;
mod contenders;
mod flows;
mod remarks;
mod starvation;
mod stations;
mod steering;
mod work;

pub use authors::{Author, Setting};
pub use contenders::Route;
pub use remarks::warning_in;
pub use starvation::Starvation;
