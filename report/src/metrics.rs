//! The measured quantities, under the names that they have in JSON.

use airfair_trace::{CellRow, FlowRow, RunRow, StationRow};
use serde::Serialize;

use crate::{Estimate, PointSummary, Sample};

/// Declares estimates, each with the column of the rows that it is the mean of.
macro_rules! estimates {
    ($(#[$help:meta])* $name:ident of $($row:ident),+ { $($(#[$field_help:meta])* $field:ident = $column:ident,)* }) => {
        $(#[$help])*
        #[derive(Debug, Clone, Copy, PartialEq, Serialize)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_help])* pub $field: Estimate,)*
        }

        impl $name {
            pub(crate) const COUNT: usize = [$(stringify!($field)),*].len();

            /// The names of the columns that it sums up.
            pub(crate) const COLUMNS: [&str; Self::COUNT] = [$(stringify!($column)),*];

            /// Their names in JSON.
            pub(crate) const FIELDS: [&str; Self::COUNT] = [$(stringify!($field)),*];

            pub(crate) fn values(row: &impl Samples<Self, { Self::COUNT }>) -> [f64; Self::COUNT] {
                row.values()
            }

            /// In the order of those.
            pub(crate) fn estimates(&self) -> [Estimate; Self::COUNT] {
                [$(self.$field),*]
            }

            pub(crate) fn from_estimates([$($field),*]: [Estimate; Self::COUNT]) -> Self {
                Self { $($field),* }
            }

            pub(crate) fn from_samples(samples: &[Sample; Self::COUNT]) -> Self {
                Self::from_estimates(samples.map(|sample| sample.estimate()))
            }
        }

        estimates!(@from $name [$($column),*] $($row),+);
    };
    (@from $name:ident $columns:tt $($row:ident),+) => {
        $(estimates!(@row $name $columns $row);)+
    };
    (@row $name:ident [$($column:ident),*] $row:ident) => {
        impl Samples<$name, { $name::COUNT }> for $row {
            fn values(&self) -> [f64; $name::COUNT] {
                [$(self.$column),*]
            }
        }
    };
}

/// A row that holds one value of each of the estimates `E`.
pub(crate) trait Samples<E, const N: usize> {
    fn values(&self) -> [f64; N];
}

estimates! {
    /// The results of a whole network.
    NetworkMetrics of RunRow {
        /// Acknowledged payload, over all stations.
        throughput_mbps = throughput_mbps,
        /// Jain's index over throughput divided by PHY rate, as in the paper.
        jain_normalized = jain_normalized,
        /// Jain's index over throughput.
        jain_throughput = jain_throughput,
        /// Jain's index over airtime.
        jain_airtime = jain_airtime,
        /// The geometric mean of the flows' throughputs by their weights, which PF maximises.
        geometric_mean_mbps = geometric_mean_mbps,
    }
}

estimates! {
    /// What the channel's time is spent on. The parts add up to 1.
    ChannelShares of RunRow {
        /// No exchange is under way: DIFS, EIFS, timeouts, backoff, or nothing to send.
        idle = idle_share,
        /// The payload bits of acknowledged frames.
        payload = payload_share,
        /// The rest of their exchanges: preambles, headers, SIFS and control frames.
        overhead = overhead_share,
        /// Overlapping frames.
        collisions = collision_share,
        /// Exchanges whose data frame was corrupted.
        errors = error_share,
        /// In space: no exchange of the cell is under way, and one of its senders senses that of another cell.
        other_cells = other_cells_share,
    }
}

impl ChannelShares {
    pub(crate) const NAMES: [&str; Self::COUNT] =
        ["payload", "overhead", "collisions", "errors", "idle", "other cells"];

    /// In the order of [`Self::NAMES`].
    pub(crate) fn means(&self) -> [f64; Self::COUNT] {
        [self.payload, self.overhead, self.collisions, self.errors, self.idle, self.other_cells]
            .map(|share| share.mean)
    }

    /// Those of the names that some points have a use for: the last only with several cells.
    pub(crate) fn names_for<'a>(
        mut points: impl Iterator<Item = &'a PointSummary>,
    ) -> &'static [&'static str] {
        let is_alone =
            points.all(|point| point.access_points.len() < 2 || point.channel_time.other_cells.mean.is_nan());
        &Self::NAMES[..Self::COUNT - usize::from(is_alone)]
    }
}

estimates! {
    /// The results of one station, or of one flow.
    StationMetrics of StationRow, FlowRow {
        /// Acknowledged payload.
        throughput_mbps = throughput_mbps,
        /// Its part of the channel's time.
        airtime_share = airtime_share,
        /// Channel accesses.
        attempts_per_s = attempts_per_s,
        /// The part of its attempts that failed.
        failure_probability = failure_probability,
        /// From arrival to the end of the ACK. A saturated source has none.
        delay_ms = delay_ms,
        /// The 99th percentile of that delay.
        delay_p99_ms = delay_p99_ms,
        /// From the head of the queue to the end of the ACK.
        access_delay_ms = access_delay_ms,
        /// Packets that found the queue full.
        queue_drops_per_s = queue_drops_per_s,
        /// Packets given up after `max_attempts`.
        retry_drops_per_s = retry_drops_per_s,
        /// The mean number of data frames in a transmission.
        mpdus_per_ppdu = mpdus_per_ppdu,
        /// The part of its attempts that failed since a node that it hears started in the same slot.
        same_slot_probability = same_slot_probability,
        /// The part that some other transmission spoilt.
        hidden_probability = hidden_probability,
        /// The part that would have failed even alone.
        weak_signal_probability = weak_signal_probability,
        /// The part whose answer was lost.
        lost_answer_probability = lost_answer_probability,
    }
}

impl StationMetrics {
    pub(crate) const CAUSES: [&str; 4] = ["same slot", "hidden", "weak signal", "lost answer"];

    /// The parts of its attempts that failed for each of those.
    pub(crate) fn failures(&self) -> [f64; 4] {
        [
            self.same_slot_probability,
            self.hidden_probability,
            self.weak_signal_probability,
            self.lost_answer_probability,
        ]
        .map(|part| part.mean)
    }
}

estimates! {
    /// The results of an access point in space with its stations.
    CellMetrics of CellRow {
        /// Delivered payload.
        throughput_mbps = throughput_mbps,
        /// Jain's index over the stations' throughputs.
        jain_throughput = jain_throughput,
        /// The part of the time in which an exchange of the cell was on the air.
        busy_share = busy_share,
        /// The part of the cell's attempts that failed.
        failure_probability = failure_probability,
        /// The part of the time without an exchange of its own, in which its senders sensed one of another cell.
        other_cells_share = other_cells_share,
    }
}
