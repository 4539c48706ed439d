//! Which frames end in a checksum, and whether a wrong one means a corrupt frame.
//!
//! A capture may not say that it has checksums. And those of a simulator, an anonymiser or a driver that decrypts
//! are all wrong. One right checksum settles either doubt, since it is no accident.

use std::collections::HashSet;

use super::frame::{Ending, Frame};

/// What the frames so far have shown.
#[derive(Default)]
pub(super) struct Checksums {
    is_any_right: bool,
    /// The interfaces whose frames have one, although the capture does not say so.
    unannounced: HashSet<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Intact,
    /// The capture says that it is corrupt.
    Flagged,
    /// Its checksum is wrong, where others are right.
    Failed,
    /// Its checksum is wrong, like all others.
    Doubtful,
}

impl Checksums {
    pub fn learn_from(&mut self, frame: &Frame) {
        if frame.ending == Ending::Right && frame.has_checksum != Some(false) {
            self.is_any_right = true;
            self.unannounced.extend(frame.has_checksum.is_none().then_some(frame.interface));
        }
    }

    pub fn is_in(&self, frame: &Frame) -> bool {
        frame.has_checksum.unwrap_or_else(|| self.unannounced.contains(&frame.interface))
    }

    pub fn verdict(&self, frame: &Frame) -> Verdict {
        match frame.ending {
            _ if frame.is_flagged => Verdict::Flagged,
            _ if !self.is_in(frame) => Verdict::Intact,
            Ending::Wrong | Ending::Blank if self.is_any_right => Verdict::Failed,
            Ending::Wrong => Verdict::Doubtful,
            _ => Verdict::Intact,
        }
    }
}
