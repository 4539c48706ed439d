//! Random streams that depend on nothing but their key.

use bevy_ecs::prelude::*;
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128};

use crate::StationId;

/// One stream of random numbers. Draw from it with the `rand` crate's traits.
pub type Random = rand_pcg::Pcg64Mcg;

/// What a stream is for. Two purposes never disturb each other's draws.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Purpose(pub &'static str);

impl Purpose {
    /// The times at which packets arrive.
    pub const ARRIVALS: Self = Self("arrivals");
    /// The sizes of packets.
    pub const SIZES: Self = Self("sizes");
    /// Backoff counters.
    pub const BACKOFF: Self = Self("backoff");
    /// Whether a frame is corrupted.
    pub const ERRORS: Self = Self("errors");
    /// Shadowing and fading.
    pub const LINK: Self = Self("link");
    /// Where a station stands.
    pub const POSITION: Self = Self("position");
    /// Whether a frame survives noise and interference.
    pub const RECEPTION: Self = Self("reception");
}

/// The source of a run's random streams.
///
/// The key holds neither the policy nor the sweep point, so those are compared on the same arrivals.
#[derive(Resource, Debug, Clone, Copy, PartialEq, Eq)]
pub struct Streams {
    seed: u64,
    replication: u32,
}

impl Streams {
    /// The streams of one replication.
    pub fn new(seed: u64, replication: u32) -> Self {
        Self { seed, replication }
    }

    /// The streams of another replication.
    #[doc(hidden)]
    pub fn of_replication(self, replication: u32) -> Self {
        Self { replication, ..self }
    }

    /// The streams of a rehearsal for this replication, which no run has.
    #[doc(hidden)]
    pub fn of_rehearsal(self, take: u32) -> Self {
        Self::new(xxh3_64_with_seed(&self.replication.to_le_bytes(), self.seed), take)
    }

    /// The stream of a station for a purpose, from its beginning.
    pub fn stream(&self, station: StationId, purpose: Purpose) -> Random {
        self.numbered(station, purpose, 0)
    }

    /// One of several such streams, as for each flow of a station. Number 0 is [`Self::stream`].
    #[doc(hidden)]
    pub fn numbered(&self, station: StationId, purpose: Purpose, number: u32) -> Random {
        let key = [
            &self.seed.to_le_bytes()[..],
            &self.replication.to_le_bytes(),
            &station.0.to_le_bytes(),
            purpose.0.as_bytes(),
            &number.to_le_bytes()[..if number == 0 { 0 } else { 4 }],
        ];
        Random::new(xxh3_128(&key.concat()))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_part_of_the_key_matters() {
        let first = |seed, replication, station, purpose| -> u64 {
            Streams::new(seed, replication).stream(StationId(station), purpose).random()
        };
        let draws = std::collections::BTreeSet::from([
            first(1, 0, 0, Purpose::ARRIVALS),
            first(1, 0, 0, Purpose::ARRIVALS),
            first(0, 1, 0, Purpose::ARRIVALS),
            first(0, 0, 1, Purpose::ARRIVALS),
            first(1, 0, 0, Purpose::BACKOFF),
        ]);
        assert_eq!(draws.len(), 4);
    }
}
