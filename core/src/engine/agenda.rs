//! The events that lie ahead.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Stages;
use super::turn::MOST_STAGES;
use crate::Time;

/// A time and a stage in one number, so that one comparison orders two events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(u64);

impl Moment {
    /// Later than every event.
    pub const NEVER: Self = Self(u64::MAX);
    /// The other bits hold nine years.
    const STAGE_BITS: u32 = MOST_STAGES.ilog2();

    /// A time that does not fit lies far beyond the end of any run. A stage too many does not compile.
    #[inline]
    pub fn new<S: Stages>(at: Time, stage: S) -> Self {
        const { assert!(S::COUNT <= MOST_STAGES, "a moment has no room for so many stages") };
        Self(at.as_nanos().min(u64::MAX >> Self::STAGE_BITS) << Self::STAGE_BITS | stage.number() as u64)
    }

    /// Its time.
    #[inline]
    pub fn time(self) -> Time {
        Time::from_nanos(self.0 >> Self::STAGE_BITS)
    }
}

/// Events of one moment happen in the order of their subjects.
#[derive(Debug)]
pub(super) struct Agenda<S> {
    events: BinaryHeap<Reverse<(Moment, u32, S)>>,
    /// That of the first event, which is read before each event.
    pub next: Moment,
}

impl<S: Stages> Agenda<S> {
    pub fn new() -> Self {
        Self { events: BinaryHeap::new(), next: Moment::NEVER }
    }

    #[inline]
    pub fn add(&mut self, at: Time, stage: S, subject: u32) {
        self.next = self.next.min(Moment::new(at, stage));
        self.events.push(Reverse((Moment::new(at, stage), subject, stage)));
    }

    #[inline]
    pub fn take(&mut self) -> Option<(Time, S, u32)> {
        let Reverse((moment, subject, stage)) = self.events.pop()?;
        self.next = self.events.peek().map_or(Moment::NEVER, |event| event.0.0);
        Some((moment.time(), stage, subject))
    }
}
