//! One run: a world, and its schedule.

use airfair_core::Time;
use airfair_core::engine::Schedule;

use crate::entities::{ChannelTime, Progress, Reading, SimWorld, Stage};
use crate::plugins::control::{self, Controller};
use crate::plugins::summaries::{Looks, Showing};
use crate::plugins::traces::{self, Recorder, Traces};
use crate::setup::{Setup, StationSetup};

/// How many events pass at most between two chances to stop.
const BATCH: u32 = 1024;

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The stop flag was raised.
    #[error("interrupted")]
    Interrupted,
    /// A plugin returned an error.
    #[error("{0}")]
    Failed(String),
}

/// One run of a network. It can pause at any time, which changes none of its results.
pub struct Simulation {
    world: SimWorld,
    schedule: Schedule<SimWorld>,
    showing: Option<Showing>,
}

impl Simulation {
    /// A network before its start.
    pub fn new<'a>(setup: Setup<'a>, stations: impl Iterator<Item = StationSetup<'a>>) -> Self {
        Self { world: setup.spawn(stations), schedule: Schedule::default(), showing: None }
    }

    /// Puts a controller in charge. This must come before the start.
    pub fn set_controller(&mut self, controller: Box<dyn Controller>) {
        control::plugin(&mut self.world, controller);
    }

    /// Turns traces on. This must come before the start.
    pub fn set_recorder(&mut self, recorder: Box<dyn Recorder>, traces: Traces) {
        traces::plugin(&mut self.world, recorder, traces);
    }

    /// Makes [`Self::world_mut`] bring the stations' components up to date. This must come before the start.
    pub fn show_stations(&mut self) {
        self.showing = Some(Showing::new(&mut self.world, Looks::Rarely));
    }

    /// Makes the run fail as it starts.
    pub fn fail(&mut self, cause: String) {
        self.world.turn_mut().fail(cause);
    }

    /// The network.
    pub fn world(&self) -> &SimWorld {
        &self.world
    }

    /// The network, to be steered during a pause.
    pub fn world_mut(&mut self) -> &mut SimWorld {
        self.showing.iter_mut().for_each(|showing| showing.update(&mut self.world));
        &mut self.world
    }

    /// Whether the run is over.
    pub fn has_ended(&self) -> bool {
        self.world.channel::<Progress>().has_ended
    }

    /// What the measured time of each access point's cell was spent on, once the run has ended.
    pub fn channel_times(&self) -> &[ChannelTime] {
        &self.world.channel::<Reading>().times
    }

    /// Runs to the end.
    pub fn run(&mut self) -> Result<(), Halt> {
        self.run_until(Time::NEVER)
    }

    /// Handles the attempts and arrivals before `pause`, or up to the end of the run.
    pub fn run_until(&mut self, pause: Time) -> Result<(), Halt> {
        self.run_unless(pause, &|| false)
    }

    /// The same, asking `stop` after each batch of events. An interrupted run can go on.
    pub fn run_unless(&mut self, pause: Time, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        let turn = self.world.turn_mut();
        let pause = pause.max(turn.now());
        if pause < turn.measured().end {
            turn.schedule(pause, Stage::Pause, ());
        }
        self.world.channel_mut::<Progress>().pause = Some(pause);
        let mut has_run = false;
        loop {
            if let Some(cause) = self.world.turn().failure() {
                return Err(Halt::Failed(cause.to_owned()));
            }
            let progress: &Progress = self.world.channel();
            if progress.has_ended || progress.pause.is_none() {
                return Ok(());
            } else if std::mem::replace(&mut has_run, true) && stop() {
                return Err(Halt::Interrupted);
            }
            self.schedule.run(&mut self.world, BATCH);
        }
    }
}
