//! The pending events of nodes in space.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use airfair_core::Time;

use crate::agenda::{Kind, Moment};
use crate::roles::NodeId;

/// What happens to a node. Those at one nanosecond happen in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// Its own frame is about to end.
    Fade,
    /// A frame for it ends at its antenna.
    Hear,
    /// It stops waiting for an answer.
    Timeout,
    /// It sends a frame a SIFS after the one that called for it.
    Reply,
    /// It goes on with its TXOP.
    GoOn,
    /// One of its counters may have ended.
    Poll,
}

impl Event {
    const ALL: [Self; 8] =
        [Self::Fade, Self::Hear, Self::Timeout, Self::Reply, Self::GoOn, Self::Poll, Self::Poll, Self::Poll];

    fn kind(self) -> Kind {
        if matches!(self, Self::Fade | Self::Hear | Self::Timeout) { Kind::AttemptEnd } else { Kind::Access }
    }
}

/// Each is one number: its time, then what it is, then its node.
#[derive(Debug, Default)]
pub(super) struct Events(BinaryHeap<Reverse<u128>>);

fn unpack(key: u128) -> (Time, Event, NodeId) {
    (Time::from_nanos((key >> 64) as u64), Event::ALL[(key >> 32) as usize % 8], NodeId(key as u32))
}

impl Events {
    #[inline]
    pub fn schedule(&mut self, at: Time, event: Event, node: NodeId) {
        self.0.push(Reverse(u128::from(at.as_nanos()) << 64 | (event as u128) << 32 | u128::from(node.0)));
    }

    /// The first event, if it comes before `limit`.
    #[inline]
    pub fn take_before(&mut self, limit: Moment) -> Option<(Time, Event, NodeId)> {
        let first @ (at, event, _) = unpack(self.0.peek()?.0);
        (Moment::new(at, event.kind()) < limit).then(|| self.0.pop()).map(|_| first)
    }
}
