//! What a contender sends once it has the channel.

use airfair_core::{Duration, Time};
use airfair_phy::Frame;

use super::{Attempt, Filling, Ppdu, Rules};
use crate::queueing::Lane;
use crate::roles::{Contender, ContenderId, LaneId, Mac};

impl Mac {
    /// Begins a TXOP, with what the contender sends at `start`.
    #[inline(always)]
    pub(crate) fn begin_attempt<const EXTRAS: bool>(&mut self, id: ContenderId, start: Time) {
        let Contender { attempt, txop_limit, .. } = &mut self.contenders[id];
        (attempt.txop_start, attempt.txop_end) = (start, if EXTRAS { start + *txop_limit } else { start });
        self.prepare_exchange::<EXTRAS>(id, start, true);
    }

    /// Goes on with a TXOP now, and says whether anything is sent.
    ///
    /// That is the next exchange if it fits. Otherwise, after an answer, it is a CF-End if that fits.
    #[inline(never)]
    pub(crate) fn continue_txop(&mut self, id: ContenderId) -> bool {
        self.catch_up_for_access(id);
        if self.contenders[id].has_packet() && self.prepare_exchange::<true>(id, self.now, false) {
            return true;
        }
        let (attempt, cf_end) = (&self.contenders[id].attempt, self.rules.cf_end());
        let hands_back =
            attempt.failure.is_none() && self.rules.cf_end_within(attempt.txop_end - self.now).is_some();
        self.contenders[id].left_reserved =
            if hands_back { Duration::ZERO } else { attempt.txop_end - attempt.end };
        if hands_back {
            self.set_control_exchange(id, cf_end, self.now);
        }
        hands_back
    }

    /// Chooses the next exchange, and says whether it fits into the TXOP. The first one always does.
    #[inline(always)]
    fn prepare_exchange<const EXTRAS: bool>(&mut self, id: ContenderId, start: Time, is_first: bool) -> bool {
        let lane_id = self.next_lane::<EXTRAS>(id);
        let Lane { station, link, needs_request, .. } = self.lanes[lane_id];
        if EXTRAS {
            self.take_settings(station);
            self.contenders[id].previous_end = self.contenders[id].attempt.end;
        }
        if EXTRAS && needs_request {
            return self.prepare_request(lane_id, start, is_first);
        }
        let is_probe = EXTRAS && self.links[link].rate_control.is_some() && self.choose_rate(lane_id, start);
        let ppdu = if EXTRAS && self.rules.aggregation.is_on() {
            let Some(ppdu) = self.fill_aggregate(lane_id, start, is_probe) else { return false };
            Some(ppdu)
        } else {
            let (rate, bytes) =
                (self.links[link].rate, self.lanes[lane_id].oldest().map_or(0, |packet| packet.bytes));
            let last = &self.contenders[id].attempt.exchange.ppdu;
            // Without extras, nothing else can make one PPDU differ from the last.
            let ppdu = (EXTRAS || (last.rate, last.payload_bytes) != (rate, bytes))
                .then(|| self.rules.alone(rate, bytes));
            let ppdu = ppdu.map(|ppdu| Ppdu {
                uses_rts: ppdu.uses_rts && (is_first || !self.has_answered(lane_id)),
                ..ppdu
            });
            if !is_first && ppdu.is_some_and(|ppdu| !self.fits_txop(id, ppdu)) {
                return false;
            }
            ppdu
        };

        let (contender, lane) = (&mut self.contenders[id], &mut self.lanes[lane_id]);
        let oldest = if !EXTRAS || lane.flying == 0 {
            lane.serve_alone::<EXTRAS>(contender.buffer.last_departure)
        } else {
            &lane.serving[0]
        };
        let attempt = &mut contender.attempt;
        (attempt.station, attempt.lane, attempt.flow, attempt.number) =
            (station, lane_id, oldest.queued.flow, oldest.attempts);
        attempt.is_mixed = EXTRAS
            && lane.flying > 1
            && lane.in_flight().iter().any(|piece| piece.queued.flow != attempt.flow);
        contender.set_exchange(&self.rules, ppdu, start);
        if EXTRAS {
            self.observers.touch_attempt(station, id);
        }
        true
    }

    /// The same for a lane's BlockAckReq.
    #[inline(never)]
    fn prepare_request(&mut self, lane_id: LaneId, start: Time, is_first: bool) -> bool {
        let (id, request) = (self.lanes[lane_id].contender, self.block_ack_request(lane_id));
        if !is_first && !self.fits_txop(id, request) {
            return false;
        }
        let (attempt, lane) = (&mut self.contenders[id].attempt, &self.lanes[lane_id]);
        if let Some(oldest) = lane.serving.first().filter(|_| attempt.lane != lane_id) {
            (attempt.station, attempt.lane, attempt.flow, attempt.number) =
                (lane.station, lane_id, oldest.queued.flow, oldest.attempts);
        }
        self.set_control_exchange(id, request, start);
        true
    }

    /// A rate control sees only data, so it could never leave a rate whose requests fail too. A repeated
    /// request therefore goes with the link's slowest rate.
    fn block_ack_request(&self, lane: LaneId) -> Ppdu {
        let (lane, link) = (&self.lanes[lane], &self.links[self.lanes[lane].link]);
        let falls_back = lane.unanswered_requests > 0 && link.rate_control.is_some();
        self.rules.block_ack_request(if falls_back { link.rate.family()[0] } else { link.rate })
    }

    /// Whether an exchange that starts now ends within a contender's TXOP.
    fn fits_txop(&self, id: ContenderId, ppdu: Ppdu) -> bool {
        self.now + self.rules.exchange_of(ppdu).success_end <= self.contenders[id].attempt.txop_end
    }

    /// Whether a lane's receiver has answered in this TXOP, so that no RTS is needed.
    #[inline]
    fn has_answered(&self, lane: LaneId) -> bool {
        self.lanes[lane].answered_at > self.contenders[self.lanes[lane].contender].attempt.txop_start
    }

    /// Takes as many of a lane's packets into the attempt as fit, unless none does.
    #[inline(never)]
    fn fill_aggregate(&mut self, lane: LaneId, start: Time, is_probe: bool) -> Option<Ppdu> {
        let (&Lane { link, contender, .. }, may_need_rts) = (&self.lanes[lane], !self.has_answered(lane));
        let (&Attempt { txop_start, txop_end, .. }, rate) =
            (&self.contenders[contender].attempt, self.links[link].rate);
        let mut room = match txop_end == txop_start {
            true => self.links[link].room(&self.rules),
            false => self.rules.room_within(rate, txop_end - start, may_need_rts),
        };
        room.together *= u32::from(!is_probe);
        let mut filling = Filling::new(&self.rules, room, start == txop_start);
        self.serve_together(lane, &mut filling);
        let ppdu = filling.finish(&self.rules, rate)?;
        if !is_probe {
            self.links[link].last_aggregate = (ppdu.mpdus.into(), ppdu.payload_bytes);
        }
        Some(Ppdu { uses_rts: ppdu.uses_rts && may_need_rts, ..ppdu })
    }

    #[inline(never)]
    fn set_control_exchange(&mut self, id: ContenderId, ppdu: Ppdu, start: Time) {
        self.contenders[id].set_exchange(&self.rules, Some(ppdu), start);
        self.contenders[id].attempt.is_mixed = false;
    }

    /// Asks a lane's rate control, and says whether that wants a lone frame.
    #[inline(never)]
    fn choose_rate(&mut self, lane: LaneId, start: Time) -> bool {
        let lane = &self.lanes[lane];
        let link = &mut self.links[lane.link];
        let (frames, payload_bytes) = link.last_aggregate;
        let bundled = if self.rules.aggregation.max_amsdu > 0 { payload_bytes / frames } else { 0 };
        let body_bytes = lane.oldest().map_or(0, |packet| packet.bytes).max(bundled);
        let frame = Frame::new(link.rate, body_bytes + self.rules.header_bytes());
        let mut known = airfair_phy::Link::new(&self.rules.phy, link.errors.as_mut(), frame, start)
            .after_aggregate(frames)
            .with_snr(link.snr)
            .with_age(link.age);
        if let Some(control) = &mut link.rate_control {
            link.rate = control.choose(&mut known);
        }
        let is_probe = known.is_probe();
        self.show_rate(lane.station);
        is_probe
    }
}

impl Contender {
    /// Without a PPDU it is the same as last time.
    #[inline(always)]
    fn set_exchange(&mut self, rules: &Rules, ppdu: Option<Ppdu>, start: Time) {
        if let Some(ppdu) = ppdu
            && self.attempt.exchange.ppdu != ppdu
        {
            self.change_exchange(rules, ppdu);
        }
        (self.attempt.start, self.attempt.departure, self.attempt.lost_mpdus) = (start, None, 0);
    }

    #[inline(never)]
    fn change_exchange(&mut self, rules: &Rules, ppdu: Ppdu) {
        let exchange = &mut self.attempt.exchange;
        let earlier = self.earlier_exchange.get_or_insert_with(|| Box::new(*exchange));
        std::mem::swap(exchange, earlier);
        if exchange.ppdu != ppdu {
            *exchange = rules.exchange_of(ppdu);
        }
    }
}
