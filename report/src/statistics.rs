//! Means over replications, and how well they are known.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean over the replications. What is undefined is NaN.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean, over the replications in which the value is defined.
    pub mean: f64,
    /// The half-width of its 95% confidence interval, by Student's t. It takes two replications.
    pub ci95: f64,
}

impl Estimate {
    pub(crate) const fn exact(mean: f64) -> Self {
        Self { mean, ci95: f64::NAN }
    }
}

/// Values taken in one at a time, by Welford's method.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sample {
    count: u32,
    mean: f64,
    squared_deviations: f64,
}

impl Sample {
    /// Adds a value, unless it is undefined.
    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            let deviation = value - self.mean;
            self.count += 1;
            self.mean += deviation / f64::from(self.count);
            self.squared_deviations += deviation * (value - self.mean);
        }
    }

    pub(crate) fn mean(&self) -> f64 {
        if self.count == 0 { f64::NAN } else { self.mean }
    }

    /// The mean so far.
    pub fn estimate(&self) -> Estimate {
        let count = f64::from(self.count);
        match self.count {
            0 | 1 => Estimate::exact(self.mean()),
            _ => {
                let standard_error = (self.squared_deviations / (count - 1.0) / count).sqrt();
                Estimate { mean: self.mean, ci95: students_t(self.count - 1) * standard_error }
            }
        }
    }
}

/// What one value is more than another, over the pairs in which both are defined.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Difference {
    pub absolute: Estimate,
    /// As a part of the other's mean.
    pub relative: Estimate,
    pub pairs: u32,
}

/// Pairs of a value and its partner, taken in one at a time.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PairedSample {
    differences: Sample,
    partners: Sample,
    /// The sum of the products of those two's deviations.
    joint_deviations: f64,
}

impl PairedSample {
    /// Adds a pair, unless one of the two is undefined.
    pub fn add(&mut self, own: f64, partner: f64) {
        let difference = own - partner;
        if difference.is_finite() {
            let deviation = difference - self.differences.mean;
            self.differences.add(difference);
            self.partners.add(partner);
            self.joint_deviations += deviation * (partner - self.partners.mean);
        }
    }

    pub fn difference(&self) -> Difference {
        let Self { differences, partners, joint_deviations } = *self;
        let size = partners.mean.abs();
        let relative = if size > 0.0 {
            // The partners' mean is uncertain too. By the delta method the ratio varies as
            // (difference - ratio * partner) / size does.
            let ratio = differences.mean / partners.mean;
            let residuals = differences.squared_deviations - 2.0 * ratio * joint_deviations
                + ratio * ratio * partners.squared_deviations;
            let squared_deviations = residuals.max(0.0) / (size * size);
            Sample { mean: differences.mean / size, squared_deviations, ..differences }.estimate()
        } else {
            Estimate::exact(f64::NAN)
        };
        Difference { absolute: differences.estimate(), relative, pairs: differences.count }
    }
}

/// As an [`Estimate`] of the difference, with more entries.
impl Serialize for PairedSample {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Difference { absolute, relative, pairs } = self.difference();
        let mut entries = serializer.serialize_map(None)?;
        entries.serialize_entry("mean", &absolute.mean)?;
        entries.serialize_entry("ci95", &absolute.ci95)?;
        entries.serialize_entry("relative", &relative.mean)?;
        entries.serialize_entry("relative_ci95", &relative.ci95)?;
        entries.serialize_entry("pairs", &pairs)?;
        entries.end()
    }
}

/// The 97.5% quantile.
fn students_t(freedom: u32) -> f64 {
    thread_local!(static KNOWN: RefCell<HashMap<u32, f64>> = RefCell::default());
    const NORMAL: f64 = 1.959_963_984_540_054;
    let degrees = f64::from(freedom);
    if freedom > 10_000 {
        // The first term of the expansion around the normal quantile is right to eight digits here.
        return NORMAL + (NORMAL.powi(3) + NORMAL) / (4.0 * degrees);
    }
    let compute = || StudentsT::new(0.0, 1.0, degrees).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
    KNOWN.with_borrow_mut(|known| *known.entry(freedom).or_insert_with(compute))
}

/// Jain's fairness index: 1 if all values are equal, 1/n if one has everything, NaN if all are zero.
pub fn jain_index(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum, squares) =
        values.fold((0.0, 0.0, 0.0), |(n, sum, squares), x| (n + 1.0, sum + x, squares + x * x));
    if squares > 0.0 { (sum * sum / (count * squares)).min(1.0) } else { f64::NAN }
}

/// The geometric mean of some values, each with its weight. It is 0 if any of them is.
pub fn geometric_mean(values: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (logarithms, weights) = values.fold((0.0, 0.0), |(logarithms, weights), (value, weight)| {
        (logarithms + weight * libm::log(value), weights + weight)
    });
    if weights > 0.0 { libm::exp(logarithms / weights) } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (freedom, quantile) in [
            (1, 12.706205),
            (2, 4.302653),
            (9, 2.262157),
            (100, 1.983972),
            (10_000, 1.960201),
            (10_001, 1.960201),
        ] {
            assert!((students_t(freedom) - quantile).abs() < 1e-6, "{freedom}: {}", students_t(freedom));
        }
    }

    #[test]
    fn undefined_values_are_left_out() {
        let mut sample = Sample::default();
        sample.add(f64::NAN);
        assert!(sample.estimate().mean.is_nan());
        sample.add(1.0);
        assert!(sample.estimate().mean == 1.0 && sample.estimate().ci95.is_nan());
        [2.0, f64::NAN, 3.0].into_iter().for_each(|value| sample.add(value));
        assert_eq!(sample.estimate().mean, 2.0);
        assert!((sample.estimate().ci95 - 4.302653 / 3f64.sqrt()).abs() < 1e-6);
    }

    fn difference_of(pairs: &[(f64, f64)]) -> Difference {
        let mut sample = PairedSample::default();
        pairs.iter().for_each(|&(own, partner)| sample.add(own, partner));
        sample.difference()
    }

    #[test]
    fn a_pair_counts_only_if_both_are_defined() {
        let pairs = [(11.0, 10.0), (f64::NAN, 5.0), (22.0, 20.0), (7.0, f64::NAN), (33.0, 30.0)];
        let Difference { absolute, relative, pairs } = difference_of(&pairs);
        assert_eq!((absolute.mean, relative.mean, pairs), (2.0, 0.1, 3));
        assert!((absolute.ci95 - 4.302653 / 3f64.sqrt()).abs() < 1e-6);
        // Every pair has the same ratio.
        assert!(relative.ci95 < 1e-7);
    }

    #[test]
    fn a_change_needs_a_partner_that_is_not_zero_and_has_the_sign_of_the_difference() {
        let from_zero = difference_of(&[(1.0, 0.0), (3.0, 0.0)]);
        assert!(from_zero.absolute.mean == 2.0 && from_zero.relative.mean.is_nan());
        let negative = difference_of(&[(-1.0, -2.0)]);
        assert!(negative.relative.mean == 0.5 && negative.relative.ci95.is_nan());
        assert!(difference_of(&[]).absolute.mean.is_nan());
    }

    #[test]
    fn jains_index_runs_from_one_nth_to_one() {
        assert_eq!(
            [[2.0; 4], [5.0, 0.0, 0.0, 0.0]].map(|values| jain_index(values.into_iter())),
            [1.0, 0.25]
        );
        assert!(jain_index([0.0].into_iter()).is_nan());
    }
}
