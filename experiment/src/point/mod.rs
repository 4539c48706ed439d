//! One point of an experiment: checked, typed, and ready to run.

mod context;
mod nodes;
mod protocol;
mod replications;

use std::ops::Range;
use std::sync::Arc;

use airfair_core::options::decode;
use airfair_core::{Duration, OptionError, Prototype, Registry, Time};
use airfair_fairness::{ModelChoice, Policy};
use airfair_mac::Rules;
use serde_json::Value;

use crate::config::Config;
use crate::limits::{self, within};
use crate::schema::with_right_place;
use crate::spelling::written;
pub(crate) use context::Context;
pub(crate) use nodes::{AccessPoint, FlowPlan, Group};
use nodes::{check_name, read_access_points, read_groups};
use protocol::{Contenders, read_phy, read_rules, read_shared_contenders};
pub use replications::Replications;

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
    pub(crate) registry: Arc<Registry>,
    /// How a node contends unless it has keys of its own.
    pub(crate) contenders: Contenders,
    pub(crate) access_points: Vec<AccessPoint>,
    pub(crate) groups: Vec<Group>,
    /// As given, but with names and plugins written out.
    pub(crate) config: Config,
}

impl Point {
    /// From the end of the warm-up to the end of the run.
    pub fn measured(&self) -> Range<Time> {
        Time::ZERO + self.warmup..Time::ZERO + self.warmup + self.duration
    }

    pub(crate) fn read(document: &Value, context: &Context) -> Result<Self, OptionError> {
        let mut config: Config = decode(document).map_err(with_right_place)?;
        config.name.as_deref().map(check_name).transpose()?;
        within("duration", config.duration, Duration::from_nanos(1)..=limits::DURATION)?;
        within("warmup", config.warmup, Duration::ZERO..=limits::DURATION)?;
        let replications = Replications::read(&config.replications)?;
        let phy = read_phy(&config.phy).map_err(|error| error.under("phy"))?;
        let rules = read_rules(&config, phy).map_err(|error| error.under("mac"))?;
        let contenders = read_shared_contenders(&config.mac, &rules).map_err(|error| error.under("mac"))?;
        let access_points = read_access_points(&mut config, &contenders, context)?;
        let groups = read_groups(&mut config, (&phy, &contenders), &access_points, context)?;
        let policy = context.choose(&mut config.policy)?;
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
            duration,
            warmup,
            replications,
            policy,
            model,
            rules,
            seed,
            registry: context.registry.clone(),
            contenders,
            access_points,
            groups,
            config,
        })
    }
}
