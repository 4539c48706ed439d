//! A point as the stage for its policy's rehearsals.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use airfair_core::{Purpose, Random, StationId, Streams, Time};
use airfair_fairness::{Memory, Stage};
use airfair_mac::Simulation;
use airfair_phy::space::Layout;

use crate::Point;
use crate::config::{FlowConfig, StationConfig};
use crate::spelling::written;
use crate::world::Variant;

/// Is told which part of a policy's rehearsals is done, and answers whether they are to end.
pub type Stop<'a> = dyn Fn(f64) -> bool + 'a;

pub(crate) struct PointStage<'a> {
    pub point: &'a Point,
    /// Those of the run.
    pub streams: Streams,
    pub layout: Option<Arc<Layout>>,
    pub stop: &'a Stop<'a>,
    pub is_shared: OnceCell<bool>,
}

impl PointStage<'_> {
    /// Replications that search apart also have their luck apart, so that their interval shows it.
    fn of_rehearsal(&self, take: u32) -> Streams {
        if self.is_shared() { self.streams.of_replication(0) } else { self.streams }.of_rehearsal(take)
    }

    /// Whether the run has the layout of another replication.
    fn has_layout_of(&self, replication: u32) -> bool {
        let Some(own) = &self.layout else { return true };
        let other = self.point.layout(&self.streams.of_replication(replication)).unwrap_or_default();
        other.is_some_and(|it| it.access_point_of == own.access_point_of && it.hearing == own.hearing)
    }
}

impl Stage for PointStage<'_> {
    fn copy(&self, take: u32, measured: Range<Time>) -> Simulation {
        let streams = self.of_rehearsal(take);
        self.point.build(&Variant { layout: self.layout.clone(), links: self.streams, streams, measured })
    }

    fn random(&self) -> Random {
        self.of_rehearsal(0).stream(StationId(0), Purpose("search"))
    }

    fn kinds(&self) -> Vec<usize> {
        let (mut settings, mut known, mut kinds) = (HashMap::new(), HashMap::new(), Vec::new());
        for (group, given) in self.point.groups.iter().zip(&self.point.config.stations) {
            let unnamed = |flow: &FlowConfig| FlowConfig { name: None, ..flow.clone() };
            let flows = given.flows.as_ref().map(|flows| flows.iter().map(unnamed).collect());
            let (own, new) =
                (written(StationConfig { name: None, count: 1, flows, ..given.clone() }), settings.len());
            let (setting, draws_link) =
                (*settings.entry(own).or_insert(new), group.errors.make().draws_link());
            for station in kinds.len()..kinds.len() + group.count as usize {
                // In space they must also stand together, and be heard alike.
                let place = self.layout.as_ref().map(|layout| {
                    let mut powers: Vec<u32> =
                        layout.hearing.of(station).iter().map(|it| it.power.to_bits()).collect();
                    powers.sort_unstable();
                    (
                        layout.access_point_of[station],
                        layout.sites[station].position.map(f64::to_bits),
                        powers,
                    )
                });
                let new = known.len();
                kinds.push(*known.entry((setting, place, draws_link.then_some(station))).or_insert(new));
            }
        }
        kinds
    }

    fn is_shared(&self) -> bool {
        let draws_links = || self.point.groups.iter().any(|it| it.count > 0 && it.errors.make().draws_link());
        // A propagation model does not say whether it draws, so this looks at what it gives.
        *self.is_shared.get_or_init(|| !draws_links() && self.has_layout_of(0) && self.has_layout_of(1))
    }

    fn memory(&self) -> Option<(&Memory, Streams)> {
        // The model's answer is for the first replication's settings.
        let first = self.streams.of_replication(0);
        (self.streams == first || self.is_shared()).then_some((&self.point.memory, first))
    }

    fn is_stopped_at(&self, part: f64) -> bool {
        (self.stop)(part)
    }
}
