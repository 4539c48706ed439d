//! From the spool to the result file, in order.

use std::sync::atomic::{AtomicBool, Ordering};

use airfair_experiment::Experiment;
use airfair_trace::{FailureRow, Header, Writer};

use crate::analysis::unpredicted;
use crate::plan::Plan;
use crate::spool::{Kind, Merged, decode, verdict};
use crate::stopping::Stopping;
use crate::{Failures, StudyError};

#[derive(Default)]
pub(crate) struct Tally {
    pub succeeded: u64,
    pub failures: Failures,
}

/// Writes exactly the runs that the study needs, and fails if one of them is not there.
pub(crate) fn assemble(
    experiment: &Experiment,
    header: &Header,
    mut saved: Merged,
    writer: &mut Writer,
    stop: &AtomicBool,
) -> Result<Tally, StudyError> {
    let (plan, mut tally, mut last_written) = (Plan::of(header), Tally::default(), None);
    for (index, span) in plan.spans(header.part) {
        let point = experiment.point(index.into())?;
        let (mut stopping, mut record) = (Stopping::new(point.replications, span, header.part), None);
        let has_runs = !stopping.remaining.is_empty();
        while let Some(replication) = stopping.remaining.clone().next() {
            let mut found = None;
            saved.visit(plan.id(index, replication), |frame| {
                if stop.load(Ordering::Relaxed) {
                    return Err(StudyError::Interrupted);
                }
                found = verdict(frame);
                match frame.kind {
                    Kind::Trace(trace) => writer.trace(trace, frame.payload())?,
                    Kind::Point => record = Some(decode(frame)?),
                    Kind::Run => writer.run(decode(frame)?)?,
                    Kind::Failure => {
                        let failure: FailureRow = decode(frame)?;
                        tally.failures.add(header, &point.parameters, &failure);
                        writer.failure(&failure)?;
                    }
                    Kind::End => {}
                }
                Ok(())
            })?;
            let lost = || {
                StudyError::Failed(
                    "some saved runs have disappeared: the same command computes them again".to_owned(),
                )
            };
            let found = found.ok_or_else(lost)?;
            tally.succeeded += u64::from(found.is_some());
            stopping.add(found);
        }
        if has_runs && last_written.replace(index) != Some(index) {
            // The model's answer comes with the first replication, which another shard may have.
            let mut record = record.unwrap_or_else(|| unpredicted(index, &point));
            record.notes.extend(stopping.shortfall());
            writer.point(&record)?;
        }
    }
    Ok(tally)
}
