//! Which packets go into the next PPDU.

use airfair_core::Time;
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

use crate::dcf::Queueing;
use crate::entities::*;
use crate::frames::{Body, Filling, Ppdu, Room, Rules};

/// The room of a link's PPDUs outside a TXOP, for the rate at which it was last worked out.
#[derive(Component, Default)]
pub struct KnownRoom(Option<(Rate, Room)>);

impl KnownRoom {
    #[inline]
    fn at(&mut self, rate: Rate, rules: &Rules) -> Room {
        match self.0 {
            Some((known, room)) if known == rate => room,
            _ => self.0.insert((rate, rules.room(rate))).1,
        }
    }
}

/// Takes as many of the chosen lane's packets into the exchange as fit, unless none does.
pub(super) fn take_aggregate(
    turn: &mut Turn,
    id: ContenderId,
    rules: &Rules,
    links: &Column<Link>,
    rooms: &mut Column<KnownRoom>,
    sendings: &mut Column<Sending>,
    mut queues: Queueing,
) {
    let sending = &mut sendings[id];
    let Lane { link, queue, .. } = queues.lanes[sending.lane];
    queues.catch_up_for_access(turn, queue);
    let lane = &mut queues.lanes[sending.lane];
    let (rate, may_need_rts) = (links[link].rate, sending.may_need_rts(lane));
    let mut room = match sending.attempt.has_txop() {
        false => rooms[link].at(rate, rules),
        true => rules.room_within(rate, sending.attempt.txop_end - sending.start, may_need_rts),
    };
    room.together *= u32::from(!sending.is_probe);
    let mut filling = Filling::new(rules, room, sending.is_first());
    if launch_repeats(lane, &mut filling) {
        let (buffer, now) = (&mut queues.buffers[queue], turn.now());
        Supply { lane, buffer, flows: queues.flows, counters: queues.counters, now }
            .launch_new(&mut filling, rules.aggregation.window);
    }
    let Some(ppdu) = filling.finish(rules, rate) else { return };
    sending.count_for(lane, &lane.serving[0]);
    sending.carry(Ppdu { uses_rts: ppdu.uses_rts && may_need_rts, ..ppdu }, rules);
    let attempt = &mut sending.attempt;
    attempt.is_mixed = lane.in_flight()[1..].iter().any(|piece| piece.queued.flow != attempt.flow);
}

/// Launches the frames in service as they are, and says whether all of them fit.
#[inline]
fn launch_repeats(lane: &mut Lane, filling: &mut Filling) -> bool {
    while let Some(&piece) = lane.serving.get(lane.flying) {
        let sharing = lane.serving[lane.flying + 1..].iter().take_while(|other| !other.begins_frame());
        let payload_bytes =
            u32::from(piece.packets) * piece.queued.bytes + sharing.map(Piece::payload_bytes).sum::<u32>();
        match filling.add(piece.body_bytes.into(), payload_bytes, piece.frames.into()) as u16 {
            0 => return false,
            frames if frames < piece.frames => lane.split(lane.flying, frames),
            _ => {}
        }
        lane.launch();
        lane.launch_rest_of_frame();
    }
    true
}

/// A lane with all that feeds it.
struct Supply<'a> {
    lane: &'a mut Lane,
    buffer: &'a mut Buffer,
    flows: &'a mut Column<Flow>,
    counters: &'a mut Column<FlowCounters>,
    now: Time,
}

impl Supply<'_> {
    /// Adds new frames. It stops at the first that does not fit, or whose number lies a `window` beyond the oldest's.
    #[inline(always)]
    fn launch_new(&mut self, filling: &mut Filling, window: u32) {
        let oldest = self.lane.serving.first().map_or(self.lane.next_sequence, |piece| piece.sequence);
        let mut numbers_left = window - self.lane.next_sequence.wrapping_sub(oldest);
        while let Some(&next) =
            self.lane.waiting.front().filter(|it| numbers_left > 0 && filling.accepts(it.bytes))
        {
            let frames = if self.lane.waiting.len() == 1 && self.flows[next.flow].source.is_endless(self.now)
            {
                let (body, frames) = filling.add_endless(next.bytes, numbers_left);
                self.take_waiting(frames, body.packets).body_bytes = body.bytes() as u16;
                frames
            } else {
                self.form_frame(next, filling);
                1
            };
            numbers_left -= frames;
            self.lane.next_sequence = self.lane.next_sequence.wrapping_add(frames);
        }
    }

    /// Makes one frame, which takes packets for as long as they fit into an A-MSDU.
    #[inline(always)]
    fn form_frame(&mut self, first: Queued, filling: &mut Filling) {
        let (mut body, room, position) =
            (Body::new(first.bytes), filling.amsdu_room(), self.lane.serving.len());
        self.take_waiting(1, 1);
        while self.lane.waiting.front().is_some_and(|next| body.add(next.bytes, room, 1) == 1) {
            self.take_waiting(1, 1).body_bytes = 0;
        }
        self.lane.serving[position].body_bytes = body.bytes() as u16;
        filling.add(body.bytes(), body.payload_bytes, 1);
    }

    /// Takes the first waiting packet into the attempt, as so many frames of so many packets.
    ///
    /// A saturated flow is never short: it supplies the copies, and queues its next packet at once.
    #[inline(always)]
    fn take_waiting(&mut self, frames: u32, packets: u32) -> &mut Piece {
        let Self { lane, buffer, .. } = self;
        let queued = lane.waiting.pop_front().expect("one was seen");
        let (flow, count) = (&mut self.flows[queued.flow], frames * packets);
        let mut piece = Piece::new(queued, queued.arrived.max(buffer.last_departure), lane.next_sequence);
        (piece.frames, piece.packets, piece.attempts) = (frames as u16, packets as u16, 1);
        if let Some(next) = flow.source.replacement(self.now) {
            lane.waiting.push_back(Queued { arrived: next.arrived, flow: queued.flow, bytes: next.bytes });
            self.counters[queued.flow].0.arrived += u64::from(count);
            (flow.queued, lane.len) = (flow.queued + count, lane.len + count);
            (buffer.len, buffer.replaced) = (buffer.len + count, buffer.replaced + count);
            piece.is_replaced = true;
        }
        lane.flying += 1;
        lane.serving.push_mut(piece)
    }
}
