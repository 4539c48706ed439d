//! The notes of all points, each once.

use airfair_trace::Header;
use serde_json::Value;

use crate::PointSummary;
use crate::cells::label;
use crate::idle_sweeps::IdleSweeps;

/// Of each kind.
const MOST_NOTES: usize = 20;
const MOST_NAMED: usize = 3;
const ALL_NOTES: &str = "`show --json`";

struct Note {
    text: String,
    /// The first points that have it.
    named: Vec<String>,
    count: usize,
}

/// The notes of one kind.
#[derive(Default)]
pub(crate) struct NoteList {
    notes: Vec<Note>,
    points: usize,
    left_out: usize,
}

/// Those on results are kept apart, so that the others can neither bury them nor crowd them out.
pub(crate) struct Notes<'a> {
    idle_sweeps: IdleSweeps<'a>,
    on_results: NoteList,
    others: NoteList,
}

impl<'a> Notes<'a> {
    pub fn new(header: &'a Header) -> Self {
        Self {
            idle_sweeps: IdleSweeps::new(header),
            on_results: NoteList::default(),
            others: NoteList::default(),
        }
    }

    pub fn on_results(&self) -> Vec<String> {
        [self.on_results.texts(ALL_NOTES), self.idle_sweeps.notes()].concat()
    }

    pub fn others(&self) -> Vec<String> {
        self.others.texts(ALL_NOTES)
    }

    pub fn add(&mut self, point: &PointSummary) {
        self.idle_sweeps.add(point);
        self.on_results.add(&point.values, point.findings.iter());
        self.others.add(&point.values, point.notes.iter().filter(|note| !point.findings.contains(note)));
    }
}

impl NoteList {
    /// Takes in the notes of the point with these swept values.
    pub fn add<'a>(&mut self, values: &[Value], texts: impl Iterator<Item = &'a String>) {
        self.points += 1;
        for text in texts {
            let position = self.notes.iter().position(|note| note.text == *text).unwrap_or(self.notes.len());
            if position == MOST_NOTES {
                self.left_out += 1;
                continue;
            } else if position == self.notes.len() {
                self.notes.push(Note { text: text.clone(), named: Vec::new(), count: 0 });
            }
            let note = &mut self.notes[position];
            note.count += 1;
            note.named.extend(
                (note.count <= MOST_NAMED).then(|| values.iter().map(label).collect::<Vec<_>>().join(", ")),
            );
        }
    }

    /// Each with the points that it is about, unless that is all of them. `all_notes` is the command that has the rest.
    pub fn texts(&self, all_notes: &str) -> Vec<String> {
        let with_points = |Note { text, named, count }: &Note| match *count {
            count if count == self.points => text.clone(),
            ..=MOST_NAMED => format!("{text} [{}]", named.join("; ")),
            count => format!("{text} [{}; and {} more]", named.join("; "), count - MOST_NAMED),
        };
        let rest =
            (self.left_out > 0).then(|| format!("{} further notes are in {all_notes}.", self.left_out));
        self.notes.iter().map(with_points).chain(rest).collect()
    }
}
