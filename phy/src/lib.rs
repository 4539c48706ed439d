//! The physical layer: rates, airtime, frame errors, rate control, propagation and reception.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

pub mod errors;
mod mcs;
mod rate;
pub mod rate_control;
mod rate_sets;
pub mod space;
mod spectrum;
mod standard;
mod timing;

use airfair_core::Registry;

pub use errors::{ErrorModel, Errors, Frame};
pub use mcs::Format;
pub use rate::{Radio, Rate};
pub use rate_control::{Link, RateControl};
pub use spectrum::Spectrum;
pub use standard::Standard;
pub use timing::{ACK_BYTES, MAC_OVERHEAD_BYTES, Phy, Preamble, RTS_BYTES};

/// Registers the built-in error models and rate controls.
pub fn register(registry: &mut Registry) {
    registry
        .register::<dyn ErrorModel, errors::NoErrors>("none")
        .register::<dyn ErrorModel, errors::FixedErrors>("fixed")
        .register::<dyn ErrorModel, errors::BitErrors>("ber")
        .register::<dyn ErrorModel, errors::SnrErrors>("snr")
        .register::<dyn RateControl, rate_control::FixedRate>("fixed")
        .register::<dyn RateControl, rate_control::Arf>("arf")
        .register::<dyn RateControl, rate_control::BestRate>("best")
        .register::<dyn RateControl, rate_control::Minstrel>("minstrel")
        .register::<dyn space::Propagation, space::LogDistance>("log-distance")
        .register::<dyn space::Propagation, space::Matrix>("matrix");
}
