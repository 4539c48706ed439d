//! Which run a free thread takes next.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use airfair_experiment::{Experiment, Point};
use airfair_trace::Part;
use serde::{Deserialize, Serialize};

use crate::StudyError;
use crate::plan::Plan;
use crate::stopping::{Stopping, Verdict};

/// How far a study has come, in runs. The total shrinks as points reach their target precision.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// Finished.
    pub done: u64,
    /// At most this many in all.
    pub total: u64,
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
        let progress = Progress { done: 0, total: plan.size(part) };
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
                Err(_) => return Ok(Some(job)),
            }
        }
        Ok(None)
    }

    fn choose(&mut self) -> Result<Option<usize>, StudyError> {
        if let Some(position) = self.open.iter().position(|open| open.issued < open.stopping.certain_end()) {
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
                });
                return Ok(Some(self.open.len() - 1));
            }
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
        let Open { stopping, early, .. } = &mut self.open[position];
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
