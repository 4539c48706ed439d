//! The policy trait, and how a policy joins the event loop.

use std::any::{Any, TypeId};

use airfair_core::{Category, Direction, Duration, Holds, Inputs, Kind, OptionError, PluginError};
use airfair_mac::{Attempt, Controller, Halt, SimWorld, Simulation};

use crate::{ModelChoice, Network, Outlook, Stage};

const ADAPTS: &str = "The policy can change windows during a run. The model sees those at its start.";

/// What is known of a network before it is built.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    /// Whether no PHY rate can change.
    pub has_fixed_rates: bool,
    /// Whether all links start at one rate, and with aggregation their exchanges take equally long.
    pub has_one_speed: bool,
    /// Whether it is a cell in which each station has one flow, upward, under the DCF.
    pub is_plain: bool,
}

/// A window that the experiment gives a contender.
#[derive(Debug, Clone, Copy)]
pub struct GivenWindow {
    /// The direction in which that sends.
    pub direction: Direction,
    /// Its category.
    pub category: Category,
    /// The lowest category in the network.
    pub lowest: Category,
    /// Whether all contenders of the category get it from the same key.
    pub is_shared: bool,
}

impl GivenWindow {
    /// Whether it is one that [`Network::set_cw_min`] sets.
    pub fn is_a_stations_own(self) -> bool {
        (self.direction, self.category) == (Direction::Up, Category::BestEffort)
    }
}

/// Steers how nodes contend, above all by their windows. Every method is optional.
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

    /// The name of the scheduler that access points get if the experiment names none. By default that is `fifo`.
    fn scheduler(&self) -> Option<&'static str> {
        None
    }

    /// Whether, in a plain cell or in another network, it keeps the experiment's settings unless its own do better.
    /// It then also tries other schedulers, where the experiment names none.
    #[doc(hidden)]
    fn compares_settings(&self, _is_plain: bool) -> bool {
        false
    }

    /// Called before [`Self::start`] and [`Self::predict`], to try settings out in private copies of the network.
    #[doc(hidden)]
    fn rehearse(&mut self, _network: &Network, _stage: &dyn Stage) -> Result<(), Halt> {
        Ok(())
    }

    /// Whether it replaces one such window.
    #[doc(hidden)]
    fn replaces_window(&self, window: GivenWindow) -> bool {
        self.sets_windows() && window.is_a_stations_own()
    }

    /// Those of its options that are set and that only some networks have a use for, each with why this one has none.
    #[doc(hidden)]
    fn idle_options(&self, _network: &dyn Fn() -> Outline) -> Vec<(&'static str, Option<&'static str>)> {
        Vec::new()
    }

    /// How long it needs to settle, if that is known beforehand. A user whose warm-up is shorter is told.
    #[doc(hidden)]
    fn least_warmup(&self) -> Option<Duration> {
        None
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

/// Puts a policy in charge of a run's windows.
pub fn install(simulation: &mut Simulation, policy: Box<dyn Policy>, model: ModelChoice) {
    let kind = (&*policy as &dyn Any).type_id();
    simulation.set_controller(Box::new(InCharge { policy, kind, outlook: Outlook::new(model) }));
}

struct InCharge {
    policy: Box<dyn Policy>,
    kind: TypeId,
    outlook: Outlook,
}

impl Controller for InCharge {
    fn interval(&self) -> Option<Duration> {
        self.policy.interval()
    }

    fn start(&mut self, world: &mut SimWorld) -> Result<(), PluginError> {
        self.policy.start(&mut self.outlook.on(world))
    }

    fn update(&mut self, world: &mut SimWorld) -> Result<(), PluginError> {
        self.policy.update(&mut self.outlook.on(world))?;
        self.outlook.begin_interval(world);
        Ok(())
    }

    fn after_attempt(&mut self, attempt: &Attempt, world: &mut SimWorld) -> Result<bool, PluginError> {
        let mut network = self.outlook.on(world);
        self.policy.after_attempt(attempt, &mut network)?;
        // A policy without this hook pays for it once. One that only calls such a policy keeps its own.
        Ok(network.lacks_attempt_hook != Some(self.kind))
    }
}
