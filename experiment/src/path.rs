//! Dotted keys, such as `stations.slow.traffic.rate`.

use airfair_core::options::{decode, unknown};
use serde_json::{Map, Value, json};

use crate::config::default_name;

/// The keys and list positions that lead to a value.
pub(crate) type Path = Vec<String>;

/// Whether a path leads to a list whose entries go by their names.
fn is_named_list(path: &[String]) -> bool {
    match path {
        [list] => list == "stations" || list == "access_points",
        [stations, _, list] => stations == "stations" && list == "flows",
        _ => false,
    }
}

/// The names of the entries of such a list.
fn names(document: &Value, list: &[String]) -> Vec<String> {
    let key = list.last().map_or("", String::as_str);
    let name = |entries: &[Value], position: usize| {
        decode(&entries[position]["name"]).unwrap_or_else(|_| default_name(key, position, entries.len()))
    };
    match get(document, list) {
        Some(Value::Array(entries)) if !entries.is_empty() => {
            (0..entries.len()).map(|position| name(entries, position)).collect()
        }
        _ if key == "access_points" => vec![default_name(key, 0, 1)],
        _ => Vec::new(),
    }
}

/// What follows `prefix` in `key`, if `key` is that or lies under it.
pub(crate) fn below<'a>(key: &'a str, prefix: &str) -> Option<&'a str> {
    let rest = key.strip_prefix(prefix)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.').filter(|rest| !rest.is_empty()) }
}

pub(crate) fn steps(key: &str) -> impl Iterator<Item = String> {
    key.split('.').filter(move |_| !key.is_empty()).map(str::to_owned)
}

/// The paths that a key stands for. A station, a flow or an access point goes by its name, and `*` stands for all.
pub(crate) fn resolve(key: &str, document: &Value) -> Result<Vec<Path>, String> {
    resolve_under(Vec::new(), key, document)
}

fn resolve_under(mut path: Path, key: &str, document: &Value) -> Result<Vec<Path>, String> {
    let (first, rest) = key.split_once('.').unwrap_or((key, ""));
    path.push(first.to_owned());
    if rest.is_empty() || !is_named_list(&path) {
        if key.split('.').any(str::is_empty) {
            return Err(format!("`{key}` is not a key: write one such as `mac.queue`"));
        }
        path.extend(steps(rest));
        return Ok(vec![path]);
    }
    let names = names(document, &path);
    let within = |position: usize, rest: &str| {
        let entry = [&path[..], &[position.to_string()]].concat();
        if rest.is_empty() { Ok(vec![entry]) } else { resolve_under(entry, rest, document) }
    };
    // A name may hold dots itself.
    let named = names.iter().enumerate().filter_map(|(position, name)| Some((position, below(rest, name)?)));
    if let Some((position, rest)) = named.min_by_key(|(_, rest)| rest.len()) {
        let (name, member) = (&names[position], rest.split('.').next().unwrap_or_default());
        if first == "stations" && member.parse::<u32>().is_ok() {
            return Err(format!(
                "the stations of `{name}` share their settings: give `{name}.{member}` an entry of its own"
            ));
        }
        return within(position, rest);
    }
    match below(rest, "*") {
        Some(rest) if !names.is_empty() => {
            // A flow need not be in every station.
            let all: Vec<_> = (0..names.len()).map(|position| within(position, rest)).collect();
            if all.iter().all(Result::is_err) {
                all[0].clone()
            } else {
                Ok(all.into_iter().flatten().flatten().collect())
            }
        }
        _ => {
            let (noun, known) =
                (first.trim_end_matches('s').replace('_', " "), names.iter().map(String::as_str));
            Err(unknown(&noun, rest.split('.').next().unwrap_or_default(), &known.collect::<Vec<_>>()))
        }
    }
}

/// A path as a user would write it.
pub(crate) fn dotted(path: &[String], document: &Value) -> String {
    let step = |(at, step): (usize, &String)| {
        let position = step.parse().ok().filter(|_| is_named_list(&path[..at]));
        position
            .and_then(|position: usize| names(document, &path[..at]).into_iter().nth(position))
            .unwrap_or(step.clone())
    };
    path.iter().enumerate().map(step).collect::<Vec<_>>().join(".")
}

/// A number from 0, or the name of a coordinate.
fn position_in_list(step: &str) -> Option<usize> {
    step.parse().ok().or(["x", "y", "z"].iter().position(|&axis| axis == step))
}

pub(crate) fn get<'a>(document: &'a Value, path: &[String]) -> Option<&'a Value> {
    path.iter().try_fold(document, |value, step| match value {
        Value::Array(items) => items.get(position_in_list(step)?),
        _ => value.get(step),
    })
}

/// Takes a key out of its mapping.
pub(crate) fn remove(document: &mut Value, path: &[String]) {
    let Some((key, parents)) = path.split_last() else { return };
    let pointer: String =
        parents.iter().map(|step| format!("/{}", step.replace('~', "~0").replace('/', "~1"))).collect();
    if let Some(Value::Object(entries)) = document.pointer_mut(&pointer) {
        entries.shift_remove(key);
    }
}

/// Puts a value at a path, and makes the mappings that lead there.
pub(crate) fn set(document: &mut Value, path: &[String], value: Value) -> Result<(), String> {
    if path.len() > 1 && path[0] == "access_points" && document["access_points"].is_null() {
        document["access_points"] = json!([{}]);
    }
    let mut place = document;
    for step in path {
        match place {
            Value::Null => *place = Map::new().into(),
            // A bare name stands for a mapping with that type.
            Value::String(name) if name.starts_with(char::is_alphabetic) => *place = json!({"type": name}),
            _ => {}
        }
        place = match place {
            Value::Object(entries) => entries.entry(step).or_insert(Value::Null),
            Value::Array(items) => {
                let count = items.len();
                let item = position_in_list(step).and_then(|position| items.get_mut(position));
                item.ok_or_else(|| {
                    format!("`{step}` is not a position in a list of {count}, counted from 0")
                })?
            }
            single => return Err(format!("{single} is a single value, so there is no `{step}` under it")),
        };
    }
    *place = value;
    Ok(())
}
