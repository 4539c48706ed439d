//! Chunks as HDF5's filters shuffle and deflate store them: one zlib stream of a column's planes.
//!
//! Deflate's search for repeats would take longer than the simulation, and most planes gain nothing by it:
//! they are constant, or random. So each plane becomes deflate blocks of its own, by the cheapest way that suits it.

mod literals;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateFlush, Status};

use crate::Cause;
use crate::plane::{Plane, Stretch};
use literals::Literals;

/// The fastest level. Shuffling the bytes first gains far more than a higher one would.
pub(crate) const DEFLATE_LEVEL: u32 = 1;
/// Deflate with a window of 32 KiB, at its fastest level (RFC 1950).
const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// An empty block that is marked as the last.
const LAST_BLOCK: [u8; 2] = [0x03, 0x00];
const EMPTY_CHECKSUM: u32 = 1;
/// Shorter planes are not worth blocks of their own.
const LEAST_PLANE_BYTES: usize = 4096;
/// After a search in vain, a plane goes without one for so many chunks at most.
const MOST_UNSEARCHED_CHUNKS: u32 = 31;
/// How many constant planes are remembered. A process may write any number of files.
const MOST_CONSTANTS: usize = 1024;

/// What a plane's earlier chunks have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct History {
    /// The size as literals of the last one that was searched in vain. Another size means other data.
    literal_bytes: usize,
    chunks_until_search: u32,
}

/// One serves all chunks, since allocating deflate's aligned buffers again and again fragments the heap.
pub(crate) struct Compressor {
    search: Search,
    /// The blocks and the checksum of a constant plane, by its value and length.
    constants: HashMap<(u8, usize), (Vec<u8>, u32)>,
    stream: Vec<u8>,
}

struct Search {
    deflate: Deflate,
    blocks: Vec<u8>,
}

impl Search {
    /// Blocks that refer to nothing before them, and end on a whole byte.
    fn blocks_of(&mut self, bytes: &[u8]) -> Result<&[u8], Cause> {
        // The bound leaves out the empty block of a flush.
        let room = zlib_rs::compress_bound(bytes.len()) + 16;
        self.blocks.resize(room.max(self.blocks.len()), 0);
        self.deflate.reset();
        match self.deflate.compress(bytes, &mut self.blocks, DeflateFlush::SyncFlush) {
            Ok(Status::Ok) if (self.deflate.total_out() as usize) < self.blocks.len() => {
                Ok(&self.blocks[..self.deflate.total_out() as usize])
            }
            other => Err(format!("compression failed: {other:?}").into()),
        }
    }
}

impl Compressor {
    pub fn new() -> Self {
        let search = Search { deflate: Deflate::new(DEFLATE_LEVEL as i32, false, 15), blocks: Vec::new() };
        Self { search, constants: HashMap::new(), stream: Vec::new() }
    }

    /// The chunk that these equally long planes make.
    pub fn chunk(&mut self, planes: &[Plane], histories: &mut [History]) -> Result<&[u8], Cause> {
        self.stream.clear();
        self.stream.extend(ZLIB_HEADER);
        let mut checksum = EMPTY_CHECKSUM;
        if planes.iter().any(|plane| plane.whole().len() < LEAST_PLANE_BYTES) {
            let mut bytes = Vec::new();
            planes.iter().for_each(|plane| plane.whole().append_to(&mut bytes));
            self.stream.extend_from_slice(self.search.blocks_of(&bytes)?);
            checksum = adler32(checksum, &bytes);
        } else {
            for (plane, history) in planes.iter().map(Plane::whole).zip(histories) {
                let own_checksum = match plane {
                    Stretch::Repeated { value, count } => self.add_constant(value, count)?,
                    Stretch::Bytes(bytes) => self.add_varied(bytes, history)?,
                };
                checksum = adler32_combine(checksum, own_checksum, plane.len() as u64);
            }
        }
        self.stream.extend(LAST_BLOCK);
        self.stream.extend(checksum.to_be_bytes());
        Ok(&self.stream)
    }

    /// Gives the plane's checksum.
    fn add_constant(&mut self, value: u8, count: usize) -> Result<u32, Cause> {
        if self.constants.len() > MOST_CONSTANTS {
            self.constants.clear();
        }
        let (blocks, checksum) = match self.constants.entry((value, count)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let bytes = vec![value; count];
                new.insert((self.search.blocks_of(&bytes)?.to_vec(), adler32(EMPTY_CHECKSUM, &bytes)))
            }
        };
        self.stream.extend_from_slice(blocks);
        Ok(*checksum)
    }

    /// Gives the plane's checksum.
    fn add_varied(&mut self, bytes: &[u8], history: &mut History) -> Result<u32, Cause> {
        let is_as_before = |literals: &Literals| {
            literals.expected_bytes.abs_diff(history.literal_bytes) <= history.literal_bytes / 8
        };
        match (history.chunks_until_search > 0).then(|| Literals::of(bytes)).filter(is_as_before) {
            Some(literals) => {
                history.chunks_until_search -= 1;
                literals.append_to(&mut self.stream);
            }
            None => *history = self.add_searched(bytes)?,
        }
        Ok(adler32(EMPTY_CHECKSUM, bytes))
    }

    /// Tries both ways, and adds the shorter.
    fn add_searched(&mut self, bytes: &[u8]) -> Result<History, Cause> {
        let blocks = self.search.blocks_of(bytes)?;
        // A search that saves less than a third finds few and short repeats, which is when it is slowest.
        let is_in_vain = |literal_bytes: usize| 2 * literal_bytes < 3 * blocks.len();
        // A literal takes a bit at least.
        let literals = is_in_vain(bytes.len() / 8).then(|| Literals::of(bytes));
        match &literals {
            Some(literals) if literals.expected_bytes < blocks.len() => literals.append_to(&mut self.stream),
            _ => self.stream.extend_from_slice(blocks),
        }
        Ok(match literals.map(|literals| literals.expected_bytes) {
            Some(literal_bytes) if is_in_vain(literal_bytes) => {
                History { literal_bytes, chunks_until_search: MOST_UNSEARCHED_CHUNKS }
            }
            _ => History::default(),
        })
    }
}

#[cfg(test)]
mod tests;
