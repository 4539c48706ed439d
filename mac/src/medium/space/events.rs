//! The pending events of nodes in space.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use airfair_core::Time;

use crate::agenda::{Kind, Moment};
use crate::roles::{Id, NodeId};

/// What happens to a node. Those at one nanosecond happen in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// Its own frame is about to end.
    Fade,
    /// A frame for it ends at its antenna.
    Hear,
    /// An alarm: it stops waiting for an answer.
    Timeout,
    /// It sends a frame a SIFS after the one that called for it.
    Reply,
    /// An alarm: it goes on with its TXOP.
    GoOn,
    /// An alarm: one of its counters may have ended.
    Poll,
}

impl Event {
    const ALL: [Self; 8] =
        [Self::Fade, Self::Hear, Self::Timeout, Self::Reply, Self::GoOn, Self::Poll, Self::Poll, Self::Poll];

    fn kind(self) -> Kind {
        if matches!(self, Self::Fade | Self::Hear | Self::Timeout) { Kind::AttemptEnd } else { Kind::Access }
    }
}

/// An event as one number: its time, then what it is, then its node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u128);

impl Key {
    /// The highest bit of a key stays clear, so that the difference of two has a sign.
    const NEVER: Self = Self(u128::MAX >> 1);

    #[inline]
    fn new(at: Time, event: Event, node: NodeId) -> Self {
        Self(u128::from(at.as_nanos() & u64::MAX >> 1) << 64 | (event as u128) << 32 | u128::from(node.0))
    }

    #[inline]
    fn unpack(self) -> (Time, Event, NodeId) {
        let Self(key) = self;
        (Time::from_nanos((key >> 64) as u64), Event::ALL[(key >> 32) as usize % 8], NodeId(key as u32))
    }

    /// The earlier of two. `min` would compile to a branch, which no processor can predict here.
    #[inline]
    fn earlier(self, other: Self) -> Self {
        let difference = other.0.wrapping_sub(self.0);
        Self(self.0.wrapping_add(difference & (difference.cast_signed() >> 127).cast_unsigned()))
    }
}

/// The events of frames are certain. What a node waits for keeps changing, so it has one *alarm* that moves.
#[derive(Debug)]
pub(super) struct Events {
    of_frames: BinaryHeap<Reverse<Key>>,
    /// A tournament. The second half of its positions has each node's alarm, and `n` has the earlier of pair `n`.
    alarms: Box<[[Key; 2]]>,
    first_alarm: Key,
}

impl Events {
    pub fn new(nodes: usize) -> Self {
        Self {
            of_frames: BinaryHeap::new(),
            alarms: vec![[Key::NEVER; 2]; nodes].into(),
            first_alarm: Key::NEVER,
        }
    }

    /// Adds an event that is no alarm.
    #[inline]
    pub fn schedule(&mut self, at: Time, event: Event, node: NodeId) {
        self.of_frames.push(Reverse(Key::new(at, event, node)));
    }

    /// Replaces a node's alarm.
    #[inline]
    pub fn set_alarm(&mut self, at: Time, event: Event, node: NodeId) {
        let (mut position, mut first) = (self.alarms.len() + node.index(), Key::new(at, event, node));
        while position > 1 {
            let pair = &mut self.alarms[position / 2];
            pair[position % 2] = first;
            first = first.earlier(pair[1 - position % 2]);
            position /= 2;
        }
        self.first_alarm = first;
    }

    /// When a node's alarm rings.
    #[inline]
    pub fn alarm(&self, node: NodeId) -> Time {
        let position = self.alarms.len() + node.index();
        self.alarms[position / 2][position % 2].unpack().0
    }

    /// The first event, if it comes before `limit`. An alarm stays, so whoever handles it must set the next.
    #[inline]
    pub fn take_before(&mut self, limit: Moment) -> Option<(Time, Event, NodeId)> {
        let due =
            |key: Key| Some(key.unpack()).filter(|&(at, event, _)| Moment::new(at, event.kind()) < limit);
        match self.of_frames.peek() {
            Some(&Reverse(first)) if first.0 < self.first_alarm.0 => {
                due(first).inspect(|_| _ = self.of_frames.pop())
            }
            _ => due(self.first_alarm),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_and_the_latest_alarms_come_by_time_kind_and_node() {
        let (mut events, at) = (Events::new(5), Time::from_nanos);
        for (nanos, event, node) in [
            (1, Event::Poll, 4),
            (7, Event::Poll, 3),
            (7, Event::Poll, 0),
            (7, Event::Timeout, 4),
            (9, Event::GoOn, 1),
        ] {
            events.set_alarm(at(nanos), event, NodeId(node));
        }
        events.schedule(at(7), Event::Reply, NodeId(2));
        events.schedule(at(7), Event::Hear, NodeId(2));
        let mut taken = Vec::new();
        while let Some((_, event, node)) = events.take_before(Moment::new(at(9), Kind::Arrival)) {
            events.set_alarm(Time::NEVER, Event::Poll, node);
            taken.push((event, node.0));
        }
        assert_eq!(
            taken,
            [(Event::Hear, 2), (Event::Timeout, 4), (Event::Reply, 2), (Event::Poll, 0), (Event::Poll, 3)]
        );
        assert_eq!(events.alarm(NodeId(1)), at(9));
    }
}
