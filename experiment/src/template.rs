//! An experiment before its sweep is applied.

use std::borrow::Cow;
use std::sync::Arc;

use airfair_core::{Inputs, OptionError, Registry};
use serde_json::Value;

use crate::hints::with_hint;
use crate::origin::{Origin, Placed};
use crate::point::Context;
use crate::spelling::{as_flow_yaml, usual_spelling};
use crate::sweep::{Sweep, Values};
use crate::{ExperimentError, Point, path};

/// Makes any point of an experiment on demand.
pub(crate) struct Template {
    pub registry: Arc<Registry>,
    pub inputs: Arc<Inputs>,
    pub origin: Origin,
    /// The experiment without its sweep.
    pub base: Value,
    pub sweep: Sweep,
}

/// A point's document, before it is checked.
pub(crate) struct Draft<'a> {
    pub document: Cow<'a, Value>,
    pub placed: Vec<Placed>,
    /// By swept key: the first path of its value, if it stands there whole, and that value.
    pub given: Vec<(Option<path::Path>, Value)>,
}

impl Draft<'_> {
    /// Takes a swept key out of the point if it has put the `null` that is `refused`. Gives whether it did.
    ///
    /// Where null is not refused it stays, since a plugin or a script may tell it from a missing key.
    fn leave_out_null(&mut self, refused: &[String]) -> bool {
        let is_null = |document: &Value, at: &[String]| path::get(document, at).is_some_and(Value::is_null);
        let Some(cause) =
            self.placed.iter().rfind(|it| it.path == refused && is_null(&self.document, refused))
        else {
            return false;
        };
        for placed in self.placed.iter().filter(|it| it.key == cause.key) {
            if is_null(&self.document, &placed.path) {
                path::remove(self.document.to_mut(), &placed.path);
            }
        }
        !is_null(&self.document, refused)
    }
}

impl Template {
    pub fn draft(&self, index: u64) -> Result<Draft<'_>, ExperimentError> {
        let keys = &self.sweep.keys;
        let mut draft = Draft { document: Cow::Borrowed(&self.base), placed: Vec::new(), given: Vec::new() };
        // A whole mapping goes in before a key within it, and all stations before one of them.
        let depth = |name: &str| match path::resolve(name, &self.base).as_deref() {
            Ok([path, ..]) => path.len(),
            _ => name.split('.').count(),
        };
        let mut order: Vec<usize> = (0..keys.len()).collect();
        order.sort_by_cached_key(|&position| {
            (depth(&keys[position].name), std::cmp::Reverse(keys[position].name.matches('*').count()))
        });
        for position in order {
            let (key, value) = (&keys[position], keys[position].value(index));
            let fail =
                |cause: String| ExperimentError(self.origin.at(&key.source, &format!("sweep: {cause}")));
            let mut source = key.source.clone();
            if let Values::List(_) = key.values {
                source.push(key.position(index).to_string());
            }
            let paths = path::resolve(&key.name, &draft.document).map_err(fail)?;
            if let [only] = &paths[..] {
                draft.placed.retain(|earlier| earlier.path != *only);
            }
            for path in paths {
                path::set(draft.document.to_mut(), &path, value.clone()).map_err(fail)?;
                draft.placed.push(Placed { key: position, path, source: source.clone() });
            }
        }
        for (position, key) in keys.iter().enumerate() {
            let overwritten = || {
                ExperimentError(self.origin.at(&key.source, "other swept keys overwrite this one: remove it"))
            };
            let own =
                &draft.placed.iter().find(|placed| placed.key == position).ok_or_else(overwritten)?.path;
            let value = key.value(index);
            // Another swept key may have replaced a part of it.
            let is_whole = draft.placed.iter().filter(|other| other.key != position).all(|other| {
                other.path.strip_prefix(&own[..]).is_none_or(|inner| path::get(&value, inner).is_none())
            });
            draft.given.push((is_whole.then(|| own.clone()), value));
        }
        Ok(draft)
    }

    /// An error in a point, with its place in the file and the swept values.
    pub fn explain(&self, error: &OptionError, index: u64, draft: &Draft) -> ExperimentError {
        let values = self.sweep.keys.iter().zip(&draft.given);
        let values: Vec<_> =
            values.map(|(key, (_, value))| format!("{} = {}", key.name, as_flow_yaml(value))).collect();
        let is_swept = draft.placed.iter().any(|placed| error.path().starts_with(&placed.path));
        let remark = if index > 0 || is_swept {
            format!(" (at the sweep point {})", values.join(", "))
        } else {
            String::new()
        };
        ExperimentError(self.origin.explain(error, &draft.document, &draft.placed, &remark))
    }

    pub fn point(&self, index: u64) -> Result<Point, ExperimentError> {
        let mut draft = self.draft(index)?;
        let allows_empty_groups = self.sweep.keys.iter().any(|key| key.name.ends_with(".count"));
        let context = Context::new(&self.registry, &self.inputs, allows_empty_groups);
        let mut point = loop {
            match Point::read(&draft.document, &context) {
                Ok(point) => break point,
                Err(error) if draft.leave_out_null(error.path()) => {}
                Err(error) => {
                    return Err(self.explain(
                        &with_hint(error, &draft.document, &self.registry),
                        index,
                        &draft,
                    ));
                }
            }
        };
        let Draft { given, document, placed } = draft;
        drop(document);
        point.swept_paths = placed.into_iter().map(|placed| placed.path).collect();
        point.swept_paths.sort_unstable();
        point.parameters = given
            .iter()
            .map(|(path, value)| {
                usual_spelling(value, path.as_ref().and_then(|path| point.config.filled_at(path)).as_ref())
            })
            .collect();
        Ok(point)
    }
}
