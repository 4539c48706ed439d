//! Bit error rates in white noise, for each modulation of 802.11a, b, g, n, ac and ax.
//!
//! They are ns-3's: for OFDM the NIST model of Pei and Henderson, "Validation of OFDM error rate model in
//! ns-3", and for CCK that of Pursley and Royster, IEEE Transactions on Communications 57(2), 2009.

use std::f64::consts::{PI, SQRT_2};
use std::sync::LazyLock;

use libm::{erfc, exp, expm1, log1p, pow, sqrt};

use crate::Rate;
use crate::mcs::Coding;

/// The bit error rate at a signal-to-noise ratio, given as a power ratio over the channel's width.
pub fn bit_error_rate(rate: Rate, snr: f64) -> f64 {
    // A DSSS channel is 22 MHz wide.
    let per_bit = snr * 22.0 / rate.as_mbps();
    let bound = match (rate.coding(), rate.half_mbps) {
        (Some(Coding { bits, period }), _) => {
            let code = CODES.iter().find(|code| code.period == f64::from(period)).unwrap_or(&HALF);
            code.decoded(if bits == 1 { bpsk(snr) } else { qam(f64::from(1 << bits), snr) })
        }
        (None, 2) => 0.5 * exp(-per_bit),
        (None, 4) => dqpsk(per_bit),
        (None, _) => cck(4.0 * per_bit),
    };
    // Union bounds pass one half at low SNR, where guessing would do better.
    bound.min(0.5)
}

/// The tail of the normal distribution.
fn q(x: f64) -> f64 {
    0.5 * erfc(x / SQRT_2)
}

fn bpsk(snr: f64) -> f64 {
    q(sqrt(2.0 * snr))
}

/// Gray-coded square QAM, counting nearest neighbours. It is exact for QPSK.
fn qam(points: f64, snr: f64) -> f64 {
    4.0 / libm::log2(points) * (1.0 - 1.0 / sqrt(points)) * q(sqrt(3.0 * snr / (points - 1.0)))
}

/// Gray-coded DQPSK, in its form for high SNR.
fn dqpsk(snr_per_bit: f64) -> f64 {
    (SQRT_2 + 1.0) * exp(-(2.0 - SQRT_2) * snr_per_bit) / sqrt(8.0 * PI * SQRT_2 * snr_per_bit)
}

/// CCK, which sends four bits as one of 16 biorthogonal signals.
///
/// The correlator of the signal that was sent gives a normal y of mean sqrt(`beta_squared`). The symbol is
/// lost if y is negative, or if one of the other seven correlators gives more in size.
fn cck(beta_squared: f64) -> f64 {
    const STEP: f64 = 0.25;
    const FIRST: f64 = -6.0;
    static LOST_GIVEN_Y: LazyLock<[f64; 64]> = LazyLock::new(|| {
        std::array::from_fn(|node| match FIRST + STEP * node as f64 {
            ..=0.0 => 1.0,
            y => -expm1(7.0 * log1p(-2.0 * q(y))),
        })
    });
    // The integrand is smooth and falls fast, so a plain sum is right to seven digits. From node to node the
    // normal density changes by a factor that itself changes by a constant one.
    let distance = sqrt(beta_squared).min(30.0) - FIRST;
    let (mut density, mut factor) = (exp(-distance * distance / 2.0), exp(STEP * (distance - STEP / 2.0)));
    let (shrink, mut sum) = (exp(-STEP * STEP), 0.0);
    for lost in *LOST_GIVEN_Y {
        sum += lost * density;
        (density, factor) = (density * factor, factor * shrink);
    }
    -expm1(log1p(-sum * STEP / sqrt(2.0 * PI)) / 4.0)
}

/// The convolutional code of constraint length 7 at one puncturing.
struct Code {
    /// Information bits in a puncturing period.
    period: f64,
    /// The information-bit errors of all paths at each Hamming distance, as the NIST model has them.
    spectrum: &'static [(f64, f64)],
}

const HALF: Code = Code {
    period: 1.0,
    spectrum: &[
        (10.0, 36.0),
        (12.0, 211.0),
        (14.0, 1404.0),
        (16.0, 11633.0),
        (18.0, 77433.0),
        (20.0, 502690.0),
        (22.0, 3322763.0),
        (24.0, 21292910.0),
        (26.0, 134365911.0),
    ],
};
const TWO_THIRDS: Code = Code {
    period: 2.0,
    spectrum: &[
        (6.0, 3.0),
        (7.0, 70.0),
        (8.0, 285.0),
        (9.0, 1276.0),
        (10.0, 6160.0),
        (11.0, 27128.0),
        (12.0, 117019.0),
        (13.0, 498860.0),
        (14.0, 2103891.0),
        (15.0, 8784123.0),
    ],
};
const THREE_QUARTERS: Code = Code {
    period: 3.0,
    spectrum: &[
        (5.0, 42.0),
        (6.0, 201.0),
        (7.0, 1492.0),
        (8.0, 10469.0),
        (9.0, 62935.0),
        (10.0, 379644.0),
        (11.0, 2253373.0),
        (12.0, 13073811.0),
        (13.0, 75152755.0),
        (14.0, 428005675.0),
    ],
};

const FIVE_SIXTHS: Code = Code {
    period: 5.0,
    spectrum: &[
        (4.0, 92.0),
        (5.0, 528.0),
        (6.0, 8694.0),
        (7.0, 79453.0),
        (8.0, 792114.0),
        (9.0, 7375573.0),
        (10.0, 67884974.0),
        (11.0, 610875423.0),
        (12.0, 5427275376.0),
        (13.0, 47664215639.0),
    ],
};
const CODES: [Code; 4] = [HALF, TWO_THIRDS, THREE_QUARTERS, FIVE_SIXTHS];

impl Code {
    /// The Bhattacharyya bound after hard-decision Viterbi decoding.
    fn decoded(&self, raw: f64) -> f64 {
        let d = sqrt(4.0 * raw * (1.0 - raw));
        self.spectrum.iter().map(|(distance, weight)| weight * pow(d, *distance)).sum::<f64>()
            / (2.0 * self.period)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::Standard;

    fn db(decibels: f64) -> f64 {
        10f64.powf(decibels / 10.0)
    }

    fn assert_close(ours: f64, expected: f64) {
        assert!((ours / expected - 1.0).abs() < 1e-4, "{ours} is not {expected}");
    }

    #[test]
    fn uncoded_curves_match_the_closed_forms() {
        // Eb/N0 is 10 dB throughout.
        assert_close(bit_error_rate(Standard::B.base_rate(), 10.0 / 22.0), 2.26999e-5);
        assert_close(bpsk(10.0), 3.87211e-6);
        assert_close(qam(4.0, 20.0), 3.87211e-6);
        assert_close(qam(16.0, 40.0), 1.75415e-3);
        assert_close(qam(64.0, 60.0), 2.65326e-2);
    }

    /// Walks every error event of the code with generators 133 and 171, punctured by `kept`.
    fn code_spectrum(kept: &[[u32; 2]], longest: u32) -> Vec<(f64, f64)> {
        let mut weights = BTreeMap::new();
        let mut paths: Vec<(u32, usize, u32, u32)> = (0..kept.len()).map(|phase| (64, phase, 0, 1)).collect();
        while let Some((register, phase, distance, ones)) = paths.pop() {
            let bits = [0o133, 0o171].map(|generator: u32| (register & generator).count_ones() % 2);
            let distance = distance + bits[0] * kept[phase][0] + bits[1] * kept[phase][1];
            if distance <= longest && register >> 1 == 0 {
                *weights.entry(distance).or_insert(0.0) += f64::from(ones);
            } else if distance <= longest {
                paths.extend(
                    [0, 1].map(|bit| {
                        (register >> 1 | bit << 6, (phase + 1) % kept.len(), distance, ones + bit)
                    }),
                );
            }
        }
        weights.into_iter().map(|(distance, weight)| (f64::from(distance), weight)).collect()
    }

    #[test]
    fn code_spectra_begin_as_those_of_the_encoder() {
        assert_eq!(code_spectrum(&[[1, 1]], 20), HALF.spectrum[..6]);
        assert_eq!(code_spectrum(&[[1, 1], [1, 0]], 11), TWO_THIRDS.spectrum[..6]);
        assert_eq!(code_spectrum(&[[1, 1], [1, 0], [0, 1]], 9), THREE_QUARTERS.spectrum[..5]);
        assert_eq!(code_spectrum(&[[1, 1], [1, 0], [0, 1], [1, 0], [0, 1]], 7), FIVE_SIXTHS.spectrum[..4]);
    }

    #[test]
    fn each_rate_has_more_errors_than_the_one_below_where_frames_get_through() {
        for standard in [Standard::A, Standard::B] {
            for snr in (-100..120).map(|quarters| db(f64::from(quarters) / 4.0)) {
                let rates: Vec<f64> =
                    standard.rates().iter().map(|&rate| bit_error_rate(rate, snr)).collect();
                assert!(rates.iter().all(|rate| (0.0..=0.5).contains(rate)));
                let matters = |pair: &&[f64]| (1e-8..1e-3).contains(&pair[0]);
                assert!(rates.windows(2).filter(matters).all(|pair| pair[0] < pair[1]), "{snr}: {rates:?}");
            }
        }
    }
}
