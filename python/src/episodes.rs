//! Runs that agents steer, any number side by side. All three environments stand on this.

use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::time::Instant;

use airfair::embedding::locked;
use airfair::{Duration, Error, Simulation};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::simulation::{Observed, Run};
use crate::{Step, raised, window};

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
    run: Simulation,
    /// By agent and then by step, oldest first: the part of the attempts that failed, and the window's level.
    seen: Vec<[f32; 2]>,
    /// By station: the throughput's running mean over about `history` steps.
    mean_mbps: Vec<f64>,
    steps: usize,
    reward: f64,
}

impl Episode {
    fn step(&mut self, levels: &[f64], rules: &Rules) -> Result<(), Error> {
        let (mut network, stations_of_agent) = (self.run.network(), self.mean_mbps.len() / rules.agents);
        let mut stations = network.ids();
        for level in levels {
            let cw = (rules.values.0 * (rules.values.1 / rules.values.0).powf(*level)).round() as u32 - 1;
            stations.by_ref().take(stations_of_agent).for_each(|station| network.set_window(station, cw, cw));
        }
        let network = self.run.advance(rules.step)?;
        self.steps += 1;
        let (seconds, part) = (network.recent_time().as_secs(), 1.0 / self.steps.min(rules.history) as f64);
        let (mut stations, mut total_mbps) = (network.ids().zip(&mut self.mean_mbps), 0.0);
        for (seen, &level) in self.seen.chunks_mut(rules.history).zip(levels) {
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
        Ok(())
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
    fn step(&mut self, levels: &[f64], rules: &Rules) -> PyResult<()> {
        if !self.is_worth_sharing {
            let began = Instant::now();
            let mut all = self.episodes.iter_mut().zip(levels.chunks(rules.agents));
            all.try_for_each(|(episode, levels)| episode.step(levels, rules)).map_err(raised)?;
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
        let (began, all) =
            (Instant::now(), self.episodes.par_iter_mut().zip(levels.par_chunks(rules.agents)));
        threads
            .install(|| all.try_for_each(|(episode, levels)| episode.step(levels, rules)))
            .map_err(raised)?;
        self.is_worth_sharing = began.elapsed() * threads.current_num_threads() as u32 > WORTH_SHARING;
        Ok(())
    }

    fn is_over(&self) -> bool {
        self.episodes.first().is_none_or(|episode| episode.run.now() >= episode.run.end())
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
        let agents = if is_each { py.detach(|| pattern.get().lock().network().ids().len()) } else { 1 };
        Ok(Self {
            pattern,
            rules: Rules { step: step.duration()?, history, agents, values, is_fair },
            state: Mutex::default(),
        })
    }

    /// Begins an episode for each seed.
    fn reset(&self, py: Python, seeds: Vec<u64>) -> PyResult<()> {
        let begin = |seed| {
            let mut run = self.pattern.get().lock().again(Some(seed), 0)?;
            let (seen, stations) =
                (vec![[0.0; 2]; self.rules.agents * self.rules.history], run.network().ids().len());
            Ok(Episode { run, seen, mean_mbps: vec![0.0; stations], steps: 0, reward: 0.0 })
        };
        let episodes =
            py.detach(|| seeds.into_iter().map(begin).collect::<Result<_, Error>>()).map_err(raised)?;
        self.with_state(py, |state| state.episodes = episodes);
        Ok(())
    }

    /// Takes a level from 0 to 1 for each episode and agent. Gives what they see, flat, the rewards, and whether all is over.
    fn step<'py>(
        &self,
        py: Python<'py>,
        mut levels: Vec<f64>,
    ) -> PyResult<(Bound<'py, PyArray1<f32>>, Vec<f64>, bool)> {
        let (seen, rewards, is_over) = self.with_state(py, |state| {
            if state.is_over() {
                return Err(PyRuntimeError::new_err("no episode is under way: call reset()"));
            } else if levels.len() != state.episodes.len() * self.rules.agents
                || !levels.iter().all(|level| level.is_finite())
            {
                return Err(PyValueError::new_err("an action needs a finite number for each agent"));
            }
            levels.iter_mut().for_each(|level| *level = level.clamp(0.0, 1.0));
            state.step(&levels, &self.rules)?;
            let seen: Vec<&[f32]> =
                state.episodes.iter().map(|episode| episode.seen.as_flattened()).collect();
            Ok((
                seen.concat(),
                state.episodes.iter().map(|episode| episode.reward).collect(),
                state.is_over(),
            ))
        })?;
        Ok((seen.into_pyarray(py), rewards, is_over))
    }

    /// For each episode, what `Run::advance` gives for the last step.
    fn observed<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let all: Vec<Observed> = self.with_state(py, |state| {
            state.episodes.iter_mut().map(|it| Observed::of(&it.run.network())).collect()
        });
        all.into_iter().map(|observed| observed.into_dict(py)).collect()
    }
}
