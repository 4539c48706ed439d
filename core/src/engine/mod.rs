//! The machinery that runs plain functions as the systems of a bevy world. It knows nothing of Wi-Fi.
//!
//! One of bevy's own systems costs about as much to enter as a whole attempt takes, and a query about half of that.
//! So the engine borrows bevy's storage once, and lends it out as slices:
//!
//! - A *role* is a kind of entity, such as a link. Its entities lie in one of bevy's tables, each in the row of its
//!   [`Id`]. One component of all of them is then a slice, its [`Column`]. [`roles!`](crate::roles) lists them.
//! - A *system* is a function whose parameters are filled by their types. See [`Param`].
//! - A *stage* is a list of systems that runs for one *subject*, such as one contender.
//!   [`schedule!`](crate::schedule) lists them. A system never calls another: it asks the [`Turn`] for a stage.
//! - A plugin adds components to a role, and [`Edit`]s the [`Schedule`]. A stage that none has edited runs inlined.
//! - A [`WorldSystem`] has the whole world, as a policy or a user's bevy system needs. The columns are handed back
//!   for it, and borrowed anew after it.
//!
//! The tests of this module are a small simulator that shows all of it.

mod agenda;
mod columns;
mod roles;
mod schedule;
mod system;
#[cfg(test)]
mod tests;
mod turn;

pub use agenda::Moment;
pub use columns::{Column, Id, Lookup, Roles, Store, Stored};
pub use schedule::{Edit, Schedule, Scheduled, Slot, Step, WholeStage};
pub use system::{ColumnSystem, Lease, Param, Subscription, WorldSystem};
pub use turn::{Stages, Turn};
