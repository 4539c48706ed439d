//! The notes of all points, each once.

use airfair_trace::Header;

use crate::PointSummary;
use crate::cells::labels;
use crate::idle_sweeps::IdleSweeps;

/// Of each kind.
const MOST_NOTES: usize = 20;
const MOST_NAMED: usize = 3;

struct Note {
    text: String,
    /// The first points that have it.
    named: Vec<String>,
    count: usize,
}

/// The notes of one kind.
#[derive(Default)]
struct NoteList {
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
        [self.on_results.texts(), self.idle_sweeps.notes()].concat()
    }

    pub fn others(&self) -> Vec<String> {
        self.others.texts()
    }

    pub fn add(&mut self, point: &PointSummary) {
        self.idle_sweeps.add(point);
        self.on_results.add(point, point.findings.iter());
        self.others.add(point, point.notes.iter().filter(|note| !point.findings.contains(note)));
    }
}

impl NoteList {
    fn add<'a>(&mut self, point: &PointSummary, texts: impl Iterator<Item = &'a String>) {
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
            note.named.extend((note.count <= MOST_NAMED).then(|| labels(point).join(", ")));
        }
    }

    /// Each with the points that it is about, unless that is all of them.
    fn texts(&self) -> Vec<String> {
        let with_points = |Note { text, named, count }: &Note| match *count {
            count if count == self.points => text.clone(),
            ..=MOST_NAMED => format!("{text} [{}]", named.join("; ")),
            count => format!("{text} [{}; and {} more]", named.join("; "), count - MOST_NAMED),
        };
        let rest =
            (self.left_out > 0).then(|| format!("{} further notes are in `show --json`.", self.left_out));
        self.notes.iter().map(with_points).chain(rest).collect()
    }
}
