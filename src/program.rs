//! The program: a set of plugins, and what can be done with them.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use airfair_core::{Registry, locked};
use airfair_study::{Study, analyses, default_jobs, failures_in, store_analyses, with_threads};
use airfair_trace::Part;

use crate::ecs::App;
use crate::oversight::Oversight;
use crate::phy::{ErrorModel, Propagation, RateControl};
use crate::scheduling::Scheduler;
use crate::traffic::Traffic;
use crate::{Error, Experiment, Options, PointAnalysis, Policy, Results, Simulation};

/// The simulator, with the built-in plugins and any of your own.
///
/// A plugin that takes the name of an earlier one of its kind replaces it.
#[derive(Clone)]
#[must_use]
pub struct Airfair {
    registry: Registry,
    jobs: Option<usize>,
}

impl Default for Airfair {
    fn default() -> Self {
        Self::new()
    }
}

impl Airfair {
    /// With the built-in plugins.
    pub fn new() -> Self {
        Self { registry: airfair_experiment::built_in_plugins(), jobs: None }
    }

    /// Adds a choice for `policy`.
    pub fn policy<P: Policy + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn Policy, P>(name);
        self
    }

    /// Adds a choice for a station's `traffic`.
    pub fn traffic<P: Traffic + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn Traffic, P>(name);
        self
    }

    /// Adds a choice for a station's `errors`.
    pub fn error_model<P: ErrorModel + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn ErrorModel, P>(name);
        self
    }

    /// Adds a choice for a station's `rate_control`.
    pub fn rate_control<P: RateControl + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn RateControl, P>(name);
        self
    }

    /// Adds a choice for an access point's `scheduler`.
    pub fn scheduler<P: Scheduler + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn Scheduler, P>(name);
        self
    }

    /// Adds a choice for `propagation`.
    pub fn propagation<P: Propagation + Options>(mut self, name: &str) -> Self {
        self.registry.register::<dyn Propagation, P>(name);
        self
    }

    /// Lets `build` add components, resources and systems to every run, once its stations exist.
    ///
    /// ```
    /// use airfair::ecs::*;
    ///
    /// #[derive(Resource, Default)]
    /// struct MostAttempts(u32);
    ///
    /// fn watch(event: SimEvent, attempts: Query<&Attempt>, mut most: ResMut<MostAttempts>) {
    ///     most.0 = attempts.get(event.entity()).map_or(0, Attempt::number).max(most.0);
    /// }
    ///
    /// fn record(_: SimEvent, most: Res<MostAttempts>, mut metrics: ResMut<Metrics>) {
    ///     metrics.record("most_attempts", most.0.into());
    /// }
    ///
    /// let airfair = airfair::Airfair::new().plugin(|app| {
    ///     app.init_resource::<MostAttempts>().on(When::AttemptEnd, watch).on(When::End, record);
    /// });
    /// ```
    pub fn plugin(mut self, build: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        self.registry.add_setup(build);
        self
    }

    /// Makes [`Self::run`] use this many threads, and not all cores.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs: Some(jobs.max(1)), ..self }
    }

    /// Is the command line: reads the program's arguments, and does what they say.
    pub fn main(self) -> ExitCode {
        self.command_line(std::env::args_os().collect()).into()
    }

    pub(crate) fn command_line(self, arguments: Vec<OsString>) -> u8 {
        crate::cli::main(Arc::new(self.registry), arguments)
    }

    fn threads(&self) -> usize {
        self.jobs.unwrap_or_else(default_jobs)
    }

    pub(crate) fn check(
        &self,
        experiment: &Experiment,
        oversight: &Oversight,
    ) -> Result<airfair_experiment::Experiment, Error> {
        with_threads(self.threads(), || {
            experiment.check(Arc::new(self.registry.clone()), &|text| oversight.warn(text))
        })
    }

    /// Simulates an experiment into a result file, as the `run` command does.
    ///
    /// It resumes unfinished work, and refuses to replace the file of another experiment. If some runs
    /// fail, the error lists them, and [`Results::open`] gives the others.
    pub fn run(&self, experiment: &Experiment, output: impl AsRef<Path>) -> Result<Results, Error> {
        self.store_runs(experiment, output.as_ref(), &Oversight::default())?;
        Results::open(output)
    }

    pub(crate) fn store_runs(
        &self,
        experiment: &Experiment,
        output: &Path,
        oversight: &Oversight,
    ) -> Result<(), Error> {
        let study = Study {
            experiment: &self.check(experiment, oversight)?,
            part: Part::Whole,
            output,
            force: oversight.force,
            jobs: self.threads(),
            command: "",
            patience: std::time::Duration::ZERO,
            stop: &oversight.stop,
        };
        study.run(&mut |progress| *locked(&oversight.progress) = progress)?;
        oversight.warn_from(output)?;
        match failures_in(study.output)? {
            failures if failures.count > 0 => Err(Error::failure(failures)),
            _ => Ok(()),
        }
    }

    /// One replication of an experiment without a sweep, paused at time 0.
    pub fn simulation(&self, experiment: &Experiment, replication: u32) -> Result<Simulation, Error> {
        Simulation::of(&self.check(experiment, &Oversight::default())?, replication, &|| false)
    }

    /// Solves the analytical model at each point of an experiment, as the `analyze` command does.
    pub fn analyze(&self, experiment: &Experiment) -> Result<Vec<PointAnalysis>, Error> {
        let experiment = self.check(experiment, &Oversight::default())?;
        with_threads(self.threads(), || {
            analyses(&experiment, &Default::default())
                .map(|record| PointAnalysis::new(&experiment, record?))
                .collect()
        })
    }

    pub(crate) fn store_analyses(
        &self,
        experiment: &Experiment,
        output: &Path,
        oversight: &Oversight,
    ) -> Result<(), Error> {
        let experiment = self.check(experiment, oversight)?;
        with_threads(self.threads(), || {
            store_analyses(&experiment, output, oversight.force, &oversight.stop)
        })?;
        oversight.warn_from(output)
    }
}
