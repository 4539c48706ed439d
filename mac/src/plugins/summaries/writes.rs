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
        let is_new = |tick: &Tick| tick.is_newer_than(since, now);
        // Without an early exit this goes through many ticks at once.
        let has_any = |ticks: &[Tick]| ticks.iter().fold(false, |any, tick| any | is_new(tick));
        for (stations, counters, radios) in self.0.contiguous_iter(&world.store.world).into_iter().flatten() {
            let ticks = [counters.changed_ticks_slice(), radios.changed_ticks_slice()];
            if !ticks.into_iter().any(has_any) {
                continue;
            }
            for (row, station) in stations.iter().enumerate() {
                let [has_counters, has_radio] = ticks.map(|ticks| is_new(&ticks[row]));
                if (has_counters || has_radio) && station.id.index() < count {
                    written.push((
                        station.id,
                        has_counters.then(|| counters[row]),
                        has_radio.then(|| radios[row].rate),
                    ));
                }
            }
        }
        for (station, counters, rate) in written {
            counters.into_iter().for_each(|counters| set_counters(world, station, &counters));
            let written_rate = &mut world.get_mut::<Latest>(NodeId(station.0)).written_rate;
            *written_rate = rate.or(*written_rate);
        }
    }
}

/// Takes over what plugins have written as they were built, before any summary has been shown.
pub fn take_over_first_values(world: &mut SimWorld) {
    for station in world.station_ids() {
        let (entity, first_flow) = (world.entity(station), FlowId::at(world.node_of(station).flows.start));
        if let Some(&counters) = world.ecs().get::<Counters>(entity) {
            world.get_mut::<FlowCounters>(first_flow).0 = counters;
        }
        if let Some(&Radio { rate, .. }) = world.ecs().get(entity) {
            let links = world.node_of(station).links(NodeId(station.0));
            links.for_each(|link| world.get_mut::<Link>(link).rate = rate);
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
