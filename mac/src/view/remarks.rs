//! What a run has to tell its user: notes, and warnings of settings that do not do what they seem to.

use bevy_ecs::prelude::*;

use crate::entities::SimWorld;

const MOST_NOTES: usize = 16;
/// How a note begins that is a warning. Results keep both in one list.
const WARNING: &str = "Warning: ";

/// The warning that a note is, if it is one.
pub fn warning_in(note: &str) -> Option<&str> {
    note.strip_prefix(WARNING)
}

#[derive(Resource, Debug, Default)]
struct Remarks {
    notes: Vec<String>,
    /// Each with its topic.
    warnings: Vec<(&'static str, String)>,
}

impl SimWorld {
    fn remarks(&self) -> &Remarks {
        static NONE: Remarks = Remarks { notes: Vec::new(), warnings: Vec::new() };
        self.ecs().get_resource().unwrap_or(&NONE)
    }

    fn remarks_mut(&mut self) -> &mut Remarks {
        self.store.world.get_resource_or_init::<Remarks>().into_inner()
    }

    /// Keeps a remark for the reader of the results, once.
    pub fn note(&mut self, text: String) {
        let notes = &mut self.remarks_mut().notes;
        if notes.len() < MOST_NOTES && !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// Keeps the first warning on a topic. Later ones cost no text, since they can come with every attempt.
    #[cold]
    pub fn warn(&mut self, topic: &'static str, text: impl FnOnce(&Self) -> String) {
        if self.remarks().warnings.iter().all(|(known, _)| *known != topic) {
            let text = text(self);
            self.remarks_mut().warnings.push((topic, text));
        }
    }

    /// The warnings so far, oldest first.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.remarks().warnings.iter().map(|(_, text)| text.as_str())
    }

    /// The warnings and the remarks so far, as results store them.
    pub fn notes(&self) -> Vec<String> {
        let warnings = self.warnings().map(|text| format!("{WARNING}{text}"));
        warnings.chain(self.remarks().notes.iter().cloned()).collect()
    }
}
