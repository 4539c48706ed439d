//! What a frame touches as it goes on the air.

use std::collections::VecDeque;
use std::sync::Arc;

use airfair_core::Time;
use airfair_core::engine::{Lease, Param};
use airfair_phy::Phy;
use airfair_phy::space::{Layout, Shapes, Signal};
use bevy_ecs::prelude::*;

use super::events::{Event, Events};
use super::frame::{Frame, Incoming};
use super::signals::Edge;
use super::{Listener, Signals};
use crate::entities::*;

/// Who hears whom, and what frames look like to a receiver.
#[derive(Component)]
pub struct Placement {
    pub(super) layout: Arc<Layout>,
    pub(super) shapes: Shapes,
}

/// What a node does, beyond listening.
#[derive(Component, Debug)]
pub struct Actor {
    /// Its signals at the nodes that might lock on to its frames.
    lockable: Vec<Signal>,
    pub(super) underway: Option<Underway>,
    /// The frames for it that have not ended yet, each with the start of its exchange.
    pub(super) expected: Vec<(Incoming, Time)>,
    /// The frames that it is about to send, in their order.
    pub(super) replies: VecDeque<Frame>,
}

impl Actor {
    pub(super) fn new(lockable: Vec<Signal>) -> Self {
        Self { lockable, underway: None, expected: Vec::new(), replies: VecDeque::new() }
    }

    /// Its exchange, if that is the one of this contender and start, and has not ended. Over a very long path a
    /// sender may have given up on a frame that is still on its way.
    #[inline(always)]
    pub(super) fn current(&mut self, contender: ContenderId, start: Time) -> Option<&mut Underway> {
        self.underway
            .as_mut()
            .filter(|it| it.contender == contender && it.start == start && it.entry.is_some())
    }
}

/// A node's own exchange, or the gap before the next one of its TXOP.
#[derive(Debug, Clone, Copy)]
pub(super) struct Underway {
    pub contender: ContenderId,
    pub peer: NodeId,
    pub start: Time,
    /// Why it fails if no answer comes.
    pub failure: Failure,
    pub received_bytes: u32,
    /// Its number in the ledger, until it has ended.
    pub entry: Option<u64>,
    /// Once it has ended: from when its node's AIFS may count.
    pub waited_until: Time,
}

/// The columns of the nodes and their events, as one parameter of a system.
pub(super) struct Air<'a> {
    pub signals: &'a mut Column<Signals>,
    pub listeners: &'a mut Column<Listener>,
    pub actors: &'a mut Column<Actor>,
    pub events: &'a mut Events,
    pub placement: &'a mut Placement,
}

impl Param<SimWorld> for Air<'_> {
    type Item<'a> = Air<'a>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, SimWorld>) -> Air<'a> {
        Air {
            signals: lease.column(),
            listeners: lease.column(),
            actors: lease.column(),
            events: &mut lease.column()[0],
            placement: &mut lease.column()[0],
        }
    }
}

impl Air<'_> {
    /// A node's listener, up to date.
    #[inline(always)]
    pub fn caught_up(&mut self, node: NodeId, now: Time) -> &mut Listener {
        let listener = &mut self.listeners[node];
        listener.catch_up(&mut self.signals[node], now);
        listener
    }

    /// Puts a frame on the air, from a node that is up to date.
    #[inline(always)]
    pub fn send(&mut self, node: NodeId, frame: &Frame, now: Time) {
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
        self.events.schedule(now.plus(frame.length - Phy::SENSING), Event::Fade, node);
    }

    /// Tells every node that hears this one of the start of its signal, or with a `direction` of -1 of its end.
    ///
    /// Both are told the sensing time before they are sensed, so that they come nearly in order.
    #[inline(always)]
    pub fn spread(&mut self, node: NodeId, now: Time, direction: i32) {
        let sensed = now.plus(Phy::SENSING).as_nanos();
        for &Signal { listener, delay_nanos, power } in self.placement.layout.hearing.of(node.index()) {
            let (signals, sensed_at) =
                (&mut self.signals[NodeId(listener)], Time::from_nanos(sensed + u64::from(delay_nanos)));
            signals.add(Edge { sensed_at, change: direction as f32 * power, direction });
            if signals.is_overdue() {
                self.listeners[NodeId(listener)].catch_up_unasked(signals, now);
            }
        }
    }

    /// Makes sure that a node's counters are looked at no later than one of them can end.
    #[inline(always)]
    pub fn plan(&mut self, node: NodeId, now: Time, buffers: &Column<Buffer>) {
        let carrier = &self.listeners[node].carrier;
        if self.actors[node].underway.is_none() && !carrier.counters.is_empty() {
            let soonest = carrier.soonest_end(now, buffers);
            if soonest < self.events.alarm(node) {
                self.events.set_alarm(soonest, Event::Poll, node);
            }
        }
    }

    /// The same for a node that has no exchange under way, and whose alarm has served.
    #[inline(always)]
    pub fn plan_anew(&mut self, node: NodeId, now: Time, buffers: &Column<Buffer>) {
        self.events.set_alarm(self.listeners[node].carrier.soonest_end(now, buffers), Event::Poll, node);
    }
}
