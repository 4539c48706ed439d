//! What the channel's time is spent on.

use std::ops::Range;

use airfair_core::{Duration, Time};

use crate::{Attempt, Outcome};

/// The channel's time by use. The five parts add up to the whole.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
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
}

impl ChannelTime {
    /// All but the idle time.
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
        }
    }
}

/// A stretch of the channel's time, and what it is spent on.
#[derive(Debug, Clone)]
pub(crate) struct Occupancy {
    pub outcome: Outcome,
    pub on_air: Range<Time>,
    /// When the payload of a successful exchange is on the air.
    payload: Range<Time>,
    /// The end of that in which it is received. Corrupted frames of an aggregate count as its last.
    received_end: Time,
}

impl Occupancy {
    /// One without a payload.
    #[inline]
    pub fn new(outcome: Outcome, on_air: Range<Time>) -> Self {
        Self { outcome, on_air, payload: Range::default(), received_end: Time::ZERO }
    }

    /// That of an attempt whose end is known, and whose receiver got this much of its payload.
    #[inline]
    pub fn of(attempt: &Attempt, received_bytes: u32) -> Self {
        let (start, exchange) = (attempt.start, &attempt.exchange);
        let payload = start + (exchange.data_end - exchange.payload_time)..start + exchange.data_end;
        let received_end = match attempt.lost_mpdus {
            0 => payload.end,
            _ => {
                payload.start
                    + Duration::from_nanos(
                        exchange.payload_time.as_nanos() * u64::from(received_bytes)
                            / u64::from(exchange.ppdu.payload_bytes),
                    )
            }
        };
        Self { outcome: attempt.outcome(), on_air: start..start + attempt.duration(), payload, received_end }
    }

    /// Adds the part of it that lies within a span.
    #[inline]
    pub fn add_to(&self, time: &mut ChannelTime, within: Range<Time>) {
        let part = |start: Time, end: Time| end.min(within.end) - start.max(within.start);
        let busy = part(self.on_air.start, self.on_air.end);
        match self.outcome {
            Outcome::Success => {
                let (payload, received) =
                    (part(self.payload.start, self.payload.end), part(self.payload.start, self.received_end));
                time.payload += received;
                time.errors += payload - received;
                time.overhead += busy - payload;
            }
            Outcome::Collision => time.collisions += busy,
            Outcome::Error => time.errors += busy,
        }
    }
}
