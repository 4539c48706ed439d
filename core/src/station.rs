//! The components of a station that every layer reads.

use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Time;

/// A station's position in the experiment, counted from 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StationId(pub u32);

impl StationId {
    /// The position, for indexing.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which way the packets of a flow go.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// From a station to its access point.
    #[default]
    #[serde(alias = "uplink", alias = "ul")]
    Up,
    /// From an access point to its station.
    #[serde(alias = "downlink", alias = "dl")]
    Down,
}

impl Direction {
    /// As an experiment writes it.
    pub fn name(self) -> &'static str {
        if self == Self::Up { "up" } else { "down" }
    }

    /// The sender and the receiver.
    #[doc(hidden)]
    pub fn ends<T>(self, station: T, access_point: T) -> (T, T) {
        if self == Self::Up { (station, access_point) } else { (access_point, station) }
    }
}

/// The access categories of EDCA, from the lowest priority to the highest. Without QoS all is best effort.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Category {
    /// Waits longest.
    #[serde(alias = "bk", alias = "ac-bk")]
    Background,
    /// Ordinary traffic.
    #[default]
    #[serde(alias = "be", alias = "ac-be", alias = "besteffort")]
    BestEffort,
    /// Has small windows and long bursts.
    #[serde(alias = "vi", alias = "ac-vi")]
    Video,
    /// Has the smallest windows.
    #[serde(alias = "vo", alias = "ac-vo")]
    Voice,
}

impl Category {
    /// All four, in their order.
    pub const ALL: [Self; 4] = [Self::Background, Self::BestEffort, Self::Video, Self::Voice];

    /// As an experiment writes it.
    pub fn name(self) -> &'static str {
        ["background", "best-effort", "video", "voice"][self as usize]
    }
}

/// Who a station is.
#[derive(Component, Debug, Clone)]
#[non_exhaustive]
pub struct Station {
    /// Its position in the experiment.
    pub id: StationId,
    /// Its own name, such as `fast.1`.
    pub name: String,
    /// The name of the entry under `stations` that it comes from, such as `fast`.
    pub group: String,
    /// Its `weight`, for policies that take one.
    pub weight: f64,
}

impl Station {
    #[doc(hidden)]
    pub fn new(id: StationId, name: String, group: String, weight: f64) -> Self {
        Self { id, name, group, weight }
    }
}

/// The bounds of a station's contention window, as the standard counts: a backoff is `0..=cw`.
///
/// This is all that a policy changes. A new value applies from the next backoff that is drawn.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentionWindow {
    min: u32,
    max: u32,
    configured: (u32, u32),
}

impl ContentionWindow {
    /// The largest window.
    pub const LIMIT: u32 = (1 << 30) - 1;

    /// A window as configured. Both bounds stop at [`Self::LIMIT`], and `max` is at least `min`.
    pub fn new(min: u32, max: u32) -> Self {
        let min = min.min(Self::LIMIT);
        let max = max.clamp(min, Self::LIMIT);
        Self { min, max, configured: (min, max) }
    }

    /// The window of a first attempt.
    pub fn cw_min(&self) -> u32 {
        self.min
    }

    /// The window at which doubling stops.
    pub fn cw_max(&self) -> u32 {
        self.max
    }

    /// The window that the experiment gave, before any policy changed it.
    pub fn configured(&self) -> Self {
        Self::new(self.configured.0, self.configured.1)
    }

    /// Sets `cw_min`, and moves `cw_max` along so that the configured doublings remain.
    pub fn set_cw_min(&mut self, min: u32) {
        let (from, to) = (u64::from(self.configured.0) + 1, u64::from(self.configured.1) + 1);
        let max = ((u64::from(min) + 1) * to).div_ceil(from) - 1;
        self.set(min, u32::try_from(max).unwrap_or(u32::MAX));
    }

    /// Sets both bounds, within the limits of [`Self::new`].
    pub fn set(&mut self, min: u32, max: u32) {
        *self = Self { configured: self.configured, ..Self::new(min, max) };
    }

    /// The window after this many failed attempts of one packet.
    #[inline]
    pub fn after(&self, failures: u32) -> u32 {
        let doubled = ((u64::from(self.min) + 1) << failures.min(31)) - 1;
        doubled.min(u64::from(self.max)) as u32
    }
}

/// A packet in a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// When it arrived.
    pub arrived: Time,
    /// Its payload, the whole MSDU.
    pub bytes: u32,
}

impl Packet {
    #[doc(hidden)]
    #[inline]
    pub fn new(arrived: Time, bytes: u32) -> Self {
        Self { arrived, bytes }
    }
}

/// The queue of a station's own packets. The packet in service stays in it until its ACK or its drop.
#[derive(Component, Debug, Clone)]
pub struct Queue {
    len: u32,
    capacity: u32,
    is_full: bool,
    head: Option<Packet>,
}

impl Queue {
    #[doc(hidden)]
    #[inline]
    pub fn new(len: u32, capacity: u32, is_full: bool, head: Option<Packet>) -> Self {
        Self { len: len.min(capacity), capacity, is_full, head }
    }

    /// How many packets it holds, up to its capacity. The packet that a saturated flow keeps ready counts, although
    /// it takes no room from the other flows.
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether the next arrival would be dropped.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// How many packets it can hold.
    pub fn capacity(&self) -> u32 {
        self.capacity
    }

    /// The packet in service.
    pub fn head(&self) -> Option<&Packet> {
        self.head.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ladder(window: ContentionWindow) -> Vec<u32> {
        (0..8).map(|failures| window.after(failures)).collect()
    }

    #[test]
    fn the_window_doubles_up_to_its_maximum() {
        assert_eq!(ladder(ContentionWindow::new(31, 1023)), [31, 63, 127, 255, 511, 1023, 1023, 1023]);
        assert_eq!(ladder(ContentionWindow::new(18, 100)), [18, 37, 75, 100, 100, 100, 100, 100]);
        assert_eq!(ladder(ContentionWindow::new(0, 7)), [0, 1, 3, 7, 7, 7, 7, 7]);
        assert_eq!(ContentionWindow::new(1 << 29, u32::MAX).after(200), ContentionWindow::LIMIT);
    }

    #[test]
    fn a_new_minimum_keeps_the_doublings() {
        let mut window = ContentionWindow::new(31, 1023);
        window.set_cw_min(u32::MAX);
        assert_eq!(window.cw_max(), ContentionWindow::LIMIT);
        window.set_cw_min(18);
        assert_eq!(ladder(window), [18, 37, 75, 151, 303, 607, 607, 607]);

        let mut uneven = ContentionWindow::new(20, 1023);
        uneven.set_cw_min(20);
        assert_eq!(uneven, ContentionWindow::new(20, 1023));
    }
}
