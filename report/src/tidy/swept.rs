//! The columns of the swept keys.

use airfair_experiment::{as_flow_yaml, as_quantity};
use airfair_trace::{Datum, DatumKind, FileError, PointRow, Reader, SweptKey};
use serde_json::{Number, Value};

use super::Heading;

/// The value of a swept key at a point, or its unit.
#[derive(Debug, Clone)]
pub struct SweptValue {
    /// In the type of its column.
    pub datum: Datum,
    /// The number as the experiment has it, if it is a bare one: `1.0` among floats, or `-1` among texts.
    pub(crate) numeral: Option<Number>,
}

struct Key {
    heading: Heading,
    /// If it is a quantity. The unit then has the next column.
    unit: Option<String>,
}

impl Key {
    /// What is no number is taken for truth values, until a point says otherwise.
    fn of(swept: &SweptKey) -> Self {
        let kind = match swept.units {
            None => DatumKind::Flag,
            Some(_) if swept.is_whole => DatumKind::Whole,
            Some(_) => DatumKind::Number,
        };
        Self {
            heading: Heading::new(&swept.key, kind),
            unit: swept.units.clone().filter(|it| !it.is_empty()),
        }
    }

    fn datum(&self, value: &Value) -> Datum {
        match self.heading.kind {
            DatumKind::Whole => Datum::Whole(value.as_i64().unwrap_or_default()),
            DatumKind::Number => Datum::Number(as_quantity(value).map_or(f64::NAN, |(number, _)| number)),
            DatumKind::Flag => Datum::Flag(*value == true),
            DatumKind::Text => Datum::Text(as_flow_yaml(value)),
        }
    }
}

pub(super) struct SweptColumns(Vec<Key>);

impl SweptColumns {
    pub fn of(reader: &Reader) -> Result<Self, FileError> {
        let mut keys: Vec<Key> = reader.header().swept.iter().map(Key::of).collect();
        // The header does not tell truth values from text.
        let mut points = Reader::open(reader.path())?;
        while keys.iter().any(|key| key.heading.kind == DatumKind::Flag)
            && let Some(point) = points.next_row(|_: &PointRow| true)?
        {
            for (key, value) in keys.iter_mut().zip(point.swept_values()) {
                if key.heading.kind == DatumKind::Flag && !value.is_boolean() {
                    key.heading.kind = DatumKind::Text;
                }
            }
        }
        Ok(Self(keys))
    }

    pub fn headings(&self) -> impl Iterator<Item = Heading> {
        self.0.iter().flat_map(|Key { heading, unit }| {
            let unit = unit.as_ref().map(|_| Heading::new(format!("{}.unit", heading.name), DatumKind::Text));
            std::iter::once(heading.clone()).chain(unit)
        })
    }

    /// One for each heading.
    pub fn values(&self, point: &PointRow) -> Vec<SweptValue> {
        let values = point.swept_values().into_iter().chain(std::iter::repeat(Value::Null));
        let cells = |(key, value): (&Key, Value)| {
            let unit = key.unit.clone().map(|unit| SweptValue { datum: unit.into(), numeral: None });
            std::iter::once(SweptValue { datum: key.datum(&value), numeral: value.as_number().cloned() })
                .chain(unit)
        };
        self.0.iter().zip(values).flat_map(cells).collect()
    }
}
