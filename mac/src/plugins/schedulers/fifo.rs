use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use airfair_core::Time;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::entities::{Discipline, Queues, Scheduler};

/// One drop-tail queue for all stations: the receiver of the oldest packet is served.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub struct Fifo {
    /// The queues by their oldest packets. An entry is corrected only when it comes to the top.
    #[serde(skip)]
    by_age: BinaryHeap<Reverse<(Time, usize)>>,
    #[serde(skip)]
    is_listed: Vec<bool>,
}

impl Scheduler for Fifo {
    fn wake(&mut self, queue: usize, queues: &Queues) {
        self.is_listed.resize(queues.count(), false);
        if !std::mem::replace(&mut self.is_listed[queue], true) {
            self.by_age.push(Reverse((queues.now(), queue)));
        }
    }

    fn is_drop_tail(&self) -> bool {
        true
    }

    fn passes_over_silent_stations(&self) -> bool {
        false
    }

    fn uses_weights(&self) -> bool {
        false
    }

    fn discipline(&self) -> Option<Discipline> {
        Some(Discipline::Fifo)
    }

    fn next(&mut self, queues: &Queues) -> usize {
        while let Some(mut top) = self.by_age.peek_mut() {
            let Reverse((listed, queue)) = *top;
            match queues.oldest(queue) {
                Some(oldest) if oldest == listed => return queue,
                Some(oldest) => *top = Reverse((oldest, queue)),
                None => {
                    self.is_listed[queue] = false;
                    PeekMut::pop(top);
                }
            }
        }
        0
    }
}
