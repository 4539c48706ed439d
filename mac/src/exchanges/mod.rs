//! The beginning and the end of an attempt. What happens between them is up to the medium.

mod attempt;
mod timing;

use airfair_core::Time;
use airfair_phy::Frame;

pub use attempt::{Attempt, Departure, Outcome};
pub use timing::{AfterCollision, AfterError, Exchange, Rules};

use crate::roles::{ContenderId, LinkId, Mac};
use crate::{Fate, Sensing};

impl Mac {
    /// Chooses what a contender sends at `start`, and at which rate.
    #[inline]
    pub(crate) fn begin_attempt(&mut self, id: ContenderId, start: Time) {
        let (lane_id, serving) = self.serve_next(id);
        let (station, link) = (self.lanes[lane_id].station, self.lanes[lane_id].link);
        self.take_settings(station);
        if self.links[link].rate_control.is_some() {
            self.choose_rate(link, serving.queued.bytes, start);
            self.show_rate(station);
        }
        let (rate, attempt) = (self.links[link].rate, &mut self.contenders[id].attempt);
        if (attempt.exchange.rate, attempt.exchange.payload_bytes) != (rate, serving.queued.bytes) {
            attempt.exchange = self.rules.exchange(rate, serving.queued.bytes);
        }
        (attempt.station, attempt.lane, attempt.flow) = (station, lane_id, serving.queued.flow);
        (attempt.start, attempt.number, attempt.departure) = (start, serving.attempts, None);
        self.observers.touch_attempt(station, id);
    }

    fn choose_rate(&mut self, link: LinkId, payload_bytes: u32, start: Time) {
        let link = &mut self.links[link];
        let frame = Frame::with_payload(link.rate, payload_bytes);
        if let Some(control) = &mut link.rate_control {
            link.rate = control.choose(&mut airfair_phy::Link::new(
                &self.rules.phy,
                link.errors.as_mut(),
                frame,
                start,
            ));
        }
    }

    /// Draws whether the error model of its link corrupts a contender's data frame.
    #[inline]
    pub(crate) fn is_corrupted(&mut self, id: ContenderId) -> bool {
        let Attempt { lane, start, exchange, .. } = &self.contenders[id].attempt;
        let Some(errors) = &mut self.links[self.lanes[*lane].link].errors else { return false };
        errors.corrupts(Frame::with_payload(exchange.rate, exchange.payload_bytes), *start).unwrap_or_else(
            |cause| {
                self.fail(cause);
                false
            },
        )
    }

    /// Counts an attempt whose outcome is known, and lets its packet go if that was acknowledged or is out of attempts.
    #[inline]
    pub(crate) fn end_attempt(&mut self, id: ContenderId, medium: &dyn Sensing) {
        let contender = &mut self.contenders[id];
        let Attempt { outcome, number, lane, flow, station, ref exchange, .. } = contender.attempt;
        let counters = &mut self.flows[flow].counters;
        counters.attempts += 1;
        counters.attempted_bytes += u64::from(exchange.payload_bytes);
        counters.attempted_payload_time += exchange.payload_time;
        counters.collisions += u64::from(outcome == Outcome::Collision);
        counters.errors += u64::from(outcome == Outcome::Error);

        if let Some(control) = &mut self.links[self.lanes[lane].link].rate_control
            && !(exchange.uses_rts && outcome == Outcome::Collision)
        {
            control.report(outcome == Outcome::Success);
        }
        if outcome != Outcome::Success && number < contender.max_attempts {
            contender.failures += 1;
        } else {
            contender.failures = 0;
            self.depart(id, if outcome == Outcome::Success { Fate::Delivered } else { Fate::OutOfAttempts });
        }
        self.observers.touch_attempt(station, id);
        self.show_attempt_end(id, medium);
    }
}
