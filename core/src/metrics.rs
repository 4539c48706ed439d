//! The numbers that plugins record.

use bevy_ecs::prelude::*;

use crate::StationId;

/// Numbers that plugins add to a run's results. They are stored, and summarised over the replications.
#[derive(Resource, Debug, Default)]
pub struct Metrics(Vec<(Option<StationId>, String, f64)>);

impl Metrics {
    /// Records a value for the whole network. The last value under a name counts.
    pub fn record(&mut self, name: &str, value: f64) {
        self.set(None, name, value);
    }

    /// Records a value for one station. The last value under a name counts.
    pub fn record_for(&mut self, station: StationId, name: &str, value: f64) {
        self.set(Some(station), name, value);
    }

    fn set(&mut self, station: Option<StationId>, name: &str, value: f64) {
        match self.0.binary_search_by(|(of, called, _)| (*of, called.as_str()).cmp(&(station, name))) {
            Ok(found) => self.0[found].2 = value,
            Err(gap) => self.0.insert(gap, (station, name.to_owned(), value)),
        }
    }

    /// Every value: the network's first, then each station's, by name.
    pub fn iter(&self) -> impl Iterator<Item = (Option<StationId>, &str, f64)> {
        self.0.iter().map(|(station, name, value)| (*station, name.as_str(), *value))
    }
}
