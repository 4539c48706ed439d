//! The stages of a search, and what each may spend.

use airfair_core::Duration;
use airfair_mac::Halt;

use super::choice::Verdict;
use super::evolution::{Axis, evolve};
use super::rehearsals::{Rehearsals, WARM_UP, tallies_of};
use crate::proportional::tuning::{Patience, Settings, Tally};
use crate::proportional::window::LogWindow;

/// The parts of the budget that the stages take. The survey has a least and a most, and the evolution what is left.
const SURVEY: (f64, f64) = (0.02, 0.15);
const GUESSES: f64 = 0.06;
const BALANCING: f64 = 0.12;
const HEATS: f64 = 0.08;
const EACH_DUELLIST: f64 = 0.13;
const DUEL: f64 = 0.04;
const FINAL: f64 = 0.08;
const RELIEF: f64 = 0.04;
const VERDICT: f64 = 0.06;
/// Where there are too many unknowns to evolve each, balancing takes this part.
const BALANCING_A_CROWD: f64 = 0.45;

/// The scales and the growths of the first guesses. Hidden stations need far larger windows than a cell does.
const SHAPES: [(f64, f64); 12] = [
    (0.1, 0.0),
    (0.3, 0.0),
    (1.0, 0.0),
    (3.0, 0.0),
    (12.0, 0.0),
    (50.0, 0.0),
    (0.15, 2.0),
    (0.6, 2.0),
    (2.5, 2.0),
    (10.0, 2.0),
    (0.3, 4.5),
    (2.0, 4.5),
];
/// The fewest and the most steps toward a balance, and their stride.
const STEPS: (usize, usize) = (3, 16);
const STRIDE: f64 = 0.9;
/// How often the best settings are checked for flows that they hold too tight.
const RELIEFS: u32 = 3;
/// The seconds of a verdict on settings that seem to starve a flow.
const STARVING: f64 = 10.0;

/// By how much evolved settings must be better than those that were reasoned out. The optimum is so flat that
/// an evolution leaves shares a tenth apart for nothing.
const MARGIN: f64 = 0.004;

/// The seconds of the first rehearsal, which shows what a second costs.
const GLANCE: f64 = 0.1;
/// The stages need about so many rehearsals in all.
const FEWEST_REHEARSALS: f64 = 90.0;
/// Beyond that, a budget of B seconds goes into rehearsals of so many times the root of B.
const LENGTH: f64 = 0.047;
/// But they should give each hungry flow so many attempts.
const ATTEMPTS: f64 = 6.0;
/// The evolution needs so many rehearsals for each unknown.
const REHEARSALS_FOR_UNKNOWN: f64 = 3.0;
/// Two schedulers duel only if the budget buys so many rehearsals.
const REHEARSALS_FOR_DUEL: f64 = 250.0;

/// What a rehearsal of the experiment's settings has shown.
pub(super) enum Survey<'a, 'b> {
    /// In so many seconds no flow was hungry, so there is nothing to gain.
    Unloaded {
        seconds: f64,
    },
    Loaded(Search<'a, 'b>),
}

/// The stages that follow a look at the experiment's settings.
pub(super) struct Search<'a, 'b> {
    rehearsals: &'a mut Rehearsals<'b>,
    /// What happened under those.
    survey: Vec<Tally>,
    slot: Duration,
    /// The measured seconds that the whole budget buys, and those of a usual rehearsal.
    affordable: f64,
    seconds: f64,
    /// Those that show the run's traffic.
    horizon: f64,
}

impl<'a, 'b> Search<'a, 'b> {
    /// Rehearses the experiment's settings, to learn what that costs and who is hungry.
    pub fn after_survey(
        rehearsals: &'a mut Rehearsals<'b>,
        slot: Duration,
        effort: f64,
    ) -> Result<Survey<'a, 'b>, Halt> {
        let (configured, take) = (rehearsals.unknowns.configured(), rehearsals.take());
        rehearsals.run(&configured, take, GLANCE * effort.min(1.0))?;
        let affordable = rehearsals.budget.affordable_seconds();
        let horizon = rehearsals.horizon(LENGTH * affordable.sqrt());
        let seconds = horizon.clamp(SURVEY.0 * affordable, SURVEY.1 * affordable).min(rehearsals.longest);
        let survey = tallies_of(rehearsals.run(&configured, take, seconds)?);
        rehearsals.budget.fit_to_last(2.0 * FEWEST_REHEARSALS * effort.max(1.0));
        let (seconds, hungry) = (survey[0].seconds, || survey.iter().filter(|tally| tally.is_hungry()));
        if hungry().next().is_none() {
            return Ok(Survey::Unloaded { seconds });
        }
        let attempts = hungry().map(|tally| tally.counters.attempts).sum::<u64>().max(1) as f64;
        let affordable = rehearsals.budget.affordable_seconds() / (1.0 + WARM_UP);
        let wanted = horizon.max(ATTEMPTS * hungry().count() as f64 * seconds / attempts);
        let seconds = wanted.min(affordable / FEWEST_REHEARSALS).min(rehearsals.longest);
        rehearsals.unknowns.raise_least_weights(&survey, rehearsals.run_seconds);
        Ok(Survey::Loaded(Self { rehearsals, survey, slot, affordable, seconds, horizon }))
    }

    /// The best settings that it finds, and how they do against the experiment's.
    pub fn finish(mut self, of_model: Option<Settings>) -> Result<(Settings, Verdict), Halt> {
        let (guess, configured) = (self.best_guess()?, self.rehearsals.unknowns.configured());
        let tamed = of_model.clone().map(|settings| self.with_few_doublings(settings));
        let mut starts = self.balanced(&guess)?;
        starts.extend([guess.clone(), configured.clone()].into_iter().chain(of_model.clone()).chain(tamed));
        let ranked = self.rehearsals.race(starts, self.seconds, HEATS)?;
        let start = self.best_start(&ranked, &guess)?;
        let evolved = self.evolved(&start, &guess, 1.0 - FINAL - RELIEF - VERDICT)?;
        let best = self.best_finalist(evolved, ranked.into_iter().take(1).chain(of_model).collect())?;
        let best = self.relieved(best)?;
        let verdict = self.verdict(&best, &configured)?;
        Ok((best, verdict))
    }

    fn best_guess(&mut self) -> Result<Settings, Halt> {
        let unknowns = &self.rehearsals.unknowns;
        let guess = |(scale, log_growth)| Settings {
            scheduler: unknowns.weighing_scheduler(),
            ..unknowns.guess(&self.survey, self.slot, scale, log_growth)
        };
        self.rehearsals.winner(SHAPES.map(guess).to_vec(), self.seconds, GUESSES)
    }

    /// The axes of some settings, unless they are too many for the budget.
    fn axes(&self, settings: &Settings) -> Option<Vec<Axis>> {
        let most = self.affordable / self.seconds / REHEARSALS_FOR_UNKNOWN;
        Some(Axis::all(&self.rehearsals.unknowns, settings)).filter(|axes| axes.len() as f64 <= most)
    }

    /// A guess in balance under each scheduler: with little patience, and then with much.
    fn balanced(&mut self, guess: &Settings) -> Result<Vec<Settings>, Halt> {
        let (schedulers, patiences) =
            (self.rehearsals.unknowns.schedulers(), [Patience::SHORT, Patience::LONG]);
        let part = if self.axes(guess).is_some() { BALANCING } else { BALANCING_A_CROWD };
        let for_each = part * self.affordable / (schedulers.len() * patiences.len()) as f64;
        let steps = ((for_each / self.seconds) as usize).clamp(STEPS.0, STEPS.1);
        let seconds = (for_each / steps as f64).clamp(self.seconds, self.rehearsals.longest);
        let mut all = Vec::new();
        for scheduler in schedulers {
            let mut mean = Settings { scheduler, ..guess.clone() };
            for patience in patiences {
                let mut settings = mean.clone();
                for step in 0..steps {
                    let take = self.rehearsals.take();
                    let tallies = tallies_of(self.rehearsals.run(&settings, take, seconds)?);
                    settings = self.rehearsals.unknowns.balance(&settings, &tallies, patience, STRIDE);
                    // The steps of the second half scatter around the balance.
                    mean = mean.toward(&settings, 1.0 / (step + 1).saturating_sub(steps / 2).max(1) as f64);
                }
                all.push(mean.clone());
            }
        }
        Ok(all)
    }

    /// Late doublings are so rare that an evolution finds no slope away from them, though their long waits overflow queues.
    fn with_few_doublings(&self, mut settings: Settings) -> Settings {
        settings
            .windows
            .iter_mut()
            .flatten()
            .for_each(|window| window.log_growth = window.log_growth.min(1.0));
        self.rehearsals.unknowns.restrain(&mut settings);
        settings
    }

    /// The evolution cannot change the scheduler. So where the budget allows, the first of some ranked starts and
    /// the best with another scheduler both evolve a little, and meet again.
    fn best_start(&mut self, ranked: &[Settings], guess: &Settings) -> Result<Settings, Halt> {
        let rival = ranked.iter().find(|other| other.scheduler != ranked[0].scheduler);
        let Some(rival) = rival.filter(|_| self.affordable / self.seconds >= REHEARSALS_FOR_DUEL) else {
            return Ok(ranked[0].clone());
        };
        let mut evolve = |start| self.evolved(start, guess, self.rehearsals.budget.spent + EACH_DUELLIST);
        let both = vec![evolve(&ranked[0])?, evolve(rival)?];
        self.rehearsals.winner(both, (2.0 * self.seconds).min(self.rehearsals.longest), DUEL)
    }

    /// Evolves a start in the senders that a guess steers, `until` so much of the budget is spent.
    fn evolved(&mut self, start: &Settings, guess: &Settings, until: f64) -> Result<Settings, Halt> {
        let mut start = start.clone();
        for (at, sender) in self.rehearsals.unknowns.senders.iter().enumerate() {
            start.windows[at] =
                guess.windows[at].map(|_| start.windows[at].unwrap_or(LogWindow::of(sender.configured)));
        }
        let axes = self.axes(&start).unwrap_or(Axis::COMMON.to_vec());
        evolve(self.rehearsals, &start, &axes, (self.seconds, until))
    }

    /// The measured seconds of each of so many rehearsals that share a `part` of the budget.
    fn length(&self, part: f64, rehearsals: f64) -> f64 {
        (part * self.affordable / rehearsals).clamp(self.seconds, self.rehearsals.longest)
    }

    /// Compares the evolved settings with some reasoned ones, in rehearsals that are more like the run.
    fn best_finalist(&mut self, evolved: Settings, mut reasoned: Vec<Settings>) -> Result<Settings, Halt> {
        reasoned.dedup();
        let (finalists, seconds) =
            (reasoned.iter().chain([&evolved]).collect::<Vec<_>>(), self.length(FINAL, 6.0));
        let scores = self.rehearsals.compare(&finalists, seconds, self.rehearsals.budget.spent + FINAL)?;
        let merit = |at: usize| {
            let mean = scores[at].iter().map(|score| score.merit).sum::<f64>() / scores[at].len() as f64;
            if at < reasoned.len() { mean + MARGIN } else { mean }
        };
        let best = (0..finalists.len()).max_by(|&one, &other| merit(one).total_cmp(&merit(other)));
        Ok(finalists[best.unwrap_or(0)].clone())
    }

    fn relieved(&mut self, mut settings: Settings) -> Result<Settings, Halt> {
        for _ in 0..RELIEFS {
            let (take, seconds) = (self.rehearsals.take(), self.length(RELIEF, RELIEFS.into()));
            let tallies = tallies_of(self.rehearsals.run(&settings, take, seconds)?);
            settings = self.rehearsals.unknowns.relieve(&settings, &tallies);
        }
        Ok(settings)
    }

    /// The best settings meet the experiment's on new random numbers, so that luck neither wins nor counts as gain.
    fn verdict(&mut self, best: &Settings, configured: &Settings) -> Result<Verdict, Halt> {
        let until = (self.rehearsals.budget.spent + VERDICT / 2.0).max(1.0);
        // Whatever it costs, this must see the traffic that the search may have been too poor to see.
        let seconds = self.length(VERDICT, 4.0).max(self.horizon);
        let mut scores = self.rehearsals.compare(&[best, configured], seconds, until)?;
        // A flow that gets little under the experiment's settings can seem as starved there as under the best.
        let longer = STARVING.min(self.rehearsals.longest);
        if seconds < longer && scores[0].iter().any(|score| score.starved > 0) {
            scores = self.rehearsals.compare(&[best, configured], longer, 0.0)?;
        }
        Ok(Verdict::of(&scores[0], &scores[1]))
    }
}
