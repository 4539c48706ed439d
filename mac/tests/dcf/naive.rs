//! The same protocol with no wheel, no side list and no parking: every station keeps its own counter,
//! and every step looks at all of them.

use airfair_core::{Direction, Duration, Purpose, Random, StationId, Time};
use airfair_mac::{AfterCollision, AfterError, Exchange, Outcome};
use airfair_phy::{Errors, Frame, Phy};
use airfair_traffic::Source;
use rand::RngExt;

use crate::cell::{Cell, Line, Node};

struct Contender {
    node: Node,
    exchange: Exchange,
    source: Source,
    errors: Option<Errors>,
    random: Random,
    queued: u32,
    failures: u32,
    slots: u64,
    counts_from: Time,
    senses_busy: std::ops::Range<Time>,
    sending: Option<(Time, Time, Outcome)>,
}

impl Contender {
    fn draw(&mut self) {
        let doubled = ((u64::from(self.node.window.0) + 1) << self.failures) - 1;
        self.slots = self.random.random_range(0..=doubled.min(self.node.window.1.into()) as u32).into();
    }

    fn start(&self, phy: &Phy) -> Time {
        if self.queued > 0 && self.sending.is_none() {
            self.counts_from + phy.slot * self.slots
        } else {
            Time::NEVER
        }
    }

    fn end(&self) -> Time {
        self.sending.map_or(Time::NEVER, |(_, end, _)| end)
    }

    fn arrive(&mut self, phy: &Phy) {
        let now = self.source.take().arrived;
        let is_counting = self.slots > 0 && self.counts_from + phy.slot * self.slots > now;
        if self.queued == 0 && !is_counting {
            self.slots = 0;
            if self.senses_busy.contains(&now) {
                self.draw();
            } else {
                self.counts_from = self.counts_from.max(now + phy.difs());
            }
        }
        self.queued = (self.queued + 1).min(self.node.queue);
    }

    fn finish(&mut self, id: u32, phy: &Phy) -> Line {
        let (start, end, outcome) = self.sending.take().unwrap();
        self.failures += 1;
        if outcome == Outcome::Success || self.failures == self.node.max_attempts {
            self.failures = 0;
            self.queued -= u32::from(!self.source.is_saturated());
        }
        self.draw();
        self.counts_from = self.counts_from.max(end + phy.difs());
        (id, start.as_nanos(), end.as_nanos(), outcome)
    }
}

pub fn timeline(cell: &Cell) -> Vec<Line> {
    let (phy, streams) = (cell.rules.phy, cell.streams());
    let contender = |(id, node): (StationId, &Node)| Contender {
        node: node.clone(),
        exchange: cell.rules.exchange(node.rate, node.bytes),
        source: node.source(&node.load, &streams, (id, 0)),
        errors: node.errors(&streams, id, Direction::Up),
        random: streams.stream(id, Purpose::BACKOFF),
        queued: 0,
        failures: 0,
        slots: 0,
        counts_from: Time::ZERO,
        senses_busy: Time::ZERO..Time::ZERO,
        sending: None,
    };
    let mut all: Vec<Contender> = (0..).map(StationId).zip(&cell.nodes).map(contender).collect();
    let mut lines = Vec::new();
    loop {
        let events = all.iter().enumerate().flat_map(|(id, one)| {
            [(one.end(), 0, id), (one.source.next_arrival(), 1, id), (one.start(&phy), 2, id)]
        });
        match events.min().unwrap() {
            (now, ..) if now >= Time::ZERO + cell.warmup + cell.duration => return lines,
            (_, 0, id) => lines.push(all[id].finish(id as u32, &phy)),
            (_, 1, id) => all[id].arrive(&phy),
            (now, ..) => access(cell, &mut all, now),
        }
    }
}

fn access(cell: &Cell, all: &mut [Contender], now: Time) {
    let (rules, phy) = (&cell.rules, &cell.rules.phy);
    let (delay, difs) = (phy.propagation_delay, phy.difs());
    let sensed = now + delay + Duration::from_micros(4);
    let senders: Vec<(usize, Time)> =
        all.iter().map(|one| one.start(phy)).enumerate().filter(|&(_, start)| start <= sensed).collect();
    let last_end = senders.iter().map(|&(id, start)| start + all[id].exchange.first_frame_end).max().unwrap();

    let first = &mut all[senders[0].0];
    let exchange = first.exchange;
    let frame = Frame::with_payload(first.node.rate, first.node.bytes);
    let outcome = match &mut first.errors {
        _ if senders.len() > 1 => Outcome::Collision,
        Some(errors) => [Outcome::Success, Outcome::Error][usize::from(errors.corrupts(frame, now).unwrap())],
        None => Outcome::Success,
    };
    let (passed, nav) = (now + exchange.data_end + delay, now + exchange.reserved);
    let (busy_until, bystanders_from) = match (outcome, rules.after_collision, rules.after_error) {
        (Outcome::Success, ..) => (now + exchange.success_end, now + exchange.success_end + difs),
        (Outcome::Collision, AfterCollision::Difs, _) => (last_end + delay, last_end + delay + difs),
        (Outcome::Collision, ..) => (last_end + delay, last_end + delay + phy.eifs()),
        (.., AfterError::Nav) => (nav, nav + difs),
        _ if exchange.ppdu.uses_rts => (nav, (nav + difs).max(passed + phy.eifs())),
        _ => (passed, passed + phy.eifs()),
    };

    for one in all.iter_mut() {
        while one.slots > 0 && one.counts_from + phy.slot <= sensed {
            one.slots -= 1;
            one.counts_from = one.counts_from + phy.slot;
        }
        (one.senses_busy, one.counts_from) = (sensed..busy_until, bystanders_from);
    }
    for (id, start) in senders {
        let one = &mut all[id];
        let (length, hears_until) = match outcome {
            Outcome::Success => (exchange.success_end, now),
            Outcome::Error => (exchange.error_timeout, now),
            _ => (one.exchange.collision_timeout, busy_until),
        };
        one.sending = Some((start, start + length, outcome));
        one.senses_busy.end = hears_until;
        if last_end <= start + one.exchange.first_frame_end + Duration::from_micros(4) {
            one.counts_from = hears_until + difs;
        }
    }
}
