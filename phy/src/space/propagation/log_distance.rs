use airfair_core::{Decibels, Inputs, OptionError};
use rand::RngExt;
use rand_distr::StandardNormal;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Path, Propagation, Site};

/// A path that would need a luckier shadow than this many standard deviations to be heard at all is left out.
const LUCKIEST: f64 = 3.0;

/// A loss that grows with the logarithm of the distance, from 1 m on.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct LogDistance {
    /// The loss grows by ten times this many decibels with each tenfold distance.
    exponent: f64,
    /// The loss over the first metre. The default suits 5 GHz.
    reference_loss: Decibels,
    /// The standard deviation of log-normal shadowing, drawn once for each pair of nodes and replication.
    shadowing: Decibels,
}

impl Default for LogDistance {
    fn default() -> Self {
        Self { exponent: 3.0, reference_loss: Decibels(46.68), shadowing: Decibels(0.0) }
    }
}

impl Propagation for LogDistance {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        let limits = [
            ("exponent", self.exponent, 10.0, ""),
            ("reference_loss", self.reference_loss.0, 300.0, " dB"),
            ("shadowing", self.shadowing.0, 30.0, " dB"),
        ];
        match limits.into_iter().find(|(_, value, most, _)| !(0.0..=*most).contains(value)) {
            Some((key, value, most, unit)) => Err(OptionError::at(
                key,
                format!("{value}{unit} is outside the limits: write 0{unit} to {most}{unit}"),
            )),
            None => Ok(()),
        }
    }

    fn loss(&self, path: &Path) -> Decibels {
        let shadow = if self.shadowing.0 > 0.0 {
            self.shadowing.0 * path.random().sample::<f64, _>(StandardNormal)
        } else {
            0.0
        };
        Decibels(
            self.reference_loss.0 + 10.0 * self.exponent * libm::log10(path.distance().max(1.0)) + shadow,
        )
    }

    fn idle_options(&self, sites: &[Site]) -> Vec<(Vec<String>, Option<&'static str>)> {
        let is_one_spot = || sites.iter().all(|site| site.distance_to(&sites[0]) <= 0.5);
        let verdict =
            || (vec!["exponent".to_owned()], is_one_spot().then_some("all nodes stand within a metre"));
        (self.exponent != Self::default().exponent).then(verdict).into_iter().collect()
    }

    fn reach(&self, most: Decibels) -> Option<f64> {
        let spare = most.0 - self.reference_loss.0 + LUCKIEST * self.shadowing.0;
        (self.exponent > 0.0).then(|| libm::exp10(spare / (10.0 * self.exponent)))
    }
}
