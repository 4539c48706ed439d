//! EDCA: access categories that count slots in their own way, collide within a node, and keep the channel for a TXOP.

mod in_cell;
mod internal_collisions;
mod txop;

use airfair_core::Duration;

pub use in_cell::Losers;
pub use internal_collisions::lose_internal_collision;
pub use txop::{Reservation, allow_txops};

use crate::entities::*;

/// The rules by which counters count under EDCA. A medium reads them as it is set up.
pub fn counting(slot: Duration) -> Counting {
    // A counter steps down at the start of each slot, and not at its end.
    Counting { slot, early_steps: 1, spare_failures: 1, idle_at_start: Duration::ZERO, wake }
}

/// This must come after the medium.
pub fn plugin(world: &mut SimWorld) {
    internal_collisions::plugin(world);
    if world.column::<Contender>().iter().any(|contender| contender.txop_limit > Duration::ZERO) {
        allow_txops(world);
    }
}

/// A counter that still runs is kept. Otherwise a busy medium calls for a new backoff, and on an idle one the packet
/// goes at the next slot boundary.
fn wake(counting: &Counting, Waking { now, count, is_busy, .. }: Waking) -> Option<Count> {
    let Count { from, slots } = count;
    if now <= from {
        return (slots > 0 || !is_busy).then_some(count);
    }
    let lost = counting.slots_lost(from, now);
    // ns-3 holds a running counter back by one slot here.
    Some(Count {
        from: from + counting.slot * (lost + u64::from(slots > lost)),
        slots: slots.saturating_sub(lost),
    })
}

#[cfg(test)]
mod tests {
    use airfair_core::Time;

    use super::*;

    const SLOT: Duration = Duration::from_micros(9);

    fn at(micros: u64) -> Time {
        Time::from_nanos(1000 * micros)
    }

    #[test]
    fn a_counter_loses_one_more_slot_than_under_the_dcf_once_the_aifs_is_over() {
        let lost =
            |counting: Counting| [99, 100, 108, 122].map(|sensed| counting.slots_lost(at(100), at(sensed)));
        assert_eq!((lost(Counting::of_dcf(SLOT)), lost(counting(SLOT))), ([0, 0, 0, 2], [0, 1, 1, 3]));
    }

    #[test]
    fn a_packet_goes_at_a_slot_boundary() {
        let start = |slots, now, is_busy| {
            let waking = Waking { now: at(now), count: Count { from: at(100), slots }, aifs: SLOT, is_busy };
            counting(SLOT).end(wake(&counting(SLOT), waking).unwrap_or(Count { from: at(100), slots: 7 }))
        };
        assert_eq!([start(0, 50, true), start(0, 90, false), start(0, 120, false)], [163, 100, 127].map(at));
        assert_eq!([start(5, 50, true), start(5, 120, false), start(3, 120, false)], [145, 154, 127].map(at));
    }
}
