//! How a node in space gets the channel, and gives it up.

use airfair_core::Time;

use super::{Event, Space};
use crate::roles::{ContenderId, Mac, NodeId};

impl Space {
    /// Makes sure that a node's counters are looked at no later than one of them can end.
    #[inline(always)]
    pub(super) fn plan(&mut self, mac: &Mac, node: NodeId) {
        if self.actors[node].underway.is_none() && !self.listeners[node].carrier.counters.is_empty() {
            let soonest = self.soonest_access(mac, node);
            if soonest < self.events.alarm(node) {
                self.events.set_alarm(soonest, Event::Poll, node);
            }
        }
    }

    /// The same for a node that has no exchange under way, and whose alarm has served.
    #[inline(always)]
    fn plan_anew(&mut self, mac: &Mac, node: NodeId) {
        self.events.set_alarm(self.soonest_access(mac, node), Event::Poll, node);
    }

    #[inline(always)]
    fn soonest_access(&self, mac: &Mac, node: NodeId) -> Time {
        self.listeners[node].carrier.soonest_end(mac.now, |contender| mac.contenders[contender].has_packet())
    }

    /// Of the counters that have ended, that of the highest category sends.
    pub(super) fn poll(&mut self, mac: &mut Mac, node: NodeId) {
        let now = mac.now;
        let ended =
            self.caught_up(node, now).carrier.ended(now, |contender| mac.contenders[contender].has_packet());
        if ended == 0 {
            return self.plan_anew(mac, node);
        }
        let winner = self.listeners[node].carrier.counters[ended.trailing_zeros() as usize].contender;
        self.listeners[node].access = (mac.now, false);
        mac.begin_attempt::<true>(winner, mac.now);
        self.begin_exchange(mac, winner);
        let mut losers = ended & (ended - 1);
        while losers != 0 {
            let loser = self.listeners[node].carrier.counters[losers.trailing_zeros() as usize].contender;
            mac.lose_internal_collision(loser);
            self.restart_counter(mac, loser);
            losers &= losers - 1;
        }
        mac.show_access([winner].into_iter());
    }

    /// After a failure the holder of a TXOP goes on only if the medium has stayed idle.
    pub(super) fn go_on(&mut self, mac: &mut Mac, node: NodeId) {
        let Some(contender) = self.actors[node].underway.map(|underway| underway.contender) else { return };
        let is_answering = !self.actors[node].replies.is_empty();
        let is_idle = self.caught_up(node, mac.now).carrier.busy_until() <= mac.now && !is_answering;
        if (is_idle || mac.contenders[contender].attempt.failure.is_none()) && mac.continue_txop(contender) {
            self.begin_exchange(mac, contender);
            mac.show_access([contender].into_iter());
        } else {
            self.back_off(mac, contender);
        }
    }

    /// A backoff follows every access, even if the queue is now empty.
    pub(super) fn back_off(&mut self, mac: &mut Mac, contender: ContenderId) {
        let node = mac.contenders[contender].node;
        if let Some(underway) = self.actors[node].underway.take() {
            self.listeners[node].carrier.attempt_until = underway.waited_until;
        }
        self.restart_counter(mac, contender);
        self.plan_anew(mac, node);
    }

    #[inline(always)]
    fn restart_counter(&mut self, mac: &mut Mac, id: ContenderId) {
        let (slots, contender) = (mac.draw_backoff::<true>(id), &mac.contenders[id]);
        if let Some(counter) =
            self.listeners[contender.node].carrier.counters.iter_mut().find(|counter| counter.contender == id)
        {
            (counter.slots, counter.aifs, counter.not_before) =
                (slots, mac.rules.aifs(contender.aifsn), Time::ZERO);
        }
    }

    pub(super) fn wake_counter(&mut self, mac: &mut Mac, id: ContenderId) {
        let (node, now) = (mac.contenders[id].node, mac.now);
        if self.actors[node].underway.is_some_and(|underway| underway.contender == id) {
            return;
        }
        let carrier = &mut self.caught_up(node, now).carrier;
        let Some(position) = carrier.counters.iter().position(|counter| counter.contender == id) else {
            return;
        };
        let (backoff, is_busy) = (carrier.backoff(&carrier.counters[position]), carrier.busy_until() > now);
        let counter = &mut carrier.counters[position];
        let woken =
            carrier.counting.wake(backoff, counter.aifs, now, is_busy, || mac.draw_backoff::<true>(id));
        counter.slots = woken.slots;
        if woken.from != backoff.from {
            counter.not_before = woken.from;
        }
        self.plan(mac, node);
    }
}
