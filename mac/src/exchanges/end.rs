//! What becomes of an exchange's frames, and what follows from that.

use airfair_core::{Counters, Direction, Duration, Time};
use airfair_phy::Frame;

use super::{Attempt, Content, Failure, Step};
use crate::roles::{ContenderId, Link, Mac};
use crate::{Fate, Sensing};

impl Mac {
    /// Lets a contender's data frames reach their receiver on a medium that spoils none. Gives the payload that does.
    #[inline(always)]
    pub(crate) fn receive_undisturbed<const EXTRAS: bool>(&mut self, id: ContenderId) -> u32 {
        let attempt = &self.contenders[id].attempt;
        let lane = &mut self.lanes[attempt.lane];
        if self.links[lane.link].errors.is_some() {
            return self.receive(id, |_| true);
        }
        // Without extras there is only one frame, which the outcome speaks for.
        if EXTRAS {
            lane.receive_all();
        }
        attempt.payload_bytes()
    }

    /// Lets a contender's data frames reach their receiver, and gives the payload that does.
    ///
    /// `survives` is asked for each frame in turn, with its bytes. The link's error model may then corrupt it too.
    #[inline(never)]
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
    #[inline(always)]
    pub(crate) fn lose_first_frame(&mut self, id: ContenderId, timeout_end: Time) {
        let attempt = &mut self.contenders[id].attempt;
        attempt.conclude(Some(Failure::SameSlot), attempt.first_step(), timeout_end);
        attempt.lost_mpdus = if attempt.last_step == Step::Data { attempt.exchange.ppdu.mpdus } else { 0 };
    }

    /// Ends an exchange whose outcome is known. If its TXOP goes on, gives the gap until then.
    #[inline(always)]
    pub(crate) fn end_attempt<const EXTRAS: bool>(
        &mut self,
        id: ContenderId,
        medium: &dyn Sensing,
    ) -> Option<Duration> {
        let contender = &mut self.contenders[id];
        let attempt = &contender.attempt;
        let (content, is_answered, lane_id, station) = (
            if EXTRAS { attempt.content() } else { Content::Data },
            attempt.failure.is_none(),
            attempt.lane,
            attempt.station,
        );
        let (is_first, has_txop) =
            (!EXTRAS || attempt.start == attempt.txop_start, EXTRAS && attempt.txop_end > attempt.txop_start);
        let (lane, counters) = (&mut self.lanes[lane_id], &mut self.flows[attempt.flow].counters);
        match content {
            Content::Data => attempt.count(counters, EXTRAS.then(|| &mut self.links[lane.link])),
            Content::BlockAckRequest => counters.block_ack_requests += 1,
            Content::CfEnd => {
                self.charge_airtime(id);
                return None;
            }
        }
        // An access point knows of its own failures, but not of a station's.
        let is_charged =
            EXTRAS && lane.scheduled_as.is_some() && (is_answered || attempt.direction == Direction::Down);
        let was_sent = attempt.last_step >= Step::Data;
        // Without a BlockAck the sender cannot know which frames have arrived, so it asks.
        lane.needs_request = EXTRAS && !is_answered && was_sent && attempt.exchange.ppdu.gets_block_ack();
        if EXTRAS {
            let is_in_vain = content == Content::BlockAckRequest && !is_answered;
            lane.unanswered_requests =
                if is_in_vain { lane.unanswered_requests.saturating_add(1) } else { 0 };
        }
        if EXTRAS && is_charged {
            let is_fruitful = content == Content::Data && is_answered;
            lane.fruitless_exchanges =
                if is_fruitful { 0 } else { lane.fruitless_exchanges.saturating_add(1) };
        }
        lane.end_flight(EXTRAS && was_sent);
        if is_answered {
            (contender.failures, lane.answered_at) = (0, self.now);
        }
        if is_charged {
            self.charge_airtime(id);
        }

        if is_answered {
            self.release::<EXTRAS>(lane_id, |piece| {
                (!EXTRAS || piece.is_received).then_some(Fate::Delivered)
            });
        } else {
            self.drop_if_out_of_attempts(lane_id);
            if is_first {
                self.contenders[id].count_failure(EXTRAS && self.rules.qos);
            }
        }
        if EXTRAS && self.rules.lifetime.is_some() {
            self.drop_expired(lane_id);
        }
        if EXTRAS && content == Content::Data {
            self.show_attempt_end(station, id, medium);
        }
        // After a later failure the holder goes on a PIFS after its timeout. A first one ends the TXOP.
        (has_txop && (is_answered || !is_first)).then(|| self.rules.aifs((!is_answered).into()))
    }
}

impl Attempt {
    /// Counts it for its flow, and tells its link's rate control unless no data was sent.
    #[inline(always)]
    fn count(&self, counters: &mut Counters, link: Option<&mut Link>) {
        let ppdu = &self.exchange.ppdu;
        counters.attempts += 1;
        counters.attempted_bytes += u64::from(ppdu.payload_bytes);
        counters.attempted_payload_time += self.exchange.payload_time;
        if let Some(failure) = self.failure {
            counters.collisions += u64::from(matches!(failure, Failure::SameSlot | Failure::Hidden));
            counters.errors += u64::from(matches!(failure, Failure::WeakSignal | Failure::LostAnswer));
            counters.hidden_collisions += u64::from(failure == Failure::Hidden);
            counters.lost_answers += u64::from(failure == Failure::LostAnswer);
            if self.last_step < Step::Data {
                return counters.unanswered_rts += 1;
            }
        }
        counters.mpdus += u64::from(ppdu.mpdus);
        counters.lost_mpdus += u64::from(self.lost_mpdus);
        if let Some(control) = link.and_then(|link| link.rate_control.as_mut()) {
            let acknowledged = if self.failure.is_none() { ppdu.mpdus - self.lost_mpdus } else { 0 };
            control.report_frames(ppdu.mpdus.into(), acknowledged.into());
        }
    }
}
