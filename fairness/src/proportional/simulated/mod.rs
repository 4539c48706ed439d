//! Proportional fairness by rehearsal: settings are tried in private copies of the network, and the best are kept.
//!
//! The search sees contenders and the counters of their flows, and nothing of what lies between them. So whatever
//! the simulator can do, it can make fair.

mod budget;
mod choice;
mod evolution;
mod horizon;
mod rehearsals;
mod stages;

use airfair_core::{Duration, Time};
use airfair_mac::Halt;

use super::tuning::{Settings, Unknowns};
use super::{Weight, Windows, from_model};
use crate::description::{Conditions, Coverage};
use crate::{Network, Outlook, Stage};
use budget::Budget;
pub(super) use choice::Choice;
use choice::Verdict;
use rehearsals::{Rehearsals, Take, WARM_UP};
use stages::{Search, Survey};

/// A run that measures less counts as measuring this long.
const SHORTEST_RUN: Duration = Duration::from_millis(100);

/// Finds the settings for a `run` that has not started.
pub(super) fn search(
    run: &Network,
    stage: &dyn Stage,
    weight: Weight,
    windows: Windows,
    effort: f64,
) -> Result<Choice, Halt> {
    let (unknowns, of_model) = read_network(run, stage, weight, windows)?;
    let (measured, is_shared) = (run.world.measured(), stage.is_shared());
    let measured = measured.start..measured.end.max(measured.start + SHORTEST_RUN);
    let (run_seconds, longest) =
        ((measured.end - measured.start).as_secs(), measured.end.as_secs() / (1.0 + WARM_UP));
    let budget = Budget::new(run.world, longest.max(run_seconds), effort, is_shared);
    let mut rehearsals = Rehearsals {
        stage,
        unknowns,
        windows,
        run: measured,
        run_seconds,
        longest,
        budget,
        last_take: Take::default(),
        last: None,
    };
    let (settings, verdict) = match Search::after_survey(&mut rehearsals, run.slot(), effort)? {
        Survey::Unloaded { seconds } => (None, Verdict::Unloaded { seconds }),
        Survey::Loaded(search) => search.finish(of_model).map(|(best, verdict)| (Some(best), verdict))?,
    };
    let Rehearsals { unknowns, budget: Budget { simulated_seconds, .. }, .. } = rehearsals;
    let settings = settings.filter(|_| verdict.is_change()).unwrap_or_else(|| unknowns.configured());
    Ok(Choice { unknowns, settings, windows, verdict, is_shared, simulated_seconds })
}

/// The unknowns, and the model's allocation if it has one. They come from a copy, which no replication colours.
fn read_network(
    run: &Network,
    stage: &dyn Stage,
    weight: Weight,
    windows: Windows,
) -> Result<(Unknowns, Option<Settings>), Halt> {
    let mut copy = stage.copy(0, run.world.measured().clone());
    copy.run_until(Time::ZERO)?;
    let (outlook, world) = (Outlook::new(run.model()), copy.world_mut());
    let network = &mut outlook.on(world);
    let stated = Conditions::all_stated(network);
    let unknowns = Unknowns::new(network, &stage.kinds(), super::weights_of(network, &stated, weight));
    let mut allocate = |coverage| from_model::allocate(network, coverage, &stated, weight, windows).ok();
    let has_allocation =
        matches!(Coverage::of(run).ok().and_then(&mut allocate), Some(from_model::Outcome::Allocated(_)));
    let of_model = has_allocation.then(|| unknowns.read(network));
    Ok((unknowns, of_model))
}
