//! One climb, by Spall's simultaneous perturbation.
//!
//! All settings are moved at once, one way for an interval and the other way for the next. The difference of the
//! objective then says which way to step.

use airfair_core::{Category, ContentionWindow, Random};
use libm::{exp, log};
use rand::RngExt;

use super::Member;
use super::objective::{Objective, Sample};

/// How far a probe lies from the present setting.
const REACH: Setting = Setting { log_values: 0.35, log_growth: 0.6 };
/// The length of a typical step, as a part of that: of the first, and of the last.
const STRIDES: (f64, f64) = (0.6, 0.1);
/// The result is the mean over this last part of the climb.
const AVERAGED: f64 = 0.3;
/// In one pair of this many all windows move together, since that direction matters most in a large network.
const TOGETHER: u32 = 4;
/// A contender whose flows are all light has nothing to show that its window is too large. It sinks by this much a step.
const SINKING: f64 = 0.03;
const LEAST_LOG_VALUES: f64 = std::f64::consts::LN_2;
const MOST_LOG_GROWTH: f64 = 7.0;
/// The most values that a window may grow to: the standard's, or in a crowd so many for each contender.
///
/// A backoff is counted to its end. One from a vast window would silence its node for the rest of the run.
const MOST_VALUES: (f64, f64) = (32_768.0, 256.0);

/// A window: the logarithms of its backoff values, and of how many times they can grow by doubling.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Setting {
    log_values: f64,
    log_growth: f64,
}

impl Setting {
    pub fn of(window: ContentionWindow) -> Self {
        let [first, last] = [window.cw_min(), window.cw_max()].map(|cw| log(f64::from(cw) + 1.0));
        Self { log_values: first, log_growth: last - first }
    }

    pub fn fixed(values: f64) -> Self {
        Self { log_values: log(values), log_growth: 0.0 }
    }

    pub fn values(self) -> f64 {
        exp(self.log_values)
    }

    pub fn growth(self) -> f64 {
        exp(self.log_growth.max(0.0))
    }

    fn moved(self, by: Self, times: f64) -> Self {
        Self {
            log_values: self.log_values + times * by.log_values,
            log_growth: self.log_growth + times * by.log_growth,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Climb {
    settings: Vec<Setting>,
    direction: Vec<Setting>,
    /// What the first probe of the present pair gave.
    first: Option<Vec<Sample>>,
    /// Pairs so far, and in all.
    done: u32,
    pairs: u32,
    /// The running mean of the squared differences, for independent directions and for the common one.
    squares: [f64; 2],
    sum: (Vec<Setting>, f64),
}

impl Climb {
    pub fn new(settings: Vec<Setting>, pairs: u32, random: &mut Random) -> Self {
        let zeros = vec![Setting::default(); settings.len()];
        let mut climb = Self {
            settings,
            direction: zeros.clone(),
            first: None,
            done: 0,
            pairs,
            squares: [0.0; 2],
            sum: (zeros, 0.0),
        };
        climb.draw_direction(random);
        climb
    }

    fn is_together(&self) -> bool {
        self.done.is_multiple_of(TOGETHER)
    }

    fn draw_direction(&mut self, random: &mut Random) {
        let mut draw = || {
            let mut sign = || if random.random() { 1.0 } else { -1.0 };
            Setting { log_values: sign() * REACH.log_values, log_growth: sign() * REACH.log_growth }
        };
        let common = self.is_together().then(&mut draw);
        self.direction.iter_mut().for_each(|own| *own = common.unwrap_or_else(&mut draw));
    }

    /// The settings to measure next.
    pub fn probe(&self) -> Vec<Setting> {
        let side = if self.first.is_none() { 1.0 } else { -1.0 };
        self.settings.iter().zip(&self.direction).map(|(setting, &by)| setting.moved(by, side)).collect()
    }

    /// Takes in what the probe gave, and gives the result once the climb is over.
    pub fn take_in(
        &mut self,
        sample: Vec<Sample>,
        (objective, members): (&mut Objective, &[Member]),
        random: &mut Random,
    ) -> Option<Vec<Setting>> {
        let Some(first) = self.first.take() else {
            self.first = Some(sample);
            return None;
        };
        // Steps go by the difference over its usual size, so that they suit any network.
        let (difference, kind) = (objective.difference(&first, &sample), usize::from(self.is_together()));
        let square = &mut self.squares[kind];
        *square += if *square == 0.0 { 1.0 } else { 0.1 } * (difference * difference - *square);
        let progress = f64::from(self.done) / f64::from(self.pairs.max(1));
        let stride = STRIDES.0
            * libm::pow(STRIDES.1 / STRIDES.0, progress)
            * (difference / square.sqrt().max(f64::MIN_POSITIVE)).clamp(-2.0, 2.0);
        let most = log(MOST_VALUES.0.max(MOST_VALUES.1 * members.len() as f64));
        for ((setting, &by), member) in self.settings.iter_mut().zip(&self.direction).zip(members) {
            let is_light = member.flows.iter().all(|&flow| objective.is_light(flow));
            let Setting { log_values, log_growth } = setting.moved(by, stride);
            let sinks =
                if is_light { SINKING.min(log_values - member.configured.log_values).max(0.0) } else { 0.0 };
            let log_values = (log_values - sinks).clamp(LEAST_LOG_VALUES, most);
            let log_growth =
                log_growth.clamp(-REACH.log_growth / 2.0, MOST_LOG_GROWTH.min(most - log_values));
            *setting = Setting { log_values, log_growth };
        }
        self.keep_priorities(members);
        self.done += 1;
        if progress >= 1.0 - AVERAGED || self.done >= self.pairs {
            self.sum
                .0
                .iter_mut()
                .zip(&self.settings)
                .for_each(|(sum, &setting)| *sum = sum.moved(setting, 1.0));
            self.sum.1 += 1.0;
        }
        self.draw_direction(random);
        (self.done >= self.pairs)
            .then(|| self.sum.0.iter().map(|&sum| Setting::default().moved(sum, 1.0 / self.sum.1)).collect())
    }

    /// With several categories each keeps its mean setting. Only the lowest may slow down.
    fn keep_priorities(&mut self, members: &[Member]) {
        let in_use: Vec<Category> = Category::ALL
            .into_iter()
            .filter(|&category| members.iter().any(|member| member.category == category))
            .collect();
        for (rank, &category) in in_use.iter().enumerate().filter(|_| in_use.len() > 1) {
            let own = || self.settings.iter().zip(members).filter(|(_, member)| member.category == category);
            let drift = own().fold(Setting::default(), |sum, (&setting, member)| {
                sum.moved(setting, 1.0).moved(member.configured, -1.0)
            });
            let (drift, count) = (
                if rank == 0 {
                    Setting { log_values: drift.log_values.min(0.0), log_growth: 0.0 }
                } else {
                    drift
                },
                own().count() as f64,
            );
            let own = self.settings.iter_mut().zip(members).filter(|(_, member)| member.category == category);
            own.for_each(|(setting, _)| *setting = setting.moved(drift, -1.0 / count));
        }
    }
}
