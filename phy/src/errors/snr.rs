use airfair_core::{Dbm, Decibels, Duration, Inputs, Meters, OptionError, Random, Time};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ErrorModel, Frame};

/// Errors from the signal-to-noise ratio, which is given or follows from the distance.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SnrErrors {
    /// The mean SNR at the receiver. Give this or `distance`.
    #[serde(skip_serializing_if = "Option::is_none")]
    snr: Option<Decibels>,
    /// The distance to the receiver, from 1 m up. Give this or `snr`.
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<Meters>,
    /// With `distance`: the transmit power. Default 16 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    tx_power: Option<Dbm>,
    /// With `distance`: the noise in 20 MHz at the receiver, its noise figure included. Default -94 dBm.
    #[serde(skip_serializing_if = "Option::is_none")]
    noise: Option<Dbm>,
    /// With `distance`: the loss over the first metre. Default 40 dB, which suits 2.4 GHz.
    #[serde(skip_serializing_if = "Option::is_none")]
    reference_loss: Option<Decibels>,
    /// With `distance`: the exponent of the log-distance loss. Default 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    path_loss_exponent: Option<f64>,
    /// The standard deviation of log-normal shadowing, drawn once for each station and replication.
    shadowing: Decibels,
    /// `none`, or `rayleigh` for a new gain in each block of `coherence_time`.
    fading: Fading,
    /// With Rayleigh fading: how long one gain lasts. Default 10 ms.
    #[serde(skip_serializing_if = "Option::is_none")]
    coherence_time: Option<Duration>,
    #[serde(skip)]
    link: LinkState,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Fading {
    #[default]
    None,
    Rayleigh,
}

#[derive(Debug, Clone, Default)]
struct LinkState {
    mean_db: f64,
    shadowed_db: f64,
    fading_key: u64,
    /// The last frame's error rate and its fading block, since the curves cost more than an attempt.
    last: Option<(Frame, u64, f64)>,
}

fn lost(frame: Frame, snr_db: f64) -> f64 {
    frame.loss_at(libm::exp10(snr_db / 10.0))
}

impl SnrErrors {
    fn mean_db(&mut self) -> Result<f64, OptionError> {
        let path_keys = [
            ("distance", self.distance.is_some()),
            ("tx_power", self.tx_power.is_some()),
            ("noise", self.noise.is_some()),
            ("reference_loss", self.reference_loss.is_some()),
            ("path_loss_exponent", self.path_loss_exponent.is_some()),
        ];
        match (self.snr, self.distance, path_keys.iter().find(|(_, given)| *given)) {
            (Some(snr), _, None) => Ok(snr.0),
            (Some(_), _, Some((key, _))) => Err(OptionError::at(
                key,
                format!("`{key}` has no effect beside `snr`: remove one of the two"),
            )),
            (None, None, _) => Err(OptionError::new("`snr` or `distance` is missing: add one of them")),
            (None, Some(Meters(..1.0)), _) => {
                Err(OptionError::at("distance", "log-distance loss starts at 1 m: write 1 m or more"))
            }
            (None, Some(Meters(distance)), _) => {
                let exponent = *self.path_loss_exponent.get_or_insert(3.0);
                if !(0.0..=10.0).contains(&exponent) {
                    return Err(OptionError::at("path_loss_exponent", "write an exponent from 0 to 10"));
                }
                let loss = self.reference_loss.get_or_insert(Decibels(40.0)).0
                    + 10.0 * exponent * libm::log10(distance);
                Ok(self.tx_power.get_or_insert(Dbm(16.0)).0 - loss - self.noise.get_or_insert(Dbm(-94.0)).0)
            }
        }
    }

    fn draw_shadow(&mut self, random: &mut Random) {
        self.link.shadowed_db =
            self.link.mean_db + self.shadowing.0 * random.sample::<f64, _>(StandardNormal);
    }

    /// What a wider channel's noise takes from an SNR that follows from the distance.
    fn width_db(&self, frame: Frame) -> f64 {
        self.distance.map_or(0.0, |_| 10.0 * libm::log10(frame.rate.relative_width()))
    }

    /// The chance that shadowing and fading together shift the SNR by less than `offset_db`.
    fn chance_below(&self, offset_db: f64) -> f64 {
        let sigma = self.shadowing.0;
        if self.fading == Fading::None {
            return 0.5 * libm::erfc(-offset_db / (sigma * std::f64::consts::SQRT_2));
        }
        let nodes = (-16..=16).map(|step| f64::from(step) * 0.3).map(|z| (z, libm::exp(-z * z / 2.0)));
        let faded =
            |(z, weight): (f64, f64)| -weight * libm::expm1(-libm::exp10((offset_db - z * sigma) / 10.0));
        nodes.clone().map(faded).sum::<f64>() / nodes.map(|(_, weight)| weight).sum::<f64>()
    }
}

impl ErrorModel for SnrErrors {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        self.link.mean_db = self.mean_db()?;
        if !(-300.0..=300.0).contains(&self.link.mean_db) {
            return Err(OptionError::new("the SNR is outside -300 dB to 300 dB: check the values"));
        }
        if !(0.0..=100.0).contains(&self.shadowing.0) {
            return Err(OptionError::at(
                "shadowing",
                "a standard deviation is not negative: write 0 dB to 100 dB",
            ));
        }
        match (self.fading, self.coherence_time) {
            (Fading::Rayleigh, None) => self.coherence_time = Some(Duration::from_millis(10)),
            (Fading::Rayleigh, Some(Duration::ZERO)) => {
                return Err(OptionError::at("coherence_time", "write a time above zero, such as `10 ms`"));
            }
            (Fading::None, Some(_)) => {
                return Err(OptionError::at(
                    "coherence_time",
                    "this has no effect without `fading: rayleigh`",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, mut random: Random) {
        self.draw_shadow(&mut random);
        self.link.fading_key = random.random();
    }

    fn draws_link(&self) -> bool {
        self.shadowing.0 > 0.0
    }

    fn copy_link(&mut self, mut of_run: Random) {
        self.draw_shadow(&mut of_run);
    }

    fn error_rate(&mut self, frame: Frame, now: Time) -> f64 {
        let block = self.coherence_time.map_or(0, |length| now.as_nanos() / length.as_nanos());
        if let Some((_, _, known)) = self.link.last.filter(|last| (last.0, last.1) == (frame, block)) {
            return known;
        }
        // A block's gain depends on its number alone, so every policy meets the same fades.
        let gain: f64 = match self.fading {
            Fading::None => 1.0,
            Fading::Rayleigh => Random::seed_from_u64(self.link.fading_key.wrapping_add(block)).sample(Exp1),
        };
        let rate = lost(frame, self.link.shadowed_db - self.width_db(frame) + 10.0 * libm::log10(gain));
        self.link.last = Some((frame, block, rate));
        rate
    }

    fn mean_error_rate(&self, frame: Frame) -> f64 {
        let mean_db = self.link.mean_db - self.width_db(frame);
        if self.fading == Fading::None && self.shadowing.0 == 0.0 {
            return lost(frame, mean_db);
        }
        // Every curve falls from 1 to 0 within this span. Each drop is weighted by the chance to be below it.
        const STEP_DB: f64 = 0.25;
        let (mut mean, mut above) = (0.0, 1.0);
        for snr_db in (-100..=200).map(|step| f64::from(step) * STEP_DB) {
            let here = lost(frame, snr_db);
            if above - here > 1e-12 {
                mean += (above - here) * self.chance_below(snr_db - STEP_DB / 2.0 - mean_db);
                above = here;
            }
        }
        mean
    }
}

#[cfg(test)]
mod tests {
    use airfair_core::options::decode;
    use serde_json::{Value, json};

    use super::*;
    use crate::Standard;

    fn prepared(options: Value) -> Result<SnrErrors, OptionError> {
        let mut model: SnrErrors = decode(&options)?;
        model.prepare(&Inputs::new(".".into())).map(|()| model)
    }

    #[test]
    fn distance_gives_the_snr_by_log_distance_loss() {
        // 16 dBm - 40 dB - 30 log10(100) + 94 dBm
        assert_eq!(prepared(json!({"distance": "100 m"})).unwrap().link.mean_db, 10.0);
    }

    #[test]
    fn options_without_effect_are_refused() {
        for options in [
            json!({}),
            json!({"snr": "5 dB", "noise": "-90 dBm"}),
            json!({"snr": "5 dB", "coherence_time": "1 s"}),
        ] {
            assert!(prepared(options).is_err());
        }
    }

    #[test]
    fn the_mean_is_that_of_the_draws() {
        let frame = Frame::with_payload(Standard::B.rates()[3], 1028);
        for (shadowing, fading) in [("0 dB", "rayleigh"), ("6 dB", "none"), ("6 dB", "rayleigh")] {
            let model = prepared(json!({"snr": "10 dB", "shadowing": shadowing, "fading": fading})).unwrap();
            let draws = (0..40_000).map(|seed| {
                let mut link = model.clone();
                link.start(Random::seed_from_u64(seed / 2));
                link.error_rate(frame, Time::ZERO + Duration::from_millis(10 * seed))
            });
            let sampled = draws.sum::<f64>() / 40_000.0;
            assert!(
                (sampled - model.mean_error_rate(frame)).abs() < 0.008,
                "{shadowing} {fading}: {sampled}"
            );
        }
    }

    #[test]
    fn a_fade_lasts_one_block() {
        let mut model = prepared(json!({"snr": "5 dB", "fading": "rayleigh"})).unwrap();
        model.start(Random::seed_from_u64(1));
        let frame = Frame::with_payload(Standard::B.base_rate(), 100);
        let mut at = |millis| model.error_rate(frame, Time::ZERO + Duration::from_millis(millis));
        let (first, second, first_again) = (at(0), at(10), at(9));
        assert_eq!(first, first_again);
        assert_ne!(first, second);
    }
}
