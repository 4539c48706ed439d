//! Packets entering service: which of them go into the next PPDU.

use airfair_core::Time;

use super::{Lane, Piece, Queued};
use crate::exchanges::{Body, Filling};
use crate::roles::{ContenderId, LaneId, Mac};

impl Mac {
    /// The lane that a contender sends from next.
    ///
    /// It stays with the last one for a BlockAckReq, unless that is passed over, and without an agreement until
    /// that one's frame has left.
    #[inline(always)]
    pub(crate) fn next_lane<const EXTRAS: bool>(&mut self, id: ContenderId) -> LaneId {
        let contender = &self.contenders[id];
        let last = contender.attempt.lane;
        let is_unfinished = |lane: &Lane| match lane.needs_request {
            true => !contender.passes_over(lane.unanswered_requests),
            false => !lane.serving.is_empty() && !self.rules.has_agreement(),
        };
        if !EXTRAS || contender.scheduler.is_none() || is_unfinished(&self.lanes[last]) {
            return last;
        }
        self.choose_lane(id)
    }

    /// Fills a PPDU from what is queued: first with frames that are sent again, and then with new ones.
    ///
    /// It stops at the first frame that does not fit, or whose number lies a window beyond the oldest one's.
    #[inline]
    pub(crate) fn serve_together(&mut self, id: LaneId, filling: &mut Filling) {
        self.catch_up_for_access(self.lanes[id].contender);
        if !self.lanes[id].launch_repeats(filling) {
            return;
        }
        let lane = &self.lanes[id];
        let oldest = lane.serving.first().map_or(lane.next_sequence, |piece| piece.sequence);
        let mut numbers_left = self.rules.aggregation.window - lane.next_sequence.wrapping_sub(oldest);
        while let Some(&next) =
            self.lanes[id].waiting.front().filter(|next| numbers_left > 0 && filling.accepts(next.bytes))
        {
            let frames =
                if self.lanes[id].waiting.len() == 1 && self.flows[next.flow].source.is_endless(self.now) {
                    let (body, frames) = filling.add_endless(next.bytes, numbers_left);
                    self.take_waiting(id, (frames, body.packets)).body_bytes = body.bytes() as u16;
                    frames
                } else {
                    self.form_frame(id, next, filling);
                    1
                };
            numbers_left -= frames;
            self.lanes[id].next_sequence = self.lanes[id].next_sequence.wrapping_add(frames);
        }
    }

    /// Makes one frame, which takes packets for as long as they fit into an A-MSDU.
    fn form_frame(&mut self, id: LaneId, first: Queued, filling: &mut Filling) {
        let (mut body, room, position) =
            (Body::new(first.bytes), filling.amsdu_room(), self.lanes[id].serving.len());
        self.take_waiting(id, (1, 1));
        while self.lanes[id].waiting.front().is_some_and(|next| body.add(next.bytes, room, 1) == 1) {
            self.take_waiting(id, (1, 1)).body_bytes = 0;
        }
        self.lanes[id].serving[position].body_bytes = body.bytes() as u16;
        filling.add(body.bytes(), body.payload_bytes, 1);
    }

    /// Takes the first waiting packet into the attempt, as so many frames of so many packets.
    ///
    /// A saturated flow is never short: it supplies the copies, and queues its next packet at once.
    #[inline]
    fn take_waiting(&mut self, id: LaneId, (frames, packets): (u32, u32)) -> &mut Piece {
        let lane = &mut self.lanes[id];
        let (queued, buffer) =
            (lane.waiting.pop_front().expect("one was seen"), &mut self.contenders[lane.contender].buffer);
        let (flow, count) = (&mut self.flows[queued.flow], frames * packets);
        let mut piece = Piece::new(queued, queued.arrived.max(buffer.last_departure), lane.next_sequence);
        (piece.frames, piece.packets) = (frames as u16, packets as u16);
        if let Some(next) = flow.source.replacement(self.now) {
            lane.waiting.push_back(Queued { arrived: next.arrived, flow: queued.flow, bytes: next.bytes });
            flow.counters.arrived += u64::from(count);
            (lane.len, buffer.len, buffer.replaced) =
                (lane.len + count, buffer.len + count, buffer.replaced + count);
            piece.is_replaced = true;
        }
        lane.serving.push(piece);
        lane.launch();
        &mut lane.serving[lane.flying - 1]
    }
}

impl Lane {
    /// Takes its oldest frame into an attempt. `last_departure` is that of its contender.
    #[inline(always)]
    pub(crate) fn serve_alone<const EXTRAS: bool>(&mut self, last_departure: Time) -> &Piece {
        if self.serving.is_empty() {
            let queued = self.waiting.pop_front().expect("a contender wins an access only with a packet");
            self.serving.push(Piece {
                attempts: 1,
                ..Piece::new(queued, queued.arrived.max(last_departure), self.next_sequence)
            });
            (self.next_sequence, self.flying) = (self.next_sequence.wrapping_add(1), 1);
        } else {
            self.launch();
            if EXTRAS {
                self.launch_rest_of_frame();
            }
        }
        &self.serving[0]
    }

    /// Takes along the pieces that share the frame which has just been launched.
    #[inline]
    fn launch_rest_of_frame(&mut self) {
        while self.serving.get(self.flying).is_some_and(|piece| !piece.begins_frame()) {
            self.launch();
        }
    }

    /// Launches the frames in service as they are, and says whether all of them fit.
    #[inline]
    fn launch_repeats(&mut self, filling: &mut Filling) -> bool {
        while let Some(&piece) = self.serving.get(self.flying) {
            let sharing = self.serving[self.flying + 1..].iter().take_while(|other| !other.begins_frame());
            let payload_bytes = u32::from(piece.packets) * piece.queued.bytes
                + sharing.map(Piece::payload_bytes).sum::<u32>();
            match filling.add(piece.body_bytes.into(), payload_bytes, piece.frames.into()) as u16 {
                0 => return false,
                frames if frames < piece.frames => self.split(self.flying, frames),
                _ => {}
            }
            self.launch();
            self.launch_rest_of_frame();
        }
        true
    }
}
