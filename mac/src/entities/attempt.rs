//! One attempt to send, as plugins and traces see it.

use airfair_core::{Category, Direction, Duration, Packet, StationId, Time};
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

use super::{ContenderId, FlowId, LaneId};
use crate::frames::{Content, Exchange};

/// How an attempt ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The ACK or BlockAck came.
    Success,
    /// Another node sent at the same time.
    Collision,
    /// Noise corrupted all its data frames, or its answer was lost.
    Error,
}

/// Why an attempt got no answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// A node that its sender can hear started in the same slot.
    SameSlot,
    /// Some other transmission interfered, or kept its receiver from answering.
    Hidden,
    /// It would have failed even alone: the signal was too weak, or an error model corrupted it.
    WeakSignal,
    /// Its receiver answered, and the answer did not get through.
    LostAnswer,
}

/// The frames of an exchange, in their order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// The RTS, if there is one.
    Rts,
    /// Its answer.
    Cts,
    /// The main transmission.
    Data,
    /// The ACK or BlockAck.
    Answer,
}

/// A packet that leaves its queue, acknowledged or given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Departure {
    /// The packet.
    pub packet: Packet,
    /// When it reached the head of the queue.
    pub head_since: Time,
}

/// The current attempt from or to a station, or between attempts the last.
///
/// In space, its end and its outcome are known only once it has ended.
#[derive(Component, Debug, Clone, Copy)]
pub struct Attempt {
    pub(crate) station: StationId,
    pub(crate) direction: Direction,
    pub(crate) category: Category,
    pub(crate) sender: ContenderId,
    pub(crate) lane: LaneId,
    /// The flow that it counts for: that of its first packet.
    pub(crate) flow: FlowId,
    /// Whether it carries packets of other flows too.
    pub(crate) is_mixed: bool,
    /// When its contender won the channel, and until when it may keep it. Without a TXOP limit the two are equal.
    pub(crate) txop_start: Time,
    pub(crate) txop_end: Time,
    /// The last of its frames that reaches the air.
    pub(crate) last_step: Step,
    pub(crate) lost_mpdus: u16,
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) failure: Option<Failure>,
    /// Kept from one attempt to the next, since rate and payload seldom change.
    pub(crate) exchange: Exchange,
    pub(crate) number: u32,
    pub(crate) departure: Option<Departure>,
}

impl Attempt {
    pub(crate) fn none_yet(
        station: StationId,
        direction: Direction,
        category: Category,
        exchange: Exchange,
    ) -> Self {
        Self {
            station,
            direction,
            category,
            is_mixed: false,
            txop_start: Time::ZERO,
            txop_end: Time::ZERO,
            last_step: Step::Answer,
            lost_mpdus: 0,
            sender: ContenderId::default(),
            lane: LaneId::default(),
            flow: FlowId::default(),
            start: Time::ZERO,
            end: Time::ZERO,
            failure: None,
            exchange,
            number: 0,
            departure: None,
        }
    }

    /// The station that sends it, or that the access point sends it to.
    pub fn station(&self) -> StationId {
        self.station
    }

    /// Which of the two it is.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// The contender that makes it.
    pub fn sender(&self) -> ContenderId {
        self.sender
    }

    /// Its access category.
    pub fn category(&self) -> Category {
        self.category
    }

    /// When its first frame starts.
    pub fn start(&self) -> Time {
        self.start
    }

    /// When its ACK or its timeout ends.
    pub fn end(&self) -> Time {
        self.end
    }

    /// How it ends.
    #[inline]
    pub fn outcome(&self) -> Outcome {
        match self.failure {
            None => Outcome::Success,
            Some(Failure::SameSlot | Failure::Hidden) => Outcome::Collision,
            Some(Failure::WeakSignal | Failure::LostAnswer) => Outcome::Error,
        }
    }

    /// Why it fails, if it does.
    pub fn failure(&self) -> Option<Failure> {
        self.failure
    }

    /// Which attempt of its oldest packet it is, counted from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The rate of its data frame.
    pub fn rate(&self) -> Rate {
        self.exchange.ppdu.rate
    }

    /// The payload of all its data frames.
    pub fn payload_bytes(&self) -> u32 {
        self.exchange.ppdu.payload_bytes
    }

    /// How many data frames it has. An aggregate has several.
    pub fn mpdus(&self) -> u32 {
        self.exchange.ppdu.mpdus.into()
    }

    /// How many of those were sent, and did not reach their receiver.
    pub fn lost_mpdus(&self) -> u32 {
        self.lost_mpdus.into()
    }

    /// From its start to the end of its last frame: the ACK, or the frame that got no answer.
    #[inline]
    pub fn duration(&self) -> Duration {
        match self.failure {
            None => self.end - self.start,
            _ if self.last_step < Step::Data => self.exchange.first_frame_end,
            _ => self.exchange.data_end,
        }
    }

    /// The packet that left the queue as the attempt ended, if one did. Of several, the last.
    pub fn departure(&self) -> Option<Departure> {
        self.departure
    }

    #[doc(hidden)]
    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    #[doc(hidden)]
    pub fn last_step(&self) -> Step {
        self.last_step
    }

    /// How much of its TXOP is left as it starts.
    #[doc(hidden)]
    pub fn txop_left(&self) -> Duration {
        self.txop_end - self.start
    }

    #[inline]
    pub(crate) fn content(&self) -> Content {
        self.exchange.ppdu.content
    }

    /// Its first frame, which is the only one that can collide in one cell.
    #[inline]
    pub(crate) fn first_step(&self) -> Step {
        if self.exchange.ppdu.uses_rts { Step::Rts } else { Step::Data }
    }

    /// Whether its access may go on after it.
    #[inline]
    pub(crate) fn has_txop(&self) -> bool {
        self.txop_end > self.txop_start
    }

    /// Whether it began its access.
    #[inline]
    pub(crate) fn is_first(&self) -> bool {
        self.start == self.txop_start
    }

    /// Whether its main transmission reaches the air, which after an RTS it may not.
    #[inline]
    pub(crate) fn was_sent(&self) -> bool {
        self.last_step >= Step::Data
    }

    /// Says how and when it ends.
    #[inline]
    pub(crate) fn conclude(&mut self, failure: Option<Failure>, last_step: Step, end: Time) {
        (self.failure, self.last_step, self.end) = (failure, last_step, end);
    }
}
