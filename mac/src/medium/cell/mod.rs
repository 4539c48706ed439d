//! The medium of one cell, in which all nodes hear each other.
//!
//! An attempt takes two events. At its access the outcome is decided, and the medium learns how long it is busy.
//! At its end the sender draws the next backoff. No event visits all nodes.

mod busy_period;
mod countdown;
mod wheel;

use airfair_core::{Duration, StationId, Time};
use airfair_phy::Phy;

use super::{Medium, Sensing};
use crate::agenda::{Kind, Moment};
use crate::measuring::Unfinished;
use crate::roles::{ContenderId, FlowId, Mac};
use crate::{ChannelTime, Outcome};
use busy_period::{BusyPeriod, Sender};
use countdown::Countdown;

/// An attempt that waits for its answer or its timeout.
#[derive(Debug, Clone, Copy)]
struct Pending {
    end: Time,
    contender: ContenderId,
    /// When the medium clears for the sender, unless another busy period begins first.
    clear: Time,
    busy_period: u64,
}

#[derive(Debug)]
pub(crate) struct Cell {
    countdown: Countdown,
    period: BusyPeriod,
    busy_periods: u64,
    /// The last ends first.
    pending: Vec<Pending>,
    time: ChannelTime,
}

impl Sensing for Cell {
    fn idle_slots(&self, _: StationId) -> u64 {
        self.countdown.idle_slots
    }

    fn busy_periods(&self, _: StationId) -> u64 {
        self.busy_periods
    }
}

impl Medium for Cell {
    #[inline]
    fn next(&self) -> Moment {
        let end =
            self.pending.last().map_or(Moment::NEVER, |pending| Moment::new(pending.end, Kind::AttemptEnd));
        end.min(Moment::new(self.countdown.next_access(), Kind::Access))
    }

    #[inline]
    fn step(&mut self, mac: &mut Mac) {
        match self.pending.pop_if(|pending| pending.end == mac.now) {
            Some(pending) => self.end(mac, pending),
            None => self.access(mac),
        }
    }

    #[inline]
    fn wake(&mut self, mac: &mut Mac, contender: ContenderId) {
        self.countdown.wake(contender, mac.now, || mac.draw_backoff(contender));
    }

    fn reading(&self, mac: &Mac) -> (ChannelTime, Vec<Unfinished>) {
        let parts = self.period.airtimes(Time::NEVER).zip(self.period.airtimes(mac.now));
        let unfinished =
            parts.map(|((sender, booked), (_, elapsed))| Unfinished { flow: sender.flow, booked, elapsed });
        (self.period.time_as_of(mac.now, &self.time), unfinished.collect())
    }
}

impl Cell {
    pub fn new(mac: &Mac) -> Self {
        Self {
            countdown: Countdown::new(&mac.rules.phy, mac.contenders.len()),
            period: BusyPeriod::none_yet(),
            busy_periods: 0,
            pending: Vec::new(),
            time: ChannelTime::default(),
        }
    }

    /// One or more backoffs end, and their contenders start to send.
    #[inline]
    fn access(&mut self, mac: &mut Mac) {
        let senders = &mut self.period.senders;
        senders.clear();
        self.countdown.seize(mac.now, |contender, start| {
            senders.push(Sender { contender, start, flow: FlowId::default(), first_frame: Duration::ZERO });
        });
        if senders.len() > 1 {
            senders.sort_unstable_by_key(|sender| (sender.start, sender.contender));
        }
        for sender in &mut *senders {
            mac.begin_attempt(sender.contender, sender.start);
            let attempt = &mac.contenders[sender.contender].attempt;
            (sender.flow, sender.first_frame) = (attempt.flow, attempt.exchange.first_frame_end);
        }
        self.busy_periods += 1;
        self.time.idle += mac.now - self.period.on_air.end;
        match senders[..] {
            [alone] => self.send_alone(mac, alone),
            _ => self.collide(mac),
        }
        self.period.add_to(&mut self.time, Time::NEVER);
        if self.pending.len() > 1 {
            self.pending.sort_unstable_by_key(|pending| std::cmp::Reverse((pending.end, pending.contender)));
        }
        mac.show_access(self.period.senders.iter().map(|sender| sender.contender));
    }

    #[inline]
    fn send_alone(&mut self, mac: &mut Mac, Sender { contender, start, flow, .. }: Sender) {
        let is_corrupted = mac.is_corrupted(contender);
        let (attempt, period) = (&mut mac.contenders[contender].attempt, &mut self.period);
        let exchange = &attempt.exchange;
        let data_end = start + exchange.data_end;
        if is_corrupted {
            let (busy, clear) = mac.rules.bystanders_after_error(exchange);
            self.countdown.hold(start + busy, start + clear);
            period.on_air = start..data_end + mac.rules.phy.propagation_delay;
            (attempt.outcome, attempt.end) = (Outcome::Error, start + exchange.error_timeout);
        } else {
            let end = start + exchange.success_end;
            self.countdown.hold(end, end);
            period.on_air = start..end;
            period.payload = start + (exchange.data_end - exchange.payload_time)..data_end;
            (attempt.outcome, attempt.end) = (Outcome::Success, end);
        }
        period.outcome = attempt.outcome;
        mac.flows[flow].counters.airtime += period.on_air.end - start;
        self.pending.push(Pending {
            end: attempt.end,
            contender,
            clear: attempt.end,
            busy_period: self.busy_periods,
        });
        if is_corrupted {
            self.receiver_waits_eifs(mac, contender);
        }
    }

    /// The receiver of a corrupted frame has decoded no NAV from it, and waits EIFS.
    fn receiver_waits_eifs(&mut self, mac: &Mac, sender: ContenderId) {
        let receiver = mac.links[mac.lanes[mac.contenders[sender].attempt.lane].link].receiver;
        let clear = self.period.on_air.end + mac.rules.phy.eifs_beyond_difs();
        for &contender in &mac.nodes[receiver].contenders {
            self.countdown.set_apart(contender, clear, mac.contenders[contender].buffer.len > 0);
        }
    }

    /// A collision lasts as long as its longest frame.
    fn collide(&mut self, mac: &mut Mac) {
        let ends = self.period.senders.iter().map(|sender| sender.start + sender.first_frame);
        let last_end = ends.max().unwrap_or(mac.now);
        let passed = last_end + mac.rules.phy.propagation_delay;
        let bystanders_clear = passed + mac.rules.pause_after_collision();
        (self.period.outcome, self.period.on_air) = (Outcome::Collision, mac.now..passed);
        self.countdown.hold(passed, bystanders_clear);

        for (&Sender { contender, start, flow, first_frame }, airtime) in self.period.airtimes(Time::NEVER) {
            let attempt = &mut mac.contenders[contender].attempt;
            (attempt.outcome, attempt.end) = (Outcome::Collision, start + attempt.exchange.collision_timeout);
            // A sender whose frame ends early hears the rest of the collision as a bystander.
            let hears_tail = last_end - (start + first_frame) > Phy::SENSING;
            let clear = attempt.end.max(if hears_tail { bystanders_clear } else { passed });
            mac.flows[flow].counters.airtime += airtime;
            self.pending.push(Pending { end: attempt.end, contender, clear, busy_period: self.busy_periods });
        }
    }

    /// A backoff follows every attempt, even if the queue is now empty.
    #[inline]
    fn end(&mut self, mac: &mut Mac, Pending { contender, clear, busy_period, .. }: Pending) {
        mac.end_attempt(contender, self);
        // Others may have taken the channel while this sender waited for its timeout.
        let clear =
            if busy_period == self.busy_periods { clear } else { self.countdown.clear().max(mac.now) };
        let slots = mac.draw_backoff(contender);
        self.countdown.start(contender, clear, slots, mac.contenders[contender].buffer.len > 0);
    }
}
