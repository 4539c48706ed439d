//! One attempt to send, as plugins and traces see it.

use airfair_core::{Direction, Duration, Packet, StationId, Time};
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

use crate::Exchange;
use crate::roles::{FlowId, LaneId};

/// How an attempt ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The ACK came.
    Success,
    /// Another station sent at the same time.
    Collision,
    /// The data frame was alone on the channel, but corrupted.
    Error,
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
#[derive(Component, Debug, Clone, Copy)]
pub struct Attempt {
    pub(crate) station: StationId,
    pub(crate) direction: Direction,
    pub(crate) lane: LaneId,
    /// The flow that it counts for.
    pub(crate) flow: FlowId,
    pub(crate) start: Time,
    pub(crate) end: Time,
    pub(crate) outcome: Outcome,
    /// Kept from one attempt to the next, since rate and payload seldom change.
    pub(crate) exchange: Exchange,
    pub(crate) number: u32,
    pub(crate) departure: Option<Departure>,
}

impl Attempt {
    pub(crate) fn none_yet(station: StationId, direction: Direction, exchange: Exchange) -> Self {
        Self {
            station,
            direction,
            lane: LaneId::default(),
            flow: FlowId::default(),
            start: Time::ZERO,
            end: Time::ZERO,
            outcome: Outcome::Success,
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

    /// When its first frame starts.
    pub fn start(&self) -> Time {
        self.start
    }

    /// When its ACK or its timeout ends.
    pub fn end(&self) -> Time {
        self.end
    }

    /// How it ends.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// Which attempt of its packet it is, counted from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The rate of its data frame.
    pub fn rate(&self) -> Rate {
        self.exchange.rate
    }

    /// The payload of its data frame.
    pub fn payload_bytes(&self) -> u32 {
        self.exchange.payload_bytes
    }

    /// From its start to the end of its last frame: the ACK, or the frame that got no answer.
    pub fn duration(&self) -> Duration {
        match self.outcome {
            Outcome::Success => self.exchange.success_end,
            Outcome::Collision => self.exchange.first_frame_end,
            Outcome::Error => self.exchange.data_end,
        }
    }

    /// The packet that left the queue as the attempt ended, if one did.
    pub fn departure(&self) -> Option<Departure> {
        self.departure
    }

    #[doc(hidden)]
    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }
}
