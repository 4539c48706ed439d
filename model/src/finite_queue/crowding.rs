//! Stations are backlogged together, not independently.
//!
//! Busy periods are when packets arrive, and each such packet makes another busy period. So a station with a
//! packet finds the channel more crowded than it is on average. Here stations are independent only given a
//! level z, the time from one idle slot to the next, at which a station is backlogged with the chance
//! z / (z + v). The level drifts to the slot time that those stations cause, and diffuses with a strength
//! that gives Pollaczek and Khinchine's waiting time if they are many and light.

use libm::{exp, log, pow};

/// Enough for moments within 2%.
const LEVELS: usize = 16;

/// Identical stations, as far as their crowding goes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub size: f64,
    /// D_s: the channel time that one of them takes for each idle slot while it is backlogged.
    pub busy: f64,
    /// v: the level at which it is backlogged half of the time.
    pub half_level: f64,
    /// m: added to the level, for a station that follows it only in part.
    pub memory: f64,
}

impl Member {
    pub fn backlogged_at(&self, level: f64) -> f64 {
        (level + self.memory) / (level + self.offset())
    }

    /// The same member if it sees only `part` of each swing of the level around its `mean`.
    pub fn following(self, part: f64, mean: f64) -> Self {
        Self { half_level: self.half_level / part, memory: mean * (1.0 / part - 1.0), ..self }
    }

    fn offset(&self) -> f64 {
        self.memory + self.half_level
    }
}

/// The busy time that the other stations add to an idle slot, as one station finds it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Crowd {
    /// B1.
    pub while_backlogged: f64,
    /// B0.
    pub while_empty: f64,
    /// O: its chance to be backlogged over that to be empty, times its `half_level`.
    pub odds_level: f64,
}

fn busy_at(members: &[Member], level: f64) -> f64 {
    members.iter().map(|member| member.size * member.busy * member.backlogged_at(level)).sum()
}

/// A level at which some base and the stations' busy time add up to it, and the slope of that time there.
pub(super) type Balance = (f64, f64);

pub(super) fn balance(members: &[Member], base: f64) -> Balance {
    // The busy time is concave in the level, so Newton's method falls to its one root from above.
    let mut level = base + members.iter().map(|member| member.size * member.busy).sum::<f64>();
    loop {
        let (mut busy, mut slope) = (0.0, 0.0);
        for member in members {
            let per_level = member.size * member.busy / (level + member.offset());
            busy += per_level * (level + member.memory);
            slope += per_level * member.half_level / (level + member.offset());
        }
        let step = (level - base - busy) / (1.0 - slope);
        level -= step;
        if step.is_nan() || step <= 1e-7 * level {
            return (level, slope);
        }
    }
}

/// F7: levels that stand for the stationary distribution, each with its chance.
fn levels(members: &[Member], slot: f64, noise: f64, (typical, slope): Balance) -> [(f64, f64); LEVELS] {
    // The square root of the level spreads about evenly around its typical value.
    let spread = (noise / (1.0 - slope)).sqrt();
    let (lowest, highest) = ((typical.sqrt() - 3.0 * spread).max(0.0), typical.sqrt() + 2.5 * spread);
    // The density has a pole at zero, z to this power less one, which is integrated exactly. The power is
    // taken just above zero, where a station that is never empty already counts.
    let (base, power) =
        (slot + busy_at(members, 0.0), ((slot + busy_at(members, 1e-3 * slot)) / noise).min(0.5));
    let edges: [(f64, f64); LEVELS + 1] = std::array::from_fn(|edge| {
        let level = (lowest + (highest - lowest) * edge as f64 / LEVELS as f64).powi(2);
        (level, pow(level, power))
    });
    let mut levels: [(f64, f64); LEVELS] = std::array::from_fn(|cell| {
        let ((from, from_mass), (to, to_mass)) = (edges[cell], edges[cell + 1]);
        let level = power / (power + 1.0) * (to * to_mass - from * from_mass) / (to_mass - from_mass);
        let pull = |member: &Member| {
            let swing = member.size * member.busy * member.half_level / member.offset();
            swing * log((level + member.offset()) / (typical + member.offset()))
        };
        let potential = (base - power * noise) * log(level / typical) - (level - typical)
            + members.iter().map(pull).sum::<f64>();
        (level, log(to_mass - from_mass) + potential / noise)
    });
    let largest = levels.iter().map(|(_, weight)| *weight).fold(f64::MIN, f64::max);
    levels.iter_mut().for_each(|(_, weight)| *weight = exp(*weight - largest));
    let total: f64 = levels.iter().map(|(_, weight)| weight).sum();
    levels.map(|(level, weight)| (level, weight / total))
}

/// F9: what each member finds, and the mean busy time for each idle slot.
///
/// `noise` is the strength of the diffusion, and `typical` the balance for a base of `slot` + `noise`.
pub(super) fn crowds(members: &[Member], slot: f64, noise: f64, typical: Balance) -> (Vec<Crowd>, f64) {
    let levels =
        levels(members, slot, noise, typical).map(|(level, chance)| (level, chance, busy_at(members, level)));
    let crowd = |member: &Member| {
        let (mut backlogged, mut empty, mut while_backlogged, mut while_empty) = (0.0, 0.0, 0.0, 0.0);
        for (level, chance, busy) in levels {
            // The chance of being empty, without the factor v, which may be all but zero.
            let is_empty = 1.0 / (level + member.offset());
            let is_backlogged = (level + member.memory) * is_empty;
            let others = (busy - member.busy * is_backlogged).max(0.0);
            (backlogged, empty) = (backlogged + chance * is_backlogged, empty + chance * is_empty);
            while_backlogged += chance * is_backlogged * others;
            while_empty += chance * is_empty * others;
        }
        Crowd {
            while_backlogged: while_backlogged / backlogged,
            while_empty: while_empty / empty,
            odds_level: backlogged / empty,
        }
    };
    (members.iter().map(crowd).collect(), levels.iter().map(|(_, chance, busy)| chance * busy).sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_light_stations_make_a_gamma_distributed_level() {
        let (slot, load) = (20e-6, 0.7);
        for noise in [1e-7, 2e-5, 1e-3] {
            let member = Member { size: 1e9, busy: 1e-3, half_level: 1e6 / load, memory: 0.0 };
            let (crowds, busy) = crowds(&[member], slot, noise, balance(&[member], slot + noise));
            assert!((busy / (slot * load / (1.0 - load)) - 1.0).abs() < 0.02, "{noise}: {busy}");
            assert!(
                (crowds[0].while_backlogged / ((slot + noise) * load / (1.0 - load)) - 1.0).abs() < 0.02,
                "{noise}: {crowds:?}"
            );
        }
    }
}
