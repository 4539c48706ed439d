//! Packets entering their queues.
//!
//! Only a packet that finds its queue empty affects the medium. So the others are no events: they are admitted
//! or dropped, in their order, when the queue is next looked at. They become events only while something
//! watches, and the results are the same either way.

use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_traffic::Offered;

use super::{Lane, Queued};
use crate::Fate;
use crate::agenda::Kind;
use crate::observing::{ArrivalEvents, LastArrival};
use crate::roles::{ContenderId, Flow, LaneId, Mac};

impl Mac {
    /// Puts a contender's next arrival on the agenda, if it has to be an event.
    #[inline(always)]
    pub(crate) fn await_arrival(&mut self, id: ContenderId) {
        let buffer = &mut self.contenders[id].buffer;
        if buffer.next_arrival == Time::NEVER || buffer.is_awaited {
            return;
        }
        buffer.is_awaited = match self.observers.arrival_events {
            ArrivalEvents::WhileEmpty => buffer.len == 0,
            ArrivalEvents::WhileRoom => !buffer.is_full() || buffer.pushes_out,
            ArrivalEvents::Always => true,
        };
        if buffer.is_awaited {
            self.agenda.schedule(buffer.next_arrival, Kind::Arrival, id.0);
        }
    }

    /// The event of an arrival. `wake` is called if it finds the queue empty.
    #[inline]
    pub(crate) fn arrive(&mut self, id: ContenderId, wake: impl FnOnce(&mut Self)) {
        let buffer = &mut self.contenders[id].buffer;
        let was_empty = buffer.len == 0;
        buffer.is_awaited = false;
        let (packet, was_dropped) = self.admit_next(id, self.now);
        self.await_arrival(id);
        if was_empty {
            wake(self);
        }
        self.show_arrival(packet, was_dropped);
    }

    /// Counts each flow's arrivals in some time, without simulating. The network cannot run afterwards.
    ///
    /// Poisson and saturated sources have no rhythm that this could show, and are left out.
    pub fn preview_arrivals(&mut self, time: Range<Time>) -> Vec<Option<u64>> {
        let count = |flow: &mut Flow| {
            matches!(flow.source.offered(), Offered::Mean(_)).then(|| {
                flow.source.skip_until(time.start);
                flow.source.skip_until(time.end)
            })
        };
        self.flows.iter_mut().map(count).collect()
    }

    /// Admits or drops the packets that have arrived before now.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, id: ContenderId) {
        self.catch_up_before(id, self.now);
    }

    /// The same for an access, which comes after the arrivals of its own nanosecond.
    #[inline]
    pub(crate) fn catch_up_for_access(&mut self, id: ContenderId) {
        self.catch_up_before(id, self.now + Duration::from_nanos(1));
    }

    #[inline(always)]
    fn catch_up_before(&mut self, id: ContenderId, limit: Time) {
        if self.contenders[id].buffer.next_arrival < limit {
            self.admit_all_before(id, limit);
        }
    }

    #[inline(never)]
    fn admit_all_before(&mut self, id: ContenderId, limit: Time) {
        while self.contenders[id].buffer.next_arrival < limit {
            self.admit_next(id, limit);
        }
    }

    /// Handles a contender's next arrival, and gives its packet and whether that was dropped.
    ///
    /// The queue stays as it is until `limit`. So if it is full, the flow's packets before then go at once.
    #[inline(always)]
    fn admit_next(&mut self, id: ContenderId, limit: Time) -> (Queued, bool) {
        if self.contenders[id].buffer.pushes_out && self.contenders[id].buffer.is_full() {
            self.push_out(id);
        }
        let contender = &mut self.contenders[id];
        let buffer = &mut contender.buffer;
        let is_full = buffer.is_full();
        let flow_id = buffer.next_flow;
        let flow = &mut self.flows[flow_id];
        let packet = flow.source.upcoming();
        let queued = Queued { arrived: packet.arrived, flow: flow_id, bytes: packet.bytes };

        // A saturated flow is never short of a packet, so it is never refused.
        let is_dropped = is_full && !flow.source.is_saturated();
        let count = if is_dropped && packet.arrived < limit && !buffer.pushes_out {
            flow.source.skip_until(limit)
        } else {
            flow.source.take();
            1
        };
        flow.counters.arrived += count;
        flow.counters.queue_drops += if is_dropped { count } else { 0 };
        buffer.move_on(flow.source.next_arrival());

        let (station, lane) = (flow.station, flow.lane);
        if !is_dropped {
            buffer.len += 1;
            buffer.saturated += u32::from(flow.source.is_saturated());
            let Lane { waiting, len, .. } = &mut self.lanes[lane];
            waiting.push_back(queued);
            *len += 1;
            if contender.scheduler.is_some() && *len == 1 {
                self.wake_lane(lane, queued.arrived);
            }
            if self.rules.lifetime.is_some() {
                self.watch_lifetime(lane);
            }
        }
        // A skipped packet is nobody's latest arrival, since nobody saw it come.
        if !is_dropped || packet.arrived == limit {
            self.observers.touch_arrival(station, LastArrival { packet, was_dropped: is_dropped });
        } else {
            self.observers.touch(station);
        }
        (queued, is_dropped)
    }

    /// Makes room for a contender's next arrival: the longest lane loses its newest packet, if it is longer than
    /// the arrival's own would be.
    #[inline(never)]
    fn push_out(&mut self, id: ContenderId) {
        let contender = &self.contenders[id];
        let flow = &self.flows[contender.buffer.next_flow];
        let waiting = |lane: &LaneId| self.lanes[*lane].waiting.len();
        let longest = contender.lanes.clone().map(LaneId).max_by_key(waiting);
        let Some(victim) =
            longest.filter(|lane| waiting(lane) > waiting(&flow.lane) + 1 && !flow.source.is_saturated())
        else {
            return;
        };
        let lane = &mut self.lanes[victim];
        let newest = lane.waiting.iter().rposition(|queued| !self.flows[queued.flow].source.is_saturated());
        if let Some(queued) = newest.and_then(|position| lane.waiting.remove(position)) {
            self.drop_waiting(victim, queued, Fate::QueueFull);
        }
    }
}
