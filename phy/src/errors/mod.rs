//! Why a data frame that was alone on the channel is lost.

mod ber;
mod curves;
mod fixed;
mod snr;

use airfair_core::{Direction, Holds, Inputs, Kind, OptionError, Purpose, Random, StationId, Streams, Time};
use rand::RngExt;

pub use ber::BitErrors;
pub use curves::bit_error_rate;
pub use fixed::{FixedErrors, NoErrors};
pub use snr::SnrErrors;

use crate::{MAC_OVERHEAD_BYTES, Rate};

/// A data frame, as an error model sees it. Each frame of an aggregate is judged on its own.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Its rate.
    pub rate: Rate,
    /// Its length, with the MAC header and checksum.
    pub bytes: u32,
}

impl Frame {
    /// The frame that carries this payload without QoS.
    #[inline]
    pub fn with_payload(rate: Rate, payload_bytes: u32) -> Self {
        Self { rate, bytes: payload_bytes + MAC_OVERHEAD_BYTES }
    }

    #[doc(hidden)]
    #[inline]
    pub fn new(rate: Rate, bytes: u32) -> Self {
        Self { rate, bytes }
    }

    /// The chance that white noise corrupts it, at an SNR that is given as a power ratio.
    #[doc(hidden)]
    pub fn loss_at(self, snr: f64) -> f64 {
        any_bit_fails(bit_error_rate(self.rate, snr), self.rate.body_bits(self.bytes))
    }

    /// The chance that it is lost on a link: by its error model, or in space by noise at its SNR in 20 MHz.
    #[doc(hidden)]
    pub fn loss_on_link(self, modelled: f64, snr: Option<f64>) -> f64 {
        snr.map_or(modelled, |snr| {
            modelled + (1.0 - modelled) * self.loss_at(snr / self.rate.relative_width())
        })
    }
}

/// Gives the chance that a station's data frame is corrupted. Control frames never are.
pub trait ErrorModel: Send + Sync + 'static {
    /// The chance that such a frame is lost, in the long run. The analytical model uses this.
    fn mean_error_rate(&self, frame: Frame) -> f64;

    /// The chance that this frame, sent now, is lost.
    fn error_rate(&mut self, frame: Frame, _now: Time) -> f64 {
        self.mean_error_rate(frame)
    }

    /// Called once as a run begins, with a stream for the state of the link.
    fn start(&mut self, _random: Random) {}

    /// Whether [`Self::start`] draws something that lasts the whole run, so that replications have different links.
    #[doc(hidden)]
    fn draws_link(&self) -> bool {
        false
    }

    /// Called after [`Self::start`] in a rehearsal, with the stream of the run, to take over what lasts of that.
    #[doc(hidden)]
    fn copy_link(&mut self, _of_run: Random) {}

    /// Whether no frame is ever lost, so that nothing needs to be drawn.
    fn is_lossless(&self) -> bool {
        false
    }

    /// Checks the options and loads files, before any run.
    fn prepare(&mut self, _inputs: &Inputs) -> Result<(), OptionError> {
        Ok(())
    }
}

impl Kind for dyn ErrorModel {
    const KEY: &'static str = "errors";
    const NOUN: &'static str = "error model";
}

impl<P: ErrorModel> Holds<P> for dyn ErrorModel {
    fn prepare(plugin: &mut P, inputs: &Inputs) -> Result<(), OptionError> {
        plugin.prepare(inputs)
    }

    fn boxed(plugin: P) -> Box<Self> {
        Box::new(plugin)
    }
}

/// The error model of a link that can lose frames.
pub struct Errors {
    pub(crate) model: Box<dyn ErrorModel>,
    random: Random,
}

impl Errors {
    /// Starts `model` for one direction of a station's link. Both directions meet the same shadowing and fades.
    pub fn new(
        mut model: Box<dyn ErrorModel>,
        streams: &Streams,
        station: StationId,
        direction: Direction,
    ) -> Self {
        model.start(streams.stream(station, Purpose::LINK));
        Self { model, random: streams.numbered(station, Purpose::ERRORS, direction as u32) }
    }

    /// Makes it the link that a station has with other streams, but for what changes during a run.
    pub fn on_link_of(mut self, streams: &Streams, station: StationId) -> Self {
        self.model.copy_link(streams.stream(station, Purpose::LINK));
        self
    }

    /// The chance that such a frame is lost, in the long run.
    pub fn mean_error_rate(&self, frame: Frame) -> f64 {
        self.model.mean_error_rate(frame)
    }

    /// Draws whether this frame is corrupted.
    #[inline]
    pub fn corrupts(&mut self, frame: Frame, now: Time) -> Result<bool, String> {
        match self.model.error_rate(frame, now) {
            chance if (0.0..=1.0).contains(&chance) => Ok(self.random.random::<f64>() < chance),
            other => Err(format!("an error model gave {other}, which is not a probability")),
        }
    }
}

/// The chance that at least one of these bits is wrong, if they fail independently.
fn any_bit_fails(bit_error_rate: f64, bits: u64) -> f64 {
    -libm::expm1(bits as f64 * libm::log1p(-bit_error_rate))
}
