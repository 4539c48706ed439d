//! The tables with rows for each point.

use airfair_phy::Standard;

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
        /// The model's geometric mean of the flows' throughputs, by their weights.
        model_geometric_mean_mbps: f64 = "Mb/s" since 2,
        /// 1 if the model can be over 5% off for such a network, or does not cover it.
        model_rough: u8 = "" since 2,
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

impl NoteRow {
    /// How the one stored note begins that is about results, and not about the model or the policy.
    pub const IMPRECISE: &str = "The target precision was not reached";
}

impl ChannelRow {
    /// The standard that it names.
    pub fn standard(&self) -> Option<Standard> {
        Standard::ALL.into_iter().find(|known| known.to_string() == self.standard)
    }
}

row! {
    /// What the frames of a point's exchanges can be worked out from.
    ChannelRow in "channels" {
        /// The point.
        point: u32 = "",
        /// Such as 802.11b.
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
        /// The width of the channel.
        width_mhz: u16 = "MHz" since 2,
        /// The gap before each OFDM symbol.
        guard_interval_ns: u16 = "ns" since 2,
        /// 1 if nodes contend by EDCA.
        qos: u8 = "" since 2,
        /// The frames that a BlockAck covers.
        block_ack_window: u16 = "frames" since 2,
        /// The name of the first access point.
        access_point_name: String = "" since 3,
    }
}
