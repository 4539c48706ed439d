//! The one that steers a network while it runs: a policy.

use airfair_core::engine::Subscription;
use airfair_core::{Duration, PluginError};
use bevy_ecs::prelude::*;

use crate::dcf::clock::add_timer;
use crate::entities::*;
use crate::frames::Content;
use crate::plugins::summaries::{self, Looks, Showing};

/// Steers a network while it runs.
pub trait Controller: Send + Sync {
    /// How often [`Self::update`] is called.
    fn interval(&self) -> Option<Duration>;

    /// Called once, before the first packet.
    fn start(&mut self, world: &mut SimWorld) -> Result<(), PluginError>;

    /// Called at each multiple of the interval.
    fn update(&mut self, world: &mut SimWorld) -> Result<(), PluginError>;

    /// Called as each attempt ends, for as long as it answers `true`.
    fn after_attempt(&mut self, attempt: &Attempt, world: &mut SimWorld) -> Result<bool, PluginError>;
}

/// The controller, except while it is being called.
#[derive(Resource)]
struct InCharge(Option<Box<(Box<dyn Controller>, Showing)>>);

/// Takes the controller.
pub fn plugin(world: &mut SimWorld, controller: Box<dyn Controller>) {
    let showing = Showing::new(world, Looks::AtEvents);
    world.store.world.insert_resource(InCharge(Some(Box::new((controller, showing)))));
    world.follow("start_policy", start_policy);
    world.follow("policy_sees_attempt", policy_sees_attempt);
    let admission = world.channel_mut::<Admission>();
    admission.events = admission.events.max(ArrivalEvents::WhileRoom);
}

/// A controller may choose its interval as it starts.
fn start_policy(world: &mut SimWorld, _: usize) -> Result<Subscription, String> {
    let interval = lend(world, |controller, world| controller.start(world).map(|()| controller.interval()))?;
    if let Some(interval) = interval {
        let own = add_timer(world, interval);
        summaries::plugin(world, Looks::Rarely);
        world.follow("timers", move |world: &mut SimWorld, timer| {
            if timer == own {
                lend(world, |controller, world| controller.update(world))?;
            }
            Ok(Subscription::Stays)
        });
    }
    Ok(Subscription::Stays)
}

/// A controller that has no use for attempts then costs nothing more.
fn policy_sees_attempt(world: &mut SimWorld, contender: usize) -> Result<Subscription, String> {
    let attempt = world.column::<Sending>()[contender].attempt;
    if attempt.content() != Content::Data
        || lend(world, |controller, world| controller.after_attempt(&attempt, world))?
    {
        return Ok(Subscription::Stays);
    }
    let admission = world.channel_mut::<Admission>();
    admission.events = admission.lasting;
    summaries::leave(world, Looks::AtEvents);
    Ok(Subscription::Ends)
}

/// Lends the network to its controller.
fn lend<T>(
    world: &mut SimWorld,
    call: impl FnOnce(&mut dyn Controller, &mut SimWorld) -> Result<T, PluginError>,
) -> Result<T, String> {
    let taken = world.store.world.get_resource_mut::<InCharge>().and_then(|mut it| it.0.take());
    let mut in_charge = taken.ok_or("a plugin has removed the policy")?;
    let (controller, showing) = &mut *in_charge;
    showing.update(world);
    let answer = call(&mut **controller, world);
    world.store.world.resource_mut::<InCharge>().0 = Some(in_charge);
    answer.map_err(|cause| cause.to_string())
}
