//! Channel access as a whole: exact timelines, invariants, and a second, naive simulator.

mod cell;
mod edca_invariants;
mod edca_timelines;
mod fingerprints;
mod invariants;
mod naive;
mod space;
mod timelines;
