//! A contender's settings by name, as scripts and Python give them: what they are, and how they are checked and applied.

use std::fmt;

use airfair_core::options::unknown;
use airfair_core::{ContentionWindow, Duration, PluginError, StationId};
use airfair_mac::{Author, ContenderSetup, Setting, SimWorld};

use crate::{ContenderState, Network};

const KEYS: [&str; 5] = ["cw_min", "cw_max", "aifsn", "txop_us", "weights"];

/// A value from a language without fixed types.
#[derive(Debug, Clone, PartialEq)]
pub enum Given {
    /// Rhai's `()`, or Python's `None`.
    Nothing,
    /// A number of any kind.
    Number(f64),
    /// Values one after another.
    List(Vec<Given>),
    /// Values by name.
    Map(Vec<(String, Given)>),
    /// Anything else, as its language shows it.
    Other(String),
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("nothing"),
            Self::Number(number) => write!(f, "{number}"),
            Self::List(_) => f.write_str("a list"),
            Self::Map(_) => f.write_str("a map"),
            Self::Other(shown) => f.write_str(shown),
        }
    }
}

impl Given {
    fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// The nearest whole number, if this is a number that a window can be.
    pub fn as_window(&self) -> Option<u32> {
        self.as_number()
            .filter(|number| (0.0..=f64::from(ContentionWindow::LIMIT)).contains(number))
            .map(|number| number.round() as u32)
    }
}

/// What is to change of one contender. The network is known to accept it.
#[derive(Debug, Default)]
struct Change {
    cw_min: Option<u32>,
    cw_max: Option<u32>,
    aifsn: Option<u32>,
    txop_limit: Option<Duration>,
    weights: Vec<(StationId, f64)>,
}

impl Change {
    fn read(given: &Given, contender: &ContenderState, world: &SimWorld) -> Result<Self, String> {
        let settings = match given {
            Given::Nothing => return Ok(Self::default()),
            Given::Map(settings) => settings,
            other => {
                return Err(format!(
                    "it must be a map of settings such as `cw_min`, which may be empty, and not {other}"
                ));
            }
        };
        if let Some((key, _)) = settings.iter().find(|(key, _)| !KEYS.contains(&key.as_str())) {
            return Err(unknown("setting", key, &KEYS));
        }
        let value_of = |key: &str| {
            settings
                .iter()
                .find(|(own, value)| own == key && *value != Given::Nothing)
                .map(|(_, value)| value)
        };
        let whole = |key: &str| {
            let refusal =
                |value| format!("`{key}` is {value}, and not a number from 0 to {}", ContentionWindow::LIMIT);
            value_of(key).map(|value| value.as_window().ok_or_else(|| refusal(value))).transpose()
        };
        let change = Self {
            cw_min: whole("cw_min")?,
            cw_max: whole("cw_max")?,
            aifsn: whole("aifsn")?,
            txop_limit: whole("txop_us")?.map(|micros| Duration::from_micros(micros.into())),
            weights: value_of("weights").map_or(Ok(Vec::new()), |weights| by_station(weights, contender))?,
        };
        world.check_edca(
            contender.id,
            change.aifsn.unwrap_or(contender.aifsn),
            change.txop_limit.unwrap_or(contender.txop_limit),
        )?;
        Ok(change)
    }

    fn apply(&self, contender: &ContenderState, network: &mut Network) -> Result<(), PluginError> {
        if self.cw_min.or(self.cw_max).is_some() {
            let cw_min = self.cw_min.unwrap_or(contender.window.cw_min());
            if self.cw_max.is_some_and(|cw_max| cw_max < cw_min) {
                network.warn("low cw_max", || {
                    "a `cw_max` below `cw_min` is raised to that: lower `cw_min` too".to_owned()
                });
            }
            network.set_contender_window(contender.id, cw_min, self.cw_max);
        }
        self.aifsn.map(|aifsn| network.set_aifsn(contender.id, aifsn)).transpose()?;
        self.txop_limit.map(|limit| network.set_txop_limit(contender.id, limit)).transpose()?;
        (self.weights.iter()).try_for_each(|&(station, weight)| {
            network.set_scheduler_weight(station, contender.category, weight)
        })
    }

    /// Warns of the experiment's keys that it replaces. Which those are shows only once a script has run.
    fn warn_of_keys(&self, contender: &ContenderState, world: &mut SimWorld) {
        fn replaces<T: PartialEq>(new: Option<T>, present: T, usual: T) -> bool {
            present != usual && new.is_some_and(|new| new != present)
        }
        let (window, usual) =
            (contender.window, ContenderSetup::usual(world.rules(), contender.category, 1, 1));
        for (key, setting, is_replaced) in [
            ("cw_min", Setting::Window, replaces(self.cw_min, window.cw_min(), usual.window.cw_min())),
            ("cw_max", Setting::Window, replaces(self.cw_max, window.cw_max(), usual.window.cw_max())),
            ("aifsn", Setting::Aifsn, replaces(self.aifsn, contender.aifsn, usual.aifsn.into())),
            (
                "txop_limit",
                Setting::TxopLimit,
                replaces(self.txop_limit, contender.txop_limit, usual.txop_limit),
            ),
        ] {
            if is_replaced && world.author_of(contender.id, setting) == Author::Experiment {
                world.warn(key, |_| {
                    format!(
                        "the policy overrides the `{key}` that the experiment sets for {}: remove that key, or \
                         let `settings` leave it alone",
                        named(contender)
                    )
                });
            }
        }
    }
}

/// A scheduler has one queue for all flows to a station, so their weights add up.
fn by_station(weights: &Given, contender: &ContenderState) -> Result<Vec<(StationId, f64)>, String> {
    if contender.station.is_some() {
        return Err("only an access point has a scheduler for `weights`".to_owned());
    }
    let count = contender.flows.len();
    let numbers: Option<Vec<f64>> = match weights {
        Given::List(all) if all.len() == count => all.iter().map(Given::as_number).collect(),
        _ => None,
    };
    let mut numbers = numbers
        .ok_or_else(|| format!("`weights` must be an array with a number for each of its {count} flows"))?
        .into_iter();
    (contender.flows.chunk_by(|one, other| one.station == other.station))
        .map(|flows| {
            let weight = numbers.by_ref().take(flows.len()).sum();
            SimWorld::check_scheduler_weight(weight).map(|()| (flows[0].station, weight))
        })
        .collect()
}

fn named(contender: &ContenderState) -> String {
    format!("`{}` in {}", contender.name, contender.category.name())
}

impl Network<'_> {
    /// Applies a value to each of [`Self::contenders`], which the caller has just had: nothing, or a map of settings.
    ///
    /// If one is wrong, none is applied. The error then begins with its contender.
    #[doc(hidden)]
    pub fn set_contenders(
        &mut self,
        contenders: &[ContenderState],
        given: &[Given],
    ) -> Result<(), PluginError> {
        let read = |(contender, given)| {
            Change::read(given, contender, self.world)
                .map_err(|cause| format!("{}: {cause}", named(contender)))
        };
        let changes = contenders.iter().zip(given).map(read).collect::<Result<Vec<_>, _>>()?;
        contenders.iter().zip(changes).try_for_each(|(contender, change)| {
            if self.author() == Author::Policy {
                change.warn_of_keys(contender, self.world);
            }
            change.apply(contender, self)
        })
    }

    /// Warns that a policy's file defines `settings` in vain.
    #[doc(hidden)]
    pub fn warn_of_uncalled_settings(&mut self, file: &str) {
        self.warn("uncalled settings", || {
            format!(
                "{file}: `settings` is never called, since `cw_min` is defined too: remove `cw_min`, and return \
                 the windows from `settings`"
            )
        });
    }
}
