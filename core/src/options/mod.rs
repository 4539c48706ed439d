//! Reading typed options from a document tree, as leniently as is unambiguous.

mod decoder;
mod error;
mod names;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

pub use error::OptionError;
pub use names::{Unknown, as_boolean, same_name, unknown};

/// Reads a `T`. A key that `T` does not have is an error.
pub fn decode<T: DeserializeOwned>(value: &Value) -> Result<T, OptionError> {
    T::deserialize(decoder::Decoder(value))
}

/// The JSON Schema of `T`, with nothing left as a reference.
pub fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.remove("$schema");
    schema.remove("title");
    schema.to_value()
}

/// Splits `{type: name, …}`, or a bare name, into the name's position in `names` and the options.
pub fn split_choice(choice: &Value, noun: &str, names: &[&str]) -> Result<(usize, Value), OptionError> {
    let find = |name: &Value| {
        let name: String = decode(name)?;
        let found = names.iter().position(|known| same_name(known, &name));
        found.ok_or_else(|| OptionError::of_unknown(noun, &name, names))
    };
    let Value::Object(entries) = choice else {
        return Ok((find(choice)?, Map::new().into()));
    };
    let mut options = entries.clone();
    let Some(key) = entries.keys().find(|key| same_name(key, "type")) else {
        let misspelt = entries.keys().find(|key| names::nearest(key, &["type"]).is_some());
        return Err(match misspelt {
            Some(key) => OptionError::at(key, unknown("key", key, &["type"])),
            None => OptionError::new(format!("`type` is missing: add one of {}", names.join(", "))),
        });
    };
    options.shift_remove(key);
    Ok((find(&entries[key]).map_err(|error| error.under(key))?, options.into()))
}
