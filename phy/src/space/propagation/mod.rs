//! How much a signal loses between two nodes.

mod log_distance;
mod matrix;

use airfair_core::{Decibels, Holds, Inputs, Kind, OptionError, Random};
use rand::SeedableRng;

pub use log_distance::LogDistance;
pub use matrix::Matrix;

use super::Site;

/// Gives the loss between two nodes. It holds both ways, and for a whole run.
pub trait Propagation: Send + Sync + 'static {
    /// The loss along a path.
    fn loss(&self, path: &Path) -> Decibels;

    /// The distance in metres beyond which the loss is above `most`. Without one, every pair of nodes is asked for.
    fn reach(&self, _most: Decibels) -> Option<f64> {
        None
    }

    /// Called once before any loss is asked for, with the stations and then the access points.
    fn start(&mut self, _sites: &[Site]) -> Result<(), OptionError> {
        Ok(())
    }

    /// Tells, before that, the name of an entry under `stations` whose `count` is 0 at this point.
    #[doc(hidden)]
    fn note_empty_group(&mut self, _name: &str) {}

    /// Whether positions matter to it. If so, a user who gives none is told.
    fn uses_positions(&self) -> bool {
        true
    }

    /// The paths of those options that only some layouts have a use for, each with why these nodes have none.
    #[doc(hidden)]
    fn idle_options(&self, _sites: &[Site]) -> Vec<(Vec<String>, Option<&'static str>)> {
        Vec::new()
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
}

impl Kind for dyn Propagation {
    const KEY: &'static str = "propagation";
    const NOUN: &'static str = "propagation model";
}

impl<P: Propagation> Holds<P> for dyn Propagation {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// Two nodes.
pub struct Path<'a> {
    sites: &'a [Site],
    ends: [usize; 2],
    key: u64,
}

impl<'a> Path<'a> {
    /// It is the same path from either end. `key` stands for the run's seed and replication.
    pub(super) fn new(sites: &'a [Site], one: usize, other: usize, key: u64) -> Self {
        Self { sites, ends: [one.min(other), one.max(other)], key }
    }

    /// Their positions among the sites that [`Propagation::start`] was given.
    pub fn ends(&self) -> [usize; 2] {
        self.ends
    }

    /// The two nodes.
    pub fn sites(&self) -> [&'a Site; 2] {
        self.ends.map(|end| &self.sites[end])
    }

    /// In metres.
    pub fn distance(&self) -> f64 {
        self.sites()[0].distance_to(self.sites()[1])
    }

    /// A random stream that depends only on the two nodes, the seed and the replication.
    pub fn random(&self) -> Random {
        Random::seed_from_u64(self.key ^ ((self.ends[0] as u64) << 32 | self.ends[1] as u64))
    }
}
