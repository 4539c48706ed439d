//! Packets leaving their queues.

use std::collections::VecDeque;

use super::Queueing;
use crate::entities::*;

impl Queueing<'_> {
    /// Lets those packets in service meet a fate for which `leaves` holds, unless they are on the air. Gives the last.
    ///
    /// Their queue must have caught up.
    #[inline(always)]
    pub fn release(
        &mut self,
        turn: &mut Turn,
        id: LaneId,
        fate: Fate,
        leaves: impl Fn(&Piece) -> bool,
    ) -> Option<Departure> {
        let (mut exit, serving, flying) = self.exit_of(id);
        let last = match &serving[..] {
            // Mostly there is one, for which a loop would take much longer.
            [only] if flying == 0 && leaves(only) => {
                let departure = exit.pass(turn, only, fate);
                serving.clear();
                Some(departure)
            }
            _ => exit.pass_some(turn, serving, flying, fate, leaves),
        };
        exit.buffer.await_arrival(turn, exit.queue, exit.events);
        last
    }

    /// Drops the packet at a position among those that wait in a lane, whose queue must have caught up.
    pub fn drop_waiting(&mut self, turn: &mut Turn, id: LaneId, position: usize, fate: Fate) {
        if let Some(queued) = self.lanes[id].waiting.remove(position) {
            Changes::note_in(self.changes, self.lanes[id].station);
            self.exit_of(id).0.pass(turn, &Piece::new(queued, turn.now(), 0), fate);
        }
    }

    /// The same at any time after [`Self::catch_up_for_drop`], with all that follows for its queue and its contender.
    pub fn discard(&mut self, turn: &mut Turn, id: LaneId, position: usize) {
        let queue = self.lanes[id].queue;
        if position == 0 && self.lanes[id].serving.is_empty() {
            self.buffers[queue].last_departure = turn.now();
        }
        self.drop_waiting(turn, id, position, Fate::QueueFull);
        self.await_arrival(turn, queue);
        if !self.buffers[queue].has_packet() {
            turn.ask(Stage::Rest, self.buffers[queue].contender);
        }
    }

    /// Admits what has come to a lane's queue before the current event.
    pub fn catch_up_for_drop(&mut self, turn: &mut Turn, id: LaneId) {
        let queue = self.lanes[id].queue;
        match turn.event() > Stage::Arrival {
            true => self.catch_up_for_access(turn, queue),
            false => self.catch_up(turn, queue),
        }
    }

    /// A lane's exit, its pieces in service, and how many of those are on the air.
    #[inline(always)]
    fn exit_of(&mut self, id: LaneId) -> (Exit<'_>, &mut Vec<Piece>, usize) {
        let Lane { queue, serving, flying, waiting, len, .. } = &mut self.lanes[id];
        let Self { flows, counters, delays, departures, .. } = self;
        let (buffer, events) = (&mut self.buffers[*queue], &self.admission.events);
        (
            Exit { queue: *queue, buffer, events, waiting, len, flows, counters, delays, departures },
            serving,
            *flying,
        )
    }
}

/// All that the packets of one lane touch as they leave it.
struct Exit<'a> {
    queue: QueueId,
    buffer: &'a mut Buffer,
    events: &'a ArrivalEvents,
    waiting: &'a mut VecDeque<Queued>,
    len: &'a mut u32,
    flows: &'a mut Column<Flow>,
    counters: &'a mut Column<FlowCounters>,
    delays: &'a mut Column<Delays>,
    departures: &'a mut Column<Departures>,
}

impl Exit<'_> {
    /// Lets those pieces go, from a position on, for which `leaves` holds. Gives the last.
    #[inline(always)]
    fn pass_some(
        &mut self,
        turn: &mut Turn,
        pieces: &mut Vec<Piece>,
        from: usize,
        fate: Fate,
        leaves: impl Fn(&Piece) -> bool,
    ) -> Option<Departure> {
        let (mut kept, mut last) = (from, None);
        for position in from..pieces.len() {
            if leaves(&pieces[position]) {
                last = Some(self.pass(turn, &pieces[position], fate));
            } else {
                pieces[kept] = pieces[position];
                kept += 1;
            }
        }
        pieces.truncate(kept);
        last
    }

    /// Counts packets that leave. A saturated flow queues its next one, unless it has already.
    #[inline(always)]
    fn pass(&mut self, turn: &mut Turn, piece: &Piece, fate: Fate) -> Departure {
        note_departure(self.departures, turn, piece, fate);
        let (&Piece { queued, head_since, .. }, count, now) = (piece, piece.count(), turn.now());
        let (flow, FlowCounters(counters)) = (&mut self.flows[queued.flow], &mut self.counters[queued.flow]);
        let packets = u64::from(count);
        // A packet whose every acknowledgement was lost has still arrived.
        counters.delivered_bytes += if piece.is_received { u64::from(count * queued.bytes) } else { 0 };
        if fate == Fate::Delivered {
            counters.delivered += packets;
            counters.delay_nanos += u128::from(now.minus(queued.arrived).as_nanos()) * u128::from(packets);
            counters.access_delay += now.minus(head_since) * packets;
            if !flow.source.is_saturated() && turn.measured().contains(&now) {
                self.delays[queued.flow].record(now - queued.arrived);
            }
        } else if piece.attempts > 0 {
            counters.retry_drops += packets;
        } else {
            counters.queue_drops += packets;
        }

        let buffer = &mut *self.buffer;
        // A packet that grows too old is the oldest, and so leaves from the head too.
        if fate != Fate::QueueFull {
            buffer.last_departure = now;
        }
        if !piece.is_replaced
            && let Some(packet) = flow.source.replacement(now)
        {
            counters.arrived += 1;
            self.waiting.push_back(Queued { arrived: now, flow: queued.flow, bytes: packet.bytes });
        } else {
            (flow.queued, *self.len, buffer.len) =
                (flow.queued - count, *self.len - count, buffer.len - count);
            buffer.replaced -= if piece.is_replaced { count } else { 0 };
            buffer.saturated -= u32::from(!piece.is_replaced && flow.source.is_saturated());
        }
        Departure { packet: queued.packet(), head_since }
    }
}

/// Tells whoever wants to know that the lives of some packets end now.
#[inline(always)]
pub(super) fn note_departure(log: &mut Column<Departures>, turn: &mut Turn, piece: &Piece, fate: Fate) {
    if let Some(Departures(departures)) = log.first_mut() {
        if departures.is_empty() {
            turn.ask(Stage::Departed, ());
        }
        departures.push((*piece, fate));
    }
}
