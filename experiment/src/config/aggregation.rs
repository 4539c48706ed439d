//! The keys under `mac.aggregation`.

use std::fmt;

use airfair_core::Bytes;
use airfair_core::options::{as_boolean, same_name};
use airfair_mac::Aggregation;
use airfair_phy::Standard;
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AggregationConfig {
    /// The most bytes of an A-MPDU: several frames, each with its own fate. By default 65535 B. 0 B turns it off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_ampdu: Option<Bytes>,
    /// The most bytes of an A-MSDU: several packets in one frame. By default 0 B, which turns it off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_amsdu: Option<Bytes>,
    /// The frames that a BlockAck covers. By default 64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<u32>,
}

impl AggregationConfig {
    /// Reads its keys, or a word such as `off` in their place.
    pub(super) fn or_switch<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Self>, D::Error> {
        deserializer.deserialize_any(KeysOrSwitch)
    }
}

struct KeysOrSwitch;

impl<'de> Visitor<'de> for KeysOrSwitch {
    type Value = Option<AggregationConfig>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("`off`, or keys such as `max_ampdu`")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    /// `on` names a size, so that a standard without aggregation refuses it.
    fn visit_bool<E>(self, is_on: bool) -> Result<Self::Value, E> {
        let bytes = if is_on { Aggregation::usual(Standard::N).max_ampdu } else { 0 };
        Ok(Some(AggregationConfig { max_ampdu: Some(Bytes(bytes)), ..AggregationConfig::default() }))
    }

    fn visit_str<E: Error>(self, word: &str) -> Result<Self::Value, E> {
        let is_off = ["none", "disabled"].iter().any(|off| same_name(word, off));
        match as_boolean(word).or(is_off.then_some(false)) {
            Some(is_on) => self.visit_bool(is_on),
            None => Err(E::invalid_value(Unexpected::Str(word), &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Self::Value, A::Error> {
        AggregationConfig::deserialize(MapAccessDeserializer::new(keys)).map(Some)
    }
}
