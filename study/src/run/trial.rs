//! Trying policies out, since a script's mistakes show only when it runs.

use std::collections::HashSet;

use airfair_core::{Duration, Time};
use airfair_experiment::{Experiment, as_flow_yaml};
use airfair_mac::Halt;

use crate::StudyError;
use crate::contained::contained;

const MOST_POLICIES: usize = 20;
/// A policy runs through its first intervals, as far as they end within this time.
const LONGEST_TRIAL: Duration = Duration::from_millis(60_000);
const INTERVALS: u64 = 3;

/// Runs the beginning of one run for each policy of an experiment. A failure there would be one of the study.
pub fn try_policies(experiment: &Experiment) -> Result<(), StudyError> {
    let mut tried = HashSet::new();
    for index in experiment.sample_points().chain([0]).take(10 * MOST_POLICIES) {
        let point = experiment.point(index)?;
        if tried.len() == MOST_POLICIES || !tried.insert(point.policy.written().clone()) {
            continue;
        }
        let policy = point.policy.make();
        let intervals =
            policy.interval().filter(|&interval| interval <= LONGEST_TRIAL).unwrap_or_default() * INTERVALS;
        let length =
            (intervals.min(LONGEST_TRIAL) + Duration::from_nanos(1)).min(point.warmup + point.duration);
        let run = || point.simulation(point.streams(0)).run_until(Time::ZERO + length);
        if let Err(cause) = contained(run).unwrap_or_else(|panic| Err(Halt::Failed(panic))) {
            let values = experiment.parameters().iter().zip(&point.parameters);
            let place: String =
                values.map(|(swept, value)| format!(", {} = {}", swept.key, as_flow_yaml(value))).collect();
            return Err(StudyError::BadInput(format!("{cause} (in a trial of point {index}{place})")));
        }
    }
    Ok(())
}
