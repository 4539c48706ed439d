//! The warnings that runs and the model have left among the notes of a result file.

use std::path::Path;

use airfair_mac::warning_in;
use airfair_trace::{FileError, NoteRow, Reader};

/// Each once, however many points have it. Reading them back covers the runs of earlier processes and other nodes too.
pub fn warnings_in(file: &Path) -> Result<Vec<String>, FileError> {
    let (mut reader, mut warnings) = (Reader::open(file)?, Warnings::default());
    while let Some(note) = reader.next_row(|_: &NoteRow| true)? {
        warnings.add_note(&note.text);
    }
    Ok(warnings.0)
}

/// Warnings in their order, each once.
#[derive(Debug, Default)]
pub struct Warnings(pub Vec<String>);

impl Warnings {
    /// More would bury the results. The notes have them all.
    const MOST: usize = 20;

    /// Takes in a note, if it is a warning.
    pub fn add_note(&mut self, note: &str) {
        let is_new = |text: &&str| self.0.len() < Self::MOST && self.0.iter().all(|known| known != text);
        self.0.extend(warning_in(note).filter(is_new).map(str::to_owned));
    }
}
