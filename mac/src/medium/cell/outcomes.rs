//! What becomes of the frames of a busy period, and how long each node then waits.

use airfair_core::Time;
use airfair_phy::Phy;

use super::{Cell, Pending, Sender};
use crate::measuring::Occupancy;
use crate::roles::{ContenderId, Mac, NodeId};
use crate::{Content, Failure, Outcome, Step};

impl Cell {
    /// An exchange is answered if any of its data frames gets through.
    #[inline(always)]
    pub(super) fn send_alone<const EXTRAS: bool>(
        &mut self,
        mac: &mut Mac,
        contender: ContenderId,
        start: Time,
    ) {
        let received_bytes = mac.receive_undisturbed::<EXTRAS>(contender);
        let attempt = &mut mac.contenders[contender].attempt;
        if received_bytes == 0 && attempt.content() == Content::Data {
            return self.corrupt(mac, contender);
        }
        let (end, has_txop) = (start + attempt.exchange.success_end, attempt.txop_end > attempt.txop_start);
        attempt.conclude(None, Step::Answer, end);
        self.occupy(Occupancy::of(attempt, received_bytes));
        mac.book_airtime::<EXTRAS>(contender, end - start);
        self.pending.push(Pending::end(contender, end, end, self.periods));
        if EXTRAS && (has_txop || self.tracks_views()) {
            self.hold_for_exchange(mac, contender, end, (end, end));
        } else {
            self.countdown.hold::<EXTRAS>(end, end);
        }
    }

    /// The receiver of a frame that is corrupted sends no answer, and waits EIFS.
    #[inline(never)]
    fn corrupt(&mut self, mac: &mut Mac, contender: ContenderId) {
        let attempt = &mut mac.contenders[contender].attempt;
        let (start, exchange) = (attempt.start, &attempt.exchange);
        let (passed, end) =
            (start + exchange.data_end + mac.rules.phy.propagation_delay, start + exchange.error_timeout);
        let (busy, clear) = mac.rules.bystanders_after_error(exchange);
        attempt.conclude(Some(Failure::WeakSignal), Step::Data, end);
        self.occupy(Occupancy::new(Outcome::Error, start..passed));
        mac.book_airtime::<true>(contender, passed - start);
        self.pending.push(Pending::end(contender, end, end, self.periods));
        self.hold_for_exchange(mac, contender, passed + self.eifs, (start + busy, start + clear));
    }

    #[inline(always)]
    fn occupy(&mut self, occupancy: Occupancy) {
        occupancy.add_to(&mut self.time);
        self.period.occupancy = occupancy;
    }

    /// Holds the medium for an exchange whose receiver waits until `receiver_clear`, and the bystanders as given.
    #[inline(never)]
    fn hold_for_exchange(
        &mut self,
        mac: &Mac,
        contender: ContenderId,
        receiver_clear: Time,
        bystanders: (Time, Time),
    ) {
        let (node, attempt) = (mac.contenders[contender].node, &mac.contenders[contender].attempt);
        let receiver = mac.links[mac.lanes[attempt.lane].link].receiver;
        let is_decoded = attempt.failure.is_none() || bystanders.0 > self.period.occupancy.on_air.end;
        let reserved = match attempt.content() {
            Content::CfEnd => None,
            _ if attempt.txop_end > attempt.txop_start && is_decoded => {
                Some(attempt.start + attempt.exchange.nav_end(attempt.exchange.data_end, attempt.txop_left()))
            }
            _ if !self.tracks_views() && mac.nodes[receiver].contenders.is_empty() => {
                return self.countdown.hold::<true>(bystanders.0, bystanders.1);
            }
            _ => Some(Time::ZERO),
        };
        self.hold_with_views(mac, &[(node, attempt.end), (receiver, receiver_clear)], bystanders, reserved);
    }

    /// A collision lasts as long as its longest frame.
    #[inline(always)]
    pub(super) fn collide<const EXTRAS: bool>(&mut self, mac: &mut Mac) {
        let ends = self.period.senders.iter().map(|sender| sender.start + sender.first_frame);
        let last_end = ends.max().unwrap_or(mac.now);
        let passed = last_end + mac.rules.phy.propagation_delay;
        let bystanders_clear = passed + mac.rules.pause_after_collision();
        self.occupy(Occupancy::new(Outcome::Collision, mac.now..passed));

        let (earlier, period) = (self.pending.len(), self.periods);
        for (&Sender { contender, start, first_frame }, airtime) in self.period.airtimes(Time::NEVER) {
            let end = start + mac.contenders[contender].attempt.exchange.collision_timeout;
            mac.lose_first_frame(contender, end);
            mac.book_airtime::<EXTRAS>(contender, airtime);
            // A sender whose frame ends early hears the rest of the collision as a bystander.
            let hears_tail = last_end - (start + first_frame) > Phy::SENSING;
            self.pending.push(Pending::end(
                contender,
                end,
                end.max(if hears_tail { bystanders_clear } else { passed }),
                period,
            ));
        }
        if EXTRAS && self.tracks_views() {
            let parties: Vec<_> = self.pending[earlier..]
                .iter()
                .map(|it| (mac.contenders[it.contender].node, it.clear))
                .collect();
            self.hold_with_views(mac, &parties, (passed, bystanders_clear), Some(Time::ZERO));
        } else {
            self.countdown.hold::<EXTRAS>(passed, bystanders_clear);
        }
    }

    /// Whether any busy period can leave a contender that is not sending with a wait of its own.
    #[inline]
    fn tracks_views(&self) -> bool {
        self.has_siblings || !self.views.own.is_empty()
    }

    /// Holds the bystanders, and sets apart the contenders of the nodes that wait for another time.
    fn hold_with_views(
        &mut self,
        mac: &Mac,
        parties: &[(NodeId, Time)],
        (busy, clear): (Time, Time),
        reserved: Option<Time>,
    ) {
        self.views.update(mac.now, parties, clear, reserved);
        self.countdown.hold::<true>(busy.max(self.views.nav), clear.max(self.views.nav));
        for view in &self.views.own {
            if view.clear() != self.countdown.clear {
                for &id in &mac.nodes[view.node].contenders {
                    self.countdown.set_apart(id, &mac.contenders[id], view.clear());
                }
            }
        }
    }
}
