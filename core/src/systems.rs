//! The systems of plugins: each kind of event has an ordered list of them.

use std::ops::Range;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{BoxedSystem, RunSystemError};

use crate::event::Occasion;
use crate::{Duration, Metrics, SimEvent, StationId, Time, When};

#[derive(Resource, Default)]
struct Lists {
    by_kind: Vec<Vec<BoxedSystem<SimEvent<'static>>>>,
    timer_intervals: Vec<Duration>,
}

#[inline]
fn position(kind: When) -> usize {
    match kind {
        When::Start => 0,
        When::MeasurementStart => 1,
        When::End => 2,
        When::AttemptEnd => 3,
        When::Arrival => 4,
        When::Access => 5,
        When::Timer(number) => 6 + usize::from(number),
    }
}

/// Lets a plugin's systems join the event loop.
pub trait Hooks {
    /// Runs `system` at each event of a kind, once the event has had its effect.
    fn on<M>(&mut self, kind: When, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self;

    /// Runs `system` at each multiple of `interval`, which counts as at least a microsecond.
    fn every<M>(
        &mut self,
        interval: Duration,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self;
}

impl Hooks for App {
    fn on<M>(&mut self, kind: When, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self {
        let by_kind = &mut self.world_mut().get_resource_or_init::<Lists>().into_inner().by_kind;
        by_kind.resize_with(by_kind.len().max(position(kind) + 1), Vec::new);
        by_kind[position(kind)].push(Box::new(IntoSystem::into_system(system)));
        self
    }

    fn every<M>(
        &mut self,
        interval: Duration,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self {
        let mut lists = self.world_mut().get_resource_or_init::<Lists>();
        let timer = When::Timer(lists.timer_intervals.len() as u16);
        lists.timer_intervals.push(interval.max(Duration::from_micros(1)));
        self.on(timer, system)
    }
}

/// A world with the systems that have joined it. They are called directly, since one of bevy's schedules
/// costs more than several attempts do.
pub struct Systems {
    /// What the systems see.
    pub world: World,
    lists: Lists,
    occasion: Occasion,
}

impl Systems {
    /// Takes over an app with these entities.
    pub fn new(mut app: App, stations: Vec<Entity>, channel: Entity, measured: Range<Time>) -> Self {
        app.finish();
        let mut world = std::mem::take(app.world_mut());
        world.init_resource::<Metrics>();
        let mut lists = world.remove_resource::<Lists>().unwrap_or_default();
        for system in lists.by_kind.iter_mut().flatten() {
            system.initialize(&mut world);
        }
        let occasion =
            Occasion { now: Time::ZERO, subject: StationId(0), stations, channel, measured, retiring: false };
        Self { world, lists, occasion }
    }

    /// The entity of a station.
    #[inline]
    pub fn entity(&self, station: StationId) -> Entity {
        self.occasion.stations[station.index()]
    }

    /// Whether any system runs at this kind of event.
    #[inline]
    pub fn has(&self, kind: When) -> bool {
        self.lists.by_kind.get(position(kind)).is_some_and(|list| !list.is_empty())
    }

    /// The interval of each timer, by its number.
    pub fn timer_intervals(&self) -> &[Duration] {
        &self.lists.timer_intervals
    }

    /// Runs the systems of an event, and gives the message of one that fails.
    pub fn run(&mut self, kind: When, now: Time, subject: StationId) -> Result<(), String> {
        let Some(list) = self.lists.by_kind.get_mut(position(kind)) else { return Ok(()) };
        (self.occasion.now, self.occasion.subject) = (now, subject);
        let mut next = 0;
        while let Some(system) = list.get_mut(next) {
            if let Err(RunSystemError::Failed(error)) = system.run(&mut self.occasion, &mut self.world) {
                return Err(error.to_string().trim_end().to_owned());
            }
            if std::mem::take(&mut self.occasion.retiring) {
                list.remove(next);
            } else {
                next += 1;
            }
        }
        Ok(())
    }

    /// Change detection counts system runs in 32 bits, which a long run exhausts unless this is called now and then.
    pub fn check_change_ticks(&mut self) {
        if let Some(check) = self.world.check_change_ticks() {
            self.lists.by_kind.iter_mut().flatten().for_each(|system| system.check_change_tick(check));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Resource, Default)]
    struct Log(Vec<&'static str>);

    #[test]
    fn systems_run_in_their_order_until_they_leave_or_fail() {
        let mut app = App::empty();
        app.init_resource::<Log>()
            .on(When::Access, |mut event: SimEvent, mut log: ResMut<Log>| {
                log.0.push("once");
                event.unsubscribe();
            })
            .on(When::Access, |_: SimEvent, mut log: ResMut<Log>| log.0.push("always"))
            .on(When::End, |_: SimEvent| -> Result { Err("broken".into()) });
        let mut systems = Systems::new(app, Vec::new(), Entity::PLACEHOLDER, Time::ZERO..Time::NEVER);
        let outcomes =
            [When::Access, When::Access, When::End].map(|kind| systems.run(kind, Time::ZERO, StationId(0)));
        assert_eq!(outcomes, [Ok(()), Ok(()), Err("broken".to_owned())]);
        assert_eq!(systems.world.resource::<Log>().0, ["once", "always", "always"]);
    }
}
