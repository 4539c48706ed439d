//! One node's view of the medium, and the counters that wait for it.

use airfair_core::{Duration, Time};

use crate::entities::{Buffer, Column, ContenderId, Count, Counting, QueueId, Sensed, Waking};

/// The backoff of one contender.
#[derive(Debug, Clone, Copy)]
pub(super) struct Counter {
    pub contender: ContenderId,
    pub queue: QueueId,
    pub aifs: Duration,
    pub slots: u64,
    /// It counts from no earlier than this, even if its AIFS is over.
    pub not_before: Time,
    /// Whether it waits for the backoff that an arrival has called for.
    pub is_waking: bool,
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
    fn count(&self, counter: &Counter) -> Count {
        Count { from: counter.not_before.max(self.clear() + counter.aifs), slots: counter.slots }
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
            let lost = self.counting.slots_lost(counter.not_before.max(clear.plus(counter.aifs)), at);
            counter.slots = counter.slots.saturating_sub(lost);
        }
        let from = clear.plus(self.sensing_aifs);
        if at >= from {
            self.sensed.idle_slots += at.minus(from).as_nanos() / self.counting.slot.as_nanos();
            self.sensed.busy_periods += 1;
        }
    }

    /// The contenders whose counters have ended and that have a packet, from the highest category down.
    #[inline(always)]
    pub fn ended(&self, now: Time, buffers: &Column<Buffer>) -> impl Iterator<Item = ContenderId> {
        // Most polls find the medium busy.
        let counters = if self.clear() > now { &[] } else { &self.counters[..] };
        let has_ended =
            move |it: &&Counter| buffers[it.queue].has_packet() && self.counting.end(self.count(it)) <= now;
        counters.iter().filter(has_ended).map(|counter| counter.contender)
    }

    /// Lets a contender contend whose empty queue has got a packet. Says whether it needs a new backoff for that.
    pub fn wake(&mut self, id: ContenderId, now: Time) -> bool {
        let Some(position) = self.counters.iter().position(|counter| counter.contender == id) else {
            return false;
        };
        let (count, is_busy) = (self.count(&self.counters[position]), self.busy_until() > now);
        let counter = &mut self.counters[position];
        match (self.counting.wake)(&self.counting, Waking { now, count, aifs: counter.aifs, is_busy }) {
            Some(Count { from, slots }) if from == count.from => counter.slots = slots,
            Some(Count { from, slots }) => (counter.not_before, counter.slots) = (from, slots),
            None => counter.is_waking = true,
        }
        counter.is_waking
    }

    /// Gives a contender its new backoff. One that an arrival has called for counts from when the old one did.
    #[inline(always)]
    pub fn restart(&mut self, id: ContenderId, slots: u64, aifs: Duration) {
        let Some(counter) = self.counters.iter_mut().find(|counter| counter.contender == id) else { return };
        counter.slots = slots;
        if !std::mem::take(&mut counter.is_waking) {
            (counter.aifs, counter.not_before) = (aifs, Time::ZERO);
        }
    }

    /// The earliest time from now on at which the counter of a contender with a packet could end. Once its AIFS is
    /// running, that is the very time.
    ///
    /// A NAV, an EIFS, energy and a lock before its header can all end sooner than it now seems.
    #[inline(always)]
    pub fn soonest_end(&self, now: Time, buffers: &Column<Buffer>) -> Time {
        let mut soonest = Time::NEVER;
        for counter in self.counters.iter().filter(|counter| buffers[counter.queue].has_packet()) {
            let from = self.count(counter).from.min(now.max(self.surely_until) + counter.aifs);
            soonest = soonest.min(self.counting.end(Count { from, slots: counter.slots }));
        }
        soonest.max(now)
    }
}
