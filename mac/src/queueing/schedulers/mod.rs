//! How an access point chooses the station that it sends to next.

mod fifo;

use airfair_core::{Holds, Inputs, Kind, OptionError, Registry, StationId, Time};

pub use fifo::Fifo;

use super::Lane;
use crate::roles::{Contender, ContenderId, LaneId, Mac};

/// Chooses among an access point's queues, of which it has one for each station that it sends to.
pub trait Scheduler: Send + Sync + 'static {
    /// The queue to send from now. At least one has a packet, and the one chosen must have.
    fn next(&mut self, queues: &Queues) -> usize;

    /// Tells that a queue which was empty has got a packet.
    fn wake(&mut self, _queue: usize, _queues: &Queues) {}

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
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

/// Registers the built-in schedulers.
pub fn register(registry: &mut Registry) {
    registry.register::<dyn Scheduler, Fifo>("fifo");
}

/// An access point's queues, numbered from 0 in the order of their stations.
pub struct Queues<'a> {
    lanes: &'a [Lane],
    now: Time,
}

impl<'a> Queues<'a> {
    fn of(contender: &Contender, all: &'a [Lane], now: Time) -> Self {
        Self { lanes: &all[contender.lanes.start as usize..contender.lanes.end as usize], now }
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
        self.lanes[queue].len()
    }

    /// When a queue's oldest packet arrived, unless it is empty.
    pub fn oldest(&self, queue: usize) -> Option<Time> {
        self.lanes[queue].oldest().map(|packet| packet.arrived)
    }
}

impl Mac {
    /// Tells a scheduler that a lane got its first packet, at a time that may have passed.
    pub(super) fn wake_lane(&mut self, lane: LaneId, at: Time) {
        let contender = &mut self.contenders[self.lanes[lane].contender];
        let (queues, queue) = (Queues::of(contender, &self.lanes, at), lane.0 - contender.lanes.start);
        if let Some(scheduler) = &mut contender.scheduler {
            scheduler.wake(queue as usize, &queues);
        }
    }

    /// The lane that a contender's scheduler serves next.
    pub(super) fn choose_lane(&mut self, id: ContenderId) -> LaneId {
        let contender = &mut self.contenders[id];
        let (queues, first) = (Queues::of(contender, &self.lanes, self.now), contender.lanes.start);
        let chosen = contender.scheduler.as_mut().map_or(0, |scheduler| scheduler.next(&queues));
        if chosen < queues.count() && queues.backlog(chosen) > 0 {
            return LaneId(first + chosen as u32);
        }
        let other = (0..queues.count()).find(|&queue| queues.backlog(queue) > 0).unwrap_or(0);
        self.fail(format!("a scheduler chose queue {chosen}, which has no packet"));
        LaneId(first + other as u32)
    }
}
