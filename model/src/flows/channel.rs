//! What the slots hold, given what each sender does in one (G2 and G3).

use libm::{exp, log1p};

use super::Network;

/// Keeps the view of the others defined for a sender that attempts in every slot.
const MOST_CHANCE: f64 = 0.999;

/// One kind of transmission of a sender.
#[derive(Debug, Clone, Copy)]
pub(super) struct Kind {
    pub sender: usize,
    /// The chance that the sender contends with it in a slot in which it may.
    pub chance: f64,
    /// How often in such a slot it goes where nobody else can: under the DCF, after a draw of zero.
    pub uncontended: f64,
    /// How long it keeps all from counting if it is alone, and if it is the longest of a collision.
    pub alone: f64,
    pub collision: f64,
}

/// The channel as one sender finds it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct View {
    /// eta: the part of the slots in which its AIFS is over.
    pub eligible: f64,
    /// p: the chance that another sends in such a slot.
    pub others_send: f64,
    /// The chance that an attempt collides with no longer frame.
    pub longest_in_collision: f64,
}

#[derive(Debug, Default)]
pub(super) struct Channel {
    /// T_av.
    pub slot_time: f64,
    /// The part of that in collisions.
    pub collision_time: f64,
    pub views: Vec<View>,
}

impl Channel {
    /// A slot in which the senders may send whose AIFS is at most so many slots longer than the shortest.
    ///
    /// Gives the chance that it is idle too. `kinds` are sorted by `collision`, longest first.
    fn zone(network: &Network, kinds: &[Kind], idle_slots: u32) -> (Self, f64) {
        let (senders, takes_part) =
            (&network.senders, |kind: &&Kind| network.senders[kind.sender].extra_slots <= idle_slots);
        let (mut sends, mut views) = (vec![0.0f64; senders.len()], vec![View::default(); senders.len()]);
        let (mut silence, mut longest) = (0.0, 0.0);
        for equal in kinds.chunk_by(|one, other| one.collision - other.collision < network.slot) {
            let nothing_longer = exp(silence);
            for kind in equal.iter().filter(takes_part) {
                views[kind.sender].longest_in_collision +=
                    kind.chance * nothing_longer / (1.0 - sends[kind.sender]);
            }
            for kind in equal.iter().filter(takes_part) {
                let (before, own) = (exp(silence), &mut sends[kind.sender]);
                let chance = (*own + kind.chance).min(MOST_CHANCE);
                silence +=
                    senders[kind.sender].size() * (log1p(-chance) - log1p(-std::mem::replace(own, chance)));
                longest += (before - exp(silence)) * kind.collision;
            }
        }
        let (idle, mut alone) = (exp(silence), 0.0);
        for kind in kinds.iter().filter(takes_part) {
            let (size, others_silent) = (senders[kind.sender].size(), idle / (1.0 - sends[kind.sender]));
            alone += size * (kind.chance * others_silent + kind.uncontended) * kind.alone;
            longest -= size * kind.chance * others_silent * kind.collision;
        }
        for ((view, sender), sends) in views.iter_mut().zip(senders).zip(sends) {
            if sender.extra_slots <= idle_slots {
                let others_silent = (idle / (1.0 - sends)).min(1.0);
                let longest_in_collision =
                    (view.longest_in_collision / sends.max(f64::MIN_POSITIVE) - others_silent).max(0.0);
                *view = View { eligible: 1.0, others_send: 1.0 - others_silent, longest_in_collision };
            }
        }
        // Under the DCF a counter needs an idle slot after each busy one.
        let (counted, collision_time) =
            (network.slot * if network.is_edca { idle } else { 1.0 }, longest.max(0.0));
        (Self { slot_time: counted + alone + collision_time, collision_time, views }, idle)
    }

    /// The mean over the zones: the first slot after a busy one, the second, and so on.
    pub fn new(network: &Network, kinds: &mut [Kind]) -> Self {
        kinds.sort_by(|one, other| other.collision.total_cmp(&one.collision));
        let last = network.senders.iter().map(|sender| sender.extra_slots).max().unwrap_or(0);
        let mut mean = Self { views: vec![View::default(); network.senders.len()], ..Self::default() };
        let (mut reached, mut total) = (1.0, 0.0);
        for idle_slots in 0..=last {
            let (zone, idle) = Self::zone(network, kinds, idle_slots);
            let weight = if idle_slots == last { reached / (1.0 - idle).max(1e-12) } else { reached };
            mean.slot_time += weight * zone.slot_time;
            mean.collision_time += weight * zone.collision_time;
            for (sum, view) in mean.views.iter_mut().zip(zone.views) {
                sum.eligible += weight * view.eligible;
                sum.others_send += weight * view.others_send;
                sum.longest_in_collision += weight * view.longest_in_collision;
            }
            (reached, total) = ((reached * idle).max(1e-30), total + weight);
        }
        for view in &mut mean.views {
            *view = View {
                eligible: view.eligible / total,
                others_send: view.others_send / view.eligible,
                longest_in_collision: view.longest_in_collision / view.eligible,
            };
        }
        Self { slot_time: mean.slot_time / total, collision_time: mean.collision_time / total, ..mean }
    }
}
