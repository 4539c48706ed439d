//! What watches a run: the systems of plugins, a policy, and traces.
//!
//! The rules tell of each event with a call that tests one flag. All else happens only if something watches.

mod authors;
mod components;
mod recording;
mod remarks;

use airfair_core::{Duration, PluginError, StationId, Systems, When};

pub use authors::{Author, Setting};
pub use components::LastArrival;
pub(crate) use components::{Components, spawn_station};
pub use recording::{Carried, Fate, PacketRecord, Recorder, Traces, WindowRecord};
pub use remarks::warning_in;

use crate::queueing::{Piece, Queued};
use crate::roles::{ContenderId, Mac};
use crate::{Attempt, Content, Sensing};
use authors::Authors;
use recording::Recording;
use remarks::Remarks;

/// Steers a network while it runs.
pub trait Controller: Send + Sync {
    /// How often [`Self::update`] is called.
    fn interval(&self) -> Option<Duration>;

    /// Called once, before the first packet.
    fn start(&mut self, mac: &mut Mac, medium: &dyn Sensing) -> Result<(), PluginError>;

    /// Called at each multiple of the interval.
    fn update(&mut self, mac: &mut Mac, medium: &dyn Sensing) -> Result<(), PluginError>;

    /// Called as each attempt ends, for as long as it answers `true`.
    fn after_attempt(
        &mut self,
        attempt: &Attempt,
        mac: &mut Mac,
        medium: &dyn Sensing,
    ) -> Result<bool, PluginError>;
}

/// Which arrivals are events.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ArrivalEvents {
    /// Those that the medium must know of.
    WhileEmpty,
    /// Those that change a queue, so that whoever sees an attempt sees every queue as it is.
    WhileRoom,
    Always,
}

pub(crate) struct Observers {
    pub systems: Systems,
    pub controller: Option<Box<dyn Controller>>,
    remarks: Remarks,
    authors: Authors,
    components: Components,
    recording: Option<Recording>,
    controller_sees_attempts: bool,
    /// Whether some system runs at attempts or arrivals, and so may change a setting at any time.
    has_event_systems: bool,
    /// Whether that is so, or the controller sees attempts.
    sees_events: bool,
    /// Whether packets grow too old, so that each must be in its queue on time.
    has_lifetime: bool,
    pub arrival_events: ArrivalEvents,
}

impl Observers {
    pub fn new(mut systems: Systems, stations: usize, has_lifetime: bool) -> Self {
        let mut observers = Self {
            components: Components::new(&mut systems.world, stations),
            has_event_systems: [When::AttemptEnd, When::Access, When::Arrival]
                .iter()
                .any(|&kind| systems.has(kind)),
            has_lifetime,
            systems,
            controller: None,
            remarks: Remarks::default(),
            authors: Authors::default(),
            recording: None,
            controller_sees_attempts: false,
            sees_events: false,
            arrival_events: ArrivalEvents::Always,
        };
        observers.settle_needs();
        observers
    }

    pub fn set_controller(&mut self, controller: Box<dyn Controller>) {
        (self.controller, self.controller_sees_attempts) = (Some(controller), true);
        self.settle_needs();
    }

    fn settle_needs(&mut self) {
        let records_packets = self.recording.as_ref().is_some_and(|recording| recording.traces.packets);
        self.sees_events = self.has_event_systems || self.controller_sees_attempts;
        self.arrival_events = if records_packets || self.has_lifetime || self.systems.has(When::Arrival) {
            ArrivalEvents::Always
        } else if self.sees_events {
            ArrivalEvents::WhileRoom
        } else {
            ArrivalEvents::WhileEmpty
        };
    }

    /// Whether anything can see single attempts.
    #[inline]
    pub fn watches_attempts(&self) -> bool {
        self.sees_events || self.recording.is_some()
    }

    /// Notes that a station's counters or queue have changed.
    #[inline]
    pub fn touch(&mut self, station: StationId) {
        if self.sees_events {
            self.components.mark_stale(station);
        }
    }

    /// Notes a station's latest arrival.
    #[inline]
    pub fn touch_arrival(&mut self, station: StationId, arrival: LastArrival) {
        self.components.set_last_arrival(station, arrival);
        self.touch(station);
    }

    /// Notes that a station's latest attempt is that of this contender, and has changed.
    #[inline(always)]
    pub fn touch_attempt(&mut self, station: StationId, contender: ContenderId) {
        self.components.set_latest_attempt(station, contender);
        self.touch(station);
    }
}

impl Mac {
    /// Runs the systems of an event, on components that are up to date.
    #[inline(never)]
    pub(crate) fn run_systems(&mut self, kind: When, subject: StationId) {
        if self.observers.systems.has(kind) {
            self.update_stale_components();
            if let Err(cause) = self.observers.systems.run(kind, self.now, subject) {
                self.fail(cause);
            }
        }
    }

    /// Lends the network to its controller.
    #[inline]
    pub(crate) fn control<T>(
        &mut self,
        call: impl FnOnce(&mut dyn Controller, &mut Self) -> Result<T, PluginError>,
    ) -> Option<T> {
        let mut controller = self.observers.controller.take()?;
        self.update_stale_components();
        let answer = call(&mut *controller, self);
        self.observers.controller = Some(controller);
        answer.map_err(|cause| self.fail(cause)).ok()
    }

    #[inline]
    pub(crate) fn show_arrival(&mut self, packet: Queued, was_dropped: bool) {
        if self.observers.arrival_events == ArrivalEvents::Always {
            if was_dropped {
                self.record_packets(&Piece::new(packet, self.now, 0), Fate::QueueFull);
            }
            self.run_systems(When::Arrival, self.flows[packet.flow].station);
        }
    }

    /// Tells that these contenders have started to send. Only data counts as an access.
    #[inline(always)]
    pub(crate) fn show_access(&mut self, mut senders: impl Iterator<Item = ContenderId>) {
        if self.observers.has_event_systems
            && senders.any(|id| self.contenders[id].attempt.content() == Content::Data)
        {
            self.run_systems(When::Access, StationId(0));
        }
    }

    #[inline(always)]
    pub(crate) fn show_attempt_end(&mut self, station: StationId, id: ContenderId, medium: &dyn Sensing) {
        self.observers.touch_attempt(station, id);
        if self.observers.sees_events {
            self.call_attempt_hooks(id, medium);
        }
    }

    #[inline(never)]
    fn call_attempt_hooks(&mut self, id: ContenderId, medium: &dyn Sensing) {
        let attempt = self.contenders[id].attempt;
        self.run_systems(When::AttemptEnd, attempt.station);
        if self.observers.controller_sees_attempts
            && self.control(|controller, mac| controller.after_attempt(&attempt, mac, medium)) == Some(false)
        {
            self.observers.controller_sees_attempts = false;
            self.observers.settle_needs();
        }
    }
}
