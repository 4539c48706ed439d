//! Captures that are built byte by byte.

mod choosing;
mod copies;
mod files;
mod frames;

use serde_json::json;

use crate::replay::tests::{Read, assert_reads, gzip, read};

const EPOCH: u32 = 1_700_000_000;
const ETHERNET: u32 = 1;
const WIFI: u32 = 105;
const RADIOTAP: u32 = 127;

/// Flags of a frame's control field, and of radiotap.
const MORE_FRAGMENTS: u8 = 0x04;
const RETRY: u8 = 0x08;
const PROTECTED: u8 = 0x40;
const HAS_CHECKSUM: u8 = 0x10;
const BAD_CHECKSUM: u8 = 0x40;

/// Writes numbers in one byte order.
#[derive(Clone, Copy)]
struct Writer {
    is_big: bool,
}

const LITTLE: Writer = Writer { is_big: false };
const BOTH_ORDERS: [Writer; 2] = [LITTLE, Writer { is_big: true }];

/// Microseconds, and a whole frame.
type Timed = (u32, Vec<u8>);

impl Writer {
    fn number(self, value: impl Into<i128>, bytes: usize) -> Vec<u8> {
        let mut written = value.into().to_le_bytes()[..bytes].to_vec();
        if self.is_big {
            written.reverse();
        }
        written
    }

    fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|&word| self.number(word, 4)).collect()
    }

    /// A pcap file whose records have `extra` bytes in their headers, and keep `snap` bytes of their frames.
    fn pcap(self, (magic, extra): (u32, usize), link: u32, snap: usize, frames: &[Timed]) -> Vec<u8> {
        let tick = if magic == 0xa1b2_3c4d { 1000 } else { 1 };
        let version = [self.number(2, 2), self.number(4, 2)].concat();
        let mut file = [self.words(&[magic]), version, self.words(&[0, 0, snap as u32, link])].concat();
        for (micros, frame) in frames {
            let kept = &frame[..frame.len().min(snap)];
            let time = [EPOCH + micros / 1_000_000, micros % 1_000_000 * tick];
            let lengths = [kept.len() as u32, frame.len() as u32];
            file.extend([self.words(&time), self.words(&lengths), vec![0; extra], kept.into()].concat());
        }
        file
    }

    fn block(self, kind: u32, parts: &[&[u8]]) -> Vec<u8> {
        let body: Vec<u8> = parts.iter().flat_map(|part| padded(part)).collect();
        let length = 12 + body.len() as u32;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    fn option(self, code: u16, value: &[u8]) -> Vec<u8> {
        [self.number(code, 2), self.number(value.len() as u16, 2), padded(value)].concat()
    }

    fn section(self, options: &[u8]) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[&self.words(&[0x1a2b_3c4d]), &self.number(1, 2), &[0xff; 8], options])
    }

    fn interface(self, link: u32, options: &[u8]) -> Vec<u8> {
        self.block(1, &[&self.number(link, 2), &[0; 4], options])
    }

    fn packet(self, interface: u32, ticks: u64, frame: &[u8], options: &[u8]) -> Vec<u8> {
        let head = [interface, (ticks >> 32) as u32, ticks as u32, frame.len() as u32, frame.len() as u32];
        self.block(6, &[&self.words(&head), frame, options])
    }
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

/// A plain pcap file with a frame each millisecond.
fn snapped(link: u32, snap: usize, frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    LITTLE.pcap((0xa1b2_c3d4, 0), link, snap, &(0..).step_by(1000).zip(frames).collect::<Vec<_>>())
}

fn pcap(link: u32, frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    snapped(link, 65_535, frames)
}

/// A pcapng file with an interface for each link. A frame comes with its interface and its microseconds.
fn pcapng(links: &[u32], frames: impl IntoIterator<Item = (u32, u64, Vec<u8>)>) -> Vec<u8> {
    let interfaces = links.iter().map(|&link| LITTLE.interface(link, &[]));
    let packets =
        frames.into_iter().map(|(interface, micros, frame)| LITTLE.packet(interface, micros, &frame, &[]));
    [LITTLE.section(&[])].into_iter().chain(interfaces).chain(packets).flatten().collect()
}

fn address(last: u8) -> [u8; 6] {
    if last == 0xff { [0xff; 6] } else { [2, 0, 0, 0, 0, last] }
}

fn payload(bytes: usize) -> Vec<u8> {
    [0xaa, 0xaa, 3, 0, 0, 0, 0x88, 0xb5].into_iter().chain(std::iter::repeat(0x55)).take(bytes).collect()
}

/// An 802.11 data frame.
#[derive(Clone)]
struct Data {
    sender: u8,
    receiver: u8,
    flags: u8,
    sequence: u16,
    fragment: u16,
    qos: Option<[u8; 2]>,
    body: Vec<u8>,
}

fn data(sequence: u16, bytes: usize) -> Data {
    Data { sender: 2, receiver: 1, flags: 0, sequence, fragment: 0, qos: Some([0, 0]), body: payload(bytes) }
}

fn retry(sequence: u16, bytes: usize) -> Data {
    Data { flags: RETRY, ..data(sequence, bytes) }
}

impl Data {
    fn header(&self) -> Vec<u8> {
        let control = [if self.qos.is_some() { 0x88 } else { 0x08 }, self.flags, 0, 0];
        let numbers = (self.sequence << 4 | self.fragment).to_le_bytes();
        let mut header =
            [&control[..], &address(self.receiver), &address(self.sender), &address(9), &numbers].concat();
        header.extend(if self.flags & 3 == 3 { &[7; 6][..] } else { &[] });
        header.extend(self.qos.into_iter().flatten());
        header.extend(if self.flags & 0x80 != 0 && self.qos.is_some() { &[0; 4][..] } else { &[] });
        header
    }

    fn bare(&self) -> Vec<u8> {
        [self.header(), self.body.clone()].concat()
    }

    fn checked(&self) -> Vec<u8> {
        checked(&self.bare())
    }

    /// Behind radiotap, with its checksum.
    fn heard(&self) -> Vec<u8> {
        radiotap(HAS_CHECKSUM, &self.checked())
    }
}

fn checked(frame: &[u8]) -> Vec<u8> {
    [frame, &crc32fast::hash(frame).to_le_bytes()].concat()
}

/// With a bit of its payload turned.
fn spoiled(mut frame: Vec<u8>) -> Vec<u8> {
    *frame.iter_mut().nth_back(5).unwrap() ^= 1;
    frame
}

fn radiotap(flags: u8, frame: &[u8]) -> Vec<u8> {
    [&[0, 0, 9, 0, 2, 0, 0, 0, flags], frame].concat()
}

fn ack() -> Vec<u8> {
    checked(&[&[0xd4, 0, 0, 0][..], &address(2)].concat())
}

impl Read {
    fn sizes(&self) -> Vec<u32> {
        self.packets.iter().map(|(_, bytes)| *bytes).collect()
    }
}

/// That a file gives packets of these sizes, and a warning with these words or, if there are none, no warning.
#[track_caller]
fn assert_plays(file: impl AsRef<[u8]>, sizes: &[u32], warning: &str) {
    let found = read(file, json!({})).unwrap();
    assert_eq!(found.sizes(), sizes, "{}", found.reading);
    assert!(
        found.warnings.contains(warning) && found.warnings.is_empty() == warning.is_empty(),
        "{}",
        found.warnings
    );
}
