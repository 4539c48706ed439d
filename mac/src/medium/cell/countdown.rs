//! Carrier sense where all hear each other: whose backoff ends next.
//!
//! All bystanders with one AIFS count the same idle slots. So a backoff is kept as the count at which it ends, and
//! freezing it costs nothing. The few that count from a moment of their own sit in a side list, which each busy
//! period empties.

use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_phy::Phy;

use super::wheel::Wheel;
use crate::contention::{Backoff, Counting};
use crate::roles::{Contender, ContenderId, Mac, Table};

/// Where a contender's backoff is kept.
#[derive(Debug, Clone, Copy)]
enum Place {
    /// It ends at this count of its class, which may have passed. With a packet, it is in that class's wheel.
    Counted { class: u8, end: u64 },
    /// At this position in the side list.
    Aside(usize),
    /// Nowhere, since it has ended and the attempt is under way.
    Sending,
}

/// A backoff that counts its slots from another moment than the rest of its class.
#[derive(Debug, Clone, Copy)]
struct Aside {
    contender: ContenderId,
    class: u8,
    backoff: Backoff,
    has_packet: bool,
}

/// The contenders with one AIFS.
#[derive(Debug)]
struct Class {
    aifsn: u8,
    aifs: Duration,
    /// When its bystanders start to count slots.
    grid: Time,
    /// The slots that they had counted before `grid`.
    count: u64,
    wheel: Wheel,
}

impl Class {
    #[inline]
    fn backoff(&self, end: u64) -> Backoff {
        Backoff { from: self.grid, slots: end.saturating_sub(self.count) }
    }

    #[inline]
    fn next_access(&self, counting: Counting) -> Time {
        match self.wheel.earliest() {
            Wheel::EMPTY => Time::NEVER,
            end => counting.end(Backoff { from: self.grid, slots: end - self.count }),
        }
    }
}

#[derive(Debug)]
pub(super) struct Countdown {
    counting: Counting,
    sifs: Duration,
    /// From a frame's start until the others have noticed it.
    blind: Duration,
    /// While bystanders sense the medium as busy, the NAV included.
    busy: Range<Time>,
    /// When the medium clears for bystanders, so that their AIFS begins.
    pub clear: Time,
    /// The whole idle slots that a bystander of the first class has seen.
    pub idle_slots: u64,
    /// When the next contender starts to send, unless something happens first.
    pub next_access: Time,
    classes: Vec<Class>,
    places: Table<ContenderId, Place>,
    /// An entry that has been taken out leaves a gap.
    aside: Vec<Option<Aside>>,
}

impl Countdown {
    /// An idle medium, and every counter at zero.
    pub fn new(mac: &Mac) -> Self {
        let mut countdown = Self {
            counting: Counting::of(&mac.rules),
            sifs: mac.rules.phy.sifs,
            blind: mac.rules.phy.propagation_delay + Phy::SENSING,
            busy: Time::ZERO..Time::ZERO,
            clear: Time::ZERO,
            idle_slots: 0,
            next_access: Time::NEVER,
            classes: Vec::new(),
            places: mac.contenders.iter().map(|_| Place::Sending).collect(),
            aside: Vec::new(),
        };
        for id in mac.contenders.ids() {
            countdown.places[id] =
                Place::Counted { class: countdown.class_of(mac.contenders[id].aifsn), end: 0 };
        }
        // Under the DCF an arrival waits a DIFS of its own, so none is needed at the start.
        if !mac.rules.qos {
            countdown.classes.iter_mut().for_each(|class| class.grid = Time::ZERO);
        }
        countdown
    }

    #[inline(always)]
    fn class_of(&mut self, aifsn: u8) -> u8 {
        self.classes.iter().position(|class| class.aifsn == aifsn).unwrap_or_else(|| self.add_class(aifsn))
            as u8
    }

    /// Without extras there is one class.
    #[inline(always)]
    fn in_use<const EXTRAS: bool>(classes: &mut [Class]) -> &mut [Class] {
        if EXTRAS { classes } else { &mut classes[..1] }
    }

    #[cold]
    fn add_class(&mut self, aifsn: u8) -> usize {
        let aifs = self.sifs + self.counting.slot * aifsn.into();
        self.classes.push(Class {
            aifsn,
            aifs,
            grid: self.clear + aifs,
            count: 0,
            wheel: Wheel::new(self.places.len()),
        });
        self.classes.len() - 1
    }

    /// Starts a backoff of `slots` for a contender for which the medium clears at `clear`.
    #[inline(always)]
    pub fn start<const EXTRAS: bool>(
        &mut self,
        id: ContenderId,
        contender: &Contender,
        clear: Time,
        slots: u64,
    ) {
        let class = if EXTRAS { self.class_of(contender.aifsn) } else { 0 };
        self.count(
            id,
            class,
            Backoff { from: clear + self.classes[usize::from(class)].aifs, slots },
            contender.has_packet(),
        );
    }

    #[inline(always)]
    fn count(&mut self, contender: ContenderId, class: u8, backoff: Backoff, has_packet: bool) {
        if has_packet {
            self.next_access = self.next_access.min(self.counting.end(backoff));
        }
        if backoff.from == self.classes[usize::from(class)].grid {
            self.places[contender] =
                Self::join(&mut self.classes, contender, class, backoff.slots, has_packet);
        } else {
            self.places[contender] = Place::Aside(self.aside.len());
            self.aside.push(Some(Aside { contender, class, backoff, has_packet }));
        }
    }

    /// Lets a counter count with the bystanders of its class.
    #[inline(always)]
    fn join(classes: &mut [Class], contender: ContenderId, class: u8, slots: u64, has_packet: bool) -> Place {
        let Class { count, wheel, .. } = &mut classes[usize::from(class)];
        if has_packet {
            wheel.insert(contender, *count + slots, *count);
        }
        Place::Counted { class, end: *count + slots }
    }

    /// Takes a contender's counter out, with its class, unless it is sending.
    #[inline]
    fn take(&mut self, contender: ContenderId, has_packet: bool) -> Option<(u8, Backoff)> {
        let taken = match self.places[contender] {
            Place::Counted { class, end } => {
                let own = &mut self.classes[usize::from(class)];
                if has_packet {
                    own.wheel.remove(contender, end);
                    own.wheel.find_earliest(own.count);
                }
                (class, own.backoff(end))
            }
            Place::Aside(position) => {
                self.aside[position].take().map(|aside| (aside.class, aside.backoff))?
            }
            Place::Sending => return None,
        };
        if has_packet {
            self.find_next_access();
        }
        Some(taken)
    }

    #[inline]
    fn find_next_access(&mut self) {
        let of_classes = self.classes.iter().map(|class| class.next_access(self.counting));
        let aside = self
            .aside
            .iter()
            .flatten()
            .filter(|aside| aside.has_packet)
            .map(|aside| self.counting.end(aside.backoff));
        self.next_access = of_classes.chain(aside).fold(Time::NEVER, Time::min);
    }

    /// Lets a bystander of the latest busy period resume at a time of its own.
    pub fn set_apart(&mut self, id: ContenderId, contender: &Contender, clear: Time) {
        if let Some((_, backoff)) = self.take(id, contender.has_packet()) {
            self.start::<true>(id, contender, clear, backoff.slots);
        }
    }

    /// Takes a contender out of contention that has just lost its last packet.
    pub fn rest(&mut self, contender: ContenderId) {
        if let Some((class, backoff)) = self.take(contender, true) {
            self.count(contender, class, backoff, false);
        }
    }

    /// Lets a contender contend whose empty queue has got a packet. `draw` gives a new backoff.
    #[inline]
    pub fn wake(&mut self, contender: ContenderId, now: Time, draw: impl FnOnce() -> u64) {
        let is_aside = matches!(self.places[contender], Place::Aside(_));
        let Some((class, backoff)) = self.take(contender, false) else { return };
        let aifs = self.classes[usize::from(class)].aifs;
        // A sender's own frame sets no NAV for it.
        let is_busy = if is_aside { now + aifs < backoff.from } else { self.busy.contains(&now) };
        self.count(contender, class, self.counting.wake(backoff, aifs, now, is_busy, draw), true);
    }

    /// Gives `send` all that start before they can sense a frame which starts now, and freezes the others.
    #[inline(always)]
    pub fn seize<const EXTRAS: bool>(&mut self, now: Time, mut send: impl FnMut(ContenderId, Time)) {
        let (sensed, counting) =
            (now + self.blind, Counting { is_edca: EXTRAS && self.counting.is_edca, ..self.counting });
        for (position, class) in Self::in_use::<EXTRAS>(&mut self.classes).iter_mut().enumerate() {
            while let start = class.next_access(counting)
                && start <= sensed
            {
                class.wheel.take_earliest(|contender| {
                    self.places[contender] = Place::Sending;
                    send(contender, start);
                });
            }
            let lost = counting.slots_lost(class.grid, sensed);
            class.count += lost;
            if position == 0 {
                self.idle_slots += lost.saturating_sub(counting.is_edca.into());
            }
        }
        for &Aside { contender, class, backoff, has_packet } in self.aside.iter().flatten() {
            self.places[contender] = if has_packet && counting.end(backoff) <= sensed {
                send(contender, counting.end(backoff));
                Place::Sending
            } else {
                let left = backoff.slots.saturating_sub(counting.slots_lost(backoff.from, sensed));
                Self::join(&mut self.classes, contender, class, left, has_packet)
            };
        }
        self.aside.clear();
        self.busy.start = sensed;
    }

    /// Says until when bystanders sense the new busy period, and when their AIFS begins.
    #[inline(always)]
    pub fn hold<const EXTRAS: bool>(&mut self, busy_until: Time, clear: Time) {
        (self.busy.end, self.clear, self.next_access) = (busy_until, clear, Time::NEVER);
        for class in Self::in_use::<EXTRAS>(&mut self.classes) {
            class.grid = clear + class.aifs;
            self.next_access = self.next_access.min(class.next_access(self.counting));
        }
    }
}
