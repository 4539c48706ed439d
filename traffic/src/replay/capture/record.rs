//! What pcap and pcapng files have in common.

use std::io::{self, Read};

/// One frame as a file holds it.
pub(in crate::replay) struct Record<'a> {
    /// Unless its kind of record has no time.
    pub nanos: Option<i128>,
    /// Counted from 0 through the whole file.
    pub interface: u32,
    /// The number of its link type.
    pub link: u32,
    /// Its length on the wire, of which `bytes` may be only the start.
    pub length: u32,
    pub bytes: &'a [u8],
    /// Whether it ends in a checksum, if the file says.
    pub has_checksum: Option<bool>,
    /// Whether the file says that its checksum was wrong.
    pub is_corrupt: bool,
}

/// Why a file's records end before the file does.
pub(in crate::replay) enum Stop {
    /// Its writer was stopped within a record. What came before is still good.
    Cut,
    Damaged(String),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof {
            Self::Cut
        } else {
            Self::Damaged(error.to_string())
        }
    }
}

impl From<&str> for Stop {
    fn from(cause: &str) -> Self {
        Self::Damaged(cause.to_owned())
    }
}

/// A capture's records, in the order of the file.
pub(in crate::replay) trait Records {
    fn next(&mut self) -> Result<Option<Record<'_>>, Stop>;
}

/// Appends so many bytes. Memory grows with those that are there, and not with a damaged count.
pub(super) fn append(file: &mut dyn Read, count: u32, bytes: &mut Vec<u8>) -> Result<(), Stop> {
    if file.take(count.into()).read_to_end(bytes)? < count as usize { Err(Stop::Cut) } else { Ok(()) }
}

/// The order of the bytes in a number.
#[derive(Debug, Clone, Copy)]
pub(super) enum Order {
    Little,
    Big,
}

impl Order {
    pub const BOTH: [Self; 2] = [Self::Little, Self::Big];

    /// The `N` bytes at a place, with the lowest first.
    fn bytes<const N: usize>(self, bytes: &[u8], at: usize) -> Option<[u8; N]> {
        let mut bytes = *bytes.get(at..)?.first_chunk()?;
        if let Self::Big = self {
            bytes.reverse();
        }
        Some(bytes)
    }

    pub fn u16(self, bytes: &[u8], at: usize) -> Option<u16> {
        self.bytes(bytes, at).map(u16::from_le_bytes)
    }

    pub fn u32(self, bytes: &[u8], at: usize) -> Option<u32> {
        self.bytes(bytes, at).map(u32::from_le_bytes)
    }

    pub fn i64(self, bytes: &[u8], at: usize) -> Option<i64> {
        self.bytes(bytes, at).map(i64::from_le_bytes)
    }
}
