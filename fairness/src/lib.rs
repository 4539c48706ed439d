//! Policies: what sets the stations' contention windows.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod analysis;
mod choice;
mod contenders;
mod dcf;
mod description;
mod exchange_time;
mod fields;
mod idle_sense;
mod network;
mod policy;
mod proportional;
mod python;
mod script;
mod settings;
mod stage;
mod state;
mod steering;

use airfair_core::Registry;

pub use analysis::{Analysis, StationAnalysis, Uncovered, analyze};
pub use choice::{Inversion, ModelChoice, ModelKind};
pub use description::{beyond_any_model, is_plain};
pub use fields::Field;
pub use network::{Network, Outlook};
pub use policy::{GivenWindow, Outline, Policy, install};
pub use settings::Given;
pub use stage::{Memory, Stage, rehearse};
pub use state::{AccessPointState, ContenderState, FlowState, StationState};

/// Registers the built-in policies.
pub fn register(registry: &mut Registry) {
    registry
        .register::<dyn Policy, dcf::Dcf>("dcf")
        .register::<dyn Policy, proportional::Pf>("pf")
        .register::<dyn Policy, proportional::Lpf>("lpf")
        .register::<dyn Policy, proportional::Mlpf>("mlpf")
        .register::<dyn Policy, idle_sense::IdleSense>("idle-sense")
        .register::<dyn Policy, exchange_time::ExchangeTime>("exchange-time")
        .register::<dyn Policy, script::Script>("script")
        .register::<dyn Policy, python::NeedsPython>("python");
}
