//! An experiment written out again, in one spelling and with its defaults.

use std::collections::BTreeMap;

use airfair_core::{Bytes, Megahertz};
use airfair_mac::{Aggregation, ContenderSetup, Rules};
use serde::Serialize;
use serde_json::{Map, Value};
use xxhash_rust::xxh3::xxh3_128;

use crate::config::{Access, AggregationConfig, CategoryConfig, Config, EdcaConfig, MacConfig};
use crate::origin::Origin;
use crate::path::{self, below};
use crate::spelling::written;
use crate::sweep::{Sweep, Values};
use crate::template::Template;
use crate::{ExperimentError, Point};

impl Config {
    /// The value at a path, with its defaults.
    pub fn filled_at(&mut self, path: &[String]) -> Option<Value> {
        // Writing out thousands of stations for the sake of one value would take long.
        match path {
            [first, position, rest @ ..] if first == "stations" => {
                path::get(&written(self.stations.get(position.parse::<usize>().ok()?)?), rest).cloned()
            }
            [first] if first == "stations" => Some(written(&self.stations)),
            _ => {
                let stations = std::mem::take(&mut self.stations);
                let value = path::get(&written(&*self), path).cloned();
                self.stations = stations;
                value
            }
        }
    }
}

/// A point's keys, with the defaults that depend on other keys unless those are swept.
fn filled(point: Point, is_swept: &dyn Fn(&str) -> bool) -> Config {
    let mut config = point.config;
    if !is_swept("phy.standard") {
        config.mac.cw_min.get_or_insert(config.phy.standard.cw_min());
        config.mac.cw_max.get_or_insert(config.phy.standard.cw_max());
        config.mac.queue.get_or_insert(MacConfig::usual_queue(config.phy.standard));
        fill_in_aggregation(&mut config, &point.rules);
        if point.rules.qos && !is_swept("mac.qos") {
            fill_in_edca(&mut config, &point.contenders);
        }
    }
    if point.propagation.is_some() && !is_swept("propagation") {
        config.radio = Some(point.radio.into());
    }
    if !is_swept("mac.rts_threshold") {
        config.mac.access.get_or_insert(if point.rules.rts_threshold.is_some() {
            Access::RtsCts
        } else {
            Access::Basic
        });
    }
    config
}

/// The keys of 802.11n, ac and ax, where those are in use.
fn fill_in_aggregation(config: &mut Config, rules: &Rules) {
    if let Some(format) = rules.phy.format {
        (config.phy.width, config.phy.guard_interval) =
            (Some(Megahertz(format.width_mhz.into())), Some(format.guard_interval()));
        let Aggregation { max_ampdu, max_amsdu, window } = rules.aggregation;
        config.mac.aggregation = Some(AggregationConfig {
            max_ampdu: Some(Bytes(max_ampdu)),
            max_amsdu: Some(Bytes(max_amsdu)),
            window: Some(window),
        });
    }
}

fn fill_in_edca(config: &mut Config, contenders: &[ContenderSetup; 4]) {
    let [background, mut best_effort, video, voice] = contenders.map(|it| CategoryConfig {
        cw_min: Some(it.window.cw_min()),
        cw_max: Some(it.window.cw_max()),
        aifsn: Some(it.aifsn.into()),
        txop_limit: Some(it.txop_limit),
    });
    // Its window stands in `mac` already, unless it was given here.
    let given = config.mac.edca.take().unwrap_or_default().best_effort;
    (best_effort.cw_min, best_effort.cw_max) = (given.cw_min, given.cw_max);
    (config.mac.qos, config.mac.edca) =
        (Some(true), Some(EdcaConfig { voice, video, best_effort, background }));
}

/// What tells one point from another.
#[derive(PartialEq)]
pub(crate) struct Sample {
    parameters: Vec<Value>,
    /// Of all its keys, with their defaults.
    hash: u128,
}

/// The points of [`Sweep::samples`], by index.
pub(crate) type Samples = BTreeMap<u64, Sample>;

impl Sample {
    pub fn of(mut point: Point) -> Self {
        let parameters = std::mem::take(&mut point.parameters);
        Self {
            parameters,
            hash: xxh3_128(&serde_json::to_vec(&filled(point, &|_| false)).unwrap_or_default()),
        }
    }
}

impl Template {
    /// The YAML of the whole experiment, with its defaults.
    ///
    /// One point's defaults can be wrong for another, as when a plugin's type is swept. The experiment is
    /// then written as it was given.
    pub fn written(
        &self,
        first: Point,
        given_sweep: Value,
        samples: &Samples,
        qos_varies: bool,
    ) -> Result<String, ExperimentError> {
        // Any flow's category can turn EDCA on, so the samples may all have it while another point has not.
        let is_swept = |name: &str| {
            (qos_varies && name == "mac.qos")
                || self.sweep.keys.iter().any(|key| below(name, &key.name).is_some())
        };
        let filled = filled(first, &is_swept);
        if self.sweep.keys.is_empty() {
            return self.yaml_of(&filled);
        }
        // The sweep goes last.
        #[derive(Serialize)]
        struct WithSweep<'a, T> {
            #[serde(flatten)]
            keys: &'a T,
            sweep: &'a Value,
        }
        let (sweep, base) = (self.written_sweep(samples)?, written(filled));
        let yaml = self.yaml_of(&WithSweep { keys: &base, sweep: &sweep })?;
        match self.has_same_points(base, &sweep, samples) {
            true => Ok(yaml),
            false => self.yaml_of(&WithSweep { keys: &self.base, sweep: &given_sweep }),
        }
    }

    fn yaml_of(&self, document: &impl Serialize) -> Result<String, ExperimentError> {
        serde_saphyr::to_string(document)
            .map_err(|error| ExperimentError(self.origin.at_line(None, &error.to_string())))
    }

    fn written_sweep(&self, samples: &Samples) -> Result<Value, ExperimentError> {
        let mut sweep = Value::from(Map::new());
        for (position, key) in self.sweep.keys.iter().enumerate() {
            let values = match &key.values {
                Values::Range(range) => range.written(),
                Values::List(_) => (0..key.len())
                    .map(|at| samples[&(at * key.stride)].parameters[position].clone())
                    .collect(),
            };
            if let [_, together, group, _] = &key.source[..] {
                let mut groups = sweep[together].as_array().cloned().unwrap_or_default();
                groups.resize(groups.len().max(group.parse().unwrap_or(0) + 1), Value::Null);
                sweep[together] = groups.into();
            }
            path::set(&mut sweep, &key.source[1..], values).map_err(ExperimentError)?;
        }
        Ok(sweep)
    }

    fn has_same_points(&self, base: Value, sweep: &Value, samples: &Samples) -> bool {
        let Ok(sweep) = Sweep::read(sweep) else { return false };
        let (registry, inputs) = (self.registry.clone(), self.inputs.clone());
        let again = Self { registry, inputs, origin: Origin::default(), base, sweep };
        again.sweep.points == self.sweep.points
            && samples
                .iter()
                .all(|(&index, sample)| again.point(index).is_ok_and(|point| Sample::of(point) == *sample))
    }
}
