//! The clock, and what is to be done.

use std::ops::Range;

use bevy_ecs::prelude::*;

use super::agenda::Agenda;
use super::{Id, Moment};
use crate::Time;

/// A moment and a word of flags have room for so many.
pub(super) const MOST_STAGES: usize = 64;

/// An enum of stages. Events at one nanosecond happen in the order of their stages.
pub trait Stages: Copy + Ord + Send + Sync + 'static {
    /// How many there are.
    const COUNT: usize;
    /// The one that runs whenever no other is due, and [begins](Turn::begin) the next event. It takes no [`WorldSystem`](super::WorldSystem).
    const NEXT: Self;

    /// Its position.
    fn number(self) -> usize;
}

/// The clock, the events ahead, and the stages that the current event still has to run.
#[derive(Resource, Debug)]
pub struct Turn<S: Stages> {
    now: Time,
    measured: Range<Time>,
    agenda: Agenda<S>,
    /// The stage of the current event, with its subject.
    pub(super) event: (S, u32),
    /// The stages that it has asked for with their subjects, and how many of them have been taken.
    due: Vec<(S, u32)>,
    taken: usize,
    /// A bit for each stage that has a system.
    pub(super) in_use: u64,
    /// Until the loop returns to its caller.
    pub(super) events_left: u32,
    pub(super) skips_rest: bool,
    failure: Option<String>,
}

impl<S: Stages> Turn<S> {
    /// Time zero of a run with this measured time.
    pub fn new(measured: Range<Time>) -> Self {
        Self {
            now: Time::ZERO,
            measured,
            agenda: Agenda::new(),
            event: (S::NEXT, 0),
            due: Vec::new(),
            taken: 0,
            in_use: u64::MAX,
            events_left: 0,
            skips_rest: false,
            failure: None,
        }
    }

    /// The time of the current event.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// The stage with which it began.
    pub fn event(&self) -> S {
        self.event.0
    }

    /// From the end of the warm-up to the end of the run.
    #[inline]
    pub fn measured(&self) -> &Range<Time> {
        &self.measured
    }

    /// Asks for a stage within the current event. Stages run in the order in which they were asked for.
    #[inline(always)]
    pub fn ask(&mut self, stage: S, subject: impl Id) {
        self.due.push((stage, subject.index() as u32));
    }

    /// The same for a stage that only plugins fill. Without them it costs no more than this test.
    #[inline(always)]
    pub fn offer(&mut self, stage: S, subject: impl Id) {
        if self.in_use >> stage.number() & 1 == 1 {
            self.ask(stage, subject);
        }
    }

    /// Puts an event on the agenda.
    #[inline]
    pub fn schedule(&mut self, at: Time, stage: S, subject: impl Id) {
        self.agenda.add(at, stage, subject.index() as u32);
    }

    /// When the agenda's first event happens.
    #[inline]
    pub fn next_on_agenda(&self) -> Moment {
        self.agenda.next
    }

    /// Moves the clock on to an event that was kept elsewhere than on the agenda.
    #[inline(always)]
    pub fn begin(&mut self, at: Time, stage: S, subject: impl Id) {
        (self.now, self.event) = (at, (stage, subject.index() as u32));
    }

    /// Moves it on to the agenda's first event.
    #[inline]
    pub fn begin_next_on_agenda(&mut self) {
        let (at, stage, subject) = self.agenda.take().expect("the end of the run is on the agenda");
        self.begin(at, stage, subject as usize);
    }

    /// Lets a plugin's system leave out the systems that follow it in the current stage, and in any that this runs on into.
    #[inline]
    pub fn skip_rest_of_stage(&mut self) {
        self.skips_rest = true;
    }

    /// Makes the loop return to its caller after the current event.
    #[inline]
    pub fn interrupt(&mut self) {
        self.events_left = 0;
    }

    /// Ends the run after the current event, so that systems need not pass errors along. The first cause counts.
    #[cold]
    pub fn fail(&mut self, cause: impl ToString) {
        self.failure.get_or_insert_with(|| cause.to_string());
        self.interrupt();
    }

    /// Why the run cannot go on.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    #[inline(always)]
    pub(super) fn take_due(&mut self) -> Option<(S, u32)> {
        let due = self.due.get(self.taken).copied();
        self.taken += usize::from(due.is_some());
        due
    }

    #[inline(always)]
    pub(super) fn forget_taken(&mut self) {
        self.due.clear();
        self.taken = 0;
    }
}
