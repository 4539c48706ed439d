//! The event loop.

use airfair_core::{Duration, StationId, Time, When};

use crate::agenda::Kind;
use crate::medium::{Cell, Medium, Space};
use crate::roles::{ContenderId, LaneId, Mac};
use crate::{ChannelTime, Controller, Recorder, Sensing, Setup, StationSetup, Traces};

/// How many events of the medium, or arrivals, pass at most between two chances to stop.
const BATCH: u32 = 1024;

/// Why a run ended early.
#[derive(Debug, thiserror::Error)]
pub enum Halt {
    /// The stop flag was raised.
    #[error("interrupted")]
    Interrupted,
    /// A plugin returned an error.
    #[error("{0}")]
    Failed(String),
}

/// How far a run has come.
#[derive(Debug, Default)]
struct Progress {
    has_started: bool,
    has_ended: bool,
    /// The timers of plugins, and then that of the controller.
    timer_intervals: Vec<Duration>,
    /// For each cell, over the measured time, once the run has ended.
    channel_times: Vec<ChannelTime>,
}

enum AnyMedium {
    Cell(Box<Cell>),
    Space(Box<Space>),
}

/// One run of a network. It can pause at any time, which changes none of its results.
pub struct Simulation {
    mac: Mac,
    medium: AnyMedium,
    progress: Progress,
}

impl Simulation {
    /// A network before its start.
    pub fn new<'a>(setup: Setup<'a>, stations: impl Iterator<Item = StationSetup<'a>>) -> Self {
        let streams = setup.streams;
        let mac = Mac::new(setup, stations);
        let medium = match mac.layout.clone() {
            Some(layout) => AnyMedium::Space(Box::new(Space::new(&mac, layout, &streams))),
            None => AnyMedium::Cell(Box::new(Cell::new(&mac))),
        };
        Self { mac, medium, progress: Progress::default() }
    }

    /// Puts a controller in charge. This must come before the start.
    pub fn set_controller(&mut self, controller: Box<dyn Controller>) {
        self.mac.observers.set_controller(controller);
    }

    /// Turns traces on. This must come before the start.
    pub fn set_recorder(&mut self, recorder: Box<dyn Recorder>, traces: Traces) {
        self.mac.set_recorder(recorder, traces);
    }

    /// Makes the run fail as it starts.
    pub fn fail(&mut self, cause: String) {
        self.mac.fail(cause);
    }

    /// The network.
    pub fn mac(&self) -> &Mac {
        &self.mac
    }

    /// The network, to be looked at or steered during a pause.
    pub fn parts(&mut self) -> (&mut Mac, &dyn Sensing) {
        self.mac.update_stale_components();
        match &self.medium {
            AnyMedium::Cell(cell) => (&mut self.mac, &**cell),
            AnyMedium::Space(space) => (&mut self.mac, &**space),
        }
    }

    /// Whether the run is over.
    pub fn has_ended(&self) -> bool {
        self.progress.has_ended
    }

    /// What the measured time of each access point's cell was spent on, once the run has ended.
    pub fn channel_times(&self) -> &[ChannelTime] {
        &self.progress.channel_times
    }

    /// Runs to the end.
    pub fn run(&mut self) -> Result<(), Halt> {
        self.run_until(Time::NEVER)
    }

    /// Handles the attempts and arrivals before `pause`, or up to the end of the run.
    pub fn run_until(&mut self, pause: Time) -> Result<(), Halt> {
        self.run_unless(pause, &|| false)
    }

    /// The same, asking `stop` after each batch of events. An interrupted run can go on.
    pub fn run_unless(&mut self, pause: Time, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        let Self { mac, medium, progress } = self;
        match medium {
            AnyMedium::Cell(cell) => Run { mac, medium: &mut **cell, progress }.until(pause, stop),
            AnyMedium::Space(space) => Run { mac, medium: &mut **space, progress }.until(pause, stop),
        }
    }
}

/// The loop, compiled for each kind of medium.
struct Run<'a, M> {
    mac: &'a mut Mac,
    medium: &'a mut M,
    progress: &'a mut Progress,
}

impl<M: Medium> Run<'_, M> {
    fn until(&mut self, pause: Time, stop: &dyn Fn() -> bool) -> Result<(), Halt> {
        if !std::mem::replace(&mut self.progress.has_started, true) {
            self.start();
        }
        let pause = pause.max(self.mac.now);
        if pause < self.mac.measured.end {
            self.mac.agenda.schedule(pause, Kind::Pause, 0);
        }
        while !self.progress.has_ended && self.mac.failure.is_none() {
            match self.next_rare_event() {
                Some((Kind::MeasurementStart, _)) => self.measure(When::MeasurementStart),
                Some((Kind::End, _)) => self.end(),
                Some((Kind::Expiry, lane)) => self.expire(LaneId(lane)),
                Some((Kind::Timer, number)) => self.fire_timer(number),
                // An earlier one is left from a call that was interrupted.
                Some((Kind::Pause, _)) if self.mac.now == pause => {
                    self.mac.catch_up_all();
                    break;
                }
                _ => {}
            }
            if !self.progress.has_ended && stop() {
                return Err(Halt::Interrupted);
            }
            self.mac.observers.systems.check_change_ticks();
        }
        self.mac.failure.clone().map_or(Ok(()), |cause| Err(Halt::Failed(cause)))
    }

    /// Handles a batch of the medium's events and of arrivals. It ends early at any other event, which it gives.
    #[inline(never)]
    fn next_rare_event(&mut self) -> Option<(Kind, u32)> {
        let (mac, medium) = (&mut *self.mac, &mut *self.medium);
        for _ in 0..BATCH {
            if medium.advance(mac, BATCH) {
                break;
            }
            let (now, kind, subject) = mac.agenda.take()?;
            mac.now = now;
            if kind != Kind::Arrival {
                return Some((kind, subject));
            }
            mac.arrive(ContenderId(subject), |mac| medium.wake(mac, ContenderId(subject)));
        }
        None
    }

    /// Runs the systems of an event that concerns the whole network, and takes over what they have set.
    fn show_all(&mut self, kind: When) {
        if self.mac.observers.systems.has(kind) || kind == When::Start {
            self.mac.run_systems(kind, StationId(0));
            self.mac.station_ids().for_each(|station| self.mac.read_settings(station));
        }
    }

    fn start(&mut self) {
        self.show_all(When::Start);
        let mac = &mut *self.mac;
        mac.begin_recording();
        mac.control(|controller, mac| controller.start(mac, &*self.medium));
        mac.contenders.ids().for_each(|contender| mac.record_window(contender));

        let of_controller = mac.observers.controller.as_ref().and_then(|controller| controller.interval());
        self.progress.timer_intervals =
            mac.observers.systems.timer_intervals().iter().copied().chain(of_controller).collect();
        for (number, &interval) in (0..).zip(&self.progress.timer_intervals) {
            mac.agenda.schedule(Time::ZERO + interval, Kind::Timer, number);
        }
        mac.agenda.schedule(mac.measured.start, Kind::MeasurementStart, 0);
        mac.agenda.schedule(mac.measured.end, Kind::End, 0);
        mac.contenders.ids().for_each(|contender| mac.await_arrival(contender));
    }

    fn expire(&mut self, lane: LaneId) {
        let contender = self.mac.lanes[lane].contender;
        let had_packet = self.mac.contenders[contender].has_packet();
        self.mac.expire(lane);
        if had_packet && !self.mac.contenders[contender].has_packet() {
            self.medium.rest(contender);
        }
    }

    fn fire_timer(&mut self, number: u32) {
        self.mac.catch_up_all();
        if (number as usize) < self.mac.observers.systems.timer_intervals().len() {
            self.show_all(When::Timer(number as u16));
        } else {
            self.mac.control(|controller, mac| controller.update(mac, &*self.medium));
        }
        self.mac.agenda.schedule(
            self.mac.now + self.progress.timer_intervals[number as usize],
            Kind::Timer,
            number,
        );
    }

    fn measure(&mut self, kind: When) {
        self.mac.catch_up_all();
        let (times, unfinished) = self.medium.reading(self.mac);
        self.progress.channel_times.resize(times.len(), ChannelTime::default());
        self.progress.channel_times.iter_mut().zip(times).for_each(|(kept, time)| *kept = time.since(kept));
        self.mac.take_reading(&unfinished);
        self.show_all(kind);
    }

    fn end(&mut self) {
        self.measure(When::End);
        self.mac.station_ids().for_each(|station| self.mac.take_settings(station));
        self.mac.finish_recording();
        self.progress.has_ended = true;
    }
}
