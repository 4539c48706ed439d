//! One climb, by Spall's simultaneous perturbation.
//!
//! All settings are moved at once, one way for an interval and the other way for the next. The difference of the
//! objective then says which way to step.

use airfair_core::{Category, Random};
use rand::RngExt;

use super::Member;
use super::objective::{Objective, Sample};
use crate::proportional::window::LogWindow;

/// How far a probe lies from the present setting.
const REACH: LogWindow = LogWindow { log_values: 0.35, log_growth: 0.6 };
/// The length of a typical step, as a part of that: of the first, and of the last.
const STRIDES: (f64, f64) = (0.6, 0.1);
/// The result is the mean over this last part of the climb.
const AVERAGED: f64 = 0.3;
/// In one pair of this many all windows move together, since that direction matters most in a large network.
const TOGETHER: u32 = 4;
/// A contender whose flows are all light has nothing to show that its window is too large. It sinks by this much a step.
const SINKING: f64 = 0.03;

#[derive(Debug, Clone)]
pub(super) struct Climb {
    settings: Vec<LogWindow>,
    direction: Vec<LogWindow>,
    /// What the first probe of the present pair gave.
    first: Option<Vec<Sample>>,
    /// Pairs so far, and in all.
    done: u32,
    pairs: u32,
    /// The running mean of the squared differences, for independent directions and for the common one.
    squares: [f64; 2],
    sum: (Vec<LogWindow>, f64),
}

impl Climb {
    pub fn new(settings: Vec<LogWindow>, pairs: u32, random: &mut Random) -> Self {
        let zeros = vec![LogWindow::default(); settings.len()];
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
            LogWindow { log_values: sign() * REACH.log_values, log_growth: sign() * REACH.log_growth }
        };
        let common = self.is_together().then(&mut draw);
        self.direction.iter_mut().for_each(|own| *own = common.unwrap_or_else(&mut draw));
    }

    /// The settings to measure next.
    pub fn probe(&self) -> Vec<LogWindow> {
        let side = if self.first.is_none() { 1.0 } else { -1.0 };
        self.settings.iter().zip(&self.direction).map(|(setting, &by)| setting.moved(by, side)).collect()
    }

    /// Takes in what the probe gave, and gives the result once the climb is over.
    pub fn take_in(
        &mut self,
        sample: Vec<Sample>,
        (objective, members): (&mut Objective, &[Member]),
        random: &mut Random,
    ) -> Option<Vec<LogWindow>> {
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
        for ((setting, &by), member) in self.settings.iter_mut().zip(&self.direction).zip(members) {
            let is_light = member.flows.iter().all(|&flow| objective.is_light(flow));
            let LogWindow { log_values, log_growth } = setting.moved(by, stride);
            let sinks =
                if is_light { SINKING.min(log_values - member.configured.log_values).max(0.0) } else { 0.0 };
            *setting = LogWindow { log_values: log_values - sinks, log_growth }.within_limits(members.len());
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
        (self.done >= self.pairs).then(|| {
            self.sum.0.iter().map(|&sum| LogWindow::default().moved(sum, 1.0 / self.sum.1)).collect()
        })
    }

    /// With several categories each keeps its mean setting. Only the lowest may slow down.
    fn keep_priorities(&mut self, members: &[Member]) {
        let in_use: Vec<Category> = Category::ALL
            .into_iter()
            .filter(|&category| members.iter().any(|member| member.category == category))
            .collect();
        for (rank, &category) in in_use.iter().enumerate().filter(|_| in_use.len() > 1) {
            let own = || self.settings.iter().zip(members).filter(|(_, member)| member.category == category);
            let drift = own().fold(LogWindow::default(), |sum, (&setting, member)| {
                sum.moved(setting, 1.0).moved(member.configured, -1.0)
            });
            let (drift, count) = (
                if rank == 0 {
                    LogWindow { log_values: drift.log_values.min(0.0), log_growth: 0.0 }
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
