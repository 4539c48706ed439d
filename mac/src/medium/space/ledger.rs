//! Exchanges in the order of their starts, although they end in another.
//!
//! Traces need that order. So does a cell's time, in which exchanges that overlap count once.

use std::collections::VecDeque;

use airfair_core::Time;

use crate::measuring::Occupancy;
use crate::roles::Mac;
use crate::{Attempt, Carried, ChannelTime, Outcome};

#[derive(Debug)]
struct Entry {
    cell: usize,
    /// Until it has ended, it lasts for ever and counts as overhead.
    occupancy: Occupancy,
    trace: Option<Box<(Attempt, Vec<Carried>)>>,
}

#[derive(Debug)]
pub(super) struct Ledger {
    entries: VecDeque<Entry>,
    /// How many have left it.
    closed: u64,
    /// For each cell: its measured time so far, and until when that is accounted for.
    cells: Vec<(ChannelTime, Time)>,
}

impl Ledger {
    pub fn new(cells: usize) -> Self {
        Self { entries: VecDeque::new(), closed: 0, cells: vec![Default::default(); cells] }
    }

    /// Notes an exchange that starts now, and gives its number.
    pub fn open(&mut self, cell: usize, now: Time) -> u64 {
        self.entries.push_back(Entry {
            cell,
            occupancy: Occupancy::new(Outcome::Success, now..Time::NEVER),
            trace: None,
        });
        self.closed + self.entries.len() as u64 - 1
    }

    /// Notes how an exchange has ended.
    pub fn close(
        &mut self,
        mac: &mut Mac,
        number: u64,
        occupancy: Occupancy,
        trace: Option<Box<(Attempt, Vec<Carried>)>>,
    ) {
        let entry = &mut self.entries[(number - self.closed) as usize];
        (entry.occupancy, entry.trace) = (occupancy, trace);
        while let Some(entry) = self.entries.pop_front_if(|entry| entry.occupancy.on_air.end != Time::NEVER) {
            self.book(mac, entry);
        }
    }

    fn book(&mut self, mac: &mut Mac, Entry { cell, occupancy, trace }: Entry) {
        let (time, accounted) = &mut self.cells[cell];
        occupancy.within(mac.measured.start.max(*accounted)..mac.measured.end).add_to(time);
        *accounted = occupancy.on_air.end.max(*accounted);
        self.closed += 1;
        if let Some((attempt, carried)) = trace.as_deref() {
            mac.record_attempt(attempt, carried);
        }
    }

    /// The measured time of each cell. At the end of the run it books what is left.
    pub fn times(&mut self, mac: &mut Mac) -> Vec<ChannelTime> {
        while let Some(entry) = self.entries.pop_front_if(|_| mac.now == mac.measured.end) {
            self.book(mac, entry);
        }
        self.cells
            .iter()
            .map(|(time, _)| ChannelTime { idle: (mac.now - mac.measured.start) - time.busy(), ..*time })
            .collect()
    }
}
