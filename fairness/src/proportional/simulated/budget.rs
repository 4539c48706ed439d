//! What a search may spend. It counts simulated work and time, and never the clock, so that results repeat.

use airfair_mac::SimWorld;

/// The work for each station, and the fewest stations that count. See [`SimWorld::work`].
const WORK: (f64, usize) = (3e5, 12);
/// The work of setting a rehearsal up, and each of its stations.
const SETTING_UP: (f64, f64) = (300.0, 12.0);
/// The simulated seconds in a cell, and in space, where a second costs more.
const SECONDS: (f64, f64) = (3000.0, 620.0);
/// The part of those that a replication gets if it has a network of its own.
const OWN_PART: f64 = 0.1;
/// Nor does it get more than so many times the longest rehearsal.
const RUNS: f64 = 300.0;
/// Nor more work than so many times what its seconds take under the experiment's settings.
const BUSIER: f64 = 1.25;

#[derive(Debug)]
pub(super) struct Budget {
    work: f64,
    seconds: f64,
    /// The work of setting one rehearsal up.
    setting_up: f64,
    /// In the last rehearsal.
    work_per_second: f64,
    /// The part that is gone, by whichever of the two each rehearsal took more of.
    pub spent: f64,
    pub simulated_seconds: f64,
}

impl Budget {
    /// For rehearsals of up to `longest` seconds. A search that `is_shared` serves all replications.
    pub fn new(run: &SimWorld, longest: f64, effort: f64, is_shared: bool) -> Self {
        let seconds = if run.layout().is_some() { SECONDS.1 } else { SECONDS.0 };
        let seconds = (seconds * if is_shared { 1.0 } else { OWN_PART }).min(RUNS * longest);
        let work = WORK.0 * run.station_ids().len().max(WORK.1) as f64;
        let setting_up = SETTING_UP.0 + SETTING_UP.1 * run.station_ids().len() as f64;
        Self {
            work: effort * work,
            seconds: effort * seconds,
            setting_up,
            work_per_second: 0.0,
            spent: 0.0,
            simulated_seconds: 0.0,
        }
    }

    /// Pays for a rehearsal that has ended.
    pub fn pay(&mut self, rehearsal: &SimWorld) {
        let (work, seconds) = (rehearsal.work(), rehearsal.now().as_secs());
        self.spent += ((work + self.setting_up) / self.work).max(seconds / self.seconds);
        self.simulated_seconds += seconds;
        self.work_per_second = work.max(1.0) / seconds;
    }

    /// The seconds that all of it buys, if they cost what those of the last rehearsal did.
    pub fn affordable_seconds(&self) -> f64 {
        self.seconds.min(self.work / self.work_per_second)
    }

    /// Bounds the work by the last rehearsal, which had the experiment's settings. Even a quiet network gets so many set-ups.
    pub fn fit_to_last(&mut self, set_ups: f64) {
        self.work =
            self.work.min((BUSIER * self.seconds * self.work_per_second).max(set_ups * self.setting_up));
    }
}
