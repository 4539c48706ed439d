//! Packets entering service, and leaving their queues.

use super::{Queued, Serving};
use crate::roles::{ContenderId, LaneId, Mac};
use crate::{Departure, Fate};

impl Mac {
    /// The packet that a contender sends next, with its lane. It stays in service until it leaves.
    #[inline]
    pub(crate) fn serve_next(&mut self, id: ContenderId) -> (LaneId, Serving) {
        let contender = &self.contenders[id];
        let (mut lane_id, last_departure) = (contender.attempt.lane, contender.buffer.last_departure);
        if contender.scheduler.is_some() && self.lanes[lane_id].serving.is_none() {
            self.catch_up_for_access(id);
            lane_id = self.choose_lane(id);
        }
        let lane = &mut self.lanes[lane_id];
        let serving = lane.serving.get_or_insert_with(|| {
            let queued = lane.waiting.pop_front().expect("a contender wins an access only with a packet");
            Serving { queued, head_since: queued.arrived.max(last_departure), attempts: 0 }
        });
        serving.attempts += 1;
        (lane_id, *serving)
    }

    /// Lets the packet in service go, acknowledged or given up.
    #[inline]
    pub(crate) fn depart(&mut self, id: ContenderId, fate: Fate) {
        self.catch_up(id);
        let (now, contender) = (self.now, &mut self.contenders[id]);
        let lane = &mut self.lanes[contender.attempt.lane];
        let Some(serving @ Serving { queued, head_since, .. }) = lane.serving.take() else { return };
        let flow = &mut self.flows[queued.flow];
        let counters = &mut flow.counters;
        if fate == Fate::Delivered {
            counters.delivered += 1;
            counters.delivered_bytes += u64::from(queued.bytes);
            counters.delay_nanos += u128::from((now - queued.arrived).as_nanos());
            counters.access_delay += now - head_since;
            if !flow.source.is_saturated() && self.measured.contains(&now) {
                flow.delays.record(now - queued.arrived);
            }
        } else {
            counters.retry_drops += 1;
        }
        contender.attempt.departure = Some(Departure { packet: queued.packet(), head_since });
        contender.buffer.last_departure = now;
        if let Some(packet) = flow.source.replacement(now) {
            counters.arrived += 1;
            lane.waiting.push_back(Queued { arrived: now, flow: queued.flow, bytes: packet.bytes });
        } else {
            contender.buffer.len -= 1;
            self.await_arrival(id);
        }
        self.record_packet(serving, fate);
    }
}
