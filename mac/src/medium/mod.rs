//! The seam between the nodes and the air.
//!
//! A medium counts the contenders' backoffs. When one ends it calls [`Mac::begin_attempt`], decides what becomes
//! of the frames, and calls [`Mac::end_attempt`] as the answer or the timeout ends. Within a TXOP it then calls
//! [`Mac::continue_txop`]. It knows nothing of queues,
//! windows or retries.

mod cell;

use airfair_core::StationId;

pub(crate) use cell::Cell;

use crate::ChannelTime;
use crate::agenda::Moment;
use crate::measuring::Unfinished;
use crate::roles::{ContenderId, Mac};

/// What a station that listens has counted since the run began.
pub trait Sensing: Sync {
    /// The whole idle slots before the latest busy period.
    fn idle_slots(&self, listener: StationId) -> u64;

    /// The transmissions that have begun. A collision counts once.
    fn busy_periods(&self, listener: StationId) -> u64;
}

pub(crate) trait Medium: Sensing {
    /// When its next event is, unless a packet arrives first.
    fn next(&self) -> Moment;

    /// Handles that event, at whose time the clock of `mac` stands.
    fn step(&mut self, mac: &mut Mac);

    /// Lets a contender contend whose empty queue has got a packet.
    fn wake(&mut self, mac: &mut Mac, contender: ContenderId);

    /// Takes a contender out of contention whose packets have all grown too old. Its counter runs on.
    fn rest(&mut self, mac: &Mac, contender: ContenderId);

    /// The channel's time until now, and the attempts that are under way.
    fn reading(&self, mac: &Mac) -> (ChannelTime, Vec<Unfinished>);
}
