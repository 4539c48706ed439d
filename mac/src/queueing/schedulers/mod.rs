//! How an access point chooses the station that it sends to next.

mod airtime;
mod fifo;
mod round_robin;

use airfair_core::{Direction, Duration, Holds, Inputs, Kind, OptionError, Registry, StationId, Time};

pub use airtime::Airtime;
pub use fifo::Fifo;
pub use round_robin::RoundRobin;

use super::Lane;
use crate::roles::{Contender, ContenderId, LaneId, Mac};

/// After so many exchanges in a row that deliver nothing, a link counts as dead. Its frames are short beside the
/// doubled backoffs that they cause, so those are charged to it too. A link that merely loses much never gets here.
const DEAD_AFTER: u32 = 64;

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

macro_rules! built_in {
    ($($name:literal => $scheduler:ty),*) => {
        /// The built-in schedulers by name, with their default options. An access point has the first by default.
        pub const SCHEDULERS: &[(&str, fn() -> Box<dyn Scheduler>)] =
            &[$(($name, || Box::new(<$scheduler>::default()))),*];

        /// Registers the built-in schedulers.
        pub fn register(registry: &mut Registry) {
            $(registry.register::<dyn Scheduler, $scheduler>($name);)*
        }
    };
}

built_in!("fifo" => Fifo, "round-robin" => RoundRobin, "airtime" => Airtime);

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

impl Contender {
    pub(crate) fn adopt(&mut self, scheduler: Box<dyn Scheduler>) {
        self.buffer.pushes_out = !scheduler.is_drop_tail();
        self.scheduler = Some(scheduler);
    }

    /// Whether a station that never answers can hold it for good.
    pub(crate) fn insists(&self) -> bool {
        self.scheduler().is_none_or(|scheduler| !scheduler.passes_over_silent_stations())
    }

    /// Whether it lets its scheduler choose again after so many unanswered BlockAckReqs in a row.
    #[inline]
    pub(super) fn passes_over(&self, unanswered_requests: u32) -> bool {
        unanswered_requests >= self.max_attempts && !self.insists()
    }
}

impl Mac {
    /// Whether a contender has a choice of receivers, and the experiment names no scheduler for it.
    pub fn is_scheduler_open(&self, id: ContenderId) -> bool {
        self.contenders[id].lanes.len() > 1 && !self.names_scheduler[self.cell_of(id)]
    }

    /// Whether a contender has a choice of receivers, and its scheduler goes by their weights.
    pub fn weighs_receivers(&self, id: ContenderId) -> bool {
        let contender = &self.contenders[id];
        contender.lanes.len() > 1 && contender.scheduler().is_some_and(|it| it.uses_weights())
    }

    /// Gives an access point's contender another scheduler, which takes over the packets that are queued.
    pub fn set_scheduler(&mut self, id: ContenderId, scheduler: Box<dyn Scheduler>) {
        self.catch_up(id);
        self.contenders[id].adopt(scheduler);
        for lane in self.contenders[id].lanes.clone().map(LaneId) {
            self.lanes[lane].oldest().into_iter().for_each(|packet| self.wake_lane(lane, packet.arrived));
        }
    }

    /// Tells a scheduler that a lane got its first packet, at a time that may have passed.
    pub(super) fn wake_lane(&mut self, lane: LaneId, at: Time) {
        let contender = &mut self.contenders[self.lanes[lane].contender];
        let (queues, queue) = (Queues::of(contender, &self.lanes, at), lane.0 - contender.lanes.start);
        if let Some(scheduler) = &mut contender.scheduler {
            scheduler.wake(queue as usize, &queues);
        }
    }

    /// Tells the access point's scheduler how long a contender's exchange took.
    #[inline(never)]
    pub(crate) fn charge_airtime(&mut self, id: ContenderId) {
        let attempt = &self.contenders[id].attempt;
        let Some(lane) = self.lanes[attempt.lane].scheduled_as else { return };
        let (own, direction) = (&self.lanes[attempt.lane], attempt.direction);
        let is_dead = direction == Direction::Down && own.fruitless_exchanges > DEAD_AFTER;
        let airtime = match own.oldest().filter(|_| is_dead) {
            Some(packet) => self.now - self.contenders[id].previous_end.max(packet.arrived),
            None => attempt.duration(),
        };
        self.catch_up(self.lanes[lane].contender);
        let contender = &mut self.contenders[self.lanes[lane].contender];
        let (queues, queue) = (Queues::of(contender, &self.lanes, self.now), lane.0 - contender.lanes.start);
        if let Some(scheduler) = &mut contender.scheduler {
            scheduler.charge(queue as usize, airtime, direction, &queues);
        }
    }

    /// The lane that a contender's scheduler serves next.
    #[inline(never)]
    pub(super) fn choose_lane(&mut self, id: ContenderId) -> LaneId {
        self.catch_up_for_access(id);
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
