//! What a queue with several lanes needs to know of its scheduler.

use airfair_core::{Direction, Duration, Holds, Inputs, Kind, OptionError, StationId, Time};
use bevy_ecs::prelude::*;

use super::{Buffer, Column, Lane};

/// A queue's choice among its lanes. Only those of access points have a scheduler.
#[derive(Component, Default)]
pub struct Scheduling {
    pub scheduler: Option<Box<dyn Scheduler>>,
    /// Whether the experiment asks for that one by name. Otherwise a policy may choose another.
    pub is_named: bool,
    /// When the exchange before the current one ended.
    pub previous_end: Time,
}

/// Chooses among an access point's queues, of which it has one for each station that it sends to.
///
/// Each category has a scheduler of its own.
pub trait Scheduler: Send + Sync + 'static {
    /// The queue to send from now. At least one has a packet, and the one chosen must have.
    ///
    /// At the end of a TXOP the choice may go unused, so count a turn in [`Self::charge`].
    fn next(&mut self, queues: &Queues) -> usize;

    /// Tells that a queue which was empty has got a packet.
    fn wake(&mut self, _queue: usize, _queues: &Queues) {}

    /// Tells how long an exchange took that was sent from a queue, or that was received from its station.
    ///
    /// Where no data has got through for 64 exchanges, the time includes the wait before the exchange.
    fn charge(&mut self, _queue: usize, _airtime: Duration, _direction: Direction, _queues: &Queues) {}

    /// Whether a packet that finds all room taken is dropped. Otherwise the longest queue loses its newest, so that
    /// a slow station cannot fill the buffer.
    fn is_drop_tail(&self) -> bool {
        false
    }

    /// Whether it is asked for the next queue once a station has left `max_attempts` BlockAckReqs in a row
    /// unanswered. Otherwise the access point stays with that station.
    fn passes_over_silent_stations(&self) -> bool {
        true
    }

    /// Whether [`Queues::weight`] matters to it. If not, a user who sets a weight is told.
    fn uses_weights(&self) -> bool {
        true
    }

    /// How the analytical model should take it, if it can.
    #[doc(hidden)]
    fn discipline(&self) -> Option<Discipline> {
        None
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
}

/// The schedulers that the analytical model knows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    /// By arrival.
    Fifo,
    /// An exchange for each station in turn.
    Turns,
    /// Airtime by weight.
    Airtime,
}

impl Kind for dyn Scheduler {
    const KEY: &'static str = "scheduler";
    const NOUN: &'static str = "scheduler";
}

impl<P: Scheduler> Holds<P> for dyn Scheduler {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// An access point's queues, numbered from 0 in the order of their stations.
pub struct Queues<'a> {
    lanes: &'a [Lane],
    now: Time,
}

impl<'a> Queues<'a> {
    pub(crate) fn of(buffer: &Buffer, all: &'a Column<Lane>, now: Time) -> Self {
        Self { lanes: &all[buffer.lanes.clone()], now }
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// How many queues there are.
    pub fn count(&self) -> usize {
        self.lanes.len()
    }

    /// The station that a queue's packets are for.
    pub fn station(&self, queue: usize) -> StationId {
        self.lanes[queue].station
    }

    /// How many packets a queue holds.
    pub fn backlog(&self, queue: usize) -> usize {
        self.lanes[queue].len as usize
    }

    /// A queue's weight: that of its station, unless a policy has set another.
    pub fn weight(&self, queue: usize) -> f64 {
        self.lanes[queue].weight
    }

    /// When a queue's oldest packet arrived, unless it is empty.
    pub fn oldest(&self, queue: usize) -> Option<Time> {
        self.lanes[queue].oldest().map(|packet| packet.arrived)
    }
}
