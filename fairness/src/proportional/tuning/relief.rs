//! More room for modest flows that good settings hold too tight.
//!
//! Holding such a flow just short of overload saves a little time, and short rehearsals cannot tell on which side it is.

use super::{Patience, Settings, Tally, Unknowns};

/// A flow is too tight if it loses this part of its packets, or if they wait so many times the longest patience.
const LOSS: f64 = 0.015;
const WAIT: f64 = 1.5;
/// The logarithm of how much more it then gets.
const STEP: f64 = 0.25;

impl Unknowns {
    /// Gives more room to the flows that need it, given what some settings led to.
    pub fn relieve(&self, settings: &Settings, tallies: &[Tally]) -> Settings {
        let (modesty, waits, mut next) = (
            self.modesty(tallies, &self.levels(tallies)),
            self.waits(tallies, Patience::LONG),
            settings.clone(),
        );
        for (at, sender) in self.senders.iter().enumerate() {
            let is_tight = |&flow: &usize| {
                modesty[flow] == 1.0
                    && (tallies[flow].loss() > LOSS || tallies[flow].delay() > WAIT * waits[at])
            };
            let mut tight =
                sender.lanes.iter().filter(|&&lane| self.lanes[lane].flows.iter().any(is_tight)).peekable();
            let Some(window) = next.windows[at].as_mut().filter(|_| tight.peek().is_some()) else { continue };
            if self.is_weighted(sender, settings) && self.flows_of(at).any(|flow| modesty[flow] == 0.0) {
                tight.for_each(|&lane| next.log_weights[lane] += STEP);
            } else {
                window.log_values -= STEP;
            }
        }
        self.restrain(&mut next);
        next
    }
}
