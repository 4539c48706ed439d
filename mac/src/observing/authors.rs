//! Who chose the present value of each of a contender's settings.

use crate::roles::{ContenderId, Id, Mac};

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
#[derive(Debug, Default)]
pub(crate) struct Authors(Vec<[Author; 4]>);

impl Mac {
    /// Who chose a setting's present value.
    #[inline]
    pub fn author_of(&self, id: ContenderId, setting: Setting) -> Author {
        self.observers.authors.0.get(id.index()).map_or(Author::Experiment, |all| all[setting as usize])
    }

    /// Says who did.
    pub fn set_author(&mut self, id: ContenderId, setting: Setting, author: Author) {
        let all = &mut self.observers.authors.0;
        all.resize(all.len().max(id.index() + 1), [Author::Experiment; 4]);
        all[id.index()][setting as usize] = author;
    }
}
