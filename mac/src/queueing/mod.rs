//! Packets between their arrival and their departure.

mod arrivals;
mod departures;
pub mod schedulers;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use airfair_core::{Packet, StationId, Time};

use crate::roles::{ContenderId, FlowId, LinkId};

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

/// A packet that is in service: it has been chosen for an attempt, and is not acknowledged yet.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Serving {
    pub queued: Queued,
    /// When it reached the head of the queue.
    pub head_since: Time,
    pub attempts: u32,
}

/// A contender's packets for one receiver, oldest first.
#[derive(Debug)]
pub(crate) struct Lane {
    pub station: StationId,
    pub contender: ContenderId,
    pub link: LinkId,
    pub serving: Option<Serving>,
    pub waiting: VecDeque<Queued>,
}

impl Lane {
    pub fn new(station: StationId, contender: ContenderId, link: LinkId) -> Self {
        Self { station, contender, link, serving: None, waiting: VecDeque::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        usize::from(self.serving.is_some()) + self.waiting.len()
    }

    #[inline]
    pub fn oldest(&self) -> Option<Packet> {
        self.serving.map(|serving| serving.queued).or(self.waiting.front().copied()).map(Queued::packet)
    }
}

/// What a contender's lanes share: room for packets, and the flows that fill it.
#[derive(Debug)]
pub(crate) struct Buffer {
    pub capacity: u32,
    /// Over all lanes.
    pub len: u32,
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
            last_departure: Time::ZERO,
            upcoming,
            next_arrival: Time::NEVER,
            is_awaited: false,
        }
    }

    pub fn add_flow(&mut self, flow: FlowId, first_arrival: Time) {
        self.upcoming.push(Reverse((first_arrival, flow)));
        self.next_arrival = self.next_arrival.min(first_arrival);
    }
}
