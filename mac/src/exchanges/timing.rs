//! The network's rules, and the frames that one attempt consists of.

use airfair_core::Duration;
use airfair_phy::{ACK_BYTES, MAC_OVERHEAD_BYTES, Phy, RTS_BYTES, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How long a station waits after hearing part of a collision while it was not sending.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AfterCollision {
    /// DIFS, since it detected no preamble.
    #[default]
    Difs,
    /// EIFS, since it detected a frame and could not decode it.
    Eifs,
}

/// How long bystanders wait after a data frame that its receiver lost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AfterError {
    /// They decoded it, and leave room for its ACK.
    #[default]
    Nav,
    /// They lost it too, and wait EIFS.
    Eifs,
}

/// What all stations on a channel agree on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rules {
    /// The physical layer.
    pub phy: Phy,
    /// An RTS goes before each data frame of more bytes than this.
    pub rts_threshold: Option<u32>,
    /// How long a sender waits for an ACK or CTS, if not SIFS + slot + PLCP.
    pub ack_timeout: Option<Duration>,
    /// The wait after a collision.
    pub after_collision: AfterCollision,
    /// The wait after a corrupted frame.
    pub after_error: AfterError,
}

/// The timing of one attempt. Each span counts from the attempt's start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Exchange {
    /// The rate of the data frame.
    pub rate: Rate,
    /// The payload of the data frame.
    pub payload_bytes: u32,
    /// Whether an RTS and a CTS go first.
    pub uses_rts: bool,
    /// How long the payload's bits take.
    pub payload_time: Duration,
    /// The end of the first frame, the only one that can collide.
    pub first_frame_end: Duration,
    /// When the sender gives up on an answer to the first frame.
    pub collision_timeout: Duration,
    /// The start of the CTS, if there is one.
    pub cts_start: Duration,
    /// The start of the data frame.
    pub data_start: Duration,
    /// The end of the data frame.
    pub data_end: Duration,
    /// When the sender gives up on the ACK.
    pub error_timeout: Duration,
    /// The start of the ACK.
    pub ack_start: Duration,
    /// The end of the ACK, at the receiver. This is what the frames before it reserve.
    pub reserved: Duration,
    /// The end of the ACK, at the sender.
    pub success_end: Duration,
}

impl Rules {
    /// Basic access with the defaults of a physical layer.
    pub fn new(phy: Phy) -> Self {
        Self {
            phy,
            rts_threshold: None,
            ack_timeout: None,
            after_collision: AfterCollision::default(),
            after_error: AfterError::default(),
        }
    }

    /// The timing of an attempt to send this payload at this rate.
    pub fn exchange(&self, rate: Rate, payload_bytes: u32) -> Exchange {
        let phy = &self.phy;
        let turnaround = phy.propagation_delay + phy.sifs;
        let response = |answered| phy.airtime(phy.response_rate(answered), ACK_BYTES);
        let timeout = |answered| {
            self.ack_timeout.unwrap_or_else(|| phy.sifs + phy.slot + phy.plcp(phy.response_rate(answered)))
        };

        let frame_bytes = payload_bytes + MAC_OVERHEAD_BYTES;
        let uses_rts = self.rts_threshold.is_some_and(|threshold| frame_bytes > threshold);
        let rts_end = if uses_rts { phy.airtime(phy.rts_rate, RTS_BYTES) } else { Duration::ZERO };
        let cts_start = rts_end + turnaround;
        let data_start =
            if uses_rts { cts_start + response(phy.rts_rate) + turnaround } else { Duration::ZERO };
        let data_end = data_start + phy.airtime(rate, frame_bytes);
        let error_timeout = data_end + timeout(rate);
        let reserved = data_end + turnaround + response(rate);
        Exchange {
            rate,
            payload_bytes,
            uses_rts,
            payload_time: Duration::from_secs(8e-6 * f64::from(payload_bytes) / rate.as_mbps()),
            first_frame_end: if uses_rts { rts_end } else { data_end },
            collision_timeout: if uses_rts { rts_end + timeout(phy.rts_rate) } else { error_timeout },
            cts_start,
            data_start,
            data_end,
            error_timeout,
            ack_start: data_end + turnaround,
            reserved,
            success_end: reserved + phy.propagation_delay,
        }
    }

    /// From the start of a successful exchange until everyone counts again.
    pub fn success_time(&self, exchange: &Exchange) -> Duration {
        exchange.success_end + self.phy.difs()
    }

    /// From the start of a collision with no longer frame than this exchange's first, until bystanders count again.
    pub fn collision_time(&self, exchange: &Exchange) -> Duration {
        exchange.first_frame_end + self.phy.propagation_delay + self.pause_after_collision() + self.phy.difs()
    }

    /// From the moment at which a collision has passed bystanders until their DIFS begins.
    #[inline]
    pub fn pause_after_collision(&self) -> Duration {
        match self.after_collision {
            AfterCollision::Difs => Duration::ZERO,
            AfterCollision::Eifs => self.phy.eifs_beyond_difs(),
        }
    }

    /// For a corrupted data frame: until when bystanders see the medium as busy, and when their DIFS begins.
    pub fn bystanders_after_error(&self, exchange: &Exchange) -> (Duration, Duration) {
        let passed = exchange.data_end + self.phy.propagation_delay;
        let has_nav = exchange.uses_rts || self.after_error == AfterError::Nav;
        let busy = if has_nav { exchange.reserved } else { passed };
        match self.after_error {
            AfterError::Nav => (busy, busy),
            AfterError::Eifs => (busy, busy.max(passed + self.phy.eifs_beyond_difs())),
        }
    }
}

#[cfg(test)]
mod tests {
    use airfair_core::BitRate;
    use airfair_phy::Standard;

    use super::*;

    fn rate(mbps: f64) -> Rate {
        Standard::G.rate(BitRate::from_mbps(mbps)).unwrap()
    }

    #[test]
    fn the_papers_slot_durations_come_out() {
        let delay = Duration::from_micros(1);
        let phy = Phy { ack_rate: Some(rate(1.0)), propagation_delay: delay, ..Phy::new(Standard::B) };
        let with_difs =
            |mbps| (Rules::new(phy).exchange(rate(mbps), 1028).success_end + phy.difs()).as_micros();
        assert_eq!((with_difs(11.0), with_difs(1.0)), (1326.0, 9006.0));
    }

    #[test]
    fn the_default_timeout_follows_the_standard() {
        for (standard, mbps, micros) in [(Standard::B, 11.0, 222.0), (Standard::A, 54.0, 45.0)] {
            let exchange = Rules::new(Phy::new(standard)).exchange(rate(mbps), 1028);
            assert_eq!((exchange.error_timeout - exchange.data_end).as_micros(), micros);
        }
    }

    #[test]
    fn only_frames_above_the_threshold_use_rts() {
        let rules = Rules { rts_threshold: Some(528), ..Rules::new(Phy::new(Standard::B)) };
        assert!(!rules.exchange(rate(11.0), 500).uses_rts);
        let protected = rules.exchange(rate(11.0), 501);
        assert_eq!(protected.first_frame_end.as_micros(), 352.0);
        assert_eq!(protected.data_start.as_micros(), 352.0 + 10.0 + 304.0 + 10.0);
    }
}
