//! The optional features, a folder each.
//!
//! Each has a function `plugin`, which adds the feature's components and puts its systems into the schedule, if the
//! network has a use for it. A plugin may build on those before it in this list.

// What a link does to frames.
pub mod errors;

pub mod rate_control;

// What becomes of packets.
pub mod lifetimes;

pub mod aggregation;

pub mod schedulers;

// How nodes contend.
pub mod views;

pub mod edca;

pub mod space;

// What watches and steers.
pub mod traces;

pub mod summaries;

pub mod hooks;

pub mod control;
