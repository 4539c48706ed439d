//! The latest transmission or collision, and whose time it is.

use std::ops::Range;

use airfair_core::engine::Moment;
use airfair_core::{Duration, Time};
use bevy_ecs::prelude::*;

use crate::entities::{ChannelTime, ContenderId, Occupancy, Outcome, Sender};

/// The attempts that wait for their answers or timeouts. The last to end comes first.
#[derive(Component, Debug, Default)]
pub struct Endings(pub Vec<(Moment, ContenderId)>);

/// The latest transmission or collision. The nodes that take no part in it are its *bystanders*.
#[derive(Component, Debug)]
pub struct BusyPeriod {
    /// How many there have been, and how many of those went on with a TXOP.
    pub number: u64,
    pub continuations: u64,
    /// From the first start until the last frame has passed everyone.
    pub occupancy: Occupancy,
    /// When the bystanders' AIFS begins, and until when they sense it.
    pub clear: Time,
    pub busy_until: Time,
}

impl BusyPeriod {
    pub fn none_yet() -> Self {
        let occupancy = Occupancy::new(Outcome::Success, Range::default());
        Self { number: 0, continuations: 0, occupancy, busy_until: Time::ZERO, clear: Time::ZERO }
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
    pub fn airtimes<'a>(
        &self,
        senders: &'a [Sender],
        until: Time,
    ) -> impl Iterator<Item = (&'a Sender, Duration)> + use<'a> {
        // In whole microseconds the product below stays within 64 bits.
        let weight = |sender: &Sender| (sender.first_frame.as_nanos() / 1000).max(1);
        let mut time_left = (self.occupancy.on_air.end.min(until) - self.occupancy.on_air.start).as_nanos();
        let mut weight_left: u64 = senders.iter().map(weight).sum();
        senders.iter().map(move |sender| {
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
