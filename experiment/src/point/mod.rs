//! One point of an experiment: checked, typed, and ready to run.

mod context;
mod flows;
mod names;
mod nodes;
mod protocol;
mod replications;
mod space;

use std::ops::Range;
use std::sync::Arc;

use airfair_core::options::decode;
use airfair_core::{Duration, OptionError, Prototype, Registry, Time};
use airfair_fairness::{Memory, ModelChoice, Policy};
use airfair_mac::{Rules, SCHEDULERS};
use airfair_phy::space::{Propagation, Transceiver};
use serde_json::Value;

use crate::config::Config;
use crate::limits::{self, within};
use crate::path::Path;
use crate::spelling::written;
pub(crate) use context::Context;
pub(crate) use flows::FlowPlan;
pub use flows::SOLE_FLOW;
use names::check_name;
pub(crate) use nodes::{AccessPoint, Group};
use nodes::{Shared, read_access_points, read_groups};
use protocol::{Contenders, read_phy, read_rules, read_shared_contenders};
pub use replications::Replications;
pub(crate) use space::Placement;
use space::read_radio;

/// One combination of the swept values.
pub struct Point {
    /// The value of each swept key, in its usual spelling.
    pub parameters: Vec<Value>,
    /// The measured time.
    pub duration: Duration,
    /// The time before it.
    pub warmup: Duration,
    /// How often the point runs.
    pub replications: Replications,
    /// What sets the windows.
    pub policy: Prototype<dyn Policy>,
    /// The analytical model.
    pub model: ModelChoice,
    /// What all stations agree on.
    pub rules: Rules,
    /// Every random stream comes from it.
    pub seed: u64,
    /// Where the sweep has put its values, sorted.
    pub(crate) swept_paths: Vec<Path>,
    pub(crate) registry: Arc<Registry>,
    /// How a node contends unless it has keys of its own.
    pub(crate) contenders: Contenders,
    /// Unless all hear each other.
    pub(crate) propagation: Option<Prototype<dyn Propagation>>,
    pub(crate) radio: Transceiver,
    pub(crate) access_points: Vec<AccessPoint>,
    pub(crate) groups: Vec<Group>,
    /// As given, but with names and plugins written out.
    pub(crate) config: Config,
    /// What the policy has found in rehearsals that serve all replications.
    pub(crate) memory: Memory,
}

impl Point {
    /// From the end of the warm-up to the end of the run.
    pub fn measured(&self) -> Range<Time> {
        Time::ZERO + self.warmup..Time::ZERO + self.warmup + self.duration
    }

    pub(crate) fn read(document: &Value, context: &Context) -> Result<Self, OptionError> {
        let mut config: Config = decode(document)?;
        config.name.as_deref().map(check_name).transpose()?;
        within("duration", config.duration, Duration::from_nanos(1)..=limits::DURATION)?;
        within("warmup", config.warmup, Duration::ZERO..=limits::DURATION)?;
        let replications = Replications::read(&config.replications)?;
        let is_in_space = !config.propagation.is_null();
        let propagation = is_in_space.then(|| context.choose(&mut config.propagation)).transpose()?;
        let phy = read_phy(&config.phy, is_in_space).map_err(|error| error.under("phy"))?;
        let rules = read_rules(&config, phy).map_err(|error| error.under("mac"))?;
        let contenders = read_shared_contenders(&config.mac, &rules).map_err(|error| error.under("mac"))?;
        let policy: Prototype<dyn Policy> = context.choose(&mut config.policy)?;
        let shared = Shared {
            scheduler: policy.make().scheduler().unwrap_or(SCHEDULERS[0].0),
            phy,
            contenders,
            radio: read_radio(config.radio, &Transceiver::default())?,
            is_in_space,
        };
        let access_points = read_access_points(&mut config, &shared, context)?;
        let groups = read_groups(&mut config, &shared, &access_points, context)?;
        let model = match &config.model {
            Value::Object(_) => decode(&config.model),
            name => decode(name).map(|kind| ModelChoice { kind, ..ModelChoice::default() }),
        };
        let model = model.map_err(|error| error.under("model"))?;

        config.replications = written(replications);
        config.model = written(model);
        config.trace.sort();
        config.trace.dedup();
        let (duration, warmup, seed) = (config.duration, config.warmup, config.seed);
        Ok(Self {
            parameters: Vec::new(),
            swept_paths: Vec::new(),
            duration,
            warmup,
            replications,
            policy,
            model,
            rules,
            seed,
            registry: context.registry.clone(),
            contenders,
            propagation,
            radio: shared.radio,
            access_points,
            groups,
            config,
            memory: Memory::default(),
        })
    }
}
