//! The frames that one exchange consists of, and when each is on the air.

use airfair_core::Duration;
use airfair_phy::{ACK_BYTES, RTS_BYTES, Rate};

use super::{AfterCollision, AfterError, Rules};

const REQUEST_BYTES: u32 = 24;
const CF_END_BYTES: u32 = 20;

/// What the main frame of an exchange is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// One or more data frames.
    Data,
    /// A BlockAckReq, which asks what became of an aggregate that got no answer.
    BlockAckRequest,
    /// A CF-End, which hands back the rest of a TXOP. It gets no answer.
    CfEnd,
}

/// The main transmission of an exchange.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ppdu {
    /// All that the PHY carries: headers, delimiters and padding included.
    pub bytes: u32,
    /// The packets' own bytes.
    pub payload_bytes: u32,
    /// Its rate.
    pub rate: Rate,
    /// Its data frames.
    pub mpdus: u16,
    /// What it is.
    pub content: Content,
    /// Whether an RTS and a CTS go first.
    pub uses_rts: bool,
}

impl Ppdu {
    /// Whether a BlockAck answers it, and not an ACK.
    #[inline]
    pub fn gets_block_ack(&self) -> bool {
        self.mpdus > 1 || self.content == Content::BlockAckRequest
    }
}

/// The timing of one exchange. Each span counts from its start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Exchange {
    /// Its main transmission, which the spans call its data.
    pub ppdu: Ppdu,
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

impl Exchange {
    /// Until when a frame of it that ends at `frame_end` sets the NAV: the end of the exchange, or of its TXOP.
    ///
    /// A duration field holds whole microseconds.
    #[inline]
    pub fn nav_end(&self, frame_end: Duration, txop_left: Duration) -> Duration {
        if txop_left <= frame_end {
            return self.reserved.max(frame_end);
        }
        let to_limit = Duration::from_micros((txop_left - frame_end).as_nanos().div_ceil(1000));
        self.reserved.max(frame_end + to_limit)
    }
}

impl Rules {
    /// Whether an RTS goes before a PPDU, unless its receiver has just answered.
    #[inline]
    pub(crate) fn needs_rts(&self, bytes: u32) -> bool {
        self.rts_threshold.is_some_and(|threshold| bytes > threshold)
    }

    /// One packet in a PPDU of its own.
    #[inline]
    pub fn alone(&self, rate: Rate, payload_bytes: u32) -> Ppdu {
        let bytes = payload_bytes + self.header_bytes() + self.lone_delimiter();
        Ppdu { content: Content::Data, rate, bytes, payload_bytes, mpdus: 1, uses_rts: self.needs_rts(bytes) }
    }

    /// The BlockAckReq of a link that sends data at this rate.
    #[inline]
    pub fn block_ack_request(&self, data_rate: Rate) -> Ppdu {
        let rate = self.phy.response_rate(data_rate);
        Ppdu {
            content: Content::BlockAckRequest,
            rate,
            bytes: REQUEST_BYTES,
            payload_bytes: 0,
            mpdus: 0,
            uses_rts: false,
        }
    }

    /// A CF-End.
    pub fn cf_end(&self) -> Ppdu {
        let rate = self.phy.standard.base_rate();
        Ppdu {
            content: Content::CfEnd,
            rate,
            bytes: CF_END_BYTES,
            payload_bytes: 0,
            mpdus: 0,
            uses_rts: false,
        }
    }

    /// The length of the ACK or BlockAck that answers a PPDU.
    pub fn answer_bytes(&self, ppdu: &Ppdu) -> u32 {
        match self.aggregation.window {
            _ if !ppdu.gets_block_ack() => ACK_BYTES,
            ..=64 => 32,
            _ => 56,
        }
    }

    /// The timing of an attempt to send this payload alone at this rate.
    pub fn exchange(&self, rate: Rate, payload_bytes: u32) -> Exchange {
        self.exchange_of(self.alone(rate, payload_bytes))
    }

    /// The timing of the exchange around a PPDU.
    pub fn exchange_of(&self, ppdu: Ppdu) -> Exchange {
        let (phy, Ppdu { rate, uses_rts, .. }) = (&self.phy, ppdu);
        let turnaround = phy.propagation_delay + phy.sifs;
        let response = |answered, bytes| phy.airtime(phy.response_rate(answered), bytes);
        let timeout = |answered| self.timeout(phy.plcp(phy.response_rate(answered)));

        let rts_end = if uses_rts { phy.airtime(phy.rts_rate, RTS_BYTES) } else { Duration::ZERO };
        let cts_start = rts_end + turnaround;
        let data_start = if uses_rts {
            cts_start + response(phy.rts_rate, ACK_BYTES) + turnaround
        } else {
            Duration::ZERO
        };
        let data_end = data_start + phy.airtime(rate, ppdu.bytes);
        let (error_timeout, reserved) = match ppdu.content {
            Content::CfEnd => (data_end, data_end),
            _ => (data_end + timeout(rate), data_end + turnaround + response(rate, self.answer_bytes(&ppdu))),
        };
        Exchange {
            ppdu,
            payload_time: Duration::from_secs(8e-6 * f64::from(ppdu.payload_bytes) / rate.as_mbps()),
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
        let has_nav = exchange.ppdu.uses_rts || self.after_error == AfterError::Nav;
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
    use airfair_phy::{Phy, Standard};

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
        assert!(!rules.exchange(rate(11.0), 500).ppdu.uses_rts);
        let protected = rules.exchange(rate(11.0), 501);
        assert_eq!(protected.first_frame_end.as_micros(), 352.0);
        assert_eq!(protected.data_start.as_micros(), 352.0 + 10.0 + 304.0 + 10.0);
    }
}
