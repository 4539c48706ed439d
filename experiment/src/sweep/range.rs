//! `{from, to, points, scale}` and `{from, to, step}`.

use airfair_core::options::decode;
use airfair_core::units::{in_usual_unit, split};
use airfair_core::{BitRate, Bytes, Dbm, OptionError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::limits::{self, within};

/// The built-in keys that take whole numbers. A range over one of them is rounded.
const WHOLE: [&str; 15] = [
    "channel",
    "columns",
    "mcs",
    "streams",
    "aifsn",
    "window",
    "count",
    "cw_min",
    "cw_max",
    "max_attempts",
    "queue",
    "seed",
    "replications",
    "payload",
    "rts_threshold",
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Scale {
    #[default]
    Linear,
    Log,
}

#[derive(Deserialize)]
struct Given {
    from: String,
    to: String,
    points: Option<u64>,
    step: Option<String>,
    #[serde(default)]
    scale: Scale,
}

/// Evenly spaced values, both ends included.
#[derive(Debug)]
pub(crate) struct Range {
    from: f64,
    to: f64,
    points: u64,
    scale: Scale,
    unit: &'static str,
    is_whole: bool,
}

/// A number in the usual unit of its kind, and that unit.
fn quantity(key: &str, text: &str) -> Result<(f64, &'static str), OptionError> {
    let read = || match (in_usual_unit(text), split(text)?) {
        // Their own parsers refuse the spellings that could mean bits or bytes.
        (Some(found @ (_, "Mbps")), _) => text.parse::<BitRate>().map(|_| found),
        (Some(found @ (_, "B")), _) => text.parse::<Bytes>().map(|_| found),
        (Some(found), _) => Ok(found),
        (None, (number, "")) => Ok((number, "")),
        (None, (number, "%")) => Ok((number / 100.0, "")),
        (None, (_, unit)) => Err(match text.parse::<Dbm>() {
            // Even steps in watts are not even in decibels.
            Ok(power) => format!("a range of powers goes in dBm: write `{power}`, or list the values"),
            Err(_) => format!("`{unit}` is not a unit: write the value as the key itself takes it"),
        }),
    };
    match read().map_err(|cause| OptionError::at(key, cause))? {
        (number, _) if !number.is_finite() => Err(OptionError::at(key, format!("`{text}` is too large"))),
        found => Ok(found),
    }
}

/// Without the last digits, which are rounding noise.
fn to_twelve_digits(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.11e}").parse().unwrap_or(number) }
}

impl Range {
    pub fn read(key: &str, given: &Value) -> Result<Self, OptionError> {
        let Given { from, to, points, step, scale } = decode(given)?;
        let (first, last) = (quantity("from", &from)?, quantity("to", &to)?);
        // Zero is the same in every unit.
        let unit = if first == (0.0, "") { last.1 } else { first.1 };
        let in_unit = |key: &str, (number, own): (f64, &str)| match own {
            _ if own == unit || (own.is_empty() && unit == "B") => Ok(number),
            _ => Err(OptionError::at(
                key,
                format!("it is not the same kind of quantity as `{from}`: write both with a unit"),
            )),
        };
        let (start, mut end) = (first.0, in_unit("to", last)?);
        let points = match (points, step) {
            (Some(points), None) => {
                within("points", points, if start == end { 1 } else { 2 }..=limits::POINTS)?
            }
            (None, Some(_)) if scale == Scale::Log => {
                return Err(OptionError::at("step", "a log range takes `points`"));
            }
            (None, Some(step)) => {
                let step = in_unit("step", quantity("step", &step)?)?.abs().copysign(end - start);
                let steps = to_twelve_digits((end - start) / step).floor();
                if !(0.0..limits::POINTS as f64).contains(&steps) {
                    let cause = format!(
                        "the step gives more than the limit of {} points: write a larger one",
                        limits::POINTS
                    );
                    return Err(OptionError::at("step", cause));
                }
                end = to_twelve_digits(start + steps * step);
                steps as u64 + 1
            }
            _ => {
                return Err(OptionError::new(
                    "a range needs either `points` or `step`: write one of the two",
                ));
            }
        };
        if scale == Scale::Log && (start <= 0.0 || end <= 0.0) {
            return Err(OptionError::at("scale", "a log range cannot reach zero: write two positive ends"));
        }
        let is_whole =
            unit == "B" || (WHOLE.contains(&key.rsplit('.').next().unwrap_or(key)) && start.fract() == 0.0);
        Ok(Self { from: start, to: end, points, scale, unit, is_whole })
    }

    pub fn len(&self) -> u64 {
        self.points
    }

    pub fn is_log(&self) -> bool {
        self.scale == Scale::Log
    }

    /// Whether rounding gives some value twice.
    pub fn repeats(&self) -> bool {
        self.is_whole
            && (1..self.points.min(10_000)).any(|position| self.number(position - 1) == self.number(position))
    }

    fn number(&self, position: u64) -> f64 {
        let (done, steps) = (position as f64, (self.points - 1).max(1) as f64);
        let number = match self.scale {
            Scale::Linear => (self.from * (steps - done) + self.to * done) / steps,
            Scale::Log => self.from * libm::pow(self.to / self.from, done / steps),
        };
        if self.is_whole { number.round() } else { to_twelve_digits(number) }
    }

    /// A script divides integers differently, so the values of one range all have one type.
    fn has_only_integers(&self) -> bool {
        self.is_whole
            || (0..self.points.min(3))
                .chain([self.points - 1])
                .all(|position| self.number(position).fract() == 0.0)
    }

    fn with_unit(&self, number: f64) -> Value {
        match self.unit {
            "" if self.has_only_integers() && number.fract() == 0.0 && number.abs() < 1e18 => {
                (number as i64).into()
            }
            "" => number.into(),
            unit => format!("{number} {unit}").into(),
        }
    }

    pub fn value(&self, position: u64) -> Value {
        self.with_unit(self.number(position))
    }

    /// The range in its usual spelling.
    pub fn written(&self) -> Value {
        json!({"from": self.with_unit(self.from), "to": self.with_unit(self.to), "points": self.points, "scale": self.scale})
    }
}
