//! One node's view of the medium, and the counters that wait for it.

use airfair_core::{Duration, Time};

use crate::Sensed;
use crate::contention::{Backoff, Counting};
use crate::roles::ContenderId;

/// The backoff of one contender.
#[derive(Debug, Clone, Copy)]
pub(super) struct Counter {
    pub contender: ContenderId,
    pub aifs: Duration,
    pub slots: u64,
    /// It counts from no earlier than this, even if its AIFS is over.
    pub not_before: Time,
}

/// Each reason for which the medium is busy, with its end.
#[derive(Debug, Clone)]
pub(super) struct Carrier {
    pub counting: Counting,
    /// The node's own frame.
    pub sending_until: Time,
    /// The frame that it is locked on to.
    pub locked_until: Time,
    /// The summed power of its signals. It is `NEVER` while that reaches the threshold.
    pub energy_until: Time,
    pub nav: Time,
    /// The part of an EIFS that goes beyond the DIFS.
    pub eifs_until: Time,
    /// Its own attempt, which holds up all its categories. It is `NEVER` while one is under way.
    pub attempt_until: Time,
    /// The medium is busy until then, whatever happens.
    pub surely_until: Time,
    /// From the highest category down.
    pub counters: Vec<Counter>,
    /// The AIFS after which it counts idle slots for [`Sensed`].
    pub sensing_aifs: Duration,
    pub sensed: Sensed,
}

impl Carrier {
    pub fn new(counting: Counting, counters: Vec<Counter>, sensing_aifs: Duration) -> Self {
        Self {
            counting,
            sending_until: Time::ZERO,
            locked_until: Time::ZERO,
            energy_until: Time::ZERO,
            nav: Time::ZERO,
            eifs_until: Time::ZERO,
            attempt_until: Time::ZERO,
            surely_until: Time::ZERO,
            counters,
            sensing_aifs,
            sensed: Sensed::default(),
        }
    }

    /// Until when it sends, is locked, senses energy or has a NAV.
    #[inline]
    pub fn busy_until(&self) -> Time {
        self.sending_until.max(self.locked_until).max(self.energy_until).max(self.nav)
    }

    /// When its AIFS begins, unless something happens first.
    #[inline]
    fn clear(&self) -> Time {
        self.busy_until().max(self.eifs_until).max(self.attempt_until)
    }

    #[inline]
    pub fn backoff(&self, counter: &Counter) -> Backoff {
        Backoff { from: counter.not_before.max(self.clear() + counter.aifs), slots: counter.slots }
    }

    /// Stops the counters. The caller then sets the end of its reason.
    #[inline(always)]
    pub fn freeze(&mut self, at: Time) {
        if at > self.energy_until && at > self.clear() {
            self.count_idle(self.clear(), at);
        }
    }

    /// The medium was idle from `clear` until `at`.
    #[inline(always)]
    fn count_idle(&mut self, clear: Time, at: Time) {
        for counter in &mut self.counters {
            let lost = self.counting.slots_lost(counter.not_before.max(clear + counter.aifs), at);
            counter.slots = counter.slots.saturating_sub(lost);
        }
        if at >= clear + self.sensing_aifs {
            self.sensed.idle_slots +=
                (at - (clear + self.sensing_aifs)).as_nanos() / self.counting.slot.as_nanos();
            self.sensed.busy_periods += 1;
        }
    }

    /// The counters that have ended and whose contenders have a packet, as a bit for each position.
    #[inline(always)]
    pub fn ended(&self, now: Time, has_packet: impl Fn(ContenderId) -> bool) -> u8 {
        // Most polls find the medium busy.
        if self.clear() > now {
            return 0;
        }
        let has_ended = |counter: &Counter| {
            has_packet(counter.contender) && self.counting.end(self.backoff(counter)) <= now
        };
        self.counters.iter().rev().fold(0, |bits, counter| bits << 1 | u8::from(has_ended(counter)))
    }

    /// The earliest time from now on at which the counter of a contender with a packet could end. Once its AIFS is
    /// running, that is the very time.
    ///
    /// A NAV, an EIFS, energy and a lock before its header can all end sooner than it now seems.
    #[inline(always)]
    pub fn soonest_end(&self, now: Time, has_packet: impl Fn(ContenderId) -> bool) -> Time {
        let mut soonest = Time::NEVER;
        for counter in self.counters.iter().filter(|counter| has_packet(counter.contender)) {
            let from = self.backoff(counter).from.min(now.max(self.surely_until) + counter.aifs);
            soonest = soonest.min(self.counting.end(Backoff { from, slots: counter.slots }));
        }
        soonest.max(now)
    }
}
