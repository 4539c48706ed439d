//! Who chose the present value of each of a contender's settings.

use bevy_ecs::prelude::*;

use crate::entities::{ContenderId, Id, SimWorld};

/// What can be set of a contender.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    /// Either bound of its window.
    Window,
    /// Its AIFSN.
    Aifsn,
    /// Its TXOP limit.
    TxopLimit,
    /// Any weight of its scheduler.
    Weights,
}

/// Who can choose a setting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Author {
    /// The experiment, by a key or a default.
    Experiment,
    /// The experiment's policy.
    #[default]
    Policy,
    /// The program that advances the run, between two steps.
    Owner,
}

/// By contender and setting. It ends at the last contender that anyone has steered.
#[derive(Resource, Debug, Default)]
struct Authors(Vec<[Author; 4]>);

impl SimWorld {
    /// Who chose a setting's present value.
    #[inline]
    pub fn author_of(&self, id: ContenderId, setting: Setting) -> Author {
        let own = self.ecs().get_resource().and_then(|Authors(all)| all.get(id.index()));
        own.map_or(Author::Experiment, |all| all[setting as usize])
    }

    /// Says who did.
    pub fn set_author(&mut self, id: ContenderId, setting: Setting, author: Author) {
        let Authors(all) = self.store.world.get_resource_or_init::<Authors>().into_inner();
        all.resize(all.len().max(id.index() + 1), [Author::Experiment; 4]);
        all[id.index()][setting as usize] = author;
    }
}
