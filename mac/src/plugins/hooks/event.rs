//! The kinds of event, and what a system is told about the current one.

use std::ops::Range;
use std::sync::Arc;

use airfair_core::{StationId, Time};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemInput;

/// The kinds of event. Those at the same nanosecond happen in the order of this list, and those of
/// one kind in the order of their stations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum When {
    /// The run begins, with every station in the world.
    Start,
    /// The warm-up is over.
    MeasurementStart,
    /// The run is over.
    End,
    /// An attempt from or to a station ends, with its ACK or its timeout.
    AttemptEnd,
    /// The timer with this number, from [`Hooks::every`](super::Hooks::every).
    #[doc(hidden)]
    Timer(u16),
    /// A packet from or for a station arrives at its queue.
    Arrival,
    /// One or more backoffs end, and their stations start to send.
    Access,
}

/// The event that systems are being run for.
#[derive(Debug)]
pub struct Occasion {
    pub(super) now: Time,
    pub(super) subject: StationId,
    pub(super) contender: Entity,
    pub(super) lane: Entity,
    pub(super) stations: Arc<[Entity]>,
    pub(super) channel: Entity,
    pub(super) measured: Range<Time>,
    pub(super) retiring: bool,
    /// The packets that the system wants dropped, each by its lane and its position.
    pub(super) drops: Vec<(Entity, usize)>,
}

/// The event being handled. It is the first parameter of every airfair system.
#[derive(Debug)]
pub struct SimEvent<'a>(&'a mut Occasion);

impl SystemInput for SimEvent<'_> {
    type Param<'i> = SimEvent<'i>;
    type Inner<'i> = &'i mut Occasion;

    #[inline]
    fn wrap(occasion: Self::Inner<'_>) -> Self::Param<'_> {
        SimEvent(occasion)
    }
}

impl SimEvent<'_> {
    /// The time of the event.
    #[inline]
    pub fn now(&self) -> Time {
        self.0.now
    }

    /// The station that an `Arrival`, an `AttemptEnd` or a built-in system is about. For other events, the first station.
    #[inline]
    pub fn station(&self) -> StationId {
        self.0.subject
    }

    /// The entity of [`Self::station`].
    #[inline]
    pub fn entity(&self) -> Entity {
        self.entity_of(self.0.subject)
    }

    /// The entity of the contender that the event is about, which has a [`Backoff`](crate::Backoff) and a
    /// [`ContenderId`](crate::ContenderId). Where it is about no station, the first contender.
    #[inline]
    pub fn contender(&self) -> Entity {
        self.0.contender
    }

    /// The entity of the [`Lane`](crate::Lane) that a packet has arrived at, or that the contender has chosen last.
    /// Where the event is about no station, the first lane.
    #[inline]
    pub fn lane(&self) -> Entity {
        self.0.lane
    }

    /// Drops the packet at a position among those that [wait](crate::Lane::waiting) in a lane, once the system has
    /// returned. So all positions count as the system sees the lane. It counts among the `queue_drops` of its flow.
    ///
    /// After `choose_lane` no lane loses its last packet, since several contenders may have won the channel, and each
    /// needs one. If no packet is at that position, the run fails.
    pub fn drop_packet(&mut self, lane: Entity, position: usize) {
        self.0.drops.push((lane, position));
    }

    /// The entity of a station.
    ///
    /// # Panics
    /// If the network has no such station.
    #[inline]
    pub fn entity_of(&self, station: StationId) -> Entity {
        self.0.stations[station.index()]
    }

    /// Every station's entity, in the order of the experiment.
    pub fn stations(&self) -> &[Entity] {
        &self.0.stations
    }

    /// The entity of the channel on which the event happens.
    #[inline]
    pub fn channel(&self) -> Entity {
        self.0.channel
    }

    /// Whether a moment lies after the warm-up and before the end of the run.
    #[inline]
    pub fn is_measured(&self, moment: Time) -> bool {
        self.0.measured.contains(&moment)
    }

    /// Takes the calling system off this kind of event for the rest of the run. A system that it had replaced returns.
    pub fn unsubscribe(&mut self) {
        self.0.retiring = true;
    }
}
