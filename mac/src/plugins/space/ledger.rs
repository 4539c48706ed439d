//! What each cell's time is spent on.
//!
//! Exchanges that overlap count once. So they are booked in the order of their starts, although they end in another.

use std::collections::VecDeque;
use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_phy::space::Layout;
use bevy_ecs::prelude::*;

use super::{Listener, Signals};
use crate::entities::{ChannelTime, Column, Id, Node, NodeId, Occupancy, Outcome};

/// It is settled after so many exchanges, or one for each node, which keeps it short.
const MOST_UNSETTLED: usize = 1024;

#[derive(Debug)]
struct Entry {
    sender: NodeId,
    /// Whether it is only the answering half of an exchange, which other cells may sense without the rest.
    is_answer: bool,
    /// Until it has ended, it lasts for ever and counts as overhead.
    occupancy: Occupancy,
}

/// Whose time a node's frames take.
#[derive(Debug)]
struct Audience {
    cell: usize,
    /// Those with a sender that senses them.
    other_cells: Box<[u32]>,
}

/// A cell's measured time so far.
#[derive(Debug, Clone, Default)]
struct Account {
    /// That of its own exchanges, and until when those are accounted for.
    own: (ChannelTime, Time),
    /// The same for those and all else that its senders sense together.
    occupied: (Duration, Time),
    /// Spans that are not in that yet, since earlier ones may still become known.
    unsettled: Vec<Range<Time>>,
}

impl Account {
    /// Takes in the spans that begin before `horizon`.
    fn settle(&mut self, horizon: Time, measured: &Range<Time>) {
        self.unsettled.sort_by_key(|span| span.start);
        let (sum, until) = &mut self.occupied;
        for span in self.unsettled.drain(..self.unsettled.partition_point(|span| span.start < horizon)) {
            *sum += span.end.min(measured.end) - span.start.max(*until).max(measured.start);
            *until = span.end.max(*until);
        }
    }
}

#[derive(Component, Debug)]
pub struct Ledger {
    entries: VecDeque<Entry>,
    /// How many have left it.
    closed: u64,
    /// How many exchanges have ended since it was last settled.
    unsettled: usize,
    /// By node.
    audiences: Vec<Audience>,
    cells: Vec<Account>,
}

impl Ledger {
    pub(super) fn new(nodes: &Column<Node>, layout: &Layout, cells: usize) -> Self {
        let ids = (0..nodes.len()).map(NodeId::at);
        let threshold = |node: NodeId| match nodes[node].contenders.is_empty() {
            true => f32::INFINITY,
            false => layout.sites[node.index()].radio.weakest_sensed(),
        };
        let thresholds: Vec<f32> = ids.clone().map(threshold).collect();
        let audience = |node: NodeId| {
            let (cell, signals) = (layout.cell_of(node.index()), layout.hearing.of(node.index()).iter());
            let sensed = signals.filter(|signal| signal.power >= thresholds[signal.listener as usize]);
            let mut others: Vec<u32> = sensed.map(|it| layout.cell_of(it.listener as usize) as u32).collect();
            others.retain(|&other| other as usize != cell);
            others.sort_unstable();
            others.dedup();
            Audience { cell, other_cells: others.into() }
        };
        Self {
            entries: VecDeque::new(),
            closed: 0,
            unsettled: 0,
            audiences: ids.map(audience).collect(),
            cells: vec![Account::default(); cells],
        }
    }

    /// Notes an exchange that starts now, and gives its number.
    pub(super) fn open(&mut self, sender: NodeId, now: Time) -> u64 {
        let occupancy = Occupancy::new(Outcome::Success, now..Time::NEVER);
        self.entries.push_back(Entry { sender, is_answer: false, occupancy });
        self.closed + self.entries.len() as u64 - 1
    }

    /// Notes that a node answers in an exchange, for the rest of it from now on.
    #[inline]
    pub(super) fn answer(&mut self, sender: NodeId, rest: Range<Time>) {
        if !self.audiences[sender.index()].other_cells.is_empty() {
            let occupancy = Occupancy::new(Outcome::Success, rest);
            self.entries.push_back(Entry { sender, is_answer: true, occupancy });
        }
    }

    /// Notes how an exchange has ended.
    #[inline(always)]
    pub(super) fn close(&mut self, number: u64, occupancy: Occupancy, measured: &Range<Time>) {
        self.unsettled += 1;
        let position = (number - self.closed) as usize;
        let entry = &mut self.entries[position];
        if position > 0 {
            return entry.occupancy = occupancy;
        }
        // Most exchanges are the first, and need not go through the queue.
        let entry = Entry { occupancy, ..*entry };
        self.entries.pop_front();
        self.book(entry, measured);
        while let Some(entry) = self.entries.pop_front_if(|entry| entry.occupancy.on_air.end != Time::NEVER) {
            self.book(entry, measured);
        }
    }

    #[inline(always)]
    fn book(&mut self, Entry { sender, is_answer, occupancy }: Entry, measured: &Range<Time>) {
        let Audience { cell, other_cells } = &self.audiences[sender.index()];
        other_cells
            .iter()
            .for_each(|&other| self.cells[other as usize].unsettled.push(occupancy.on_air.clone()));
        if !is_answer {
            self.cells[*cell].unsettled.push(occupancy.on_air.clone());
            let (time, accounted) = &mut self.cells[*cell].own;
            occupancy.within(measured.start.max(*accounted)..measured.end).add_to(time);
            *accounted = occupancy.on_air.end.max(*accounted);
        }
        self.closed += 1;
    }

    /// Whether it is time to settle it.
    #[inline]
    pub(super) fn is_long(&self) -> bool {
        self.unsettled >= MOST_UNSETTLED.max(self.audiences.len())
    }

    /// Sums up what is known until then, with the times in which weak signals together have held up a node. At the end
    /// of the run that is all.
    #[cold]
    pub(super) fn settle(
        &mut self,
        until: Time,
        measured: &Range<Time>,
        listeners: &mut Column<Listener>,
        signals: &mut Column<Signals>,
    ) {
        for ((listener, signals), audience) in listeners.iter_mut().zip(signals).zip(&self.audiences) {
            if listener.energy.crowded_spans.is_some() {
                listener.catch_up_unasked(signals, until);
                self.cells[audience.cell].unsettled.extend(listener.take_crowded_spans(until));
            }
        }
        while let Some(entry) = self.entries.pop_front_if(|_| until == measured.end) {
            self.book(entry, measured);
        }
        let horizon = self.entries.front().map_or(until, |entry| entry.occupancy.on_air.start.min(until));
        self.cells.iter_mut().for_each(|cell| cell.settle(horizon, measured));
        self.unsettled = 0;
    }

    /// The time of each cell, as far as it is settled, once this much of the measured time has `elapsed`.
    pub(super) fn times(&self, elapsed: Duration) -> Vec<ChannelTime> {
        let time = |&Account { own: (own, _), occupied: (occupied, _), .. }: &Account| ChannelTime {
            idle: elapsed - occupied,
            other_cells: occupied - own.busy(),
            ..own
        };
        self.cells.iter().map(time).collect()
    }
}
