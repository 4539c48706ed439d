//! Where a policy can try settings out before a run.

use std::any::Any;
use std::ops::Range;
use std::sync::Mutex;

use airfair_core::{Random, Streams, Time, locked};
use airfair_mac::{Halt, Simulation};

use crate::{ModelChoice, Outlook, Policy};

/// Makes private copies of a run's network. A run of such a copy is a *rehearsal*.
pub trait Stage {
    /// The network with no policy. Copies of one `take` share their random numbers, and none has the run's.
    ///
    /// Flows start and stop at the same parts of its warm-up and of its measured time as in the run.
    fn copy(&self, take: u32, measured: Range<Time>) -> Simulation;

    /// A stream for the policy's own choices, which is the same in every replication.
    fn random(&self) -> Random;

    /// A number for each station. Those that are alike have the same.
    fn kinds(&self) -> Vec<usize>;

    /// Whether the replications have the same network, so that one search serves all.
    fn is_shared(&self) -> bool;

    /// If what is found will be asked for again: where to keep it, and what stands for the seed.
    fn memory(&self) -> Option<(&Memory, Streams)>;

    /// Tells which part of the rehearsals is done, and asks whether the user wants them to end.
    fn is_stopped_at(&self, part: f64) -> bool;
}

/// What a point's replications have found in rehearsals, for the seed that was used last.
#[derive(Default)]
pub struct Memory(Mutex<Option<(Streams, Box<dyn Any + Send>)>>);

impl Memory {
    /// What `find` gives, unless that is known. While one thread is finding it, the others wait.
    pub(crate) fn recall<T: Any + Clone + Send>(
        &self,
        seed: Streams,
        find: impl FnOnce() -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let mut kept = locked(&self.0);
        match kept.as_ref().filter(|(known, _)| *known == seed).and_then(|(_, it)| it.downcast_ref::<T>()) {
            Some(known) => Ok(known.clone()),
            None => find().inspect(|found| *kept = Some((seed, Box::new(found.clone())))),
        }
    }
}

/// Lets a policy rehearse for a run that has not started. If that fails or is stopped, the run fails as it starts.
pub fn rehearse(simulation: &mut Simulation, policy: &mut dyn Policy, model: ModelChoice, stage: &dyn Stage) {
    let (outlook, world) = (Outlook::new(model), simulation.world_mut());
    if let Err(cause) = policy.rehearse(&outlook.on(world), stage) {
        simulation.fail(format!("{cause} (in a rehearsal of the policy)"));
    }
}
