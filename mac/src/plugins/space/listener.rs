//! One node's receiver: what it locks on to, what it decodes, and what that does to its view of the medium.
//!
//! It works through its signals in their order, but only when something depends on the result. Its draws are its
//! own, so when it does so changes nothing.

use std::ops::Range;

use airfair_core::{Duration, Random, Time};
use airfair_phy::space::{Transceiver, ratio, watts};
use airfair_phy::{ACK_BYTES, Phy};
use bevy_ecs::prelude::*;
use rand::RngExt;
use rand_distr::Exp1;

use super::carrier::Carrier;
use super::energy::Energy;
use super::frame::{Addressee, Incoming};
use super::interference::arrived_by;
use super::lock::{Lock, Reception};
use super::signals::Signals;
use crate::entities::{Failure, NodeId, Step};
use crate::frames::Rules;

#[derive(Component, Debug, Clone)]
pub struct Listener {
    pub(super) carrier: Carrier,
    /// In watts, over 20 MHz.
    noise: f64,
    preamble_sinr: f64,
    pub(super) energy: Energy,
    /// The frames that reach its preamble threshold and that it has not noticed yet, by their arrival.
    incoming: Vec<Incoming>,
    /// When it notices the first of those.
    notice_at: Time,
    lock: Option<Lock>,
    /// When it judges the locked frame's header, or after that the body of a frame for another node.
    judge_at: Time,
    /// The node whose exchange set the NAV.
    nav_holder: NodeId,
    /// Whether it answers that node's RTS in spite of the NAV, as within a TXOP it must.
    answers_nav_holder: bool,
    /// When a NAV that an RTS has set ends, unless a header comes first.
    nav_reset: Time,
    nav_patience: Duration,
    eifs: Duration,
    /// The end of the first frame whose header it has decoded since it last asked for an answer.
    pub(super) awaited_end: Option<Time>,
    /// When its last access began, and whether it has heard another node start in the same slot.
    pub(super) access: (Time, bool),
    random: Random,
}

impl Listener {
    pub(super) fn new(
        node: NodeId,
        radio: &Transceiver,
        rules: &Rules,
        carrier: Carrier,
        random: Random,
    ) -> Self {
        let phy = &rules.phy;
        let cts_rate = phy.response_rate(phy.rts_rate);
        Self {
            carrier,
            noise: radio.noise(),
            preamble_sinr: ratio(radio.preamble_snr),
            energy: Energy::new(watts(radio.energy_threshold).into()),
            incoming: Vec::new(),
            notice_at: Time::NEVER,
            lock: None,
            judge_at: Time::NEVER,
            nav_holder: node,
            answers_nav_holder: rules.qos,
            nav_reset: Time::NEVER,
            nav_patience: (phy.sifs + phy.slot) * 2 + phy.airtime(cts_rate, ACK_BYTES) + phy.plcp(cts_rate),
            eifs: phy.eifs_beyond_difs(),
            awaited_end: None,
            access: (Time::NEVER, false),
            random,
        }
    }

    #[inline(always)]
    pub(super) fn expect(&mut self, incoming: Incoming) {
        let arrival = incoming.arrival;
        self.notice_at = self.notice_at.min(arrival.plus(Phy::SENSING));
        let is_in_order = self.incoming.last().is_none_or(|last| last.arrival <= arrival);
        self.incoming.push(incoming);
        if !is_in_order {
            self.move_last_into_place(arrival);
        }
    }

    #[cold]
    fn move_last_into_place(&mut self, arrival: Time) {
        let Some(last) = self.incoming.pop() else { return };
        self.incoming.insert(self.incoming.partition_point(|other| other.arrival <= arrival), last);
    }

    /// Works through what has happened until now.
    ///
    /// What makes the medium busy at this very moment is left, since a node's own start goes first. So is the end
    /// of a frame for this node, which is an event.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, signals: &mut Signals, now: Time) {
        signals.sort();
        if self.notice_at < now || self.judge_at.min(self.nav_reset) <= now {
            self.follow_frames(signals, now);
        }
        if signals.has_unread_before(now) {
            self.read_before(signals, now);
        }
    }

    /// The same, out of the way of the loop that spreads edges.
    #[cold]
    #[inline(never)]
    pub(super) fn catch_up_unasked(&mut self, signals: &mut Signals, now: Time) {
        self.catch_up(signals, now);
    }

    /// Takes the steps that are due. Only a new lock needs the edges before it read, since any other step ends a
    /// time in which the medium was busy anyway.
    #[inline(never)]
    fn follow_frames(&mut self, signals: &mut Signals, now: Time) {
        let mut noticed = 0;
        loop {
            let next_end = self.judge_at.min(self.nav_reset);
            if self.notice_at < next_end.min(now) {
                self.notice(signals, noticed);
                noticed += 1;
                self.notice_at =
                    self.incoming.get(noticed).map_or(Time::NEVER, |next| next.arrival.plus(Phy::SENSING));
            } else if next_end > now {
                break;
            } else if self.judge_at > next_end {
                (self.carrier.nav, self.nav_reset) = (self.carrier.nav.min(next_end), Time::NEVER);
            } else if self.lock.as_ref().is_some_and(|lock| lock.has_header) {
                self.overhear(signals);
            } else {
                self.judge_header(signals);
            }
        }
        let left = self.incoming.len() - noticed;
        if left > 0 {
            self.incoming.copy_within(noticed.., 0);
        }
        self.incoming.truncate(left);
    }

    /// Reads the edges before `limit`, and lets go of those that have served.
    #[inline(never)]
    fn read_before(&mut self, signals: &mut Signals, limit: Time) {
        self.energy.read_before(signals, limit, &mut self.carrier);
        // A locked frame still needs the edges since it began.
        match &mut self.lock {
            Some(lock) => lock.read -= signals.forget(lock.read),
            None => _ = signals.forget(signals.read),
        }
    }

    /// Takes the crowded spans of its [`Energy`], which it must have worked through until then.
    pub(super) fn take_crowded_spans(&mut self, until: Time) -> impl Iterator<Item = Range<Time>> {
        self.energy.take_crowded_spans(until, self.carrier.energy_until == Time::NEVER)
    }

    /// Notices the frame at a position in [`Self::incoming`].
    ///
    /// A node locks on to a frame if it has neither sent nor been locked since that arrived, and if the SINR is
    /// high enough at the moment at which it notices it. There is no second chance.
    #[inline(always)]
    fn notice(&mut self, signals: &mut Signals, position: usize) {
        let incoming @ &Incoming { arrival, end, .. } = &self.incoming[position];
        let (now, slot, carrier) = (self.notice_at, self.carrier.counting.slot, &mut self.carrier);
        self.access.1 |= Duration::from_nanos(arrival.as_nanos().abs_diff(self.access.0.as_nanos())) < slot;
        let power = incoming.power();
        if power >= self.energy.threshold {
            carrier.surely_until = carrier.surely_until.max(end);
        }
        if self.lock.is_none() && carrier.sending_until.max(carrier.locked_until) <= arrival {
            self.energy.read_before(signals, now.plus(Duration::from_nanos(1)), carrier);
            signals.forget(signals.read);
            let interference = self.energy.sum - power;
            let stands_out = |more: f64| power >= self.preamble_sinr * (self.noise + interference + more);
            if stands_out(0.0) && stands_out(arrived_by(signals.unread(), now)) {
                carrier.freeze(now);
                (carrier.locked_until, self.judge_at) = (end, incoming.header_span().1);
                self.lock =
                    Some(Lock { incoming: *incoming, has_header: false, read: signals.read, interference });
            }
        }
    }

    #[inline]
    fn unlock(&mut self) {
        (self.lock, self.judge_at) = (None, Time::NEVER);
    }

    /// A failed header ends the lock. A good one cancels an EIFS and the reset of a NAV.
    #[inline(never)]
    fn judge_header(&mut self, signals: &Signals) {
        let Some(lock) = &mut self.lock else { return };
        if lock.decodes_header(signals, self.noise, &mut self.random) {
            let (end, is_for_it) = (lock.incoming.end, lock.incoming.addressee == Addressee::Listener);
            (lock.has_header, self.judge_at) = (true, if is_for_it { Time::NEVER } else { end });
            (self.carrier.eifs_until, self.nav_reset) = (Time::ZERO, Time::NEVER);
            self.carrier.surely_until = self.carrier.surely_until.max(end);
            self.awaited_end.get_or_insert(end);
        } else {
            self.carrier.locked_until = self.judge_at;
            self.unlock();
        }
    }

    /// The end of a frame for another node.
    #[inline(never)]
    fn overhear(&mut self, signals: &Signals) {
        let Some(lock) = &self.lock else { return };
        let (frame, end) = (&lock.incoming, lock.incoming.end);
        if !lock.decodes_any(signals, self.noise, &mut self.random) {
            self.begin_eifs(end);
        } else if frame.addressee == Addressee::Nobody {
            self.carrier.nav = self.carrier.nav.min(end);
        } else if end.plus(frame.reserves) > self.carrier.nav {
            (self.carrier.nav, self.nav_holder) = (end.plus(frame.reserves), frame.holder);
            self.nav_reset = if frame.step == Step::Rts { end + self.nav_patience } else { Time::NEVER };
        }
        self.unlock();
    }

    /// An EIFS follows a failed body only.
    pub(super) fn begin_eifs(&mut self, frame_end: Time) {
        self.carrier.eifs_until = frame_end + self.eifs;
    }

    /// Whether its NAV lets it answer a node's RTS.
    pub(super) fn may_send_cts(&self, holder: NodeId, now: Time) -> bool {
        self.carrier.nav <= now || (self.answers_nav_holder && self.nav_holder == holder)
    }

    #[inline(always)]
    pub(super) fn is_locked_on(&self, incoming: &Incoming) -> bool {
        let own = self.lock.as_ref().map(|lock| &lock.incoming);
        own.is_some_and(|own| own.arrival == incoming.arrival && own.contender == incoming.contender)
    }

    /// Ends the lock on a frame for this node, or says why there was none.
    #[inline(always)]
    pub(super) fn finish<'a>(
        &'a mut self,
        signals: &'a Signals,
        incoming: &'a Incoming,
    ) -> Result<Reception<'a>, Failure> {
        match &self.lock {
            Some(lock) if self.is_locked_on(incoming) => {
                let reception = lock.reception(incoming, signals, self.noise, &mut self.random);
                (self.lock, self.judge_at) = (None, Time::NEVER);
                Ok(reception)
            }
            _ => {
                let (body, (from, to)) =
                    (&incoming.shape.body, incoming.body_span(0, 1, incoming.mpdus.into()));
                let fails_alone = incoming.power() < self.preamble_sinr * self.noise
                    || body.hazard(incoming.power() / body.noise(self.noise), to - from)
                        > self.random.sample(Exp1);
                Err(if fails_alone { Failure::WeakSignal } else { Failure::Hidden })
            }
        }
    }

    /// A node that starts to send abandons its lock, and its EIFS.
    #[inline(always)]
    pub(super) fn begin_sending(&mut self, now: Time, length: Duration) {
        self.carrier.freeze(now);
        if self.lock.is_some() {
            (self.carrier.locked_until, self.carrier.surely_until) = (now, now);
            self.unlock();
        }
        let carrier = &mut self.carrier;
        carrier.sending_until = carrier.sending_until.max(now.plus(length));
        (carrier.surely_until, carrier.eifs_until) =
            (carrier.surely_until.max(carrier.sending_until), Time::ZERO);
    }
}
