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
    /// Whether a packet that finds it full takes the place of one in the longest lane.
    pub pushes_out: bool,
    /// When the last packet left, so that the next one reached the head.
    pub last_departure: Time,
    /// Each flow with its next arrival.
    upcoming: BinaryHeap<Reverse<(Time, FlowId)>>,
    /// The first of those.
    next_arrival: Time,
    /// Whether that arrival is on the agenda.
    is_awaited: bool,
}

impl Buffer {
    pub fn new(capacity: u32) -> Self {
        let upcoming = BinaryHeap::new();
        Self {
            capacity,
            len: 0,
            replaced: 0,
            pushes_out: false,
            last_departure: Time::ZERO,
            upcoming,
            next_arrival: Time::NEVER,
            is_awaited: false,
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len - self.replaced >= self.capacity
    }

    pub fn add_flow(&mut self, flow: FlowId, first_arrival: Time) {
        self.upcoming.push(Reverse((first_arrival, flow)));
        self.next_arrival = self.next_arrival.min(first_arrival);
    }
}
