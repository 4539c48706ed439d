//! Spawning a network, with the plugins that it needs.

use airfair_core::engine::Store;
use airfair_core::{Metrics, Time};

use super::builder::Rows;
use super::{Setup, StationSetup};
use crate::cell;
use crate::entities::*;
use crate::plugins::*;

impl Setup<'_> {
    /// The world of a run that has not started.
    pub(crate) fn spawn<'a>(self, stations: impl Iterator<Item = StationSetup<'a>>) -> SimWorld {
        let mut turn = Turn::new(self.measured.clone());
        turn.schedule(Time::ZERO, Stage::Start, ());
        let mut store = Store::new(turn);
        let rows = Rows::of(&self, stations, &mut store.world);
        let access_point_names = self.access_points.iter().map(|it| it.name.clone()).collect();
        store.world.insert_resource(Members { stations: rows.stations.into(), access_point_names });
        store.world.insert_resource(self.streams);
        store.world.insert_resource(cell::MEDIUM);
        store.world.init_resource::<Metrics>();

        let slot = self.rules.phy.slot;
        let counting = if self.rules.qos { edca::counting(slot) } else { Counting::of_dcf(slot) };
        let records = (Admission::default(), Senders::default(), Reading::default(), Progress::default());
        let aifsns: Vec<u8> = rows.contenders.iter().map(|(contender, ..)| contender.aifsn).collect();
        store.spawn::<ChannelId>([(
            self.rules,
            counting,
            records,
            cell::idle(&self.rules, counting, &aifsns),
        )]);
        store.spawn::<NodeId>(rows.nodes);
        store.spawn::<ContenderId>(rows.contenders);
        store.spawn::<QueueId>(rows.queues);
        store.spawn::<LaneId>(rows.lanes);
        store.spawn::<LinkId>(rows.links);
        let with_results = |flow| (flow, FlowCounters::default(), Delays::default(), Measured::default());
        store.spawn::<FlowId>(rows.flows.into_iter().map(with_results));

        let mut world = SimWorld { store };
        errors::plugin(&mut world, rows.errors);
        if let Some(layout) = self.layout {
            space::plugin(&mut world, layout);
        }
        rate_control::plugin(&mut world, rows.rate_controls);
        lifetimes::plugin(&mut world);
        aggregation::plugin(&mut world);
        schedulers::plugin(&mut world, rows.schedulers);
        views::plugin(&mut world);
        edca::plugin(&mut world);
        if let Some(Err(cause)) = self.plugins.map(|build| hooks::plugin(&mut world, build)) {
            world.turn_mut().fail(cause);
        }
        world
    }
}
