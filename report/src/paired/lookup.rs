//! Finding the swept key and the value that a user means.

use airfair_core::Probability;
use airfair_core::options::{as_boolean, decode, same_name, unknown};
use airfair_experiment::{as_flow_yaml, as_quantity, read_sought};
use serde_json::{Map, Value};

use crate::cells::label;
use crate::grid::GridKey;

const MOST_LISTED: usize = 24;
/// What a swept `null` leaves the policy at.
pub(super) const USUAL_POLICY: &str = "dcf";

/// The position of a key. A plugin's key also finds its swept `type`.
pub(super) fn find_key(keys: &[GridKey], given: &str) -> Result<usize, String> {
    let names: Vec<&str> = keys.iter().map(|key| key.swept.key.as_str()).collect();
    let alike = |given: &str| names.iter().position(|name| same_name(name, given));
    let exact = names.iter().position(|name| *name == given);
    exact.or_else(|| alike(given)).or_else(|| alike(&format!("{given}.type"))).ok_or_else(
        || match names[..] {
            [] => format!(
                "`{given}` is not swept, nor is any other key: a comparison takes two points of a sweep"
            ),
            _ => unknown("swept key", given, &names),
        },
    )
}

/// The position among a key's values of the one that `text` stands for. The closest kind of likeness decides.
pub(super) fn find_value(key: &GridKey, text: &str, experiment: &str) -> Result<u32, String> {
    let name = &key.swept.key;
    // What a table prints need not be YAML.
    let given = read_sought(experiment, name, text).unwrap_or_else(|_| text.into());
    let is_printed = |value: &Value| {
        [as_flow_yaml(value), label(value)].iter().any(|printed| printed == text || given == **printed)
    };
    let likenesses: [&dyn Fn(&Value) -> bool; 5] = [
        &|value| *value == given,
        &|value| covers(value, &given) && covers(&given, value),
        &is_printed,
        &|value| covers(value, &given),
        &|value| key.is_policy() && value.is_null() && covers(&USUAL_POLICY.into(), &given),
    ];
    let alike = |is_like: &dyn Fn(&Value) -> bool| -> Vec<(u32, &Value)> {
        (0..).zip(&key.values).filter(|(_, value)| is_like(value)).collect()
    };
    let text = given.as_str().map_or_else(|| as_flow_yaml(&given), str::to_owned);
    match likenesses.into_iter().map(alike).find(|found| !found.is_empty()).as_deref() {
        Some([(only, _)]) => Ok(*only),
        Some(several) => Err(format!(
            "`{text}` fits several values of `{name}`: write one of {}",
            listed(several.iter().map(|(_, value)| *value))
        )),
        None => Err(format!("no point has {name} = {text}: use one of {}", listed(key.values.iter()))),
    }
}

fn listed<'a>(values: impl ExactSizeIterator<Item = &'a Value>) -> String {
    let more = if values.len() > MOST_LISTED { ", …" } else { "" };
    let quoted = values.take(MOST_LISTED).map(|value| format!("`{}`", as_flow_yaml(value)));
    quoted.collect::<Vec<_>>().join(", ") + more
}

/// Whether a value has all that `part` says, in any spelling.
fn covers(value: &Value, part: &Value) -> bool {
    // A bare name stands for a mapping with that type.
    let as_mapping = |name: &Value| Value::Object(Map::from_iter([("type".to_owned(), name.clone())]));
    match (value, part) {
        (Value::Object(entries), Value::Object(parts)) => parts.iter().all(|(key, part)| {
            entries.iter().any(|(other, value)| same_name(key, other) && covers(value, part))
        }),
        (Value::Object(_), Value::String(_)) => covers(value, &as_mapping(part)),
        (Value::String(_), Value::Object(_)) => covers(&as_mapping(value), part),
        (Value::Array(items), Value::Array(parts)) => {
            items.len() == parts.len() && items.iter().zip(parts).all(|(item, part)| covers(item, part))
        }
        (Value::Bool(truth), Value::String(word)) | (Value::String(word), Value::Bool(truth)) => {
            as_boolean(word) == Some(*truth)
        }
        // Two long seeds may be the same float.
        (Value::Number(one), Value::Number(other)) if !one.is_f64() && !other.is_f64() => one == other,
        _ => match (quantity(value), quantity(part)) {
            // A bare number is in the unit in which tables give its kind.
            (Some((one, unit)), Some((other, own))) => one == other && (unit == own || own.is_empty()),
            _ => value == part || value.as_str().zip(part.as_str()).is_some_and(|(a, b)| same_name(a, b)),
        },
    }
}

fn quantity(value: &Value) -> Option<(f64, &'static str)> {
    as_quantity(value).or_else(|| decode(value).ok().map(|Probability(share)| (share, "")))
}

#[cfg(test)]
mod tests {
    use airfair_trace::SweptKey;
    use serde_json::json;

    use super::*;

    fn find(key: &str, values: &Value, text: &str) -> Result<u32, String> {
        let swept = SweptKey { key: key.to_owned(), units: None, is_whole: false, is_log: false, bytes: 0 };
        let key = GridKey { swept, values: values.as_array().unwrap().clone(), of_point: Vec::new() };
        find_value(&key, text, "stations: [{name: a, rate: 1 Mbps}]")
    }

    #[test]
    fn a_value_is_found_in_any_spelling() {
        let policies =
            json!([null, "pf", {"type": "pf", "interval": "1 s"}, {"type": "lpf", "interval": "2 s"}]);
        for (key, values, spellings) in [
            ("policy", &policies, &[("null", 0), ("DCF", 0), ("PF", 1), ("{type: pf}", 1), ("lpf", 3)][..]),
            ("policy", &policies, &[("{Interval: 1000ms, type: PF}", 2), ("pf (interval: 1 s)", 2)]),
            ("policy", &policies, &[("\"{type: pf, interval: 1 s}\"", 2)]),
            ("stations.a.rate", &json!(["1 Mbps", "2 Mbps"]), &[("2Mbps", 1), ("1000 kb/s", 0), ("2.0", 1)]),
            ("stations.*.payload", &json!(["100 B", "1000 B"]), &[("1 kB", 1), ("100", 0)]),
            ("stations.a.traffic.rate", &json!(["1 pkt/s", "31.6227766017 pkt/s"]), &[("31.62 pkt/s", 1)]),
            ("stations.a.errors.frame_error_rate", &json!([0.0, 0.1]), &[("0", 0), ("10%", 1)]),
            ("phy.standard", &json!(["802.11b", "802.11g"]), &[("802.11G", 1), ("11g", 1)]),
            ("radio.tx_power", &json!(["10 dBm", "20 dBm"]), &[("100 mW", 1)]),
            ("mac.qos", &json!([false, true]), &[("on", 1), ("No", 0)]),
            ("policy.file", &json!(["a.rhai", "A.rhai"]), &[("A.rhai", 1)]),
        ] {
            for &(text, position) in spellings {
                assert_eq!(find(key, values, text), Ok(position), "{key}={text}");
            }
        }
    }

    #[test]
    fn a_value_that_is_absent_or_ambiguous_is_not_guessed() {
        let policies = json!(["dcf", {"type": "pf", "interval": "1 s"}, {"type": "pf", "interval": "2 s"}]);
        let said = |text| find("policy", &policies, text).unwrap_err();
        assert!(said("pf").contains("several") && !said("pf").contains("dcf"));
        for text in ["lpf", "{type: pf, interval: 3 s}", "{type: dcf, interval: 1 s}", "{type: ["] {
            assert!(said(text).contains("use one of `dcf`, `{type: pf, interval: 1 s}`"), "{text}");
        }
        assert!(find("seed", &json!([u64::MAX]), &(u64::MAX - 1).to_string()).is_err());
        assert!(find("stations.a.traffic.rate", &json!(["2 Mbps"]), "2 pkt/s").is_err());
    }
}
