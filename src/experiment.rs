//! Experiments that are put together in Rust.

use std::path::PathBuf;
use std::sync::Arc;

use airfair_core::Registry;
use airfair_experiment::Text;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::{BitRate, Duration, Error, PacketRate};

/// A value that cannot be written becomes one that the check refuses, with the cause in its message.
fn value_of(value: impl Serialize) -> Value {
    serde_json::to_value(value).unwrap_or_else(|error| json!({ error.to_string(): null }))
}

/// Checks an experiment, and passes its warnings on.
pub(crate) fn checked(
    text: Text,
    settings: &[String],
    registry: Arc<Registry>,
    warn: &dyn Fn(&str),
) -> Result<airfair_experiment::Experiment, Error> {
    let experiment = airfair_experiment::Experiment::new(text, settings, registry)?;
    experiment.warnings().iter().for_each(|warning| warn(&warning.to_string()));
    Ok(experiment)
}

pub(crate) fn log_warning(warning: &str) {
    tracing::warn!("{warning}");
}

/// An experiment. It has the keys of the YAML format, and is checked like a file when it is used.
#[derive(Debug, Clone)]
#[must_use]
pub struct Experiment {
    file: Option<PathBuf>,
    name: String,
    yaml: String,
    stations: Vec<Value>,
    settings: Vec<String>,
}

impl Experiment {
    /// One with every default, and no stations yet.
    pub fn new(name: &str) -> Self {
        Self {
            file: None,
            name: name.to_owned(),
            yaml: String::new(),
            stations: Vec::new(),
            settings: Vec::new(),
        }
    }

    /// One that starts from a YAML file.
    pub fn from_file(file: impl Into<PathBuf>) -> Self {
        Self { file: Some(file.into()), ..Self::new("") }
    }

    /// One that starts from YAML, or JSON, in memory. The files that it names are relative to the working directory.
    pub fn from_yaml(name: &str, yaml: impl Into<String>) -> Self {
        Self { yaml: yaml.into(), ..Self::new(name) }
    }

    /// Adds an entry under `stations`. Such entries replace those of a file.
    pub fn stations(mut self, stations: Stations) -> Self {
        self.stations.push(stations.0.into());
        self
    }

    /// Sets the measured time.
    pub fn duration(self, duration: Duration) -> Self {
        self.set("duration", duration)
    }

    /// Sets how often each point runs.
    pub fn replications(self, replications: u32) -> Self {
        self.set("replications", replications)
    }

    /// Sets any key, as `--set` does: `set("policy", "mlpf")`, `set("policy.interval", "1 s")`.
    pub fn set(mut self, key: &str, value: impl Serialize) -> Self {
        self.settings.push(format!("{key}={}", value_of(value)));
        self
    }

    /// Sweeps any key over these values.
    pub fn sweep<V: Serialize>(self, key: &str, values: impl IntoIterator<Item = V>) -> Self {
        self.set(&format!("sweep.{key}"), values.into_iter().collect::<Vec<_>>())
    }

    pub(crate) fn check(
        &self,
        registry: Arc<Registry>,
        warn: &dyn Fn(&str),
    ) -> Result<airfair_experiment::Experiment, Error> {
        let text = match &self.file {
            Some(file) => Text::read(file)?,
            None => Text {
                label: self.name.clone(),
                default_name: self.name.clone(),
                folder: PathBuf::new(),
                yaml: self.yaml.clone(),
            },
        };
        let stations = (!self.stations.is_empty()).then(|| format!("stations={}", json!(self.stations)));
        let settings: Vec<String> = stations.into_iter().chain(self.settings.iter().cloned()).collect();
        checked(text, &settings, registry, warn)
    }
}

/// One station, or several identical ones. By default they are saturated.
#[derive(Debug, Clone)]
#[must_use]
pub struct Stations(Map<String, Value>);

impl Stations {
    /// One station with this PHY rate.
    pub fn new(name: &str, rate: BitRate) -> Self {
        Self(Map::new()).set("name", name).set("rate", rate)
    }

    /// Makes it this many.
    pub fn count(self, count: u32) -> Self {
        self.set("count", count)
    }

    /// Gives each Poisson traffic.
    pub fn poisson(self, rate: PacketRate) -> Self {
        self.set("traffic", json!({"type": "poisson", "rate": rate}))
    }

    /// Sets any key of a station.
    pub fn set(mut self, key: &str, value: impl Serialize) -> Self {
        self.0.insert(key.to_owned(), value_of(value));
        self
    }
}
