//! One node's receiver: what it locks on to, what it decodes, and what that does to its view of the medium.
//!
//! It works through its signals in their order, but only when something depends on the result. Its draws are its
//! own, so when it does so changes nothing.

use std::collections::VecDeque;
use std::ops::Range;

use airfair_core::{Duration, Random, Time};
use airfair_phy::space::{Part, Transceiver, ratio, watts};
use airfair_phy::{ACK_BYTES, Phy};
use rand::RngExt;
use rand_distr::Exp1;

use super::carrier::Carrier;
use super::frame::Incoming;
use super::signals::{Interference, Signals, arrived_by};
use crate::roles::NodeId;
use crate::{Failure, Step};

/// The frame that a node is receiving.
#[derive(Debug, Clone, Copy)]
struct Lock {
    incoming: Incoming,
    has_header: bool,
    /// How many edges had been read as it began, and the interference that those add up to.
    read: usize,
    interference: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Listener {
    node: NodeId,
    pub carrier: Carrier,
    /// In watts, over 20 MHz.
    noise: f64,
    preamble_sinr: f64,
    energy_threshold: f64,
    /// The summed power of the edges that it has read, and how many signals that is.
    energy: f64,
    present: i32,
    /// While that reaches the threshold: since when, and whether it took several signals.
    energetic: (Time, bool),
    /// The times in which signals held it up that are too weak to do so alone, if anyone wants those.
    pub crowded_spans: Option<Vec<Range<Time>>>,
    /// The frames that reach its preamble threshold and that it has not noticed yet, by their arrival.
    incoming: VecDeque<Incoming>,
    lock: Option<Lock>,
    /// The node whose exchange set the NAV.
    pub nav_holder: NodeId,
    /// When a NAV that an RTS has set ends, unless a header comes first.
    nav_reset: Time,
    nav_patience: Duration,
    eifs: Duration,
    /// The end of the first frame whose header it has decoded since it last asked for an answer.
    pub awaited_end: Option<Time>,
    /// When its last access began, and whether it has heard another node start in the same slot.
    pub access: (Time, bool),
    random: Random,
}

impl Listener {
    pub fn new(node: NodeId, radio: &Transceiver, phy: &Phy, carrier: Carrier, random: Random) -> Self {
        let cts_rate = phy.response_rate(phy.rts_rate);
        Self {
            node,
            carrier,
            noise: radio.noise(),
            preamble_sinr: ratio(radio.preamble_snr),
            energy_threshold: watts(radio.energy_threshold).into(),
            energy: 0.0,
            present: 0,
            energetic: (Time::ZERO, false),
            crowded_spans: None,
            incoming: VecDeque::new(),
            lock: None,
            nav_holder: node,
            nav_reset: Time::NEVER,
            nav_patience: (phy.sifs + phy.slot) * 2 + phy.airtime(cts_rate, ACK_BYTES) + phy.plcp(cts_rate),
            eifs: phy.eifs_beyond_difs(),
            awaited_end: None,
            access: (Time::NEVER, false),
            random,
        }
    }

    #[inline]
    pub fn expect(&mut self, incoming: Incoming) {
        let later = self.incoming.iter().rev().take_while(|other| other.arrival > incoming.arrival).count();
        self.incoming.insert(self.incoming.len() - later, incoming);
    }

    /// Works through what has happened until now.
    ///
    /// What makes the medium busy at this very moment is left, since a node's own start goes first. So is the end
    /// of a frame for this node, which is an event.
    pub fn catch_up(&mut self, signals: &mut Signals, now: Time) {
        signals.sort();
        loop {
            let notice =
                self.incoming.front().map_or(Time::NEVER, |incoming| incoming.arrival + Phy::SENSING);
            let lock_step = match &self.lock {
                Some(Lock { incoming, has_header: false, .. }) => {
                    incoming.arrival + incoming.frame.header.span().end
                }
                Some(Lock { incoming, .. }) if incoming.frame.receiver != Some(self.node) => incoming.end(),
                _ => Time::NEVER,
            };
            let next_end = lock_step.min(self.nav_reset);
            if notice < next_end.min(now) {
                self.read_edges_before(signals, notice + Duration::from_nanos(1));
                self.notice(signals, notice);
                continue;
            }
            self.read_edges_before(signals, next_end.min(now));
            if next_end > now {
                break;
            } else if lock_step > next_end {
                (self.carrier.nav, self.nav_reset) = (self.carrier.nav.min(next_end), Time::NEVER);
            } else if self.lock.is_some_and(|lock| lock.has_header) {
                self.overhear(signals);
            } else {
                self.judge_header(signals, lock_step);
            }
        }
        // A locked frame still needs those since it began.
        let spent = self.lock.as_mut().map_or(signals.read as usize, |lock| std::mem::take(&mut lock.read));
        if spent > 0 {
            signals.edges.drain(..spent);
            signals.read -= spent as u32;
        }
    }

    /// The medium is busy while the summed power reaches the energy threshold.
    #[inline]
    fn read_edges_before(&mut self, signals: &mut Signals, limit: Time) {
        while let Some(edge) = signals.edges.get(signals.read as usize).filter(|edge| edge.sensed_at < limit)
        {
            signals.read += 1;
            self.present += if edge.change > 0.0 { 1 } else { -1 };
            self.energy = if self.present == 0 { 0.0 } else { self.energy + edge.change };
            match (self.energy >= self.energy_threshold, self.carrier.energy_until == Time::NEVER) {
                (true, false) => {
                    self.carrier.freeze(edge.sensed_at);
                    self.carrier.energy_until = Time::NEVER;
                    self.energetic = (edge.sensed_at, edge.change < self.energy_threshold);
                }
                (false, true) => {
                    self.carrier.energy_until = edge.sensed_at;
                    self.energetic.1 |= -edge.change < self.energy_threshold;
                    self.note_energy_until(edge.sensed_at);
                }
                _ => {}
            }
        }
    }

    #[inline]
    fn note_energy_until(&mut self, until: Time) {
        if let ((since, true), Some(spans)) = (self.energetic, &mut self.crowded_spans) {
            spans.push(since..until);
        }
    }

    /// Takes its [`Self::crowded_spans`], which it must have worked through until then. No later one begins earlier.
    pub fn take_crowded_spans(&mut self, until: Time) -> impl Iterator<Item = Range<Time>> {
        if self.carrier.energy_until == Time::NEVER && self.energetic.0 < until {
            self.note_energy_until(until);
            self.energetic.0 = until;
        }
        self.crowded_spans.iter_mut().flat_map(|spans| spans.drain(..))
    }

    /// A node locks on to a frame if it has neither sent nor been locked since that arrived, and if the SINR is
    /// high enough at the moment at which it notices it. There is no second chance.
    fn notice(&mut self, signals: &Signals, now: Time) {
        let Some(incoming @ Incoming { arrival, power, .. }) = self.incoming.pop_front() else { return };
        let (slot, carrier) = (self.carrier.counting.slot, &mut self.carrier);
        self.access.1 |= arrival < self.access.0 + slot && self.access.0 < arrival + slot;
        if power >= self.energy_threshold {
            carrier.surely_until = carrier.surely_until.max(incoming.end());
        }
        let (interference, is_free) =
            (self.energy - power, carrier.sending_until.max(carrier.locked_until) <= arrival);
        let stands_out = |more: f64| power >= self.preamble_sinr * (self.noise + interference + more);
        if is_free && self.lock.is_none() && stands_out(0.0) && stands_out(arrived_by(signals.unread(), now))
        {
            carrier.freeze(now);
            carrier.locked_until = incoming.end();
            self.lock = Some(Lock { incoming, has_header: false, read: signals.read as usize, interference });
        }
    }

    /// Whether a part of the locked frame is safe even from all signals together that meet it until `end`.
    #[inline]
    fn is_safe(&self, lock: &Lock, signals: &Signals, part: &Part, end: Time) -> bool {
        part.is_safe(
            lock.incoming.power,
            part.noise(self.noise) + lock.interference + arrived_by(&signals.edges[lock.read..], end),
        )
    }

    /// A failed header ends the lock. A good one cancels an EIFS and the reset of a NAV.
    fn judge_header(&mut self, signals: &Signals, now: Time) {
        let Some(lock @ Lock { incoming, .. }) = self.lock else { return };
        let header = &incoming.frame.header;
        let survives = self.is_safe(&lock, signals, header, now) || {
            let (levels, span) =
                ((incoming.power, header.noise(self.noise)), (incoming.arrival + header.span().start, now));
            Interference::new(&signals.edges[lock.read..], lock.interference).spares(
                header,
                levels,
                span,
                self.random.sample(Exp1),
            )
        };
        if survives {
            self.lock = Some(Lock { has_header: true, ..lock });
            (self.carrier.eifs_until, self.nav_reset) = (Time::ZERO, Time::NEVER);
            self.carrier.surely_until = self.carrier.surely_until.max(incoming.end());
            self.awaited_end.get_or_insert(incoming.end());
        } else {
            (self.lock, self.carrier.locked_until) = (None, now);
        }
    }

    /// The end of a frame for another node. Any one frame of an aggregate gives its duration field.
    fn overhear(&mut self, signals: &Signals) {
        let Some(lock @ Lock { incoming, .. }) = self.lock.take() else { return };
        let (frame, end) = (&incoming.frame, incoming.end());
        let is_decoded = self.is_safe(&lock, signals, &frame.body, end) || {
            let (mut interference, levels) = (
                Interference::new(&signals.edges[lock.read..], lock.interference),
                (incoming.power, frame.body.noise(self.noise)),
            );
            let span = |number| incoming.body_span(number, number + 1, frame.mpdus.into());
            (0..frame.mpdus.into()).any(|number| {
                interference.spares(&frame.body, levels, span(number), self.random.sample(Exp1))
            })
        };
        if !is_decoded {
            self.begin_eifs(end);
        } else if frame.receiver.is_none() {
            self.carrier.nav = self.carrier.nav.min(end);
        } else if end + frame.reserves > self.carrier.nav {
            (self.carrier.nav, self.nav_holder) = (end + frame.reserves, frame.holder);
            self.nav_reset = if frame.step == Step::Rts { end + self.nav_patience } else { Time::NEVER };
        }
    }

    /// An EIFS follows a failed body only.
    pub fn begin_eifs(&mut self, frame_end: Time) {
        self.carrier.eifs_until = frame_end + self.eifs;
    }

    /// Ends the lock on a frame for this node, or says why there was none.
    pub fn finish<'a>(
        &'a mut self,
        signals: &'a Signals,
        incoming: &'a Incoming,
    ) -> Result<Reception<'a>, Failure> {
        let (is_it, body) = (
            |lock: &mut Lock| {
                lock.incoming.arrival == incoming.arrival
                    && lock.incoming.frame.contender == incoming.frame.contender
            },
            &incoming.frame.body,
        );
        let noise = body.noise(self.noise);
        let Some(lock) = self.lock.take_if(is_it) else {
            let (from, to) = incoming.body_span(0, 1, incoming.frame.mpdus.into());
            let fails_alone = incoming.power < self.preamble_sinr * self.noise
                || body.hazard(incoming.power / noise, to - from) > self.random.sample(Exp1);
            return Err(if fails_alone { Failure::WeakSignal } else { Failure::Hidden });
        };
        let interference = (!self.is_safe(&lock, signals, body, incoming.end()))
            .then(|| Interference::new(&signals.edges[lock.read..], lock.interference));
        Ok(Reception {
            incoming,
            interference,
            noise,
            random: &mut self.random,
            failure: Failure::WeakSignal,
        })
    }

    /// A node that starts to send abandons its lock, and its EIFS.
    pub fn begin_sending(&mut self, now: Time, length: Duration) {
        let carrier = &mut self.carrier;
        carrier.freeze(now);
        if self.lock.take().is_some() {
            (carrier.locked_until, carrier.surely_until) = (now, now);
        }
        carrier.sending_until = carrier.sending_until.max(now + length);
        (carrier.surely_until, carrier.eifs_until) =
            (carrier.surely_until.max(carrier.sending_until), Time::ZERO);
    }
}

/// The body of a frame at its receiver.
pub(super) struct Reception<'a> {
    incoming: &'a Incoming,
    /// Unless all of it is safe.
    interference: Option<Interference<'a>>,
    noise: f64,
    random: &'a mut Random,
    /// Why it has failed, if it has.
    pub failure: Failure,
}

impl Reception<'_> {
    /// Draws whether the bytes `from..to` of the body's `whole` survive. They must be asked for in their order.
    #[inline]
    pub fn survives(&mut self, from: u32, to: u32, whole: u32) -> bool {
        let Some(interference) = &mut self.interference else { return true };
        let (body, span, luck) =
            (&self.incoming.frame.body, self.incoming.body_span(from, to, whole), self.random.sample(Exp1));
        let survives = interference.spares(body, (self.incoming.power, self.noise), span, luck);
        // With the same luck, would it have got through alone?
        if !survives && body.hazard(self.incoming.power / self.noise, span.1 - span.0) <= luck {
            self.failure = Failure::Hidden;
        }
        survives
    }
}
