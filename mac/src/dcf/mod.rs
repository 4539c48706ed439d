//! The systems that every network runs, on any medium: the DCF of stations that send one frame at a time.

pub mod arrivals;
pub mod attempt_end;
pub mod backoff;
pub mod clock;
mod departures;
pub mod measuring;
mod queueing;
pub mod sending;

pub use queueing::Queueing;
