//! One run, step by step.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use airfair_core::{Streams, locked};
use airfair_experiment::{Experiment, Point};
use airfair_fairness::Outlook;
use airfair_mac::Halt;

use crate::experiment::log_warning;
use crate::{Duration, Error, Network, Time};

/// One run of one point, which its owner advances, looks at and steers. See [`Airfair::simulation`](crate::Airfair::simulation).
///
/// However it is cut into steps, it gives the numbers of the same replication in a study. The experiment's own
/// policy acts too, so leave that at `dcf` to steer alone. Otherwise see [`Self::warnings`].
///
/// ```
/// use airfair::prelude::*;
///
/// # fn main() -> Result<(), airfair::Error> {
/// let experiment = Experiment::new("steps").stations(Stations::new("s", BitRate::from_mbps(11.0)).count(20));
/// let mut simulation = Airfair::new().simulation(&experiment, 0)?;
/// let mut collisions = Vec::new();
/// for cw_min in [15, 255] {
///     let mut network = simulation.network();
///     network.ids().for_each(|station| network.set_cw_min(station, cw_min));
///     let stations = simulation.advance(Duration::from_secs(2.0))?.stations();
///     collisions.push(stations.iter().map(|station| station.recent.collisions).sum::<u64>());
/// }
/// assert!(collisions[1] < collisions[0] / 3);
/// # Ok(())
/// # }
/// ```
pub struct Simulation {
    point: Arc<Point>,
    run: airfair_mac::Simulation,
    outlook: Outlook,
    /// How many of the run's warnings have been taken.
    warnings_taken: usize,
    /// The warnings that were taken from it, or from another run of its family by [`Self::again`].
    told: Arc<Mutex<BTreeSet<String>>>,
}

impl Simulation {
    pub(crate) fn of(
        experiment: &Experiment,
        replication: u32,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        if let points @ 2.. = experiment.point_count() {
            let keys: Vec<&str> = experiment.parameters().iter().map(|swept| swept.key.as_str()).collect();
            return Err(Error::bad_input(format!(
                "a simulation is one point, but this experiment has {points}: set `{}` to one value, or `sweep` to null",
                keys.join("` and `")
            )));
        }
        let point = experiment.point(0)?;
        let streams = point.streams(replication);
        Self::new(Arc::new(point), streams, Arc::default(), stop)
    }

    fn new(
        point: Arc<Point>,
        streams: Streams,
        told: Arc<Mutex<BTreeSet<String>>>,
        stop: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let mut run = point.simulation_unless(streams, &|_| stop());
        run.show_stations();
        run.run_until(Time::ZERO).map_err(Error::failure)?;
        Ok(Self { run, outlook: Outlook::new(point.model).of_owner(), point, warnings_taken: 0, told })
    }

    /// Another run of the same point, paused at time 0. By default it has the experiment's seed.
    pub fn again(&self, seed: Option<u64>, replication: u32) -> Result<Self, Error> {
        Self::new(
            self.point.clone(),
            Streams::new(seed.unwrap_or(self.point.seed), replication),
            self.told.clone(),
            &|| false,
        )
    }

    /// The simulated time.
    pub fn now(&self) -> Time {
        self.run.world().now()
    }

    /// When the run ends: after the experiment's `warmup` and `duration`.
    pub fn end(&self) -> Time {
        self.run.world().measured().end
    }

    /// Simulates one step, or less if the run ends first. The network's recent figures then cover that step.
    pub fn advance(&mut self, step: Duration) -> Result<Network<'_>, Error> {
        self.begin_step();
        self.run_unless(self.now() + step, &|| false)?;
        self.take_warnings().iter().for_each(|warning| log_warning(warning));
        Ok(self.network())
    }

    /// What has gone amiss in steering this run so far, such as a setting that reached no sender or that the policy
    /// overrode. [`Self::advance`] also logs each once, through `tracing`.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.run.world().warnings()
    }

    /// Those that the user has not had yet.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        let all = self.run.world().warnings();
        let taken = std::mem::replace(&mut self.warnings_taken, all.len());
        all.skip(taken).map(str::to_owned).filter(|text| locked(&self.told).insert(text.clone())).collect()
    }

    /// Whether stations join other access points under other seeds, as far as a few of those show.
    pub(crate) fn has_random_cells(&self) -> bool {
        const SEEDS: u64 = 8;
        let own = self.run.world();
        let differs = |seed| {
            let other = self.point.without_policy(Streams::new(seed, 0));
            own.station_ids().any(|id| own.access_point_of(id) != other.world().access_point_of(id))
        };
        own.access_point_names().len() > 1 && (0..SEEDS).any(differs)
    }

    /// Makes the network's recent figures count from now.
    pub(crate) fn begin_step(&mut self) {
        self.outlook.begin_interval(self.run.world());
    }

    /// Simulates up to `pause`, or until `stop` says so. Gives whether it got there.
    pub(crate) fn run_unless(&mut self, pause: Time, stop: &dyn Fn() -> bool) -> Result<bool, Error> {
        match self.run.run_unless(pause, stop) {
            Ok(()) => Ok(true),
            Err(Halt::Interrupted) => Ok(false),
            Err(failure) => Err(Error::failure(failure)),
        }
    }

    /// The network as it is now, with all that a policy can see and do.
    pub fn network(&mut self) -> Network<'_> {
        let world = self.run.world_mut();
        self.outlook.on(world)
    }
}
