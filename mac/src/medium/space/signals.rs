//! The signals at one node, as a list of the moments at which their summed power changes.
//!
//! A frame costs each node that hears it two entries. The node reads them only when it has to know something.

use airfair_core::{Duration, Time};
use airfair_phy::Phy;
use airfair_phy::space::Part;

/// The start or the end of a signal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    /// When carrier sense notices it: an end at once, and a start after [`Phy::SENSING`].
    pub sensed_at: Time,
    /// In watts, and negative for an end.
    pub change: f64,
}

impl Edge {
    /// At a tie, ends come first.
    #[inline]
    fn order(&self) -> (Time, bool) {
        (self.sensed_at, self.change > 0.0)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Signals {
    pub edges: Vec<Edge>,
    /// How many of them the node has read.
    pub read: u32,
    /// Whether the others are out of order, as when many frames start within a microsecond.
    is_jumbled: bool,
    /// When the last is sensed. Asking the list itself would miss the cache.
    latest: Time,
}

impl Signals {
    /// Adds an edge that is not in the past.
    #[inline]
    pub fn add(&mut self, edge: Edge) {
        self.edges.push(edge);
        if edge.sensed_at > self.latest {
            self.latest = edge.sensed_at;
        } else {
            self.move_last_into_place();
        }
    }

    /// Gives up after a few steps, since hundreds of frames can start together.
    fn move_last_into_place(&mut self) {
        let unread = &mut self.edges[self.read as usize..];
        for position in (1..unread.len()).rev().take(4) {
            if unread[position - 1].order() <= unread[position].order() {
                return;
            }
            unread.swap(position - 1, position);
        }
        self.is_jumbled |= unread.len() > 5;
    }

    /// Puts the unread edges in their order, which reading them needs.
    #[inline]
    pub fn sort(&mut self) {
        if std::mem::take(&mut self.is_jumbled) {
            self.edges[self.read as usize..].sort_by_key(Edge::order);
        }
    }

    #[inline]
    pub fn unread(&self) -> &[Edge] {
        &self.edges[self.read as usize..]
    }
}

/// The summed power of the signals among `edges` that have arrived by a moment.
#[inline]
pub(super) fn arrived_by(edges: &[Edge], moment: Time) -> f64 {
    let limit = moment + Phy::SENSING;
    edges.iter().take_while(|edge| edge.sensed_at <= limit).map(|edge| edge.change.max(0.0)).sum()
}

/// The interference that one frame meets, from stretch to stretch.
pub(super) struct Interference<'a> {
    /// What is left of the edges. Starts take effect before they are sensed, so the two kinds are read apart.
    starts: &'a [Edge],
    ends: &'a [Edge],
    level: f64,
}

impl<'a> Interference<'a> {
    /// It is `level` before the first of `edges`.
    #[inline]
    pub fn new(edges: &'a [Edge], level: f64) -> Self {
        Self { starts: edges, ends: edges, level }
    }

    /// Takes the next change if it comes before `limit`, and says when.
    #[inline]
    fn step(&mut self, limit: Time) -> Option<Time> {
        while let [first, rest @ ..] = self.starts
            && first.change < 0.0
        {
            self.starts = rest;
        }
        while let [first, rest @ ..] = self.ends
            && first.change > 0.0
        {
            self.ends = rest;
        }
        let start = self
            .starts
            .first()
            .map_or(Time::NEVER, |edge| Time::ZERO + (edge.sensed_at - (Time::ZERO + Phy::SENSING)));
        let end = self.ends.first().map_or(Time::NEVER, |edge| edge.sensed_at);
        if start.min(end) >= limit {
            return None;
        }
        let edges = if start < end { &mut self.starts } else { &mut self.ends };
        self.level += edges[0].change;
        *edges = &edges[1..];
        Some(start.min(end))
    }

    /// Whether the hazard of `from..to` of a frame's part stays within `luck`. Spans must come in their order.
    #[inline]
    pub fn spares(
        &mut self,
        part: &Part,
        (signal, noise): (f64, f64),
        (mut from, to): (Time, Time),
        mut luck: f64,
    ) -> bool {
        loop {
            let (disturbance, change) = (noise + self.level.max(0.0), self.step(to));
            let until = change.unwrap_or(to);
            if until - from > Duration::ZERO && !part.is_safe(signal, disturbance) {
                luck -= part.hazard(signal / disturbance, until - from);
            }
            if luck < 0.0 || change.is_none() {
                return luck >= 0.0;
            }
            from = from.max(until);
        }
    }
}
