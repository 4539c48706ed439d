//! Where a value came from, so that a message can point there.

use std::sync::OnceLock;

use airfair_core::OptionError;
use serde_json::Value;

use crate::path::{self, Path};
use crate::yaml::{self, Lines};

/// What is wrong with an experiment: where, why, and how to fix it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ExperimentError(pub(crate) String);

/// The text of an experiment, and the `--set` arguments that changed it.
#[derive(Debug, Default)]
pub(crate) struct Origin {
    pub file: String,
    pub text: String,
    /// Read again from the text for the first message, since it takes more memory than the experiment.
    lines: OnceLock<Lines>,
    /// The path that each argument set, in their order.
    pub arguments: Vec<(Path, String)>,
}

/// A value that a sweep put into a point.
pub(crate) struct Placed {
    /// The position of its swept key.
    pub key: usize,
    /// Where it is in the point.
    pub path: Path,
    /// Where it is in the experiment.
    pub source: Path,
}

fn shortened(text: &str, most: usize) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    match text.chars().count() {
        count if count <= most => text,
        // The fix stands at the end of a message.
        count => {
            text.chars().take(most / 2).chain(['…']).chain(text.chars().skip(count - most / 2)).collect()
        }
    }
}

impl Origin {
    pub fn new(file: String, text: String) -> Self {
        Self { file, text, ..Self::default() }
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| yaml::parse("", &self.text).map(|tree| tree.lines).unwrap_or_default())
    }

    pub fn at_line(&self, line: Option<u64>, message: &str) -> String {
        let (file, message) = (&self.file, shortened(message, 1000));
        match line.map(|line| (line, self.text.lines().nth(line.saturating_sub(1) as usize))) {
            Some((line, Some(text))) => {
                format!("{file}:{line}: {message}\n{line:>6} | {}", shortened(text.trim_end(), 160))
            }
            Some((line, None)) => format!("{file}:{line}: {message}"),
            None => format!("{file}: {message}"),
        }
    }

    pub fn at_argument(&self, argument: &str, message: &str) -> String {
        format!("{}: --set {}: {}", self.file, shortened(argument, 160), shortened(message, 1000))
    }

    /// A message about the value at `path` of the experiment.
    pub fn at(&self, path: &[String], message: &str) -> String {
        let (line, is_in_text) = self.lines().find(path);
        let is_cause = |set: &Path| path.starts_with(set) || (set.starts_with(path) && !is_in_text);
        match self.arguments.iter().rfind(|(set, _)| is_cause(set)) {
            Some((_, argument)) => self.at_argument(argument, message),
            None => self.at_line(line.or((!self.text.is_empty()).then_some(1)), message),
        }
    }

    /// A message about a value of a point, into which a sweep has `placed` values. `remark` ends it.
    pub fn explain(&self, error: &OptionError, point: &Value, placed: &[Placed], remark: &str) -> String {
        let path = error.path();
        let key = path::dotted(path, point);
        let message =
            if key.is_empty() { format!("{error}{remark}") } else { format!("{key}: {error}{remark}") };
        let inside = placed.iter().rfind(|placed| path.starts_with(&placed.path));
        let made_by =
            placed.iter().rfind(|placed| placed.path.starts_with(path) && !self.lines().find(path).1);
        match (inside, made_by) {
            (Some(placed), _) => self.at(&[&placed.source, &path[placed.path.len()..]].concat(), &message),
            (_, Some(placed)) => self.at(&placed.source, &message),
            _ => self.at(path, &message),
        }
    }
}
