//! The components through which plugins and policies see a station.
//!
//! A station may have several flows, links and contenders. Its `Queue`, `Counters`, `Attempt`, `LastArrival` and
//! `Radio` speak for all of those, so they are summaries. They are brought up to date before anything can read them,
//! and only if the station has changed. What a system writes to `Counters` or `Radio` is carried back.
//!
//! A BlockAckReq or a CF-End is no event for plugins, and does not count as a change. What it has done shows with the
//! next one. Programs get the same numbers in every release only as long as that stays so.

mod settings;
mod showing;
mod writes;

use airfair_core::Counters;
use airfair_core::engine::Edit;
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

pub use settings::{rate_of, take_all_settings, take_settings_in_use};
pub use showing::Showing;
pub use writes::Writes;

use crate::entities::*;
use crate::frames::Content;

/// What a station's summaries show that its node's other roles do not keep.
#[derive(Component)]
pub struct Latest {
    /// The contender that has made its latest attempt, either way.
    sender: ContenderId,
    /// That attempt as it ended, until it has been shown. Its contender may go on to another station, or to a control frame.
    ended: Option<Attempt>,
    /// Its counters as they were last shown.
    counters: Counters,
    /// What a system has written to its `Radio`, until that is taken up.
    written_rate: Option<Rate>,
}

/// How many need the summaries.
#[derive(Resource, Default)]
struct Readers(u32);

/// Keeps what the summaries need, until each that has called this has called [`leave`].
pub fn plugin(world: &mut SimWorld) {
    let mut readers = world.store.world.get_resource_or_init::<Readers>();
    readers.0 += 1;
    if readers.0 == 1 {
        let latest = |row| Latest {
            sender: ContenderId::at(row),
            ended: None,
            counters: Counters::default(),
            written_rate: None,
        };
        world.store.add_column((0..).map(latest));
        let none = StationSet::none_of(world.station_ids().len());
        world.store.add_column([Changes { stations: none.clone(), rates: none }]);
        world.replace("note_start", note_start);
        world.replace("note_end", note_end);
    }
}

/// Says that one reader will not look again.
pub fn leave(world: &mut SimWorld) {
    let mut readers = world.store.world.resource_mut::<Readers>();
    readers.0 -= 1;
    if readers.0 == 0 {
        world.store.remove_column::<Changes>();
        world.edit("note_start", Edit::Restore);
        world.edit("note_end", Edit::Restore);
    }
}

fn note_start(
    senders: &Senders,
    sendings: &Column<Sending>,
    latest: &mut Column<Latest>,
    changes: &mut Column<Changes>,
) {
    for sender in &senders.0 {
        let attempt = &sendings[sender.contender].attempt;
        if attempt.content() == Content::Data {
            let latest = &mut latest[attempt.station.index()];
            (latest.sender, latest.ended) = (sender.contender, None);
            Changes::note_in(changes, attempt.station);
        }
    }
}

fn note_end(
    id: ContenderId,
    sendings: &Column<Sending>,
    latest: &mut Column<Latest>,
    changes: &mut Column<Changes>,
) {
    let attempt = &sendings[id].attempt;
    if attempt.content() == Content::Data {
        let latest = &mut latest[attempt.station.index()];
        (latest.sender, latest.ended) = (id, Some(*attempt));
        Changes::note_in(changes, attempt.station);
    }
}
