//! Contenders: how each contends, its backoff, and what it sends.

use std::ops::RangeInclusive;

use airfair_core::{Category, ContentionWindow, Duration, Random, Time};
use airfair_phy::Rate;
use bevy_ecs::prelude::*;
use rand::RngExt;

use super::{Attempt, Counting, Lane, LaneId, NodeId, Piece, QueueId};
use crate::frames::{Exchange, Ppdu, Rules};

/// Where a contender's window is kept.
#[derive(Debug, Clone, Copy)]
pub enum Window {
    Own(ContentionWindow),
    /// A station's window for best effort is a component of the station, where plugins expect it.
    OfStation(Entity),
}

impl Window {
    pub const LOST: &str = "a plugin has removed a station, or its `ContentionWindow`";
}

/// How a node contends for the channel in one access category.
#[derive(Component, Debug)]
pub struct Contender {
    pub(crate) node: NodeId,
    pub(crate) queue: QueueId,
    pub(crate) window: Window,
    /// Its access category.
    pub category: Category,
    /// The slots beyond a SIFS for which the medium must be idle before it counts.
    pub aifsn: u8,
    /// How long it may keep the channel. Zero allows one exchange.
    pub txop_limit: Duration,
    /// How many attempts a packet gets, the first included.
    pub max_attempts: u32,
}

impl Contender {
    /// The values that an AIFSN can have.
    pub const AIFSN: RangeInclusive<u32> = 1..=15;
    /// The longest TXOP limit.
    pub const LONGEST_TXOP: Duration = Duration::from_millis(1000);
}

/// A contender's backoff: the number of idle slots that it lets pass before it sends.
///
/// The system `draw_backoff` chooses that number, and the medium then counts it down.
#[derive(Component, Debug)]
pub struct Backoff {
    /// It is kept up to date only for the systems of users.
    pub(crate) window: ContentionWindow,
    pub(crate) failures: u32,
    pub(crate) follows_success: bool,
    pub(crate) slots: u32,
    random: Random,
}

impl Backoff {
    pub(crate) fn new(window: ContentionWindow, random: Random) -> Self {
        Self { window, failures: 0, follows_success: false, slots: 0, random }
    }

    /// The bounds of the contender's window, as the experiment or a policy had set them when this backoff was asked for.
    pub fn window(&self) -> ContentionWindow {
        self.window
    }

    /// The failures in a row, by which the DCF doubles the window. They start over after `max_attempts`.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// Whether it follows an exchange that was answered. Otherwise it follows a failure, or a packet that found its
    /// queue empty and the medium busy.
    pub fn follows_success(&self) -> bool {
        self.follows_success
    }

    /// The number that was chosen last. It does not fall while the medium counts.
    pub fn slots(&self) -> u32 {
        self.slots
    }

    /// Chooses the number, up to [`ContentionWindow::LIMIT`]. This counts only in place of `draw_backoff`, or after it.
    pub fn set_slots(&mut self, slots: u32) {
        self.slots = slots.min(ContentionWindow::LIMIT);
    }

    /// Chooses it as the DCF does: uniformly from 0 to the window, which has doubled with each failure.
    pub fn draw(&mut self) {
        self.draw_from(self.window);
    }

    #[inline(always)]
    pub(crate) fn draw_from(&mut self, window: ContentionWindow) {
        self.slots = self.random.random_range(0..=window.after(self.failures));
    }

    /// The contender's own stream, for a rule that draws in another way.
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Doubles the window, or starts it over.
    #[inline]
    pub(crate) fn count_failure(&mut self, max_attempts: u32, counting: &Counting) {
        let starts_over = self.failures + 1 - counting.spare_failures >= max_attempts;
        self.failures = if starts_over { 0 } else { self.failures + 1 };
    }
}

/// What a contender sends.
#[derive(Component, Debug)]
pub struct Sending {
    /// The current exchange, or between exchanges the last.
    pub attempt: Attempt,
    /// The lane of the exchange that is being prepared, and when that is to start.
    pub lane: LaneId,
    pub start: Time,
    /// Whether that is to be a lone frame, with which a rate is tried.
    pub is_probe: bool,
    /// The positions of its data frames that noise corrupts, in their order.
    pub corrupted: Vec<u16>,
    /// The rate and the payload of a lone packet, if the exchange is the one with which that begins an access.
    pub timed_for: Option<(Rate, u32)>,
    /// The timing that it had before its present one, since data and BlockAckReqs alternate.
    earlier_exchange: Option<Box<Exchange>>,
}

impl Sending {
    pub fn new(attempt: Attempt) -> Self {
        let (lane, start) = (attempt.lane, Time::ZERO);
        Self {
            attempt,
            lane,
            start,
            is_probe: false,
            corrupted: Vec::new(),
            timed_for: None,
            earlier_exchange: None,
        }
    }

    /// Begins an access, whose first exchange is to start at `start`.
    #[inline(always)]
    pub fn win_access(&mut self, start: Time) {
        (self.start, self.attempt.txop_start, self.attempt.txop_end) = (start, start, start);
    }

    /// Whether the exchange that is being prepared is the first of its access.
    #[inline(always)]
    pub fn is_first(&self) -> bool {
        self.start == self.attempt.txop_start
    }

    /// Whether it has been prepared. A later one of an access may not fit.
    pub fn is_prepared(&self) -> bool {
        self.attempt.start == self.start
    }

    /// Whether it would end within the access, with this PPDU. The first always goes.
    #[inline(always)]
    pub fn has_room_for(&self, ppdu: Ppdu, rules: &Rules) -> bool {
        let known = &self.attempt.exchange;
        let length =
            || if known.ppdu == ppdu { known.success_end } else { rules.exchange_of(ppdu).success_end };
        self.is_first() || self.start + length() <= self.attempt.txop_end
    }

    /// No RTS is needed for a receiver that has answered in this access.
    #[inline(always)]
    pub fn may_need_rts(&self, lane: &Lane) -> bool {
        lane.answered_at <= self.attempt.txop_start
    }

    /// Lets the exchange count for the oldest packet in service of its lane.
    #[inline(always)]
    pub fn count_for(&mut self, lane: &Lane, oldest: &Piece) {
        let attempt = &mut self.attempt;
        (attempt.station, attempt.lane, attempt.flow, attempt.number) =
            (lane.station, self.lane, oldest.queued.flow, oldest.attempts);
    }

    /// Completes the exchange with its PPDU, which carries the packets of one flow or none.
    #[inline(always)]
    pub fn carry(&mut self, ppdu: Ppdu, rules: &Rules) {
        if self.attempt.exchange.ppdu != ppdu {
            self.change_exchange(ppdu, rules);
        }
        self.carry_same();
    }

    /// Completes it with the PPDU of the exchange before.
    #[inline(always)]
    pub fn carry_same(&mut self) {
        let attempt = &mut self.attempt;
        (attempt.start, attempt.departure, attempt.lost_mpdus, attempt.is_mixed) =
            (self.start, None, 0, false);
    }

    #[inline(never)]
    fn change_exchange(&mut self, ppdu: Ppdu, rules: &Rules) {
        self.timed_for = None;
        let exchange = &mut self.attempt.exchange;
        let earlier = self.earlier_exchange.get_or_insert_with(|| Box::new(*exchange));
        std::mem::swap(exchange, earlier);
        if exchange.ppdu != ppdu {
            *exchange = rules.exchange_of(ppdu);
        }
    }
}
