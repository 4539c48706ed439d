//! Windows and backoffs. A medium says when slots are idle, and these rules say how they count.

use airfair_core::{Duration, Time};
use rand::RngExt;

use crate::Rules;
use crate::roles::{Contender, ContenderId, Mac};

/// A counter, with the moment from which it counts while the medium stays idle. That is the end of an AIFS.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Backoff {
    pub from: Time,
    pub slots: u64,
}

/// How counters count.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Counting {
    pub slot: Duration,
    pub is_edca: bool,
}

impl Counting {
    pub fn of(rules: &Rules) -> Self {
        Self { slot: rules.phy.slot, is_edca: rules.qos }
    }

    /// When a counter lets its contender send, unless the medium turns busy first.
    #[inline]
    pub fn end(self, backoff: Backoff) -> Time {
        backoff.from + self.slot * backoff.slots
    }

    /// What a counter has lost when it senses a frame: the whole idle slots, and under EDCA one more, since it
    /// steps down at the start of each slot.
    #[inline]
    pub fn slots_lost(self, from: Time, sensed: Time) -> u64 {
        if sensed < from {
            0
        } else {
            (sensed - from).as_nanos() / self.slot.as_nanos() + u64::from(self.is_edca)
        }
    }

    /// The counter of a contender whose empty queue gets a packet now.
    ///
    /// One that still runs is kept. Otherwise, on a busy medium it needs the new backoff that `draw` gives. On an
    /// idle one it goes a DIFS after the arrival, or under EDCA at the next slot boundary.
    #[inline]
    pub fn wake(
        self,
        backoff: Backoff,
        aifs: Duration,
        now: Time,
        is_busy: bool,
        draw: impl FnOnce() -> u64,
    ) -> Backoff {
        let Backoff { from, slots } = backoff;
        if self.is_edca && now > from {
            let lost = self.slots_lost(from, now);
            // ns-3 holds a running counter back by one slot here.
            return Backoff {
                from: from + self.slot * (lost + u64::from(slots > lost)),
                slots: slots.saturating_sub(lost),
            };
        }
        if slots > 0 && self.end(backoff) > now {
            backoff
        } else if is_busy {
            Backoff { from, slots: draw() }
        } else {
            Backoff { from: if self.is_edca { from } else { from.max(now + aifs) }, slots: 0 }
        }
    }
}

impl Contender {
    /// Doubles the window, or starts it over: after `max_attempts` failures in a row, and under EDCA after one more.
    #[inline]
    pub(crate) fn count_failure(&mut self, is_edca: bool) {
        let starts_over = self.failures + u32::from(!is_edca) >= self.max_attempts;
        self.failures = if starts_over { 0 } else { self.failures + 1 };
    }
}

impl Mac {
    /// A backoff in slots: uniform on 0 to the window, which has doubled with each failure.
    #[inline(always)]
    pub(crate) fn draw_backoff<const EXTRAS: bool>(&mut self, id: ContenderId) -> u64 {
        if EXTRAS {
            self.take_settings_of(self.contenders[id].node);
        }
        let contender = &mut self.contenders[id];
        contender.random.random_range(0..=contender.window.after(contender.failures)).into()
    }

    /// A higher category of its own node has won at the same moment. That counts as a failure for the window, and
    /// without an agreement for the packet at the head too.
    pub(crate) fn lose_internal_collision(&mut self, id: ContenderId) {
        if !self.rules.has_agreement() {
            let lane = self.next_lane::<true>(id);
            self.contenders[id].attempt.lane = lane;
            self.lanes[lane].serve_alone::<true>(self.contenders[id].buffer.last_departure);
            self.lanes[lane].end_flight(false);
            self.drop_if_out_of_attempts(lane);
            self.observers.touch(self.lanes[lane].station);
        }
        self.contenders[id].count_failure(true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SLOT: Duration = Duration::from_micros(9);

    fn at(micros: u64) -> Time {
        Time::from_nanos(1000 * micros)
    }

    #[test]
    fn under_edca_a_counter_loses_one_more_slot_once_the_aifs_is_over() {
        let lost = |is_edca| {
            [99, 100, 108, 122].map(|sensed| Counting { slot: SLOT, is_edca }.slots_lost(at(100), at(sensed)))
        };
        assert_eq!((lost(false), lost(true)), ([0, 0, 0, 2], [0, 1, 1, 3]));
    }

    #[test]
    fn under_edca_a_packet_goes_at_a_slot_boundary() {
        let counting = Counting { slot: SLOT, is_edca: true };
        let start = |slots, now, is_busy| {
            counting.end(counting.wake(Backoff { from: at(100), slots }, SLOT, at(now), is_busy, || 7))
        };
        assert_eq!([start(0, 50, true), start(0, 90, false), start(0, 120, false)], [163, 100, 127].map(at));
        assert_eq!([start(5, 50, true), start(5, 120, false), start(3, 120, false)], [145, 154, 127].map(at));
    }
}
