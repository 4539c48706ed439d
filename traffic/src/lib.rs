//! Traffic: when packets arrive at a station, and how large they are.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod cbr;
mod on_off;
mod payload;
mod poisson;
mod rate;
mod replay;
mod saturated;
mod source;

use std::ops::Range;

use airfair_core::{Duration, Holds, Inputs, Kind, OptionError, Random, Registry};

pub use cbr::Cbr;
pub use on_off::OnOff;
pub use payload::Payload;
pub use poisson::Poisson;
pub use rate::TrafficRate;
pub use replay::Replay;
pub use saturated::Saturated;
pub use source::Source;

/// The largest payload, the MSDU limit of 802.11.
pub const MAX_PAYLOAD_BYTES: u32 = 2304;

/// A station's next packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Arrival {
    since_start: Duration,
    bytes: Option<u32>,
}

impl Arrival {
    /// A packet this long after the station's `start`. Its size follows the station's `payload`.
    #[inline]
    pub fn at(since_start: Duration) -> Self {
        Self { since_start, bytes: None }
    }

    /// The same packet with a payload of its own, which is kept within 1 to 2,304 bytes.
    #[inline]
    pub fn with_bytes(self, bytes: u32) -> Self {
        Self { bytes: Some(bytes.clamp(1, MAX_PAYLOAD_BYTES)), ..self }
    }
}

/// How much a source offers in the long run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Offered {
    /// A new packet the moment the last one leaves.
    Saturated,
    /// This many packets a second, with independent exponential gaps as the analytical model assumes.
    Poisson(f64),
    /// This many packets a second on average, in some other pattern.
    Mean(f64),
}

/// An arrival process.
pub trait Traffic: Send + Sync + 'static {
    /// How much it offers, given the station's mean payload. Policies and the model use this.
    fn offered(&self, mean_payload_bytes: f64) -> Offered;

    /// The packets a second that it keeps up while it is busiest. A saturated source has none of its own.
    #[doc(hidden)]
    fn peak_rate(&self, mean_payload_bytes: f64) -> f64 {
        match self.offered(mean_payload_bytes) {
            Offered::Saturated => 0.0,
            Offered::Poisson(rate) | Offered::Mean(rate) => rate,
        }
    }

    /// The next packet, or `None` after the last. Times never go back.
    fn next(&mut self, random: &mut Random) -> Option<Arrival>;

    /// Passes over the packets before a time. Gives how many, how many of those brought no size, and the next.
    ///
    /// Here the loop is compiled for each source, which halves the cost of an arrival to a full queue.
    #[doc(hidden)]
    fn next_from(&mut self, earliest: Duration, random: &mut Random) -> (u64, u64, Option<Arrival>) {
        pass_over(self, earliest, random)
    }

    /// Called first, with the time from the station's `start` to its `stop` or the end of the run.
    fn will_run_for(&mut self, _span: Duration) {}

    /// Called before [`Self::start`] if other stations have the same source and the same `start`. A source
    /// with a fixed rhythm should then begin at a random point of it, or all copies would run in step.
    fn has_copies(&mut self) {}

    /// Whether copies of it send at the same moments, although nobody asked for that.
    #[doc(hidden)]
    fn runs_in_step(&self) -> bool {
        false
    }

    /// How many packets it has in a span of time from the station's `start`, if that is certain.
    #[doc(hidden)]
    fn packets_within(&self, _span: Range<Duration>) -> Option<u64> {
        None
    }

    /// Called once as a run begins.
    fn start(&mut self, _mean_payload_bytes: f64, _random: &mut Random) {}

    /// The mean payload, if the source sizes its own packets.
    fn own_mean_payload(&self) -> Option<f64> {
        None
    }

    /// The largest payload, if the source sizes its own packets.
    #[doc(hidden)]
    fn own_largest_payload(&self) -> Option<u32> {
        self.own_mean_payload().map(|_| MAX_PAYLOAD_BYTES)
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
}

/// [`Traffic::packets_within`] for a source that is silent until its `offset`.
fn none_before(offset: Option<Duration>, span: &Range<Duration>) -> Option<u64> {
    offset.filter(|offset| span.end <= *offset).map(|_| 0)
}

#[inline(always)]
fn pass_over<T: Traffic + ?Sized>(
    traffic: &mut T,
    earliest: Duration,
    random: &mut Random,
) -> (u64, u64, Option<Arrival>) {
    let (mut passed, mut sizeless) = (0, 0);
    loop {
        match traffic.next(random) {
            Some(arrival) if arrival.since_start < earliest => {
                passed += 1;
                sizeless += u64::from(arrival.bytes.is_none());
            }
            next => return (passed, sizeless, next),
        }
    }
}

impl Kind for dyn Traffic {
    const KEY: &'static str = "traffic";
    const NOUN: &'static str = "traffic source";
}

impl<P: Traffic> Holds<P> for dyn Traffic {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// Registers the built-in sources.
pub fn register(registry: &mut Registry) {
    registry
        .register::<dyn Traffic, Saturated>("saturated")
        .register::<dyn Traffic, Poisson>("poisson")
        .register::<dyn Traffic, Cbr>("cbr")
        .register::<dyn Traffic, OnOff>("on-off")
        .register::<dyn Traffic, Replay>("replay");
}

#[cfg(test)]
mod tests;
