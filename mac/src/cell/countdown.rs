//! Carrier sense where all hear each other: whose backoff ends next.
//!
//! All bystanders with one AIFS count the same idle slots. So a backoff is kept as the count at which it ends, and
//! freezing it costs nothing. The few that count from a moment of their own sit in a side list, which each busy
//! period empties.

use airfair_core::{Duration, Time};
use airfair_phy::Phy;
use bevy_ecs::prelude::*;

use super::wheel::Wheel;
use crate::entities::{ContenderId, Count, Counting, Id, Waking};
use crate::frames::Rules;

/// Where a contender's backoff is kept.
#[derive(Debug, Clone, Copy)]
pub enum Place {
    /// It ends at this count of its class, which may have passed. With a packet, it is in that class's wheel.
    Counted { class: u8, end: u64 },
    /// At this position in the side list.
    Aside(usize),
    /// Nowhere, since it has ended and its contender does not send.
    Ended,
    /// Nowhere, since its contender has sent in the busy period of this number. Unless another begins, the medium
    /// clears for it at this time.
    Sent { clear: Time, period: u64 },
    /// Nowhere, since an arrival has called for a new one. That will count from this time.
    Drawing { class: u8, from: Time },
}

/// A backoff that counts its slots from another moment than the rest of its class.
#[derive(Debug, Clone, Copy)]
struct Aside {
    contender: ContenderId,
    class: u8,
    count: Count,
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
    counted: u64,
    wheel: Wheel,
}

impl Class {
    #[inline(always)]
    fn next_access(&self, counting: &Counting) -> Time {
        match self.wheel.earliest() {
            Wheel::EMPTY => Time::NEVER,
            end => self.grid.plus(counting.span(end - self.counted)),
        }
    }

    /// Lets a counter count with the bystanders. `number` is that of the class.
    #[inline(always)]
    fn join(&mut self, number: u8, contender: ContenderId, slots: u64, has_packet: bool) -> Place {
        if has_packet {
            self.wheel.insert(contender, self.counted + slots, self.counted);
        }
        Place::Counted { class: number, end: self.counted + slots }
    }

    /// Gives `send` all that start before a frame is `sensed`, and freezes the others. Gives the whole idle slots.
    #[inline(always)]
    fn freeze(&mut self, counting: &Counting, sensed: Time, mut send: impl FnMut(ContenderId, Time)) -> u64 {
        while let start = self.next_access(counting)
            && start <= sensed
        {
            self.wheel.take_earliest(|contender| send(contender, start));
        }
        let lost = counting.slots_lost(self.grid, sensed);
        self.counted += lost;
        lost.saturating_sub(counting.early_steps)
    }
}

/// The classes by their numbers. Most networks have only the first, which is therefore not behind a pointer.
#[derive(Debug)]
struct Classes {
    first: Class,
    others: Vec<Class>,
}

impl Classes {
    #[inline(always)]
    fn get(&mut self, number: u8) -> &mut Class {
        if number == 0 { &mut self.first } else { &mut self.others[usize::from(number) - 1] }
    }
}

/// The backoffs of a cell.
#[derive(Component, Debug)]
pub struct Countdown {
    counting: Counting,
    sifs: Duration,
    /// From a frame's start until the others have noticed it.
    blind: Duration,
    /// From when until when bystanders sense the medium as busy, the NAV included.
    busy_from: Time,
    busy_until: Time,
    /// When the medium clears for bystanders, so that their AIFS begins.
    pub clear: Time,
    /// The whole idle slots that a bystander of the first class has seen.
    pub idle_slots: u64,
    /// When the next contender starts to send, unless something happens first.
    pub next_access: Time,
    classes: Classes,
    /// By contender.
    pub places: Vec<Place>,
    /// An entry that has been taken out leaves a gap.
    aside: Vec<Option<Aside>>,
}

impl Countdown {
    /// An idle medium, with a counter at zero for each contender, given by its AIFSN.
    pub fn new(rules: &Rules, counting: Counting, aifsns: &[u8]) -> Self {
        let aifsn = aifsns.first().copied().unwrap_or(2);
        let (aifs, wheel) = (rules.aifs(aifsn), Wheel::new(aifsns.len()));
        let first = Class { aifsn, aifs, grid: Time::ZERO, counted: 0, wheel };
        let mut countdown = Self {
            counting,
            sifs: rules.phy.sifs,
            blind: rules.phy.propagation_delay + Phy::SENSING,
            busy_from: Time::ZERO,
            busy_until: Time::ZERO,
            clear: Time::ZERO,
            idle_slots: 0,
            next_access: Time::NEVER,
            classes: Classes { first, others: Vec::new() },
            places: vec![Place::Ended; aifsns.len()],
            aside: Vec::new(),
        };
        for (row, &aifsn) in aifsns.iter().enumerate() {
            let number = countdown.class_of(aifsn);
            let class = countdown.classes.get(number);
            class.grid = Time::ZERO + (class.aifs - counting.idle_at_start);
            countdown.places[row] = Place::Counted { class: number, end: 0 };
        }
        countdown
    }

    #[inline(always)]
    fn class_of(&mut self, aifsn: u8) -> u8 {
        if self.classes.first.aifsn == aifsn { 0 } else { self.other_class(aifsn) }
    }

    #[inline(never)]
    fn other_class(&mut self, aifsn: u8) -> u8 {
        let others = &mut self.classes.others;
        let position = others.iter().position(|class| class.aifsn == aifsn).unwrap_or_else(|| {
            let aifs = self.sifs + self.counting.slot * aifsn.into();
            let wheel = Wheel::new(self.places.len());
            others.push(Class { aifsn, aifs, grid: self.clear + aifs, counted: 0, wheel });
            others.len() - 1
        });
        position as u8 + 1
    }

    /// Starts a backoff of `slots` for a contender for which the medium clears at `clear`.
    #[inline(always)]
    pub fn start(&mut self, contender: ContenderId, aifsn: u8, clear: Time, slots: u64, has_packet: bool) {
        let class = self.class_of(aifsn);
        let from = clear.plus(self.classes.get(class).aifs);
        self.count(contender, class, Count { from, slots }, has_packet);
    }

    /// Lets a counter count in a class.
    #[inline(always)]
    pub fn count(&mut self, contender: ContenderId, class: u8, count: Count, has_packet: bool) {
        if has_packet {
            self.next_access = self.next_access.min(self.counting.end(count));
        }
        let own = self.classes.get(class);
        self.places[contender.index()] = if count.from == own.grid {
            own.join(class, contender, count.slots, has_packet)
        } else {
            self.aside.push(Some(Aside { contender, class, count, has_packet }));
            Place::Aside(self.aside.len() - 1)
        };
    }

    /// Takes a contender's counter out, with its class, if it is counting.
    #[inline]
    fn take(&mut self, contender: ContenderId, has_packet: bool) -> Option<(u8, Count)> {
        let taken = match self.places[contender.index()] {
            Place::Counted { class, end } => {
                let own = self.classes.get(class);
                if has_packet {
                    own.wheel.remove(contender, end);
                    own.wheel.find_earliest(own.counted);
                }
                (class, Count { from: own.grid, slots: end.saturating_sub(own.counted) })
            }
            Place::Aside(position) => self.aside[position].take().map(|aside| (aside.class, aside.count))?,
            _ => return None,
        };
        if has_packet {
            self.find_next_access();
        }
        Some(taken)
    }

    #[inline]
    fn find_next_access(&mut self) {
        let Self { classes: Classes { first, others }, counting, aside, .. } = &*self;
        let of_others = others.iter().map(|class| class.next_access(counting));
        let aside =
            aside.iter().flatten().filter(|aside| aside.has_packet).map(|aside| counting.end(aside.count));
        self.next_access = of_others.chain(aside).fold(first.next_access(counting), Time::min);
    }

    /// Lets a bystander of the latest busy period resume at a time of its own.
    pub fn set_apart(&mut self, contender: ContenderId, aifsn: u8, clear: Time, has_packet: bool) {
        if let Some((_, count)) = self.take(contender, has_packet) {
            self.start(contender, aifsn, clear, count.slots, has_packet);
        }
    }

    /// Takes a contender out of contention that has just lost its last packet.
    pub fn rest(&mut self, contender: ContenderId) {
        if let Some((class, count)) = self.take(contender, true) {
            self.count(contender, class, count, false);
        }
    }

    /// Lets a contender contend whose empty queue has got a packet. Says whether it needs a new backoff for that.
    #[inline]
    pub fn wake(&mut self, contender: ContenderId, now: Time) -> bool {
        let is_aside = matches!(self.places[contender.index()], Place::Aside(_));
        let Some((class, count)) = self.take(contender, false) else { return false };
        let aifs = self.classes.get(class).aifs;
        // A sender's own frame sets no NAV for it.
        let is_busy =
            if is_aside { now + aifs < count.from } else { (self.busy_from..self.busy_until).contains(&now) };
        let woken = (self.counting.wake)(&self.counting, Waking { now, count, aifs, is_busy });
        match woken {
            Some(count) => self.count(contender, class, count, true),
            None => self.places[contender.index()] = Place::Drawing { class, from: count.from },
        }
        woken.is_none()
    }

    /// Gives `send` all that start before they can sense a frame which starts now, and freezes the others. Each of
    /// the former must then be given its [`Place`].
    #[inline(always)]
    pub fn seize(&mut self, now: Time, mut send: impl FnMut(ContenderId, Time)) {
        let (sensed, counting) = (now.plus(self.blind), &self.counting);
        self.idle_slots += self.classes.first.freeze(counting, sensed, &mut send);
        for class in &mut self.classes.others {
            class.freeze(counting, sensed, &mut send);
        }
        for &Aside { contender, class, count, has_packet } in self.aside.iter().flatten() {
            if has_packet && counting.end(count) <= sensed {
                send(contender, counting.end(count));
            } else {
                let left = count.slots.saturating_sub(counting.slots_lost(count.from, sensed));
                self.places[contender.index()] =
                    self.classes.get(class).join(class, contender, left, has_packet);
            }
        }
        self.aside.clear();
        self.busy_from = sensed;
    }

    /// Says until when bystanders sense the new busy period, and when their AIFS begins.
    #[inline(always)]
    pub fn hold(&mut self, busy_until: Time, clear: Time) {
        (self.busy_until, self.clear) = (busy_until, clear);
        let resume = |class: &mut Class| {
            class.grid = clear.plus(class.aifs);
            class.next_access(&self.counting)
        };
        let first = resume(&mut self.classes.first);
        self.next_access = self.classes.others.iter_mut().map(resume).fold(first, Time::min);
    }
}
