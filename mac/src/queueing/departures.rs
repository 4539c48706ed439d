//! Packets leaving their queues.

use super::{Piece, Queued};
use crate::roles::{LaneId, Mac};
use crate::{Departure, Fate};

impl Mac {
    /// Lets those packets in service go to which `fate_of` gives a fate.
    #[inline]
    pub(crate) fn release(&mut self, id: LaneId, fate_of: impl Fn(&Piece) -> Option<Fate>) {
        self.catch_up(self.lanes[id].contender);
        let mut kept = self.lanes[id].flying;
        for position in kept..self.lanes[id].serving.len() {
            let piece = self.lanes[id].serving[position];
            if let Some(fate) = fate_of(&piece) {
                self.depart(id, &piece, fate);
            } else {
                self.lanes[id].serving[kept] = piece;
                kept += 1;
            }
        }
        self.lanes[id].serving.truncate(kept);
    }

    /// After a failure: gives up the frame in service if that was its last attempt, and says so.
    #[inline]
    pub(crate) fn drop_if_out_of_attempts(&mut self, id: LaneId) -> bool {
        let lane = &self.lanes[id];
        let is_out = |piece: &Piece| piece.attempts >= self.contenders[lane.contender].max_attempts;
        let drops = !self.rules.has_agreement() && lane.serving.first().is_some_and(is_out);
        if drops {
            self.release(id, |_| Some(Fate::OutOfAttempts));
        }
        drops
    }

    /// Counts packets that have been taken out of their lane.
    #[inline]
    pub(super) fn depart(&mut self, id: LaneId, piece: &Piece, fate: Fate) {
        let (now, lane, &Piece { queued, head_since, .. }) = (self.now, &mut self.lanes[id], piece);
        let (contender, flow, count) =
            (&mut self.contenders[lane.contender], &mut self.flows[queued.flow], piece.count());
        let (counters, packets) = (&mut flow.counters, u64::from(count));
        // A packet whose every acknowledgement was lost has still arrived.
        counters.delivered_bytes += if piece.is_received { piece.payload_bytes().into() } else { 0 };
        if fate == Fate::Delivered {
            counters.delivered += packets;
            counters.delay_nanos += u128::from((now - queued.arrived).as_nanos()) * u128::from(packets);
            counters.access_delay += (now - head_since) * packets;
            if !flow.source.is_saturated() && self.measured.contains(&now) {
                flow.delays.record(now - queued.arrived);
            }
        } else if piece.attempts > 0 {
            counters.retry_drops += packets;
        } else {
            counters.queue_drops += packets;
        }
        if piece.attempts > 0 {
            contender.attempt.departure = Some(Departure { packet: queued.packet(), head_since });
            contender.buffer.last_departure = now;
        }

        if !piece.is_replaced
            && let Some(packet) = flow.source.replacement(now)
        {
            counters.arrived += 1;
            lane.waiting.push_back(Queued { arrived: now, flow: queued.flow, bytes: packet.bytes });
        } else {
            (lane.len, contender.buffer.len) = (lane.len - count, contender.buffer.len - count);
            contender.buffer.replaced -= if piece.is_replaced { count } else { 0 };
            let contender = lane.contender;
            self.await_arrival(contender);
        }
        self.record_packets(piece, fate);
    }
}
