//! What becomes of the frames of a busy period, and how long each node then waits.

use airfair_core::{Duration, Time};
use airfair_phy::Phy;

use super::{Cell, Pending, Sender};
use crate::measuring::Occupancy;
use crate::roles::{Mac, NodeId};
use crate::{Content, Failure, Outcome, Step};

impl Cell {
    /// An exchange is answered if any of its data frames gets through.
    #[inline]
    pub(super) fn send_alone(&mut self, mac: &mut Mac, Sender { contender, start, .. }: Sender) {
        let received_bytes = mac.receive(contender, |_| true);
        let attempt = &mut mac.contenders[contender].attempt;
        let is_corrupted = received_bytes == 0 && attempt.content() == Content::Data;
        let (busy, clear);
        if is_corrupted {
            let (exchange, waits) = (&attempt.exchange, mac.rules.bystanders_after_error(&attempt.exchange));
            (busy, clear) = (start + waits.0, start + waits.1);
            self.period.occupancy = Occupancy::new(
                Outcome::Error,
                start..start + exchange.data_end + mac.rules.phy.propagation_delay,
            );
            attempt.conclude(Some(Failure::WeakSignal), Step::Data, start + exchange.error_timeout);
        } else {
            (busy, clear) = (start + attempt.exchange.success_end, start + attempt.exchange.success_end);
            attempt.conclude(None, Step::Answer, busy);
            self.period.occupancy = Occupancy::of(attempt, received_bytes);
        }
        let (end, has_txop, passed) =
            (attempt.end, attempt.txop_end > attempt.txop_start, self.period.occupancy.on_air.end);
        mac.book_airtime(contender, passed - start);
        self.pending.push(Pending::end(contender, end, end, self.periods));
        if !(is_corrupted || has_txop || self.tracks_views()) {
            return self.countdown.hold(busy, clear);
        }

        let (node, attempt) = (mac.contenders[contender].node, &mac.contenders[contender].attempt);
        // The receiver of a corrupted frame waits EIFS.
        let eifs = if is_corrupted { mac.rules.phy.eifs_beyond_difs() } else { Duration::ZERO };
        let receiver = (mac.links[mac.lanes[attempt.lane].link].receiver, passed + eifs);
        let reserved = match attempt.content() {
            Content::CfEnd => None,
            _ if has_txop && (busy > passed || !is_corrupted) => {
                Some(start + attempt.exchange.nav_end(attempt.exchange.data_end, attempt.txop_left()))
            }
            _ => Some(Time::ZERO),
        };
        self.hold_with_views(mac, &[(node, end), receiver], (busy, clear), reserved);
    }

    /// A collision lasts as long as its longest frame.
    pub(super) fn collide(&mut self, mac: &mut Mac) {
        let ends = self.period.senders.iter().map(|sender| sender.start + sender.first_frame);
        let last_end = ends.max().unwrap_or(mac.now);
        let passed = last_end + mac.rules.phy.propagation_delay;
        let bystanders_clear = passed + mac.rules.pause_after_collision();
        self.period.occupancy = Occupancy::new(Outcome::Collision, mac.now..passed);

        let (earlier, period) = (self.pending.len(), self.periods);
        for (&Sender { contender, start, first_frame }, airtime) in self.period.airtimes(Time::NEVER) {
            let end = start + mac.contenders[contender].attempt.exchange.collision_timeout;
            mac.lose_first_frame(contender, end);
            mac.book_airtime(contender, airtime);
            // A sender whose frame ends early hears the rest of the collision as a bystander.
            let hears_tail = last_end - (start + first_frame) > Phy::SENSING;
            self.pending.push(Pending::end(
                contender,
                end,
                end.max(if hears_tail { bystanders_clear } else { passed }),
                period,
            ));
        }
        if self.tracks_views() {
            let parties: Vec<_> = self.pending[earlier..]
                .iter()
                .map(|it| (mac.contenders[it.contender].node, it.clear))
                .collect();
            self.hold_with_views(mac, &parties, (passed, bystanders_clear), Some(Time::ZERO));
        } else {
            self.countdown.hold(passed, bystanders_clear);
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
        self.countdown.hold(busy.max(self.views.nav), clear.max(self.views.nav));
        for view in &self.views.own {
            if view.clear() != self.countdown.clear {
                for &id in &mac.nodes[view.node].contenders {
                    self.countdown.set_apart(id, &mac.contenders[id], view.clear());
                }
            }
        }
    }
}
