//! Percentiles of delay in bounded memory.

use airfair_core::Duration;
use bevy_ecs::prelude::*;

/// 64 buckets to each doubling, so a bucket is at most 1.6% wide.
const FINE_BITS: u32 = 6;

/// The delays of a flow's packets that were acknowledged in the measured time. A saturated flow has none.
///
/// It is a logarithmic histogram that holds only the range of buckets in use.
#[derive(Component, Debug, Clone, Default)]
pub struct Delays {
    first_bucket: usize,
    counts: Vec<u32>,
    shortest: u64,
    longest: u64,
}

#[inline]
fn bucket_of(nanos: u64) -> usize {
    let shift = (nanos | 1 << FINE_BITS).ilog2() - FINE_BITS;
    ((shift as usize) << FINE_BITS) + (nanos >> shift) as usize
}

fn start_of(bucket: usize) -> u64 {
    let shift = (bucket >> FINE_BITS).saturating_sub(1);
    ((bucket - (shift << FINE_BITS)) as u64) << shift
}

impl Delays {
    #[inline]
    pub(crate) fn record(&mut self, delay: Duration) {
        let nanos = delay.as_nanos();
        if nanos < self.shortest || nanos > self.longest || self.counts.is_empty() {
            self.widen(nanos);
        }
        let count = &mut self.counts[bucket_of(nanos) - self.first_bucket];
        *count += 1;
        if *count == u32::MAX {
            self.counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
        }
    }

    #[cold]
    fn widen(&mut self, nanos: u64) {
        if self.counts.is_empty() {
            (self.first_bucket, self.shortest, self.longest) = (bucket_of(nanos), nanos, nanos);
        }
        (self.shortest, self.longest) = (self.shortest.min(nanos), self.longest.max(nanos));
        let (first, last) = (bucket_of(self.shortest), bucket_of(self.longest));
        if last - first + 1 != self.counts.len() {
            let mut counts = vec![0; last - first + 1];
            counts[self.first_bucket - first..][..self.counts.len()].copy_from_slice(&self.counts);
            (self.first_bucket, self.counts) = (first, counts);
        }
    }

    /// Takes in the delays of another histogram.
    pub fn add(&mut self, other: &Self) {
        if !other.counts.is_empty() {
            [other.shortest, other.longest].into_iter().for_each(|nanos| self.widen(nanos));
            let own = &mut self.counts[other.first_bucket - self.first_bucket..];
            own.iter_mut().zip(&other.counts).for_each(|(own, count)| *own = own.saturating_add(*count));
        }
    }

    /// The delay that this fraction of the packets did not exceed, interpolated within its bucket.
    pub fn quantile(&self, fraction: f64) -> Option<Duration> {
        let mut rank = fraction * self.counts.iter().map(|&count| f64::from(count)).sum::<f64>();
        for (bucket, &count) in (self.first_bucket..).zip(&self.counts) {
            if count > 0 && rank <= f64::from(count) {
                let (from, to) =
                    (start_of(bucket).max(self.shortest), start_of(bucket + 1).min(self.longest));
                return Some(Duration::from_nanos(
                    from + ((to - from) as f64 * rank / f64::from(count)) as u64,
                ));
            }
            rank -= f64::from(count);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn p99(nanos: impl Iterator<Item = u64>) -> Option<u64> {
        let mut delays = Delays::default();
        nanos.for_each(|nanos| delays.record(Duration::from_nanos(nanos)));
        delays.quantile(0.99).map(Duration::as_nanos)
    }

    #[test]
    fn a_bucket_holds_its_values() {
        for nanos in [0, 1, 63, 64, 127, 128, 129, 1_000_003, 1 << 40, (1 << 50) - 1] {
            assert!((start_of(bucket_of(nanos))..start_of(bucket_of(nanos) + 1)).contains(&nanos), "{nanos}");
        }
    }

    #[test]
    fn the_percentile_is_close_in_any_order() {
        let shuffled = (0..10_000u64).map(|i| (i * 7919 + 5000) % 10_000 * 1000 + 1000);
        assert!(p99(shuffled).unwrap().abs_diff(9_900_000) < 2000);
    }

    #[test]
    fn two_histograms_add_up_to_that_of_all_their_delays() {
        let [mut low, mut high] = [(); 2].map(|()| Delays::default());
        (1..=9000).for_each(|micros| low.record(Duration::from_micros(micros)));
        (9001..=10_000).for_each(|micros| high.record(Duration::from_micros(micros)));
        high.add(&low);
        assert_eq!(
            high.quantile(0.99).map(Duration::as_nanos),
            p99((1..=10_000).map(|micros| micros * 1000))
        );
    }

    #[test]
    fn a_constant_delay_is_exact_and_none_is_undefined() {
        assert_eq!(p99(std::iter::repeat_n(1_324_000, 50)), Some(1_324_000));
        assert_eq!(p99(std::iter::empty()), None);
    }
}
