//! The JSON Schema of an experiment, for editors.

use airfair_core::Registry;
use airfair_core::options::schema_of;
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
    let aggregation = &mut keys["mac"]["properties"]["aggregation"];
    aggregation["type"] = json!(["object", "boolean", "string", "null"]);
    aggregation["pattern"] = "^(on|off|none|yes|no)$".into();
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
