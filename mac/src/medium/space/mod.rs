//! The medium of nodes in space, each of which has its own view of it.
//!
//! A frame leaves its signal with every node that hears it, and is an event only for its sender and its receiver.
//! Any other node works through its signals when one of its counters might have ended.

mod access;
mod carrier;
mod energy;
mod events;
mod exchange;
mod frame;
mod interference;
mod ledger;
mod listener;
mod lock;
mod signals;

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

use airfair_core::{Purpose, StationId, Streams, Time};
use airfair_phy::Phy;
use airfair_phy::space::{Layout, Shapes, Signal, watts};

use super::{Medium, Sensed, Sensing};
use crate::ChannelTime;
use crate::contention::Counting;
use crate::measuring::Unfinished;
use crate::roles::{ContenderId, Id, Mac, NodeId, Table};
use crate::setup::stream_owner;
use carrier::{Carrier, Counter};
use events::{Event, Events};
use exchange::Underway;
use frame::{Frame, Incoming};
use ledger::Ledger;
use listener::Listener;
use signals::{Edge, Signals};

/// The ledger is settled after so many exchanges, or one for each node, which keeps it short.
const MOST_UNSETTLED: usize = 1024;

/// What a node does, beyond listening.
#[derive(Debug)]
struct Actor {
    /// Its signals at the nodes that might lock on to its frames.
    lockable: Vec<Signal>,
    underway: Option<Underway>,
    /// The frames for it that have not ended yet, each with the start of its exchange.
    expected: Vec<(Incoming, Time)>,
    /// The frames that it is about to send, in their order.
    replies: VecDeque<Frame>,
}

#[derive(Debug)]
pub(crate) struct Space {
    layout: Arc<Layout>,
    signals: Table<NodeId, Signals>,
    listeners: Table<NodeId, Listener>,
    actors: Table<NodeId, Actor>,
    events: Events,
    ledger: Ledger,
    shapes: Shapes,
    unsettled_exchanges: usize,
}

impl Sensing for Space {
    /// Works on a copy, so that looking changes nothing.
    fn sensed(&self, node: usize, now: Time) -> Sensed {
        let (listener, signals) = (&self.listeners[NodeId::at(node)], &self.signals[NodeId::at(node)]);
        if signals.unread().iter().all(|edge| edge.sensed_at >= now) {
            return listener.carrier.sensed;
        }
        let mut listener = listener.clone();
        listener.catch_up(&mut signals.clone(), now);
        listener.carrier.sensed
    }
}

impl Medium for Space {
    fn advance(&mut self, mac: &mut Mac, most_events: u32) -> bool {
        for _ in 0..most_events {
            if !self.step(mac) {
                return false;
            }
        }
        true
    }

    fn wake(&mut self, mac: &mut Mac, contender: ContenderId) {
        self.wake_counter(mac, contender);
    }

    /// A poll asks who has a packet.
    fn rest(&mut self, _: ContenderId) {}

    /// An attempt's airtime is booked as it ends, so none is unfinished.
    fn reading(&mut self, mac: &mut Mac) -> (Vec<ChannelTime>, Vec<Unfinished>) {
        if mac.now == mac.measured.end {
            self.settle_ledger(mac, mac.now);
        }
        (self.ledger.times(mac), Vec::new())
    }
}

impl Space {
    pub fn new(mac: &Mac, layout: Arc<Layout>, streams: &Streams) -> Self {
        let (rules, stations) = (&mac.rules, mac.stations.len());
        let listener = |node: NodeId| {
            let counter = |&contender: &ContenderId| Counter {
                contender,
                aifs: rules.aifs(mac.contenders[contender].aifsn),
                slots: 0,
                not_before: Time::ZERO,
            };
            let mut counters: Vec<Counter> = mac.nodes[node].contenders.iter().map(counter).collect();
            counters.sort_by_key(|counter| Reverse(mac.contenders[counter.contender].category() as u8));
            let carrier =
                Carrier::new(Counting::of(rules), counters, rules.aifs(mac.contender_of(StationId(0)).aifsn));
            let random = streams.stream(stream_owner(node, stations), Purpose::RECEPTION);
            let mut listener =
                Listener::new(node, &layout.sites[node.index()].radio, &rules.phy, carrier, random);
            let may_defer = mac.access_point_names.len() > 1 && !mac.nodes[node].contenders.is_empty();
            listener.energy.crowded_spans = may_defer.then(Vec::new);
            listener
        };
        let thresholds: Vec<f32> =
            layout.sites.iter().map(|site| watts(site.radio.preamble_threshold)).collect();
        let actor = |node: NodeId| Actor {
            lockable: layout
                .hearing
                .of(node.index())
                .iter()
                .copied()
                .filter(|it| it.power >= thresholds[it.listener as usize])
                .collect(),
            underway: None,
            expected: Vec::new(),
            replies: VecDeque::new(),
        };
        Self {
            signals: mac.nodes.ids().map(|_| Signals::default()).collect(),
            listeners: mac.nodes.ids().map(listener).collect(),
            actors: mac.nodes.ids().map(actor).collect(),
            events: Events::new(mac.nodes.len()),
            ledger: Ledger::new(mac, &layout),
            shapes: Shapes::default(),
            unsettled_exchanges: 0,
            layout,
        }
    }

    /// Handles its next event, unless the agenda's comes first. Says which.
    #[inline(always)]
    fn step(&mut self, mac: &mut Mac) -> bool {
        let Some((now, event, node)) = self.events.take_before(mac.agenda.next()) else { return false };
        mac.now = now;
        match event {
            Event::Fade => self.spread(node, mac.now, -1),
            Event::Hear => self.hear(mac, node),
            Event::Timeout => self.time_out(mac, node),
            Event::Reply => self.reply(mac, node),
            Event::GoOn => self.go_on(mac, node),
            Event::Poll => self.poll(mac, node),
        }
        true
    }

    /// Is called as each exchange ends.
    #[inline]
    fn keep_ledger_short(&mut self, mac: &mut Mac) {
        self.unsettled_exchanges += 1;
        if self.unsettled_exchanges >= MOST_UNSETTLED.max(self.listeners.len()) {
            // What happens in this very nanosecond is left to its own events.
            self.settle_ledger(mac, Time::from_nanos(mac.now.as_nanos() - 1));
        }
    }

    #[cold]
    fn settle_ledger(&mut self, mac: &mut Mac, until: Time) {
        for node in self.listeners.ids() {
            if self.listeners[node].energy.crowded_spans.is_some() {
                self.caught_up(node, until);
                self.ledger.hold_up(node, self.listeners[node].take_crowded_spans(until));
            }
        }
        self.ledger.settle(mac, until);
        self.unsettled_exchanges = 0;
    }

    /// A node's listener, up to date.
    #[inline(always)]
    fn caught_up(&mut self, node: NodeId, now: Time) -> &mut Listener {
        let listener = &mut self.listeners[node];
        listener.catch_up(&mut self.signals[node], now);
        listener
    }

    /// Puts a frame on the air, from a node that is up to date.
    #[inline(always)]
    fn transmit(&mut self, node: NodeId, frame: &Frame, now: Time) {
        self.listeners[node].begin_sending(now, frame.length);
        let mut at_receiver = None;
        for signal in &self.actors[node].lockable {
            let listener = NodeId(signal.listener);
            self.listeners[listener].expect(frame.incoming(signal, now));
            if frame.receiver == Some(listener) {
                at_receiver = Some(signal);
            }
        }
        if let Some(&signal) = at_receiver {
            let (receiver, incoming) = (NodeId(signal.listener), frame.incoming(&signal, now));
            self.events.schedule(incoming.end, Event::Hear, receiver);
            self.actors[receiver].expected.push((incoming, frame.exchange_start));
        }
        self.spread(node, now, 1);
        self.events.schedule(now + (frame.length - Phy::SENSING), Event::Fade, node);
    }

    /// Tells every node that hears this one of the start of its signal, or with a `direction` of -1 of its end.
    ///
    /// Both are told the sensing time before they are sensed, so that they come nearly in order.
    #[inline(always)]
    fn spread(&mut self, node: NodeId, now: Time, direction: i32) {
        let (sensed, all_signals) = ((now + Phy::SENSING).as_nanos(), &mut *self.signals);
        for &Signal { listener, delay_nanos, power } in self.layout.hearing.of(node.index()) {
            let (signals, sensed_at) =
                (&mut all_signals[listener as usize], Time::from_nanos(sensed + u64::from(delay_nanos)));
            signals.add(Edge { sensed_at, change: direction as f32 * power, direction });
            if signals.is_overdue() {
                self.listeners[NodeId(listener)].catch_up_unasked(signals, now);
            }
        }
    }
}
