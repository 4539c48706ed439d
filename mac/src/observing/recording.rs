//! Handing attempts, packets and windows to whatever keeps the traces.

use airfair_core::{Category, ContentionWindow, Direction, Packet, StationId, Time};

use crate::queueing::Piece;
use crate::roles::{ContenderId, FlowId, Id, Mac};
use crate::{Attempt, Step};

/// How a packet's life ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// It was acknowledged.
    Delivered,
    /// It found the queue full.
    QueueFull,
    /// It was given up after `max_attempts`.
    OutOfAttempts,
    /// It was given up at the end of its lifetime.
    TooOld,
}

/// A packet in a PPDU.
#[derive(Debug, Clone, Copy)]
pub struct Carried {
    /// Its flow's position among those of the station.
    pub flow: u32,
    /// The number of its frame, which the packets of an A-MSDU share.
    pub sequence: u32,
    /// Its payload.
    pub bytes: u32,
    /// Whether it has been on the air before.
    pub is_repeat: bool,
    /// Whether it did not reach its receiver this time.
    pub is_lost: bool,
}

/// A packet at the end of its life.
#[derive(Debug, Clone, Copy)]
pub struct PacketRecord {
    /// Its flow's station.
    pub station: StationId,
    /// Its flow's position among those of the station.
    pub flow: u32,
    /// Which way it was to go.
    pub direction: Direction,
    /// The packet.
    pub packet: Packet,
    /// When it reached the head of the queue, or found the queue full.
    pub head_since: Time,
    /// When it was acknowledged or dropped.
    pub end: Time,
    /// Which of those.
    pub fate: Fate,
    /// How many attempts it took.
    pub attempts: u32,
}

/// A contender's window from some time on.
#[derive(Debug, Clone, Copy)]
pub struct WindowRecord {
    /// That time.
    pub since: Time,
    /// The position of its node: the stations come first, and then the access points.
    pub node: u32,
    /// Its access category.
    pub category: Category,
    /// The window.
    pub window: ContentionWindow,
}

/// Which traces are on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traces {
    /// The exchanges that end in the measured time, by their starts, with the packets that they carry.
    pub attempts: bool,
    /// The packets whose lives end in it.
    pub packets: bool,
    /// Each contender's first window and its changes, in the warm-up too.
    pub windows: bool,
}

/// Keeps traces. An error fails the run.
pub trait Recorder: Send + Sync {
    /// Takes an exchange, with the position of its flow among those of its station, and the packets that it sent.
    fn attempt(&mut self, attempt: &Attempt, flow: u32, carried: &[Carried]) -> Result<(), String>;

    /// Takes a packet.
    fn packet(&mut self, packet: &PacketRecord) -> Result<(), String>;

    /// Takes a contender's new window.
    fn window(&mut self, window: &WindowRecord) -> Result<(), String>;

    /// Called as the run ends.
    fn finish(&mut self) -> Result<(), String>;
}

pub(super) struct Recording {
    pub traces: Traces,
    recorder: Box<dyn Recorder>,
    /// The last one recorded for each contender. Empty until the systems of the start have had their say.
    windows: Vec<Option<ContentionWindow>>,
}

impl Mac {
    pub(crate) fn set_recorder(&mut self, recorder: Box<dyn Recorder>, traces: Traces) {
        self.observers.recording = Some(Recording { traces, recorder, windows: Vec::new() });
        self.observers.settle_needs();
    }

    pub(crate) fn begin_recording(&mut self) {
        if let Some(recording) =
            self.observers.recording.as_mut().filter(|recording| recording.traces.windows)
        {
            recording.windows = vec![None; self.contenders.len()];
        }
    }

    pub(crate) fn finish_recording(&mut self) {
        self.record(|recording| recording.recorder.finish());
    }

    fn record(&mut self, write: impl FnOnce(&mut Recording) -> Result<(), String>) {
        if let Some(Err(cause)) = self.observers.recording.as_mut().map(write) {
            self.fail(cause);
        }
    }

    fn position_of(&self, flow: FlowId) -> u32 {
        flow.0 - self.stations[self.flows[flow].station.index()].flows.start
    }

    /// Whether exchanges are traced.
    #[inline]
    pub(crate) fn records_attempts(&self) -> bool {
        self.observers.recording.as_ref().is_some_and(|recording| recording.traces.attempts)
    }

    /// The packets that a contender's exchange has put on the air.
    pub(crate) fn carried_by(&self, id: ContenderId) -> Vec<Carried> {
        let (attempt, mut carried) = (&self.contenders[id].attempt, Vec::new());
        if attempt.last_step >= Step::Data {
            for piece in self.lanes[attempt.lane].in_flight() {
                carried.extend((0..piece.count()).map(|number| Carried {
                    flow: self.position_of(piece.queued.flow),
                    sequence: piece.sequence.wrapping_add(number / u32::from(piece.packets)),
                    bytes: piece.queued.bytes,
                    is_repeat: piece.was_sent,
                    is_lost: !piece.got_through,
                }));
            }
        }
        carried
    }

    /// Records an exchange whose outcome is known. They must come in the order of their starts.
    pub(crate) fn record_attempt(&mut self, attempt: &Attempt, carried: &[Carried]) {
        if self.measured.contains(&attempt.end) {
            let flow = self.position_of(attempt.flow);
            self.record(|recording| recording.recorder.attempt(attempt, flow, carried));
        }
    }

    /// Whether packets are traced.
    #[inline]
    pub(crate) fn records_packets(&self) -> bool {
        self.observers.recording.as_ref().is_some_and(|recording| recording.traces.packets)
    }

    pub(crate) fn record_packets(
        &mut self,
        piece @ &Piece { queued, head_since, attempts, .. }: &Piece,
        fate: Fate,
    ) {
        if self.records_packets() && self.measured.contains(&self.now) {
            let (station, direction) = (self.flows[queued.flow].station, self.flows[queued.flow].direction);
            let (flow, packet, end) = (self.position_of(queued.flow), queued.packet(), self.now);
            let record = PacketRecord { station, flow, direction, packet, head_since, end, fate, attempts };
            self.record(|recording| (0..piece.count()).try_for_each(|_| recording.recorder.packet(&record)));
        }
    }

    /// Records a contender's window, unless it is the one that it is known to have, or no flow uses it.
    pub(crate) fn record_window(&mut self, id: ContenderId) {
        let contender = &self.contenders[id];
        let (window, is_used) = (contender.window, !contender.lanes.is_empty());
        let record =
            WindowRecord { since: self.now, node: contender.node.0, category: contender.category(), window };
        self.record(|recording| {
            match recording.windows.get_mut(id.index()).map(|known| known.replace(window)) {
                Some(known) if is_used && known != Some(window) => recording.recorder.window(&record),
                _ => Ok(()),
            }
        });
    }
}
