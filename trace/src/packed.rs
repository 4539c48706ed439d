//! A trace's rows between the run that makes them and the writer.
//!
//! Packed rows are their count, and then the planes of all columns but the first. Each is either
//! [`REPEATED`] and its one value, or [`VARIED`] and its bytes.

use std::marker::PhantomData;

use crate::Row;
use crate::plane::Stretch;

/// Room for the cells of a row.
const LINE_BYTES: usize = 64;
/// The lines are read once for each plane that varies, so they should stay in the processor's first cache.
const MOST_ROWS: usize = 256;
/// The first column, `run`, is left to the writer.
const KEY_BYTES: usize = size_of::<u32>();
const REPEATED: u8 = 0;
const VARIED: u8 = 1;

/// Collects the latest rows of a trace.
pub struct Packer<R> {
    lines: Vec<[u8; LINE_BYTES]>,
    row: PhantomData<fn(R)>,
}

impl<R> Default for Packer<R> {
    fn default() -> Self {
        Self { lines: Vec::new(), row: PhantomData }
    }
}

impl<R: Row> Packer<R> {
    const ROW_BYTES: usize = {
        let (mut bytes, mut column) = (0, 0);
        while column < R::COLUMNS.len() {
            bytes += R::COLUMNS[column].kind.width().expect("a trace has no text");
            column += 1;
        }
        assert!(bytes <= LINE_BYTES);
        bytes
    };

    /// Adds a row.
    #[inline(always)]
    pub fn push(&mut self, row: &R) {
        row.fill(&mut self.lines.push_mut([0; LINE_BYTES])[..Self::ROW_BYTES]);
    }

    /// Whether it holds no row.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// The size of its rows before they are packed.
    pub fn cell_bytes(&self) -> usize {
        self.lines.len() * (Self::ROW_BYTES - KEY_BYTES)
    }

    /// Whether it is time for [`Self::drain_into`].
    #[inline]
    pub fn is_full(&self) -> bool {
        self.lines.len() >= MOST_ROWS
    }

    /// Moves its rows to the end of `bytes`, in the form that [`Writer::trace`](crate::Writer::trace) takes.
    pub fn drain_into(&mut self, bytes: &mut Vec<u8>) {
        pack(&self.lines, Self::ROW_BYTES, bytes);
        self.lines.clear();
    }
}

/// Not generic, so that it is optimised with this crate in a build that leaves the caller unoptimised.
fn pack(lines: &[[u8; LINE_BYTES]], row_bytes: usize, bytes: &mut Vec<u8>) {
    let words = |line: &[u8; LINE_BYTES]| -> [u128; LINE_BYTES / 16] {
        std::array::from_fn(|word| u128::from_le_bytes(line.as_chunks().0[word]))
    };
    let first = lines.first().unwrap_or(&[0; LINE_BYTES]);
    let (first_words, mut changed) = (words(first), [0; LINE_BYTES / 16]);
    for line in lines.iter().map(words) {
        (0..changed.len()).for_each(|word| changed[word] |= line[word] ^ first_words[word]);
    }
    let changed = changed.map(u128::to_le_bytes);
    bytes.extend((lines.len() as u32).to_le_bytes());
    for at in KEY_BYTES..row_bytes.min(LINE_BYTES) {
        if changed.as_flattened()[at] == 0 {
            bytes.extend([REPEATED, first[at]]);
        } else {
            bytes.push(VARIED);
            bytes.extend(lines.iter().map(|line| line[at]));
        }
    }
}

/// The planes of what [`Packer::drain_into`] gave, with `key` as the first column.
pub(crate) fn unpack(key: u32, bytes: &[u8]) -> Option<Vec<Stretch<'_>>> {
    let (count, mut rest) = bytes.split_first_chunk()?;
    let (count, mut planes) = (u32::from_le_bytes(*count) as usize, Vec::with_capacity(LINE_BYTES));
    planes.extend(key.to_le_bytes().map(|value| Stretch::Repeated { value, count }));
    while let Some(&form) = rest.split_off_first() {
        planes.push(match form {
            REPEATED => Stretch::Repeated { value: *rest.split_off_first()?, count },
            _ => Stretch::Bytes(rest.split_off(..count)?),
        });
    }
    Some(planes)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use airfair_experiment::Trace;
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;
    use crate::{FORMAT_VERSION, Header, MpduRow, Reader, RunRecord, Staged, Writer};

    /// One is empty, one ends with a chunk, and one crosses two.
    const RUNS: [usize; 5] = [3, 0, 32_765, 70_000, 1];

    fn row(run: u32, at: usize) -> MpduRow {
        let noise = xxh3_64(&at.to_le_bytes());
        let (station, start_ns, lost) = (noise as u32 % 10, at as u64 * 1_000_003, (at == 40_000).into());
        MpduRow { run, station, start_ns, flow: 0, sequence: at as u16, payload_bytes: 1500, repeat: 1, lost }
    }

    fn write(path: &Path, mut add_trace: impl FnMut(&mut Writer, u32, usize)) {
        let header = Header { format: FORMAT_VERSION, traces: vec![Trace::Mpdus], ..Header::default() };
        let mut writer = Writer::create(path, Staged::new(path).unwrap(), &header).unwrap();
        for (run, rows) in (0..).zip(RUNS) {
            add_trace(&mut writer, run, rows);
            writer.run(RunRecord::default()).unwrap();
        }
        writer.finish().unwrap().rename().unwrap();
    }

    #[test]
    fn packed_rows_read_back_and_a_copy_of_them_has_the_same_bytes() {
        let folder = tempfile::tempdir().unwrap();
        let [packed, copied] = ["packed", "copied"].map(|name| folder.path().join(name));
        write(&packed, |writer, _, rows| {
            let mut packer = Packer::default();
            for at in 0..rows {
                packer.push(&row(0, at));
                if packer.is_full() || at + 1 == rows {
                    let mut bytes = Vec::new();
                    packer.drain_into(&mut bytes);
                    writer.trace(Trace::Mpdus, &bytes).unwrap();
                }
            }
        });
        let mut reader = Reader::open(&packed).unwrap();
        write(&copied, |writer, run, rows| {
            let mut read = Vec::new();
            while let Some(batch) = reader.next_of_trace(Trace::Mpdus, run).unwrap() {
                read.extend(batch.rows::<MpduRow>());
                writer.copy_trace(Trace::Mpdus, batch).unwrap();
            }
            assert!(read.into_iter().eq((0..rows).map(|at| row(run, at))));
        });
        assert!(std::fs::read(packed).unwrap() == std::fs::read(copied).unwrap());
    }

    #[test]
    fn a_plane_that_does_not_vary_takes_two_bytes() {
        let (mut packer, mut bytes) = (Packer::default(), Vec::new());
        (0..100).for_each(|station| packer.push(&MpduRow { station, ..row(0, 5) }));
        packer.drain_into(&mut bytes);
        assert_eq!(bytes.len(), 4 + (1 + 100) + 19 * 2);
        assert!(unpack(0, &bytes).is_some() && unpack(0, &bytes[..50]).is_none());
    }
}
