//! Packets between their arrival and their departure.

mod arrivals;
mod departures;
mod lane;
mod lifetime;
pub mod schedulers;
mod service;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use airfair_core::{Packet, Time};

use crate::roles::FlowId;
pub(crate) use lane::{Lane, Piece};

/// A packet in a queue.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Queued {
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

/// What a contender's lanes share: room for packets, and the flows that fill it.
#[derive(Debug)]
pub(crate) struct Buffer {
    pub capacity: u32,
    /// Over all lanes.
    pub len: u32,
    /// Those of them that take no room. See [`Piece::is_replaced`].
    pub replaced: u32,
    /// The saturated flows that are running. The packet that each keeps in its lane takes no room either.
    pub saturated: u32,
    /// Whether a packet that finds it full takes the place of one in the longest lane.
    pub pushes_out: bool,
    /// When the last packet left, so that the next one reached the head.
    pub last_departure: Time,
    /// The next arrival, and its flow.
    next_arrival: Time,
    next_flow: FlowId,
    /// The same for each of the other flows.
    later: BinaryHeap<Reverse<(Time, FlowId)>>,
    /// Whether that arrival is on the agenda.
    is_awaited: bool,
}

impl Buffer {
    pub fn new(capacity: u32) -> Self {
        Self {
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
    pub fn is_full(&self) -> bool {
        self.len - self.replaced - self.saturated >= self.capacity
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
    fn move_on(&mut self, arrival: Time) {
        let mut next = (arrival, self.next_flow);
        if let Some(mut other) = self.later.peek_mut().filter(|other| other.0 < next) {
            std::mem::swap(&mut other.0, &mut next);
        }
        (self.next_arrival, self.next_flow) = next;
    }
}
