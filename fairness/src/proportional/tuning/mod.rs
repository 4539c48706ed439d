//! What the search by rehearsal and the guarded allocation share: the settings, their score, and a step toward
//! better ones. All of it knows a network only as contenders, and as the counters of their flows.

mod balance;
mod guess;
mod relief;
mod score;
mod settings;
mod tally;
mod unknowns;
mod weights;

pub(super) use balance::Patience;
pub(super) use score::Score;
pub(super) use settings::Settings;
pub(super) use tally::Tally;
pub(super) use unknowns::{Sender, Unknowns};
