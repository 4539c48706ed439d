//! A frame on its way.

use airfair_core::{Duration, Time};
use airfair_phy::Phy;
use airfair_phy::space::{Shape, Shapes, Signal};

use crate::entities::{Attempt, ContenderId, NodeId, Step};
use crate::frames::Content;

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
    pub shape: &'static Shape,
}

impl Frame {
    /// One frame of an exchange between its holder and a peer.
    #[inline(always)]
    pub fn of(
        attempt: &Attempt,
        step: Step,
        (holder, peer): (NodeId, NodeId),
        phy: &Phy,
        shapes: &mut Shapes,
    ) -> Self {
        let exchange = &attempt.exchange;
        let (start, end, receiver) = match step {
            Step::Rts => (Duration::ZERO, exchange.first_frame_end, peer),
            Step::Cts => (exchange.cts_start, exchange.data_start - phy.sifs, holder),
            Step::Data => (exchange.data_start, exchange.data_end, peer),
            Step::Answer => (exchange.ack_start, exchange.reserved, holder),
        };
        let [asking, answering] =
            shapes.at(phy, if step < Step::Data { phy.rts_rate } else { exchange.ppdu.rate });
        let shape = if matches!(step, Step::Rts | Step::Data) { asking } else { answering };
        Self {
            step,
            mpdus: if step == Step::Data { exchange.ppdu.mpdus.max(1) } else { 1 },
            receiver: (attempt.content() != Content::CfEnd).then_some(receiver),
            contender: attempt.sender,
            holder,
            exchange_start: attempt.start,
            length: end - start,
            reserves: exchange.nav_end(end, attempt.txop_left()) - end,
            shape,
        }
    }

    /// What it is at the far end of a signal, if it is sent now.
    #[inline(always)]
    pub fn incoming(&self, signal: &Signal, now: Time) -> Incoming {
        let &Self { step, mpdus, contender, holder, reserves, shape, .. } = self;
        let arrival = now.plus(Duration::from_nanos(signal.delay_nanos.into()));
        let addressee = match self.receiver {
            Some(NodeId(receiver)) if receiver == signal.listener => Addressee::Listener,
            Some(_) => Addressee::Other,
            None => Addressee::Nobody,
        };
        let (end, power) = (arrival.plus(self.length), signal.power);
        Incoming { arrival, end, power, addressee, step, mpdus, contender, holder, reserves, shape }
    }
}

/// Whom a frame is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Addressee {
    Listener,
    Other,
    Nobody,
}

/// A [`Frame`] at a node that might lock on to it. Each such node gets one, so it is kept small.
#[derive(Debug, Clone, Copy)]
pub(super) struct Incoming {
    pub arrival: Time,
    pub end: Time,
    power: f32,
    pub addressee: Addressee,
    pub step: Step,
    pub mpdus: u16,
    pub contender: ContenderId,
    pub holder: NodeId,
    pub reserves: Duration,
    pub shape: &'static Shape,
}

impl Incoming {
    /// In watts.
    #[inline]
    pub fn power(&self) -> f64 {
        self.power.into()
    }

    /// When its header is on the air.
    #[inline]
    pub fn header_span(&self) -> (Time, Time) {
        (self.arrival.plus(self.shape.header_start), self.arrival.plus(self.shape.header_end))
    }

    /// When the part `from..to` of `whole` equal parts of its body is on the air.
    #[inline]
    pub fn body_span(&self, from: u32, to: u32, whole: u32) -> (Time, Time) {
        let (start, end) = (
            self.arrival.plus(self.shape.body_start),
            Time::from_nanos(self.end.as_nanos() - self.shape.extension.as_nanos()),
        );
        if from == 0 && to >= whole {
            return (start, end);
        }
        let nanos = |part: u32| (end - start).as_nanos() * u64::from(part.min(whole)) / u64::from(whole);
        (start + Duration::from_nanos(nanos(from)), start + Duration::from_nanos(nanos(to)))
    }
}
