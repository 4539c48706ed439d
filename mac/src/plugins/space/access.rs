//! How a node in space waits for the channel, gets it, and gives it up.

use airfair_core::Time;

use super::air::Air;
use super::events::{Event, Events};
use crate::dcf::backoff::back_off_on_arrival;
use crate::entities::*;
use crate::frames::Rules;
use crate::plugins::edca::lose_internal_collision;

/// Begins the earlier of the nodes' next event and the agenda's.
pub(super) fn next_event(turn: &mut Turn, events: &mut Events) {
    match events.take_before(turn.next_on_agenda()) {
        Some((at, stage, node)) => turn.begin(at, stage, node),
        None => turn.begin_next_on_agenda(),
    }
}

/// Lets a contender contend whose empty queue has got a packet.
pub(super) fn wake_contender(
    turn: &mut Turn,
    queue: QueueId,
    admission: &Admission,
    buffers: &Column<Buffer>,
    contenders: &Column<Contender>,
    backoffs: &mut Column<Backoff>,
    mut air: Air,
) {
    let (id, now) = (buffers[queue].contender, turn.now());
    let node = contenders[id].node;
    let is_sending = air.actors[node].underway.is_some_and(|underway| underway.contender == id);
    if !admission.was_empty || !buffers[queue].has_packet() || is_sending {
        return;
    }
    match air.caught_up(node, now).carrier.wake(id, now) {
        true => back_off_on_arrival(turn, id, backoffs),
        false => air.plan(node, now, buffers),
    }
}

/// Starts to count a contender's new backoff. If that follows its own access, its node is free again.
pub(super) fn count_down(
    turn: &Turn,
    id: ContenderId,
    rules: &Rules,
    contenders: &Column<Contender>,
    buffers: &Column<Buffer>,
    backoffs: &Column<Backoff>,
    mut air: Air,
) {
    let Contender { node, aifsn, .. } = contenders[id];
    let carrier = &mut air.listeners[node].carrier;
    carrier.restart(id, backoffs[id].slots.into(), rules.aifs(aifsn));
    if let Some(underway) = air.actors[node].underway.take_if(|underway| underway.contender == id) {
        carrier.attempt_until = underway.waited_until;
        air.plan_anew(node, turn.now(), buffers);
    } else {
        air.plan(node, turn.now(), buffers);
    }
}

/// Of a node's counters that have ended, that of the highest category sends.
pub(super) fn poll(
    turn: &mut Turn,
    node: NodeId,
    buffers: &Column<Buffer>,
    sendings: &mut Column<Sending>,
    senders: &mut Senders,
    mut air: Air,
) {
    let now = turn.now();
    let listener = air.caught_up(node, now);
    let mut ended = listener.carrier.ended(now, buffers);
    let Some(winner) = ended.next() else {
        drop(ended);
        return air.plan_anew(node, now, buffers);
    };
    sendings[winner].win_access(now);
    turn.ask(Stage::Prepare, winner);
    send_alone(turn, senders, winner, now);
    ended.for_each(|loser| lose_internal_collision(turn, loser));
    listener.access = (now, false);
}

pub(super) fn await_turn(
    id: ContenderId,
    contenders: &Column<Contender>,
    sendings: &Column<Sending>,
    events: &mut Events,
) {
    events.set_alarm(sendings[id].start, Event::GoOn, contenders[id].node);
}

/// After a failure the holder of a TXOP goes on only if the medium has stayed idle.
pub(super) fn go_on(turn: &mut Turn, node: NodeId, sendings: &Column<Sending>, mut air: Air) {
    let Some(id) = air.actors[node].underway.map(|underway| underway.contender) else { return };
    let is_answering = !air.actors[node].replies.is_empty();
    let is_idle = air.caught_up(node, turn.now()).carrier.busy_until() <= turn.now() && !is_answering;
    let goes_on = is_idle || sendings[id].attempt.failure.is_none();
    turn.ask(if goes_on { Stage::TxopContinues } else { Stage::Backoff }, id);
}

pub(super) fn send_on(turn: &mut Turn, id: ContenderId, senders: &mut Senders) {
    send_alone(turn, senders, id, turn.now());
}

#[inline(always)]
fn send_alone(turn: &mut Turn, Senders(senders): &mut Senders, id: ContenderId, now: Time) {
    senders.clear();
    senders.push(Sender::new(id, now));
    turn.ask(Stage::Transmit, ());
    turn.offer(Stage::Sent, ());
}
