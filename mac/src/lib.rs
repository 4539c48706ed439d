//! Channel access, and the event loop that simulates it.
//!
//! [`Mac`] holds the nodes, contenders, links and flows, and has the rules that hold on any medium: queueing,
//! windows, retries and counting. A medium decides when a contender sends and what becomes of its frames.
//! [`Simulation`] takes the next event of either, in a plain loop.
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

mod agenda;
mod contention;
mod exchanges;
mod measuring;
mod medium;
mod observing;
mod queueing;
mod roles;
mod setup;
mod simulation;

pub use exchanges::{
    AfterCollision, AfterError, Aggregation, Attempt, Burst, Content, Departure, Exchange, Failure, Outcome,
    Ppdu, Rules, Step,
};
pub use measuring::{ChannelTime, Delays, Measured, Starvation};
pub use medium::{Sensed, Sensing};
pub use observing::{
    Author, Carried, Controller, Fate, LastArrival, PacketRecord, Recorder, Setting, Traces, WindowRecord,
    warning_in,
};
pub use queueing::schedulers::{
    Airtime, Discipline, Fifo, Queues, RoundRobin, SCHEDULERS, Scheduler, register,
};
pub use roles::{Contender, ContenderId, Flow, FlowId, Link, Mac, Route};
pub use setup::{AccessPointSetup, ContenderSetup, FlowSetup, LinkSetup, Setup, StationSetup};
pub use simulation::{Halt, Simulation};
