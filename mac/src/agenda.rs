//! The order of events, and those that do not belong to the medium.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use airfair_core::Time;

/// The kinds of event, in the order in which those at one nanosecond happen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    MeasurementStart,
    End,
    /// The loop returns to its caller.
    Pause,
    AttemptEnd,
    /// A packet in a lane reaches the end of its lifetime.
    Expiry,
    Timer,
    Arrival,
    Access,
}

/// A time and a kind of event in one number, so that one comparison orders two events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(u64);

impl Moment {
    pub const NEVER: Self = Self(u64::MAX);
    const KIND_BITS: u32 = 3;

    /// A time that does not fit lies far beyond the end of any run.
    #[inline]
    pub fn new(at: Time, kind: Kind) -> Self {
        Self(at.as_nanos().min(u64::MAX >> Self::KIND_BITS) << Self::KIND_BITS | kind as u64)
    }

    #[inline]
    pub fn time(self) -> Time {
        Time::from_nanos(self.0 >> Self::KIND_BITS)
    }
}

/// The pending events. Those of one moment happen in the order of their subjects, such as contenders.
#[derive(Debug)]
pub(crate) struct Agenda {
    events: BinaryHeap<Reverse<(Moment, u32, Kind)>>,
    /// That of the first event, which the loop reads at every turn.
    next: Moment,
}

impl Agenda {
    pub fn new() -> Self {
        Self { events: BinaryHeap::new(), next: Moment::NEVER }
    }

    #[inline]
    pub fn next(&self) -> Moment {
        self.next
    }

    #[inline]
    pub fn schedule(&mut self, at: Time, kind: Kind, subject: u32) {
        self.next = self.next.min(Moment::new(at, kind));
        self.events.push(Reverse((Moment::new(at, kind), subject, kind)));
    }

    #[inline]
    pub fn take(&mut self) -> Option<(Time, Kind, u32)> {
        let Reverse((moment, subject, kind)) = self.events.pop()?;
        self.next = self.events.peek().map_or(Moment::NEVER, |event| event.0.0);
        Some((moment.time(), kind, subject))
    }
}
