//! The swept keys, and the values that they have at each point.

mod range;

use std::collections::BTreeMap;

use airfair_core::OptionError;
use serde_json::{Map, Value};

use crate::limits;
use crate::path::{Path, below};
pub(crate) use range::Range;

/// The key under which several keys move together.
pub(crate) const TOGETHER: &str = "together";

#[derive(Debug)]
pub(crate) enum Values {
    List(Vec<Value>),
    Range(Range),
}

/// One swept key.
#[derive(Debug)]
pub(crate) struct Key {
    pub name: String,
    /// Where it stands in the experiment.
    pub source: Path,
    pub values: Values,
    /// How many points pass before it takes its next value.
    pub stride: u64,
}

/// Makes whole numbers fractional if some value at the same place is, since a script divides the two differently.
fn give_numbers_one_type(values: Vec<&mut Value>) {
    let has_fraction = values.iter().any(|value| value.is_f64());
    let mut inner: BTreeMap<String, Vec<&mut Value>> = BTreeMap::new();
    for value in values {
        match value {
            Value::Object(entries) => {
                entries.iter_mut().for_each(|(key, value)| inner.entry(key.clone()).or_default().push(value))
            }
            Value::Array(items) => {
                (0..).zip(items).for_each(|(at, item)| inner.entry(format!("{at}")).or_default().push(item))
            }
            _ => {
                if let Some(whole) =
                    value.as_i64().filter(|whole| has_fraction && whole.unsigned_abs() < 1 << 53)
                {
                    *value = (whole as f64).into();
                }
            }
        }
    }
    inner.into_values().for_each(give_numbers_one_type);
}

impl Key {
    fn read(name: &str, given: &Value, within: &[String]) -> Result<Self, OptionError> {
        let values = match given {
            _ if ["name", "trace", "sweep"].iter().any(|fixed| below(name, fixed).is_some()) => {
                Err(OptionError::new("this is the same for a whole experiment: move it out of `sweep`"))
            }
            Value::Null => Err(OptionError::new("there are no values: write a list, such as `[1, 2]`")),
            Value::Array(values) if values.is_empty() => {
                Err(OptionError::new("the list is empty: add a value"))
            }
            Value::Array(values) => {
                let mut values = values.clone();
                give_numbers_one_type(values.iter_mut().collect());
                Ok(Values::List(values))
            }
            Value::Object(entries) if entries.values().any(|value| value.is_array() || value.is_object()) => {
                Err(OptionError::new(
                    "a swept key is not nested: write it with dots, such as `mac.queue: [2, 50]`",
                ))
            }
            Value::Object(entries) if !entries.contains_key("type") => {
                Range::read(name, given).map(Values::Range)
            }
            single => Ok(Values::List(vec![single.clone()])),
        };
        let source: Path = within.iter().cloned().chain([name.to_owned()]).collect();
        let values = values.map_err(|error| error.under_all(&source))?;
        Ok(Self { name: name.to_owned(), source, values, stride: 1 })
    }

    pub fn len(&self) -> u64 {
        match &self.values {
            Values::List(values) => values.len() as u64,
            Values::Range(range) => range.len(),
        }
    }

    /// Which of its values it has at a point.
    pub fn position(&self, point: u64) -> u64 {
        point / self.stride % self.len()
    }

    pub fn value(&self, point: u64) -> Value {
        match &self.values {
            Values::List(values) => values[self.position(point) as usize].clone(),
            Values::Range(range) => range.value(self.position(point)),
        }
    }
}

/// Every combination of the swept values. Points are counted, never listed.
#[derive(Debug)]
pub(crate) struct Sweep {
    /// In the order of the experiment.
    pub keys: Vec<Key>,
    pub points: u64,
}

impl Sweep {
    pub fn read(given: &Value) -> Result<Self, OptionError> {
        let place = |steps: &[&str]| -> Path { steps.iter().map(|step| step.to_string()).collect() };
        let mut axes: Vec<Vec<Key>> = Vec::new();
        for (name, values) in mapping(given, &place(&["sweep"]))? {
            match (name.as_str(), values) {
                (TOGETHER, Value::Array(groups)) => {
                    for (position, group) in groups.iter().enumerate() {
                        axes.push(read_together(group, &place(&["sweep", TOGETHER, &position.to_string()]))?);
                    }
                }
                (TOGETHER, group) => axes.push(read_together(group, &place(&["sweep", TOGETHER]))?),
                _ => axes.push(vec![Key::read(name, values, &place(&["sweep"]))?]),
            }
        }

        let mut points = 1u64;
        for axis in axes.iter_mut().rev() {
            axis.iter_mut().for_each(|key| key.stride = points);
            points = points.saturating_mul(axis.first().map_or(1, Key::len));
        }
        if points > limits::POINTS {
            let cause = format!("the sweep is over the limit of {} points: use fewer values", limits::POINTS);
            return Err(OptionError::at("sweep", cause));
        }
        let keys: Vec<Key> = axes.into_iter().flatten().collect();
        if let Some(key) = keys.get(limits::SWEPT_KEYS) {
            let cause = format!(
                "the sweep is over the limit of {} keys: use `stations.*` for all stations",
                limits::SWEPT_KEYS
            );
            return Err(OptionError::new(cause).under_all(&key.source));
        }
        for (position, key) in keys.iter().enumerate() {
            if keys[..position].iter().any(|earlier| earlier.name == key.name) {
                return Err(
                    OptionError::new("this key is swept twice: remove one of the two").under_all(&key.source)
                );
            }
        }
        Ok(Self { keys, points })
    }

    /// A few points that between them have every listed value, and both ends of every range.
    pub fn samples(&self) -> impl Iterator<Item = u64> {
        let of_key = |key: &Key| {
            let (first, stride) =
                (if let Values::List(_) = key.values { 1 } else { key.len() - 1 }, key.stride);
            (first..key.len()).map(move |position| position * stride)
        };
        self.keys.iter().flat_map(of_key).chain([0, self.points - 1])
    }
}

fn mapping<'a>(
    given: &'a Value,
    place: &[String],
) -> Result<impl Iterator<Item = (&'a String, &'a Value)> + use<'a>, OptionError> {
    match given {
        Value::Null | Value::Object(_) => Ok(given.as_object().into_iter().flat_map(Map::iter)),
        _ => {
            Err(OptionError::new("expected `key: values` lines, such as `policy: [dcf, pf]`")
                .under_all(place))
        }
    }
}

fn read_together(group: &Value, place: &[String]) -> Result<Vec<Key>, OptionError> {
    let keys = mapping(group, place)?
        .map(|(name, values)| Key::read(name, values, place))
        .collect::<Result<Vec<_>, _>>()?;
    match keys.iter().find(|key| key.len() != keys[0].len()) {
        Some(odd) => {
            let (own, name, first) = (odd.len(), &keys[0].name, keys[0].len());
            let cause =
                format!("it has {own} values and `{name}` has {first}: keys that move together need as many");
            Err(OptionError::new(cause).under_all(&odd.source))
        }
        None => Ok(keys),
    }
}
