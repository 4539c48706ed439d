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

use airfair_core::engine::Edit;
use airfair_core::{Counters, StationId};
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

pub use settings::{rate_of, take_all_settings, take_settings_in_use};
pub use showing::Showing;
pub use writes::{Writes, take_over_first_values};

use crate::entities::*;
use crate::frames::Content;

/// What a station's summaries show that its node's other roles do not keep.
#[derive(Component, Default)]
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

/// When someone looks at the summaries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Looks {
    /// At attempts or arrivals.
    AtEvents,
    /// Only at timers, pauses and the ends of the measurement, for which all stations count as changed.
    Rarely,
}

/// All who look, and whether the systems that note attempts are in the schedule for them.
#[derive(Resource, Default)]
struct Readers {
    looks: Vec<Looks>,
    are_attempts_noted: bool,
}

/// Keeps what the summaries need for one more reader, until that calls [`leave`].
pub fn plugin(world: &mut SimWorld, looks: Looks) {
    if world.column::<Changes>().is_empty() {
        let latest = |row: usize| Latest {
            sender: ContenderId::at(row),
            ended: None,
            counters: world.counters_of(StationId(row as u32)),
            written_rate: None,
        };
        let of_stations: Vec<Latest> = (0..world.station_ids().len()).map(latest).collect();
        world.store.add_column(of_stations.into_iter().chain(std::iter::repeat_with(Latest::default)));
        let none = StationSet::none_of(world.station_ids().len());
        world.store.add_column([Changes { stations: none.clone(), rates: none }]);
    }
    world.store.world.get_resource_or_init::<Readers>().looks.push(looks);
    serve_readers(world);
}

/// Says that one reader will not look again.
pub fn leave(world: &mut SimWorld, looks: Looks) {
    let all = &mut world.store.world.resource_mut::<Readers>().into_inner().looks;
    if let Some(position) = all.iter().position(|&it| it == looks) {
        all.swap_remove(position);
    }
    if all.is_empty() {
        world.store.remove_column::<Changes>();
    }
    serve_readers(world);
}

fn serve_readers(world: &mut SimWorld) {
    // Otherwise each station has one contender, which still holds its latest attempt whenever anyone looks.
    let can_lose_attempts =
        world.rules().qos || world.column::<Node>().iter().any(|it| it.downlink.is_some());
    let readers = world.store.world.resource_mut::<Readers>().into_inner();
    let are_needed = readers.looks.iter().any(|&looks| looks == Looks::AtEvents || can_lose_attempts);
    match (std::mem::replace(&mut readers.are_attempts_noted, are_needed), are_needed) {
        (false, true) => {
            world.replace("note_start", note_start);
            world.replace("note_end", note_end);
        }
        (true, false) => {
            ["note_start", "note_end"].into_iter().for_each(|name| world.edit(name, Edit::Restore))
        }
        _ => {}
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
