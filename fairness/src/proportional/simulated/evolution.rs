//! Improving all unknowns at once, by the separable natural evolution strategy of Schaul, Glasmachers and Schmidhuber.
//!
//! Each generation tries random moves from a centre, each both ways. The centre goes toward those that ranked best,
//! and the moves along an axis shrink if the short ones did.

use airfair_mac::Halt;
use libm::{exp, log};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::rehearsals::Rehearsals;
use crate::proportional::tuning::{Settings, Unknowns};

/// The moves of a generation.
const PAIRS: usize = 6;
/// How far the centre follows them: at first, and at last.
const STRIDES: (f64, f64) = (1.3, 0.5);
/// The result is the mean of the centres over this last part, which evens out their luck.
const AVERAGED: f64 = 0.4;

/// One direction in which settings can move.
#[derive(Debug, Clone, Copy)]
pub(super) enum Axis {
    /// The window of a sender, or all windows together.
    Values(Option<usize>),
    /// The same for how far they can grow.
    Growth(Option<usize>),
    /// The weight of a lane.
    Weight(usize),
}

impl Axis {
    pub const COMMON: [Self; 2] = [Self::Values(None), Self::Growth(None)];

    /// The common ones, and those of each sender that some settings steer.
    pub fn all(unknowns: &Unknowns, settings: &Settings) -> Vec<Self> {
        let mut axes = Self::COMMON.to_vec();
        for (at, sender) in
            unknowns.senders.iter().enumerate().filter(|(at, _)| settings.windows[*at].is_some())
        {
            axes.extend([Self::Values(Some(at)), Self::Growth(Some(at))]);
            let is_weighted = sender.lanes.len() > 1 && unknowns.is_weighted(sender, settings);
            axes.extend(sender.lanes.iter().filter(|_| is_weighted).map(|&lane| Self::Weight(lane)));
        }
        axes
    }

    /// The standard deviation of the first moves, in logarithms.
    fn reach(self) -> f64 {
        match self {
            Self::Values(None) | Self::Growth(Some(_)) => 0.4,
            Self::Growth(None) => 0.6,
            Self::Values(Some(_)) => 0.3,
            Self::Weight(_) => 0.2,
        }
    }

    fn shift(self, settings: &mut Settings, by: f64) {
        let all = 0..settings.windows.len();
        let span = |sender: Option<usize>| sender.map_or(all, |at| at..at + 1);
        match self {
            Self::Values(sender) => {
                settings.windows[span(sender)].iter_mut().flatten().for_each(|it| it.log_values += by)
            }
            Self::Growth(sender) => {
                settings.windows[span(sender)].iter_mut().flatten().for_each(|it| it.log_growth += by)
            }
            Self::Weight(lane) => settings.log_weights[lane] += by,
        }
    }
}

/// What each rank of a generation counts for, from the best. The sum is 0.
fn utilities() -> Vec<f64> {
    let raw = || (1..=2 * PAIRS).map(|rank| log((PAIRS + 1) as f64 / rank as f64).max(0.0));
    raw().map(|own| own / raw().sum::<f64>() - 0.5 / PAIRS as f64).collect()
}

/// Evolves settings along some axes, in rehearsals of so many seconds, `until` so much of the budget is spent.
pub(super) fn evolve(
    rehearsals: &mut Rehearsals,
    start: &Settings,
    axes: &[Axis],
    (seconds, until): (f64, f64),
) -> Result<Settings, Halt> {
    let moved = |unknowns: &Unknowns, from: &Settings, reaches: &[f64], by: &dyn Fn(usize) -> f64| {
        let mut settings = from.clone();
        axes.iter().enumerate().for_each(|(at, axis)| axis.shift(&mut settings, reaches[at] * by(at)));
        unknowns.restrain(&mut settings);
        settings
    };
    let (mut random, utilities, began) = (rehearsals.stage.random(), utilities(), rehearsals.budget.spent);
    let adaptation = (3.0 + log(axes.len() as f64)) / (5.0 * (axes.len() as f64).sqrt());
    let mut reaches: Vec<f64> = axes.iter().map(|axis| axis.reach()).collect();
    let (mut centre, mut mean, mut averaged) = (start.clone(), start.clone(), 0.0);
    while rehearsals.budget.spent < until {
        let (take, mut tried) = (rehearsals.take(), Vec::new());
        for _ in 0..PAIRS {
            let draws: Vec<f64> = axes.iter().map(|_| random.sample(StandardNormal)).collect();
            for draws in [draws.iter().map(|draw| -draw).collect(), draws] {
                let candidate = moved(&rehearsals.unknowns, &centre, &reaches, &|at| draws[at]);
                tried.push((rehearsals.score(&candidate, take, seconds)?.merit, draws));
            }
        }
        tried.sort_by(|one, other| other.0.total_cmp(&one.0));
        let weighed = |at: usize, of: fn(f64) -> f64| -> f64 {
            tried.iter().zip(&utilities).map(|((_, draws), utility)| utility * of(draws[at])).sum()
        };
        let progress = ((rehearsals.budget.spent - began) / (until - began)).min(1.0);
        let stride = STRIDES.0 + progress * (STRIDES.1 - STRIDES.0);
        centre = moved(&rehearsals.unknowns, &centre, &reaches, &|at| stride * weighed(at, |draw| draw));
        for (at, reach) in reaches.iter_mut().enumerate() {
            *reach *= exp(adaptation / 2.0 * weighed(at, |draw| draw * draw - 1.0));
        }
        averaged = if progress < 1.0 - AVERAGED { 1.0 } else { averaged + 1.0 };
        mean = mean.toward(&centre, 1.0 / averaged);
    }
    Ok(mean)
}
