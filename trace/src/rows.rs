//! The tables of a result file. A float that is undefined is NaN.

use crate::batch::row;

row! {
    /// A sweep point. The table also has a column for each swept key.
    PointRow in "points" {
        /// Its position in the sweep.
        point: u32 = "",
        /// The values of the swept keys, as a JSON list.
        parameters: String = "",
        /// The model's verdict: unloaded, partly-loaded or loaded. Empty if it has no answer.
        load: String = "",
        /// The model's aggregate throughput.
        model_throughput_mbps: f64 = "Mb/s",
        /// The model's Jain index over throughput divided by PHY rate.
        model_jain_normalized: f64 = "",
        /// The model's Jain index over throughput.
        model_jain_throughput: f64 = "",
        /// The model's Jain index over airtime.
        model_jain_airtime: f64 = "",
    }
}

impl PointRow {
    /// The values of the swept keys, or none if `parameters` is no JSON list.
    #[doc(hidden)]
    pub fn swept_values(&self) -> Vec<serde_json::Value> {
        serde_json::from_str(&self.parameters).unwrap_or_default()
    }
}

row! {
    /// The model's answer for one station at one point.
    PredictionRow in "predictions" {
        /// The point.
        point: u32 = "",
        /// The station's position in the experiment.
        station: u32 = "",
        /// Its own name.
        name: String = "",
        /// The name of its entry under `stations`.
        group: String = "",
        /// Its PHY rate.
        rate_mbps: f64 = "Mb/s",
        /// Its window under the policy.
        cw_min: u32 = "slots",
        /// Where that window stops doubling.
        cw_max: u32 = "slots",
        /// Acknowledged payload.
        throughput_mbps: f64 = "Mb/s",
        /// Its part of the channel's time.
        airtime_share: f64 = "",
        /// Channel accesses.
        attempts_per_s: f64 = "1/s",
        /// The chance that an attempt fails.
        failure_probability: f64 = "",
        /// From arrival to the end of the ACK.
        delay_ms: f64 = "ms",
        /// From the head of the queue to the end of the ACK.
        access_delay_ms: f64 = "ms",
        /// Packets that find the queue full.
        queue_drops_per_s: f64 = "1/s",
        /// Packets given up after max_attempts.
        retry_drops_per_s: f64 = "1/s",
        /// The chance that it sends in a slot.
        tau: f64 = "",
        /// How fast packets would leave if it always had one.
        service_rate_pps: f64 = "pkt/s",
        /// Its arrival rate over its service rate.
        load_ratio: f64 = "",
        /// Its own arrival rate at which that ratio is 1. Only `analyze` computes it.
        critical_rate_pps: f64 = "pkt/s",
    }
}

row! {
    /// A remark of the policy or the model about a point.
    NoteRow in "notes" {
        /// The point.
        point: u32 = "",
        /// The remark.
        text: String = "",
    }
}

row! {
    /// What the frames of a point's exchanges can be worked out from.
    ChannelRow in "channels" {
        /// The point.
        point: u32 = "",
        /// 802.11a, 802.11b or 802.11g.
        standard: String = "",
        /// 1 if DSSS and CCK frames above 1 Mb/s have the short preamble.
        short_preamble: u8 = "",
        /// The rate of every ACK and CTS, or NaN if it follows the frame answered.
        ack_rate_mbps: f64 = "Mb/s",
        /// The rate of an RTS.
        rts_rate_mbps: f64 = "Mb/s",
        /// How long a signal takes between any two nodes.
        propagation_delay_ns: u32 = "ns",
        /// The backoff slot.
        slot_ns: u32 = "ns" since 2,
        /// The gap between the frames of one exchange.
        sifs_ns: u32 = "ns" since 2,
    }
}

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
    }
}

/// Declares a row of these columns, followed by what is measured for stations and for flows alike.
macro_rules! measured_row {
    ($(#[$help:meta])* $name:ident in $table:literal $(since $since:literal)? { $($columns:tt)* }) => {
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
        /// Its window at the end of the run.
        cw_min: u32 = "slots",
        /// Where that window stops doubling.
        cw_max: u32 = "slots",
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
        /// The mean number of MPDUs in its data PPDUs.
        mpdus_per_ppdu: f64 = "",
    }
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

row! {
    /// An attempt that ended in the measured time. A run's rows are sorted by their start.
    TransmissionRow in "traces/transmissions" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The position in the experiment of the station that sends or receives it.
        station: u32 = "",
        /// From the start of the run to that of the first frame.
        start_ns: u64 = "ns",
        /// From there to the end of the last frame: the ACK, or the frame that got no answer.
        duration_ns: u32 = "ns",
        /// 0 success, 1 collision, 2 error.
        outcome: u8 = "",
        /// Which attempt of its packet it is, counted from 1.
        attempt: u16 = "",
        /// The rate of the data frame.
        rate_mbps: f32 = "Mb/s",
        /// The payload of the data frame.
        payload_bytes: u16 = "B",
        /// 1 if an RTS went first. A collision then has no data frame.
        rts: u8 = "",
        /// 0 if the station sends, and 1 if its access point sends to it.
        downlink: u8 = "" since 2,
        /// The position of its flow among those of the station.
        flow: u16 = "" since 2,
    }
}

impl TransmissionRow {
    /// The `outcome` of an acknowledged attempt.
    pub const SUCCESS: u8 = 0;
    /// The `outcome` of an attempt that overlapped another.
    pub const COLLISION: u8 = 1;
    /// The `outcome` of an attempt whose data frame was corrupted.
    pub const ERROR: u8 = 2;
}

row! {
    /// A packet that was acknowledged or dropped in the measured time. A run's rows are sorted by their end.
    PacketRow in "traces/packets" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The position in the experiment of the station that sends or receives it.
        station: u32 = "",
        /// From the start of the run to its arrival.
        arrival_ns: u64 = "ns",
        /// To the moment at which it reached the head of the queue, or found the queue full.
        head_ns: u64 = "ns",
        /// To the end of its ACK, or to its drop.
        end_ns: u64 = "ns",
        /// 0 delivered, 1 found the queue full, 2 given up after max_attempts.
        outcome: u8 = "",
        /// How many attempts it took.
        attempts: u16 = "",
        /// Its payload.
        payload_bytes: u16 = "B",
        /// 0 if the station sends, and 1 if its access point sends to it.
        downlink: u8 = "" since 2,
        /// The position of its flow among those of the station.
        flow: u16 = "" since 2,
    }
}

impl PacketRow {
    /// The `outcome` of an acknowledged packet.
    pub const DELIVERED: u8 = 0;
    /// The `outcome` of a packet that found the queue full.
    pub const QUEUE_DROP: u8 = 1;
    /// The `outcome` of a packet that ran out of attempts.
    pub const RETRY_DROP: u8 = 2;
}

row! {
    /// A station's window as the run began, and each change of it, the warm-up included.
    WindowRow in "traces/windows" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The station's position in the experiment.
        station: u32 = "",
        /// From the start of the run.
        time_ns: u64 = "ns",
        /// The window of a first attempt.
        cw_min: u32 = "slots",
        /// Where it stops doubling.
        cw_max: u32 = "slots",
    }
}
