//! The headers that a radio puts before a frame: radiotap, PPI, Prism and AVS, and around those the cooked header of Linux.

use super::record::{Order, Record};

/// Link types.
pub(super) const ETHERNET: u32 = 1;
pub(super) const WIFI: u32 = 105;
const COOKED: u32 = 113;
const PRISM: u32 = 119;
const RADIOTAP: u32 = 127;
const AVS: u32 = 163;
const PPI: u32 = 192;
const COOKED_2: u32 = 276;

/// What such a header says about the frame behind it.
#[derive(Clone, Copy, Default)]
pub(super) struct Radio {
    /// Its own length.
    pub bytes: usize,
    /// The link type of the frame.
    pub link: u32,
    /// Whether the frame ends in a checksum, if that is known.
    pub has_checksum: Option<bool>,
    pub is_corrupt: bool,
    /// Whether the frame's header has been filled up to a multiple of four bytes.
    pub is_padded: bool,
    pub is_in_aggregate: bool,
}

impl Radio {
    /// That of a record, with what the file says added. `None` if the record ends within it.
    pub fn of(record: &Record) -> Option<Self> {
        let (mut radio, bytes) = (Self { link: record.link, ..Self::default() }, record.bytes);
        if radio.link == PPI {
            radio = Self::ppi(bytes)?;
        } else if let Some(cooked) = Self::cooked(radio.link, bytes) {
            radio = cooked;
        }
        let rest = bytes.get(radio.bytes..)?;
        let inner = match radio.link {
            RADIOTAP => Self::radiotap(rest)?,
            PRISM | AVS => Self { bytes: prism_or_avs_bytes(rest)?, link: WIFI, ..Self::default() },
            _ => Self { bytes: 0, ..radio },
        };
        Some(Self {
            bytes: radio.bytes.checked_add(inner.bytes).filter(|&length| length <= bytes.len())?,
            has_checksum: match (inner.has_checksum, record.has_checksum) {
                // Where the two disagree, the frames must tell.
                (Some(false), Some(true)) => None,
                (own, files) => own.or(files),
            },
            is_corrupt: inner.is_corrupt || radio.is_corrupt || record.is_corrupt,
            ..inner
        })
    }

    fn radiotap(bytes: &[u8]) -> Option<Self> {
        let header = bytes.get(..Order::Little.u16(bytes, 2)?.into())?;
        let (present, mut at) = (Order::Little.u32(header, 4)?, 4);
        // The top bit of a bitmap says that another follows.
        while Order::Little.u32(header, at)? >> 31 == 1 {
            at += 4;
        }
        // Only the timer can come before the flags.
        let flags_at = if present & 1 == 1 { (at + 4).next_multiple_of(8) + 8 } else { at + 4 };
        let flags = if present & 2 == 2 { Some(*header.get(flags_at)?) } else { None };
        let has = |flag: u8| flags.map(|flags| flags & flag != 0);
        Some(Self {
            bytes: header.len(),
            link: WIFI,
            has_checksum: has(0x10),
            is_padded: has(0x20) == Some(true),
            is_corrupt: has(0x40) == Some(true),
            is_in_aggregate: present >> 20 & 1 == 1,
        })
    }

    /// Linux's own header, if it is that of a device which monitors 802.11.
    fn cooked(link: u32, bytes: &[u8]) -> Option<Self> {
        let (device_at, length) = match link {
            COOKED => (2, 16),
            COOKED_2 => (8, 20),
            _ => return None,
        };
        let link = match Order::Big.u16(bytes, device_at)? {
            801 => WIFI,
            802 => PRISM,
            803 => RADIOTAP,
            _ => return None,
        };
        Some(Self { bytes: length, link, ..Self::default() })
    }

    fn ppi(bytes: &[u8]) -> Option<Self> {
        let header = bytes.get(..Order::Little.u16(bytes, 2)?.into())?;
        let mut radio = Self { bytes: header.len(), link: Order::Little.u32(header, 4)?, ..Self::default() };
        let (mut at, alignment) = (8, if header[1] & 1 == 1 { 4 } else { 1 });
        while let Some((kind, length)) = Order::Little.u16(header, at).zip(Order::Little.u16(header, at + 2))
        {
            // The field that all of 802.11 has in common, with its flags after the timer.
            if kind == 2 {
                let flags = Order::Little.u16(header, at + 12)?;
                (radio.has_checksum, radio.is_corrupt) = (Some(flags & 0x1 != 0), flags & 0xc != 0);
            }
            at = (at + 4 + usize::from(length)).next_multiple_of(alignment);
        }
        Some(radio)
    }
}

/// Drivers have put either header, or none, under the link type of Prism.
fn prism_or_avs_bytes(bytes: &[u8]) -> Option<usize> {
    let is_marked = |order: &Order| {
        matches!(
            (order, order.u32(bytes, 0)),
            (_, Some(0x41 | 0x44)) | (Order::Big, Some(0x8021_1001 | 0x8021_1002))
        )
    };
    Order::BOTH.into_iter().find(is_marked).map_or(Some(0), |order| Some(order.u32(bytes, 4)? as usize))
}
