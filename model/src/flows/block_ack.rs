//! How much lost frames shorten aggregates, since each holds the Block Ack window back.

use std::collections::VecDeque;

/// Enough for a mean within 1%.
const ROUNDS: u32 = 1000;

/// The mean frames of an aggregate of at most `most`, each of which is lost with the chance `error_rate`.
///
/// The chain of the outstanding frames has too many states to solve, so this follows it along one fixed sequence.
pub(super) fn mean_frames(most: u32, window: u32, error_rate: f64) -> f64 {
    if most <= 1 || error_rate <= 0.0 {
        return most.into();
    }
    let (mut outstanding, mut next, mut sent, mut state) = (VecDeque::new(), 0u32, 0, 1u64);
    for _ in 0..ROUNDS {
        let fresh = (most - outstanding.len() as u32)
            .min(window - outstanding.front().map_or(0, |oldest| next - oldest));
        outstanding.extend(next..next + fresh);
        (next, sent) = (next + fresh, sent + outstanding.len());
        outstanding.retain(|_| {
            // Knuth's linear congruential generator.
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            ((state >> 32) as f64) < error_rate * 4_294_967_296.0
        });
    }
    sent as f64 / f64::from(ROUNDS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_aggregates_are_as_long_as_ns3s() {
        for (error_rate, in_ns3) in [(0.0, 59.0), (0.05, 38.7), (0.3, 25.9)] {
            assert!(
                (mean_frames(59, 64, error_rate) / in_ns3 - 1.0).abs() < 0.03,
                "{}",
                mean_frames(59, 64, error_rate)
            );
        }
    }
}
