//! The JSON Schema of an experiment, for editors.

use airfair_core::options::schema_of;
use airfair_core::{OptionError, Registry};
use airfair_fairness::{ModelChoice, ModelKind};
use airfair_traffic::Payload;
use serde_json::{Map, Value, json};

use crate::Precision;
use crate::config::{Config, DiscConfig, GridConfig, McsConfig, PlaceConfig, RingConfig};

/// The schema of an experiment that uses these plugins.
pub fn schema(registry: &Registry) -> Value {
    let mut schema = Value::from(Map::from_iter([
        ("$schema".to_owned(), "http://json-schema.org/draft-07/schema#".into()),
        ("title".to_owned(), "airfair experiment".into()),
    ]));
    extend(&mut schema, schema_of::<Config>());
    schema["required"] = json!(["stations"]);
    schema["patternProperties"] = json!({"^x-": {"description": "A place for anchors."}});
    let keys = &mut schema["properties"];
    extend(
        &mut keys["replications"],
        json!({"anyOf": [{"type": "integer", "minimum": 1}, schema_of::<Precision>()]}),
    );
    extend(&mut keys["model"], json!({"anyOf": [schema_of::<ModelKind>(), schema_of::<ModelChoice>()]}));
    extend(&mut keys["policy"], choices(registry, "policy"));
    extend(&mut keys["sweep"], json!({"type": "object"}));
    extend(&mut keys["access_points"]["items"]["properties"]["scheduler"], choices(registry, "scheduler"));
    extend(&mut keys["propagation"], choices(registry, "propagation"));
    let access_point = &mut keys["access_points"]["items"]["properties"];
    extend(&mut access_point["position"], positions());
    extend(
        &mut access_point["channel"],
        json!({"anyOf": [{"type": "integer"}, {"type": "array", "items": {"type": "integer"}}]}),
    );
    let station = &mut keys["stations"]["items"];
    extend(&mut station["properties"]["position"], positions());
    extend(
        &mut station["properties"]["rate"],
        json!({"anyOf": [{"type": "string"}, schema_of::<McsConfig>()]}),
    );
    extend(&mut station["properties"]["payload"], schema_of::<Payload>());
    for key in ["traffic", "errors", "rate_control"] {
        extend(&mut station["properties"][key], choices(registry, key));
    }
    let flow = &mut station["properties"]["flows"]["items"]["properties"];
    extend(&mut flow["payload"], schema_of::<Payload>());
    extend(&mut flow["traffic"], choices(registry, "traffic"));
    forbid_other_keys(&mut schema);
    schema
}

/// Adds the entries that a schema does not have yet.
fn extend(schema: &mut Value, more: Value) {
    if let (Value::Object(entries), Value::Object(more)) = (schema, more) {
        for (key, value) in more {
            entries.entry(key).or_insert(value);
        }
    }
}

fn positions() -> Value {
    let typed = |name: &str, mut options: Value| {
        options["properties"]["type"] = json!({"const": name});
        options
    };
    json!({"anyOf": [
        {"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 3},
        schema_of::<PlaceConfig>(),
        typed("disc", schema_of::<DiscConfig>()),
        typed("ring", schema_of::<RingConfig>()),
        typed("grid", schema_of::<GridConfig>()),
    ]})
}

/// A bare name, or a mapping of a `type` and its options.
fn choices(registry: &Registry, key: &str) -> Value {
    let mut all = Vec::new();
    for listing in registry.listings().iter().filter(|listing| listing.key == key) {
        let mut options = (listing.schema)();
        let mut required = options["required"].as_array().cloned().unwrap_or_default();
        if required.is_empty() {
            all.push(json!({"const": listing.name, "description": options["description"].as_str().unwrap_or_default()}));
        }
        required.push("type".into());
        (options["type"], options["required"]) = ("object".into(), required.into());
        options["properties"]["type"] = json!({"const": listing.name});
        all.push(options);
    }
    json!({"anyOf": all})
}

fn forbid_other_keys(schema: &mut Value) {
    match schema {
        Value::Array(items) => items.iter_mut().for_each(forbid_other_keys),
        Value::Object(entries) => {
            entries.values_mut().for_each(forbid_other_keys);
            if entries.get("type").is_some_and(|kind| kind == "object") && entries.contains_key("properties")
            {
                entries.entry("additionalProperties").or_insert(false.into());
            }
        }
        _ => {}
    }
}

/// Says where an unknown key belongs, if it is known elsewhere.
pub(crate) fn with_right_place(error: OptionError) -> OptionError {
    let Some(key) = error.path().last().filter(|_| error.to_string().starts_with("unknown key")) else {
        return error;
    };
    let is_in_flow = error.path().iter().rev().nth(2).is_some_and(|list| list == "flows");
    let hint = match key.as_str() {
        "rate" if is_in_flow => Some(
            "a flow's load is its `traffic`, as in `{type: poisson, rate: 2 Mbps}`, and the PHY rate is its station's `rate`",
        ),
        "uplink" | "downlink" => {
            Some("give the station `flows`, as in `[{direction: up}, {direction: down}]`")
        }
        _ => None,
    };
    if let Some(hint) = hint {
        return OptionError::new(format!("unknown key `{key}` here: {hint}")).under_all(error.path());
    }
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
        (&schema_of::<McsConfig>(), "in a station's `rate`, as in `rate: {mcs: 7, streams: 2}`"),
    ];
    match places.iter().find(|(place, _)| place["properties"].get(key).is_some()) {
        Some((_, place)) => {
            OptionError::new(format!("unknown key `{key}` here: it belongs {place}")).under_all(error.path())
        }
        None => error,
    }
}
