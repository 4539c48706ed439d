//! In a cell, the few nodes that do not see the medium as the bystanders do.
//!
//! A frame sets no NAV for its own two parties. A sender waits for its timeout in all its categories, and the
//! receiver of a corrupted frame waits EIFS.

mod own_views;

use airfair_core::Time;

pub use own_views::Views;

use crate::cell::{BusyPeriod, Countdown, Place};
use crate::entities::*;
use crate::frames::{Content, Rules};
use crate::plugins::errors::Noise;

/// A cell needs it if a node contends in several categories, or if one that contends can get a corrupted frame.
pub fn plugin(world: &mut SimWorld) {
    let nodes = world.column::<Node>();
    let has_downlink = nodes.iter().any(|node| node.downlink.is_some());
    if has_siblings(nodes) || (has_downlink && !world.column::<Noise>().is_empty()) {
        join(world);
    }
}

/// Adds it to a cell that does not have it yet, which can be done at any time.
pub fn join(world: &mut SimWorld) {
    if world.column::<Views>().is_empty() && world.medium().is_one_cell {
        world.store.add_column([Views::new(has_siblings(world.column()))]);
        world.replace("hold_parties", hold_parties);
        world.replace("apply_view", apply_view);
    }
}

/// Whether some node contends in several categories.
pub fn has_siblings(nodes: &Column<Node>) -> bool {
    nodes.iter().any(|node| node.contenders.len() > 1)
}

/// Sets the bystanders' NAV, and sets apart the contenders of the nodes that wait for another time.
fn hold_parties(
    turn: &Turn,
    rules: &Rules,
    senders: &Senders,
    period: &BusyPeriod,
    sendings: &Column<Sending>,
    contenders: &Column<Contender>,
    nodes: &Column<Node>,
    buffers: &Column<Buffer>,
    lanes: &Column<Lane>,
    links: &Column<Link>,
    views: &mut Views,
    countdown: &mut Countdown,
) {
    views.forget_past(turn.now());
    let party = |sender: &Sender| match countdown.places[sender.contender.index()] {
        Place::Sent { clear, .. } => (contenders[sender.contender].node, clear),
        _ => (contenders[sender.contender].node, turn.now()),
    };
    if let [alone] = &senders.0[..] {
        let (attempt, passed) = (&sendings[alone.contender].attempt, period.occupancy.on_air.end);
        let (receiver, is_answered) = (links[lanes[attempt.lane].link].receiver, attempt.failure.is_none());
        let reserved = match attempt.content() {
            Content::CfEnd => None,
            // The bystanders have decoded it, or its RTS.
            _ if attempt.has_txop() && (is_answered || period.busy_until > passed) => {
                Some(attempt.start + attempt.exchange.nav_end(attempt.exchange.data_end, attempt.txop_left()))
            }
            _ if !views.are_kept() && (is_answered || nodes[receiver].contenders.is_empty()) => return,
            _ => Some(Time::ZERO),
        };
        let receiver_clear = if is_answered { attempt.end } else { passed + rules.phy.eifs_beyond_difs() };
        views.update(turn.now(), &[party(alone), (receiver, receiver_clear)], period.clear, reserved);
    } else if views.are_kept() {
        let parties: Vec<_> = senders.0.iter().map(party).collect();
        views.update(turn.now(), &parties, period.clear, Some(Time::ZERO));
    } else {
        return;
    }
    countdown.hold(period.busy_until.max(views.nav), period.clear.max(views.nav));
    for view in &views.own {
        if view.clear() != countdown.clear {
            for &id in &nodes[view.node].contenders {
                let contender = &contenders[id];
                countdown.set_apart(id, contender.aifsn, view.clear(), buffers[contender.queue].has_packet());
            }
        }
    }
}

/// A contender that has had its turn counts from when the medium clears for its own node.
fn apply_view(
    id: ContenderId,
    contenders: &Column<Contender>,
    sendings: &Column<Sending>,
    period: &BusyPeriod,
    views: &Views,
    countdown: &mut Countdown,
) {
    if let Some(view) = views.of(contenders[id].node)
        && let place @ (Place::Ended | Place::Sent { .. }) = &mut countdown.places[id.index()]
    {
        *place = Place::Sent { clear: view.clear().max(sendings[id].attempt.end), period: period.number };
    }
}
