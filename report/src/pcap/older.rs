//! The columns that the transmissions of earlier formats lack, as they follow from the others.

use std::collections::HashMap;

use airfair_mac::{Rules, Step};
use airfair_trace::TransmissionRow;

use super::{Lane, lane_of, sends_data};

/// Completes the rows of one run, in their order.
pub(super) struct OlderRows<'a> {
    rules: &'a Rules,
    /// The last attempt in each lane, and whether its frame has been on the air.
    last: HashMap<Lane, (TransmissionRow, bool)>,
}

impl<'a> OlderRows<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        Self { rules, last: HashMap::new() }
    }

    /// The rows tell what they lack, and not the file, since `merge` writes old shards in the newest format.
    pub fn completed(&mut self, row: TransmissionRow) -> TransmissionRow {
        let row = if row.psdu_bytes == 0 { self.with_frames(row) } else { row };
        if row.airing == 0 && row.kind == TransmissionRow::DATA { self.with_number(row) } else { row }
    }

    fn with_frames(&self, row: TransmissionRow) -> TransmissionRow {
        let last_step = match row.outcome {
            TransmissionRow::SUCCESS => Step::Answer,
            TransmissionRow::COLLISION if row.rts == 1 => Step::Rts,
            _ => Step::Data,
        };
        let (psdu_bytes, lost_mpdus) =
            (row.payload_bytes + self.rules.header_bytes(), (last_step == Step::Data).into());
        TransmissionRow { mpdus: 1, lost_mpdus, psdu_bytes, last_frame: last_step as u8, ..row }
    }

    /// Internal collisions count as attempts and have no row, so a new packet's first row can have any `attempt`.
    fn with_number(&mut self, row: TransmissionRow) -> TransmissionRow {
        let goes_on_from = |last: &TransmissionRow| {
            last.outcome != TransmissionRow::SUCCESS
                && last.attempt < row.attempt
                && (last.flow, last.payload_bytes) == (row.flow, row.payload_bytes)
        };
        let (sequence, is_repeat) = match self.last.get(&lane_of(&row)) {
            Some((last, was_sent)) if goes_on_from(last) => (last.sequence, *was_sent),
            Some((last, _)) => ((last.sequence + 1) % 4096, false),
            // The trace may begin in the middle of a packet's attempts.
            None => (0, row.attempt > 1 && row.rts == 0 && !self.rules.qos),
        };
        let row = TransmissionRow { sequence, airing: TransmissionRow::airing_of(is_repeat), ..row };
        self.last.insert(lane_of(&row), (row.clone(), is_repeat || sends_data(&row)));
        row
    }
}
