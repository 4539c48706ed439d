//! Running candidates in private copies of the network, and racing them.

use std::ops::Range;

use airfair_core::{Duration, PluginError, Time};
use airfair_mac::{Halt, Simulation};

use super::budget::Budget;
use crate::proportional::Windows;
use crate::proportional::tuning::{Score, Settings, Tally, Unknowns};
use crate::{Outlook, Stage};

/// A rehearsal's warm-up, as a part of its measured time.
pub(super) const WARM_UP: f64 = 0.15;

/// Candidates that get the same take meet the same random numbers.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Take(u32);

pub(super) struct Rehearsals<'a> {
    pub stage: &'a dyn Stage,
    pub unknowns: Unknowns,
    pub windows: Windows,
    /// The measured time of the run, and its length.
    pub run: Range<Time>,
    pub run_seconds: f64,
    /// A rehearsal that measures so many seconds takes as long as the run, and so gets its very times.
    pub longest: f64,
    pub budget: Budget,
    pub last_take: Take,
    /// The rehearsal that has ended last.
    pub last: Option<Simulation>,
}

/// What each flow did in the measured time of a rehearsal.
pub(super) fn tallies_of(rehearsal: &Simulation) -> Vec<Tally> {
    let world = rehearsal.world();
    let seconds = (world.measured().end - world.measured().start).as_secs();
    world.flows().iter().map(|flow| Tally::new(flow, world.measured_of(flow).counters, seconds)).collect()
}

impl Rehearsals<'_> {
    /// Random numbers that no candidate has met yet.
    pub fn take(&mut self) -> Take {
        self.last_take.0 += 1;
        self.last_take
    }

    /// The measured time of a rehearsal of so many seconds.
    pub fn measured(&self, seconds: f64) -> Range<Time> {
        if seconds >= self.longest {
            return self.run.clone();
        }
        let start = Time::ZERO + Duration::from_secs(WARM_UP * seconds);
        start..start + Duration::from_secs(seconds)
    }

    /// Runs a candidate, and measures so many seconds.
    pub fn run(&mut self, settings: &Settings, take: Take, seconds: f64) -> Result<&Simulation, Halt> {
        let mut copy = self.stage.copy(take.0, self.measured(seconds));
        copy.run_until(Time::ZERO)?;
        let (outlook, world) = (Outlook::default(), copy.world_mut());
        self.last.take().into_iter().for_each(|mut last| world.inherit_links(last.world_mut()));
        let failed = |cause: PluginError| Halt::Failed(cause.to_string());
        self.unknowns
            .apply(settings, &mut outlook.on(world), self.windows, Settings::USUAL_SCHEDULER)
            .map_err(failed)?;
        copy.run_unless(Time::NEVER, &|| self.stage.is_stopped_at(self.budget.spent.min(1.0)))?;
        self.budget.pay(copy.world());
        Ok(self.last.insert(copy))
    }

    pub fn score(&mut self, settings: &Settings, take: Take, seconds: f64) -> Result<Score, Halt> {
        let tallies = tallies_of(self.run(settings, take, seconds)?);
        Ok(self.unknowns.score(&tallies, self.run_seconds))
    }

    /// The scores of each candidate in the same new takes: at least one, and as many as fit `until` so much is spent.
    pub fn compare(
        &mut self,
        candidates: &[&Settings],
        seconds: f64,
        until: f64,
    ) -> Result<Vec<Vec<Score>>, Halt> {
        let mut scores = vec![Vec::new(); candidates.len()];
        loop {
            let (take, before) = (self.take(), self.budget.spent);
            for (candidate, scores) in candidates.iter().zip(&mut scores) {
                scores.push(self.score(candidate, take, seconds)?);
            }
            if self.budget.spent + (self.budget.spent - before) / 2.0 > until {
                return Ok(scores);
            }
        }
    }

    /// Ranks some candidates, from the best, with this `part` of the budget. After each heat the worse half leaves.
    pub fn race(
        &mut self,
        candidates: Vec<Settings>,
        seconds: f64,
        part: f64,
    ) -> Result<Vec<Settings>, Halt> {
        let mut runners: Vec<(Settings, f64)> = Vec::new();
        for candidate in candidates {
            runners.extend(runners.iter().all(|(known, _)| *known != candidate).then_some((candidate, 0.0)));
        }
        let (began, heats) = (self.budget.spent, runners.len().next_power_of_two().ilog2());
        for heat in 0..heats {
            let count = runners.len().div_ceil(1 << heat);
            let left: Vec<&Settings> = runners[..count].iter().map(|(settings, _)| settings).collect();
            let scores =
                self.compare(&left, seconds, began + part * f64::from(heat + 1) / f64::from(heats))?;
            for ((_, merit), scores) in runners.iter_mut().zip(scores) {
                *merit += scores.iter().map(|score| score.merit).sum::<f64>();
            }
            runners[..count].sort_by(|one, other| other.1.total_cmp(&one.1));
        }
        Ok(runners.into_iter().map(|(settings, _)| settings).collect())
    }

    pub fn winner(&mut self, candidates: Vec<Settings>, seconds: f64, part: f64) -> Result<Settings, Halt> {
        Ok(self.race(candidates, seconds, part)?.swap_remove(0))
    }
}
