//! Which run a free thread takes next.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use airfair_experiment::{Experiment, Point};
use airfair_trace::Part;
use serde::{Deserialize, Serialize};

use crate::plan::Plan;
use crate::stopping::{Stopping, Verdict};
use crate::{SearchProgress, StudyError};

/// How far a study has come, in runs. The total shrinks as points reach their target precision.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Finished.
    pub done: u64,
    /// At most this many in all.
    pub total: u64,
    /// A policy's search that is taking long.
    #[serde(skip)]
    pub search: Option<SearchProgress>,
}

/// One run to do.
pub(crate) struct Job {
    pub id: u64,
    pub index: u32,
    pub point: Arc<Point>,
    pub replication: u32,
}

/// Some replications of a point, not all of which have finished.
struct Open {
    index: u32,
    point: Arc<Point>,
    stopping: Stopping,
    /// The replications below this have been handed out.
    issued: u32,
    /// Those that finished before an earlier one.
    early: BTreeMap<u32, Verdict>,
    pioneer: Pioneer,
}

/// The first of them that this process runs. The others may have to wait for its policy's search, so a thread
/// takes another point meanwhile if it can.
#[derive(PartialEq)]
enum Pioneer {
    Wanted,
    Running(u32),
    Finished,
}

impl Open {
    fn has_certain_run(&self) -> bool {
        self.issued < self.stopping.certain_end()
    }
}

pub(crate) struct Dispatcher<'a> {
    experiment: &'a Experiment,
    plan: Plan,
    part: Part,
    spans: Box<dyn Iterator<Item = (u32, Range<u32>)> + Send>,
    open: Vec<Open>,
    /// The runs that an earlier process saved, by id.
    saved: Vec<(u64, Verdict)>,
    pub progress: Progress,
}

impl<'a> Dispatcher<'a> {
    pub fn new(experiment: &'a Experiment, plan: Plan, part: Part, saved: Vec<(u64, Verdict)>) -> Self {
        let progress = Progress { total: plan.size(part), ..Progress::default() };
        Self { experiment, plan, part, spans: Box::new(plan.spans(part)), open: Vec::new(), saved, progress }
    }

    /// The next run, or `None` if all that can be needed have been handed out.
    pub fn next(&mut self) -> Result<Option<Job>, StudyError> {
        while let Some(position) = self.choose()? {
            let open = &mut self.open[position];
            let (index, replication) = (open.index, open.issued);
            let job =
                Job { id: self.plan.id(index, replication), index, point: open.point.clone(), replication };
            open.issued += 1;
            match self.saved.binary_search_by_key(&job.id, |(id, _)| *id) {
                Ok(found) => self.finish(&job, self.saved[found].1),
                Err(_) => {
                    if open.pioneer == Pioneer::Wanted {
                        open.pioneer = Pioneer::Running(replication);
                    }
                    return Ok(Some(job));
                }
            }
        }
        Ok(None)
    }

    fn choose(&mut self) -> Result<Option<usize>, StudyError> {
        let is_ready = |open: &Open| open.has_certain_run() && !matches!(open.pioneer, Pioneer::Running(_));
        if let Some(position) = self.open.iter().position(is_ready) {
            return Ok(Some(position));
        }
        for (index, span) in &mut self.spans {
            let point = self.experiment.point(index.into())?;
            let stopping = Stopping::new(point.replications, span.clone(), self.part);
            self.progress.total -= (span.len() - stopping.remaining.len()) as u64;
            if !stopping.remaining.is_empty() {
                self.open.push(Open {
                    index,
                    point: Arc::new(point),
                    stopping,
                    issued: span.start,
                    early: BTreeMap::new(),
                    pioneer: Pioneer::Wanted,
                });
                return Ok(Some(self.open.len() - 1));
            }
        }
        if let Some(position) = self.open.iter().position(Open::has_certain_run) {
            return Ok(Some(position));
        }
        // With nothing else to do, run ahead on a replication that may turn out not to be needed.
        let unissued =
            self.open.iter().enumerate().filter(|(_, open)| open.issued < open.stopping.remaining.end);
        Ok(unissued
            .min_by_key(|(_, open)| open.issued - open.stopping.remaining.start)
            .map(|(position, _)| position))
    }

    pub fn finish(&mut self, job: &Job, verdict: Verdict) {
        let is_its =
            |open: &Open| open.index == job.index && open.stopping.remaining.contains(&job.replication);
        let Some(position) = self.open.iter().position(is_its) else { return };
        let Open { stopping, early, pioneer, .. } = &mut self.open[position];
        if *pioneer == Pioneer::Running(job.replication) {
            *pioneer = Pioneer::Finished;
        }
        early.insert(job.replication, verdict);
        while let Some(verdict) =
            early.remove(&stopping.remaining.start).filter(|_| !stopping.remaining.is_empty())
        {
            let end = stopping.remaining.end;
            stopping.add(verdict);
            self.progress.done += 1;
            self.progress.total -= u64::from(end - stopping.remaining.end);
        }
        if stopping.remaining.is_empty() {
            self.open.remove(position);
        }
    }
}

#[cfg(test)]
mod tests {
    use airfair_experiment::{Text, built_in_plugins};
    use airfair_trace::Contents;

    use super::*;

    #[test]
    fn threads_spread_over_points_whose_first_run_has_not_finished() {
        let yaml = "{replications: 3, stations: [{rate: 1 Mbps}], sweep: {seed: [1, 2]}}".to_owned();
        let text = Text { label: "x".into(), default_name: "x".into(), folder: "".into(), yaml };
        let experiment = Experiment::new(text, &[], Arc::new(built_in_plugins())).unwrap();
        let plan = Plan::of(&crate::header(&experiment, Contents::Simulation, Part::Whole));
        let mut dispatcher = Dispatcher::new(&experiment, plan, Part::Whole, Vec::new());
        let mut jobs = Vec::from([0, 1].map(|_| dispatcher.next().unwrap().unwrap()));
        dispatcher.finish(&jobs[1], Some(1.0));
        jobs.extend(std::iter::from_fn(|| dispatcher.next().unwrap()));
        let order: Vec<_> = jobs.iter().map(|job| (job.index, job.replication)).collect();
        assert_eq!(order, [(0, 0), (1, 0), (1, 1), (1, 2), (0, 1), (0, 2)]);
    }
}
