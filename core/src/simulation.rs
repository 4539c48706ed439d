//! The event loop: each kind of event runs an ordered list of systems.

use std::sync::atomic::{AtomicBool, Ordering};

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{BoxedSystem, RunSystemError};

use crate::agenda::Agenda;
use crate::{Duration, SimEvent, Station, StationId, Time, When};

/// The order of the systems of one event. Within a stage they run in the order in which they joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// Finds out who takes part.
    Select,
    /// Chooses how to send.
    Prepare,
    /// Draws what chance decides.
    Draw,
    /// Changes queues, counters and the medium.
    Act,
    /// Sees the result. Traces and policies run here, and by default a plugin's systems.
    Observe,
    /// Draws the next backoff.
    Resume,
}

type Staged = (Stage, BoxedSystem<SimEvent<'static>>);

/// The systems of each kind of event.
#[derive(Resource, Default)]
pub struct Systems {
    lists: Vec<Vec<Staged>>,
    timer_intervals: Vec<Duration>,
}

impl Systems {
    const FIRST_TIMER: usize = 7;

    #[inline]
    fn position(kind: When) -> usize {
        match kind {
            When::Start => 0,
            When::MeasurementStart => 1,
            When::End => 2,
            When::AttemptEnd => 3,
            When::Arrival => 4,
            When::Access => 5,
            When::Inspection => 6,
            When::Timer(number) => Self::FIRST_TIMER + usize::from(number),
        }
    }

    /// How many systems have joined this kind of event.
    pub fn count(&self, kind: When) -> usize {
        self.lists.get(Self::position(kind)).map_or(0, Vec::len)
    }
}

/// Lets a plugin's systems join the event loop.
pub trait Hooks {
    /// Runs `system` at each event of a kind, in the given stage.
    #[doc(hidden)]
    fn on_stage<M>(
        &mut self,
        kind: When,
        stage: Stage,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self;

    /// Runs `system` at each event of a kind, once the event has had its effect.
    fn on<M>(&mut self, kind: When, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self {
        self.on_stage(kind, Stage::Observe, system)
    }

    /// Runs `system` at each multiple of `interval`, which counts as at least a microsecond.
    fn every<M>(
        &mut self,
        interval: Duration,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self;
}

impl Hooks for App {
    fn on_stage<M>(
        &mut self,
        kind: When,
        stage: Stage,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self {
        let mut systems = self.world_mut().get_resource_or_init::<Systems>();
        let position = Systems::position(kind);
        if systems.lists.len() <= position {
            systems.lists.resize_with(position + 1, Vec::new);
        }
        let list = &mut systems.lists[position];
        let after = list.partition_point(|(other, _)| *other <= stage);
        list.insert(after, (stage, Box::new(IntoSystem::into_system(system))));
        self
    }

    fn every<M>(
        &mut self,
        interval: Duration,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self {
        let mut systems = self.world_mut().get_resource_or_init::<Systems>();
        let timer = When::Timer(systems.timer_intervals.len() as u16);
        systems.timer_intervals.push(interval.max(Duration::from_micros(1)));
        self.on(timer, system)
    }
}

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

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The stop flag was raised.
    #[error("interrupted")]
    Interrupted,
    /// A system returned an error.
    #[error("{0}")]
    Failed(String),
}

/// A world with its systems, ready to run once.
pub struct Simulation {
    world: World,
    agenda: Agenda,
    systems: Systems,
}

impl Simulation {
    /// How many events pass between two looks at the stop flag.
    const BATCH: u32 = 1024;

    /// Takes over an app whose plugins have spawned the channel and at least one station.
    pub fn new(mut app: App, channel: Entity, warmup: Duration, duration: Duration) -> Self {
        app.finish();
        let mut world = std::mem::take(app.world_mut());
        world.init_resource::<Metrics>();
        let mut stations: Vec<_> = world.query::<(&Station, Entity)>().iter(&world).collect();
        stations.sort_by_key(|(station, _)| station.id);
        let stations = stations.into_iter().map(|(_, entity)| entity).collect();

        let mut systems = world.remove_resource::<Systems>().unwrap_or_default();
        systems.lists.resize_with(systems.lists.len().max(Systems::FIRST_TIMER), Vec::new);
        for (_, system) in systems.lists.iter_mut().flatten() {
            system.initialize(&mut world);
        }

        let measured = Time::ZERO + warmup..Time::ZERO + warmup + duration;
        let mut agenda = Agenda::new(stations, channel, measured.clone());
        let nobody = StationId(0);
        agenda.schedule(Time::ZERO, When::Start, nobody);
        agenda.schedule(measured.start, When::MeasurementStart, nobody);
        agenda.schedule(measured.end, When::End, nobody);
        for (number, &interval) in systems.timer_intervals.iter().enumerate() {
            agenda.schedule(Time::ZERO + interval, When::Timer(number as u16), nobody);
        }
        Self { world, agenda, systems }
    }

    /// Runs to the end, and returns the world as it is then.
    pub fn run(mut self, stop: &AtomicBool) -> Result<World, Halt> {
        self.run_until(Time::NEVER, stop).map(|()| self.world)
    }

    /// Handles the events before a moment, or up to the end of the run.
    pub fn run_until(&mut self, pause: Time, stop: &AtomicBool) -> Result<(), Halt> {
        loop {
            for _ in 0..Self::BATCH {
                if pause != Time::NEVER && self.agenda.next_time() >= pause {
                    return Ok(());
                }
                let kind = self.agenda.advance();
                if matches!(kind, When::AttemptEnd | When::Access | When::Arrival) {
                    self.dispatch(kind)?;
                    continue;
                }
                if kind != When::Start {
                    self.dispatch(When::Inspection)?;
                }
                self.dispatch(kind)?;
                match kind {
                    When::End => return Ok(()),
                    When::Timer(number) => {
                        let next = self.agenda.now() + self.systems.timer_intervals[usize::from(number)];
                        self.agenda.schedule(next, kind, StationId(0));
                        // A timer may run a slow policy, so a whole batch of them is too long to wait.
                        break;
                    }
                    _ => {}
                }
            }
            if stop.load(Ordering::Relaxed) {
                return Err(Halt::Interrupted);
            }
            // Change detection counts system runs in 32 bits, which a long run exhausts.
            if let Some(check) = self.world.check_change_ticks() {
                self.systems
                    .lists
                    .iter_mut()
                    .flatten()
                    .for_each(|(_, system)| system.check_change_tick(check));
            }
        }
    }

    /// Runs only the systems of `Start`, and returns the world as it is then.
    pub fn start_only(mut self) -> Result<World, Halt> {
        self.dispatch(When::Start)?;
        Ok(self.world)
    }

    #[inline(always)]
    fn dispatch(&mut self, kind: When) -> Result<(), Halt> {
        let list = &mut self.systems.lists[Systems::position(kind)];
        let mut next = 0;
        while let Some((_, system)) = list.get_mut(next) {
            if let Err(error) = system.run(&mut self.agenda, &mut self.world) {
                skip_or_halt(error)?;
            }
            if std::mem::take(&mut self.agenda.retiring) {
                list.remove(next);
            } else {
                next += 1;
            }
        }
        Ok(())
    }
}

#[cold]
fn skip_or_halt(error: RunSystemError) -> Result<(), Halt> {
    match error {
        RunSystemError::Skipped(_) => Ok(()),
        RunSystemError::Failed(error) => Err(Halt::Failed(error.to_string().trim_end().to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Resource, Default)]
    struct Log(Vec<(u64, &'static str, u32)>);

    fn log(label: &'static str) -> impl Fn(SimEvent, ResMut<Log>) {
        move |event, mut log| log.0.push((event.now().as_nanos() / 1000, label, event.station().0))
    }

    fn run(build: impl FnOnce(&mut App)) -> Result<Vec<(u64, &'static str, u32)>, Halt> {
        let mut app = App::empty();
        app.init_resource::<Log>();
        let channel = app.world_mut().spawn_empty().id();
        build(&mut app);
        let simulation = Simulation::new(app, channel, Duration::from_micros(5), Duration::from_micros(5));
        Ok(simulation.run(&AtomicBool::new(false))?.remove_resource::<Log>().unwrap().0)
    }

    #[test]
    fn ties_break_by_kind_then_station_then_stage() {
        let events = run(|app| {
            app.on(When::Start, |mut event: SimEvent| {
                for (kind, station) in
                    [(When::Access, 0), (When::Arrival, 2), (When::Arrival, 1), (When::AttemptEnd, 3)]
                {
                    event.schedule(Time::from_nanos(5000), kind, StationId(station));
                }
                event.schedule(Time::from_nanos(10_000), When::Arrival, StationId(0));
            });
            app.on(When::Access, log("observe")).on_stage(When::Access, Stage::Select, log("select"));
            app.on(When::Arrival, log("arrival")).on(When::AttemptEnd, log("attempt"));
            app.on(When::MeasurementStart, log("measure")).on(When::End, log("end"));
            app.every(Duration::from_micros(5), log("timer"));
        });
        let expected = [
            (5, "measure", 0),
            (5, "attempt", 3),
            (5, "timer", 0),
            (5, "arrival", 1),
            (5, "arrival", 2),
            (5, "select", 0),
            (5, "observe", 0),
            (10, "end", 0),
        ];
        assert_eq!(events.unwrap(), expected);
    }

    #[test]
    fn a_system_can_leave() {
        let events = run(|app| {
            app.every(Duration::from_micros(1), |mut event: SimEvent, mut log: ResMut<Log>| {
                log.0.push((0, "once", 0));
                event.unsubscribe();
            });
        });
        assert_eq!(events.unwrap().len(), 1);
    }

    #[test]
    fn an_error_ends_the_run() {
        let outcome = run(|app| {
            app.on(When::Start, |_: SimEvent| -> Result { Err("broken".into()) });
        });
        assert_eq!(outcome.unwrap_err().to_string(), "broken");
    }
}
