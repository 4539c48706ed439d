//! Carrier sense: when the channel is idle, and whose backoff ends next.

use std::ops::Range;

use airfair_core::{Duration, StationId, Time};
use airfair_phy::Phy;
use bevy_ecs::prelude::*;

use crate::wheel::Wheel;

/// A station that starts to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sender {
    /// Which one.
    pub station: StationId,
    /// When it starts.
    pub start: Time,
    /// Whether its data frame is lost although it is alone.
    pub(crate) is_corrupted: bool,
    /// The length of its first frame.
    pub(crate) first_frame: Duration,
}

impl Sender {
    #[inline]
    fn new(station: StationId, start: Time) -> Self {
        Self { station, start, is_corrupted: false, first_frame: Duration::ZERO }
    }
}

/// The channel's latest transmission, or its latest collision.
#[derive(Component, Debug, Default)]
pub struct BusyPeriod {
    pub(crate) senders: Vec<Sender>,
    /// From the first start until the last frame has passed everyone.
    pub(crate) on_air: Range<Time>,
    /// When the payload of a successful exchange is on the air.
    pub(crate) payload: Range<Time>,
}

impl BusyPeriod {
    /// Who takes part, by start and then by station.
    pub fn senders(&self) -> &[Sender] {
        &self.senders
    }
}

/// Where the backoff of a station with an empty queue is kept.
#[derive(Debug, Clone, Copy)]
pub(crate) enum PostBackoff {
    /// It ends at this idle-slot count, which may have passed.
    EndsAt(u64),
    /// At this position in the side list.
    Aside(usize),
}

/// A backoff that counts its slots from another moment than everyone else's.
#[derive(Debug, Clone, Copy)]
struct Aside {
    station: StationId,
    from: Time,
    slots: u64,
    has_packet: bool,
}

/// The channel as its stations sense it.
#[derive(Component, Debug)]
pub struct Medium {
    slot: Duration,
    pub(crate) difs: Duration,
    /// From a frame's start until the others have noticed it.
    blind: Duration,
    /// While stations sense it as busy, the NAV included.
    busy: Range<Time>,
    /// When bystanders start to count slots.
    grid: Time,
    /// The idle slots that bystanders had counted before `grid`.
    idle_slots: u64,
    busy_periods: u64,
    wheel: Wheel,
    /// Emptied by every busy period, since all that wait through one resume together.
    aside: Vec<Aside>,
    earliest_aside: Time,
}

impl Medium {
    pub(crate) fn new(phy: &Phy, stations: usize) -> Self {
        Self {
            slot: phy.slot,
            difs: phy.difs(),
            blind: phy.propagation_delay + Phy::SENSING,
            busy: Time::ZERO..Time::ZERO,
            grid: Time::ZERO,
            idle_slots: 0,
            busy_periods: 0,
            wheel: Wheel::new(stations),
            aside: Vec::new(),
            earliest_aside: Time::NEVER,
        }
    }

    /// The whole idle slots that a bystander has counted before the latest busy period.
    #[inline]
    pub fn idle_slots(&self) -> u64 {
        self.idle_slots
    }

    /// The transmissions and collisions that have begun. A collision counts once.
    #[inline]
    pub fn busy_periods(&self) -> u64 {
        self.busy_periods
    }

    /// When bystanders start to count slots again.
    #[inline]
    pub(crate) fn grid(&self) -> Time {
        self.grid
    }

    /// When the next station starts to send, unless something happens first.
    #[inline]
    pub(crate) fn next_access(&self) -> Time {
        self.end_of(self.wheel.earliest()).min(self.earliest_aside)
    }

    #[inline]
    fn end_of(&self, count: u64) -> Time {
        if count == Wheel::EMPTY { Time::NEVER } else { self.grid + self.slot * (count - self.idle_slots) }
    }

    #[inline]
    fn whole_slots(&self, from: Time, to: Time) -> u64 {
        (to - from).as_nanos() / self.slot.as_nanos()
    }

    /// Starts a backoff that counts `slots` from the moment `from`.
    #[inline]
    pub(crate) fn count(
        &mut self,
        station: StationId,
        from: Time,
        slots: u64,
        has_packet: bool,
    ) -> PostBackoff {
        if from == self.grid {
            if has_packet {
                self.wheel.insert(station, self.idle_slots + slots, self.idle_slots);
            }
            return PostBackoff::EndsAt(self.idle_slots + slots);
        }
        if has_packet {
            self.earliest_aside = self.earliest_aside.min(from + self.slot * slots);
        }
        self.aside.push(Aside { station, from, slots, has_packet });
        PostBackoff::Aside(self.aside.len() - 1)
    }

    /// Lets a station contend whose empty queue got a packet. `draw` gives a new backoff if one is due.
    #[inline]
    pub(crate) fn wake(
        &mut self,
        station: StationId,
        post: PostBackoff,
        now: Time,
        draw: impl FnOnce() -> u64,
    ) {
        let (from, slots, is_busy) = match post {
            PostBackoff::EndsAt(end) => {
                (self.grid, end.saturating_sub(self.idle_slots), self.busy.contains(&now))
            }
            // A sender's own frame sets no NAV for it.
            PostBackoff::Aside(position) => {
                let Aside { from, slots, .. } = self.aside[position];
                (from, slots, now + self.difs < from)
            }
        };
        let (from, slots) = if slots > self.whole_slots(from, now) {
            (from, slots)
        } else if is_busy {
            (from, draw())
        } else {
            (from.max(now + self.difs), 0)
        };
        self.count(station, from, slots, true);
    }

    /// Finds all that start before they can sense the first, which starts now, and freezes the others.
    ///
    /// `rejoin` is told where the backoff of a station without a packet has moved.
    #[inline]
    pub(crate) fn seize(
        &mut self,
        now: Time,
        senders: &mut Vec<Sender>,
        mut rejoin: impl FnMut(StationId, PostBackoff),
    ) {
        let sensed = now + self.blind;
        senders.clear();
        while let start = self.end_of(self.wheel.earliest())
            && start <= sensed
        {
            self.wheel.take_earliest(|station| senders.push(Sender::new(station, start)));
        }
        self.idle_slots += self.whole_slots(self.grid, sensed);

        for &Aside { station, from, slots, has_packet } in &self.aside {
            let start = from + self.slot * slots;
            if has_packet && start <= sensed {
                senders.push(Sender::new(station, start));
                continue;
            }
            let end = self.idle_slots + slots.saturating_sub(self.whole_slots(from, sensed));
            if has_packet {
                self.wheel.insert(station, end, self.idle_slots);
            } else {
                rejoin(station, PostBackoff::EndsAt(end));
            }
        }
        self.aside.clear();
        self.earliest_aside = Time::NEVER;
        if senders.len() > 1 {
            senders.sort_unstable_by_key(|sender| (sender.start, sender.station));
        }
        self.busy.start = sensed;
        self.busy_periods += 1;
    }

    /// Says until when bystanders sense the new busy period, and when they count again.
    #[inline]
    pub(crate) fn hold(&mut self, busy_until: Time, grid: Time) {
        self.busy.end = busy_until;
        self.grid = grid;
    }
}
