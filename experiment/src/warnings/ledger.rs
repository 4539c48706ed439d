//! The verdicts of all points of a sweep, summed up for each setting.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::path::Path;

/// What one point says of a setting.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Verdict {
    /// It does harm here, or is at odds with another setting. That is a warning in any case.
    Harmful(String),
    /// It has no effect here. That is a warning unless another point uses it, as in a sweep with and without.
    Idle(String),
    /// It is swept, and its neighbouring values would do the same. That is a warning if all points say just this.
    Flat(String),
    /// It has an effect.
    Used,
}

impl Verdict {
    /// Whether another point's verdict on the same setting leaves this one standing.
    fn survives(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Used, _) | (Self::Idle(_), Self::Idle(_))) || self == other
    }
}

/// For each setting, a verdict and the first point that gave it.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    harmful: BTreeMap<Path, (Verdict, u64)>,
    effects: BTreeMap<Path, (Verdict, u64)>,
}

impl Ledger {
    /// Whether a verdict would change anything. Most points of a large sweep repeat what is known.
    pub fn is_news(&self, path: &Path, verdict: &Verdict) -> bool {
        match verdict {
            Verdict::Harmful(_) => !self.harmful.contains_key(path),
            _ => self.effects.get(path).is_none_or(|(known, _)| !known.survives(verdict)),
        }
    }

    pub fn take_in(&mut self, point: u64, verdicts: Vec<(Path, Verdict)>) {
        for (path, verdict) in verdicts {
            let is_harmful = matches!(verdict, Verdict::Harmful(_));
            match if is_harmful { &mut self.harmful } else { &mut self.effects }.entry(path) {
                Entry::Vacant(entry) => _ = entry.insert((verdict, point)),
                Entry::Occupied(mut known) if !is_harmful && !known.get().0.survives(&verdict) => {
                    known.insert((Verdict::Used, point));
                }
                Entry::Occupied(_) => {}
            }
        }
    }

    /// Each with its setting and a point that has it. The harmful come first.
    pub fn warnings(mut self) -> Vec<(Path, String, u64)> {
        self.effects.retain(|path, _| !self.harmful.contains_key(path));
        let warning = |(path, (verdict, point))| match verdict {
            Verdict::Harmful(text) | Verdict::Idle(text) | Verdict::Flat(text) => Some((path, text, point)),
            Verdict::Used => None,
        };
        self.harmful.into_iter().chain(self.effects).filter_map(warning).collect()
    }
}
