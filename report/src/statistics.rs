//! Means over replications, and how well they are known.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::Serialize;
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

    #[test]
    fn jains_index_runs_from_one_nth_to_one() {
        assert_eq!(
            [[2.0; 4], [5.0, 0.0, 0.0, 0.0]].map(|values| jain_index(values.into_iter())),
            [1.0, 0.25]
        );
        assert!(jain_index([0.0].into_iter()).is_nan());
    }
}
