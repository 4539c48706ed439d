//! Keeping the channel for further exchanges, and handing the rest of that time back.

use airfair_core::Duration;
use bevy_ecs::prelude::*;

use super::in_cell;
use crate::dcf::Queueing;
use crate::entities::*;
use crate::frames::{Content, Rules};

/// For how long after its last exchange a contender's latest TXOP kept the others' NAV running.
#[derive(Component, Default)]
pub struct Reservation(pub Duration);

/// Adds the systems of TXOPs, unless they are there. A policy may need them at any time.
pub fn allow_txops(world: &mut SimWorld) {
    if world.column::<Reservation>().is_empty() {
        world.store.add_column(std::iter::repeat_with(Reservation::default));
        world.replace("open_txop", open_txop);
        world.replace("end_txop", end_txop);
        world.replace("keep_channel", keep_channel);
        world.replace("continue_txop", continue_txop);
        world.replace("hand_back", hand_back);
        in_cell::allow_txops(world);
    }
}

/// Says for how long a contender that has just won the channel may keep it.
fn open_txop(id: ContenderId, contenders: &Column<Contender>, sendings: &mut Column<Sending>) {
    let sending = &mut sendings[id];
    if sending.is_first() {
        sending.attempt.txop_end = sending.start + contenders[id].txop_limit;
    }
}

/// The holder goes on a SIFS after an answer, and after a later failure a PIFS after its timeout. A first failure
/// ends the TXOP.
fn keep_channel(turn: &mut Turn, id: ContenderId, rules: &Rules, sendings: &mut Column<Sending>) {
    let Sending { attempt, start, .. } = &mut sendings[id];
    let has_failed = attempt.failure.is_some();
    if attempt.has_txop() && !(has_failed && attempt.is_first()) {
        *start = turn.now() + rules.aifs(has_failed.into());
        turn.ask(Stage::TxopGap, id);
        turn.skip_rest_of_stage();
    }
}

/// Tries to prepare the next exchange.
fn continue_txop(turn: &mut Turn, id: ContenderId, contenders: &Column<Contender>, mut queues: Queueing) {
    queues.catch_up_for_access(turn, contenders[id].queue);
    if queues.buffers[contenders[id].queue].has_packet() {
        turn.ask(Stage::Prepare, id);
    }
    turn.ask(Stage::WentOn, id);
}

/// If none has fitted, a holder that has had an answer sends a CF-End, if that fits. Otherwise it backs off.
fn hand_back(
    turn: &mut Turn,
    id: ContenderId,
    rules: &Rules,
    sendings: &mut Column<Sending>,
    reservations: &mut Column<Reservation>,
) {
    let sending = &mut sendings[id];
    if sending.is_prepared() {
        return;
    }
    let attempt = &sending.attempt;
    if attempt.failure.is_none() && rules.cf_end_within(attempt.txop_end - turn.now()).is_some() {
        reservations[id].0 = Duration::ZERO;
        sending.carry(rules.cf_end(), rules);
    } else {
        reservations[id].0 = attempt.txop_end - attempt.end;
        turn.ask(Stage::Backoff, id);
        turn.skip_rest_of_stage();
    }
}

/// A CF-End settles nothing, and nothing follows it.
fn end_txop(turn: &mut Turn, id: ContenderId, sendings: &Column<Sending>) {
    if sendings[id].attempt.content() == Content::CfEnd {
        turn.ask(Stage::Backoff, id);
        turn.skip_rest_of_stage();
    }
}
