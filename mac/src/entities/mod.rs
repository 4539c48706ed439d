//! The entities of a network, and the components that every network has.

mod attempt;
mod channel;
mod channel_time;
mod contender;
mod counting;
mod delays;
mod flow;
mod lane;
mod node;
mod queue;
mod scheduler;
mod stage;
mod world;

use airfair_core::engine;
use bevy_ecs::prelude::*;

pub(crate) use airfair_core::engine::{Column, Id};
pub use attempt::{Attempt, Departure, Failure, Outcome, Step};
pub use channel::*;
pub use channel_time::*;
pub use contender::*;
pub use counting::*;
pub use delays::Delays;
pub use flow::*;
pub use lane::*;
pub use node::*;
pub use queue::*;
pub use scheduler::*;
pub use stage::Stage;
pub use world::SimWorld;

/// The clock, the agenda, and the stages that are due.
pub(crate) type Turn = engine::Turn<Stage>;

macro_rules! ids {
    ($($(#[$help:meta])* $name:ident,)*) => {$(
        $(#[$help])*
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[component(immutable)]
        pub struct $name(pub(crate) u32);

        impl Id for $name {
            #[inline]
            fn at(row: usize) -> Self {
                Self(row as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// There is one. In space it stands for the whole medium, in which nodes on other frequencies are not heard.
    ChannelId,
    /// The stations come first, in their own order, and then the access points.
    NodeId,
    /// Stands for a node's queue and backoff in one access category.
    ContenderId,
    /// The room for a contender's packets.
    QueueId,
    /// A queue's packets for one receiver.
    LaneId,
    /// Each station's uplink has the station's own position.
    LinkId,
    /// A flow's position among all flows, by station.
    FlowId,
}
