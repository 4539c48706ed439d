//! Carrying back what a system has written to a station's summaries.

use airfair_core::{Counters, Station, StationId};
use airfair_phy::Radio;
use bevy_ecs::change_detection::Tick;
use bevy_ecs::prelude::*;

use super::Latest;
use crate::entities::*;

/// Finds what one system has written.
pub struct Writes(QueryState<(&'static Station, Ref<'static, Counters>, Ref<'static, Radio>)>);

impl Writes {
    pub fn new(world: &mut SimWorld) -> Self {
        Self(world.store.world.query())
    }

    /// Takes over all that has changed after a tick.
    pub fn take_over(&mut self, world: &mut SimWorld, since: Tick) {
        let (now, count) = (world.store.world.change_tick(), world.station_ids().len());
        let mut written = Vec::new();
        for (station, counters, radio) in self.0.iter(&world.store.world) {
            let [has_counters, has_radio] =
                [counters.last_changed(), radio.last_changed()].map(|tick| tick.is_newer_than(since, now));
            if (has_counters || has_radio) && station.id.index() < count {
                written.push((
                    station.id,
                    has_counters.then_some(*counters),
                    has_radio.then_some(radio.rate),
                ));
            }
        }
        for (station, counters, rate) in written {
            counters.into_iter().for_each(|counters| set_counters(world, station, &counters));
            let written_rate = &mut world.get_mut::<Latest>(NodeId(station.0)).written_rate;
            *written_rate = rate.or(*written_rate);
        }
    }
}

/// What has been added goes to the station's first flow. What has been taken away comes from its flows in their order.
fn set_counters(world: &mut SimWorld, station: StationId, written: &Counters) {
    let shown = std::mem::replace(&mut world.get_mut::<Latest>(NodeId(station.0)).counters, *written);
    let (mut more, mut less) = (written.since(&shown), shown.since(written));
    for flow in world.node_of(station).flows.clone().map(FlowId::at) {
        let FlowCounters(counters) = world.get_mut(flow);
        (*counters, less) = (counters.since(&less).plus(&std::mem::take(&mut more)), less.since(counters));
    }
}
