//! What the channel has on any medium.

use airfair_core::{Duration, StationId, Time};
use bevy_ecs::prelude::*;

use super::{ChannelTime, Column, ContenderId, Fate, FlowId, NodeId, Piece, SimWorld};

/// A contender that starts to send.
#[derive(Debug, Clone, Copy)]
pub struct Sender {
    pub contender: ContenderId,
    pub start: Time,
    /// Whether it goes on with an access that it had won before, and so has its exchange prepared.
    pub goes_on: bool,
    /// The length of its first frame, if it has company.
    pub first_frame: Duration,
}

impl Sender {
    /// One whose backoff has ended.
    #[inline]
    pub fn new(contender: ContenderId, start: Time) -> Self {
        Self { contender, start, goes_on: false, first_frame: Duration::ZERO }
    }
}

/// Those that started to send last, by start and then by contender. In a cell, several of them collide.
#[derive(Component, Debug, Default)]
pub struct Senders(pub Vec<Sender>);

/// Which arrivals are events. The others are admitted late, with the same results.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ArrivalEvents {
    /// Those that the medium must know of.
    #[default]
    WhileEmpty,
    /// Those that change a queue, so that whoever sees an attempt sees every queue as it is.
    WhileRoom,
    Always,
}

/// How packets enter their queues.
#[derive(Component, Debug, Default)]
pub struct Admission {
    /// The most that any plugin needs now, and the most that one needs for the whole run.
    pub events: ArrivalEvents,
    pub lasting: ArrivalEvents,
    /// The flow of the latest arrival that was an event, and what it found.
    pub flow: FlowId,
    pub was_empty: bool,
    pub was_dropped: bool,
}

impl Admission {
    /// Makes at least these arrivals events, for the whole run.
    pub fn demand(&mut self, events: ArrivalEvents) {
        (self.events, self.lasting) = (self.events.max(events), self.lasting.max(events));
    }
}

/// The packets that have left their queues in the current event. A plugin adds it, and empties it in `Departed`.
#[derive(Component, Debug, Default)]
pub struct Departures(pub Vec<(Piece, Fate)>);

/// The stations that have changed. A plugin adds it, and empties it when it needs to.
#[derive(Component, Debug)]
pub struct Changes {
    /// In their queues, counters or attempts.
    pub stations: StationSet,
    /// In that a rate control has chosen for one of their links.
    pub rates: StationSet,
}

impl Changes {
    /// Notes a station's queue, counters or attempt, if anyone wants to know.
    #[inline(always)]
    pub fn note_in(column: &mut Column<Self>, station: StationId) {
        if let Some(changes) = column.first_mut() {
            changes.stations.add(station);
        }
    }
}

/// Some stations, each once.
#[derive(Debug, Clone)]
pub struct StationSet {
    members: Vec<StationId>,
    is_member: Vec<bool>,
}

impl StationSet {
    /// None of so many.
    pub fn none_of(stations: usize) -> Self {
        Self { members: Vec::new(), is_member: vec![false; stations] }
    }

    #[inline(never)]
    pub fn add(&mut self, station: StationId) {
        if !std::mem::replace(&mut self.is_member[station.index()], true) {
            self.members.push(station);
        }
    }

    pub fn add_all(&mut self) {
        (0..self.is_member.len() as u32).for_each(|station| self.add(StationId(station)));
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    #[inline]
    pub fn take(&mut self) -> Option<StationId> {
        self.members.pop().inspect(|station| self.is_member[station.index()] = false)
    }
}

/// The airtime of an attempt that is under way, where a medium books all of it as the attempt begins.
#[derive(Debug, Clone, Copy)]
pub struct Unfinished {
    pub contender: ContenderId,
    pub booked: Duration,
    pub elapsed: Duration,
}

/// What the medium reports at both ends of the measurement.
#[derive(Component, Debug, Default)]
pub struct Reading {
    /// For each cell, its time since the reading before.
    pub times: Vec<ChannelTime>,
    pub unfinished: Vec<Unfinished>,
}

impl Reading {
    /// Takes in each cell's time until now.
    pub fn take_in(&mut self, times: &[ChannelTime]) {
        self.times.resize(times.len(), ChannelTime::default());
        self.times.iter_mut().zip(times).for_each(|(kept, time)| *kept = time.since(kept));
    }
}

/// How far a run has come.
#[derive(Component, Debug, Default)]
pub struct Progress {
    /// The interval of each timer, by its number.
    pub timers: Vec<Duration>,
    /// When the loop is to return to its caller, until it has.
    pub pause: Option<Time>,
    pub has_ended: bool,
}

/// What a node that listens has counted since the run began.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sensed {
    /// The whole idle slots before the latest busy period.
    pub idle_slots: u64,
    /// The busy periods that have begun. A collision counts once, and so does a TXOP.
    pub busy_periods: u64,
}

/// What others need to know of the medium.
#[derive(Resource)]
pub struct Medium {
    /// Whether it is the cell, which knows an attempt's outcome as that starts.
    pub is_one_cell: bool,
    /// Tells what a node has sensed until now.
    pub sensed: fn(&SimWorld, NodeId) -> Sensed,
}
