//! The frames of an exchange in space, one after another. Any of them can be lost.

use airfair_core::{Duration, Time};

use super::{Event, Frame, Incoming, Space};
use crate::exchanges::subframe_bytes;
use crate::measuring::Occupancy;
use crate::roles::{ContenderId, Mac, NodeId};
use crate::{Content, Failure, Ppdu, Step};

/// A sender that has waited for some other frame gives up this long after its end.
const LAST_HOPE: Duration = Duration::from_nanos(400);

/// A node's own exchange, or the gap before the next one of its TXOP.
#[derive(Debug, Clone, Copy)]
pub(super) struct Underway {
    pub contender: ContenderId,
    /// Why it fails if no answer comes.
    failure: Failure,
    received_bytes: u32,
    /// Its number in the ledger, until it has ended.
    entry: Option<u64>,
    /// Once it has ended: from when its node's AIFS may count.
    pub waited_until: Time,
}

impl Space {
    /// Sends the first frame of the exchange that a contender has prepared. Its node is up to date.
    #[inline(always)]
    pub(super) fn begin_exchange(&mut self, mac: &mut Mac, contender: ContenderId) {
        let (node, step) = (mac.contenders[contender].node, mac.contenders[contender].attempt.first_step());
        let entry = Some(self.ledger.open(node, mac.now));
        self.actors[node].underway = Some(Underway {
            contender,
            failure: Failure::WeakSignal,
            received_bytes: 0,
            entry,
            waited_until: mac.now,
        });
        let frame = Frame::of(mac, &mut self.shapes, contender, step);
        self.ask(mac, node, &frame);
        self.listeners[node].carrier.attempt_until = Time::NEVER;
    }

    /// Sends an RTS or the main transmission, and waits for its answer.
    #[inline(always)]
    fn ask(&mut self, mac: &mut Mac, node: NodeId, frame: &Frame) {
        self.transmit(node, frame, mac.now);
        let attempt = &mut mac.contenders[frame.contender].attempt;
        let exchange = &attempt.exchange;
        let (timeout, mpdus) = if frame.step == Step::Rts {
            (exchange.collision_timeout, 0)
        } else {
            (exchange.error_timeout - exchange.data_start, exchange.ppdu.mpdus)
        };
        attempt.lost_mpdus = mpdus;
        attempt.conclude(None, frame.step, mac.now + timeout);
        self.listeners[node].awaited_end = None;
        self.wait_until(node, attempt.end);
        self.note_failure(node, Failure::WeakSignal);
    }

    /// Says when a node stops waiting for an answer: `NEVER` while it waits for none.
    fn wait_until(&mut self, node: NodeId, deadline: Time) {
        self.events.set_alarm(deadline, Event::Timeout, node);
    }

    fn note_failure(&mut self, holder: NodeId, failure: Failure) {
        if let Some(underway) = &mut self.actors[holder].underway {
            underway.failure = failure;
        }
    }

    /// Whether the exchange of a frame is still under way. Over a very long path its sender may have given up.
    #[inline(always)]
    fn is_current(&self, mac: &Mac, holder: NodeId, contender: ContenderId, exchange_start: Time) -> bool {
        let is_open = |underway: &Underway| underway.contender == contender && underway.entry.is_some();
        self.actors[holder].underway.as_ref().is_some_and(is_open)
            && mac.contenders[contender].attempt.start == exchange_start
    }

    /// A frame for a node ends.
    pub(super) fn hear(&mut self, mac: &mut Mac, node: NodeId) {
        let expected = &mut self.actors[node].expected;
        let Some(position) = expected.iter().position(|(it, _)| it.end == mac.now) else { return };
        let (incoming @ Incoming { step, contender, holder, .. }, exchange_start) =
            expected.swap_remove(position);
        let is_current = self.is_current(mac, holder, contender, exchange_start);
        match self.decode(mac, node, &incoming, is_current) {
            _ if !is_current => {}
            Err(failure) if node != holder => self.note_failure(holder, failure),
            Err(_) => {}
            // A CTS goes only if the NAV has run out, or under EDCA if it is that of the same TXOP.
            Ok(())
                if step == Step::Rts
                    && self.listeners[node].carrier.nav > mac.now
                    && !(mac.rules.qos && self.listeners[node].nav_holder == holder) =>
            {
                self.note_failure(holder, Failure::Hidden);
            }
            Ok(()) if step == Step::Answer => return self.finish(mac, node, None, mac.now),
            Ok(()) => {
                let next = [Step::Cts, Step::Data, Step::Answer][step as usize];
                if next == Step::Data {
                    self.wait_until(node, Time::NEVER);
                }
                self.actors[node].replies.push_back(Frame::of(mac, &mut self.shapes, contender, next));
                self.events.schedule(mac.now + mac.rules.phy.sifs, Event::Reply, node);
            }
        }
        self.plan(mac, node);
    }

    /// Each data frame of an aggregate meets its own interference, and any one of them calls for an answer.
    fn decode(
        &mut self,
        mac: &mut Mac,
        node: NodeId,
        incoming: &Incoming,
        is_current: bool,
    ) -> Result<(), Failure> {
        self.caught_up(node, mac.now);
        let (&Incoming { step, contender, holder, .. }, listener) = (incoming, &mut self.listeners[node]);
        let mut reception = listener.finish(&self.signals[node], incoming)?;
        let Ppdu { content, mpdus, bytes: whole, .. } = mac.contenders[contender].attempt.exchange.ppdu;
        let is_decoded = if is_current && step == Step::Data && content == Content::Data {
            let mut from = 0;
            let received_bytes = mac.receive(contender, |bytes| {
                let to = if mpdus == 1 { whole } else { from + subframe_bytes(bytes) };
                reception.survives(std::mem::replace(&mut from, to), to, whole)
            });
            self.actors[holder]
                .underway
                .iter_mut()
                .for_each(|underway| underway.received_bytes = received_bytes);
            received_bytes > 0
        } else {
            reception.survives(0, 1, 1)
        };
        let failure = reception.failure;
        if !is_decoded {
            listener.begin_eifs(mac.now);
            return Err(failure);
        }
        Ok(())
    }

    /// An answer, and data after a CTS, go whatever the medium.
    pub(super) fn reply(&mut self, mac: &mut Mac, node: NodeId) {
        let Some(frame) = self.actors[node].replies.pop_front() else { return };
        self.caught_up(node, mac.now);
        if node == frame.holder {
            return self.ask(mac, node, &frame);
        }
        self.transmit(node, &frame, mac.now);
        if self.is_current(mac, frame.holder, frame.contender, frame.exchange_start) {
            let attempt = &mut mac.contenders[frame.contender].attempt;
            attempt.last_step = frame.step;
            self.ledger.answer(node, mac.now..attempt.start + attempt.exchange.reserved);
            self.note_failure(frame.holder, Failure::LostAnswer);
        }
        self.plan(mac, node);
    }

    /// If any frame's header succeeds before the timeout, the sender waits for the end of that frame instead.
    pub(super) fn time_out(&mut self, mac: &mut Mac, node: NodeId) {
        let Some(Underway { contender, failure, .. }) = self.actors[node].underway else { return };
        let (listener, attempt) = (self.caught_up(node, mac.now), &mac.contenders[contender].attempt);
        let met_rival = listener.access == (attempt.start, true) && attempt.last_step == attempt.first_step();
        match listener.awaited_end {
            _ if attempt.content() == Content::CfEnd => self.finish(mac, node, None, mac.now),
            Some(end) if end + LAST_HOPE > mac.now => self.wait_until(node, end + LAST_HOPE),
            end => {
                let failure =
                    if failure == Failure::Hidden && met_rival { Failure::SameSlot } else { failure };
                self.finish(mac, node, Some(failure), end.unwrap_or(mac.now));
            }
        }
    }

    fn finish(&mut self, mac: &mut Mac, node: NodeId, failure: Option<Failure>, waited_until: Time) {
        let Some(underway) = &mut self.actors[node].underway else { return };
        let (contender, Some(entry)) = (underway.contender, underway.entry.take()) else { return };
        underway.waited_until = waited_until;
        let attempt = &mut mac.contenders[contender].attempt;
        attempt.conclude(failure, attempt.last_step, mac.now);
        let (occupancy, airtime) = (Occupancy::of(attempt, underway.received_bytes), attempt.duration());
        let trace = mac
            .records_attempts()
            .then(|| Box::new((mac.contenders[contender].attempt, mac.carried_by(contender))));
        self.ledger.close(mac, entry, occupancy, trace);
        self.keep_ledger_short(mac);
        mac.book_airtime::<true>(contender, airtime);
        match mac.end_attempt::<true>(contender, self) {
            Some(gap) => self.events.set_alarm(mac.now + gap, Event::GoOn, node),
            None => self.back_off(mac, contender),
        }
    }
}
