//! The pending events, and what a system is told about the current one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemInput;

use crate::{StationId, Time};

/// The kinds of event. Those at the same nanosecond happen in the order of this list, and those of
/// one kind in the order of their stations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum When {
    /// The run begins, with every station in the world.
    Start,
    /// The warm-up is over.
    MeasurementStart,
    /// The run is over.
    End,
    /// A station's attempt ends, with its ACK or its timeout.
    AttemptEnd,
    /// The timer with this number, from [`Hooks::every`](crate::Hooks::every).
    #[doc(hidden)]
    Timer(u16),
    /// A packet arrives at a station.
    Arrival,
    /// One or more backoffs end, and their stations start to send.
    Access,
    /// Comes right before each timer, `MeasurementStart` and `End`, to bring lazy counters up to date.
    #[doc(hidden)]
    Inspection,
}

impl When {
    const FIRST_TIMER: u32 = 4;
    const ARRIVAL: u32 = 1 << 17;

    /// The position among simultaneous events.
    #[inline]
    const fn rank(self) -> u32 {
        match self {
            Self::Start => 0,
            Self::MeasurementStart => 1,
            Self::End => 2,
            Self::AttemptEnd => 3,
            Self::Timer(number) => Self::FIRST_TIMER + number as u32,
            Self::Arrival => Self::ARRIVAL,
            Self::Access => Self::ARRIVAL + 1,
            Self::Inspection => Self::ARRIVAL + 2,
        }
    }

    #[inline]
    const fn from_rank(rank: u32) -> Self {
        match rank {
            0 => Self::Start,
            1 => Self::MeasurementStart,
            2 => Self::End,
            3 => Self::AttemptEnd,
            Self::ARRIVAL => Self::Arrival,
            _ if rank > Self::ARRIVAL => Self::Access,
            _ => Self::Timer((rank - Self::FIRST_TIMER) as u16),
        }
    }
}

/// Time, kind and station in one number, so that one comparison orders two events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u128);

impl Entry {
    const NONE: Self = Self(u128::MAX);

    #[inline]
    fn new(at: Time, kind: When, station: StationId) -> Self {
        Self(u128::from(at.as_nanos()) << 64 | u128::from(kind.rank()) << 32 | u128::from(station.0))
    }
}

/// The clock and the pending events. The loop owns it, so that no event has to look it up.
#[derive(Debug)]
pub struct Agenda {
    now: Time,
    subject: StationId,
    /// Two heaps, so that the channel's pace does not depend on how many sources are waiting.
    attempt_ends: BinaryHeap<Reverse<Entry>>,
    others: BinaryHeap<Reverse<Entry>>,
    /// The next access moves with nearly every event, so it is kept out of the heaps.
    access: Entry,
    stations: Vec<Entity>,
    channel: Entity,
    pub(crate) measured: std::ops::Range<Time>,
    pub(crate) retiring: bool,
}

impl Agenda {
    pub(crate) fn new(stations: Vec<Entity>, channel: Entity, measured: std::ops::Range<Time>) -> Self {
        Self {
            now: Time::ZERO,
            subject: StationId(0),
            attempt_ends: BinaryHeap::new(),
            others: BinaryHeap::new(),
            access: Entry::NONE,
            stations,
            channel,
            measured,
            retiring: false,
        }
    }

    #[inline]
    pub(crate) fn schedule(&mut self, at: Time, kind: When, station: StationId) {
        debug_assert!(at >= self.now, "an event was scheduled in the past");
        let entry = Entry::new(at, kind, station);
        match kind {
            When::Access => self.access = entry,
            When::AttemptEnd => self.attempt_ends.push(Reverse(entry)),
            _ => self.others.push(Reverse(entry)),
        }
    }

    /// Moves the clock to the next event. `End` is always pending, so there is one.
    #[inline]
    pub(crate) fn advance(&mut self) -> When {
        let top = |heap: &BinaryHeap<Reverse<Entry>>| heap.peek().map_or(Entry::NONE, |entry| entry.0);
        let (attempt_end, other) = (top(&self.attempt_ends), top(&self.others));
        let next = attempt_end.min(other).min(self.access);
        if next == self.access {
            self.access = Entry::NONE;
        } else if next == attempt_end {
            self.attempt_ends.pop();
        } else {
            self.others.pop();
        }
        self.now = Time::from_nanos((next.0 >> 64) as u64);
        self.subject = StationId(next.0 as u32);
        When::from_rank((next.0 >> 32) as u32)
    }

    pub(crate) fn next_time(&self) -> Time {
        let tops = [self.attempt_ends.peek(), self.others.peek()].into_iter().flatten();
        Time::from_nanos((tops.fold(self.access, |next, entry| next.min(entry.0)).0 >> 64) as u64)
    }

    pub(crate) fn now(&self) -> Time {
        self.now
    }
}

/// The event being handled. It is the first parameter of every airfair system.
#[derive(Debug)]
pub struct SimEvent<'a>(&'a mut Agenda);

impl SystemInput for SimEvent<'_> {
    type Param<'i> = SimEvent<'i>;
    type Inner<'i> = &'i mut Agenda;

    #[inline]
    fn wrap(agenda: Self::Inner<'_>) -> Self::Param<'_> {
        SimEvent(agenda)
    }
}

impl SimEvent<'_> {
    /// The time of the event.
    #[inline]
    pub fn now(&self) -> Time {
        self.0.now
    }

    /// The station that an `Arrival` or an `AttemptEnd` is about. For other events, the first station.
    #[inline]
    pub fn station(&self) -> StationId {
        self.0.subject
    }

    /// The entity of [`Self::station`].
    #[inline]
    pub fn entity(&self) -> Entity {
        self.entity_of(self.0.subject)
    }

    /// The entity of a station.
    ///
    /// # Panics
    /// If the network has no such station.
    #[inline]
    pub fn entity_of(&self, station: StationId) -> Entity {
        self.0.stations[station.index()]
    }

    /// Every station's entity, in the order of the experiment.
    pub fn stations(&self) -> &[Entity] {
        &self.0.stations
    }

    /// The entity of the channel on which the event happens.
    #[inline]
    pub fn channel(&self) -> Entity {
        self.0.channel
    }

    /// Whether a moment lies after the warm-up and before the end of the run.
    #[inline]
    pub fn is_measured(&self, moment: Time) -> bool {
        self.0.measured.contains(&moment)
    }

    /// Adds an event. An `Access` replaces the one that was pending.
    #[doc(hidden)]
    #[inline]
    pub fn schedule(&mut self, at: Time, kind: When, station: StationId) {
        self.0.schedule(at, kind, station);
    }

    /// Takes the calling system off this kind of event for the rest of the run.
    pub fn unsubscribe(&mut self) {
        self.0.retiring = true;
    }
}
