//! Exchanges in the order of their starts, although they end in another.
//!
//! Traces need that order. So does a cell's time, in which exchanges that overlap count once.

use std::collections::VecDeque;
use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_phy::space::Layout;

use crate::measuring::Occupancy;
use crate::roles::{Id, Mac, NodeId, Table};
use crate::{Attempt, Carried, ChannelTime, Outcome};

#[derive(Debug)]
struct Entry {
    sender: NodeId,
    /// Whether it is only the answering half of an exchange, which other cells may sense without the rest.
    is_answer: bool,
    /// Until it has ended, it lasts for ever and counts as overhead.
    occupancy: Occupancy,
    trace: Option<Box<(Attempt, Vec<Carried>)>>,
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

#[derive(Debug)]
pub(super) struct Ledger {
    entries: VecDeque<Entry>,
    /// How many have left it.
    closed: u64,
    audiences: Table<NodeId, Audience>,
    cells: Vec<Account>,
}

impl Ledger {
    pub fn new(mac: &Mac, layout: &Layout) -> Self {
        let threshold = |node: NodeId| match mac.nodes[node].contenders.is_empty() {
            true => f32::INFINITY,
            false => layout.sites[node.index()].radio.weakest_sensed(),
        };
        let thresholds: Vec<f32> = mac.nodes.ids().map(threshold).collect();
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
            audiences: mac.nodes.ids().map(audience).collect(),
            cells: vec![Account::default(); mac.access_point_names.len()],
        }
    }

    /// Notes an exchange that starts now, and gives its number.
    pub fn open(&mut self, sender: NodeId, now: Time) -> u64 {
        let occupancy = Occupancy::new(Outcome::Success, now..Time::NEVER);
        self.entries.push_back(Entry { sender, is_answer: false, occupancy, trace: None });
        self.closed + self.entries.len() as u64 - 1
    }

    /// Notes that a node answers in an exchange, for the rest of it from now on.
    #[inline]
    pub fn answer(&mut self, sender: NodeId, rest: Range<Time>) {
        if !self.audiences[sender].other_cells.is_empty() {
            let occupancy = Occupancy::new(Outcome::Success, rest);
            self.entries.push_back(Entry { sender, is_answer: true, occupancy, trace: None });
        }
    }

    /// Notes how an exchange has ended.
    #[inline(always)]
    pub fn close(
        &mut self,
        mac: &mut Mac,
        number: u64,
        occupancy: Occupancy,
        trace: Option<Box<(Attempt, Vec<Carried>)>>,
    ) {
        let position = (number - self.closed) as usize;
        let entry = &mut self.entries[position];
        if position > 0 {
            (entry.occupancy, entry.trace) = (occupancy, trace);
        } else {
            // Most exchanges are the first, and need not go through the queue.
            let entry = Entry { occupancy, trace, ..*entry };
            self.entries.pop_front();
            self.book(mac, entry);
        }
        while let Some(entry) = self.entries.pop_front_if(|entry| entry.occupancy.on_air.end != Time::NEVER) {
            self.book(mac, entry);
        }
    }

    #[inline(always)]
    fn book(&mut self, mac: &mut Mac, Entry { sender, is_answer, occupancy, trace }: Entry) {
        let (Audience { cell, other_cells }, Range { start, end }) =
            (&self.audiences[sender], mac.measured.clone());
        other_cells
            .iter()
            .for_each(|&other| self.cells[other as usize].unsettled.push(occupancy.on_air.clone()));
        if !is_answer {
            self.cells[*cell].unsettled.push(occupancy.on_air.clone());
            let (time, accounted) = &mut self.cells[*cell].own;
            occupancy.within(start.max(*accounted)..end).add_to(time);
            *accounted = occupancy.on_air.end.max(*accounted);
        }
        self.closed += 1;
        if let Some((attempt, carried)) = trace.as_deref() {
            mac.record_attempt(attempt, carried);
        }
    }

    /// Notes that weak signals together have held up a node.
    pub fn hold_up(&mut self, node: NodeId, spans: impl Iterator<Item = Range<Time>>) {
        self.cells[self.audiences[node].cell].unsettled.extend(spans);
    }

    /// Sums up what is known, once [`Self::hold_up`] has been told all until then. At the end of the run that is all.
    pub fn settle(&mut self, mac: &mut Mac, until: Time) {
        while let Some(entry) = self.entries.pop_front_if(|_| until == mac.measured.end) {
            self.book(mac, entry);
        }
        let horizon = self.entries.front().map_or(until, |entry| entry.occupancy.on_air.start.min(until));
        self.cells.iter_mut().for_each(|cell| cell.settle(horizon, &mac.measured));
    }

    /// The measured time of each cell, as far as it is settled.
    pub fn times(&self, mac: &Mac) -> Vec<ChannelTime> {
        let time = |&Account { own: (own, _), occupied: (occupied, _), .. }: &Account| ChannelTime {
            idle: (mac.now - mac.measured.start) - occupied,
            other_cells: occupied - own.busy(),
            ..own
        };
        self.cells.iter().map(time).collect()
    }
}
