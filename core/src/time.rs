//! Simulated time, in whole nanoseconds.

use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// A moment, counted from the start of the run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

/// A span of simulated time. In YAML it carries a unit, such as `50 us` or `2 s`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Duration(u64);

impl Time {
    /// The start of the run.
    pub const ZERO: Self = Self(0);
    /// Later than every event.
    pub const NEVER: Self = Self(u64::MAX);

    /// The moment this many nanoseconds into the run.
    #[inline]
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since the start of the run.
    #[inline]
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// Seconds since the start of the run.
    pub fn as_secs(self) -> f64 {
        (self - Self::ZERO).as_secs()
    }
}

impl Duration {
    /// No time at all.
    pub const ZERO: Self = Self(0);

    /// This many nanoseconds.
    #[inline]
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// This many microseconds.
    #[inline]
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    /// This many milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// This many seconds, to the nearest nanosecond. A negative value or NaN gives zero.
    #[inline]
    pub fn from_secs(secs: f64) -> Self {
        // Adding a half is far cheaper than `round`, and a signed cast than an unsigned one. Both casts saturate.
        match secs * 1e9 + 0.5 {
            nanos @ 0.0..1e18 => Self(nanos as i64 as u64),
            nanos => Self::from_extreme_nanos(nanos),
        }
    }

    #[cold]
    #[inline(never)]
    fn from_extreme_nanos(nanos: f64) -> Self {
        Self(nanos as u64)
    }

    /// The span in nanoseconds.
    #[inline]
    pub const fn as_nanos(self) -> u64 {
        self.0
    }

    /// The span in microseconds.
    pub fn as_micros(self) -> f64 {
        self.0 as f64 / 1e3
    }

    /// The span in milliseconds.
    pub fn as_millis(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// The span in seconds.
    pub fn as_secs(self) -> f64 {
        self.0 as f64 / 1e9
    }
}

/// Stops at [`Time::NEVER`].
impl Add<Duration> for Time {
    type Output = Self;
    #[inline]
    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span.0))
    }
}

/// Zero if `earlier` is in fact later.
impl Sub for Time {
    type Output = Duration;
    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration(self.0.saturating_sub(earlier.0))
    }
}

impl Add for Duration {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Duration {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Zero if `other` is the longer one.
impl Sub for Duration {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Duration {
    type Output = Self;
    #[inline]
    fn mul(self, times: u64) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

/// The operators stop at zero and at [`Time::NEVER`], which takes three instructions for one. These are for
/// moments of a run, and spans between them, that are known to be in order. Tests are built with overflow checks.
#[doc(hidden)]
impl Time {
    #[inline(always)]
    pub fn plus(self, span: Duration) -> Self {
        Self(self.0 + span.0)
    }

    #[inline(always)]
    pub fn minus(self, earlier: Self) -> Duration {
        Duration(self.0 - earlier.0)
    }
}

#[doc(hidden)]
impl Duration {
    #[inline(always)]
    pub fn grow(&mut self, more: Self) {
        self.0 += more.0;
    }
}
