//! What other signals do to a frame.

use airfair_core::Time;
use airfair_phy::Phy;
use airfair_phy::space::Part;

use super::signals::Edge;

/// Cheaper than `max`, which has to look out for NaN.
#[inline]
fn at_least_zero(power: f64) -> f64 {
    if power > 0.0 { power } else { 0.0 }
}

/// The summed power of the signals among `edges` that have arrived by a moment.
#[inline]
pub(super) fn arrived_by(edges: &[Edge], moment: Time) -> f64 {
    let limit = moment.plus(Phy::SENSING);
    edges
        .iter()
        .take_while(|edge| edge.sensed_at <= limit)
        .map(|edge| at_least_zero(edge.change.into()))
        .sum()
}

/// The interference that one frame meets, from stretch to stretch.
pub(super) struct Interference<'a> {
    /// What is left of the edges, in the order in which they are sensed.
    edges: &'a [Edge],
    /// A start acts before it is sensed, so it can overtake ends. The starts among so many first edges have done so.
    overtaken: usize,
    level: f64,
}

impl<'a> Interference<'a> {
    /// It is `level` before the first of `edges`.
    #[inline]
    pub fn new(edges: &'a [Edge], level: f64) -> Self {
        Self { edges, overtaken: 0, level }
    }

    /// Takes the next change if it comes before `limit`, and says when.
    #[inline(always)]
    fn step(&mut self, limit: Time) -> Option<Time> {
        let [first, rest @ ..] = self.edges else { return None };
        let at = first.acts_at();
        if self.overtaken > 0 || rest.first().is_some_and(|next| next.sensed_at < at.plus(Phy::SENSING)) {
            return self.step_among_close_edges(limit);
        }
        (at < limit).then(|| {
            (self.edges, self.level) = (rest, self.level + f64::from(first.change));
            at
        })
    }

    /// The same where a start may overtake an end.
    #[inline(always)]
    fn step_among_close_edges(&mut self, limit: Time) -> Option<Time> {
        while self.overtaken > 0 && self.edges[0].is_start() {
            (self.edges, self.overtaken) = (&self.edges[1..], self.overtaken - 1);
        }
        let horizon = self.edges.first()?.acts_at() + Phy::SENSING;
        let mut close =
            (self.overtaken..self.edges.len()).take_while(|&it| self.edges[it].sensed_at < horizon);
        let position = close.find(|&it| self.edges[it].is_start()).unwrap_or(0);
        let edge = self.edges[position];
        if edge.acts_at() >= limit {
            return None;
        }
        self.level += f64::from(edge.change);
        (self.edges, self.overtaken) = match position {
            0 => (&self.edges[1..], self.overtaken.saturating_sub(1)),
            _ => (self.edges, position + 1),
        };
        Some(edge.acts_at())
    }

    /// Whether the hazard of `from..to` of a frame's part stays within `luck`. Spans must come in their order.
    #[inline(always)]
    pub fn spares(
        &mut self,
        part: &Part,
        (signal, noise): (f64, f64),
        (mut from, to): (Time, Time),
        mut luck: f64,
    ) -> bool {
        loop {
            let (disturbance, change) = (noise + at_least_zero(self.level), self.step(to));
            let until = change.unwrap_or(to);
            if until > from {
                if !part.is_safe(signal, disturbance) {
                    luck -= part.hazard(signal / disturbance, until.minus(from));
                }
                from = until;
            }
            if luck < 0.0 || change.is_none() {
                return luck >= 0.0;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_acts_before_the_ends_that_are_sensed_just_ahead_of_it() {
        let at = |micros: u64| Time::from_nanos(1000 * micros);
        let edges = [(10, -1), (11, -2), (12, 4), (14, 8), (15, -4), (30, 16), (40, -8)].map(
            |(micros, change): (_, i32)| Edge {
                sensed_at: at(micros),
                change: change as f32,
                direction: change.signum(),
            },
        );
        let mut interference = Interference::new(&edges, 3.0);
        let mut until = |limit| {
            std::iter::from_fn(|| Some((interference.step(at(limit))?, interference.level)))
                .collect::<Vec<_>>()
        };
        assert_eq!(until(10), [(at(8), 7.0)]);
        assert_eq!(until(40), [(at(10), 6.0), (at(10), 14.0), (at(11), 12.0), (at(15), 8.0), (at(26), 24.0)]);
    }
}
