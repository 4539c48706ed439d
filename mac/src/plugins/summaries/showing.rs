//! Bringing a station's summaries up to date.

use airfair_core::{Counters, Queue, StationId};
use airfair_phy::Radio;
use bevy_ecs::prelude::*;

use super::{Latest, Looks, rate_of};
use crate::entities::*;
use crate::frames::Content;

/// One reader's way to write the summaries.
pub struct Showing(
    QueryState<(&'static mut Queue, &'static mut Counters, &'static mut Attempt, &'static mut LastArrival)>,
);

impl Showing {
    /// Makes the summaries available for as long as the run lasts, or until [`leave`](super::leave).
    pub fn new(world: &mut SimWorld, looks: Looks) -> Self {
        super::plugin(world, looks);
        Self(world.store.world.query())
    }

    /// Writes those of the stations that have changed.
    pub fn update(&mut self, world: &mut SimWorld) {
        loop {
            let Some(changes) = world.store.get_mut::<Changes>(ChannelId(0)) else { return };
            let (station, of_rate) = (changes.stations.take(), changes.rates.take());
            let is_done = changes.stations.is_empty() && changes.rates.is_empty();
            station.into_iter().for_each(|station| self.show_state(station, world));
            of_rate.into_iter().for_each(|station| show_rate(station, world));
            if is_done {
                return;
            }
        }
    }

    fn show_state(&mut self, station: StationId, world: &mut SimWorld) {
        let counters = world.counters_of(station);
        let latest = world.get_mut::<Latest>(NodeId(station.0));
        latest.counters = counters;
        let (sender, ended) = (latest.sender, latest.ended.take());
        let current = Some(world.get::<Sending>(sender).attempt)
            .filter(|attempt| attempt.station == station && attempt.content() == Content::Data);
        let (queue, arrival, entity) =
            (queue_of(world, station), last_arrival_of(world, station), world.entity(station));
        let Ok(mut shown) = self.0.get_mut(&mut world.store.world, entity) else { return };
        (*shown.0, *shown.1, *shown.3) = (queue, counters, arrival);
        if let Some(attempt) = current.or(ended) {
            *shown.2 = attempt;
        }
    }
}

fn show_rate(station: StationId, world: &mut SimWorld) {
    let (entity, rate) = (world.entity(station), rate_of(world, station));
    if let Some(mut radio) = world.store.world.get_mut::<Radio>(entity) {
        radio.rate = rate;
    }
}

/// The queue of a station's own packets of best effort.
fn queue_of(world: &SimWorld, station: StationId) -> Queue {
    let buffer = world.get::<Buffer>(QueueId(station.0));
    let (len, lane) = (buffer.len - buffer.replaced, buffer.lane_ids().next());
    let can_be_refused = |flow: &Flow| Some(flow.lane) == lane && !flow.source.is_saturated();
    // Saturated flows take no room, so that alone they would never fill it.
    let is_full =
        len >= buffer.capacity && (buffer.is_full() || !world.flows_of(station).iter().any(can_be_refused));
    Queue::new(len, buffer.capacity, is_full, lane.and_then(|lane| world.get::<Lane>(lane).oldest()))
}

/// Arrivals at one nanosecond come by queue, and then by flow.
fn last_arrival_of(world: &SimWorld, station: StationId) -> LastArrival {
    let last = match world.flows_of(station) {
        [only] => Some(only),
        flows => flows.iter().max_by_key(|flow| {
            (flow.last_arrival.map(|last| last.packet.arrived), world.get::<Lane>(flow.lane).queue)
        }),
    };
    last.and_then(|flow| flow.last_arrival).unwrap_or_default()
}
