//! A row's values, for code that serves every table alike.

/// What a column holds, whatever its width in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DatumKind {
    /// Whole numbers.
    Whole,
    /// Floats.
    Number,
    /// Truth values. Only a swept key has them.
    Flag,
    /// Text.
    Text,
}

/// One value.
#[derive(Debug, Clone, PartialEq)]
pub enum Datum {
    /// Signed, as in the file, so that a difference does not wrap.
    Whole(i64),
    /// NaN if it is undefined.
    Number(f64),
    /// A truth value.
    Flag(bool),
    /// Text.
    Text(String),
}

macro_rules! from_whole {
    ($($type:ty),*) => {$(
        impl From<$type> for Datum {
            fn from(whole: $type) -> Self {
                Self::Whole(whole as i64)
            }
        }
    )*};
}

from_whole!(u8, u16, u32, i32, u64, i64);

/// By way of its decimal digits, so that a rate of 72.2 does not become 72.19999694824219.
impl From<f32> for Datum {
    fn from(number: f32) -> Self {
        Self::Number(number.to_string().parse().unwrap_or(f64::NAN))
    }
}

impl From<f64> for Datum {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<String> for Datum {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
