//! The packets of a replay file, whatever its format.

use airfair_core::{Duration, Finding};

use crate::MAX_PAYLOAD_BYTES;

/// A packet takes 16 bytes.
const MOST_PACKETS: usize = 100_000_000;

/// Why a file cannot be read.
#[derive(Debug)]
pub(super) struct Fault {
    pub line: Option<u64>,
    /// The option that is to blame.
    pub key: &'static str,
    pub cause: String,
}

impl Fault {
    pub fn of_key(key: &'static str, cause: String) -> Self {
        Self { line: None, key, cause }
    }

    pub fn in_file(&self, file: &str) -> String {
        match self.line {
            Some(line) => format!("{file}:{line}: {}", self.cause),
            None => format!("{file}: {}", self.cause),
        }
    }
}

impl<E: ToString> From<E> for Fault {
    fn from(cause: E) -> Self {
        Self::of_key("file", cause.to_string())
    }
}

/// A number with its noun, such as `1 frame` or `2 frames`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Packets in the order of their times.
#[derive(Debug, Default)]
pub(super) struct Recording {
    pub packets: Vec<(Duration, u32)>,
    pub mean_bytes: f64,
    pub largest_bytes: u32,
    /// Where the times and sizes were taken from.
    method: String,
    /// What the file has to choose from.
    pub choices: Vec<String>,
    warnings: Vec<String>,
}

impl Recording {
    pub fn last_time(&self) -> Duration {
        self.packets.last().map_or(Duration::ZERO, |(at, _)| *at)
    }

    pub fn count_before(&self, moment: Duration) -> u64 {
        self.packets.partition_point(|(at, _)| *at < moment) as u64
    }

    /// What the user should know about how the file was read.
    pub fn findings(&self, file: &str) -> impl Iterator<Item = Finding> {
        let (count, first, last) = (self.packets.len(), self.packets[0].0, self.last_time());
        let reading = format!(
            "{file}: {} over {}, from {first} to {last}, of {:.0} B on average; {}",
            counted(count as u64, "packet"),
            last - first,
            self.mean_bytes,
            self.method
        );
        let warnings =
            self.warnings.iter().map(move |warning| Finding::Warning(format!("{file}: {warning}")));
        let choices = self.choices.iter().map(move |choices| Finding::Reading(format!("{file}: {choices}")));
        warnings.chain([Finding::Reading(reading)]).chain(choices)
    }
}

/// Takes packets in the order of the file.
#[derive(Default)]
pub(super) struct Recorder {
    split: Option<u32>,
    /// In nanoseconds. The others count from it, so that dates fit into 64 bits.
    first_time: Option<i128>,
    earliest: i64,
    packets: Vec<(i64, u32)>,
    has_split: bool,
    /// How many came earlier than the one before them, and by how many nanoseconds at most.
    early: (u64, u64),
    pub warnings: Vec<String>,
}

impl Recorder {
    pub fn new(split: Option<u32>) -> Self {
        Self { split, ..Self::default() }
    }

    /// The earliest time so far, in nanoseconds.
    pub fn earliest(&self) -> Option<i128> {
        Some(self.first_time? + i128::from(self.earliest))
    }

    /// Takes in a time, with or without a packet to play. Gives it as it counts from the first.
    pub fn note_time(&mut self, nanos: i128) -> Result<i64, String> {
        let at = i64::try_from(nanos - *self.first_time.get_or_insert(nanos)).ok();
        let at =
            at.filter(|at| at.unsigned_abs() < 1 << 60).ok_or("this time is decades away from the first")?;
        self.earliest = self.earliest.min(at);
        Ok(at)
    }

    /// Takes the bytes of several packets whose own sizes are unknown. Without `split` they make the fewest
    /// equal packets that 802.11 can carry.
    pub fn push_lump(&mut self, nanos: i128, bytes: u32) -> Result<(), String> {
        let count = if self.split.is_some() { 1 } else { bytes.div_ceil(MAX_PAYLOAD_BYTES) };
        (0..count).try_for_each(|number| self.push(nanos, bytes / count + u32::from(number < bytes % count)))
    }

    pub fn push(&mut self, nanos: i128, bytes: u32) -> Result<(), String> {
        let at = self.note_time(nanos)?;
        let piece = match (bytes, self.split) {
            (0, _) => return Err("802.11 cannot carry a payload of 0 B: remove the row".into()),
            (_, Some(split)) => split,
            (..=MAX_PAYLOAD_BYTES, None) => bytes,
            (_, None) => {
                return Err(format!(
                    "802.11 cannot carry a payload of {bytes} B, but at most {MAX_PAYLOAD_BYTES} B: add \
                     `split: 1500 B`, which cuts it into packets"
                ));
            }
        };
        if self.packets.len() + bytes.div_ceil(piece) as usize > MOST_PACKETS {
            return Err(format!("the file is over the limit of {MOST_PACKETS} packets: shorten it"));
        }
        if let Some(&(before, _)) = self.packets.last().filter(|(before, _)| at < *before) {
            self.early = (self.early.0 + 1, self.early.1.max(before.abs_diff(at)));
        }
        self.has_split |= bytes > piece;
        self.packets.extend((0..bytes).step_by(piece as usize).map(|done| (at, piece.min(bytes - done))));
        Ok(())
    }

    /// `zero` is the time in the file, in nanoseconds, at which the replay begins. No packet is before it.
    ///
    /// `if_unsorted` is the advice for times that go back.
    pub fn finish(mut self, zero: i128, mut method: String, if_unsorted: &str) -> Recording {
        if let (count @ 1.., nanos) = self.early {
            self.packets.sort_by_key(|(at, _)| *at);
            self.warnings.push(format!(
                "the times go back {}, by up to {}, so the packets were sorted. {if_unsorted}",
                if count == 1 { "once".to_owned() } else { format!("{count} times") },
                Duration::from_nanos(nanos)
            ));
        }
        match self.split {
            Some(split) if self.has_split => method += &format!(", cut at {split} B"),
            Some(split) => {
                self.warnings.push(format!("`split` has no effect, since no size is above {split} B"))
            }
            None => {}
        }
        let shift = self.first_time.unwrap_or_default() - zero;
        let since_zero = |(at, bytes)| (Duration::from_nanos((i128::from(at) + shift) as u64), bytes);
        let packets: Vec<(Duration, u32)> = self.packets.into_iter().map(since_zero).collect();
        let sizes = || packets.iter().map(|(_, bytes)| *bytes);
        Recording {
            mean_bytes: sizes().map(f64::from).sum::<f64>() / packets.len() as f64,
            largest_bytes: sizes().max().unwrap_or(0),
            packets,
            method,
            choices: Vec::new(),
            warnings: self.warnings,
        }
    }
}
