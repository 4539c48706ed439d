//! The pending events of nodes in space.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use airfair_core::engine::Moment;
use airfair_core::{Duration, Time};
use bevy_ecs::prelude::*;

use crate::entities::{Id, NodeId, Stage};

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
    /// An alarm: one of its counters may have ended. This stays the last.
    Poll,
}

/// The stage of each event. A key has room for no more.
const STAGES: [Stage; 8] = {
    use Stage::*;
    [Fade, Hear, Timeout, Reply, GoOn, Poll, Poll, Poll]
};
const _: () = assert!((Event::Poll as usize) < STAGES.len());

/// An event as one word: its time since an epoch, then what it is, then its node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64);

impl Key {
    const NODE_BITS: u32 = 20;
    const TIME_SHIFT: u32 = Self::NODE_BITS + 3;
    /// 37 minutes. A later time is kept as this one.
    const MOST_NANOS: u64 = u64::MAX >> Self::TIME_SHIFT;
    const LAST: Self = Self(u64::MAX);
    const END_OF_ERA: Self = Self(ERA.as_nanos() << Self::TIME_SHIFT);

    #[inline]
    fn new(since_epoch: Duration, event: Event, node: NodeId) -> Self {
        let nanos = since_epoch.as_nanos().min(Self::MOST_NANOS);
        Self(nanos << Self::TIME_SHIFT | (event as u64) << Self::NODE_BITS | u64::from(node.0))
    }

    #[inline]
    fn unpack(self, epoch: Time) -> (Time, Stage, NodeId) {
        let (event, node) = (self.0 >> Self::NODE_BITS, self.0 % (1 << Self::NODE_BITS));
        let at = Time::from_nanos(epoch.as_nanos() + (self.0 >> Self::TIME_SHIFT));
        (at, STAGES[event as usize % STAGES.len()], NodeId(node as u32))
    }
}

/// The clock stays this close to the epoch, so that the end of any frame fits into a key.
const ERA: Duration = Duration::from_nanos(Key::MOST_NANOS / 2);

/// The events of frames are certain. What a node waits for keeps changing, so it has one *alarm* that moves.
#[derive(Component, Debug)]
pub struct Events {
    epoch: Time,
    of_frames: BinaryHeap<Reverse<Key>>,
    alarms: Vec<(Time, Event)>,
    /// The second half has each node's alarm, and position `n` the earlier of `2n` and `2n + 1`.
    tournament: Box<[Key]>,
}

impl Events {
    pub(super) fn new(nodes: usize) -> Self {
        assert!(nodes <= 1 << Key::NODE_BITS, "an experiment allows far fewer nodes");
        Self {
            epoch: Time::ZERO,
            of_frames: BinaryHeap::new(),
            alarms: (0..nodes).map(|_| (Time::NEVER, Event::Poll)).collect(),
            tournament: vec![Key::LAST; 2 * nodes].into(),
        }
    }

    /// Adds an event that is no alarm.
    #[inline]
    pub(super) fn schedule(&mut self, at: Time, event: Event, node: NodeId) {
        self.of_frames.push(Reverse(Key::new(at.minus(self.epoch), event, node)));
    }

    /// Replaces a node's alarm.
    #[inline]
    pub(super) fn set_alarm(&mut self, at: Time, event: Event, node: NodeId) {
        self.alarms[node.index()] = (at, event);
        let (mut position, mut first) =
            (self.alarms.len() + node.index(), Key::new(at.minus(self.epoch), event, node));
        while position > 1 {
            let rival = self.tournament[position ^ 1];
            self.tournament[position] = first;
            first = select_unpredictable(rival.0 < first.0, rival, first);
            position /= 2;
        }
        self.tournament[1] = first;
    }

    /// When a node's alarm rings.
    #[inline]
    pub(super) fn alarm(&self, node: NodeId) -> Time {
        self.alarms[node.index()].0
    }

    /// The first event, if it comes before `limit`. An alarm stays, so whoever handles it must set the next.
    #[inline(always)]
    pub(super) fn take_before(&mut self, limit: Moment) -> Option<(Time, Stage, NodeId)> {
        loop {
            let (alarm, of_frame) =
                (self.tournament[1], self.of_frames.peek().map_or(Key::LAST, |key| key.0));
            let key = Key(alarm.0.min(of_frame.0));
            let first @ (at, stage, _) = key.unpack(self.epoch);
            if at >= limit.time() || key >= Key::END_OF_ERA {
                let now = at.min(limit.time());
                if now - self.epoch >= ERA {
                    self.begin_era(now);
                    continue;
                } else if Moment::new(at, stage) >= limit {
                    return None;
                }
            }
            if of_frame < alarm {
                self.of_frames.pop();
            }
            return Some(first);
        }
    }

    /// Counts all keys from a new epoch, before which nothing happens any more.
    #[cold]
    #[inline(never)]
    fn begin_era(&mut self, epoch: Time) {
        let shift = (epoch - std::mem::replace(&mut self.epoch, epoch)).as_nanos();
        // The event of a frame lies within a key, so there is none if the shift does not.
        let earlier = |Reverse(key): Reverse<Key>| Reverse(Key(key.0 - (shift << Key::TIME_SHIFT)));
        self.of_frames = std::mem::take(&mut self.of_frames).into_iter().map(earlier).collect();
        for node in (0..self.alarms.len()).map(NodeId::at) {
            let (at, event) = self.alarms[node.index()];
            self.set_alarm(at, event, node);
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
        while let Some((_, event, node)) = events.take_before(Moment::new(at(9), Stage::Arrival)) {
            events.set_alarm(Time::NEVER, Event::Poll, node);
            taken.push((event, node.0));
        }
        assert_eq!(
            taken,
            [(Stage::Hear, 2), (Stage::Timeout, 4), (Stage::Reply, 2), (Stage::Poll, 0), (Stage::Poll, 3)]
        );
        assert_eq!(events.alarm(NodeId(1)), at(9));
    }

    #[test]
    fn times_beyond_a_key_come_to_the_nanosecond() {
        let (mut events, at, era) = (Events::new(3), Time::from_nanos, ERA.as_nanos());
        events.set_alarm(at(9 * era + 1), Event::Poll, NodeId(0));
        events.set_alarm(at(9 * era), Event::Poll, NodeId(1));
        events.set_alarm(at(era - 5), Event::Poll, NodeId(2));
        let mut taken = Vec::new();
        while let Some((now, event, node)) = events.take_before(Moment::new(at(20 * era), Stage::Arrival)) {
            if event == Stage::Poll {
                events.set_alarm(Time::NEVER, Event::Poll, node);
                [10, 20]
                    .iter()
                    .for_each(|later| events.schedule(at(now.as_nanos() + later), Event::Hear, node));
            }
            taken.push(now.as_nanos());
        }
        let late = [0, 1, 10, 11, 20, 21].map(|nanos| 9 * era + nanos);
        assert_eq!(taken, [&[era - 5, era + 5, era + 15][..], &late].concat());
        events.set_alarm(at(20 * era), Event::Poll, NodeId(0));
        assert_eq!(events.take_before(Moment::NEVER), Some((at(20 * era), Stage::Poll, NodeId(0))));
    }
}
