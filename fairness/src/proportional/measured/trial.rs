//! The choice among the results of the climbs.

use super::objective::{Objective, Sample};

/// A candidate keeps its turn in the trial for this many intervals, of which the first few do not count.
const TURN: usize = 12;
const SETTLING: usize = 2;

/// The candidates take turns. Each turn is valued by itself, since a sum would hide that a different flow starves in each.
#[derive(Debug, Clone)]
pub(super) struct Trial {
    /// By candidate: the sum of its turns' values.
    values: Vec<f64>,
    /// What the present turn has gathered.
    gathered: Vec<Sample>,
    intervals: usize,
}

impl Trial {
    pub fn new(candidates: usize) -> Self {
        Self { values: vec![0.0; candidates], gathered: Vec::new(), intervals: 0 }
    }

    pub fn candidate(&self) -> usize {
        self.intervals / TURN % self.values.len()
    }

    /// Takes in an interval, and gives the best candidate once no further round fits in `most` intervals.
    pub fn take_in(&mut self, sample: Vec<Sample>, objective: &Objective, most: f64) -> Option<usize> {
        let (candidate, round) = (self.candidate(), TURN * self.values.len());
        self.gathered.resize(sample.len(), Sample::default());
        if self.intervals % TURN >= SETTLING {
            self.gathered.iter_mut().zip(sample).for_each(|(sum, sample)| sum.add(sample));
        }
        self.intervals += 1;
        if self.intervals.is_multiple_of(TURN) {
            self.values[candidate] += objective.value(&std::mem::take(&mut self.gathered));
        }
        let is_over = self.intervals.is_multiple_of(round) && (self.intervals + round) as f64 > most;
        (0..self.values.len())
            .max_by(|&one, &other| self.values[one].total_cmp(&self.values[other]))
            .filter(|_| is_over)
    }
}
