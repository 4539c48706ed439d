//! Single values, as tables and stored experiments spell them.

use airfair_core::options::same_name;
use airfair_core::units::in_usual_unit;
use serde::Serialize;
use serde_json::Value;

/// The tree of a typed value.
pub(crate) fn written(value: impl Serialize) -> Value {
    serde_json::to_value(value).unwrap_or_default()
}

/// A given value as its point spells it, without the defaults that the point has added.
pub(crate) fn usual_spelling(given: &Value, filled: Option<&Value>) -> Value {
    match (given, filled) {
        (Value::Object(given), Some(Value::Object(filled))) => {
            let given_as =
                |key: &String| given.iter().find(|(other, _)| same_name(key, other)).map(|(_, value)| value);
            let entry = |(key, value): (&String, &Value)| {
                Some((key.clone(), usual_spelling(given_as(key)?, Some(value))))
            };
            // A plugin may take a key under another name, or not write it back.
            let others = given.iter().filter(|(key, _)| !filled.keys().any(|other| same_name(key, other)));
            filled
                .iter()
                .filter_map(entry)
                .chain(others.map(|(key, value)| (key.clone(), value.clone())))
                .collect()
        }
        (Value::Array(given), Some(Value::Array(filled))) if given.len() == filled.len() => {
            given.iter().zip(filled).map(|(given, filled)| usual_spelling(given, Some(filled))).collect()
        }
        (Value::String(_), Some(Value::Object(filled))) => filled.get("type").unwrap_or(given).clone(),
        (Value::Null, _) | (_, None) => given.clone(),
        (_, Some(filled)) => filled.clone(),
    }
}

/// A value on one line, for a table or a label.
pub fn as_flow_yaml(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("[{}]", items.iter().map(as_flow_yaml).collect::<Vec<_>>().join(", ")),
        Value::Object(entries) => {
            let entries: Vec<_> =
                entries.iter().map(|(key, value)| format!("{key}: {}", as_flow_yaml(value))).collect();
            format!("{{{}}}", entries.join(", "))
        }
        other => other.to_string(),
    }
}

/// A value as a number in the usual unit of its kind, and that unit, which may be empty.
pub fn as_quantity(value: &Value) -> Option<(f64, &'static str)> {
    value.as_f64().map(|number| (number, "")).or_else(|| in_usual_unit(value.as_str()?))
}
