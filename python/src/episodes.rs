//! Runs that agents steer, any number side by side. All three environments stand on this.

use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::time::Instant;

use airfair::Error;
use airfair::embedding::locked;
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::agents::Agents;
use crate::episode::{Episode, Rules};
use crate::signals::{IsDue, in_slices};
use crate::simulation::{Observed, Run};
use crate::values::{WithFlows, as_python, window};
use crate::{Step, raised};

pyo3::import_exception!(airfair.envs._task, NoEpisode);

/// Waking other threads costs more than it gains for less work than this.
const WORTH_SHARING: std::time::Duration = std::time::Duration::from_millis(1);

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
    /// `agents` says whether they steer contenders and not stations, and whether each of those has its own.
    #[new]
    fn new(
        py: Python,
        pattern: Py<Run>,
        step: Step,
        history: usize,
        agents: (bool, bool),
        windows: (f64, f64),
        is_fair: bool,
    ) -> PyResult<Self> {
        let values = (f64::from(window(windows.0)?) + 1.0, f64::from(window(windows.1)?) + 1.0);
        if !(1..=100_000).contains(&history) || values.0 >= values.1 {
            return Err(PyValueError::new_err(
                "`history` must be 1 to 100000, and `windows` a smaller and a larger window",
            ));
        }
        let (step, (steers_contenders, is_each)) = (step.duration()?, agents);
        let find = if steers_contenders { Agents::of_contenders } else { Agents::of_stations };
        let agents = py.detach(|| find(&mut pattern.get().lock(), is_each));
        Ok(Self { pattern, rules: Rules { step, history, agents, values, is_fair }, state: Mutex::default() })
    }

    /// As `Agents::names`.
    fn agents(&self) -> Vec<(String, Option<(&'static str, bool)>)> {
        self.rules.agents.names.clone()
    }

    /// Begins an episode at each of these positions, with its seed. The first call must name them all, in order.
    fn reset(&self, py: Python, seeds: Vec<(usize, u64)>) -> PyResult<()> {
        let begin = |(position, seed)| {
            let run = self.pattern.get().lock().simulation.again(Some(seed), 0)?;
            Ok((position, Episode::new(run, &self.rules)))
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
    /// this thread, where Ctrl-C reaches it. Gives the warnings that no episode has given before.
    fn advance(
        &self,
        py: Python,
        mut levels: Vec<f64>,
        resting: Vec<bool>,
        deliver: Option<&Bound<PyAny>>,
    ) -> PyResult<Vec<String>> {
        let (rules, may_share) = (&self.rules, deliver.is_none());
        self.with_state(py, |state| {
            if state.episodes.is_empty()
                || state.episodes.iter().zip(&resting).any(|(it, rests)| !rests && it.is_over())
            {
                return Err(NoEpisode::new_err("no episode is under way: call reset()"));
            } else if levels.len() != state.episodes.len() * rules.agents.count()
                || !levels.iter().all(|level| level.is_finite())
            {
                return Err(PyValueError::new_err("an action needs a finite number for each agent"));
            }
            levels.iter_mut().for_each(|level| *level = level.clamp(0.0, 1.0));
            let all = state.episodes.iter_mut().zip(levels.chunks(rules.agents.count())).zip(resting);
            all.filter(|(_, rests)| !rests).for_each(|((episode, levels), _)| episode.act(levels, rules));
            Ok(())
        })?;
        let mut warnings = Vec::new();
        in_slices(py, deliver, |is_due| {
            let mut state = locked(&self.state);
            state.advance(rules, may_share, is_due)?;
            let is_done = state.episodes.iter().all(|episode| !episode.is_behind);
            if is_done {
                warnings.extend(state.episodes.iter_mut().flat_map(|episode| episode.run.take_warnings()));
            }
            Ok(is_done)
        })?;
        Ok(warnings)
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

    /// For each episode, what `Run::contenders` gives.
    fn contenders<'py>(&self, py: Python<'py>) -> PyResult<Vec<Vec<WithFlows<'py>>>> {
        let all: Vec<_> = self.with_state(py, |state| {
            let networks = state.episodes.iter_mut().map(|it| it.run.simulation.network());
            networks.map(|network| (network.contenders(), network.recent_time())).collect()
        });
        all.iter().map(|(contenders, time)| as_python(py, contenders, *time)).collect()
    }
}
