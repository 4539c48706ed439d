//! The medium of one cell, in which all nodes hear each other. It is the schedule's own, and space replaces it.
//!
//! An attempt takes two events. At its access the outcome is decided, and the medium learns how long it is busy.
//! At its end the sender draws the next backoff. No event visits all nodes.

pub mod access;
mod busy_period;
mod countdown;
pub mod transmission;
mod wheel;

pub use busy_period::{BusyPeriod, Endings};
pub use countdown::{Countdown, Place};

use crate::entities::*;
use crate::frames::Rules;

/// A cell as others see it.
pub const MEDIUM: Medium = Medium { is_one_cell: true, sensed };

/// The components of an idle cell.
pub fn idle(
    rules: &Rules,
    counting: Counting,
    aifsns: &[u8],
) -> (Countdown, BusyPeriod, Endings, ChannelTime) {
    (
        Countdown::new(rules, counting, aifsns),
        BusyPeriod::none_yet(),
        Endings::default(),
        ChannelTime::default(),
    )
}

/// All nodes sense the same.
fn sensed(world: &SimWorld, _: NodeId) -> Sensed {
    let (countdown, period): (&Countdown, &BusyPeriod) = (world.channel(), world.channel());
    Sensed { idle_slots: countdown.idle_slots, busy_periods: period.number - period.continuations }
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
