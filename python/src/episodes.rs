//! Runs that agents steer, any number side by side. All three environments stand on this.

use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::time::Instant;

use airfair::embedding::{Stepper, locked};
use airfair::{Duration, Error};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::signals::{IsDue, in_slices};
use crate::simulation::{Observed, Run};
use crate::{Step, raised, window};

pyo3::import_exception!(airfair.envs._task, NoEpisode);

/// Waking other threads costs more than it gains for less work than this.
const WORTH_SHARING: std::time::Duration = std::time::Duration::from_millis(1);
/// Keeps the logarithm of a starved station's throughput finite.
const LEAST_MBPS: f64 = 1e-3;

/// What all episodes have in common.
#[derive(Clone, Copy)]
struct Rules {
    step: Duration,
    history: usize,
    /// 1, or one for each station.
    agents: usize,
    /// The backoff values at the levels 0 and 1.
    values: (f64, f64),
    is_fair: bool,
}

struct Episode {
    run: Stepper,
    /// By agent and then by step, oldest first: the part of the attempts that failed, and the window's level.
    seen: Vec<[f32; 2]>,
    /// By station: the throughput's running mean over about `history` steps.
    mean_mbps: Vec<f64>,
    steps: usize,
    reward: f64,
    /// By agent, while a step is under way. Otherwise it is empty.
    levels: Vec<f64>,
    /// Whether that step has time left to simulate.
    is_behind: bool,
}

impl Episode {
    fn is_over(&self) -> bool {
        self.levels.is_empty() && self.run.simulation.now() >= self.run.simulation.end()
    }

    /// Begins a step, or takes up one that was interrupted.
    fn act(&mut self, levels: &[f64], rules: &Rules) {
        self.is_behind = true;
        if self.levels == levels {
            return;
        }
        levels.clone_into(&mut self.levels);
        let (mut network, stations_of_agent) =
            (self.run.simulation.network(), self.mean_mbps.len() / rules.agents);
        let mut stations = network.ids();
        for level in levels {
            let cw = (rules.values.0 * (rules.values.1 / rules.values.0).powf(*level)).round() as u32 - 1;
            stations.by_ref().take(stations_of_agent).for_each(|station| network.set_window(station, cw, cw));
        }
    }

    fn advance(&mut self, rules: &Rules, is_due: IsDue) -> Result<(), Error> {
        if self.is_behind && !is_due() {
            self.is_behind = !self.run.advance(rules.step, is_due)?;
        }
        Ok(())
    }

    /// Takes in the figures of the step under way, if there is one.
    fn conclude(&mut self, rules: &Rules) {
        if self.levels.is_empty() {
            return;
        }
        self.run.close();
        let (network, stations_of_agent) =
            (self.run.simulation.network(), self.mean_mbps.len() / rules.agents);
        self.steps += 1;
        let (seconds, part) = (network.recent_time().as_secs(), 1.0 / self.steps.min(rules.history) as f64);
        let (mut stations, mut total_mbps) = (network.ids().zip(&mut self.mean_mbps), 0.0);
        for (seen, level) in self.seen.chunks_mut(rules.history).zip(self.levels.drain(..)) {
            let (mut attempts, mut failures) = (0, 0);
            for (station, mean) in stations.by_ref().take(stations_of_agent) {
                let recent = network.recent(station);
                let mbps = 8e-6 * recent.delivered_bytes as f64 / seconds;
                (attempts, failures) =
                    (attempts + recent.attempts, failures + recent.collisions + recent.errors);
                (total_mbps, *mean) = (total_mbps + mbps, *mean + part * (mbps - *mean));
            }
            seen.copy_within(1.., 0);
            seen[rules.history - 1] = [failures as f32 / attempts.max(1) as f32, level as f32];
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

#[derive(Default)]
struct State {
    episodes: Vec<Episode>,
    /// Threads do not survive a fork, so they are kept with the id of their process.
    threads: Option<(u32, ManuallyDrop<ThreadPool>)>,
    is_worth_sharing: bool,
}

impl Drop for State {
    fn drop(&mut self) {
        if let Some((_, threads)) = self.threads.take_if(|(process, _)| *process == std::process::id()) {
            drop(ManuallyDrop::into_inner(threads));
        }
    }
}

impl State {
    fn advance(&mut self, rules: &Rules, may_share: bool, is_due: IsDue) -> PyResult<()> {
        if !(may_share && self.is_worth_sharing) {
            let began = Instant::now();
            self.episodes
                .iter_mut()
                .try_for_each(|episode| episode.advance(rules, is_due))
                .map_err(raised)?;
            self.is_worth_sharing = self.episodes.len() > 1 && began.elapsed() > WORTH_SHARING;
            return Ok(());
        }
        let threads = match &mut self.threads {
            Some((process, threads)) if *process == std::process::id() => threads,
            other => {
                let threads = rayon::ThreadPoolBuilder::new()
                    .build()
                    .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
                &mut other.insert((std::process::id(), ManuallyDrop::new(threads))).1
            }
        };
        let (began, all) = (Instant::now(), self.episodes.par_iter_mut());
        threads.install(|| all.try_for_each(|episode| episode.advance(rules, is_due))).map_err(raised)?;
        self.is_worth_sharing = began.elapsed() * threads.current_num_threads() as u32 > WORTH_SHARING;
        Ok(())
    }
}

#[pyclass(frozen)]
pub struct Episodes {
    pattern: Py<Run>,
    rules: Rules,
    state: Mutex<State>,
}

impl Episodes {
    fn with_state<T: Send>(&self, py: Python, work: impl FnOnce(&mut State) -> T + Send) -> T {
        py.detach(|| work(&mut locked(&self.state)))
    }
}

#[pymethods]
impl Episodes {
    #[new]
    fn new(
        py: Python,
        pattern: Py<Run>,
        step: Step,
        history: usize,
        is_each: bool,
        windows: (f64, f64),
        is_fair: bool,
    ) -> PyResult<Self> {
        let values = (f64::from(window(windows.0)?) + 1.0, f64::from(window(windows.1)?) + 1.0);
        if !(1..=100_000).contains(&history) || values.0 >= values.1 {
            return Err(PyValueError::new_err(
                "`history` must be 1 to 100000, and `windows` a smaller and a larger window",
            ));
        }
        let agents =
            if is_each { py.detach(|| pattern.get().lock().simulation.network().ids().len()) } else { 1 };
        Ok(Self {
            pattern,
            rules: Rules { step: step.duration()?, history, agents, values, is_fair },
            state: Mutex::default(),
        })
    }

    /// Begins an episode at each of these positions, with its seed. The first call must name them all, in order.
    fn reset(&self, py: Python, seeds: Vec<(usize, u64)>) -> PyResult<()> {
        let begin = |(position, seed)| {
            let mut run = self.pattern.get().lock().simulation.again(Some(seed), 0)?;
            let episode = Episode {
                seen: vec![[0.0; 2]; self.rules.agents * self.rules.history],
                mean_mbps: vec![0.0; run.network().ids().len()],
                run: run.into(),
                steps: 0,
                reward: 0.0,
                levels: Vec::new(),
                is_behind: false,
            };
            Ok((position, episode))
        };
        let begun: Vec<_> =
            py.detach(|| seeds.into_iter().map(begin).collect::<Result<_, Error>>()).map_err(raised)?;
        self.with_state(py, |state| {
            for (position, episode) in begun {
                match state.episodes.get_mut(position) {
                    Some(earlier) => *earlier = episode,
                    None => state.episodes.push(episode),
                }
            }
        });
        Ok(())
    }

    /// Simulates a step of each episode but those that rest, with a level from 0 to 1 for each episode and agent.
    ///
    /// The step counts as interrupted until `conclude`. `deliver` comes with a Python policy, which then stays on
    /// this thread, where Ctrl-C reaches it.
    fn advance(
        &self,
        py: Python,
        mut levels: Vec<f64>,
        resting: Vec<bool>,
        deliver: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        let (rules, may_share) = (&self.rules, deliver.is_none());
        self.with_state(py, |state| {
            if state.episodes.is_empty()
                || state.episodes.iter().zip(&resting).any(|(it, rests)| !rests && it.is_over())
            {
                return Err(NoEpisode::new_err("no episode is under way: call reset()"));
            } else if levels.len() != state.episodes.len() * rules.agents
                || !levels.iter().all(|level| level.is_finite())
            {
                return Err(PyValueError::new_err("an action needs a finite number for each agent"));
            }
            levels.iter_mut().for_each(|level| *level = level.clamp(0.0, 1.0));
            let all = state.episodes.iter_mut().zip(levels.chunks(rules.agents)).zip(resting);
            all.filter(|(_, rests)| !rests).for_each(|((episode, levels), _)| episode.act(levels, rules));
            Ok(())
        })?;
        in_slices(py, deliver, |is_due| {
            let mut state = locked(&self.state);
            state.advance(rules, may_share, is_due)?;
            Ok(state.episodes.iter().all(|episode| !episode.is_behind))
        })
    }

    /// Ends the step. Gives each episode's last reward, and whether it is over.
    fn conclude(&self, py: Python) -> (Vec<f64>, Vec<bool>) {
        self.with_state(py, |state| {
            state.episodes.iter_mut().for_each(|episode| episode.conclude(&self.rules));
            state.episodes.iter().map(|episode| (episode.reward, episode.is_over())).unzip()
        })
    }

    /// What the agents of all episodes see, flat.
    fn seen<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        let seen = self.with_state(py, |state| {
            state.episodes.iter().map(|episode| episode.seen.as_flattened()).collect::<Vec<_>>().concat()
        });
        seen.into_pyarray(py)
    }

    /// For each episode, what `Run::advance` gives for the last step.
    fn observed<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let all: Vec<Observed> = self.with_state(py, |state| {
            state.episodes.iter_mut().map(|it| Observed::of(&it.run.simulation.network())).collect()
        });
        all.into_iter().map(|observed| observed.into_dict(py)).collect()
    }
}
