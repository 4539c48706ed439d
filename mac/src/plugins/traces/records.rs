//! What traces hold.

use airfair_core::{Category, ContentionWindow, Direction, Packet, StationId, Time};

use crate::entities::{Attempt, Fate};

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
    /// The exchanges that end in the measured time, by their starts, each with its first packet.
    pub attempts: bool,
    /// All other packets that those carry.
    pub frames: bool,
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
