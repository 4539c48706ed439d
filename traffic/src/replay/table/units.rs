//! The units of a table's times and sizes, and the cells that hold them.

use airfair_core::{Bytes, Duration, units};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(in crate::replay) enum TimeUnit {
    Ns,
    #[serde(alias = "\u{b5}s", alias = "\u{3bc}s")]
    Us,
    Ms,
    S,
    Min,
    H,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(in crate::replay) enum SizeUnit {
    Bits,
    Bytes,
    #[serde(rename = "kB")]
    Kilobytes,
    #[serde(rename = "KiB")]
    Kibibytes,
}

/// A plain decimal such as `-12.5` times a whole factor, without the rounding of a float.
pub(super) fn decimal_times(text: &str, factor: i128) -> Option<i128> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if !(1..=24).contains(&(whole.len() + fraction.len())) {
        return None;
    }
    let add = |number: i128, digit: char| Some(number * 10 + i128::from(digit.to_digit(10)?));
    let (number, divisor) =
        (whole.chars().chain(fraction.chars()).try_fold(0, add)?, 10i128.pow(fraction.len() as u32));
    let size = (number * factor + divisor / 2) / divisor;
    Some(if text.starts_with('-') { -size } else { size })
}

impl TimeUnit {
    /// The unit that a word in lower case stands for.
    pub(super) fn named(word: &str) -> Option<Self> {
        match word {
            "s" | "sec" | "secs" | "second" | "seconds" | "sek" => Some(Self::S),
            "ms" | "msec" | "msecs" | "milli" | "millis" | "millisec" | "millisecond" | "milliseconds" => {
                Some(Self::Ms)
            }
            "us" | "\u{b5}s" | "\u{3bc}s" | "usec" | "usecs" | "micro" | "micros" | "microsec"
            | "microsecond" | "microseconds" => Some(Self::Us),
            "ns" | "nsec" | "nsecs" | "nano" | "nanos" | "nanosec" | "nanosecond" | "nanoseconds" => {
                Some(Self::Ns)
            }
            "min" | "mins" | "minute" | "minutes" => Some(Self::Min),
            "h" | "hr" | "hrs" | "hour" | "hours" => Some(Self::H),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["nanoseconds", "microseconds", "milliseconds", "seconds", "minutes", "hours"][self as usize]
    }

    /// The nanoseconds in a cell, which may have a unit of its own.
    pub(super) fn read(self, cell: &str) -> Result<i128, String> {
        let factor = [1, 1_000, 1_000_000, 1_000_000_000, 60_000_000_000, 3_600_000_000_000][self as usize];
        if let Some(nanos) = decimal_times(cell, factor) {
            return Ok(nanos);
        }
        match units::split(cell)? {
            (number, "") => Ok((number * factor as f64).round().clamp(-1e30, 1e30) as i128),
            _ => Ok(cell.parse::<Duration>()?.as_nanos().into()),
        }
    }
}

impl SizeUnit {
    /// The unit that a word in lower case stands for. `kb` could be bits or bytes.
    pub(super) fn named(word: &str) -> Option<Self> {
        match word {
            "bit" | "bits" => Some(Self::Bits),
            "byte" | "bytes" | "octet" | "octets" | "b" => Some(Self::Bytes),
            "kbyte" | "kbytes" | "kilobyte" | "kilobytes" => Some(Self::Kilobytes),
            "kib" => Some(Self::Kibibytes),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["bits", "bytes", "kB", "KiB"][self as usize]
    }

    /// The bytes in a cell, which may have a unit of its own. Bits are rounded up to whole bytes.
    pub(super) fn read(self, cell: &str) -> Result<u32, String> {
        let bytes = match (self, cell.parse()) {
            (Self::Bytes, Ok(bytes)) => return Ok(bytes),
            (Self::Bytes, _) => None,
            _ => match (units::split(cell)?, self) {
                ((bits, ""), Self::Bits) => Some((bits / 8.0).ceil()),
                ((number, ""), _) => {
                    Some((number * if self == Self::Kilobytes { 1e3 } else { 1024.0 }).round())
                }
                _ => None,
            },
        };
        Ok(bytes.map_or_else(|| cell.parse::<Bytes>(), |bytes| bytes.to_string().parse())?.0)
    }
}
