//! The program: a set of plugins, and what can be done with them.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use airfair_core::Registry;
use airfair_study::{Study, analyses, default_jobs, failures_in, store_analyses, with_threads};
use airfair_trace::Part;

use crate::ecs::App;
use crate::experiment::log_warning;
use crate::phy::{ErrorModel, Propagation, RateControl};
use crate::scheduling::Scheduler;
use crate::traffic::Traffic;
use crate::{Error, Experiment, Options, PointAnalysis, Policy, Results, Simulation, Watch};

/// The simulator, with the built-in plugins and any of your own.
///
/// A plugin that takes the name of an earlier one of its kind replaces it.
#[derive(Clone)]
#[must_use]
pub struct Airfair {
    registry: Registry,
    jobs: Option<usize>,
    force: bool,
    watch: Watch,
    warn: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Default for Airfair {
    fn default() -> Self {
        Self::new()
    }
}

impl Airfair {
    /// With the built-in plugins.
    pub fn new() -> Self {
        Self {
            registry: airfair_experiment::built_in_plugins(),
            jobs: None,
            force: false,
            watch: Watch::default(),
            warn: Arc::new(log_warning),
        }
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

    /// Makes [`Self::run`] and [`Self::store_analysis`] replace the file of another experiment, as `--force` does.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Lets another thread follow and stop those two.
    pub fn watched_by(self, watch: &Watch) -> Self {
        Self { watch: watch.clone(), ..self }
    }

    /// Hands an experiment's warnings to `warn`. By default they go to the `tracing` crate.
    pub fn on_warning(self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { warn: Arc::new(warn), ..self }
    }

    /// Is the command line: reads the program's arguments, and does what they say.
    pub fn main(self) -> ExitCode {
        self.main_with(std::env::args_os()).into()
    }

    /// The same with these arguments, of which the first is the program's name. Gives the exit status.
    pub fn main_with(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
        crate::cli::main(Arc::new(self.registry), arguments.into_iter().map(Into::into).collect())
    }

    fn threads(&self) -> usize {
        self.jobs.unwrap_or_else(default_jobs)
    }

    fn check(&self, experiment: &Experiment) -> Result<airfair_experiment::Experiment, Error> {
        with_threads(self.threads(), || experiment.check(Arc::new(self.registry.clone()), &*self.warn))
    }

    /// Simulates an experiment into a result file, as the `run` command does.
    ///
    /// It resumes unfinished work, and refuses to replace the file of another experiment. If some runs
    /// fail, the error lists them, and [`Results::open`] gives the others.
    pub fn run(&self, experiment: &Experiment, output: impl AsRef<Path>) -> Result<Results, Error> {
        let study = Study {
            experiment: &self.check(experiment)?,
            part: Part::Whole,
            output: output.as_ref(),
            force: self.force,
            jobs: self.threads(),
            command: "",
            patience: std::time::Duration::ZERO,
            stop: self.watch.stop_flag(),
        };
        study.run(&mut |progress| self.watch.report(progress))?;
        match failures_in(study.output)? {
            failures if failures.count > 0 => Err(Error::failure(failures)),
            _ => Results::open(output),
        }
    }

    /// One replication of an experiment without a sweep, paused at time 0.
    pub fn simulation(&self, experiment: &Experiment, replication: u32) -> Result<Simulation, Error> {
        let experiment = self.check(experiment)?;
        if let points @ 2.. = experiment.point_count() {
            let keys: Vec<&str> = experiment.parameters().iter().map(|swept| swept.key.as_str()).collect();
            return Err(Error::bad_input(format!(
                "a simulation is one point, but this experiment has {points}: set `{}` to one value, or `sweep` to null",
                keys.join("` and `")
            )));
        }
        let point = experiment.point(0)?;
        let streams = point.streams(replication);
        Simulation::new(Arc::new(point), streams)
    }

    /// Solves the analytical model at each point of an experiment, as the `analyze` command does.
    pub fn analyze(&self, experiment: &Experiment) -> Result<Vec<PointAnalysis>, Error> {
        let experiment = self.check(experiment)?;
        with_threads(self.threads(), || {
            analyses(&experiment).map(|record| PointAnalysis::new(&experiment, record?)).collect()
        })
    }

    /// The same into a result file, as `analyze -o` does.
    pub fn store_analysis(
        &self,
        experiment: &Experiment,
        output: impl AsRef<Path>,
    ) -> Result<Results, Error> {
        let (experiment, output) = (self.check(experiment)?, output.as_ref());
        with_threads(self.threads(), || {
            store_analyses(&experiment, output, self.force, self.watch.stop_flag())
        })?;
        Results::open(output)
    }
}
