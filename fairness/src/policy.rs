//! The policy trait, and how a policy joins the event loop.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, PoisonError};

use airfair_core::{Duration, Holds, Hooks, Inputs, Kind, OptionError, PluginError, SimEvent, When};
use airfair_mac::Attempt;
use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::{ModelChoice, Network};

const ADAPTS: &str = "The policy can change windows during a run. The model sees those at its start.";

/// Sets the stations' contention windows. Every method is optional.
///
/// An error from a hook fails the run, and is reported with the command that repeats it.
pub trait Policy: Any + Send + Sync {
    /// Called once, before the first packet.
    fn start(&mut self, _network: &mut Network) -> Result<(), PluginError> {
        Ok(())
    }

    /// How often [`Self::update`] is called. It must be at least a microsecond.
    fn interval(&self) -> Option<Duration> {
        None
    }

    /// Called at each multiple of [`Self::interval`].
    fn update(&mut self, _network: &mut Network) -> Result<(), PluginError> {
        Ok(())
    }

    /// Called as each attempt ends, before its sender draws the next backoff.
    fn after_attempt(&mut self, _attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        network.lacks_attempt_hook = Some(TypeId::of::<Self>());
        Ok(())
    }

    /// Sets the windows that the analytical model should assume. By default, those of [`Self::start`].
    fn predict(&mut self, network: &mut Network) -> Result<(), PluginError> {
        if self.interval().is_some() {
            network.note(ADAPTS);
        }
        self.start(network)
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }

    /// Whether it may replace a window that the experiment sets. If so, the user is told.
    fn sets_windows(&self) -> bool {
        true
    }

    /// Whether a station's `weight` matters to it. If not, a user who sets one is told.
    fn uses_weights(&self) -> bool {
        true
    }

    /// Whether it turns an allocation into windows as `model.invert` says.
    #[doc(hidden)]
    fn inverts_model(&self) -> bool {
        false
    }
}

impl Kind for dyn Policy {
    const KEY: &'static str = "policy";
    const NOUN: &'static str = "policy";
}

impl<P: Policy> Holds<P> for dyn Policy {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)?;
        match plugin.interval() {
            Some(interval) if interval < Duration::from_micros(1) => Err(OptionError::at(
                "interval",
                format!("an interval of {interval} is too short: write 1 us or more, or remove it"),
            )),
            _ => Ok(()),
        }
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// Puts a policy in charge of an app's windows.
pub fn install(app: &mut App, policy: Box<dyn Policy>, model: ModelChoice) {
    Network::add_resources(app, model);
    let (interval, kind) = (policy.interval(), (&*policy as &dyn Any).type_id());
    let shared = Shared(Arc::new(Mutex::new(policy)));

    let policy = shared.clone();
    app.on(When::Start, move |event: SimEvent, world: &mut World| -> Result {
        policy.call(|policy| policy.start(&mut Network::new(&event, world)))
    });
    if let Some(interval) = interval {
        let policy = shared.clone();
        app.every(interval, move |event: SimEvent, world: &mut World| -> Result {
            let mut network = Network::new(&event, world);
            policy.call(|policy| policy.update(&mut network))?;
            network.begin_interval();
            Ok(())
        });
    }
    app.on(When::AttemptEnd, move |mut event: SimEvent, world: &mut World| -> Result {
        let attempt = *world.get::<Attempt>(event.entity()).ok_or("a station has lost its attempt")?;
        let mut network = Network::new(&event, world);
        shared.call(|policy| policy.after_attempt(&attempt, &mut network))?;
        // A policy without this hook pays for it once. One that only calls such a policy keeps its own.
        if network.lacks_attempt_hook == Some(kind) {
            event.unsubscribe();
        }
        Ok(())
    });
}

/// One policy, for the systems of its hooks.
#[derive(Clone)]
struct Shared(Arc<Mutex<Box<dyn Policy>>>);

impl Shared {
    fn call(&self, hook: impl FnOnce(&mut dyn Policy) -> Result<(), PluginError>) -> Result {
        hook(&mut **self.0.lock().unwrap_or_else(PoisonError::into_inner))
            .map_err(|error| error.to_string().into())
    }
}
