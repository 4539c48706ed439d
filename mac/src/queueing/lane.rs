//! A contender's packets for one receiver.

use std::collections::VecDeque;

use airfair_core::{Packet, StationId, Time};

use super::Queued;
use crate::roles::{ContenderId, LaneId, LinkId};

/// Equal packets that are in service: they have been put into frames, and are not acknowledged yet.
///
/// A saturated flow's whole aggregate is one piece, so that it costs little more than a frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Piece {
    pub queued: Queued,
    /// When they reached the head of the queue.
    pub head_since: Time,
    /// That of its first frame. The others follow.
    pub sequence: u32,
    pub attempts: u32,
    pub frames: u16,
    /// In each frame.
    pub packets: u16,
    /// Of each whole frame. It is 0 if these packets share the frame of the piece before.
    pub body_bytes: u16,
    /// Whether they have been on the air before the attempt under way.
    pub was_sent: bool,
    /// Whether they reached the receiver in that attempt.
    pub got_through: bool,
    /// Whether they have in any.
    pub is_received: bool,
    /// Whether their saturated flow has already queued its next packet. They then take no room in the queue.
    pub is_replaced: bool,
}

impl Piece {
    /// One packet in a frame of its own.
    #[inline]
    pub fn new(queued: Queued, head_since: Time, sequence: u32) -> Self {
        Self {
            queued,
            head_since,
            sequence,
            attempts: 0,
            frames: 1,
            packets: 1,
            body_bytes: queued.bytes as u16,
            was_sent: false,
            got_through: false,
            is_received: false,
            is_replaced: false,
        }
    }

    #[inline]
    pub fn count(&self) -> u32 {
        u32::from(self.frames) * u32::from(self.packets)
    }

    #[inline]
    pub fn payload_bytes(&self) -> u32 {
        self.count() * self.queued.bytes
    }

    #[inline]
    fn receive(&mut self) {
        (self.got_through, self.is_received) = (true, true);
    }

    #[inline]
    pub fn begins_frame(&self) -> bool {
        self.body_bytes > 0
    }
}

/// A contender's packets for one receiver, oldest first.
#[derive(Debug)]
pub(crate) struct Lane {
    pub station: StationId,
    pub contender: ContenderId,
    pub link: LinkId,
    /// The access point's lane that this one's airtime is charged to: itself, or the one in the other direction.
    pub scheduled_as: Option<LaneId>,
    /// Its weight for a scheduler.
    pub weight: f64,
    pub serving: Vec<Piece>,
    /// How many of those, from the first, are in the attempt under way.
    pub flying: usize,
    pub waiting: VecDeque<Queued>,
    /// Packets, waiting or in service.
    pub len: u32,
    pub next_sequence: u32,
    /// Whether a BlockAckReq must go before any more data.
    pub needs_request: bool,
    /// How many such requests in a row have got no answer.
    pub unanswered_requests: u32,
    /// Its exchanges of any kind since data last got an answer.
    pub fruitless_exchanges: u32,
    /// When its receiver last answered.
    pub answered_at: Time,
    /// Whether the end of a packet's lifetime is on the agenda.
    pub is_watched: bool,
}

impl Lane {
    pub fn new(station: StationId, contender: ContenderId, link: LinkId, weight: f64) -> Self {
        Self {
            station,
            contender,
            link,
            scheduled_as: None,
            weight,
            serving: Vec::with_capacity(1),
            flying: 0,
            waiting: VecDeque::new(),
            len: 0,
            next_sequence: 0,
            needs_request: false,
            unanswered_requests: 0,
            fruitless_exchanges: 0,
            answered_at: Time::ZERO,
            is_watched: false,
        }
    }

    #[inline]
    pub fn oldest(&self) -> Option<Packet> {
        self.serving.first().map(|piece| &piece.queued).or(self.waiting.front()).map(|queued| queued.packet())
    }

    #[inline]
    pub fn in_flight(&self) -> &[Piece] {
        &self.serving[..self.flying]
    }

    /// Takes the next piece in service into the attempt.
    #[inline]
    pub fn launch(&mut self) {
        let piece = &mut self.serving[self.flying];
        (piece.attempts, piece.got_through) = (piece.attempts.saturating_add(1), false);
        self.flying += 1;
    }

    #[inline]
    pub fn end_flight(&mut self, was_sent: bool) {
        if was_sent {
            self.serving[..self.flying].iter_mut().for_each(|piece| piece.was_sent = true);
        }
        self.flying = 0;
    }

    /// Cuts a piece in two after some of its frames.
    pub fn split(&mut self, position: usize, frames: u16) {
        let first = &mut self.serving[position];
        let rest = Piece {
            sequence: first.sequence.wrapping_add(frames.into()),
            frames: first.frames - frames,
            ..*first
        };
        first.frames = frames;
        self.serving.insert(position + 1, rest);
    }

    /// Notes that every frame in flight gets through.
    #[inline(always)]
    pub fn receive_all(&mut self) {
        self.serving[..self.flying].iter_mut().for_each(Piece::receive);
    }

    /// Asks for each frame in flight, with the bytes of its body, whether it gets through.
    ///
    /// Gives how many do, and their payload.
    #[inline]
    pub fn judge(&mut self, mut gets_through: impl FnMut(u32) -> bool) -> (u16, u32) {
        let (mut position, mut frames, mut payload_bytes) = (0, 0, 0);
        // The fate of the current frame, and that of the next one if it has been asked for already.
        let (mut fate, mut next_fate) = (false, None);
        while position < self.flying {
            let piece = self.serving[position];
            if piece.begins_frame() {
                fate = next_fate.take().unwrap_or_else(|| gets_through(piece.body_bytes.into()));
                if let Some(alike) = (1..piece.frames).find(|_| gets_through(piece.body_bytes.into()) != fate)
                {
                    self.split(position, alike);
                    (self.flying, next_fate) = (self.flying + 1, Some(!fate));
                }
            }
            if fate {
                let piece = &mut self.serving[position];
                piece.receive();
                frames += if piece.begins_frame() { piece.frames } else { 0 };
                payload_bytes += piece.payload_bytes();
            }
            position += 1;
        }
        (frames, payload_bytes)
    }
}
