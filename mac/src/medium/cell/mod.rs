//! The medium of one cell, in which all nodes hear each other.
//!
//! An attempt takes two events. At its access the outcome is decided, and the medium learns how long it is busy.
//! At its end the sender draws the next backoff, or goes on with its TXOP. No event visits all nodes.

mod busy_period;
mod countdown;
mod outcomes;
mod views;
mod wheel;

use std::cmp::Reverse;

use airfair_core::{Duration, Time};

use super::{Medium, Sensed, Sensing};
use crate::ChannelTime;
use crate::agenda::{Kind, Moment};
use crate::measuring::Unfinished;
use crate::roles::{ContenderId, Mac};
use busy_period::{BusyPeriod, Sender};
use countdown::Countdown;
use views::Views;

/// An attempt that waits for its answer or its timeout, or a TXOP that waits to go on.
#[derive(Debug, Clone, Copy)]
struct Pending {
    at: Moment,
    contender: ContenderId,
    has_ended: bool,
    /// When the medium clears for the sender, unless another busy period begins first.
    clear: Time,
    period: u64,
}

impl Pending {
    #[inline]
    fn end(contender: ContenderId, end: Time, clear: Time, period: u64) -> Self {
        Self { at: Moment::new(end, Kind::AttemptEnd), contender, has_ended: false, clear, period }
    }
}

#[derive(Debug)]
pub(crate) struct Cell {
    countdown: Countdown,
    views: Views,
    /// Whether some node contends in several categories.
    has_siblings: bool,
    /// The part of an EIFS that goes beyond the DIFS.
    eifs: Duration,
    period: BusyPeriod,
    periods: u64,
    /// The busy periods that went on with a TXOP.
    continuations: u64,
    /// The last comes first.
    pending: Vec<Pending>,
    time: ChannelTime,
}

impl Sensing for Cell {
    fn sensed(&self, _: usize, _: Time) -> Sensed {
        Sensed { idle_slots: self.countdown.idle_slots, busy_periods: self.periods - self.continuations }
    }
}

impl Medium for Cell {
    fn advance(&mut self, mac: &mut Mac, most_events: u32) -> bool {
        if mac.has_extras() {
            self.run::<true>(mac, most_events)
        } else {
            self.run::<false>(mac, most_events)
        }
    }

    #[inline]
    fn wake(&mut self, mac: &mut Mac, contender: ContenderId) {
        self.countdown.wake(contender, mac.now, || mac.draw_backoff::<true>(contender));
    }

    fn rest(&mut self, contender: ContenderId) {
        self.countdown.rest(contender);
    }

    fn reading(&mut self, mac: &mut Mac) -> (Vec<ChannelTime>, Vec<Unfinished>) {
        let parts = self.period.airtimes(Time::NEVER).zip(self.period.airtimes(mac.now));
        let unfinished = parts.map(|((sender, booked), (_, elapsed))| Unfinished {
            contender: sender.contender,
            booked,
            elapsed,
        });
        (vec![self.period.time_as_of(mac.now, &self.time)], unfinished.collect())
    }
}

impl Cell {
    pub fn new(mac: &Mac) -> Self {
        Self {
            countdown: Countdown::new(mac),
            views: Views::default(),
            has_siblings: mac.nodes.iter().any(|node| node.contenders.len() > 1),
            eifs: mac.rules.phy.eifs_beyond_difs(),
            period: BusyPeriod::none_yet(),
            periods: 0,
            continuations: 0,
            pending: Vec::new(),
            time: ChannelTime::default(),
        }
    }

    #[inline(never)]
    fn run<const EXTRAS: bool>(&mut self, mac: &mut Mac, most_events: u32) -> bool {
        (0..most_events).all(|_| self.step::<EXTRAS>(mac))
    }

    /// Handles its next event, unless the agenda's comes first. Says which.
    #[inline(always)]
    fn step<const EXTRAS: bool>(&mut self, mac: &mut Mac) -> bool {
        let (access, limit) = (Moment::new(self.countdown.next_access, Kind::Access), mac.agenda.next());
        let mut holder = None;
        if let Some(pending) = self.pending.pop_if(|pending| pending.at <= access && pending.at < limit) {
            mac.now = pending.at.time();
            if !EXTRAS || !pending.has_ended {
                self.end::<EXTRAS>(mac, pending);
                return true;
            }
            // A holder that has waited for a long timeout may have lost the channel meanwhile.
            if pending.period != self.periods || !mac.continue_txop(pending.contender) {
                self.back_off::<EXTRAS>(mac, pending);
                return true;
            }
            holder = Some(pending.contender);
        } else if access < limit {
            mac.now = self.countdown.next_access;
        } else {
            return false;
        }
        self.access::<EXTRAS>(mac, holder);
        true
    }

    /// One or more backoffs end or the `holder` of a TXOP goes on, and they start to send.
    #[inline(always)]
    fn access<const EXTRAS: bool>(&mut self, mac: &mut Mac, holder: Option<ContenderId>) {
        let senders = &mut self.period.senders;
        senders.clear();
        let mut add =
            |contender, start| senders.push(Sender { contender, start, first_frame: Duration::ZERO });
        if let Some(holder) = holder {
            add(holder, mac.now);
            self.continuations += 1;
        }
        self.countdown.seize::<EXTRAS>(mac.now, add);
        if EXTRAS {
            self.views.forget_past(mac.now);
        }
        self.periods += 1;
        self.time.idle += mac.now - self.period.occupancy.on_air.end;
        match self.period.senders[..] {
            [Sender { contender, start, .. }] if holder.is_none() => {
                mac.begin_attempt::<EXTRAS>(contender, start);
                self.send_alone::<EXTRAS>(mac, contender, start);
            }
            _ => self.sort_out::<EXTRAS>(mac, holder),
        }
        self.order_pending();
        if EXTRAS && mac.records_attempts() {
            self.record(mac);
        }
        if EXTRAS {
            mac.show_access(self.period.senders.iter().map(|sender| sender.contender));
        }
    }

    /// The same for any number of senders. Of one node's contenders only one sends.
    #[inline(never)]
    fn sort_out<const EXTRAS: bool>(&mut self, mac: &mut Mac, holder: Option<ContenderId>) {
        let senders = &mut self.period.senders;
        let losers =
            if EXTRAS && self.has_siblings { take_internal_losers(senders, mac, holder) } else { Vec::new() };
        sort_few(senders, |sender| {
            u128::from(sender.start.as_nanos()) << 32 | u128::from(sender.contender.0)
        });
        for sender in &mut *senders {
            if Some(sender.contender) != holder {
                mac.begin_attempt::<EXTRAS>(sender.contender, sender.start);
            }
            sender.first_frame = mac.contenders[sender.contender].attempt.exchange.first_frame_end;
        }
        match senders[..] {
            [Sender { contender, start, .. }] => self.send_alone::<EXTRAS>(mac, contender, start),
            _ => self.collide::<EXTRAS>(mac),
        }
        for contender in losers {
            mac.lose_internal_collision(contender);
            self.start_backoff::<EXTRAS>(mac, contender, self.countdown.clear);
        }
    }

    #[inline(never)]
    fn record(&self, mac: &mut Mac) {
        for sender in &self.period.senders {
            let (attempt, carried) =
                (mac.contenders[sender.contender].attempt, mac.carried_by(sender.contender));
            mac.record_attempt(&attempt, &carried);
        }
    }

    #[inline(always)]
    fn order_pending(&mut self) {
        if self.pending.len() > 1 {
            sort_few(&mut self.pending, |pending| Reverse((pending.at, pending.contender)));
        }
    }

    #[inline(always)]
    fn end<const EXTRAS: bool>(&mut self, mac: &mut Mac, pending: Pending) {
        match mac.end_attempt::<EXTRAS>(pending.contender, self) {
            Some(gap) => {
                self.pending.push(Pending {
                    at: Moment::new(mac.now + gap, Kind::Access),
                    has_ended: true,
                    ..pending
                });
                self.order_pending();
            }
            None => self.back_off::<EXTRAS>(mac, pending),
        }
    }

    /// A backoff follows every access, even if the queue is now empty.
    #[inline(always)]
    fn back_off<const EXTRAS: bool>(
        &mut self,
        mac: &mut Mac,
        Pending { contender, clear, period, .. }: Pending,
    ) {
        // Others may have taken the channel while this sender waited for its timeout.
        self.start_backoff::<EXTRAS>(
            mac,
            contender,
            if period == self.periods { clear } else { self.countdown.clear.max(mac.now) },
        );
    }

    /// It counts from `clear`, unless its node has a view of its own.
    #[inline(always)]
    fn start_backoff<const EXTRAS: bool>(&mut self, mac: &mut Mac, id: ContenderId, clear: Time) {
        let (slots, contender) = (mac.draw_backoff::<EXTRAS>(id), &mac.contenders[id]);
        let own = EXTRAS
            .then(|| self.views.of(contender.node))
            .flatten()
            .map(|view| view.clear().max(contender.attempt.end));
        self.countdown.start::<EXTRAS>(id, contender, own.unwrap_or(clear), slots);
    }
}

/// Most collisions are of two, whose order is a toss that a branch would mispredict.
#[inline(always)]
fn sort_few<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    if let &mut [one, other] = items {
        let is_reversed = usize::from(key(&one) > key(&other));
        (items[is_reversed], items[1 - is_reversed]) = (one, other);
    } else {
        items.sort_unstable_by_key(key);
    }
}

/// Of the contenders of one node, the first to start sends, and among those the highest category.
fn take_internal_losers(
    senders: &mut Vec<Sender>,
    mac: &Mac,
    holder: Option<ContenderId>,
) -> Vec<ContenderId> {
    let (of, mut losers) = (|sender: &Sender| &mac.contenders[sender.contender], Vec::new());
    senders.sort_unstable_by_key(|it| {
        (of(it).node, Some(it.contender) != holder, it.start, Reverse(of(it).category()))
    });
    senders.dedup_by(|loser, winner| {
        let is_sibling = of(loser).node == of(winner).node;
        losers.extend(is_sibling.then_some(loser.contender));
        is_sibling
    });
    losers
}
