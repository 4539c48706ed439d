//! A model of one cell with aggregates, EDCA, and an access point that carries many flows.
//!
//! Time is a sequence of slots, each idle or busy, in which senders attempt independently. Queues are fluids. The
//! labels G1 to G7 are those of the equations in `docs/flow-model.md`.

mod allocation;
mod block_ack;
mod channel;
mod doubts;
mod scheduling;
mod solution;

pub use allocation::{Setting, allocate};
pub use doubts::doubts;
pub use solution::{LanePrediction, Prediction, SenderPrediction, predict};

use crate::Window;

/// Senders that all hear each other.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    /// The idle slot in seconds.
    pub slot: f64,
    /// How many slots after the bystanders a sender resumes whose frame was the longest of a collision.
    pub timeout_slots: f64,
    /// Whether counters count as under EDCA.
    pub is_edca: bool,
    /// The frames that a BlockAck covers, if there are agreements. Packets then have no retry limit.
    pub block_ack_window: Option<u32>,
    /// The contenders.
    pub senders: Vec<Sender>,
}

/// How a sender shares its accesses among its lanes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// In the order of arrival.
    Fifo,
    /// An access for each in turn.
    Turns,
    /// Airtime by weight.
    Airtime,
}

/// Identical contenders.
#[derive(Debug, Clone, PartialEq)]
pub struct Sender {
    /// How many there are. Every other field describes one of them.
    pub count: u32,
    /// Its access category. A higher one has priority.
    pub category: u8,
    /// By how many slots its AIFS exceeds the shortest.
    pub extra_slots: u32,
    /// Whether it may keep the channel for several exchanges.
    pub has_txop: bool,
    /// Its contention window.
    pub window: Window,
    /// The attempts that a packet gets, the first included.
    pub max_attempts: u32,
    /// The packets that its queue holds.
    pub queue: u32,
    /// How it chooses a lane.
    pub sharing: Sharing,
    /// One for each receiver.
    pub lanes: Vec<Lane>,
}

/// What a sender sends to one receiver.
#[derive(Debug, Clone, PartialEq)]
pub struct Lane {
    /// An access with one packet.
    pub shortest: Access,
    /// One with as many as fit.
    pub longest: Access,
    /// A BlockAckReq with its answer, and one that collides, each until all count again.
    pub request: (f64, f64),
    /// The chance that a data frame is corrupted.
    pub error_rate: f64,
    /// How many slots after the bystanders its receiver resumes when all frames were corrupted. 0 if that never sends.
    pub receiver_pause: f64,
    /// Its weight for an airtime scheduler.
    pub weight: f64,
    /// The sender whose airtime is charged to it too: its receiver, in the same category.
    pub opposite: Option<usize>,
    /// At least one.
    pub flows: Vec<Demand>,
}

/// What one flow offers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Demand {
    /// Packets a second. Infinite for a saturated source.
    pub arrival_rate: f64,
    /// The payload of a packet.
    pub payload_bits: f64,
    /// Its weight in the allocation.
    pub weight: f64,
}

/// One access. Times are seconds from its start.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Access {
    /// The packets that it carries.
    pub packets: f64,
    /// The data frames of its first exchange.
    pub frames: f64,
    /// 1 if an RTS goes first, and otherwise 0.
    pub protected: f64,
    /// How long it is on the air if it succeeds.
    pub airtime: f64,
    /// Until all count again if it succeeds: T_S.
    pub success: f64,
    /// The same if its frame is the longest of a collision: T_C.
    pub collision: f64,
    /// The same if all its data frames are corrupted: T_E.
    pub error: f64,
}

impl Access {
    /// The access this part of the way to another.
    fn toward(&self, other: &Self, part: f64) -> Self {
        let mix = |of: fn(&Self) -> f64| of(self) + part * (of(other) - of(self));
        // An RTS is there or not, and with it a collision is short.
        let collides_as = if part > 0.0 && other.protected > self.protected { other } else { self };
        Self {
            packets: mix(|it| it.packets),
            frames: mix(|it| it.frames),
            protected: collides_as.protected,
            airtime: mix(|it| it.airtime),
            success: mix(|it| it.success),
            collision: if collides_as.protected > 0.0 {
                collides_as.collision
            } else {
                mix(|it| it.collision)
            },
            error: mix(|it| it.error),
        }
    }
}

impl Sender {
    fn size(&self) -> f64 {
        f64::from(self.count)
    }
}

impl Lane {
    fn arrival_rate(&self) -> f64 {
        self.flows.iter().map(|flow| flow.arrival_rate).sum()
    }

    /// Each flow's part of so many packets a second. Saturated flows share what the others leave.
    fn split(&self, packets: f64) -> impl Iterator<Item = f64> {
        let finite: f64 =
            self.flows.iter().map(|flow| flow.arrival_rate).filter(|rate| rate.is_finite()).sum();
        let saturated = self.flows.iter().filter(|flow| flow.arrival_rate.is_infinite()).count() as f64;
        self.flows.iter().map(move |flow| match flow.arrival_rate {
            rate if rate.is_finite() => rate * (packets / finite).min(1.0),
            _ => (packets - finite).max(0.0) / saturated,
        })
    }
}
