//! The records of a pcapng file. Only what a replay needs is looked at, so nothing else can spoil a file.

use std::io::BufRead;

use super::record::{Order, Record, Records, Stop, append};

/// Kinds of block.
const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

/// Options.
const PACKET_FLAGS: u16 = 2;
const TIME_RESOLUTION: u16 = 9;
const CHECKSUM_LENGTH: u16 = 13;
const TIME_OFFSET: u16 = 14;

/// A block's kind, and its length at both ends.
const FRAMING_BYTES: u32 = 12;
/// A longer block is taken for damage.
const MOST_BLOCK_BYTES: u32 = 256 << 20;

/// The byte order of a section, if these bytes begin one.
pub(super) fn section_order(block: &[u8]) -> Option<Order> {
    // The first four bytes could be empty lines, so the mark of the byte order must follow.
    let fits =
        |order: &Order| order.u32(block, 0) == Some(SECTION) && order.u32(block, 8) == Some(0x1a2b_3c4d);
    Order::BOTH.into_iter().find(fits)
}

/// The value of the first option with this code and length.
fn option(order: Order, mut options: &[u8], code: u16, length: usize) -> Option<&[u8]> {
    loop {
        let (own_code, own_length) =
            (order.u16(options, 0).filter(|&code| code != 0)?, order.u16(options, 2)?);
        if (own_code, own_length.into()) == (code, length) {
            return options.get(4..4 + length);
        }
        options = options.get(4 + usize::from(own_length).next_multiple_of(4)..)?;
    }
}

struct Interface {
    link: u16,
    ticks_per_second: u128,
    offset_seconds: i64,
    has_checksum: Option<bool>,
}

impl Interface {
    fn of(order: Order, body: &[u8]) -> Option<Self> {
        let options = body.get(8..)?;
        let byte = |code| option(order, options, code, 1).map(|value| value[0]);
        let resolution = byte(TIME_RESOLUTION).unwrap_or(6);
        let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
        Some(Self {
            link: order.u16(body, 0)?,
            ticks_per_second: base.saturating_pow((resolution & 0x7f).into()),
            offset_seconds: option(order, options, TIME_OFFSET, 8)
                .and_then(|it| order.i64(it, 0))
                .unwrap_or(0),
            // Some writers count bits here and some bytes.
            has_checksum: byte(CHECKSUM_LENGTH).map(|length| length > 0),
        })
    }

    fn nanos(&self, ticks: u64) -> i128 {
        (u128::from(ticks) * 1_000_000_000 / self.ticks_per_second) as i128
            + i128::from(self.offset_seconds) * 1_000_000_000
    }
}

pub(super) struct PcapNg<R> {
    file: R,
    order: Order,
    /// Those of the current section.
    interfaces: Vec<Interface>,
    /// How many the sections before it had.
    earlier_interfaces: u32,
    block: Vec<u8>,
}

impl<R: BufRead> PcapNg<R> {
    pub fn new(file: R) -> Self {
        Self { file, order: Order::Little, interfaces: Vec::new(), earlier_interfaces: 0, block: Vec::new() }
    }

    /// Reads the next block, and gives its kind.
    fn next_block(&mut self) -> Result<u32, Stop> {
        let Self { file, order, block, .. } = self;
        block.clear();
        append(file, FRAMING_BYTES, block)?;
        *order = section_order(block).unwrap_or(*order);
        let length = order.u32(block, 4).filter(|&length| length <= MOST_BLOCK_BYTES).ok_or(Stop::Cut)?;
        // Some writers leave the padding out of the length.
        let rest = length.next_multiple_of(4).checked_sub(FRAMING_BYTES).ok_or("a block is too short")?;
        append(file, rest, block)?;
        if order.u32(block, block.len() - 4).map(|last| last.div_ceil(4)) != Some(length.div_ceil(4)) {
            return Err("the two lengths of a block differ".into());
        }
        order.u32(block, 0).ok_or(Stop::Cut)
    }

    fn body(&self) -> &[u8] {
        &self.block[8..self.block.len() - 4]
    }

    /// The record in the current block, unless the block is too short for it or names no interface.
    fn record(&self, kind: u32) -> Option<Record<'_>> {
        let (order, body) = (self.order, self.body());
        let (number, ticks, length, bytes, options) = if kind == SIMPLE_PACKET {
            (0, None, order.u32(body, 0)?, body.get(4..)?, &[][..])
        } else {
            let number =
                if kind == OBSOLETE_PACKET { order.u16(body, 0)?.into() } else { order.u32(body, 0)? };
            let ticks = u64::from(order.u32(body, 4)?) << 32 | u64::from(order.u32(body, 8)?);
            let (bytes, rest) = body.get(20..)?.split_at_checked(order.u32(body, 12)? as usize)?;
            (number, Some(ticks), order.u32(body, 16)?, bytes, &rest[rest.len() % 4..])
        };
        let interface = self.interfaces.get(number as usize)?;
        let flags =
            option(order, options, PACKET_FLAGS, 4).and_then(|value| order.u32(value, 0)).unwrap_or(0);
        let (checksum_bytes, has_crc_error) = (flags >> 5 & 0xf, flags >> 24 & 1 == 1);
        Some(Record {
            nanos: ticks.map(|ticks| interface.nanos(ticks)),
            interface: self.earlier_interfaces.saturating_add(number),
            link: interface.link.into(),
            length,
            bytes,
            has_checksum: if checksum_bytes > 0 { Some(true) } else { interface.has_checksum },
            is_corrupt: has_crc_error,
        })
    }
}

impl<R: BufRead> Records for PcapNg<R> {
    fn next(&mut self) -> Result<Option<Record<'_>>, Stop> {
        while !self.file.fill_buf()?.is_empty() {
            match self.next_block()? {
                SECTION
                    if section_order(&self.block).and_then(|order| order.u16(self.body(), 4)) != Some(1) =>
                {
                    return Err("a section is of an unknown version".into());
                }
                SECTION => {
                    let count = self.interfaces.drain(..).count() as u32;
                    self.earlier_interfaces = self.earlier_interfaces.saturating_add(count);
                }
                INTERFACE => {
                    let interface = Interface::of(self.order, self.body());
                    self.interfaces.push(interface.ok_or("an interface's block is too short")?);
                }
                kind @ (OBSOLETE_PACKET | SIMPLE_PACKET | ENHANCED_PACKET) => {
                    let record =
                        self.record(kind).ok_or("a frame overruns its block, or has no interface")?;
                    return Ok(Some(record));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
