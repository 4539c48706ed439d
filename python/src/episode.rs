//! One run that agents steer: what their actions do, what they see, and their reward.

use airfair::embedding::Stepper;
use airfair::{Duration, Error, Simulation};

use crate::agents::{Agents, Cast};
use crate::signals::IsDue;

/// Keeps the logarithm of a starved party's throughput finite.
const LEAST_MBPS: f64 = 1e-3;

/// What all episodes have in common.
pub struct Rules {
    pub step: Duration,
    pub history: usize,
    pub agents: Agents,
    /// The backoff values at the levels 0 and 1.
    pub values: (f64, f64),
    pub is_fair: bool,
}

/// An agent's part in the step under way.
#[derive(Clone, Copy, Default)]
struct Turn {
    window: u32,
    attempts: u64,
    failures: u64,
}

pub struct Episode {
    pub run: Stepper,
    cast: Cast,
    /// By agent and then by step, oldest first: the part of the attempts that failed, and the window's level.
    pub seen: Vec<[f32; 2]>,
    /// By party: the throughput's running mean over about `history` steps.
    mean_mbps: Vec<f64>,
    steps: usize,
    pub reward: f64,
    /// By agent, while a step is under way. Otherwise it is empty.
    levels: Vec<f64>,
    turns: Vec<Turn>,
    /// Whether that step has time left to simulate.
    pub is_behind: bool,
}

impl Episode {
    pub fn new(mut run: Simulation, rules: &Rules) -> Self {
        let cast = rules.agents.cast(&mut run.network());
        Self {
            run: run.into(),
            seen: vec![[0.0; 2]; rules.agents.count() * rules.history],
            mean_mbps: vec![0.0; cast.parties()],
            cast,
            steps: 0,
            reward: 0.0,
            levels: Vec::new(),
            turns: vec![Turn::default(); rules.agents.count()],
            is_behind: false,
        }
    }

    pub fn is_over(&self) -> bool {
        self.levels.is_empty() && self.run.simulation.now() >= self.run.simulation.end()
    }

    /// Begins a step, or takes up one that was interrupted.
    pub fn act(&mut self, levels: &[f64], rules: &Rules) {
        self.is_behind = true;
        if self.levels == levels {
            return;
        }
        levels.clone_into(&mut self.levels);
        for (turn, level) in self.turns.iter_mut().zip(levels) {
            let window = (rules.values.0 * (rules.values.1 / rules.values.0).powf(*level)).round() as u32 - 1;
            *turn = Turn { window, ..Turn::default() };
        }
        self.cast.set_windows(&mut self.run.simulation.network(), |agent| self.turns[agent].window);
    }

    pub fn advance(&mut self, rules: &Rules, is_due: IsDue) -> Result<(), Error> {
        if self.is_behind && !is_due() {
            self.is_behind = !self.run.advance(rules.step, is_due)?;
        }
        Ok(())
    }

    /// Takes in the figures of the step under way, if there is one.
    pub fn conclude(&mut self, rules: &Rules) {
        if self.levels.is_empty() {
            return;
        }
        self.run.close();
        let network = self.run.simulation.network();
        self.steps += 1;
        let (seconds, part) = (network.recent_time().as_secs(), 1.0 / self.steps.min(rules.history) as f64);
        let mut total_mbps = 0.0;
        self.cast.visit_parties(&network, |party, agent, recent| {
            let (mbps, mean) = (8e-6 * recent.delivered_bytes as f64 / seconds, &mut self.mean_mbps[party]);
            (total_mbps, *mean) = (total_mbps + mbps, *mean + part * (mbps - *mean));
            if let Some(agent) = agent {
                self.turns[agent].attempts += recent.attempts;
                self.turns[agent].failures += recent.collisions + recent.errors;
            }
        });
        for ((seen, turn), level) in
            self.seen.chunks_mut(rules.history).zip(&self.turns).zip(self.levels.drain(..))
        {
            seen.copy_within(1.., 0);
            seen[rules.history - 1] = [turn.failures as f32 / turn.attempts.max(1) as f32, level as f32];
        }
        self.reward = match rules.is_fair {
            true => {
                self.mean_mbps.iter().map(|mean| (mean + LEAST_MBPS).ln()).sum::<f64>()
                    / self.mean_mbps.len() as f64
            }
            false => total_mbps,
        };
    }
}
