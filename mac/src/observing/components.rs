//! The bevy components through which plugins see a station.
//!
//! The rules work on the tables of [`Mac`], where a row costs no lookup. A station's components are brought up to
//! date before anything can read them, and only if the station has changed. Its window and its rate are settings,
//! for which the components are the original: plugins may write them.

use airfair_core::{ContentionWindow, Counters, Metrics, Packet, Queue, Station, StationId, Time};
use airfair_phy::{Radio, Rate};
use bevy_ecs::prelude::*;

use crate::roles::{Contender, ContenderId, Id, LinkId, Mac, NodeId};
use crate::{Attempt, Content};

/// The packet of a station's latest `Arrival`.
#[derive(Component, Debug, Clone, Copy)]
#[non_exhaustive]
pub struct LastArrival {
    /// The packet.
    pub packet: Packet,
    /// Whether it found the queue full.
    pub was_dropped: bool,
}

impl Default for LastArrival {
    fn default() -> Self {
        Self { packet: Packet::new(Time::ZERO, 0), was_dropped: false }
    }
}

pub(crate) fn spawn_station(world: &mut World, station: Station, contender: &Contender) -> Entity {
    let settings = (contender.window, Radio::new(contender.attempt.rate()));
    let state = (
        Queue::new(0, contender.buffer.capacity, None),
        Counters::default(),
        contender.attempt,
        LastArrival::default(),
    );
    world.spawn((station, settings, state)).id()
}

/// What a station's components show that the tables do not keep by station.
#[derive(Debug, Clone, Copy)]
struct Latest {
    attempt_of: ContenderId,
    arrival: LastArrival,
    is_stale: bool,
}

pub(crate) struct Components {
    latest: Vec<Latest>,
    stale: Vec<StationId>,
    state: QueryState<(
        &'static mut Queue,
        &'static mut Counters,
        &'static mut Attempt,
        &'static mut LastArrival,
    )>,
    settings: QueryState<(&'static ContentionWindow, &'static Radio)>,
}

impl Components {
    pub fn new(world: &mut World, stations: usize) -> Self {
        let latest = |station| Latest {
            attempt_of: ContenderId::at(station),
            arrival: LastArrival::default(),
            is_stale: false,
        };
        Self {
            latest: (0..stations).map(latest).collect(),
            stale: Vec::new(),
            state: world.query(),
            settings: world.query(),
        }
    }

    #[inline]
    pub fn mark_stale(&mut self, station: StationId) {
        if !std::mem::replace(&mut self.latest[station.index()].is_stale, true) {
            self.stale.push(station);
        }
    }

    #[inline]
    pub fn set_latest_attempt(&mut self, station: StationId, contender: ContenderId) {
        self.latest[station.index()].attempt_of = contender;
    }

    #[inline]
    pub fn set_last_arrival(&mut self, station: StationId, arrival: LastArrival) {
        self.latest[station.index()].arrival = arrival;
    }
}

impl Mac {
    /// The world that plugins see.
    pub fn world(&self) -> &World {
        &self.observers.systems.world
    }

    /// The entity of a station in that world.
    pub fn entity(&self, station: StationId) -> Entity {
        self.observers.systems.entity(station)
    }

    /// Who a station is.
    pub fn identity(&self, station: StationId) -> &Station {
        self.world().get(self.entity(station)).expect("a plugin has removed one of airfair's own components")
    }

    /// The numbers that plugins add to the results.
    pub fn metrics(&mut self) -> Mut<'_, Metrics> {
        self.observers.systems.world.get_resource_or_init()
    }

    /// A station's window, with any change that a system has just made.
    pub fn window_of(&self, station: StationId) -> ContentionWindow {
        let written =
            self.observers.has_event_systems.then(|| self.world().get(self.entity(station)).copied());
        written.flatten().unwrap_or(self.contender_of(station).window)
    }

    /// A station's rate, with any change that a system has just made.
    pub fn rate_of(&self, station: StationId) -> Rate {
        let written =
            self.observers.has_event_systems.then(|| self.world().get::<Radio>(self.entity(station)));
        written.flatten().map_or_else(|| self.main_link_of(station).rate, |radio| radio.rate)
    }

    /// Changes a station's window, from its next backoff on.
    pub fn set_window(&mut self, station: StationId, window: ContentionWindow) {
        if window != self.window_of(station) {
            let entity = self.entity(station);
            if let Some(mut component) = self.observers.systems.world.get_mut(entity) {
                *component = window;
            }
        }
        self.contenders[ContenderId::at(station.index())].window = window;
        self.record_window(ContenderId::at(station.index()));
    }

    pub(crate) fn show_rate(&mut self, station: StationId) {
        let (entity, rate) = (self.entity(station), self.main_link_of(station).rate);
        if let Some(mut radio) = self.observers.systems.world.get_mut::<Radio>(entity) {
            radio.rate = rate;
        }
    }

    /// Takes over the window and the rate of a station, if a system may have written them since they were last used.
    #[inline]
    pub(crate) fn take_settings(&mut self, station: StationId) {
        if self.observers.has_event_systems {
            self.read_settings(station);
        }
    }

    /// The same for a node, if it is a station.
    #[inline]
    pub(crate) fn take_settings_of(&mut self, node: NodeId) {
        if self.observers.has_event_systems && node.index() < self.stations.len() {
            self.read_settings(StationId(node.0));
        }
    }

    #[inline(never)]
    pub(crate) fn read_settings(&mut self, station: StationId) {
        let (entity, observers) = (self.entity(station), &mut self.observers);
        let Ok((&window, &radio)) = observers.components.settings.get(&observers.systems.world, entity)
        else {
            return;
        };
        self.contenders[ContenderId::at(station.index())].window = window;
        if radio.rate != self.main_link_of(station).rate {
            for link in
                [LinkId::at(station.index())].into_iter().chain(self.stations[station.index()].downlink)
            {
                self.links[link].rate = radio.rate;
            }
        }
        self.record_window(ContenderId::at(station.index()));
    }

    /// Brings every queue and counter up to date, for something that may look at all of them.
    pub(crate) fn catch_up_all(&mut self) {
        self.contenders.ids().for_each(|contender| self.catch_up(contender));
        self.station_ids().for_each(|station| self.observers.components.mark_stale(station));
    }

    #[inline]
    pub(crate) fn update_stale_components(&mut self) {
        while let Some(station) = self.observers.components.stale.pop() {
            let (entity, queue, counters) =
                (self.entity(station), self.queue_of(station), self.counters_of(station));
            let (components, world) = (&mut self.observers.components, &mut self.observers.systems.world);
            let latest = &mut components.latest[station.index()];
            latest.is_stale = false;
            if let Ok(mut shown) = components.state.get_mut(world, entity) {
                (*shown.0, *shown.1, *shown.3) = (queue, counters, latest.arrival);
                // Its contender may have gone on to another station, or to a control frame.
                let attempt = &self.contenders[latest.attempt_of].attempt;
                if attempt.station == station && attempt.content() == Content::Data {
                    *shown.2 = *attempt;
                }
            }
        }
    }
}
