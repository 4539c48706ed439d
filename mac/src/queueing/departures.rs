//! Packets leaving their queues.

use airfair_core::Time;

use super::{Lane, Piece, Queued};
use crate::roles::{Contender, Flow, LaneId, Mac};
use crate::{Departure, Fate};

impl Mac {
    /// Lets those packets in service go to which `fate_of` gives a fate, unless they are on the air.
    #[inline(always)]
    pub(crate) fn release<const EXTRAS: bool>(
        &mut self,
        id: LaneId,
        fate_of: impl Fn(&Piece) -> Option<Fate>,
    ) {
        let contender_id = self.lanes[id].contender;
        self.catch_up(contender_id);
        if EXTRAS && self.records_packets() {
            self.record_leaving(id, &fate_of);
        }
        let (lane, contender, is_measured) =
            (&mut self.lanes[id], &mut self.contenders[contender_id], self.measured.contains(&self.now));
        let landed = if EXTRAS { lane.flying..lane.serving.len() } else { 0..1 };
        let mut kept = landed.start;
        for position in landed {
            let piece = lane.serving[position];
            if let Some(fate) = fate_of(&piece) {
                self.flows[piece.queued.flow].count_departure::<EXTRAS>(
                    &piece,
                    fate,
                    (lane, contender),
                    (self.now, is_measured),
                );
            } else {
                lane.serving[kept] = piece;
                kept += 1;
            }
        }
        lane.serving.truncate(kept);
        self.await_arrival(contender_id);
    }

    #[inline(never)]
    fn record_leaving(&mut self, id: LaneId, fate_of: &dyn Fn(&Piece) -> Option<Fate>) {
        for position in self.lanes[id].flying..self.lanes[id].serving.len() {
            let piece = self.lanes[id].serving[position];
            fate_of(&piece).inspect(|&fate| self.record_packets(&piece, fate));
        }
    }

    /// After a failure: gives up the frame in service if that was its last attempt.
    #[inline(always)]
    pub(crate) fn drop_if_out_of_attempts(&mut self, id: LaneId) {
        let lane = &self.lanes[id];
        let is_out = |piece: &Piece| piece.attempts >= self.contenders[lane.contender].max_attempts;
        if lane.serving.first().is_some_and(is_out) && !self.rules.has_agreement() {
            self.give_up(id);
        }
    }

    #[cold]
    fn give_up(&mut self, id: LaneId) {
        self.release::<true>(id, |_| Some(Fate::OutOfAttempts));
    }

    /// Drops a packet that has been taken from among the waiting ones.
    pub(super) fn drop_waiting(&mut self, id: LaneId, queued: Queued, fate: Fate) {
        let (piece, lane) = (Piece::new(queued, self.now, 0), &mut self.lanes[id]);
        let contender = &mut self.contenders[lane.contender];
        self.flows[queued.flow].count_departure::<true>(&piece, fate, (lane, contender), (self.now, false));
        self.observers.touch(lane.station);
        self.record_packets(&piece, fate);
    }
}

impl Flow {
    /// Counts packets that have left their lane. A saturated flow queues its next one, unless it has already.
    #[inline(always)]
    fn count_departure<const EXTRAS: bool>(
        &mut self,
        piece: &Piece,
        fate: Fate,
        (lane, contender): (&mut Lane, &mut Contender),
        (now, is_measured): (Time, bool),
    ) {
        let (&Piece { queued, head_since, .. }, counters, count) =
            (piece, &mut self.counters, if EXTRAS { piece.count() } else { 1 });
        let packets = u64::from(count);
        // A packet whose every acknowledgement was lost has still arrived.
        counters.delivered_bytes +=
            if fate == Fate::Delivered || piece.is_received { u64::from(count * queued.bytes) } else { 0 };
        if fate == Fate::Delivered {
            counters.delivered += packets;
            counters.delay_nanos += u128::from((now - queued.arrived).as_nanos()) * u128::from(packets);
            counters.access_delay += (now - head_since) * packets;
            if !self.source.is_saturated() && is_measured {
                self.delays.record(now - queued.arrived);
            }
        } else if piece.attempts > 0 {
            counters.retry_drops += packets;
        } else {
            counters.queue_drops += packets;
        }
        if fate == Fate::Delivered || piece.attempts > 0 {
            contender.attempt.departure = Some(Departure { packet: queued.packet(), head_since });
        }
        // A packet that grows too old is the oldest, and so leaves from the head too.
        if fate != Fate::QueueFull {
            contender.buffer.last_departure = now;
        }
        let is_replaced = EXTRAS && piece.is_replaced;
        if !is_replaced && let Some(packet) = self.source.replacement(now) {
            counters.arrived += 1;
            lane.waiting.push_back(Queued { arrived: now, flow: queued.flow, bytes: packet.bytes });
        } else {
            (lane.len, contender.buffer.len) = (lane.len - count, contender.buffer.len - count);
            contender.buffer.replaced -= if is_replaced { count } else { 0 };
            contender.buffer.saturated -= u32::from(!is_replaced && self.source.is_saturated());
        }
    }
}
