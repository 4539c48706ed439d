//! The latest transmission or collision, and whose time it is.

use std::ops::Range;

use airfair_core::{Duration, Time};

use crate::measuring::Occupancy;
use crate::roles::ContenderId;
use crate::{ChannelTime, Outcome};

/// A contender that takes part in a busy period.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sender {
    pub contender: ContenderId,
    pub start: Time,
    /// The length of its first frame, if it has company.
    pub first_frame: Duration,
}

#[derive(Debug)]
pub(super) struct BusyPeriod {
    /// By start, and then by contender.
    pub senders: Vec<Sender>,
    /// From the first start until the last frame has passed everyone.
    pub occupancy: Occupancy,
}

impl BusyPeriod {
    pub fn none_yet() -> Self {
        Self { senders: Vec::new(), occupancy: Occupancy::new(Outcome::Success, Range::default()) }
    }

    /// The channel's time as of `now`. A busy period is booked whole as it begins, and idle time as it ends.
    pub fn time_as_of(&self, now: Time, booked: &ChannelTime) -> ChannelTime {
        let mut whole = ChannelTime::default();
        self.occupancy.add_to(&mut whole);
        let mut elapsed = booked.since(&whole);
        self.occupancy.within(Time::ZERO..now).add_to(&mut elapsed);
        elapsed.idle += now - self.occupancy.on_air.end;
        elapsed
    }

    /// Each sender's part of the time before `until`. Colliders share it by the lengths of their frames.
    #[inline]
    pub fn airtimes(&self, until: Time) -> impl Iterator<Item = (&Sender, Duration)> {
        // In whole microseconds the product below stays within 64 bits.
        let weight = |sender: &Sender| (sender.first_frame.as_nanos() / 1000).max(1);
        let mut time_left = (self.occupancy.on_air.end.min(until) - self.occupancy.on_air.start).as_nanos();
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
