//! The frames of an exported capture, read without the product's own reader.

use std::collections::{BTreeSet, HashMap};

#[derive(Debug)]
pub struct Frame {
    pub megahertz: u16,
    pub is_lost: bool,
    /// From its frame control field on.
    bytes: Vec<u8>,
}

/// The addresses of a receiver and a sender, and a traffic identifier.
pub type Lane = ([u8; 12], u8);

fn number(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

pub fn frames(pcap: &[u8]) -> Vec<Frame> {
    let (mut rest, mut frames) = (&pcap[24..], Vec::new());
    while !rest.is_empty() {
        let record;
        (record, rest) = rest[16..].split_at(number(rest, 8).into());
        // Radiotap's timer is followed by its flags, a byte for the rate, and the channel.
        let (radiotap, bytes) = record.split_at(number(record, 2).into());
        let bytes = bytes[..bytes.len().min(64)].to_vec();
        frames.push(Frame { megahertz: number(radiotap, 18), is_lost: radiotap[16] & 0x40 != 0, bytes });
    }
    frames
}

impl Frame {
    pub fn is_data(&self) -> bool {
        self.bytes[0] & 0x0f == 0x08
    }

    pub fn is_retry(&self) -> bool {
        self.bytes[1] & 0x08 != 0
    }

    pub fn sequence(&self) -> u16 {
        number(&self.bytes, 22) >> 4
    }

    /// That of a data frame.
    pub fn lane(&self) -> Lane {
        (
            self.bytes[4..16].try_into().unwrap(),
            if self.bytes[0] & 0x80 == 0 { 0 } else { self.bytes[24] & 0x0f },
        )
    }
}

/// What a lane has had on the air, by numbers that do not wrap.
#[derive(Default)]
struct History {
    newest: Option<u32>,
    arrived: BTreeSet<u32>,
}

impl History {
    /// The latest use of a sequence number.
    fn recall(&self, sequence: u16) -> u32 {
        let newest = self.newest.expect("a retry or a BlockAck follows a first try");
        newest - (newest - u32::from(sequence)) % 4096
    }

    fn add(&mut self, frame: &Frame) {
        let number = match self.newest {
            _ if frame.is_retry() => self.recall(frame.sequence()),
            Some(_) => self.recall(frame.sequence()) + 4096,
            None => u32::from(frame.sequence()) + 4096,
        };
        self.newest = self.newest.max(Some(number));
        self.arrived.extend((!frame.is_lost).then_some(number));
    }
}

/// That each BlockAck of a whole run names just the frames that have arrived. Gives how many there are.
pub fn check_block_acks(frames: &[Frame]) -> usize {
    let (mut lanes, mut count) = (HashMap::<Lane, History>::new(), 0);
    for frame @ Frame { bytes, .. } in frames {
        if frame.is_data() {
            lanes.entry(frame.lane()).or_default().add(frame);
        } else if bytes[0] == 0x94 {
            let history =
                &lanes[&([&bytes[10..16], &bytes[4..10]].concat().try_into().unwrap(), bytes[17] >> 4)];
            let (first, bitmap) = (history.recall(number(bytes, 18) >> 4), &bytes[20..bytes.len() - 4]);
            for at in 0..8 * bitmap.len() {
                let is_set = bitmap[at / 8] >> (at % 8) & 1 == 1;
                assert_eq!(is_set, history.arrived.contains(&(first + at as u32)), "bit {at} of {frame:?}");
            }
            count += 1;
        }
    }
    count
}
