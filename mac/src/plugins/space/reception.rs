//! A frame at the node that it is for. Any frame of an exchange can be lost.

use airfair_core::Time;

use super::Ledger;
use super::air::Air;
use super::events::Event;
use super::exchange::finish;
use super::frame::{Frame, Incoming};
use crate::entities::*;
use crate::frames::{Content, Ppdu, Rules, subframe_bytes};
use crate::plugins::errors::Noise;

pub(super) fn plugin(world: &mut SimWorld) {
    if world.column::<Noise>().is_empty() {
        world.replace("hear", decode);
    } else {
        world.replace("hear", meet_noise);
        world.replace("decode", decode);
    }
}

/// Lets the link's errors be drawn before a frame is decoded, if it has data that its receiver is locked on to.
fn meet_noise(turn: &mut Turn, node: NodeId, mut air: Air) {
    let Some(&(incoming, start)) = air.actors[node].expected.iter().find(|(it, _)| it.end == turn.now())
    else {
        return;
    };
    let is_current = air.actors[incoming.holder].current(incoming.contender, start).is_some();
    if is_current && incoming.step == Step::Data && air.caught_up(node, turn.now()).is_locked_on(&incoming) {
        turn.ask(Stage::Receive, incoming.contender);
    }
    turn.ask(Stage::Decode, node);
}

/// Decides whether a frame that ends has got through, and what its exchange does next.
fn decode(
    turn: &mut Turn,
    node: NodeId,
    rules: &Rules,
    buffers: &Column<Buffer>,
    lanes: &mut Column<Lane>,
    sendings: &mut Column<Sending>,
    counters: &mut Column<FlowCounters>,
    ledger: &mut Ledger,
    mut air: Air,
) {
    let (expected, now) = (&mut air.actors[node].expected, turn.now());
    let Some(position) = expected.iter().position(|(it, _)| it.end == now) else { return };
    let (incoming @ Incoming { step, contender, holder, .. }, start) = expected.swap_remove(position);
    let (sending, listener, signals) =
        (&mut sendings[contender], &mut air.listeners[node], &mut air.signals[node]);
    let mut underway = air.actors[holder].current(contender, start);
    listener.catch_up(signals, now);
    let outcome = listener.finish(signals, &incoming).map(|mut reception| {
        let is_decoded = match &mut underway {
            Some(underway) if step == Step::Data && sending.attempt.content() == Content::Data => {
                underway.received_bytes =
                    receive(sending, lanes, rules, |from, to, whole| reception.survives(from, to, whole));
                underway.received_bytes > 0
            }
            _ => reception.survives(0, 1, 1),
        };
        (!is_decoded).then_some(reception.failure)
    });
    if let Ok(Some(_)) = outcome {
        listener.begin_eifs(now);
    }
    match (underway, outcome) {
        (None, _) => {}
        (Some(_), Err(_) | Ok(Some(_))) if node == holder => {}
        (Some(underway), Err(failure) | Ok(Some(failure))) => underway.failure = failure,
        (Some(underway), _) if step == Step::Rts && !listener.may_send_cts(holder, now) => {
            underway.failure = Failure::Hidden;
        }
        _ if step == Step::Answer => {
            return finish(
                turn,
                node,
                (None, now),
                &mut sending.attempt,
                (lanes, counters),
                ledger,
                &mut air,
            );
        }
        (Some(underway), _) => {
            let (next, ends) =
                ([Step::Cts, Step::Data, Step::Answer][step as usize], (holder, underway.peer));
            if next == Step::Data {
                air.events.set_alarm(Time::NEVER, Event::Timeout, node);
            }
            let frame = Frame::of(&sending.attempt, next, ends, &rules.phy, &mut air.placement.shapes);
            air.actors[node].replies.push_back(frame);
            air.events.schedule(now + rules.phy.sifs, Event::Reply, node);
        }
    }
    air.plan(node, now, buffers);
}

/// Each data frame of an aggregate meets its own interference. Gives the payload that gets through.
///
/// `survives` is asked for the bytes `from..to` of the PPDU's `whole`.
#[inline(always)]
fn receive(
    Sending { attempt, corrupted, .. }: &mut Sending,
    lanes: &mut Column<Lane>,
    rules: &Rules,
    mut survives: impl FnMut(u32, u32, u32) -> bool,
) -> u32 {
    let (Ppdu { mpdus, bytes: whole, .. }, mut from) = (attempt.exchange.ppdu, 0);
    let (frames, payload_bytes) = lanes[attempt.lane].judge(corrupted, |body_bytes| {
        let to = if mpdus == 1 { whole } else { from + subframe_bytes(rules.header_bytes() + body_bytes) };
        survives(std::mem::replace(&mut from, to), to, whole)
    });
    attempt.lost_mpdus = mpdus - frames;
    payload_bytes
}
