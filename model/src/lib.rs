//! The analytical models of a multirate DCF network, and the proportionally fair allocation.
//!
//! Plain mathematics, in seconds and bits. `docs/model.md` leads to the equations. Functions come from
//! `libm`, so that every machine of a cluster computes the same digits.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod allocation;
mod doubts;
mod equations;
mod error;
mod finite_queue;
mod fixed_point;
pub mod flows;
mod network;
mod optimum;
mod power_of_two;
mod prediction;
mod slots;
mod small_queue;

pub use allocation::{Allocation, Method, allocate};
pub use doubts::doubts;
pub use equations::ClassPrediction;
pub use error::ModelError;
pub use network::{Class, Network, Span, Window};
pub use optimum::{Optimum, Share, optimum};
pub use power_of_two::RoundingCost;
pub use prediction::{Load, Model, Prediction, critical_rates, predict};
pub use small_queue::chain_tau;
