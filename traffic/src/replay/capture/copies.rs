//! Telling a packet from its copies, and joining its fragments.
//!
//! The simulator makes its own retries, so replaying the captured ones would count them twice.

use std::collections::{BTreeMap, HashMap};

use super::address::Addresses;
use super::wifi::Header;

const SEQUENCE_NUMBERS: u64 = 4096;
/// The largest window of a Block Ack agreement, which is that of 802.11be. No frame returns from further back.
const WINDOW: u64 = 1024;
/// How far apart two copies may be if neither says that it is one.
const NEAR_MILLIS: u64 = 50;
/// One sender hardly sends two frames within this time.
const SIMULTANEOUS_NANOS: u128 = 100_000;
/// How many wired frames are remembered.
const WIRED_SLOTS: u32 = 1 << 16;

/// When and where a frame was captured, and the length of its body.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sighting {
    pub nanos: i128,
    pub interface: u32,
    pub length: u32,
}

impl Sighting {
    /// Whether it begins another interface's frames, after a frame that is much later. Copies of those are forgotten.
    pub fn leaps_back_from(&self, last: &Self) -> bool {
        self.interface != last.interface && self.nanos < last.nanos && !self.is_near(last)
    }

    fn is_simultaneous(&self, other: &Self) -> bool {
        self.nanos.abs_diff(other.nanos) < SIMULTANEOUS_NANOS
    }

    fn is_near(&self, other: &Self) -> bool {
        self.nanos.abs_diff(other.nanos) < u128::from(NEAR_MILLIS) * 1_000_000
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    Copy,
    /// It may be another monitor's frame, or may only look like it.
    Lookalike,
}

struct Seen {
    sighting: Sighting,
    is_retry: bool,
    /// For a fragment: its payload, and whether it is the last.
    part: Option<(u32, bool)>,
}

/// The latest intact frames of one sender, receiver and traffic class.
struct Link {
    /// The highest sequence number, which goes on counting where that of the frames wraps.
    newest: u64,
    /// By such a number, and that of the fragment.
    seen: BTreeMap<(u64, u8), Seen>,
}

impl Link {
    fn key(&self, header: &Header) -> (u64, u8) {
        let behind = (self.newest - u64::from(header.sequence)) % SEQUENCE_NUMBERS;
        (self.newest - behind + if behind < WINDOW { 0 } else { SEQUENCE_NUMBERS }, header.fragment)
    }

    fn reach(&mut self, number: u64) {
        self.newest = self.newest.max(number);
        while let Some(oldest) = self.seen.first_entry().filter(|it| it.key().0 + WINDOW <= self.newest) {
            oldest.remove();
        }
    }
}

#[derive(Default)]
pub(super) struct Copies {
    links: HashMap<(Addresses, Option<u8>), Link>,
    /// With their digests, whose lowest bits are the key.
    wired: HashMap<u32, (u32, Sighting)>,
}

impl Copies {
    fn link(&mut self, header: &Header) -> &mut Link {
        let new = || Link { newest: SEQUENCE_NUMBERS + u64::from(header.sequence), seen: BTreeMap::new() };
        self.links.entry((header.addresses, header.class)).or_insert_with(new)
    }

    /// Takes an intact 802.11 frame.
    pub fn of_wifi(&mut self, header: &Header, sighting: Sighting, is_in_aggregate: bool) -> Novelty {
        let link = self.link(header);
        let (key, mut novelty) = (link.key(header), Novelty::New);
        link.reach(key.0);
        if let Some(Seen { sighting: before, is_retry: was_retry, .. }) = link.seen.get(&key) {
            let is_elsewhere = before.interface != sighting.interface;
            // Merging can put two monitors on one interface. Numbers tell that, unless the file leaves them all alike.
            let is_counting =
                link.seen.keys().next().map(|it| it.0) != link.seen.keys().next_back().map(|it| it.0);
            let is_echo = is_counting && key.0 == link.newest;
            // Under a Block Ack agreement a sender need not mark its retries.
            let could_be_copy = is_elsewhere || is_echo || is_in_aggregate || *was_retry;
            match before.length == sighting.length {
                true if header.is_retry || (could_be_copy && before.is_near(&sighting)) => {
                    return Novelty::Copy;
                }
                true if is_elsewhere => novelty = Novelty::Lookalike,
                // The sender has begun to count again, unless that comes too soon.
                is_alike => {
                    let is_soon =
                        before.is_simultaneous(&sighting) || (is_counting && before.is_near(&sighting));
                    novelty = if is_alike && is_soon { Novelty::Lookalike } else { Novelty::New };
                    link.seen.clear();
                }
            }
        }
        link.seen.insert(key, Seen { sighting, is_retry: header.is_retry, part: None });
        novelty
    }

    /// Takes a corrupt one. If it is a first try, its retry must not pass for an older frame with its number.
    ///
    /// Its header may be wrong, so it is trusted with no more than a small step.
    pub fn note_corrupt(&mut self, header: &Header, interface: u32) {
        if let Some(link) = self.links.get_mut(&(header.addresses, header.class)).filter(|_| !header.is_retry)
        {
            let key = link.key(header);
            if link.seen.get(&key).is_some_and(|seen| seen.sighting.interface == interface) {
                link.seen.remove(&key);
            } else if key.0 <= link.newest + WINDOW / 4 {
                link.reach(key.0);
            }
        }
    }

    /// Takes the payload of a fragment that was new. Once its packet is whole, gives its fragments and its size.
    pub fn join(&mut self, header: &Header, payload: u32, is_last: bool) -> Option<(u8, u32)> {
        let link = self.link(header);
        let (key, mut bytes) = (link.key(header), 0u32);
        link.seen.get_mut(&key)?.part = Some((payload, is_last));
        for fragment in 0..16 {
            let (payload, is_last) = link.seen.get(&(key.0, fragment))?.part?;
            bytes = bytes.saturating_add(payload);
            if is_last {
                return (header.fragment <= fragment).then_some((fragment + 1, bytes));
            }
        }
        None
    }

    /// Takes a frame of another link. It has no number, so nothing proves it a copy.
    pub fn of_wired(&mut self, digest: u32, sighting: Sighting) -> Novelty {
        let is_alike = |(other, before): (u32, Sighting)| {
            (other, before.length) == (digest, sighting.length)
                && before.interface != sighting.interface
                && before.is_near(&sighting)
        };
        let before = self.wired.insert(digest % WIRED_SLOTS, (digest, sighting));
        if before.is_some_and(is_alike) { Novelty::Lookalike } else { Novelty::New }
    }
}
