//! Trying policies out, since a script's mistakes show only when it runs.

use std::collections::{BTreeSet, HashSet};

use airfair_core::{Category, Duration, Time};
use airfair_experiment::{Experiment, Point, as_flow_yaml};
use airfair_fairness::install;
use airfair_mac::{ContenderSetup, SimWorld};

use crate::contained::contained;
use crate::{StudyError, Warnings};

const MOST_POLICIES: usize = 20;
/// The trials of policies that have had one.
const MOST_REPEATS: usize = 10;
/// A policy runs through its first intervals, as far as they end within this time.
const LONGEST_TRIAL: Duration = Duration::from_millis(60_000);
const INTERVALS: u64 = 3;

/// What decides whether a setting reaches a contender, or replaces a key.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct KindOfSender {
    is_station: bool,
    category: Category,
    has_flows: bool,
    has_one_receiver: bool,
    uses_weights: bool,
    has_usual_settings: bool,
}

fn kinds_of_senders(world: &SimWorld) -> BTreeSet<KindOfSender> {
    let kind = |id| {
        let own = world.contender(id);
        let usual = ContenderSetup::usual(world.rules(), own.category, 1, 1);
        KindOfSender {
            is_station: world.station_of(id).is_some(),
            category: own.category,
            has_flows: world.has_flows(id),
            has_one_receiver: world.routes_of(id).len() == 1,
            uses_weights: world.scheduler_of(id).is_some_and(|scheduler| scheduler.uses_weights()),
            has_usual_settings: (world.contender_window(id), own.aifsn, own.txop_limit)
                == (usual.window, usual.aifsn, usual.txop_limit),
        }
    };
    world
        .station_ids()
        .map(|station| world.best_effort_of(station))
        .chain(world.contender_ids())
        .map(kind)
        .collect()
}

/// Runs the beginning of one run for each policy of an experiment, and again where a sweep gives it other kinds
/// of senders. A failure there would be one of the study. Gives the warnings of those runs.
pub fn try_policies(experiment: &Experiment) -> Result<Vec<String>, StudyError> {
    let (mut policies, mut tried, mut warnings) = (HashSet::new(), HashSet::new(), Warnings::default());
    for index in experiment.sample_points().chain([0]).take(10 * MOST_POLICIES) {
        let point = experiment.point(index)?;
        let failed = |cause: String| {
            let values = experiment.parameters().iter().zip(&point.parameters);
            let place: String =
                values.map(|(swept, value)| format!(", {} = {}", swept.key, as_flow_yaml(value))).collect();
            StudyError::BadInput(format!("{cause} (in a trial of point {index}{place})"))
        };
        let (written, policy) = (point.policy.written(), point.policy.make());
        let is_due = match policies.contains(written) {
            true => policy.sets_windows() && tried.len() - policies.len() < MOST_REPEATS,
            false => policies.len() < MOST_POLICIES,
        };
        if !is_due {
            continue;
        }
        policies.insert(written.clone());
        let kinds =
            contained(|| kinds_of_senders(point.without_policy(point.streams(0)).world())).map_err(failed)?;
        if tried.insert((written.clone(), kinds)) {
            let notes = contained(|| notes_of_trial(&point, policy.interval())).flatten().map_err(failed)?;
            notes.iter().for_each(|note| warnings.add_note(note));
        }
    }
    Ok(warnings.0)
}

fn notes_of_trial(point: &Point, interval: Option<Duration>) -> Result<Vec<String>, String> {
    let intervals = interval.filter(|&interval| interval <= LONGEST_TRIAL).unwrap_or_default() * INTERVALS;
    let length = (intervals.min(LONGEST_TRIAL) + Duration::from_nanos(1)).min(point.warmup + point.duration);
    // Rehearsals would take long, and could show no mistake.
    let mut simulation = point.without_policy(point.streams(0));
    install(&mut simulation, point.policy.make(), point.model);
    simulation.run_until(Time::ZERO + length).map_err(|halt| halt.to_string())?;
    Ok(simulation.world().notes())
}
