use std::collections::VecDeque;

use airfair_core::{Direction, Duration};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::entities::{Discipline, Queues, Scheduler};

/// The stations that have packets take turns, with one exchange each.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct RoundRobin {
    #[serde(skip)]
    turns: VecDeque<usize>,
    #[serde(skip)]
    is_listed: Vec<bool>,
}

impl Scheduler for RoundRobin {
    fn wake(&mut self, queue: usize, queues: &Queues) {
        self.is_listed.resize(queues.count(), false);
        if !std::mem::replace(&mut self.is_listed[queue], true) {
            self.turns.push_back(queue);
        }
    }

    fn discipline(&self) -> Option<Discipline> {
        Some(Discipline::Turns)
    }

    fn next(&mut self, queues: &Queues) -> usize {
        while let Some(empty) = self.turns.pop_front_if(|queue| queues.backlog(*queue) == 0) {
            self.is_listed[empty] = false;
        }
        self.turns.front().copied().unwrap_or(0)
    }

    fn charge(&mut self, queue: usize, _: Duration, direction: Direction, _: &Queues) {
        if direction == Direction::Down && self.turns.front() == Some(&queue) {
            self.turns.rotate_left(1);
        }
    }

    fn uses_weights(&self) -> bool {
        false
    }
}
