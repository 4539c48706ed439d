//! The world of one run, as plugins join it and as its parts are found.

use std::ops::Range;

use airfair_core::engine::{ColumnSystem, Edit, Step, Store, Stored, WorldSystem};
use airfair_core::{ContentionWindow, Counters, StationId, Time};
use bevy_ecs::prelude::*;

use super::*;
use crate::frames::Rules;

/// The bevy world that holds all state of a run, with the queries that find its columns.
pub struct SimWorld {
    pub(crate) store: Store<Self>,
}

/// What a plugin does to the schedule. It takes effect from the next event on.
impl SimWorld {
    /// Puts a system into the slot of this name, in place of any built-in one.
    pub(crate) fn replace<P, S: Send + Sync + 'static>(&mut self, name: &'static str, system: S)
    where
        for<'a> &'a S: ColumnSystem<Self, P>,
    {
        self.edit(name, Edit::Replace(Some(Step::on_columns(system))));
    }

    /// Adds a system that takes the whole world after the slot of this name.
    pub(crate) fn follow(&mut self, name: &'static str, system: impl WorldSystem<Self>) {
        self.edit(name, Edit::Follow(Step::OnWorld(Box::new(system))));
    }

    pub(crate) fn edit(&mut self, name: &'static str, edit: Edit<Self>) {
        edit.make(name, &mut self.store.world);
    }
}

impl SimWorld {
    /// The world itself.
    pub fn ecs(&self) -> &World {
        &self.store.world
    }

    #[inline]
    pub(crate) fn column<T: Stored<Self>>(&self) -> &Column<T> {
        self.store.column()
    }

    /// One entity's component.
    #[inline]
    pub(crate) fn get<T: Stored<Self>>(&self, id: T::Id) -> &T {
        &self.column()[id.index()]
    }

    #[inline]
    pub(crate) fn get_mut<T: Stored<Self>>(&mut self, id: T::Id) -> &mut T {
        self.store.get_mut(id).expect("a plugin has removed one of airfair's own components")
    }

    /// A component of the channel.
    #[inline]
    pub(crate) fn channel<T: Stored<Self, Id = ChannelId>>(&self) -> &T {
        self.get(ChannelId(0))
    }

    #[inline]
    pub(crate) fn channel_mut<T: Stored<Self, Id = ChannelId>>(&mut self) -> &mut T {
        self.get_mut(ChannelId(0))
    }

    /// Runs a system once, outside the schedule.
    pub(crate) fn run<P>(&mut self, subject: impl Id, system: impl ColumnSystem<Self, P>) {
        let (turn, mut columns) = self.store.borrow();
        system.run(turn, subject.index() as u32, &mut columns);
    }

    #[inline]
    pub(crate) fn turn(&self) -> &Turn {
        self.ecs().resource()
    }

    pub(crate) fn turn_mut(&mut self) -> &mut Turn {
        self.store.world.resource_mut::<Turn>().into_inner()
    }

    #[inline]
    pub(crate) fn members(&self) -> &Members {
        self.ecs().resource()
    }

    #[inline]
    pub(crate) fn medium(&self) -> &Medium {
        self.ecs().resource()
    }

    /// The simulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.turn().now()
    }

    /// From the end of the warm-up to the end of the run.
    pub fn measured(&self) -> &Range<Time> {
        self.turn().measured()
    }

    /// What all nodes agree on.
    #[inline]
    pub fn rules(&self) -> &Rules {
        self.channel()
    }

    /// The stations, in the order of the experiment.
    pub fn station_ids(&self) -> impl ExactSizeIterator<Item = StationId> + use<> {
        (0..self.members().stations.len() as u32).map(StationId)
    }

    /// The entity of a station.
    #[inline]
    pub fn entity(&self, station: StationId) -> Entity {
        self.members().stations[station.index()]
    }

    #[inline]
    pub(crate) fn node_of(&self, station: StationId) -> &Node {
        let node = self.column::<Node>().get(station.index()).filter(|node| !node.flows.is_empty());
        node.unwrap_or_else(|| panic!("the network has no station {}", station.0))
    }

    /// A station's flows, in the order of the experiment. It has at least one.
    #[inline]
    pub fn flows_of(&self, station: StationId) -> &[Flow] {
        &self.column()[self.node_of(station).flows.clone()]
    }

    /// The sum over a station's flows.
    #[inline]
    pub fn counters_of(&self, station: StationId) -> Counters {
        let flows = &self.column::<FlowCounters>()[self.node_of(station).flows.clone()];
        flows[1..].iter().fold(flows[0].0, |sum, flow| sum.plus(&flow.0))
    }

    /// The link whose rate counts as a station's: its uplink, unless it only receives.
    pub fn main_link_of(&self, station: StationId) -> &Link {
        self.get(self.node_of(station).main_link)
    }

    /// A contender's window.
    #[inline]
    pub fn contender_window(&self, id: ContenderId) -> ContentionWindow {
        match self.get::<Contender>(id).window {
            Window::Own(window) => window,
            Window::OfStation(entity) => *self.ecs().get(entity).expect(Window::LOST),
        }
    }
}
