//! The stages of the schedule.

use airfair_core::engine::Stages;

/// A list of systems, which runs for one subject. `schedule.rs` has the lists.
///
/// The stages up to `Access` are events: the clock moves on to them. Those at one nanosecond happen in this order.
/// The others are asked for within an event, as are `AttemptEnd` in space and `Access` within a TXOP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The run begins.
    Start,
    /// The warm-up is over.
    MeasurementStart,
    /// The run is over.
    End,
    /// The loop returns to its caller.
    Pause,
    /// In space, a node's own frame is about to end.
    Fade,
    /// In space, a frame for a node ends at its antenna.
    Hear,
    /// In space, a node stops waiting for an answer.
    Timeout,
    /// A contender's answer or timeout ends.
    AttemptEnd,
    /// A packet in a lane reaches the end of its lifetime.
    Expiry,
    /// The interval of a timer, given by its number, is over.
    Timer,
    /// A packet arrives at a queue.
    Arrival,
    /// In space, a node sends a frame a SIFS after the one that called for it.
    Reply,
    /// The holder of a TXOP may go on. It is given as a contender, and in space as a node.
    GoOn,
    /// In space, one of a node's backoffs may have ended.
    Poll,
    /// In a cell, one or more backoffs end.
    Access,

    /// A contender that has the channel chooses what to send.
    Prepare,
    /// A contender's data frames meet their link's noise.
    Receive,
    /// The [`Senders`](super::Senders) go on the air.
    Transmit,
    /// They have.
    Sent,
    /// A contender needs a new backoff. One follows every access, even if the queue is now empty.
    Backoff,
    /// A contender has lost its last packet while it was counting.
    Rest,
    /// A contender has lost to a higher category of its own node.
    InternalCollision,
    /// The holder of a TXOP waits to go on.
    TxopGap,
    /// It still has the channel.
    TxopContinues,
    /// It has tried to prepare a further exchange.
    WentOn,
    /// In space, a node has a frame for it to decode.
    Decode,
    /// Packets have left their queues.
    Departed,
    /// The measurement begins or ends.
    Reading,

    /// The measurement has begun, and plugins may look.
    MeasurementSeen,
    /// Systems of plugins may have changed any window.
    Steered,
    /// The run is over, and plugins may look.
    EndSeen,
    /// The same for an arrival.
    ArrivalSeen,
    /// The same for the start of data.
    AccessSeen,

    /// Nothing else is due, so the medium finds the next event. This stays the last stage.
    NextEvent,
}

impl Stages for Stage {
    const COUNT: usize = Self::NextEvent as usize + 1;
    const NEXT: Self = Self::NextEvent;

    #[inline]
    fn number(self) -> usize {
        self as usize
    }
}
