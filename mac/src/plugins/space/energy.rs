//! Energy detection: the medium is busy for a node while the summed power of its signals reaches a threshold.

use std::ops::Range;

use airfair_core::Time;

use super::carrier::Carrier;
use super::signals::{Edge, Signals};

#[derive(Debug, Clone)]
pub(super) struct Energy {
    /// In watts.
    pub threshold: f64,
    /// The summed power of the edges that the node has read, and how many signals that is.
    pub sum: f64,
    present: i32,
    /// While that reaches the threshold: since when, and whether it took several signals.
    since: Time,
    is_crowded: bool,
    /// The times in which signals held the node up that are too weak to do so alone, if anyone wants those.
    pub crowded_spans: Option<Vec<Range<Time>>>,
}

impl Energy {
    pub fn new(threshold: f64) -> Self {
        Self { threshold, sum: 0.0, present: 0, since: Time::ZERO, is_crowded: false, crowded_spans: None }
    }

    /// Reads the edges before `limit`.
    #[inline(always)]
    pub fn read_before(&mut self, signals: &mut Signals, limit: Time, carrier: &mut Carrier) {
        let mut unread = signals.unread();
        loop {
            if carrier.energy_until != Time::NEVER {
                let Some(edge) = self.read_while::<false>(&mut unread, limit) else { break };
                self.rise(edge, carrier);
            }
            let Some(edge) = self.read_while::<true>(&mut unread, limit) else { break };
            self.fall(edge, carrier);
        }
        signals.read = signals.edges.len() - unread.len();
    }

    /// Reads up to the edge before `limit` that takes the sum across the threshold, and gives that.
    #[inline(always)]
    fn read_while<'a, const IS_BUSY: bool>(
        &mut self,
        unread: &mut &'a [Edge],
        limit: Time,
    ) -> Option<&'a Edge> {
        while let [edge, rest @ ..] = *unread
            && edge.sensed_at < limit
        {
            *unread = rest;
            self.present += edge.direction;
            self.sum = if self.present == 0 { 0.0 } else { self.sum + f64::from(edge.change) };
            if (self.sum >= self.threshold) != IS_BUSY {
                return Some(edge);
            }
        }
        None
    }

    #[inline]
    fn rise(&mut self, edge: &Edge, carrier: &mut Carrier) {
        carrier.freeze(edge.sensed_at);
        carrier.energy_until = Time::NEVER;
        (self.since, self.is_crowded) = (edge.sensed_at, f64::from(edge.change) < self.threshold);
    }

    #[inline]
    fn fall(&mut self, edge: &Edge, carrier: &mut Carrier) {
        carrier.energy_until = edge.sensed_at;
        self.is_crowded |= -f64::from(edge.change) < self.threshold;
        self.note_until(edge.sensed_at);
    }

    #[inline]
    fn note_until(&mut self, until: Time) {
        if let (true, Some(spans)) = (self.is_crowded, &mut self.crowded_spans) {
            spans.push(self.since..until);
        }
    }

    /// Takes its [`Self::crowded_spans`], once it has read the edges until then. No later one begins earlier.
    pub fn take_crowded_spans(&mut self, until: Time, is_busy: bool) -> impl Iterator<Item = Range<Time>> {
        if is_busy && self.since < until {
            self.note_until(until);
            self.since = until;
        }
        self.crowded_spans.iter_mut().flat_map(|spans| spans.drain(..))
    }
}
