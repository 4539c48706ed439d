//! The latest transmission or collision, and whose time it is.

use std::ops::Range;

use airfair_core::{Duration, Time};

use crate::roles::ContenderId;
use crate::{ChannelTime, Outcome};

/// A contender that takes part in a busy period.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sender {
    pub contender: ContenderId,
    pub start: Time,
    /// The length of its first frame.
    pub first_frame: Duration,
}

#[derive(Debug)]
pub(super) struct BusyPeriod {
    /// By start, and then by contender.
    pub senders: Vec<Sender>,
    pub outcome: Outcome,
    /// From the first start until the last frame has passed everyone.
    pub on_air: Range<Time>,
    /// When the payload of a successful exchange is on the air.
    pub payload: Range<Time>,
    /// The end of that in which it is received. Corrupted frames of an aggregate count as its last.
    pub received_end: Time,
}

impl BusyPeriod {
    pub fn none_yet() -> Self {
        Self {
            senders: Vec::new(),
            outcome: Outcome::Success,
            on_air: Range::default(),
            payload: Range::default(),
            received_end: Time::ZERO,
        }
    }

    /// Adds the part of it that lies before `until`.
    #[inline]
    pub fn add_to(&self, time: &mut ChannelTime, until: Time) {
        let busy = self.on_air.end.min(until) - self.on_air.start;
        match self.outcome {
            Outcome::Success => {
                let payload = self.payload.end.min(until) - self.payload.start;
                let received = self.received_end.min(until) - self.payload.start;
                time.payload += received;
                time.errors += payload - received;
                time.overhead += busy - payload;
            }
            Outcome::Collision => time.collisions += busy,
            Outcome::Error => time.errors += busy,
        }
    }

    /// The channel's time as of `now`. A busy period is booked whole as it begins, and idle time as it ends.
    pub fn time_as_of(&self, now: Time, booked: &ChannelTime) -> ChannelTime {
        let mut whole = ChannelTime::default();
        self.add_to(&mut whole, Time::NEVER);
        let mut elapsed = booked.since(&whole);
        self.add_to(&mut elapsed, now);
        elapsed.idle += now - self.on_air.end;
        elapsed
    }

    /// Each sender's part of the time before `until`. Colliders share it by the lengths of their frames.
    #[inline]
    pub fn airtimes(&self, until: Time) -> impl Iterator<Item = (&Sender, Duration)> {
        // In whole microseconds the product below stays within 64 bits.
        let weight = |sender: &Sender| (sender.first_frame.as_nanos() / 1000).max(1);
        let mut time_left = (self.on_air.end.min(until) - self.on_air.start).as_nanos();
        let mut weight_left: u64 = self.senders.iter().map(weight).sum();
        self.senders.iter().map(move |sender| {
            let part = if weight(sender) == weight_left {
                time_left
            } else {
                time_left * weight(sender) / weight_left
            };
            time_left -= part;
            weight_left -= weight(sender);
            (sender, Duration::from_nanos(part))
        })
    }
}
