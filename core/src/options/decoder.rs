//! A serde deserializer over a document tree. It takes values as people write them (`1e3`, `yes`,
//! `MLPF`), refuses unknown keys, and records the path to each error.

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Error as _, IntoDeserializer, Visitor};
use serde_json::{Map, Value};

use super::{OptionError, as_boolean, same_name};
use crate::units;

type Decoded<T> = Result<T, OptionError>;

pub(super) struct Decoder<'a>(pub &'a Value);

impl Decoder<'_> {
    fn mismatch(&self, expected: &str) -> OptionError {
        OptionError::new(match self.0 {
            Value::Null => format!("the value is empty: write {expected}, or remove the key"),
            Value::Array(_) => {
                format!("expected {expected}, found a list. To try several values, use `sweep`")
            }
            Value::Object(_) => format!("expected {expected}, found a mapping"),
            Value::String(text) if text.contains(':') => {
                format!("expected {expected}, found `{text}`. A key needs a space after its colon")
            }
            Value::String(text) => format!("expected {expected}, found `{text}`"),
            other => format!("expected {expected}, found `{other}`"),
        })
    }

    fn text(&self, expected: &str) -> Decoded<String> {
        match self.0 {
            Value::String(text) => Ok(readable(text)?.trim().to_owned()),
            Value::Number(_) | Value::Bool(_) => Ok(self.0.to_string()),
            _ => Err(self.mismatch(expected)),
        }
    }

    fn number(&self, expected: &str) -> Decoded<f64> {
        if let Some(number) = self.0.as_f64() {
            return Ok(number);
        }
        match units::split(&self.text(expected)?).map_err(OptionError::new)? {
            (number, "") => Ok(number),
            _ => Err(self.mismatch(expected)),
        }
    }

    fn integer<T: TryFrom<i128>>(&self, min: i128, max: i128) -> Decoded<T> {
        let expected = "a whole number";
        let text = self.text(expected)?;
        if text.contains(',') {
            units::split_whole(&text).map_err(OptionError::new)?;
        }
        let whole = match text.parse::<i128>() {
            Ok(exact) => exact,
            Err(_) => match self.number(expected)? {
                number if number.fract() == 0.0 => number as i128,
                _ => return Err(self.mismatch(expected)),
            },
        };
        T::try_from(whole).map_err(|_| {
            OptionError::new(match whole {
                _ if whole > max => format!("`{text}` is too large: write a number within this key's limit"),
                _ if min == 0 => format!("`{text}` is negative: write a whole number from 0 up"),
                _ => format!("`{text}` is too small: the least is {min}"),
            })
        })
    }
}

fn readable(text: &str) -> Decoded<&str> {
    if text.contains('\u{fffd}') {
        return Err(OptionError::new(format!("`{text}` is in an unknown encoding: save the file as UTF-8")));
    }
    Ok(text)
}

macro_rules! integers {
    ($($method:ident $visit:ident $type:ty),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
            visitor.$visit(self.integer::<$type>(<$type>::MIN.into(), <$type>::MAX.into())?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Decoder<'_> {
    type Error = OptionError;

    integers!(
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16,
        deserialize_i32 visit_i32 i32, deserialize_i64 visit_i64 i64
    );

    serde::forward_to_deserialize_any!(char bytes byte_buf ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(value) => visitor.visit_bool(*value),
            Value::Number(number) => number.deserialize_any(visitor).map_err(OptionError::new),
            Value::String(text) => visitor.visit_str(readable(text)?),
            Value::Array(_) => self.deserialize_seq(visitor),
            Value::Object(_) => self.deserialize_map(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        let expected = "`true` or `false`";
        visitor.visit_bool(as_boolean(&self.text(expected)?).ok_or_else(|| self.mismatch(expected))?)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_f64(self.number("a number")?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_string(visitor)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_string(self.text("a single value")?)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_string(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Object(entries) => match entries.keys().next() {
                Some(key) => Err(OptionError::unknown_field(key, &[])),
                None => visitor.visit_unit(),
            },
            _ => Err(self.mismatch("nothing")),
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Decoded<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Decoded<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        let items = match self.0 {
            Value::Array(items) => items.as_slice(),
            Value::Null => &[],
            Value::Object(_) => return Err(self.mismatch("a list, each entry starting with `- `")),
            single => std::slice::from_ref(single),
        };
        visitor.visit_seq(Items(items.iter().enumerate()))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Decoded<V::Value> {
        if self.0.as_array().map(Vec::len) != Some(length) {
            return Err(OptionError::new(format!("expected a list of {length} values")));
        }
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Decoded<V::Value> {
        self.visit_entries(None, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        self.visit_entries(Some(fields), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        if self.0.is_object() {
            return self.0.clone().deserialize_enum("", variants, visitor).map_err(OptionError::new);
        }
        let text = self.text(&format!("one of {}", variants.join(", ")))?;
        match variants.iter().find(|variant| same_name(variant, &text)) {
            Some(variant) => visitor.visit_enum(variant.into_deserializer()),
            None => Err(OptionError::unknown_variant(&text, variants)),
        }
    }
}

impl Decoder<'_> {
    fn visit_entries<'de, V: Visitor<'de>>(
        self,
        fields: Option<&'static [&'static str]>,
        visitor: V,
    ) -> Decoded<V::Value> {
        let empty = Map::new();
        let entries = match self.0 {
            Value::Object(entries) => entries,
            Value::Null => &empty,
            _ => {
                let example = fields.and_then(<[_]>::first).map(|key| format!(" with keys such as `{key}`"));
                return Err(self.mismatch(&format!("`key: value` lines{}", example.unwrap_or_default())));
            }
        };
        visitor.visit_map(Entries { rest: entries.iter(), fields, current: None })
    }
}

struct Items<'a>(std::iter::Enumerate<std::slice::Iter<'a, Value>>);

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = OptionError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Decoded<Option<T::Value>> {
        let Some((position, item)) = self.0.next() else { return Ok(None) };
        seed.deserialize(Decoder(item)).map(Some).map_err(|error| error.under(position))
    }
}

struct Entries<'a> {
    rest: serde_json::map::Iter<'a>,
    fields: Option<&'static [&'static str]>,
    current: Option<(&'a String, &'a Value)>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = OptionError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Decoded<Option<K::Value>> {
        self.current = self.rest.next();
        let Some((key, _)) = self.current else { return Ok(None) };
        if let Some(fields) = self.fields.filter(|fields| !fields.contains(&key.as_str())) {
            return Err(OptionError::unknown_field(key, fields));
        }
        seed.deserialize(StrDeserializer::new(key)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Decoded<V::Value> {
        let (key, value) = self.current.ok_or_else(|| OptionError::new("a value without a key"))?;
        seed.deserialize(Decoder(value)).map_err(|error| error.under(key))
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use serde_json::json;

    use crate::options::decode;

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    enum Mode {
        #[default]
        Plain,
        PowerOfTwo,
    }

    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(default)]
    struct Sample {
        count: u32,
        seed: u64,
        gain: f64,
        on: bool,
        modes: Vec<Mode>,
    }

    #[test]
    fn values_are_read_as_people_write_them() {
        let given =
            json!({"count": "1e3", "seed": u64::MAX, "gain": "0,5", "on": "Yes", "modes": "Power_Of_Two"});
        let expected =
            Sample { count: 1000, seed: u64::MAX, gain: 0.5, on: true, modes: vec![Mode::PowerOfTwo] };
        assert_eq!(decode(&given), Ok(expected));
    }

    #[test]
    fn an_error_has_a_path_and_a_cause() {
        for (given, path, cause) in [
            (json!({"cuont": 1}), "cuont", "did you mean `count`"),
            (json!({"count": -1}), "count", "negative"),
            (json!({"count": 1.5}), "count", "whole number"),
            (json!({"count": 1e30}), "count", "too large"),
            (json!({"count": "1,000"}), "count", "ambiguous: write `1000`"),
            (json!({"gain": ".nan"}), "gain", "finite"),
            (json!({"gain": [1, 2]}), "gain", "sweep"),
            (json!({"modes": ["plain", "plian"]}), "modes.1", "did you mean `plain`"),
        ] {
            let error = decode::<Sample>(&given).unwrap_err();
            assert_eq!(error.path().join("."), path);
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
