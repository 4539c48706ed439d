//! `--set KEY=VALUE`.

use std::collections::HashSet;

use serde_json::{Value, json};

use crate::path::{self, Path, below};
use crate::sweep::TOGETHER;
use crate::yaml;

/// Changes an experiment as the argument says, and gives the paths that it set.
pub(crate) fn apply(document: &mut Value, argument: &str) -> Result<Vec<Path>, String> {
    let (key, text) = argument.split_once('=').ok_or("write KEY=VALUE, such as `mac.queue=2`")?;
    let key = key.trim();
    if text.trim().is_empty() {
        return Err("the value is empty: write one, or `null` for the default".to_owned());
    }
    let value = yaml::parse(key, text).map_err(|error| error.cause)?.value;
    let swept = swept_keys(document);
    if let Some((inner, _)) =
        swept.iter().find(|(inner, _)| inner != key && is_given_by(inner, key, &value, document))
    {
        return Err(format!(
            "the sweep of `{inner}` would overwrite this: set `{inner}` itself, or add --set sweep.{inner}=null first"
        ));
    }
    let (paths, value) = match key.strip_prefix("sweep.") {
        Some(rest) => {
            let known = swept.iter().filter_map(|(key, place)| Some((place, below(rest, key)?)));
            let known =
                known.filter(|(_, inner)| ["", "from", "to", "points", "step", "scale"].contains(inner));
            let path = match known.min_by_key(|(_, inner)| inner.len()) {
                Some((place, inner)) => place.iter().cloned().chain(path::steps(inner)).collect(),
                None => vec!["sweep".to_owned(), rest.to_owned()],
            };
            (vec![path], value)
        }
        // The sweep would overwrite it, so it becomes the one value of a swept key.
        None if swept.iter().any(|(swept, _)| overwrites(swept, key, document)) => {
            if swept.iter().any(|(swept, place)| swept == key && place.len() > 2) {
                return Err(format!(
                    "`{key}` moves together with other keys: set `sweep.{key}` to a list instead"
                ));
            }
            (vec![vec!["sweep".to_owned(), key.to_owned()]], json!([value]))
        }
        None => (path::resolve(key, document)?, value),
    };
    for path in &paths {
        path::set(document, path, value.clone())?;
        if value.is_null() {
            path::remove(document, path);
        }
    }
    Ok(paths)
}

/// Whether setting `key` to `value` also gives a value to a `swept` key, which lies within it.
fn is_given_by(swept: &str, key: &str, value: &Value, document: &Value) -> bool {
    let [swept, set] = [swept, key].map(|key| path::resolve(key, document).unwrap_or_default());
    let set: HashSet<&[String]> = set.iter().map(Vec::as_slice).collect();
    let gives =
        |inner: &[String]| path::get(value, inner).is_some() || (value.is_string() && inner == ["type"]);
    let is_given =
        |swept: &Path| (0..=swept.len()).any(|at| set.contains(&swept[..at]) && gives(&swept[at..]));
    !swept.is_empty() && swept.iter().all(is_given)
}

fn overwrites(swept: &str, key: &str, document: &Value) -> bool {
    let paths = |key| path::resolve(key, document).unwrap_or_default();
    let swept_paths: HashSet<Path> = paths(swept).into_iter().collect();
    below(key, swept).is_some()
        || paths(key).iter().any(|path| (0..=path.len()).any(|at| swept_paths.contains(&path[..at])))
}

/// Each swept key, with its place in the document.
fn swept_keys(document: &Value) -> Vec<(String, Path)> {
    let keys_of = |mapping: &Value, place: &[&str]| -> Vec<(String, Path)> {
        let with_place = |key: &String| {
            (key.clone(), place.iter().map(|step| step.to_string()).chain([key.clone()]).collect())
        };
        mapping.as_object().into_iter().flat_map(|entries| entries.keys()).map(with_place).collect()
    };
    let (sweep, together) = (&document["sweep"], &document["sweep"][TOGETHER]);
    let mut keys = [keys_of(sweep, &["sweep"]), keys_of(together, &["sweep", TOGETHER])].concat();
    for (position, group) in together.as_array().into_iter().flatten().enumerate() {
        keys.extend(keys_of(group, &["sweep", TOGETHER, &position.to_string()]));
    }
    keys
}
