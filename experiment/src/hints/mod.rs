//! Better advice than the nearest name: our word for another program's, or the place where a key belongs.

mod words;

use airfair_core::options::{Unknown, decode, same_name, schema_of};
use airfair_core::{OptionError, Registry};
use serde_json::Value;

use crate::config::{Config, McsConfig};
use crate::{built_in_plugins, path};
use words::{Row, letters};

/// An error in a point's `document`, with such advice if there is any.
pub(crate) fn with_hint(error: OptionError, document: &Value, registry: &Registry) -> OptionError {
    let (steps, unknown) = (error.path(), error.unknown());
    let message = match unknown {
        _ if is_in_users_plugin(steps, document, registry) => None,
        Some(unknown) if unknown.is_key() => for_key(unknown, &steps[..steps.len() - 1], document),
        _ => for_value(unknown, steps, document, registry),
    };
    message.map_or_else(|| error.clone(), |message| OptionError::new(message).under_all(steps))
}

/// Whether a user has registered this plugin. The table knows nothing of it, or of its options.
fn is_users(registry: &Registry, key: &str, name: &str) -> bool {
    let schema = |registry: &Registry| {
        registry
            .listings()
            .iter()
            .find(|it| it.key == key && same_name(&it.name, name))
            .map(|it| (it.schema)())
    };
    schema(registry) != schema(&built_in_plugins())
}

fn is_in_users_plugin(steps: &[String], document: &Value, registry: &Registry) -> bool {
    (1..=steps.len()).any(|depth| {
        let choice = path::get(document, &steps[..depth]).unwrap_or(&Value::Null);
        choice
            .as_str()
            .or(choice["type"].as_str())
            .is_some_and(|name| is_users(registry, &steps[depth - 1], name))
    })
}

fn for_key(unknown: &Unknown, parents: &[String], document: &Value) -> Option<String> {
    let key = &unknown.given;
    if let Some(own) = unknown.known.iter().find(|own| letters(own) == letters(key)) {
        return Some(unknown.suggesting(own));
    }
    if let Some(row) = Row::of_key(key, parents) {
        return Some(unknown.advising(row.advice));
    }
    // A plugin's `window` is more likely its own `windows` than the key of that name elsewhere.
    let is_option = path::get(document, parents).is_some_and(|parent| parent.get("type").is_some());
    let (own, place) = place_of(key).filter(|_| !is_option || unknown.nearest().is_none())?;
    let spelling = if own == *key { String::new() } else { format!(", as `{own}`") };
    Some(format!("unknown key `{key}` here: it belongs {place}{spelling}"))
}

fn for_value(
    unknown: Option<&Unknown>,
    steps: &[String],
    document: &Value,
    registry: &Registry,
) -> Option<String> {
    let key = steps.iter().rfind(|step| *step != "type" && step.parse::<usize>().is_err())?;
    match unknown {
        Some(unknown) if unknown.nearest().is_some_and(|name| is_users(registry, key, name)) => None,
        Some(unknown) => Some(unknown.advising(Row::of_value(&unknown.given, key)?.advice)),
        None => {
            let value: String = decode(path::get(document, steps)?).ok()?;
            Some(format!("`{value}` is not taken here: {}", Row::of_value(&value, key)?.advice))
        }
    }
}

/// Our spelling of a key that is known elsewhere, and where.
fn place_of(key: &str) -> Option<(String, &'static str)> {
    let schema = schema_of::<Config>();
    let keys = &schema["properties"];
    let places = [
        (&keys["phy"], "under `phy`"),
        (&keys["mac"], "under `mac`"),
        (&keys["stations"]["items"], "in a station"),
        (&keys["stations"]["items"]["properties"]["flows"]["items"], "in one of a station's `flows`"),
        (&keys["access_points"]["items"], "in one of the `access_points`"),
        (&schema, "at the top level"),
        (&keys["radio"], "under `radio`"),
        (&keys["mac"]["properties"]["aggregation"], "under `mac.aggregation`"),
        (&keys["mac"]["properties"]["edca"]["properties"]["voice"], "under a category of `mac.edca`"),
        (&schema_of::<McsConfig>(), "in a station's `rate` (such as `rate: {mcs: 7, streams: 2}`)"),
    ];
    let key = letters(key.rsplit('.').next().unwrap_or(key));
    places.iter().find_map(|(mapping, place)| {
        let own = mapping["properties"].as_object()?.keys().find(|own| letters(own) == key)?;
        Some((own.clone(), *place))
    })
}
