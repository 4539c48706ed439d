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

use airfair_core::{Duration, StationId, Time};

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
    period: BusyPeriod,
    periods: u64,
    /// The busy periods that went on with a TXOP.
    continuations: u64,
    /// The last comes first.
    pending: Vec<Pending>,
    time: ChannelTime,
}

impl Sensing for Cell {
    fn sensed(&self, _: StationId, _: Time) -> Sensed {
        Sensed { idle_slots: self.countdown.idle_slots, busy_periods: self.periods - self.continuations }
    }
}

impl Medium for Cell {
    #[inline]
    fn next(&self) -> Moment {
        self.pending
            .last()
            .map_or(Moment::NEVER, |pending| pending.at)
            .min(Moment::new(self.countdown.next_access, Kind::Access))
    }

    #[inline]
    fn step(&mut self, mac: &mut Mac) {
        let holder = match self.pending.pop_if(|pending| pending.at.time() == mac.now) {
            Some(pending) if !pending.has_ended => return self.end(mac, pending),
            // A holder that has waited for a long timeout may have lost the channel meanwhile.
            Some(pending) if pending.period == self.periods && mac.continue_txop(pending.contender) => {
                Some(pending.contender)
            }
            Some(pending) => return self.back_off(mac, pending),
            None => None,
        };
        self.access(mac, holder);
    }

    #[inline]
    fn wake(&mut self, mac: &mut Mac, contender: ContenderId) {
        self.countdown.wake(contender, mac.now, || mac.draw_backoff(contender));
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
            period: BusyPeriod::none_yet(),
            periods: 0,
            continuations: 0,
            pending: Vec::new(),
            time: ChannelTime::default(),
        }
    }

    /// One or more backoffs end or the `holder` of a TXOP goes on, and they start to send.
    #[inline]
    fn access(&mut self, mac: &mut Mac, holder: Option<ContenderId>) {
        let senders = &mut self.period.senders;
        senders.clear();
        let mut add =
            |contender, start| senders.push(Sender { contender, start, first_frame: Duration::ZERO });
        holder.inspect(|&holder| add(holder, mac.now));
        self.countdown.seize(mac.now, add);
        let mut losers = Vec::new();
        if senders.len() > 1 {
            if self.has_siblings {
                losers = take_internal_losers(senders, mac, holder);
            }
            senders.sort_unstable_by_key(|sender| (sender.start, sender.contender));
        }
        for sender in &mut *senders {
            if Some(sender.contender) != holder {
                mac.begin_attempt(sender.contender, sender.start);
            }
            sender.first_frame = mac.contenders[sender.contender].attempt.exchange.first_frame_end;
        }
        self.views.forget_past(mac.now);
        self.periods += 1;
        self.continuations += u64::from(holder.is_some());
        self.time.idle += mac.now - self.period.occupancy.on_air.end;
        match senders[..] {
            [alone] => self.send_alone(mac, alone),
            _ => self.collide(mac),
        }
        self.period.occupancy.add_to(&mut self.time, Time::ZERO..Time::NEVER);
        self.order_pending();
        for contender in losers {
            mac.lose_internal_collision(contender);
            self.start_backoff(mac, contender, self.countdown.clear);
        }
        if mac.records_attempts() {
            for sender in &self.period.senders {
                let (attempt, carried) =
                    (mac.contenders[sender.contender].attempt, mac.carried_by(sender.contender));
                mac.record_attempt(&attempt, &carried);
            }
        }
        mac.show_access(self.period.senders.iter().map(|sender| sender.contender));
    }

    #[inline]
    fn order_pending(&mut self) {
        if self.pending.len() > 1 {
            self.pending.sort_unstable_by_key(|pending| Reverse((pending.at, pending.contender)));
        }
    }

    #[inline]
    fn end(&mut self, mac: &mut Mac, pending: Pending) {
        match mac.end_attempt(pending.contender, self) {
            Some(gap) => {
                self.pending.push(Pending {
                    at: Moment::new(mac.now + gap, Kind::Access),
                    has_ended: true,
                    ..pending
                });
                self.order_pending();
            }
            None => self.back_off(mac, pending),
        }
    }

    /// A backoff follows every access, even if the queue is now empty.
    #[inline]
    fn back_off(&mut self, mac: &mut Mac, Pending { contender, clear, period, .. }: Pending) {
        // Others may have taken the channel while this sender waited for its timeout.
        self.start_backoff(
            mac,
            contender,
            if period == self.periods { clear } else { self.countdown.clear.max(mac.now) },
        );
    }

    /// It counts from `clear`, unless its node has a view of its own.
    #[inline]
    fn start_backoff(&mut self, mac: &mut Mac, id: ContenderId, clear: Time) {
        let (slots, contender) = (mac.draw_backoff(id), &mac.contenders[id]);
        let own = self.views.of(contender.node).map(|view| view.clear().max(contender.attempt.end));
        self.countdown.start(id, contender, own.unwrap_or(clear), slots);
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
