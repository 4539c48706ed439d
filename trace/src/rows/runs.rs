//! The tables with rows for each run.

use crate::batch::row;

row! {
    /// One replication of one point.
    RunRow in "runs" {
        /// The point.
        point: u32 = "",
        /// The replication, counted from 0.
        replication: u32 = "",
        /// The time before measuring began.
        warmup_s: f64 = "s",
        /// The measured time.
        duration_s: f64 = "s",
        /// Acknowledged payload, over all stations.
        throughput_mbps: f64 = "Mb/s",
        /// Jain's index over throughput divided by PHY rate.
        jain_normalized: f64 = "",
        /// Jain's index over throughput.
        jain_throughput: f64 = "",
        /// Jain's index over airtime.
        jain_airtime: f64 = "",
        /// The part of the time with no exchange under way.
        idle_share: f64 = "",
        /// The part with the payload of acknowledged frames.
        payload_share: f64 = "",
        /// The part with the rest of their exchanges.
        overhead_share: f64 = "",
        /// The part with overlapping frames.
        collision_share: f64 = "",
        /// The part with exchanges whose data frame was corrupted.
        error_share: f64 = "",
        /// The geometric mean of the flows' throughputs, by their weights.
        geometric_mean_mbps: f64 = "Mb/s" since 2,
        /// The part of the time with no exchange of a cell's own, in which its senders sense one of another cell.
        other_cells_share: f64 = "" since 3,
    }
}

/// Declares a row of these columns, followed by what is measured for stations and for flows alike, and by later ones.
macro_rules! measured_row {
    ($(#[$help:meta])* $name:ident in $table:literal $(since $since:literal)? { $($columns:tt)* } $(and { $($later:tt)* })?) => {
        row! {
            $(#[$help])*
            $name in $table $(since $since)? {
                $($columns)*
                /// Acknowledged payload.
                throughput_mbps: f64 = "Mb/s",
                /// Its part of the channel's time. Colliders share a collision by the lengths of their frames.
                airtime_share: f64 = "",
                /// Channel accesses.
                attempts_per_s: f64 = "1/s",
                /// The part of its attempts that failed.
                failure_probability: f64 = "",
                /// The mean from arrival to the end of the ACK. A saturated source has none.
                delay_ms: f64 = "ms",
                /// The 99th percentile of that delay.
                delay_p99_ms: f64 = "ms",
                /// The mean from the head of the queue to the end of the ACK.
                access_delay_ms: f64 = "ms",
                /// Packets that found the queue full.
                queue_drops_per_s: f64 = "1/s",
                /// Packets given up after max_attempts.
                retry_drops_per_s: f64 = "1/s",
                /// Packets offered, those that found the queue full included.
                arrived: u64 = "packets",
                /// Packets acknowledged.
                delivered: u64 = "packets",
                /// Their payload.
                delivered_bytes: u64 = "B",
                /// Packets that found the queue full.
                queue_drops: u64 = "packets",
                /// Packets given up after max_attempts.
                retry_drops: u64 = "packets",
                /// Packets in the queue as measuring began.
                queued_at_start: u32 = "packets",
                /// Packets in the queue at the end.
                queued_at_end: u32 = "packets",
                /// Channel accesses that ended in the measured time.
                attempts: u64 = "attempts",
                /// Those that overlapped another.
                collisions: u64 = "attempts",
                /// Those whose data frame was corrupted.
                errors: u64 = "attempts",
                /// Its part of the time in which the channel was busy.
                airtime_ns: u64 = "ns",
                /// The mean number of data frames in a transmission.
                mpdus_per_ppdu: f64 = "" since 2,
                /// Attempts whose RTS got no answer.
                unanswered_rts: u64 = "attempts" since 2,
                /// The data frames of the other attempts.
                mpdus: u64 = "frames" since 2,
                /// Those that did not reach their receiver.
                lost_mpdus: u64 = "frames" since 2,
                /// BlockAckReq frames, which are no attempts.
                block_ack_requests: u64 = "frames" since 2,
                /// The collisions with a sender that had not started in the same slot, or could not be heard.
                hidden_collisions: u64 = "attempts" since 2,
                /// The errors in which the receiver answered, and its answer was lost.
                lost_answers: u64 = "attempts" since 2,
                /// The part of its attempts that failed since a node that it hears started in the same slot.
                same_slot_probability: f64 = "" since 2,
                /// The part that some other transmission spoilt.
                hidden_probability: f64 = "" since 2,
                /// The part that would have failed even alone.
                weak_signal_probability: f64 = "" since 2,
                /// The part whose answer was lost.
                lost_answer_probability: f64 = "" since 2,
                $($($later)*)?
            }
        }
    };
}

measured_row! {
    /// One station in one run, with its flows both ways, over the measured time.
    StationRow in "stations" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The station's position in the experiment.
        station: u32 = "",
        /// Its own name.
        name: String = "",
        /// The name of its entry under `stations`.
        group: String = "",
        /// Its PHY rate. With rate control, the mean over the time that its attempts' payload took.
        rate_mbps: f64 = "Mb/s",
        /// The window of its flows at the end of the run. Upward flows count first, and then best effort.
        cw_min: u32 = "slots",
        /// Where that window stops doubling.
        cw_max: u32 = "slots",
    } and {
        /// The position of its access point among the access points.
        access_point: u32 = "" since 2,
        /// In space: where it stands.
        x_m: f64 = "m" since 2,
        /// The other coordinate.
        y_m: f64 = "m" since 2,
        /// In space: the SNR in 20 MHz at which its access point hears it.
        snr_db: f64 = "dB" since 2,
        /// The highest value that one of its flows has in the column of this name.
        starved: u8 = "" since 3,
    }
}

measured_row! {
    /// One flow of a station that has the key `flows`, in one run, over the measured time.
    FlowRow in "flows" since 2 {
        /// The run's row in /runs.
        run: u32 = "",
        /// The station's position in the experiment.
        station: u32 = "",
        /// The flow's position among those of the station.
        flow: u32 = "",
        /// Its name.
        name: String = "",
        /// up or down.
        direction: String = "",
        /// Its access category.
        category: String = "",
        /// The window of its sender at the end of the run.
        cw_min: u32 = "slots",
        /// Where that window stops doubling.
        cw_max: u32 = "slots",
    } and {
        /// If it had packets and delivered none, why: 1 unknown, 2 unanswered, 3 blocked, 4 outranked, 5 captured TXOPs.
        starved: u8 = "" since 3,
    }
}

row! {
    /// An access point in space with its stations, in one run, over the measured time.
    CellRow in "access_points" since 2 {
        /// The run's row in /runs.
        run: u32 = "",
        /// Its position among the access points.
        access_point: u32 = "",
        /// Its own name.
        name: String = "",
        /// Its channel number.
        channel: u16 = "",
        /// Where it stands.
        x_m: f64 = "m",
        /// The other coordinate.
        y_m: f64 = "m",
        /// How many stations have joined it.
        stations: u32 = "",
        /// Delivered payload, over those.
        throughput_mbps: f64 = "Mb/s",
        /// Jain's index over their throughputs.
        jain_throughput: f64 = "",
        /// The part of the time in which an exchange of the cell was on the air.
        busy_share: f64 = "",
        /// The part of the cell's attempts that failed.
        failure_probability: f64 = "",
        /// The part of the time without an exchange of its own, in which its senders sensed one of another cell.
        other_cells_share: f64 = "" since 3,
    }
}

row! {
    /// Two senders of which one cannot sense the other although its receiver can, in a point's first replication.
    HiddenPairRow in "hidden_pairs" since 2 {
        /// The run's row in /runs.
        run: u32 = "",
        /// A station's position in the experiment, or -1 for the first access point, -2 for the second and so on.
        one: i32 = "",
        /// The same for the other.
        other: i32 = "",
    }
}

/// The value that stands for a node in a column of stations: a station's position, or from -1 down an access point's.
pub fn node_number(node: u32, stations: usize) -> i32 {
    if (node as usize) < stations { node as i32 } else { stations as i32 - 1 - node as i32 }
}

impl HiddenPairRow {
    /// The most rows of one run.
    pub const MOST: usize = 10_000;
}

row! {
    /// A value that a plugin recorded.
    MetricRow in "metrics" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The station's position in the experiment, or -1 for the whole network.
        station: i32 = "",
        /// What the plugin calls the value.
        metric: String = "",
        /// The value.
        value: f64 = "",
    }
}

impl MetricRow {
    /// The longest name of a metric.
    pub const MOST_NAME_BYTES: usize = 100;
}

row! {
    /// A run that failed, and so has no row in /runs.
    FailureRow in "failures" {
        /// The point.
        point: u32 = "",
        /// The replication, counted from 0.
        replication: u32 = "",
        /// What went wrong.
        message: String = "",
        /// The command that repeats the run.
        command: String = "",
    }
}
