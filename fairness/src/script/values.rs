//! What goes into a script, and what comes out.

use airfair_core::Duration;
use airfair_core::options::as_boolean;
use rhai::{Dynamic, Map};
use serde_json::Value;

use crate::{Field, FlowState, Given};

/// An option, with `yes`, `no`, `on` and `off` as the booleans that they are in the rest of an experiment.
pub(super) fn as_option(value: &Value) -> Dynamic {
    match value {
        Value::Null => Dynamic::UNIT,
        Value::Bool(value) => (*value).into(),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| number.as_f64().unwrap_or_default().into(), Into::into)
        }
        Value::String(text) => as_boolean(text).map_or_else(|| text.into(), Into::into),
        Value::Array(items) => Dynamic::from_array(items.iter().map(as_option).collect()),
        Value::Object(entries) => {
            Dynamic::from_map(entries.iter().map(|(key, value)| (key.into(), as_option(value))).collect())
        }
    }
}

fn as_map<'a>(fields: impl Iterator<Item = (&'static str, Field<'a>)>) -> Map {
    let value = |field| match field {
        Field::Text(text) => Dynamic::from(text.to_owned()),
        Field::Flag(flag) => flag.into(),
        Field::Whole(count) => count.into(),
        Field::Number(number) => number.into(),
    };
    fields.map(|(name, field)| (name.into(), value(field))).collect()
}

/// A station or a contender, with its flows if those are wanted.
pub(super) fn as_rhai<'a>(
    fields: impl Iterator<Item = (&'static str, Field<'a>)>,
    flows: Option<&[FlowState]>,
    recent_time: Duration,
) -> Dynamic {
    let mut map = as_map(fields);
    let flows = flows
        .map(|flows| flows.iter().map(|flow| Dynamic::from_map(as_map(flow.fields(recent_time)))).collect());
    map.extend(flows.map(|flows| ("flows".into(), Dynamic::from_array(flows))));
    Dynamic::from_map(map)
}

/// What a script returned for a station or a contender.
pub(super) fn as_given(value: &Dynamic) -> Given {
    // A map of lists of numbers is the most that has a meaning.
    fn down_to(depth: u32, value: &Dynamic) -> Given {
        if let Some(number) = value.as_float().ok().or(value.as_int().ok().map(|whole| whole as f64)) {
            Given::Number(number)
        } else if let (1.., Ok(items)) = (depth, value.as_array_ref()) {
            Given::List(items.iter().map(|item| down_to(depth - 1, item)).collect())
        } else if let (1.., Ok(map)) = (depth, value.as_map_ref()) {
            Given::Map(map.iter().map(|(key, item)| (key.to_string(), down_to(depth - 1, item))).collect())
        } else if value.is_unit() {
            Given::Nothing
        } else {
            Given::Other(format!("{value:?}"))
        }
    }
    down_to(2, value)
}
