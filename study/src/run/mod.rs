//! One run, from its network to its frames in the spool.

mod results;
mod tracer;
mod trial;

use std::sync::{Arc, Mutex};

use airfair_core::{Time, locked};
use airfair_experiment::Experiment;
use airfair_mac::Halt;
use airfair_trace::{FailureRow, PointRecord, RunRecord};

use crate::StudyError;
use crate::analysis::predicted;
use crate::contained::contained;
use crate::dispatch::Job;
use crate::searches::Searches;
use crate::spool::{Sink, Spool};
use crate::stopping::{Verdict, watched_value};
use tracer::Destination;
pub use trial::try_policies;

/// Does a run and hands it to the spool. `command` starts the study, and is quoted if the run fails.
pub(crate) fn run(
    experiment: &Experiment,
    job: &Job,
    spool: &Arc<Spool>,
    command: &str,
    (stop, searches): (&dyn Fn() -> bool, &Searches),
) -> Result<Verdict, StudyError> {
    let destination =
        Arc::new(Mutex::new(Destination { sink: Some(Sink::new(spool.clone(), job.id)), error: None }));
    let simulated = contained(|| simulate(experiment, job, &destination, (stop, searches)))
        .unwrap_or_else(|panic| Err(Halt::Failed(panic)));
    let Destination { sink, error } = std::mem::take(&mut *locked(&destination));
    error.map_or(Ok(()), Err)?;

    let (outcome, notes) = match simulated {
        Ok((record, notes)) => {
            let value = watched_value(job.point.replications, &record.row);
            (Ok((record, value)), notes)
        }
        Err(Halt::Interrupted) => return Err(StudyError::Interrupted),
        Err(Halt::Failed(message)) => {
            let command = if command.is_empty() {
                String::new()
            } else {
                format!("{command} --only {}/{}", job.index, job.replication)
            };
            (Err(FailureRow { point: job.index, replication: job.replication, message, command }), Vec::new())
        }
    };
    let record = outcome.as_ref().ok().map(|(record, _)| record);
    let predict = || predicted(job.index, &job.point, false, &|_| stop());
    let point = (job.replication == 0).then(|| with_notes(predict(), notes, record));
    let verdict = outcome.as_ref().ok().map(|(_, value)| *value);
    // A policy may have failed only since it was stopped, which must not be saved as its result.
    if stop() {
        return Err(StudyError::Interrupted);
    }
    sink.map_or(Ok(()), |sink| sink.finish(point, outcome))?;
    Ok(verdict)
}

fn simulate(
    experiment: &Experiment,
    job: &Job,
    destination: &Arc<Mutex<Destination>>,
    (stop, searches): (&dyn Fn() -> bool, &Searches),
) -> Result<(RunRecord, Vec<String>), Halt> {
    let mut simulation = searches.follow(job.index, |tell| {
        job.point.simulation_unless(job.point.streams(job.replication), &|part| {
            tell(part);
            stop()
        })
    });
    tracer::install(&mut simulation, experiment.traces(), destination);
    simulation.run_unless(Time::NEVER, stop)?;
    let record =
        results::collect(&simulation, &job.point, job.index, job.replication).map_err(Halt::Failed)?;
    Ok((record, simulation.world().notes()))
}

/// Adds what a point's first run has to remark.
fn with_notes(mut point: PointRecord, notes: Vec<String>, run: Option<&RunRecord>) -> PointRecord {
    let mut stations = run.into_iter().flat_map(|run| &run.stations).zip(&point.predictions);
    if point.notes.is_empty() && stations.any(|(simulated, predicted)| simulated.cw_min != predicted.cw_min) {
        point.notes.push(
            "The windows change during a run, so the model's are not quite those simulated.".to_owned(),
        );
    }
    for note in notes {
        if !point.notes.contains(&note) {
            point.notes.push(note);
        }
    }
    point
}
