//! Carrier sense where all hear each other: whose backoff ends next.
//!
//! All bystanders count the same idle slots. So a backoff is kept as the count at which it ends, and freezing it
//! costs nothing. The few that count from a moment of their own sit in a side list, which each busy period empties.

use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_phy::Phy;

use super::wheel::Wheel;
use crate::roles::{ContenderId, Table};

/// Where a contender's backoff is kept.
#[derive(Debug, Clone, Copy)]
enum Place {
    /// It ends at this count of idle slots, which may have passed. With a packet, it is in the wheel.
    EndsAt(u64),
    /// At this position in the side list.
    Aside(usize),
    /// Nowhere, since it has ended and the attempt is under way.
    Sending,
}

/// A backoff that counts its slots from another moment than everyone else's.
#[derive(Debug, Clone, Copy)]
struct Aside {
    contender: ContenderId,
    from: Time,
    slots: u64,
    has_packet: bool,
}

#[derive(Debug)]
pub(super) struct Countdown {
    slot: Duration,
    difs: Duration,
    /// From a frame's start until the others have noticed it.
    blind: Duration,
    /// While bystanders sense the medium as busy, the NAV included.
    busy: Range<Time>,
    /// When bystanders start to count slots.
    grid: Time,
    /// The idle slots that bystanders had counted before `grid`.
    pub idle_slots: u64,
    wheel: Wheel,
    places: Table<ContenderId, Place>,
    /// An entry that has been taken out leaves a gap.
    aside: Vec<Option<Aside>>,
    earliest_aside: Time,
}

impl Countdown {
    /// An idle medium, and every counter at zero.
    pub fn new(phy: &Phy, contenders: usize) -> Self {
        Self {
            slot: phy.slot,
            difs: phy.difs(),
            blind: phy.propagation_delay + Phy::SENSING,
            busy: Time::ZERO..Time::ZERO,
            grid: Time::ZERO,
            idle_slots: 0,
            wheel: Wheel::new(contenders),
            places: (0..contenders).map(|_| Place::EndsAt(0)).collect(),
            aside: Vec::new(),
            earliest_aside: Time::NEVER,
        }
    }

    /// When the medium clears for bystanders, so that their DIFS begins.
    #[inline]
    pub fn clear(&self) -> Time {
        Time::ZERO + (self.grid - (Time::ZERO + self.difs))
    }

    /// When the next contender starts to send, unless something happens first.
    #[inline]
    pub fn next_access(&self) -> Time {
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

    /// Starts a backoff of `slots` for a contender for which the medium clears at `clear`.
    #[inline]
    pub fn start(&mut self, contender: ContenderId, clear: Time, slots: u64, has_packet: bool) {
        self.count(contender, clear + self.difs, slots, has_packet);
    }

    #[inline]
    fn count(&mut self, contender: ContenderId, from: Time, slots: u64, has_packet: bool) {
        if from == self.grid {
            if has_packet {
                self.wheel.insert(contender, self.idle_slots + slots, self.idle_slots);
            }
            self.places[contender] = Place::EndsAt(self.idle_slots + slots);
            return;
        }
        if has_packet {
            self.earliest_aside = self.earliest_aside.min(from + self.slot * slots);
        }
        self.places[contender] = Place::Aside(self.aside.len());
        self.aside.push(Some(Aside { contender, from, slots, has_packet }));
    }

    /// Lets a bystander of the latest busy period resume at a time of its own.
    pub fn set_apart(&mut self, contender: ContenderId, clear: Time, has_packet: bool) {
        if let Place::EndsAt(end) = self.places[contender] {
            if has_packet {
                self.wheel.remove(contender, end);
                self.wheel.find_earliest(self.idle_slots);
            }
            self.start(contender, clear, end.saturating_sub(self.idle_slots), has_packet);
        }
    }

    /// A packet that finds its queue empty waits for a counter that still runs. Otherwise, on a busy medium it
    /// needs the new backoff that `draw` gives, and on an idle one it goes a DIFS after its arrival.
    #[inline]
    pub fn wake(&mut self, contender: ContenderId, now: Time, draw: impl FnOnce() -> u64) {
        let (from, slots, is_busy) = match self.places[contender] {
            Place::EndsAt(end) => (self.grid, end.saturating_sub(self.idle_slots), self.busy.contains(&now)),
            // A sender's own frame sets no NAV for it.
            Place::Aside(position) => {
                let Some(Aside { from, slots, .. }) = self.aside[position].take() else { return };
                (from, slots, now + self.difs < from)
            }
            Place::Sending => return,
        };
        let (from, slots) = if slots > 0 && from + self.slot * slots > now {
            (from, slots)
        } else if is_busy {
            (from, draw())
        } else {
            (from.max(now + self.difs), 0)
        };
        self.count(contender, from, slots, true);
    }

    /// Gives `send` all that start before they can sense the first, which starts now, and freezes the others.
    #[inline]
    pub fn seize(&mut self, now: Time, mut send: impl FnMut(ContenderId, Time)) {
        let sensed = now + self.blind;
        while let start = self.end_of(self.wheel.earliest())
            && start <= sensed
        {
            self.wheel.take_earliest(|contender| {
                self.places[contender] = Place::Sending;
                send(contender, start);
            });
        }
        self.idle_slots += self.whole_slots(self.grid, sensed);

        for &Aside { contender, from, slots, has_packet } in self.aside.iter().flatten() {
            let start = from + self.slot * slots;
            if has_packet && start <= sensed {
                self.places[contender] = Place::Sending;
                send(contender, start);
                continue;
            }
            let end = self.idle_slots + slots.saturating_sub(self.whole_slots(from, sensed));
            if has_packet {
                self.wheel.insert(contender, end, self.idle_slots);
            }
            self.places[contender] = Place::EndsAt(end);
        }
        self.aside.clear();
        self.earliest_aside = Time::NEVER;
        self.busy.start = sensed;
    }

    /// Says until when bystanders sense the new busy period, and when their DIFS begins.
    #[inline]
    pub fn hold(&mut self, busy_until: Time, clear: Time) {
        self.busy.end = busy_until;
        self.grid = clear + self.difs;
    }
}
