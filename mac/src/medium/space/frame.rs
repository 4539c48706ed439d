//! A frame on its way.

use airfair_core::{Duration, Time};
use airfair_phy::space::Part;

use crate::roles::{ContenderId, Mac, NodeId};
use crate::{Content, Step};

/// A transmission, with what a node that decodes it learns.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub step: Step,
    pub mpdus: u16,
    /// Nobody for a CF-End.
    pub receiver: Option<NodeId>,
    /// The exchange that it belongs to: its contender, that one's node, and its start.
    pub contender: ContenderId,
    pub holder: NodeId,
    pub exchange_start: Time,
    pub length: Duration,
    /// Its duration field.
    pub reserves: Duration,
    pub header: Part,
    pub body: Part,
}

impl Frame {
    /// One frame of a contender's exchange.
    pub fn of(mac: &Mac, contender: ContenderId, step: Step) -> Self {
        let (holder, attempt, phy) =
            (mac.contenders[contender].node, &mac.contenders[contender].attempt, &mac.rules.phy);
        let (exchange, peer) = (&attempt.exchange, mac.links[mac.lanes[attempt.lane].link].receiver);
        let (rate, start, end, receiver) = match step {
            Step::Rts => (phy.rts_rate, Duration::ZERO, exchange.first_frame_end, peer),
            Step::Cts => {
                (phy.response_rate(phy.rts_rate), exchange.cts_start, exchange.data_start - phy.sifs, holder)
            }
            Step::Data => (exchange.ppdu.rate, exchange.data_start, exchange.data_end, peer),
            Step::Answer => {
                (phy.response_rate(exchange.ppdu.rate), exchange.ack_start, exchange.reserved, holder)
            }
        };
        let [header, body] = Part::both(phy, rate, end - start);
        Self {
            step,
            mpdus: if step == Step::Data { exchange.ppdu.mpdus.max(1) } else { 1 },
            receiver: (attempt.content() != Content::CfEnd).then_some(receiver),
            contender,
            holder,
            exchange_start: attempt.start,
            length: end - start,
            reserves: exchange.nav_end(end, attempt.txop_left()) - end,
            header,
            body,
        }
    }
}

/// A frame at a node that might lock on to it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Incoming {
    pub frame: Frame,
    pub arrival: Time,
    /// In watts.
    pub power: f64,
}

impl Incoming {
    #[inline]
    pub fn end(&self) -> Time {
        self.arrival + self.frame.length
    }

    /// When the part `from..to` of `whole` equal parts of its body is on the air.
    #[inline]
    pub fn body_span(&self, from: u32, to: u32, whole: u32) -> (Time, Time) {
        let span = self.frame.body.span();
        let at = |part: u32| match part {
            0 => span.start,
            _ if part >= whole => span.end,
            _ => {
                span.start
                    + Duration::from_nanos(
                        (span.end - span.start).as_nanos() * u64::from(part) / u64::from(whole),
                    )
            }
        };
        (self.arrival + at(from), self.arrival + at(to))
    }
}
