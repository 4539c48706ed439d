//! Channel access, as entities, components and systems. Start with `schedule.rs`, which lists them.
//!
//! Each folder depends only on those above it:
//!
//! | folder | its job |
//! |---|---|
//! | `frames/` | what goes on the air, and for how long |
//! | `entities/` | the components of nodes, contenders, queues, lanes, links, flows and the channel |
//! | `dcf/` | the systems of arrivals, backoff and an attempt's end, on any medium |
//! | `cell/` | those of carrier sense and transmission where all nodes hear each other |
//! | `plugins/` | the optional features: error draws, aggregation, EDCA, space, traces and more |
//! | `view/` | the world as policies and results read and steer it |
//! | `setup/` | spawning a network |
//!
//! This crate is a part of `airfair`. Only what `airfair` re-exports is a stable interface.

#![allow(clippy::too_many_arguments, reason = "a system names all that it touches")]

mod cell;
mod dcf;
mod entities;
mod frames;
mod plugins;
mod schedule;
mod setup;
mod simulation;
mod view;

pub use entities::{
    Attempt, Backoff, ChannelTime, Contender, ContenderId, Delays, Departure, Discipline, Failure, Fate,
    Flow, Lane, LastArrival, Link, Measured, Outcome, Queues, Scheduler, Sensed, SimWorld, Step,
};
pub use frames::{AfterCollision, AfterError, Aggregation, Burst, Content, Exchange, Ppdu, Rules};
pub use plugins::control::Controller;
pub use plugins::hooks::{Hooks, ScheduleHooks, SimEvent, When};
pub use plugins::schedulers::{Airtime, Fifo, RoundRobin, SCHEDULERS, register};
pub use plugins::traces::{Carried, PacketRecord, Recorder, Traces, WindowRecord};
pub use setup::{AccessPointSetup, ContenderSetup, FlowSetup, LinkSetup, Setup, StationSetup};
pub use simulation::{Halt, Simulation};
pub use view::{Author, Route, Setting, Starvation, warning_in};
