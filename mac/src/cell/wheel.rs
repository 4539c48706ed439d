//! The running backoffs, each kept as the idle-slot count at which it ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::entities::{ContenderId, Id};

const SPOKES: usize = 4096;
const NOBODY: u32 = u32::MAX;

/// A timing wheel. Adding and taking cost the same for any number of contenders.
#[derive(Debug)]
pub(super) struct Wheel {
    /// Each spoke is a list of contenders, linked through `next`.
    first: Box<[u32; SPOKES]>,
    next: Vec<u32>,
    /// A bit for each spoke that is in use, and in `summary` a bit for each word that has one.
    in_use: [u64; SPOKES / 64],
    summary: u64,
    /// The backoffs that end more than one turn ahead.
    far: BinaryHeap<Reverse<(u64, u32)>>,
    earliest: u64,
}

impl Wheel {
    /// What [`Self::earliest`] gives for an empty wheel.
    pub const EMPTY: u64 = u64::MAX;

    pub fn new(contenders: usize) -> Self {
        Self {
            first: Box::new([NOBODY; SPOKES]),
            next: vec![NOBODY; contenders],
            in_use: [0; SPOKES / 64],
            summary: 0,
            far: BinaryHeap::new(),
            earliest: Self::EMPTY,
        }
    }

    /// The count at which the first backoff ends.
    #[inline]
    pub fn earliest(&self) -> u64 {
        self.earliest
    }

    /// Adds a backoff that ends at the count `end`. None may end before `current`, which never falls.
    #[inline(always)]
    pub fn insert(&mut self, contender: ContenderId, end: u64, current: u64) {
        self.earliest = self.earliest.min(end);
        if end - current >= SPOKES as u64 {
            return self.far.push(Reverse((end, contender.0)));
        }
        let spoke = end as usize % SPOKES;
        self.next[contender.index()] = std::mem::replace(&mut self.first[spoke], contender.0);
        self.in_use[spoke / 64] |= 1 << (spoke % 64);
        self.summary |= 1 << (spoke / 64);
    }

    /// Removes every backoff that ends first.
    #[inline(always)]
    pub fn take_earliest(&mut self, mut take: impl FnMut(ContenderId)) {
        let end = self.earliest;
        let spoke = end as usize % SPOKES;
        let mut contender = std::mem::replace(&mut self.first[spoke], NOBODY);
        while contender != NOBODY {
            take(ContenderId(contender));
            contender = self.next[contender as usize];
        }
        self.mark_unused(spoke);
        self.earliest = self.spokes_to_next(spoke).map_or(Self::EMPTY, |ahead| end + ahead as u64);

        while let Some(&Reverse((far_end, contender))) = self.far.peek() {
            if far_end > end {
                self.earliest = self.earliest.min(far_end);
                break;
            }
            self.far.pop();
            take(ContenderId(contender));
        }
    }

    /// Removes a backoff that ends at the count `end`, if it is there.
    pub fn remove(&mut self, contender: ContenderId, end: u64) {
        let spoke = end as usize % SPOKES;
        let mut before =
            std::iter::successors(Some(self.first[spoke]), |&listed| self.next.get(listed as usize).copied());
        if self.first[spoke] == contender.0 {
            self.first[spoke] = self.next[contender.index()];
        } else if let Some(before) =
            before.find(|&listed| self.next.get(listed as usize) == Some(&contender.0))
        {
            self.next[before as usize] = self.next[contender.index()];
        } else {
            self.far.retain(|far| far.0.1 != contender.0);
        }
        if self.first[spoke] == NOBODY {
            self.mark_unused(spoke);
        }
    }

    /// Finds the first end anew after removals. None is before `current`.
    pub fn find_earliest(&mut self, current: u64) {
        let near = self
            .spokes_to_next(current as usize % SPOKES)
            .map_or(Self::EMPTY, |ahead| current + ahead as u64);
        self.earliest = self.far.peek().map_or(near, |far| far.0.0.min(near));
    }

    #[inline]
    fn mark_unused(&mut self, spoke: usize) {
        self.in_use[spoke / 64] &= !(1 << (spoke % 64));
        self.summary &= !(u64::from(self.in_use[spoke / 64] == 0) << (spoke / 64));
    }

    /// How far ahead of `spoke` the next one in use lies.
    #[inline]
    fn spokes_to_next(&self, spoke: usize) -> Option<usize> {
        let rest_of_word = self.in_use[spoke / 64] >> (spoke % 64);
        if rest_of_word != 0 {
            return Some(rest_of_word.trailing_zeros() as usize);
        }
        let after = spoke / 64 + 1;
        let word = (after + self.summary.rotate_right(after as u32).trailing_zeros() as usize) % 64;
        (self.summary != 0)
            .then(|| (word * 64 + self.in_use[word].trailing_zeros() as usize + SPOKES - spoke) % SPOKES)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn backoffs_end_in_order(draws in prop::collection::vec(prop_oneof![0u64..8, 0u64..300, 4000u64..4200, 0u64..20_000], 200)) {
            let mut draws = draws.into_iter();
            let mut ends: Vec<u64> = draws.by_ref().take(6).collect();
            let mut wheel = Wheel::new(ends.len());
            (0..).zip(&ends).for_each(|(id, &end)| wheel.insert(ContenderId(id), end, 0));
            let mut current = 0;
            while draws.len() >= ends.len() {
                // One backoff is taken out and put back with another end.
                let moved = draws.len() % ends.len();
                wheel.remove(ContenderId(moved as u32), ends[moved]);
                wheel.find_earliest(current);
                ends[moved] = current + (ends[moved] - current) * 7 / 5;
                wheel.insert(ContenderId(moved as u32), ends[moved], current);

                let now = *ends.iter().min().unwrap();
                current = now;
                prop_assert_eq!(wheel.earliest(), now);
                let mut taken = Vec::new();
                wheel.take_earliest(|contender| taken.push(contender.index()));
                taken.sort();
                prop_assert_eq!(&taken, &(0..ends.len()).filter(|&id| ends[id] == now).collect::<Vec<_>>());
                for id in taken {
                    ends[id] = now + draws.next().unwrap();
                    wheel.insert(ContenderId(id as u32), ends[id], now);
                }
            }
        }
    }
}
