//! What a contender sends once it has the channel.

use airfair_core::{Duration, Time};
use airfair_phy::Frame;

use super::{Content, Filling, Ppdu};
use crate::queueing::Lane;
use crate::roles::{Contender, ContenderId, LaneId, Mac};

impl Mac {
    /// Begins a TXOP, with what the contender sends at `start`.
    #[inline]
    pub(crate) fn begin_attempt(&mut self, id: ContenderId, start: Time) {
        let Contender { attempt, txop_limit, .. } = &mut self.contenders[id];
        (attempt.txop_start, attempt.txop_end) = (start, start + *txop_limit);
        self.prepare_exchange(id, start);
    }

    /// Goes on with a TXOP now, and says whether anything is sent.
    ///
    /// That is the next exchange if it fits. Otherwise, after an answer, it is a CF-End if that fits.
    pub(crate) fn continue_txop(&mut self, id: ContenderId) -> bool {
        self.catch_up_for_access(id);
        if self.contenders[id].has_packet() && self.prepare_exchange(id, self.now) {
            return true;
        }
        let (attempt, cf_end) = (&self.contenders[id].attempt, self.rules.cf_end());
        let hands_back = attempt.failure.is_none()
            && self.now + self.rules.exchange_of(cf_end).data_end < attempt.txop_end;
        if hands_back {
            self.set_exchange(id, cf_end, self.now);
        }
        hands_back
    }

    /// Chooses the next exchange, and says whether it fits into the TXOP. The first one always does.
    #[inline]
    fn prepare_exchange(&mut self, id: ContenderId, start: Time) -> bool {
        let lane_id = self.next_lane(id);
        let Lane { station, link, needs_request, answered_at, .. } = self.lanes[lane_id];
        self.take_settings(station);
        let attempt = &self.contenders[id].attempt;
        let (is_first, left) = (start == attempt.txop_start, attempt.txop_end - start);
        let may_need_rts = answered_at <= attempt.txop_start;
        let fits = |mac: &Self, ppdu| is_first || mac.rules.exchange_of(ppdu).success_end <= left;

        if needs_request {
            let request = self.rules.block_ack_request(self.links[link].rate);
            return fits(self, request).then(|| self.set_exchange(id, request, start)).is_some();
        }
        let is_probe = self.links[link].rate_control.is_some() && self.choose_rate(lane_id, start);
        let rate = self.links[link].rate;
        let protected = |ppdu: Ppdu| Ppdu { uses_rts: ppdu.uses_rts && may_need_rts, ..ppdu };
        let ppdu = if self.rules.aggregation.is_on() {
            let mut room = match is_first && left == Duration::ZERO {
                true => self.links[link].room(&self.rules),
                false => self.rules.room_within(rate, left, may_need_rts),
            };
            room.together *= u32::from(!is_probe);
            let mut filling = Filling::new(&self.rules, room, is_first);
            self.serve_together(lane_id, &mut filling);
            let Some(ppdu) = filling.finish(&self.rules, rate) else { return false };
            if !is_probe {
                self.links[link].last_aggregate = (ppdu.mpdus.into(), ppdu.payload_bytes);
            }
            protected(ppdu)
        } else {
            let ppdu = protected(
                self.rules.alone(rate, self.lanes[lane_id].oldest().map_or(0, |packet| packet.bytes)),
            );
            if !fits(self, ppdu) {
                return false;
            }
            self.serve_alone(lane_id);
            ppdu
        };

        self.set_exchange(id, ppdu, start);
        let (attempt, pieces) = (&mut self.contenders[id].attempt, self.lanes[lane_id].in_flight());
        (attempt.station, attempt.lane, attempt.flow) = (station, lane_id, pieces[0].queued.flow);
        attempt.is_mixed = pieces[1..].iter().any(|piece| piece.queued.flow != attempt.flow);
        attempt.number = pieces[0].attempts;
        self.observers.touch_attempt(station, id);
        true
    }

    #[inline]
    fn set_exchange(&mut self, id: ContenderId, ppdu: Ppdu, start: Time) {
        let Contender { attempt, earlier_exchange, .. } = &mut self.contenders[id];
        if attempt.exchange.ppdu != ppdu {
            let earlier = earlier_exchange.get_or_insert_with(|| Box::new(attempt.exchange));
            std::mem::swap(&mut attempt.exchange, earlier);
            if attempt.exchange.ppdu != ppdu {
                attempt.exchange = self.rules.exchange_of(ppdu);
            }
        }
        (attempt.start, attempt.departure, attempt.lost_mpdus) = (start, None, 0);
        attempt.is_mixed &= ppdu.content == Content::Data;
    }

    /// Asks a lane's rate control, and says whether that wants a lone frame.
    fn choose_rate(&mut self, lane: LaneId, start: Time) -> bool {
        let lane = &self.lanes[lane];
        let link = &mut self.links[lane.link];
        let (frames, payload_bytes) = link.last_aggregate;
        let bundled = if self.rules.aggregation.max_amsdu > 0 { payload_bytes / frames } else { 0 };
        let body_bytes = lane.oldest().map_or(0, |packet| packet.bytes).max(bundled);
        let frame = Frame::new(link.rate, body_bytes + self.rules.header_bytes());
        let mut known = airfair_phy::Link::new(&self.rules.phy, link.errors.as_mut(), frame, start)
            .after_aggregate(frames)
            .with_snr(link.snr);
        if let Some(control) = &mut link.rate_control {
            link.rate = control.choose(&mut known);
        }
        let is_probe = known.is_probe();
        self.show_rate(lane.station);
        is_probe
    }
}
