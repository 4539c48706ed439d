//! The most that an experiment may ask for. `docs/input.md` lists these.

use std::fmt::Display;
use std::ops::RangeInclusive;

use airfair_core::{Duration, OptionError};

pub const FILE_BYTES: u64 = 8 << 20;
pub const NESTING: usize = 32;
/// Keys and values, with every alias expanded.
pub const NODES: usize = 500_000;
pub const NAME_BYTES: usize = 200;
pub const STATIONS: u32 = 100_000;
/// Stations and access points together, in space.
pub const NODES_IN_SPACE: u64 = 20_000;
/// From the origin, along each axis.
pub const METRES: f64 = 100_000.0;
pub const FLOWS_OF_STATION: usize = 1000;
pub const FLOWS: u64 = 1_000_000;
pub const SWEPT_KEYS: usize = 200;
pub const POINTS: u64 = 10_000_000;
pub const RUNS: u64 = 1_000_000_000;
/// Of the warm-up, and of the measurement.
pub const DURATION: Duration = Duration::from_millis(10_000_000_000);
pub const QUEUE: u32 = 1_000_000;
/// Over all stations that can fill their queues. A packet takes 16 bytes.
pub const QUEUED_PACKETS: u64 = 100_000_000;
pub const ATTEMPTS: u32 = 10_000;
pub const ACK_TIMEOUT: Duration = Duration::from_millis(1000);
/// Of a slot, and of a SIFS.
pub const GAP: RangeInclusive<Duration> = Duration::from_micros(1)..=Duration::from_millis(10);
pub const LIFETIME: RangeInclusive<Duration> = Duration::from_micros(10)..=DURATION;
pub const WEIGHT: RangeInclusive<f64> = 1e-6..=1e6;

/// The value of `key`, if it lies within its limits.
pub fn within<T: PartialOrd + Display>(
    key: &str,
    value: T,
    limits: RangeInclusive<T>,
) -> Result<T, OptionError> {
    if limits.contains(&value) {
        return Ok(value);
    }
    let cause = format!("{value} is outside the limits: write {} to {}", limits.start(), limits.end());
    Err(OptionError::at(key, cause))
}

pub fn stations(count: u64) -> Result<(), OptionError> {
    if count <= STATIONS.into() {
        return Ok(());
    }
    Err(OptionError::at("stations", format!("{count} stations are over the limit of {STATIONS}: use fewer")))
}
