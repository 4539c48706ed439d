//! The choice among the results of the climbs, which take turns for that.

use super::objective::{Objective, Sample};

/// A candidate keeps its turn for this many intervals, of which the first few do not count.
const TURN: usize = 12;
const SETTLING: usize = 2;
/// A turn is credited with this part of its candidate's mean, so that a slow flow's empty turn is no disaster.
const CREDIT: f64 = 0.1;

#[derive(Debug, Clone)]
pub(super) struct Trial {
    candidates: usize,
    /// What each turn has gathered.
    turns: Vec<Vec<Sample>>,
    intervals: usize,
}

fn add(sums: &mut [Sample], samples: &[Sample], times: f64) {
    sums.iter_mut().zip(samples).for_each(|(sum, &sample)| sum.add(sample, times));
}

impl Trial {
    pub fn new(candidates: usize) -> Self {
        Self { candidates, turns: Vec::new(), intervals: 0 }
    }

    /// The intervals in which each candidate has a turn.
    pub fn round(candidates: usize) -> usize {
        TURN * candidates
    }

    /// The one whose turn it is.
    pub fn candidate(&self) -> usize {
        self.intervals / TURN % self.candidates
    }

    /// Each turn is valued by itself, since their sum would hide that a different flow starves in each.
    fn value(&self, candidate: usize, objective: &Objective) -> f64 {
        let own = || self.turns.iter().skip(candidate).step_by(self.candidates);
        let mut credit = vec![Sample::default(); self.turns[0].len()];
        own().for_each(|turn| add(&mut credit, turn, CREDIT / own().len() as f64));
        let value = |turn: &Vec<Sample>| {
            let mut credited = credit.clone();
            add(&mut credited, turn, 1.0);
            objective.value(&credited)
        };
        own().map(value).sum()
    }

    /// Takes in an interval, and gives the best candidate once no further round fits in `most` intervals.
    pub fn take_in(&mut self, sample: Vec<Sample>, objective: &Objective, most: f64) -> Option<usize> {
        match (self.intervals % TURN, self.turns.last_mut()) {
            (SETTLING, _) => self.turns.push(sample),
            (SETTLING.., Some(turn)) => add(turn, &sample, 1.0),
            _ => {}
        }
        self.intervals += 1;
        let round = Self::round(self.candidates);
        if !self.intervals.is_multiple_of(round) || (self.intervals + round) as f64 <= most {
            return None;
        }
        (0..self.candidates)
            .max_by(|&one, &other| self.value(one, objective).total_cmp(&self.value(other, objective)))
    }
}
