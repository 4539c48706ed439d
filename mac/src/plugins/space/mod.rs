//! The medium of nodes in space, each of which has its own view of it. It replaces the systems of the cell.
//!
//! A frame leaves its signal with every node that hears it, and is an event only for its sender and its receiver.
//! Any other node works through its signals when one of its counters might have ended.

mod access;
mod air;
mod carrier;
mod energy;
mod events;
mod exchange;
mod frame;
mod interference;
mod ledger;
mod listener;
mod lock;
mod reception;
mod signals;

use std::cmp::Reverse;
use std::sync::Arc;

use airfair_core::engine::Edit;
use airfair_core::{Purpose, Streams, Time};
use airfair_phy::space::{Layout, Shapes, watts};

pub use air::{Actor, Placement};
pub use events::Events;
pub use ledger::Ledger;
pub use listener::Listener;
pub use signals::Signals;

use crate::entities::*;
use carrier::{Carrier, Counter};

/// Takes where the nodes are. This must come after the plugin of errors.
pub fn plugin(world: &mut SimWorld, layout: Arc<Layout>) {
    let nodes = (0..world.column::<Node>().len()).map(NodeId::at);
    let listeners: Vec<Listener> = nodes.clone().map(|node| listener_of(node, world, &layout)).collect();
    let thresholds: Vec<f32> = layout.sites.iter().map(|site| watts(site.radio.preamble_threshold)).collect();
    let actor = |node: NodeId| {
        let signals = layout.hearing.of(node.index()).iter().copied();
        Actor::new(signals.filter(|it| it.power >= thresholds[it.listener as usize]).collect())
    };
    world.store.add_column(nodes.clone().map(actor));
    world.store.add_column(nodes.clone().map(|_| Signals::default()));
    world.store.add_column(listeners);
    world.store.add_column([Events::new(nodes.len())]);
    world.store.add_column([Ledger::new(world.column(), &layout, world.members().access_point_names.len())]);
    world.store.add_column([Placement { layout, shapes: Shapes::default() }]);
    world.store.world.insert_resource(Medium { is_one_cell: false, sensed });

    world.replace("next_event", access::next_event);
    world.replace("wake_contender", access::wake_contender);
    world.replace("count_down", access::count_down);
    world.replace("poll", access::poll);
    world.replace("await_turn", access::await_turn);
    world.replace("go_on", access::go_on);
    world.replace("send_on", access::send_on);
    world.replace("transmit", exchange::transmit);
    world.replace("fade", exchange::fade);
    world.replace("reply", exchange::reply);
    world.replace("time_out", exchange::time_out);
    world.replace("read_channel", exchange::read_channel);
    reception::plugin(world);
    // Each node holds itself up, and a poll asks who has a packet.
    world.edit("hold_medium", Edit::Replace(None));
    world.edit("rest_contender", Edit::Replace(None));
}

/// Where the nodes are, if they are in space.
pub fn layout_of(world: &SimWorld) -> Option<&Arc<Layout>> {
    world.column::<Placement>().first().map(|placement| &placement.layout)
}

fn listener_of(node: NodeId, world: &SimWorld, layout: &Layout) -> Listener {
    let (rules, contenders, members) = (world.rules(), world.column::<Contender>(), world.members());
    let own = &world.get::<Node>(node).contenders;
    let counter = |&id: &ContenderId| Counter {
        contender: id,
        queue: contenders[id].queue,
        aifs: rules.aifs(contenders[id].aifsn),
        slots: 0,
        not_before: Time::ZERO,
        is_waking: false,
    };
    let mut counters: Vec<Counter> = own.iter().map(counter).collect();
    counters.sort_by_key(|counter| Reverse(contenders[counter.contender].category));
    let carrier = Carrier::new(*world.channel(), counters, rules.aifs(contenders[0].aifsn));
    let random = world
        .ecs()
        .resource::<Streams>()
        .stream(node.stream_owner(members.stations.len()), Purpose::RECEPTION);
    let mut listener = Listener::new(node, &layout.sites[node.index()].radio, rules, carrier, random);
    let may_defer = members.access_point_names.len() > 1 && !own.is_empty();
    listener.energy.crowded_spans = may_defer.then(Vec::new);
    listener
}

/// Works on a copy, so that looking changes nothing.
fn sensed(world: &SimWorld, node: NodeId) -> Sensed {
    let (listener, signals, now) = (world.get::<Listener>(node), world.get::<Signals>(node), world.now());
    if signals.unread().iter().all(|edge| edge.sensed_at >= now) {
        return listener.carrier.sensed;
    }
    let mut listener = listener.clone();
    listener.catch_up(&mut signals.clone(), now);
    listener.carrier.sensed
}
