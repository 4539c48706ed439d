//! What a cell must do for EDCA. Space has its own systems for the same.

use std::cmp::Reverse;

use bevy_ecs::prelude::*;

use super::lose_internal_collision;
use crate::cell::{BusyPeriod, Countdown, Place};
use crate::entities::*;
use crate::plugins::views;

/// The contenders that have just lost an internal collision.
#[derive(Component, Default)]
pub struct Losers(Vec<ContenderId>);

pub(super) fn find_internal_collisions(world: &mut SimWorld) {
    if world.medium().is_one_cell {
        world.store.add_column([Losers::default()]);
        world.replace("find_losers", find_losers);
        world.replace("dismiss_losers", dismiss_losers);
    }
}

pub(super) fn allow_txops(world: &mut SimWorld) {
    if world.medium().is_one_cell {
        views::join(world);
        world.replace("await_turn", await_turn);
        world.replace("go_on", go_on);
        world.replace("send_on", send_on);
    }
}

/// Of the contenders of one node, the first to start sends, and among those the highest category.
fn find_losers(
    contenders: &Column<Contender>,
    Senders(senders): &mut Senders,
    Losers(losers): &mut Losers,
    countdown: &mut Countdown,
) {
    if senders.len() == 1 {
        return;
    }
    let of = |sender: &Sender| &contenders[sender.contender];
    senders.sort_unstable_by_key(|it| (of(it).node, !it.goes_on, it.start, Reverse(of(it).category)));
    senders.dedup_by(|loser, winner| {
        let is_sibling = of(loser).node == of(winner).node;
        losers.extend(is_sibling.then_some(loser.contender));
        is_sibling
    });
    losers.iter().for_each(|loser| countdown.places[loser.index()] = Place::Ended);
}

/// They back off once the others have transmitted.
fn dismiss_losers(turn: &mut Turn, Losers(losers): &mut Losers) {
    while !losers.is_empty() {
        lose_internal_collision(turn, losers.remove(0));
    }
}

fn await_turn(turn: &mut Turn, id: ContenderId, sendings: &Column<Sending>) {
    turn.schedule(sendings[id].start, Stage::GoOn, id);
}

/// A holder that has waited for a long timeout may have lost the channel meanwhile.
fn go_on(turn: &mut Turn, id: ContenderId, period: &BusyPeriod, countdown: &Countdown) {
    match countdown.places[id.index()] {
        Place::Sent { period: own, .. } if own == period.number => turn.ask(Stage::TxopContinues, id),
        _ => turn.ask(Stage::Backoff, id),
    }
}

/// The holder's exchange begins a busy period, which a backoff that ends just then runs into.
fn send_on(turn: &mut Turn, id: ContenderId, Senders(senders): &mut Senders, period: &mut BusyPeriod) {
    senders.clear();
    senders.push(Sender { goes_on: true, ..Sender::new(id, turn.now()) });
    period.continuations += 1;
    turn.ask(Stage::Access, ());
}
