//! How a user's plugin asks for its systems to be run.

use airfair_core::Duration;
use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::system::BoxedSystem;

use super::{SimEvent, When};

/// Where a system wants to run.
#[derive(Debug, Clone)]
pub(super) enum Wish {
    On(When),
    After(String),
    InPlaceOf(String),
}

/// All that the plugins have asked for, in their order.
#[derive(Resource, Default)]
pub(super) struct Wishes {
    pub systems: Vec<(Wish, BoxedSystem<SimEvent<'static>>)>,
    pub timers: Vec<Duration>,
}

fn add<M>(app: &mut App, wish: Wish, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut App {
    let system = Box::new(IntoSystem::into_system(system));
    app.world_mut().get_resource_or_init::<Wishes>().systems.push((wish, system));
    app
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
        add(self, Wish::On(kind), system)
    }

    fn every<M>(
        &mut self,
        interval: Duration,
        system: impl IntoSystem<SimEvent<'static>, (), M>,
    ) -> &mut Self {
        let timers = &mut self.world_mut().get_resource_or_init::<Wishes>().into_inner().timers;
        timers.push(interval.max(Duration::from_micros(1)));
        let timer = When::Timer(timers.len() as u16 - 1);
        self.on(timer, system)
    }
}

/// Lets a plugin's systems join the schedule, in the middle of an event. These built-in systems can be named:
///
/// | name | when it has run |
/// |---|---|
/// | `admit_arrival` | a packet has joined its lane, or has found the queue full. Its contender has not woken yet |
/// | `choose_lane` | a contender has the channel, and has chosen the lane to send from. No frame is formed yet |
/// | `settle` | an attempt has ended, and its packets have left the queue or stay for a retry |
/// | `draw_backoff` | a contender's [`Backoff`](crate::Backoff) has its number of slots, which are not yet counting |
///
/// Any other name fails the run, with a message that lists these.
pub trait ScheduleHooks: Sealed {
    /// Runs `system` each time after a built-in one, and after those that were added there before.
    fn after<M>(&mut self, name: &str, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self;

    /// Runs `system` in place of a built-in one, which must be `draw_backoff`. Only one plugin may replace it.
    fn replace<M>(&mut self, name: &str, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self;
}

/// So that the trait can grow.
pub trait Sealed {}

impl Sealed for App {}

impl ScheduleHooks for App {
    fn after<M>(&mut self, name: &str, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self {
        add(self, Wish::After(name.to_owned()), system)
    }

    fn replace<M>(&mut self, name: &str, system: impl IntoSystem<SimEvent<'static>, (), M>) -> &mut Self {
        add(self, Wish::InPlaceOf(name.to_owned()), system)
    }
}
