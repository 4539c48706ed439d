//! The frames of an exchange in space, as they are sent, and its end.

use airfair_core::{Duration, Time};

use super::Ledger;
use super::air::{Air, Underway};
use super::events::Event;
use super::frame::Frame;
use crate::dcf::measuring::book_airtime;
use crate::entities::*;
use crate::frames::{Content, Rules};

/// A sender that has waited for some other frame gives up this long after its end.
const LAST_HOPE: Duration = Duration::from_nanos(400);

/// Sends the first frame of the exchange that a contender has prepared. Its node is up to date.
pub(super) fn transmit(
    turn: &Turn,
    rules: &Rules,
    senders: &Senders,
    contenders: &Column<Contender>,
    lanes: &Column<Lane>,
    links: &Column<Link>,
    sendings: &mut Column<Sending>,
    ledger: &mut Ledger,
    mut air: Air,
) {
    let (contender, now) = (senders.0[0].contender, turn.now());
    let (node, attempt) = (contenders[contender].node, &mut sendings[contender].attempt);
    let (peer, entry) = (links[lanes[attempt.lane].link].receiver, Some(ledger.open(node, now)));
    let failure = Failure::WeakSignal;
    air.actors[node].underway =
        Some(Underway { contender, peer, start: now, failure, received_bytes: 0, entry, waited_until: now });
    let frame = Frame::of(attempt, attempt.first_step(), (node, peer), &rules.phy, &mut air.placement.shapes);
    ask(&frame, attempt, now, &mut air);
    air.listeners[node].carrier.attempt_until = Time::NEVER;
}

/// A node's frame is about to end.
pub(super) fn fade(turn: &Turn, node: NodeId, mut air: Air) {
    air.spread(node, turn.now(), -1);
}

/// An answer, and data after a CTS, go whatever the medium.
pub(super) fn reply(
    turn: &Turn,
    node: NodeId,
    buffers: &Column<Buffer>,
    sendings: &mut Column<Sending>,
    ledger: &mut Ledger,
    mut air: Air,
) {
    let Some(frame) = air.actors[node].replies.pop_front() else { return };
    let (attempt, now) = (&mut sendings[frame.contender].attempt, turn.now());
    air.caught_up(node, now);
    if node == frame.holder {
        return ask(&frame, attempt, now, &mut air);
    }
    air.send(node, &frame, now);
    if let Some(underway) = air.actors[frame.holder].current(frame.contender, frame.exchange_start) {
        (attempt.last_step, underway.failure) = (frame.step, Failure::LostAnswer);
        ledger.answer(node, now..attempt.start + attempt.exchange.reserved);
    }
    air.plan(node, now, buffers);
}

/// If any frame's header succeeds before the timeout, the sender waits for the end of that frame instead.
pub(super) fn time_out(
    turn: &mut Turn,
    node: NodeId,
    lanes: &Column<Lane>,
    sendings: &mut Column<Sending>,
    counters: &mut Column<FlowCounters>,
    ledger: &mut Ledger,
    mut air: Air,
) {
    let Some(Underway { contender, failure, .. }) = air.actors[node].underway else { return };
    let (attempt, now) = (&mut sendings[contender].attempt, turn.now());
    let listener = air.caught_up(node, now);
    let met_rival = listener.access == (attempt.start, true) && attempt.last_step == attempt.first_step();
    let ending = match listener.awaited_end {
        _ if attempt.content() == Content::CfEnd => (None, now),
        Some(end) if end + LAST_HOPE > now => {
            return air.events.set_alarm(end + LAST_HOPE, Event::Timeout, node);
        }
        end if failure == Failure::Hidden && met_rival => (Some(Failure::SameSlot), end.unwrap_or(now)),
        end => (Some(failure), end.unwrap_or(now)),
    };
    finish(turn, node, ending, attempt, (lanes, counters), ledger, &mut air);
}

/// Reports each cell's time. An attempt's airtime is booked as it ends, so none is unfinished.
pub(super) fn read_channel(turn: &Turn, ledger: &mut Ledger, reading: &mut Reading, air: Air) {
    if turn.now() == turn.measured().end {
        ledger.settle(turn.now(), turn.measured(), air.listeners, air.signals);
    }
    reading.take_in(&ledger.times(turn.now() - turn.measured().start));
}

/// Sends an RTS or the main transmission, and waits for its answer.
#[inline(always)]
fn ask(frame: &Frame, attempt: &mut Attempt, now: Time, air: &mut Air) {
    let (node, exchange) = (frame.holder, &attempt.exchange);
    air.send(node, frame, now);
    let (timeout, mpdus) = if frame.step == Step::Rts {
        (exchange.collision_timeout, 0)
    } else {
        (exchange.error_timeout - exchange.data_start, exchange.ppdu.mpdus)
    };
    attempt.lost_mpdus = mpdus;
    attempt.conclude(None, frame.step, now + timeout);
    air.listeners[node].awaited_end = None;
    air.events.set_alarm(attempt.end, Event::Timeout, node);
    air.actors[node].underway.iter_mut().for_each(|underway| underway.failure = Failure::WeakSignal);
}

/// Ends a node's exchange, with its failure if it has one, and the time from which its AIFS may count.
#[inline(always)]
pub(super) fn finish(
    turn: &mut Turn,
    node: NodeId,
    (failure, waited_until): (Option<Failure>, Time),
    attempt: &mut Attempt,
    (lanes, counters): (&Column<Lane>, &mut Column<FlowCounters>),
    ledger: &mut Ledger,
    air: &mut Air,
) {
    let Some(underway) = &mut air.actors[node].underway else { return };
    let Some(entry) = underway.entry.take() else { return };
    underway.waited_until = waited_until;
    attempt.conclude(failure, attempt.last_step, turn.now());
    ledger.close(entry, Occupancy::of(attempt, underway.received_bytes), turn.measured());
    if ledger.is_long() {
        // What happens in this very nanosecond is left to its own events.
        ledger.settle(
            Time::from_nanos(turn.now().as_nanos() - 1),
            turn.measured(),
            air.listeners,
            air.signals,
        );
    }
    book_airtime(attempt, attempt.duration(), lanes, counters);
    turn.ask(Stage::AttemptEnd, attempt.sender);
}
