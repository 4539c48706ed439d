//! The sizes of a station's packets.

use std::sync::Arc;

use airfair_core::options::{decode, split_choice};
use airfair_core::{Bytes, OptionError, Random};
use rand::RngExt;
use rand::distr::weighted::WeightedIndex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::MAX_PAYLOAD_BYTES;

/// One size, or a distribution of sizes.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Payload {
    /// Every packet has this size.
    Fixed(Bytes),
    /// Each packet's size is drawn.
    Drawn(Arc<Distribution>),
}

/// A distribution of sizes.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Distribution {
    /// Every size in a range is equally likely.
    Uniform(Uniform),
    /// One of a few sizes.
    Choice(Choice),
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Uniform {
    /// The smallest size.
    min: Bytes,
    /// The largest size.
    max: Bytes,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Choice {
    /// The sizes.
    sizes: Vec<Bytes>,
    /// How often each comes, relative to the others. Equal by default.
    #[serde(default)]
    weights: Vec<f64>,
    #[serde(skip)]
    index: Option<WeightedIndex<f64>>,
}

/// The size, if 802.11 can carry it.
pub(crate) fn checked(Bytes(bytes): Bytes) -> Result<u32, String> {
    match bytes {
        1..=MAX_PAYLOAD_BYTES => Ok(bytes),
        _ => Err(format!("802.11 cannot carry a payload of {bytes} B: write 1 B to {MAX_PAYLOAD_BYTES} B")),
    }
}

impl Payload {
    /// Reads and checks a station's `payload`.
    pub fn read(given: &Value) -> Result<Self, OptionError> {
        if !given.is_object() {
            return Ok(Self::Fixed(Bytes(checked(decode(given)?).map_err(OptionError::new)?)));
        }
        let (kind, options) = split_choice(given, "payload distribution", &["uniform", "choice"])?;
        let distribution = match kind {
            0 => Distribution::Uniform(Uniform::checked(decode(&options)?)?),
            _ => Distribution::Choice(Choice::checked(decode(&options)?)?),
        };
        Ok(Self::Drawn(Arc::new(distribution)))
    }

    /// The mean size in bytes.
    pub fn mean(&self) -> f64 {
        match self {
            Self::Fixed(bytes) => f64::from(bytes.0),
            Self::Drawn(distribution) => match &**distribution {
                Distribution::Uniform(Uniform { min, max }) => f64::from(min.0 + max.0) / 2.0,
                Distribution::Choice(Choice { sizes, weights, .. }) => {
                    let total: f64 = weights.iter().sum();
                    sizes.iter().zip(weights).map(|(size, weight)| f64::from(size.0) * (weight / total)).sum()
                }
            },
        }
    }

    /// The smallest size in bytes.
    pub fn smallest(&self) -> u32 {
        match self {
            Self::Fixed(bytes) => bytes.0,
            Self::Drawn(distribution) => match &**distribution {
                Distribution::Uniform(uniform) => uniform.min.0,
                Distribution::Choice(choice) => choice.sizes.iter().map(|size| size.0).min().unwrap_or(0),
            },
        }
    }

    /// The largest size in bytes.
    pub fn largest(&self) -> u32 {
        match self {
            Self::Fixed(bytes) => bytes.0,
            Self::Drawn(distribution) => match &**distribution {
                Distribution::Uniform(uniform) => uniform.max.0,
                Distribution::Choice(choice) => choice.sizes.iter().map(|size| size.0).max().unwrap_or(0),
            },
        }
    }

    #[inline]
    pub(crate) fn draw(&self, random: &mut Random) -> u32 {
        match self {
            Self::Fixed(bytes) => bytes.0,
            Self::Drawn(distribution) => distribution.draw(random),
        }
    }
}

impl Distribution {
    fn draw(&self, random: &mut Random) -> u32 {
        match self {
            Self::Uniform(Uniform { min, max }) => random.random_range(min.0..=max.0),
            Self::Choice(Choice { sizes, index, .. }) => {
                sizes[index.as_ref().map_or(0, |index| random.sample(index))].0
            }
        }
    }
}

impl Uniform {
    fn checked(self) -> Result<Self, OptionError> {
        checked(self.min).map_err(|cause| OptionError::at("min", cause))?;
        checked(self.max).map_err(|cause| OptionError::at("max", cause))?;
        if self.max < self.min {
            return Err(OptionError::at(
                "max",
                format!("{} is below `min`, {}: swap them", self.max, self.min),
            ));
        }
        Ok(self)
    }
}

impl Choice {
    fn checked(mut self) -> Result<Self, OptionError> {
        if self.sizes.is_empty() {
            return Err(OptionError::at("sizes", "the list is empty: add a size"));
        }
        for (position, &size) in self.sizes.iter().enumerate() {
            checked(size).map_err(|cause| OptionError::new(cause).under(position).under("sizes"))?;
        }
        if self.weights.is_empty() {
            self.weights = vec![1.0; self.sizes.len()];
        }
        let is_usable =
            self.weights.len() == self.sizes.len() && self.weights.iter().sum::<f64>().is_finite();
        self.index = is_usable.then(|| WeightedIndex::new(&self.weights).ok()).flatten();
        match self.index {
            Some(_) => Ok(self),
            None => Err(OptionError::at(
                "weights",
                "write one weight for each size, none negative and not all zero",
            )),
        }
    }
}
