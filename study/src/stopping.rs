//! When a point has had enough replications.

use std::ops::Range;

use airfair_experiment::{Precision, PrecisionMetric, Replications};
use airfair_report::Sample;
use airfair_trace::{Part, RunRow};

/// What the rule needs to know of a run: the value that it watches, or `None` if the run failed.
pub(crate) type Verdict = Option<f64>;

pub(crate) fn watched_value(replications: Replications, row: &RunRow) -> f64 {
    match replications {
        Replications::Fixed(_) => 0.0,
        Replications::Until(target) => match target.metric {
            PrecisionMetric::ThroughputMbps => row.throughput_mbps,
            PrecisionMetric::JainNormalized => row.jain_normalized,
            PrecisionMetric::JainThroughput => row.jain_throughput,
            PrecisionMetric::JainAirtime => row.jain_airtime,
        },
    }
}

/// Takes replications in their order, and stops at the first that is enough. So the count does not depend
/// on the order in which they finished.
#[derive(Debug)]
pub(crate) struct Stopping {
    /// Those that may still be needed.
    pub remaining: Range<u32>,
    target: Option<Precision>,
    sample: Sample,
    has_failure: bool,
}

impl Stopping {
    /// For the replications of a point that lie within `span`.
    pub fn new(replications: Replications, span: Range<u32>, part: Part) -> Self {
        let target = match (replications, part) {
            (Replications::Until(target), Part::Whole | Part::Shard { .. }) if target.min < target.max => {
                Some(target)
            }
            _ => None,
        };
        let remaining = span.start..span.end.min(replications.most()).max(span.start);
        Self { remaining, target, sample: Sample::default(), has_failure: false }
    }

    /// The replications below this are needed whatever their results.
    pub fn certain_end(&self) -> u32 {
        self.target
            .map_or(u32::MAX, |target| target.min.max(self.remaining.start + 1))
            .min(self.remaining.end)
    }

    /// Takes in the first of the remaining replications.
    pub fn add(&mut self, verdict: Verdict) {
        self.remaining.start += 1;
        self.has_failure |= verdict.is_none();
        self.sample.add(verdict.unwrap_or(f64::NAN));
        if self.target.is_some_and(|target| {
            self.remaining.start >= target.min && (self.has_failure || self.is_precise(target))
        }) {
            self.remaining.end = self.remaining.start;
        }
    }

    fn is_precise(&self, target: Precision) -> bool {
        let estimate = self.sample.estimate();
        estimate.ci95 <= target.precision.0 * estimate.mean.abs()
    }

    /// A remark, if the replications ran out first.
    pub fn shortfall(&self) -> Option<String> {
        let target = self.target.filter(|&target| !self.has_failure && !self.is_precise(target))?;
        Some(format!(
            "{} within the maximum of {} replications.",
            airfair_trace::NoteRow::IMPRECISE,
            target.max
        ))
    }
}

#[cfg(test)]
mod tests {
    use airfair_core::Probability;

    use super::*;

    fn replications_taken(verdicts: &[Verdict]) -> (u32, bool) {
        let target =
            Precision { precision: Probability(0.1), min: 3, max: 6, metric: PrecisionMetric::default() };
        let mut stopping = Stopping::new(Replications::Until(target), 0..100, Part::Whole);
        while !stopping.remaining.is_empty() {
            stopping.add(verdicts[stopping.remaining.start as usize]);
        }
        (stopping.remaining.start, stopping.shortfall().is_some())
    }

    #[test]
    fn it_stops_at_the_first_precise_mean_within_its_bounds() {
        assert_eq!(replications_taken(&[Some(1.0); 9]), (3, false));
        // The half-widths after 3, 4 and 5 of these are 2.48, 1.30 and 0.88.
        assert_eq!(replications_taken(&[9.0, 11.0, 10.0, 10.0, 10.0, 10.0].map(Some)), (5, false));
        assert_eq!(replications_taken(&[1.0, 9.0, 1.0, 9.0, 1.0, 9.0].map(Some)), (6, true));
        assert_eq!(replications_taken(&[None; 9]), (3, false));
    }
}
