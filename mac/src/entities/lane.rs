//! A contender's packets for one receiver.

use std::collections::VecDeque;

use airfair_core::{Category, Direction, Packet, StationId, Time};
use bevy_ecs::prelude::*;

use super::{Attempt, Fate, Flow, LinkId, QueueId, Queued};

/// Equal packets that are in service: they have been put into frames, and are not acknowledged yet.
///
/// A saturated flow's whole aggregate is one piece, so that it costs little more than a frame.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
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
///
/// A packet *waits* until it is first put into a frame. It is then *in service* until it is acknowledged or given up.
#[derive(Component, Debug)]
pub struct Lane {
    pub(crate) station: StationId,
    pub(crate) queue: QueueId,
    pub(crate) link: LinkId,
    direction: Direction,
    category: Category,
    /// Its weight for a scheduler.
    pub(crate) weight: f64,
    pub(crate) serving: Vec<Piece>,
    /// How many of those, from the first, are in the attempt under way.
    pub(crate) flying: usize,
    pub(crate) waiting: VecDeque<Queued>,
    /// Packets, waiting or in service.
    pub(crate) len: u32,
    pub(crate) next_sequence: u32,
    /// How many attempts a packet gets before it is given up.
    pub(crate) retry_limit: u32,
    /// When its receiver last answered.
    pub(crate) answered_at: Time,
}

impl Lane {
    /// The station that sends its packets, or that the access point sends them to.
    pub fn station(&self) -> StationId {
        self.station
    }

    /// Which of the two it is.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// Its access category.
    pub fn category(&self) -> Category {
        self.category
    }

    /// The packets that wait, oldest first. A saturated flow has one among them, unless its packet is in a frame or awaits
    /// a retry.
    pub fn waiting(&self) -> impl ExactSizeIterator<Item = Packet> + DoubleEndedIterator {
        self.waiting.iter().map(|queued| queued.packet())
    }

    /// An empty one for the flows that are like this one.
    pub(crate) fn new(flow: &Flow, queue: QueueId, link: LinkId, weight: f64, retry_limit: u32) -> Self {
        Self {
            station: flow.station,
            queue,
            link,
            direction: flow.direction,
            category: flow.category,
            weight,
            serving: Vec::with_capacity(1),
            flying: 0,
            waiting: VecDeque::new(),
            len: 0,
            next_sequence: 0,
            retry_limit,
            answered_at: Time::ZERO,
        }
    }

    #[inline]
    pub(crate) fn oldest(&self) -> Option<Packet> {
        self.serving.first().map(|piece| &piece.queued).or(self.waiting.front()).map(|queued| queued.packet())
    }

    #[inline]
    pub(crate) fn in_flight(&self) -> &[Piece] {
        &self.serving[..self.flying]
    }

    /// Whether the frame in service has had its last attempt.
    #[inline(always)]
    pub(crate) fn is_out_of_attempts(&self) -> bool {
        self.serving.first().is_some_and(|piece| piece.attempts >= self.retry_limit)
    }

    /// The fate of the packets that leave it as one of its attempts ends, if any can.
    #[inline(always)]
    pub(crate) fn fate_after(&self, attempt: &Attempt) -> Option<Fate> {
        match attempt.failure {
            None => Some(Fate::Delivered),
            Some(_) => self.is_out_of_attempts().then_some(Fate::OutOfAttempts),
        }
    }

    /// Mostly there is one, for which a loop would take several times as long.
    #[inline(always)]
    fn for_each_in_flight(&mut self, change: impl Fn(&mut Piece)) {
        match &mut self.serving[..self.flying] {
            [only] => change(only),
            all => all.iter_mut().for_each(change),
        }
    }

    /// Takes the next piece in service into the attempt.
    #[inline]
    pub(crate) fn launch(&mut self) {
        let piece = &mut self.serving[self.flying];
        (piece.attempts, piece.got_through) = (piece.attempts.saturating_add(1), false);
        self.flying += 1;
    }

    /// Takes along the pieces that share the frame which has just been launched.
    #[inline]
    pub(crate) fn launch_rest_of_frame(&mut self) {
        while self.serving.get(self.flying).is_some_and(|piece| !piece.begins_frame()) {
            self.launch();
        }
    }

    /// Takes its oldest frame into an attempt, and gives the first piece of that. `last_departure` is that of its queue.
    #[inline(always)]
    pub(crate) fn launch_alone(&mut self, last_departure: Time) -> Piece {
        if self.serving.is_empty() {
            let queued = self.waiting.pop_front().expect("a contender wins an access only with a packet");
            let piece = Piece::new(queued, queued.arrived.max(last_departure), self.next_sequence);
            (self.next_sequence, self.flying) = (self.next_sequence.wrapping_add(1), 1);
            *self.serving.push_mut(Piece { attempts: 1, ..piece })
        } else {
            self.launch();
            self.launch_rest_of_frame();
            self.serving[0]
        }
    }

    #[inline]
    pub(crate) fn end_flight(&mut self, was_sent: bool) {
        self.for_each_in_flight(|piece| piece.was_sent |= was_sent);
        self.flying = 0;
    }

    /// Cuts a piece in two after some of its frames.
    pub(crate) fn split(&mut self, position: usize, frames: u16) {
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
    pub(crate) fn receive_all(&mut self) {
        self.for_each_in_flight(Piece::receive);
    }

    /// Asks for each frame in flight, with the bytes of its body, whether it `survives` the medium. It gets through
    /// if it does, and its position is not among the `corrupted`.
    ///
    /// Gives how many get through, and their payload.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        mut corrupted: &[u16],
        mut survives: impl FnMut(u32) -> bool,
    ) -> (u16, u32) {
        let (mut position, mut asked, mut frames, mut payload_bytes) = (0, 0, 0, 0);
        // The fate of the current frame, and how many frames of the current piece are known to share it.
        let (mut fate, mut alike) = (false, 0);
        while position < self.flying {
            let Piece { body_bytes, frames: length, .. } = self.serving[position];
            let mut is_split = false;
            while body_bytes > 0 && alike < length {
                let is_corrupted = corrupted.first() == Some(&asked);
                (corrupted, asked) = (&corrupted[usize::from(is_corrupted)..], asked + 1);
                let gets_through = survives(body_bytes.into()) && !is_corrupted;
                if alike > 0 && gets_through != fate {
                    self.split(position, alike);
                    (self.flying, is_split) = (self.flying + 1, true);
                    break;
                }
                (fate, alike) = (gets_through, alike + 1);
            }
            if fate {
                let piece = &mut self.serving[position];
                piece.receive();
                frames += if piece.begins_frame() { piece.frames } else { 0 };
                payload_bytes += piece.payload_bytes();
            }
            (position, fate, alike) = (position + 1, fate != is_split, is_split.into());
        }
        (frames, payload_bytes)
    }
}
