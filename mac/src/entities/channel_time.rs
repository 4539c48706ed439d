//! What the channel's time is spent on.

use std::ops::Range;

use airfair_core::{Duration, Time};
use bevy_ecs::prelude::*;

use super::{Attempt, Outcome};

/// The channel's time by use. The six parts add up to the whole.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ChannelTime {
    /// No exchange is under way: DIFS, EIFS, timeouts, backoff, or nothing to send.
    pub idle: Duration,
    /// The payload bits of acknowledged frames.
    pub payload: Duration,
    /// The rest of their exchanges: preambles, headers, SIFS and control frames. Also BlockAckReqs and CF-Ends.
    pub overhead: Duration,
    /// Overlapping frames.
    pub collisions: Duration,
    /// Exchanges whose data frames were all corrupted, and the payload of other corrupted frames.
    pub errors: Duration,
    /// In space: no exchange of the cell is under way, and one of its senders senses that of another cell.
    pub other_cells: Duration,
}

impl ChannelTime {
    /// The time of the cell's own exchanges.
    pub fn busy(&self) -> Duration {
        self.payload + self.overhead + self.collisions + self.errors
    }

    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            idle: self.idle - earlier.idle,
            payload: self.payload - earlier.payload,
            overhead: self.overhead - earlier.overhead,
            collisions: self.collisions - earlier.collisions,
            errors: self.errors - earlier.errors,
            other_cells: self.other_cells - earlier.other_cells,
        }
    }
}

/// A stretch of the channel's time, and what it is spent on.
#[derive(Debug, Clone)]
pub struct Occupancy {
    pub outcome: Outcome,
    pub on_air: Range<Time>,
    /// When the payload of a successful exchange ends, and how long it is on the air.
    payload_end: Time,
    payload: Duration,
    /// The part of that in corrupted frames of an aggregate, which count as its last.
    lost: Duration,
}

impl Occupancy {
    /// One without a payload.
    #[inline]
    pub fn new(outcome: Outcome, on_air: Range<Time>) -> Self {
        Self { outcome, on_air, payload_end: Time::ZERO, payload: Duration::ZERO, lost: Duration::ZERO }
    }

    /// That of an attempt whose end is known, and whose receiver got this much of its payload.
    #[inline(always)]
    pub fn of(attempt: &Attempt, received_bytes: u32) -> Self {
        let (start, payload, bytes) = (attempt.start, attempt.exchange.payload_time, attempt.payload_bytes());
        let lost = match attempt.lost_mpdus {
            0 => Duration::ZERO,
            _ => Duration::from_nanos(
                payload.as_nanos() * u64::from(bytes - received_bytes) / u64::from(bytes),
            ),
        };
        Self {
            outcome: attempt.outcome(),
            on_air: start..start.plus(attempt.duration()),
            payload_end: start.plus(attempt.exchange.data_end),
            payload,
            lost,
        }
    }

    /// The part of it that lies within a span.
    #[inline]
    pub fn within(&self, span: Range<Time>) -> Self {
        let payload_end = self.payload_end.min(span.end);
        let left_of =
            |last: Duration| (last - (self.payload_end - payload_end)).min(payload_end - span.start);
        let on_air = self.on_air.start.max(span.start)..self.on_air.end.min(span.end);
        Self {
            outcome: self.outcome,
            on_air,
            payload_end,
            payload: left_of(self.payload),
            lost: left_of(self.lost),
        }
    }

    #[inline(always)]
    pub fn add_to(&self, time: &mut ChannelTime) {
        let busy = self.on_air.end - self.on_air.start;
        match self.outcome {
            Outcome::Success => {
                time.payload.grow(self.payload - self.lost);
                time.errors.grow(self.lost);
                time.overhead.grow(busy - self.payload);
            }
            Outcome::Collision => time.collisions.grow(busy),
            Outcome::Error => time.errors.grow(busy),
        }
    }
}
