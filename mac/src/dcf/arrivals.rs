//! Packets entering their queues.
//!
//! Only a packet that finds its queue empty affects the medium. So the others are no events: they are admitted
//! or dropped, in their order, when the queue is next looked at. They become events only where a plugin
//! [demands](Admission::demand) it, and the results are the same either way.

use airfair_core::{Duration, Time};

use super::Queueing;
use super::departures::note_departure;
use crate::entities::*;

/// Puts each queue's first arrival on the agenda.
pub fn await_arrivals(turn: &mut Turn, mut queues: Queueing) {
    (0..queues.buffers.len()).for_each(|row| queues.await_arrival(turn, QueueId::at(row)));
}

/// Admits a queue's next packet, or drops it if there is no room.
#[inline(always)]
pub fn admit_arrival(turn: &mut Turn, id: QueueId, mut queues: Queueing) {
    let buffer = &mut queues.buffers[id];
    let (flow, was_empty) = (buffer.next_flow, !buffer.has_packet());
    buffer.is_awaited = false;
    let (queued, was_dropped) = queues.admit_next(turn, id, turn.now());
    if was_dropped {
        note_departure(queues.departures, turn, &Piece::new(queued, turn.now(), 0), Fate::QueueFull);
    }
    queues.await_arrival(turn, id);
    *queues.admission = Admission { flow, was_empty, was_dropped, ..*queues.admission };
}

/// Admits or drops those that have reached a queue since it was last looked at, before an attempt makes room in it.
#[inline(always)]
pub fn admit_late_arrivals(
    turn: &mut Turn,
    id: ContenderId,
    sendings: &Column<Sending>,
    mut queues: Queueing,
) {
    let attempt = &sendings[id].attempt;
    let lane = &queues.lanes[attempt.lane];
    if queues.buffers[lane.queue].next_arrival < turn.now() && lane.fate_after(attempt).is_some() {
        queues.catch_up(turn, lane.queue);
    }
}

/// Brings every queue and counter up to date, for something that may look at all of them.
pub fn admit_all_arrivals(turn: &mut Turn, mut queues: Queueing) {
    (0..queues.buffers.len()).for_each(|row| queues.catch_up(turn, QueueId::at(row)));
    queues.changes.iter_mut().for_each(|changes| changes.stations.add_all());
}

impl Queueing<'_> {
    /// Puts a queue's next arrival on the agenda, if it has to be an event.
    #[inline(always)]
    pub fn await_arrival(&mut self, turn: &mut Turn, id: QueueId) {
        self.buffers[id].await_arrival(turn, id, &self.admission.events);
    }

    /// Admits or drops the packets that have arrived before now.
    #[inline(always)]
    pub fn catch_up(&mut self, turn: &mut Turn, id: QueueId) {
        self.catch_up_before(turn, id, turn.now());
    }

    /// The same for an access, which comes after the arrivals of its own nanosecond.
    #[inline(always)]
    pub fn catch_up_for_access(&mut self, turn: &mut Turn, id: QueueId) {
        self.catch_up_before(turn, id, turn.now() + Duration::from_nanos(1));
    }

    #[inline(always)]
    fn catch_up_before(&mut self, turn: &mut Turn, id: QueueId, limit: Time) {
        if self.buffers[id].next_arrival < limit {
            self.reborrow().admit_all_before(turn, id, limit);
        }
    }

    #[inline(never)]
    fn admit_all_before(&mut self, turn: &mut Turn, id: QueueId, limit: Time) {
        // One that is on the agenda is left to its event.
        while self.buffers[id].next_arrival < limit && !self.buffers[id].is_awaited {
            self.admit_next(turn, id, limit);
        }
    }

    /// Handles a queue's next arrival, and gives its packet and whether that was dropped.
    ///
    /// The queue stays as it is until `limit`. So if it is full, the flow's packets before then go at once.
    #[inline(always)]
    fn admit_next(&mut self, turn: &mut Turn, id: QueueId, limit: Time) -> (Queued, bool) {
        if self.buffers[id].pushes_out && self.buffers[id].is_full() {
            self.reborrow().push_out(turn, id);
        }
        let buffer = &mut self.buffers[id];
        let (flow, FlowCounters(counters)) =
            (&mut self.flows[buffer.next_flow], &mut self.counters[buffer.next_flow]);
        let packet = flow.source.upcoming();
        let queued = Queued { arrived: packet.arrived, flow: buffer.next_flow, bytes: packet.bytes };

        // A saturated flow is never short of a packet, so it is never refused.
        let was_dropped = buffer.is_full() && !flow.source.is_saturated();
        let count = if was_dropped && packet.arrived < limit && !buffer.pushes_out {
            flow.source.skip_until(limit)
        } else {
            flow.source.take();
            1
        };
        counters.arrived += count;
        counters.queue_drops += if was_dropped { count } else { 0 };
        buffer.move_on(flow.source.next_arrival());
        // A skipped packet is nobody's latest arrival, since nobody saw it come.
        if !was_dropped || packet.arrived == limit {
            flow.last_arrival = Some(LastArrival { packet, was_dropped });
        }

        let (station, lane_id) = (flow.station, flow.lane);
        if !was_dropped {
            let lane = &mut self.lanes[lane_id];
            lane.waiting.push_back(queued);
            (flow.queued, lane.len, buffer.len) = (flow.queued + 1, lane.len + 1, buffer.len + 1);
            buffer.saturated += u32::from(flow.source.is_saturated());
            if lane.len == 1 {
                self.wake_lane(id, lane_id, queued.arrived);
            }
        }
        Changes::note_in(self.changes, station);
        (queued, was_dropped)
    }

    /// Tells a queue's scheduler, if it has one, that a lane got its first packet, at a time that may have passed.
    #[inline(always)]
    pub fn wake_lane(&mut self, id: QueueId, lane: LaneId, at: Time) {
        if let Some(scheduler) = self.scheduling.get_mut(id.index()).and_then(|it| it.scheduler.as_mut()) {
            let buffer = &self.buffers[id];
            scheduler.wake(lane.index() - buffer.lanes.start, &Queues::of(buffer, self.lanes, at));
        }
    }

    /// Makes room for a queue's next arrival: the longest lane loses its newest packet, if it is longer than the
    /// arrival's own would be.
    #[inline(never)]
    fn push_out(&mut self, turn: &mut Turn, id: QueueId) {
        let flow = &self.flows[self.buffers[id].next_flow];
        let waiting = |lane: &LaneId| self.lanes[*lane].waiting.len();
        let longest = self.buffers[id].lane_ids().max_by_key(waiting);
        let Some(victim) =
            longest.filter(|lane| waiting(lane) > waiting(&flow.lane) + 1 && !flow.source.is_saturated())
        else {
            return;
        };
        let takes_room = |queued: &Queued| !self.flows[queued.flow].source.is_saturated();
        if let Some(newest) = self.lanes[victim].waiting.iter().rposition(takes_room) {
            self.drop_waiting(turn, victim, newest, Fate::QueueFull);
        }
    }
}
