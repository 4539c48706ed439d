//! The seam between the nodes and the air.
//!
//! A medium counts the contenders' backoffs. When one ends it calls [`Mac::begin_attempt`], decides what becomes
//! of the frames, and calls [`Mac::end_attempt`] as the answer or the timeout ends. Within a TXOP it then calls
//! [`Mac::continue_txop`]. It knows nothing of queues,
//! windows or retries.

mod cell;
mod space;

use airfair_core::Time;

pub(crate) use cell::Cell;
pub(crate) use space::Space;

use crate::ChannelTime;
use crate::measuring::Unfinished;
use crate::roles::{ContenderId, Mac};

/// What a node that listens has counted since the run began.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sensed {
    /// The whole idle slots before the latest busy period.
    pub idle_slots: u64,
    /// The busy periods that have begun. A collision counts once, and so does a TXOP.
    pub busy_periods: u64,
}

/// Tells what nodes sense.
pub trait Sensing: Sync {
    /// What the node at this position has counted until now. The stations come first.
    fn sensed(&self, node: usize, now: Time) -> Sensed;
}

pub(crate) trait Medium: Sensing {
    /// Handles its events until the agenda's comes first, with the clock of `mac`. Says if it stopped at `most_events`.
    fn advance(&mut self, mac: &mut Mac, most_events: u32) -> bool;

    /// Lets a contender contend whose empty queue has got a packet.
    fn wake(&mut self, mac: &mut Mac, contender: ContenderId);

    /// Takes a contender out of contention whose packets have all grown too old. Its counter runs on.
    fn rest(&mut self, contender: ContenderId);

    /// The time of each cell until now, and the attempts under way whose airtime is booked already.
    fn reading(&mut self, mac: &mut Mac) -> (Vec<ChannelTime>, Vec<Unfinished>);
}
