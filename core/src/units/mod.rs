//! Quantities as they are written in YAML: a number and a unit.

mod number;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use number::tidy;
pub use number::{split, split_whole};

use crate::Duration;

/// How one kind of quantity is written.
struct Dimension {
    name: &'static str,
    /// Lower-case spellings, separated by spaces, and their size in the base unit.
    units: &'static [(&'static str, f64)],
    usual_unit: &'static str,
    /// Whether a bare number means the base unit.
    may_be_bare: bool,
    may_be_negative: bool,
}

impl Dimension {
    const fn new(
        name: &'static str,
        usual_unit: &'static str,
        units: &'static [(&'static str, f64)],
    ) -> Self {
        Self { name, units, usual_unit, may_be_bare: false, may_be_negative: false }
    }

    fn factor(&self, unit: &str) -> Option<f64> {
        let unit: String = unit.to_lowercase().split_whitespace().collect();
        let found = self
            .units
            .iter()
            .find(|(spellings, _)| spellings.split(' ').any(|known| known.eq_ignore_ascii_case(&unit)));
        found.map(|(_, factor)| *factor)
    }

    fn parse(&self, text: &str) -> Result<f64, String> {
        let Self { name, usual_unit, .. } = self;
        let (number, unit) = split(text)?;
        let factor = match self.factor(unit) {
            Some(factor) => factor,
            None if unit.is_empty() && self.may_be_bare => 1.0,
            None if unit.is_empty() => {
                return Err(format!("`{text}` has no unit: write {name} such as `{number} {usual_unit}`"));
            }
            None => {
                let known: Vec<&str> =
                    self.units.iter().filter_map(|(all, _)| all.split(' ').next()).collect();
                return Err(format!("`{unit}` is not a unit of {name}: use one of {}", known.join(", ")));
            }
        };
        match tidy(number * factor) {
            value if value < 0.0 && !self.may_be_negative => {
                Err(format!("`{text}` is negative: {name} is 0 or more"))
            }
            value if value.is_finite() => Ok(value),
            _ => Err(format!("`{text}` is too large")),
        }
    }
}

const TIME: Dimension = Dimension::new(
    "a time",
    "s",
    &[
        ("ns nsec", 1.0),
        ("us \u{b5}s \u{3bc}s usec", 1e3),
        ("ms msec", 1e6),
        ("s sec secs second seconds", 1e9),
        ("min mins minute minutes", 60e9),
        ("h hour hours", 3600e9),
    ],
);
const BIT_RATE: Dimension = Dimension::new(
    "a bit rate",
    "Mbps",
    &[
        ("bps b/s bit/s bits/s", 1.0),
        ("kbps kb/s kbit/s kbits/s", 1e3),
        ("Mbps mb/s mbit/s mbits/s", 1e6),
        ("Gbps gb/s gbit/s gbits/s", 1e9),
    ],
);
const PACKET_RATE: Dimension = Dimension::new(
    "a packet rate",
    "pkt/s",
    &[("pkt/s pkts/s pps packet/s packets/s p/s /s hz", 1.0), ("kpps kpkt/s khz", 1e3)],
);
const SIZE: Dimension = Dimension {
    may_be_bare: true,
    ..Dimension::new(
        "a size",
        "B",
        &[("B byte bytes", 1.0), ("kB", 1e3), ("KiB", 1024.0), ("MiB", 1_048_576.0)],
    )
};
const PROBABILITY: Dimension =
    Dimension { may_be_bare: true, ..Dimension::new("a probability", "%", &[("%", 0.01)]) };
const RATIO: Dimension =
    Dimension { may_be_negative: true, ..Dimension::new("a ratio", "dB", &[("dB", 1.0)]) };
const POWER: Dimension =
    Dimension { may_be_negative: true, ..Dimension::new("a power", "dBm", &[("dBm", 1.0)]) };
/// In milliwatts.
const LINEAR_POWER: Dimension = Dimension::new(
    "a power",
    "mW",
    &[("W watt watts", 1e3), ("mW", 1.0), ("uW \u{b5}w \u{3bc}w", 1e-3), ("nW", 1e-6), ("pW", 1e-9)],
);
const LENGTH: Dimension =
    Dimension::new("a distance", "m", &[("m meter meters metre metres", 1.0), ("km", 1e3), ("cm", 0.01)]);
const COORDINATE: Dimension = Dimension { may_be_negative: true, ..LENGTH };
const BANDWIDTH: Dimension = Dimension::new("a width", "MHz", &[("MHz", 1.0), ("GHz", 1e3)]);

/// A quantity in the unit in which tables and plots give its kind, such as `(0.25, "s")` for `250 ms`.
pub fn in_usual_unit(text: &str) -> Option<(f64, &'static str)> {
    let (number, unit) = split(text).ok()?;
    [TIME, BIT_RATE, PACKET_RATE, SIZE, RATIO, POWER, LENGTH, BANDWIDTH].iter().find_map(|dimension| {
        let factor = dimension.factor(unit)? / dimension.factor(dimension.usual_unit)?;
        Some((tidy(number * factor), dimension.usual_unit))
    })
}

/// Gives a type with `FromStr` and `Display` its YAML form and its schema.
macro_rules! written_as_text {
    ($($type:ident $json_types:tt),*) => {$(
        impl TryFrom<String> for $type {
            type Error = String;
            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl From<$type> for String {
            fn from(quantity: $type) -> Self {
                quantity.to_string()
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }
            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"type": $json_types})
            }
        }
    )*};
}

written_as_text!(
    Duration "string", BitRate "string", PacketRate "string", Decibels "string", Dbm "string", Meters "string",
    Megahertz "string", Coordinate "string", Bytes ["string", "integer"], Probability ["string", "number"]
);

impl FromStr for Duration {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        // Zero is the same in every unit.
        if split(text)? == (0.0, "") {
            return Ok(Self::ZERO);
        }
        match TIME.parse(text)? {
            nanos if nanos > 1e18 => Err(format!(
                "`{text}` is too long: times count from the start, and a run lasts at most 1e7 s"
            )),
            nanos if nanos > 0.0 && nanos < 0.5 => Err(format!("`{text}` is below the resolution of 1 ns")),
            nanos => Ok(Self::from_nanos(nanos.round() as u64)),
        }
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = self.as_nanos();
        let (unit, digits) = match nanos {
            0 | 1_000_000_000.. => ("s", 9),
            1_000_000.. => ("ms", 6),
            1_000.. => ("us", 3),
            _ => ("ns", 0),
        };
        let size = 10u64.pow(digits);
        let fraction = format!(".{:0width$}", nanos % size, width = digits as usize);
        write!(f, "{}{} {unit}", nanos / size, fraction.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// A bit rate, such as `11 Mbps`.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct BitRate(f64);

impl BitRate {
    /// This many megabits a second.
    pub const fn from_mbps(mbps: f64) -> Self {
        Self(mbps * 1e6)
    }

    /// The rate in megabits a second.
    pub fn as_mbps(self) -> f64 {
        self.0 / 1e6
    }

    /// The rate in bits a second.
    pub fn as_bps(self) -> f64 {
        self.0
    }

    /// Whether `unit` is one of a bit rate.
    #[doc(hidden)]
    pub fn has_unit(unit: &str) -> bool {
        BIT_RATE.factor(unit).is_some()
    }
}

impl FromStr for BitRate {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (number, unit) = split(text)?;
        if Self::has_unit(unit) && unit.contains('B') && !unit.to_lowercase().contains("bit") {
            let bits = unit.replace('B', "b").replace("PS", "ps");
            return Err(format!(
                "`{text}` is ambiguous, since a capital B means bytes: write `{number} {bits}` for bits, or \
                 `{} {bits}` if you meant bytes",
                tidy(8.0 * number)
            ));
        }
        BIT_RATE.parse(text).map(Self)
    }
}

impl fmt::Display for BitRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Mbps", tidy(self.as_mbps()))
    }
}

/// A size in bytes, such as `1028 B` or `1028`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Bytes(pub u32);

impl FromStr for Bytes {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        if let (number, "b" | "kb" | "Kb") = split_whole(text)? {
            return Err(format!(
                "`{text}` is ambiguous, since a small b means bits: write bytes, such as `{number} B`"
            ));
        }
        match SIZE.parse(text)? {
            bytes if bytes.fract() != 0.0 => Err(format!("`{text}` is not a whole number of bytes")),
            bytes if bytes > f64::from(u32::MAX) => {
                Err(format!("`{text}` is too large: a payload is at most 2304 B"))
            }
            bytes => Ok(Self(bytes as u32)),
        }
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} B", self.0)
    }
}

/// A probability, such as `0.1` or `10%`.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Probability(pub f64);

impl FromStr for Probability {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match PROBABILITY.parse(text)? {
            value if value > 1.0 => {
                Err(format!("`{text}` is above 1: write a probability such as `0.1` or `10%`"))
            }
            value => Ok(Self(value)),
        }
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn parse_dbm(text: &str) -> Result<f64, String> {
    match split(text)? {
        (number, unit) if unit.eq_ignore_ascii_case("dBW") => Ok(tidy(number + 30.0)),
        (_, unit) if LINEAR_POWER.factor(unit).is_some() => match LINEAR_POWER.parse(text)? {
            0.0 => Err(format!("`{text}` is no power at all: write one above zero")),
            milliwatts => Ok(tidy(10.0 * libm::log10(milliwatts))),
        },
        (_, unit) if unit.is_empty() || POWER.factor(unit).is_some() => POWER.parse(text),
        (_, unit) => Err(format!("`{unit}` is not a unit of a power: use one of dBm, dBW, mW, W")),
    }
}

/// Declares a quantity that is one number in its dimension's usual unit.
macro_rules! plain_quantity {
    ($(#[$doc:meta])* $type:ident, $dimension:ident) => {
        plain_quantity!($(#[$doc])* $type, $dimension, |text| $dimension.parse(text));
    };
    ($(#[$doc:meta])* $type:ident, $dimension:ident, $parse:expr) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(try_from = "String", into = "String")]
        pub struct $type(pub f64);

        impl FromStr for $type {
            type Err = String;
            fn from_str(text: &str) -> Result<Self, String> {
                $parse(text).map(Self)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{} {}", self.0, $dimension.usual_unit)
            }
        }
    };
}

plain_quantity!(
    /// Packets a second, such as `500 pkt/s`.
    PacketRate, PACKET_RATE
);
plain_quantity!(
    /// A power ratio, such as `12 dB`.
    Decibels, RATIO
);
plain_quantity!(
    /// A power, such as `16 dBm` or `100 mW`.
    Dbm, POWER, parse_dbm
);
plain_quantity!(
    /// A distance, such as `30 m`.
    Meters, LENGTH
);
plain_quantity!(
    /// The width of a channel, such as `80 MHz`.
    Megahertz, BANDWIDTH
);
plain_quantity!(
    /// A place along one axis, such as `-35 m`.
    Coordinate, COORDINATE
);
