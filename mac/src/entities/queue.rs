//! Queues: the room for a contender's packets.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use airfair_core::{Packet, Time};
use bevy_ecs::prelude::*;

use super::{ArrivalEvents, ContenderId, FlowId, Id, LaneId, QueueId, Stage, Turn};

/// How a packet's life ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// It was acknowledged.
    Delivered,
    /// It found the queue full, or was dropped from it to make room or by a plugin.
    QueueFull,
    /// It was given up after `max_attempts`.
    OutOfAttempts,
    /// It was given up at the end of its lifetime.
    TooOld,
}

/// A packet in a queue.
#[derive(Debug, Clone, Copy)]
pub struct Queued {
    pub arrived: Time,
    pub flow: FlowId,
    pub bytes: u32,
}

impl Queued {
    #[inline]
    pub fn packet(self) -> Packet {
        Packet::new(self.arrived, self.bytes)
    }
}

/// What a queue's lanes share: room for packets, and the flows that fill it.
#[derive(Component, Debug)]
pub struct Buffer {
    pub contender: ContenderId,
    /// The rows of its lanes: one for each receiver.
    pub lanes: Range<usize>,
    pub capacity: u32,
    /// Over all lanes.
    pub len: u32,
    /// Those of them that take no room. See [`Piece::is_replaced`](super::Piece::is_replaced).
    pub replaced: u32,
    /// The saturated flows that are running. The packet that each keeps in its lane takes no room either.
    pub saturated: u32,
    /// Whether a packet that finds it full takes the place of one in the longest lane.
    pub pushes_out: bool,
    /// When the last packet left, so that the next one reached the head.
    pub last_departure: Time,
    /// The next arrival, and its flow.
    pub next_arrival: Time,
    pub next_flow: FlowId,
    /// The same for each of the other flows.
    later: BinaryHeap<Reverse<(Time, FlowId)>>,
    /// Whether that arrival is on the agenda.
    pub is_awaited: bool,
}

impl Buffer {
    pub fn new(contender: ContenderId, capacity: u32) -> Self {
        Self {
            contender,
            lanes: 0..0,
            capacity,
            len: 0,
            replaced: 0,
            saturated: 0,
            pushes_out: false,
            last_departure: Time::ZERO,
            later: BinaryHeap::new(),
            next_flow: FlowId::default(),
            next_arrival: Time::NEVER,
            is_awaited: false,
        }
    }

    #[inline]
    pub fn lane_ids(&self) -> impl ExactSizeIterator<Item = LaneId> + use<> {
        self.lanes.clone().map(LaneId::at)
    }

    #[inline]
    pub fn has_packet(&self) -> bool {
        self.len > 0
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len - self.replaced - self.saturated >= self.capacity
    }

    /// Puts its next arrival on the agenda, if that has to be an event.
    #[inline(always)]
    pub fn await_arrival(&mut self, turn: &mut Turn, id: QueueId, events: &ArrivalEvents) {
        if self.next_arrival == Time::NEVER || self.is_awaited {
            return;
        }
        self.is_awaited = match events {
            ArrivalEvents::WhileEmpty => !self.has_packet(),
            ArrivalEvents::WhileRoom => !self.is_full() || self.pushes_out,
            ArrivalEvents::Always => true,
        };
        if self.is_awaited {
            turn.schedule(self.next_arrival, Stage::Arrival, id);
        }
    }

    pub fn add_flow(&mut self, flow: FlowId, first_arrival: Time) {
        let (this, next) = ((first_arrival, flow), (self.next_arrival, self.next_flow));
        if next.0 != Time::NEVER {
            self.later.push(Reverse(this.max(next)));
        }
        (self.next_arrival, self.next_flow) = this.min(next);
    }

    /// Takes in when the flow whose packet has just arrived has its next one.
    #[inline(always)]
    pub fn move_on(&mut self, arrival: Time) {
        let mut next = (arrival, self.next_flow);
        if let Some(mut other) = self.later.peek_mut().filter(|other| other.0 < next) {
            std::mem::swap(&mut other.0, &mut next);
        }
        (self.next_arrival, self.next_flow) = next;
    }
}
