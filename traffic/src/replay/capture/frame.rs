//! The frame in a record, whatever its link.

use super::address::Addresses;
use super::radio::{ETHERNET, Radio, WIFI};
use super::record::{Order, Record};
use super::wifi::{Header, carries_data};

pub(super) const CHECKSUM_BYTES: u32 = 4;
/// No body of 802.11 is longer.
const MOST_BODY_BYTES: usize = 11_454;

/// What a frame's last four bytes are, if they are taken for its checksum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Right,
    Wrong,
    /// All zeros or all ones, as simulators and some drivers write them.
    Blank,
    /// They were not captured.
    Unseen,
}

impl Ending {
    /// That of a frame whose header and body were both captured.
    fn of(header: &[u8], body: &[u8]) -> Self {
        let Some(end) = body.len().checked_sub(CHECKSUM_BYTES as usize) else { return Self::Wrong };
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(header);
        hasher.update(&body[..end]);
        match Order::Little.u32(body, end) {
            written if written == Some(hasher.finalize()) => Self::Right,
            Some(0 | u32::MAX) => Self::Blank,
            _ => Self::Wrong,
        }
    }
}

pub(super) enum Content {
    /// A frame of any link but 802.11, which counts whole. Its copies have the same digest.
    Wired { digest: u32 },
    /// An 802.11 data frame, with as much of its body as was captured.
    Wifi { header: Header, body: Vec<u8>, is_in_aggregate: bool },
}

/// A frame that carries data.
pub(super) struct Frame {
    /// Its place in the file, from 1.
    pub number: u64,
    pub nanos: Option<i128>,
    pub interface: u32,
    pub addresses: Option<Addresses>,
    pub content: Content,
    /// The length of a wired frame, or of all that follows the header of an 802.11 frame.
    pub length: u32,
    /// Whether it ends in a checksum, if the capture says.
    pub has_checksum: Option<bool>,
    pub ending: Ending,
    /// Whether the capture says that it is corrupt.
    pub is_flagged: bool,
}

/// Why a record has no such frame.
pub(super) enum Unfit {
    /// It is a frame for control or management, a null frame, or empty.
    NoData,
    Corrupt,
    /// The capture kept only this many bytes, which end within its headers.
    Cut(usize),
}

impl Frame {
    pub fn of(record: &Record, number: u64) -> Result<Self, Unfit> {
        let is_whole = record.bytes.len() >= record.length as usize;
        let too_short = || if is_whole { Unfit::Corrupt } else { Unfit::Cut(record.bytes.len()) };
        let radio = Radio::of(record).ok_or_else(too_short)?;
        let length = record.length.checked_sub(radio.bytes as u32).ok_or(Unfit::Corrupt)?;
        let bytes = &record.bytes[radio.bytes..record.bytes.len().min(record.length as usize)];
        let ending = |header, body| if is_whole { Ending::of(header, body) } else { Ending::Unseen };
        let frame = |addresses, content, length, ending| Self {
            number,
            nanos: record.nanos,
            interface: record.interface,
            addresses,
            content,
            length,
            has_checksum: radio.has_checksum,
            ending,
            is_flagged: radio.is_corrupt,
        };
        if length == 0 {
            return Err(Unfit::NoData);
        } else if radio.link != WIFI {
            let (is_ethernet, digest) = (radio.link == ETHERNET, crc32fast::hash(bytes));
            let addresses = Addresses::receiver_first(bytes).filter(|_| is_ethernet);
            let is_checked = is_ethernet && radio.has_checksum == Some(true);
            let ending = if is_checked { ending(&[], bytes) } else { Ending::Unseen };
            return Ok(frame(addresses, Content::Wired { digest }, length, ending));
        } else if !carries_data(*bytes.first().ok_or_else(too_short)?) {
            return Err(Unfit::NoData);
        }
        let header = Header::of(bytes).ok_or_else(too_short)?;
        let body_start = header.bytes.next_multiple_of(if radio.is_padded { 4 } else { 1 });
        let length = length.checked_sub(body_start as u32).ok_or(Unfit::Corrupt)?;
        let (head, body) = (&bytes[..header.bytes.min(bytes.len())], bytes.get(body_start..).unwrap_or(&[]));
        let content = Content::Wifi {
            header,
            body: body[..body.len().min(MOST_BODY_BYTES)].to_vec(),
            is_in_aggregate: radio.is_in_aggregate,
        };
        Ok(frame(Some(header.addresses), content, length, ending(head, body)))
    }
}
