//! Swept keys that changed no result.
//!
//! Points share their random numbers, so such a key leaves every digit as it was. That finds what no check
//! before the run can: a limit that is never reached, or an option that a user's plugin ignores.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use airfair_trace::{Contents, Header, Part};

use crate::PointSummary;

/// A key that has made no difference so far.
struct Suspect {
    position: usize,
    /// By the values of the other keys: this one's first value, and the results with it. All are hashes.
    seen: HashMap<u64, (u64, u64)>,
    /// Whether two of its values have met under otherwise equal ones.
    was_compared: bool,
}

pub(crate) struct IdleSweeps<'a> {
    header: &'a Header,
    suspects: Vec<Suspect>,
}

fn hash_of(items: impl IntoIterator<Item = impl Hash>) -> u64 {
    let mut hasher = DefaultHasher::new();
    items.into_iter().for_each(|item| item.hash(&mut hasher));
    hasher.finish()
}

/// What was measured for the network, its stations and its flows, recorded, and predicted. Windows are settings, and so are left out.
fn hash_of_results(point: &PointSummary) -> u64 {
    let of_stations = point.stations.iter().flat_map(|station| {
        let of_flows = station.flows.iter().flat_map(|flow| flow.results.estimates());
        station.results.estimates().into_iter().chain(of_flows).chain(station.recorded.values().copied())
    });
    let estimates = of_stations.chain(point.results.estimates()).chain(point.recorded.values().copied());
    let others = [point.replications.into(), point.model.model_throughput_mbps];
    hash_of(estimates.map(|estimate| estimate.mean).chain(others).map(f64::to_bits))
}

impl<'a> IdleSweeps<'a> {
    pub fn new(header: &'a Header) -> Self {
        let is_whole = (header.contents, header.part) == (Contents::Simulation, Part::Whole);
        let suspect = |position| Suspect { position, seen: HashMap::new(), was_compared: false };
        Self { header, suspects: (0..header.swept.len()).filter(|_| is_whole).map(suspect).collect() }
    }

    pub fn add(&mut self, point: &PointSummary) {
        if self.suspects.is_empty() {
            return;
        }
        let (results, values) = (hash_of_results(point), || point.parameters.iter().enumerate());
        self.suspects.retain_mut(|Suspect { position, seen, was_compared }| {
            let [own, others] =
                [true, false].map(|is_own| hash_of(values().filter(|(at, _)| (at == position) == is_own)));
            let first = *seen.entry(others).or_insert((own, results));
            *was_compared |= first.0 != own && point.replications > 0;
            first.1 == results
        });
    }

    /// One for each such key, once all points have been added.
    pub fn notes(&self) -> Vec<String> {
        let keys =
            self.suspects.iter().filter(|it| it.was_compared).map(|it| &self.header.swept[it.position].key);
        keys.map(|key| format!("The swept key `{key}` had no effect: all its values gave the same results, to the last digit."))
            .collect()
    }
}
