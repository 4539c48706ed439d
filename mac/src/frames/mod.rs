//! What goes on the air, and for how long. This is arithmetic, with no state.

mod burst;
mod packing;
mod rules;
mod timing;

pub use burst::Burst;
pub(crate) use packing::{Body, Filling, Room, subframe_bytes};
pub use rules::{AfterCollision, AfterError, Aggregation, Rules};
pub use timing::{Content, Exchange, Ppdu};
