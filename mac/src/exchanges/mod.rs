//! The beginning and the end of an exchange. What happens between them is up to the medium.

mod aggregation;
mod attempt;
mod begin;
mod burst;
mod end;
mod rules;
mod timing;

pub(crate) use aggregation::{Body, Filling, Room, subframe_bytes};
pub use attempt::{Attempt, Departure, Failure, Outcome, Step};
pub use burst::Burst;
pub use rules::{AfterCollision, AfterError, Aggregation, Rules};
pub use timing::{Content, Exchange, Ppdu};
