//! How backoffs count. A medium says when slots are idle, and these rules say what follows from that.

use airfair_core::{Duration, Time};
use bevy_ecs::prelude::*;

/// A counter, with the moment from which it counts while the medium stays idle. That is the end of an AIFS.
#[derive(Debug, Clone, Copy)]
pub struct Count {
    pub from: Time,
    pub slots: u64,
}

/// How things stand for a contender whose empty queue gets a packet.
#[derive(Debug, Clone, Copy)]
pub struct Waking {
    pub now: Time,
    pub count: Count,
    pub aifs: Duration,
    pub is_busy: bool,
}

/// The rules by which counters count: the DCF's, unless a plugin has put others on the channel.
#[derive(Component, Debug, Clone, Copy)]
pub struct Counting {
    pub slot: Duration,
    /// The steps that a counter takes as its AIFS ends, before a whole slot is over.
    pub early_steps: u64,
    /// The failures beyond `max_attempts` that it takes for a window to start over: 0 or 1.
    pub spare_failures: u32,
    /// How much of an AIFS is over as the run starts.
    pub idle_at_start: Duration,
    /// Gives the counter with which a contender wakes, unless it must draw a new backoff.
    pub wake: fn(&Self, Waking) -> Option<Count>,
}

impl Counting {
    /// The DCF's. An arrival waits a DIFS of its own, so none is needed at the start.
    pub fn of_dcf(slot: Duration) -> Self {
        Self {
            slot,
            early_steps: 0,
            spare_failures: 0,
            idle_at_start: Time::NEVER - Time::ZERO,
            wake: Self::wake,
        }
    }

    /// When a counter lets its contender send, unless the medium turns busy first.
    #[inline]
    pub fn end(&self, count: Count) -> Time {
        count.from + self.span(count.slots)
    }

    /// Windows and slots are bounded, so their product needs no check.
    #[inline]
    pub fn span(&self, slots: u64) -> Duration {
        Duration::from_nanos(self.slot.as_nanos() * slots)
    }

    /// What a counter has lost when it senses a frame.
    #[inline]
    pub fn slots_lost(&self, from: Time, sensed: Time) -> u64 {
        if sensed < from {
            0
        } else {
            sensed.minus(from).as_nanos() / self.slot.as_nanos() + self.early_steps
        }
    }

    /// A counter that still runs is kept. Otherwise a busy medium calls for a new backoff, and on an idle one the
    /// packet goes a DIFS after its arrival.
    fn wake(&self, Waking { now, count, aifs, is_busy }: Waking) -> Option<Count> {
        if count.slots > 0 && self.end(count) > now {
            return Some(count);
        }
        (!is_busy).then(|| Count { from: count.from.max(now + aifs), slots: 0 })
    }
}
