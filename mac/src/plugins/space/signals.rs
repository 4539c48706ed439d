//! The signals at one node, as a list of the moments at which their summed power changes.
//!
//! A frame costs each node that hears it two entries. The node reads them only when it has to know something.

use airfair_core::Time;
use airfair_phy::Phy;
use bevy_ecs::prelude::*;

/// A node that nothing has asked for this many edges works through them, so that its list stays short.
const MOST_UNREAD: usize = 32;

/// Edges that have served are kept until there are so many, since dropping them moves the others.
const MOST_SPENT: usize = 12;

/// The start or the end of a signal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    /// When carrier sense notices it: an end at once, and a start after [`Phy::SENSING`].
    pub(super) sensed_at: Time,
    /// In watts, and negative for an end.
    pub(super) change: f32,
    /// What it adds to the number of signals: 1 or -1.
    pub(super) direction: i32,
}

impl Edge {
    #[inline]
    pub(super) fn is_start(&self) -> bool {
        self.direction > 0
    }

    /// When it begins or ceases to interfere.
    #[inline]
    pub(super) fn acts_at(&self) -> Time {
        Time::from_nanos(self.sensed_at.as_nanos() - u64::from(self.is_start()) * Phy::SENSING.as_nanos())
    }

    /// At a tie, ends come first.
    #[inline]
    fn order(&self) -> (Time, bool) {
        (self.sensed_at, self.is_start())
    }
}

/// It has a cache line of its own, since each edge of a large layout goes to another node.
#[derive(Component, Debug, Clone, Default)]
#[repr(align(64))]
pub struct Signals {
    pub(super) edges: Vec<Edge>,
    /// How many of them the node has read.
    pub(super) read: usize,
    /// Whether the others are out of order, as when many frames start within a microsecond.
    is_jumbled: bool,
    /// When the last is sensed. Asking the list itself would miss the cache.
    latest: Time,
}

impl Signals {
    /// Adds an edge that is not in the past.
    #[inline]
    pub(super) fn add(&mut self, edge: Edge) {
        self.edges.push(edge);
        if edge.sensed_at > self.latest {
            self.latest = edge.sensed_at;
        } else {
            self.move_last_into_place();
        }
    }

    /// Whether it is time for the node to work through them, although nothing asks.
    #[inline]
    pub(super) fn is_overdue(&self) -> bool {
        (self.edges.len() - self.read).is_multiple_of(MOST_UNREAD)
    }

    /// Gives up after a few steps, since hundreds of frames can start together.
    #[cold]
    fn move_last_into_place(&mut self) {
        let unread = &mut self.edges[self.read..];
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
    pub(super) fn sort(&mut self) {
        if self.is_jumbled {
            self.sort_jumble();
        }
    }

    #[cold]
    fn sort_jumble(&mut self) {
        self.edges[self.read..].sort_by_key(Edge::order);
        self.is_jumbled = false;
    }

    /// May drop the first `spent` edges, which have been read. Says how many it has dropped.
    #[inline]
    pub(super) fn forget(&mut self, spent: usize) -> usize {
        if spent < MOST_SPENT {
            return 0;
        }
        self.edges.copy_within(spent.., 0);
        self.edges.truncate(self.edges.len() - spent);
        self.read -= spent;
        spent
    }

    #[inline]
    pub(super) fn has_unread_before(&self, limit: Time) -> bool {
        self.edges.get(self.read).is_some_and(|edge| edge.sensed_at < limit)
    }

    #[inline]
    pub(super) fn unread(&self) -> &[Edge] {
        &self.edges[self.read..]
    }
}
