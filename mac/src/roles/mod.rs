//! The roles in a network, and the tables that hold them.

mod steering;
mod table;
mod view;

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use airfair_core::{Category, ContentionWindow, Counters, Direction, Duration, Random, StationId, Time};
use airfair_phy::space::Layout;
use airfair_phy::{Errors, Rate, RateControl};
use airfair_traffic::Source;

use crate::agenda::{Agenda, Kind};
use crate::exchanges::Room;
use crate::observing::Observers;
use crate::queueing::{Buffer, Lane};
use crate::{Attempt, Delays, Exchange, Measured, Rules, Scheduler};
pub use steering::Route;
pub use table::{ContenderId, FlowId};
pub(crate) use table::{Id, LaneId, LinkId, NodeId, Table};

/// A station or an access point: one radio.
#[derive(Debug, Default)]
pub(crate) struct Node {
    /// Those that have flows.
    pub contenders: Vec<ContenderId>,
}

/// What a node that is a station has besides.
#[derive(Debug)]
pub(crate) struct StationRoles {
    pub flows: Range<u32>,
    pub downlink: Option<LinkId>,
}

/// A node's queue for one category, with the window by which it contends for the channel.
pub struct Contender {
    pub(crate) node: NodeId,
    /// Its window.
    pub window: ContentionWindow,
    /// The slots beyond a SIFS for which the medium must be idle before it counts.
    pub aifsn: u8,
    /// How long it may keep the channel. Zero allows one exchange.
    pub txop_limit: Duration,
    /// How many attempts a packet gets, the first included.
    pub max_attempts: u32,
    /// How often its window has doubled.
    pub(crate) failures: u32,
    pub(crate) random: Random,
    pub(crate) buffer: Buffer,
    /// One for each receiver.
    pub(crate) lanes: Range<u32>,
    /// An access point's choice among its lanes.
    pub(crate) scheduler: Option<Box<dyn Scheduler>>,
    /// The current one, or between attempts the last.
    pub(crate) attempt: Attempt,
    /// The timing that the attempt had before its present one, since data and BlockAckReqs alternate.
    pub(crate) earlier_exchange: Option<Box<Exchange>>,
    /// When the exchange before the current one ended.
    pub(crate) previous_end: Time,
    /// For how long after its last exchange its latest TXOP kept the others' NAV running.
    pub(crate) left_reserved: Duration,
}

impl Contender {
    /// The values that an AIFSN can have.
    pub const AIFSN: RangeInclusive<u32> = 1..=15;
    /// The longest TXOP limit.
    pub const LONGEST_TXOP: Duration = Duration::from_millis(1000);

    /// Its access category.
    #[inline]
    pub fn category(&self) -> Category {
        self.attempt.category
    }

    /// How many packets its queue holds.
    pub fn capacity(&self) -> u32 {
        self.buffer.capacity
    }

    /// An access point's choice among its stations.
    pub fn scheduler(&self) -> Option<&dyn Scheduler> {
        self.scheduler.as_deref()
    }

    #[inline]
    pub(crate) fn has_packet(&self) -> bool {
        self.buffer.len > 0
    }
}

/// One direction between a station and its access point.
pub struct Link {
    pub(crate) receiver: NodeId,
    /// The rate of its next data frame.
    pub rate: Rate,
    /// Unless its rate is fixed.
    pub rate_control: Option<Box<dyn RateControl>>,
    /// How long that had run before this run began. See [`Mac::inherit_links`].
    pub(crate) age: Duration,
    /// Unless it never loses a frame.
    pub errors: Option<Errors>,
    /// In space: its SNR in 20 MHz, as a power ratio.
    pub snr: Option<f64>,
    /// The frames and the payload of its last aggregate.
    pub(crate) last_aggregate: (u32, u32),
    /// For the rate at which it was last worked out.
    pub(crate) known_room: Option<(Rate, Room)>,
}

impl Link {
    /// The room of a PPDU outside a TXOP.
    #[inline]
    pub(crate) fn room(&mut self, rules: &Rules) -> Room {
        match self.known_room {
            Some((rate, room)) if rate == self.rate => room,
            _ => self.known_room.insert((self.rate, rules.room(self.rate))).1,
        }
    }
}

/// A stream of packets from or to a station.
pub struct Flow {
    /// Whose it is.
    pub station: StationId,
    /// Its name.
    pub name: Arc<str>,
    /// Which way it goes.
    pub direction: Direction,
    /// Its access category.
    pub category: Category,
    /// Its own weight, times that of its station.
    pub weight: f64,
    /// Its traffic.
    pub source: Source,
    /// What has happened since the run began.
    pub counters: Counters,
    pub(crate) lane: LaneId,
    /// Its results, once the run has ended.
    pub measured: Box<Measured>,
    /// Of its packets that were acknowledged in the measured time. A saturated flow has none.
    pub delays: Delays,
}

impl Flow {
    /// How many of its packets are in their queue.
    pub fn queued(&self) -> u64 {
        let counters = &self.counters;
        counters.arrived - counters.delivered - counters.queue_drops - counters.retry_drops
    }
}

/// A whole network but for its medium. The rules that hold on any medium are its methods.
pub struct Mac {
    pub(crate) rules: Rules,
    pub(crate) layout: Option<Arc<Layout>>,
    pub(crate) now: Time,
    pub(crate) measured: Range<Time>,
    pub(crate) agenda: Agenda,
    pub(crate) stations: Vec<StationRoles>,
    pub(crate) access_point_names: Vec<String>,
    /// By access point.
    pub(crate) names_scheduler: Vec<bool>,
    pub(crate) nodes: Table<NodeId, Node>,
    /// Each station's contender for best effort has the station's own position.
    pub(crate) contenders: Table<ContenderId, Contender>,
    pub(crate) lanes: Table<LaneId, Lane>,
    pub(crate) links: Table<LinkId, Link>,
    pub(crate) flows: Table<FlowId, Flow>,
    pub(crate) observers: Observers,
    /// Whether the network itself has any of what [`Mac::has_extras`] lists.
    pub(crate) is_elaborate: bool,
    /// Why the run cannot go on.
    pub(crate) failure: Option<String>,
}

impl Mac {
    /// Whether the run uses anything beyond stations that send by the DCF at fixed rates, unwatched.
    ///
    /// The rules of an attempt take this as the constant `EXTRAS`, and so are compiled twice. Without it the tests
    /// for QoS, aggregates, schedulers, rate control, lifetimes and observers drop out, and an attempt takes a
    /// third less time.
    #[inline]
    pub(crate) fn has_extras(&self) -> bool {
        self.is_elaborate || self.observers.watches_attempts()
    }

    /// Ends the run as soon as the current event is over. So the rules need not pass errors along.
    #[cold]
    pub(crate) fn fail(&mut self, cause: impl ToString) {
        self.failure.get_or_insert_with(|| cause.to_string());
        self.agenda.schedule(self.now, Kind::Pause, 0);
    }
}
