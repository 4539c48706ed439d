//! The records of a pcap file.

use std::io::BufRead;

use super::record::{Order, Record, Records, Stop, append};

const FILE_HEADER_BYTES: u32 = 24;
/// A longer record is taken for damage.
const MOST_RECORD_BYTES: u32 = 16 << 20;
/// This many records must make sense for a dialect to be believed.
const RECORDS_TRIED: usize = 20;

/// Each magic number, the nanoseconds in its tick, and the lengths that a record's header has under it, with the
/// usual one first. Patched versions of tcpdump made that header longer, and not all of them changed the number.
const DIALECTS: [(u32, u32, &[u32]); 3] =
    [(0xa1b2_c3d4, 1000, &[16, 24, 20]), (0xa1b2_3c4d, 1, &[16]), (0xa1b2_cd34, 1000, &[24, 28])];

/// How a file is written.
#[derive(Debug, Clone, Copy)]
pub(in crate::replay) struct Dialect {
    order: Order,
    tick_nanos: u32,
    record_header_bytes: u32,
    /// Up to version 2.3 the two lengths of a record can come in either order.
    is_early: bool,
    /// The link type, and above it whether frames end in a checksum.
    link: u32,
}

struct RecordHeader {
    seconds: u32,
    ticks: u32,
    captured: u32,
    length: u32,
}

impl Dialect {
    /// That of a file which starts with these bytes, if it is a pcap file.
    pub fn of(start: &[u8]) -> Option<Self> {
        let (order, (_, tick_nanos, lengths)) = Order::BOTH.into_iter().find_map(|order| {
            Some((order, DIALECTS.into_iter().find(|dialect| order.u32(start, 0) == Some(dialect.0))?))
        })?;
        let with = |record_header_bytes| Self {
            order,
            tick_nanos,
            record_header_bytes,
            is_early: order.u16(start, 4) == Some(2) && order.u16(start, 6) < Some(4),
            link: order.u32(start, 20).unwrap_or(0),
        };
        let usual = with(lengths[0]);
        let mut others =
            lengths[1..].iter().map(|&length| with(length)).filter(|_| usual.fit(start).is_none());
        Some(others.find(|other| other.fit(start).is_some_and(|records| records > 1)).unwrap_or(usual))
    }

    fn record_header(&self, bytes: &[u8]) -> Option<RecordHeader> {
        let word = |number: usize| self.order.u32(bytes, 4 * number);
        let (one, other) = (word(2)?, word(3)?);
        let (captured, length) = if self.is_early { (one.min(other), one.max(other)) } else { (one, other) };
        Some(RecordHeader { seconds: word(0)?, ticks: word(1)?, captured, length })
    }

    /// How many records it finds at the start of a file, unless one of them makes no sense.
    fn fit(&self, start: &[u8]) -> Option<usize> {
        let (mut at, mut count) = (FILE_HEADER_BYTES as usize, 0);
        while count < RECORDS_TRIED
            && let Some(header) = start.get(at..).and_then(|rest| self.record_header(rest))
        {
            let makes_sense = header.ticks < 1_000_000_000 / self.tick_nanos
                && (1..=header.length).contains(&header.captured)
                && header.length <= MOST_RECORD_BYTES;
            if !makes_sense {
                return None;
            }
            (at, count) = (at + (self.record_header_bytes + header.captured) as usize, count + 1);
        }
        Some(count)
    }
}

pub(super) struct Pcap<R> {
    file: R,
    dialect: Dialect,
    has_begun: bool,
    bytes: Vec<u8>,
}

impl<R> Pcap<R> {
    pub fn new(file: R, dialect: Dialect) -> Self {
        Self { file, dialect, has_begun: false, bytes: Vec::new() }
    }
}

impl<R: BufRead> Records for Pcap<R> {
    fn next(&mut self) -> Result<Option<Record<'_>>, Stop> {
        let Self { file, dialect, has_begun, bytes } = self;
        if !std::mem::replace(has_begun, true) {
            append(file, FILE_HEADER_BYTES, bytes)?;
        }
        if file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        bytes.clear();
        append(file, dialect.record_header_bytes, bytes)?;
        let header = dialect.record_header(bytes).filter(|it| it.captured <= MOST_RECORD_BYTES);
        let RecordHeader { seconds, ticks, captured, length } = header.ok_or(Stop::Cut)?;
        bytes.clear();
        append(file, captured, bytes)?;
        Ok(Some(Record {
            nanos: Some(
                i128::from(seconds) * 1_000_000_000 + i128::from(ticks) * i128::from(dialect.tick_nanos),
            ),
            interface: 0,
            link: dialect.link & 0xffff,
            length,
            bytes,
            // One bit says that the top four hold the checksum's length.
            has_checksum: (dialect.link & 0x0400_0000 != 0).then_some(dialect.link >> 28 > 0),
            is_corrupt: false,
        }))
    }
}
