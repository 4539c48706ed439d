//! How a station chooses the rate of its next data frame.

mod arf;
mod best;
mod minstrel;

use airfair_core::{Duration, Holds, Inputs, Kind, OptionError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use arf::Arf;
pub use best::BestRate;
pub use minstrel::Minstrel;

use crate::{ACK_BYTES, Errors, Frame, Phy, Rate};

/// Chooses a link's rate, attempt by attempt. A station has one for each direction.
pub trait RateControl: Send + Sync + 'static {
    /// The rate of the attempt that starts now.
    fn choose(&mut self, link: &mut Link) -> Rate;

    /// Tells whether a data frame was acknowledged. A failed RTS is not reported.
    fn report(&mut self, _acknowledged: bool) {}

    /// Tells how many of an attempt's data frames were acknowledged. By default any counts as a success.
    fn report_frames(&mut self, _sent: u32, acknowledged: u32) {
        self.report(acknowledged > 0);
    }

    /// Whether the rate never changes, so that nothing needs to be asked.
    fn is_fixed(&self) -> bool {
        false
    }

    /// Whether it chooses by the link's errors alone, so that neither its first rate nor collisions matter.
    #[doc(hidden)]
    fn knows_link(&self) -> bool {
        false
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
}

impl Kind for dyn RateControl {
    const KEY: &'static str = "rate_control";
    const NOUN: &'static str = "rate control";
}

impl<P: RateControl> Holds<P> for dyn RateControl {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// What a rate control can know as an attempt starts.
pub struct Link<'a> {
    phy: &'a Phy,
    errors: Option<&'a mut Errors>,
    current: Frame,
    now: Time,
    /// How long the rate control had run before this run began.
    age: Duration,
    aggregate: u32,
    snr: Option<f64>,
    is_probe: bool,
}

impl<'a> Link<'a> {
    #[doc(hidden)]
    pub fn new(phy: &'a Phy, errors: Option<&'a mut Errors>, current: Frame, now: Time) -> Self {
        Self { phy, errors, current, now, age: Duration::ZERO, aggregate: 1, snr: None, is_probe: false }
    }

    /// The same for a link whose last aggregate had this many frames.
    #[doc(hidden)]
    pub fn after_aggregate(self, frames: u32) -> Self {
        Self { aggregate: frames.max(1), ..self }
    }

    /// The same for a link in space, with its SNR in 20 MHz as a power ratio.
    #[doc(hidden)]
    pub fn with_snr(self, snr: Option<f64>) -> Self {
        Self { snr, ..self }
    }

    /// The same for a rate control that comes from earlier runs, whose clock must not go back.
    #[doc(hidden)]
    pub fn with_age(self, age: Duration) -> Self {
        Self { age, ..self }
    }

    /// Keeps this attempt to one frame, so that a rate which fails costs little.
    pub fn send_alone(&mut self) {
        self.is_probe = true;
    }

    #[doc(hidden)]
    pub fn is_probe(&self) -> bool {
        self.is_probe
    }

    /// The start of the attempt.
    pub fn now(&self) -> Time {
        self.now + self.age
    }

    /// The rate of the last attempt, or at first the station's `rate`.
    pub fn rate(&self) -> Rate {
        self.current.rate
    }

    /// The rates of the same modulation as [`Self::rate`], or every MCS with as many streams. The slowest is first.
    pub fn rates(&self) -> &'static [Rate] {
        self.current.rate.family()
    }

    /// The chance that the frame would be corrupted at a rate, interference aside. A real station cannot know this.
    pub fn error_rate(&mut self, rate: Rate) -> f64 {
        let frame = Frame { rate, ..self.current };
        let modelled = self.errors.as_mut().map_or(0.0, |errors| errors.model.error_rate(frame, self.now));
        frame.loss_on_link(modelled, self.snr)
    }

    /// How long the frame, its ACK and the gaps after each take at a rate.
    pub fn exchange_time(&self, rate: Rate) -> Duration {
        let ack = self.phy.airtime(self.phy.response_rate(rate), ACK_BYTES);
        self.phy.airtime(rate, self.current.bytes) + self.phy.sifs + ack + self.phy.difs()
    }

    /// The frame's part of such an exchange, if as many frames go together as in the link's last aggregate.
    pub fn frame_time(&self, rate: Rate) -> Duration {
        if self.aggregate == 1 {
            return self.exchange_time(rate);
        }
        let own = Duration::from_secs(8e-6 * f64::from(self.current.bytes) / rate.as_mbps());
        own + Duration::from_nanos((self.exchange_time(rate) - own).as_nanos() / u64::from(self.aggregate))
    }
}

/// Every frame goes at the station's `rate`.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FixedRate {}

impl RateControl for FixedRate {
    fn choose(&mut self, link: &mut Link) -> Rate {
        link.rate()
    }

    fn is_fixed(&self) -> bool {
        true
    }
}
