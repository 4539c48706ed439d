//! What becomes of an exchange's frames, and what follows from that.

use airfair_core::{Direction, Duration, Time};
use airfair_phy::Frame;

use super::{Attempt, Content, Failure, Step};
use crate::roles::{ContenderId, Mac};
use crate::{Fate, Sensing};

impl Mac {
    /// Lets a contender's data frames reach their receiver, and gives the payload that does.
    ///
    /// `survives` is asked for each frame in turn, with its bytes. The link's error model may then corrupt it too.
    #[inline]
    pub(crate) fn receive(&mut self, id: ContenderId, mut survives: impl FnMut(u32) -> bool) -> u32 {
        let attempt = &mut self.contenders[id].attempt;
        let (lane, header_bytes) = (&mut self.lanes[attempt.lane], self.rules.header_bytes());
        let (errors, mut failure) = (&mut self.links[lane.link].errors, None);
        let (frames, payload_bytes) = match errors {
            None => lane.judge(|body_bytes| survives(header_bytes + body_bytes)),
            Some(errors) => lane.judge(|body_bytes| {
                let frame = Frame::new(attempt.exchange.ppdu.rate, header_bytes + body_bytes);
                let is_corrupted =
                    errors.corrupts(frame, attempt.start).map_err(|cause| failure = Some(cause));
                survives(frame.bytes) && is_corrupted != Ok(true)
            }),
        };
        attempt.lost_mpdus = attempt.exchange.ppdu.mpdus - frames;
        if let Some(cause) = failure {
            self.fail(cause);
        }
        payload_bytes
    }

    /// Notes that a contender's first frame has collided, and so has reached nobody.
    #[inline]
    pub(crate) fn lose_first_frame(&mut self, id: ContenderId, timeout_end: Time) {
        let attempt = &mut self.contenders[id].attempt;
        attempt.conclude(Some(Failure::SameSlot), attempt.first_step(), timeout_end);
        attempt.lost_mpdus = if attempt.last_step == Step::Data { attempt.exchange.ppdu.mpdus } else { 0 };
    }

    /// Ends an exchange whose outcome is known. If its TXOP goes on, gives the gap until then.
    #[inline]
    pub(crate) fn end_attempt(&mut self, id: ContenderId, medium: &dyn Sensing) -> Option<Duration> {
        let attempt = &self.contenders[id].attempt;
        let (content, is_answered) = (attempt.content(), attempt.failure.is_none());
        let (is_first, has_txop) =
            (attempt.start == attempt.txop_start, attempt.txop_end > attempt.txop_start);
        let (lane, was_sent) = (&mut self.lanes[attempt.lane], attempt.last_step >= Step::Data);
        if content != Content::CfEnd {
            // Without a BlockAck the sender cannot know which frames have arrived, so it asks.
            lane.needs_request = !is_answered && was_sent && attempt.exchange.ppdu.gets_block_ack();
            lane.end_flight(was_sent);
        }
        if lane.scheduled_as.is_some() && (is_answered || attempt.direction == Direction::Down) {
            self.charge_airtime(id);
        }
        match content {
            Content::Data => self.count_attempt(id),
            Content::BlockAckRequest => {
                self.flows[self.contenders[id].attempt.flow].counters.block_ack_requests += 1
            }
            Content::CfEnd => return None,
        }

        let lane = self.contenders[id].attempt.lane;
        if is_answered {
            (self.contenders[id].failures, self.lanes[lane].answered_at) = (0, self.now);
            self.release(lane, |piece| piece.is_received.then_some(Fate::Delivered));
        } else {
            let was_dropped = self.drop_if_out_of_attempts(lane);
            if is_first {
                self.contenders[id].count_failure(self.rules.qos, was_dropped);
            }
        }
        if self.rules.lifetime.is_some() {
            self.drop_expired(lane);
        }
        if content == Content::Data {
            self.observers.touch_attempt(self.contenders[id].attempt.station, id);
            self.show_attempt_end(id, medium);
        }
        // After a later failure the holder goes on a PIFS after its timeout. A first one ends the TXOP.
        let (sifs, slot) = (self.rules.phy.sifs, self.rules.phy.slot);
        (has_txop && (is_answered || !is_first)).then(|| if is_answered { sifs } else { sifs + slot })
    }

    #[inline]
    fn count_attempt(&mut self, id: ContenderId) {
        let Attempt { failure, lane, flow, last_step, lost_mpdus, ref exchange, .. } =
            self.contenders[id].attempt;
        let counters = &mut self.flows[flow].counters;
        counters.attempts += 1;
        counters.attempted_bytes += u64::from(exchange.ppdu.payload_bytes);
        counters.attempted_payload_time += exchange.payload_time;
        if let Some(failure) = failure {
            counters.collisions += u64::from(matches!(failure, Failure::SameSlot | Failure::Hidden));
            counters.errors += u64::from(matches!(failure, Failure::WeakSignal | Failure::LostAnswer));
            counters.hidden_collisions += u64::from(failure == Failure::Hidden);
            counters.lost_answers += u64::from(failure == Failure::LostAnswer);
        }
        if last_step < Step::Data {
            counters.unanswered_rts += 1;
            return;
        }
        counters.mpdus += u64::from(exchange.ppdu.mpdus);
        counters.lost_mpdus += u64::from(lost_mpdus);
        if let Some(control) = &mut self.links[self.lanes[lane].link].rate_control {
            let acknowledged = if failure.is_none() { exchange.ppdu.mpdus - lost_mpdus } else { 0 };
            control.report_frames(exchange.ppdu.mpdus.into(), acknowledged.into());
        }
    }
}
