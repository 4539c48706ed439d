//! When what a system has written to a station's `Radio` and `ContentionWindow` is taken up.
//!
//! At an attempt or an arrival that is as the station next sends, receives or backs off. Until then a later write
//! replaces it. The trace of windows shows a change from the same moment.

use airfair_core::engine::{Lease, Lookup, Param};
use airfair_core::{ContentionWindow, StationId};
use airfair_phy::Rate;
use bevy_ecs::prelude::*;

use super::Latest;
use crate::entities::*;
use crate::plugins::traces::{Recording, WindowLog};

#[derive(Resource)]
struct WrittenAtEvents;

/// Says that a system may write settings at an attempt or an arrival.
pub fn take_settings_in_use(world: &mut SimWorld) {
    if !world.ecs().contains_resource::<WrittenAtEvents>() {
        world.store.world.insert_resource(WrittenAtEvents);
        world.replace("take_own_settings", take_own_settings);
        world.replace("take_peer_settings", take_peer_settings);
        world.replace("take_last_settings", take_all_settings);
    }
}

/// Takes up those of all stations at once.
pub fn take_all_settings(
    turn: &mut Turn,
    nodes: &Column<Node>,
    latest: &mut Column<Latest>,
    links: &mut Column<Link>,
) {
    (0..nodes.len()).for_each(|row| take_rate(row, nodes, latest, links));
    turn.offer(Stage::Steered, ());
}

/// The rate that counts as a station's, with any change that a system has just made.
pub fn rate_of(world: &SimWorld, station: StationId) -> Rate {
    let written = world.column::<Latest>().get(station.index()).and_then(|latest| latest.written_rate);
    written.unwrap_or_else(|| world.main_link_of(station).rate)
}

/// Takes up those of the station that a contender belongs to.
fn take_own_settings(turn: &mut Turn, id: ContenderId, mut settings: Settings) {
    settings.take_up(turn, settings.contenders[id].node.index());
}

/// Takes up those of the station at either end of the chosen lane.
fn take_peer_settings(
    turn: &mut Turn,
    id: ContenderId,
    sendings: &Column<Sending>,
    lanes: &Column<Lane>,
    mut settings: Settings,
) {
    settings.take_up(turn, lanes[sendings[id].lane].station.index());
}

/// Where settings are written, and all that they reach.
struct Settings<'a> {
    nodes: &'a Column<Node>,
    contenders: &'a Column<Contender>,
    windows: Lookup<'a, ContentionWindow>,
    latest: &'a mut Column<Latest>,
    links: &'a mut Column<Link>,
    logs: &'a mut Column<WindowLog>,
    recording: &'a mut Column<Recording>,
}

impl Param<SimWorld> for Settings<'_> {
    type Item<'a> = Settings<'a>;

    fn take<'a>(lease: &mut Lease<'a, SimWorld>) -> Settings<'a> {
        Settings {
            nodes: lease.column(),
            contenders: lease.column(),
            windows: <Lookup<ContentionWindow>>::take(lease),
            latest: lease.column(),
            links: lease.column(),
            logs: lease.column(),
            recording: lease.column(),
        }
    }
}

impl Settings<'_> {
    /// A station's node and its contender for best effort lie in the same row.
    fn take_up(&mut self, turn: &mut Turn, row: usize) {
        take_rate(row, self.nodes, self.latest, self.links);
        if let (Some(log), [recording]) = (self.logs.get_mut(row), &mut *self.recording) {
            log.record(turn, &self.contenders[row], self.windows, recording);
        }
    }
}

/// A new rate holds both ways.
fn take_rate(row: usize, nodes: &Column<Node>, latest: &mut Column<Latest>, links: &mut Column<Link>) {
    if let Some(rate) = latest.get_mut(row).and_then(|latest| latest.written_rate.take())
        && rate != links[nodes[row].main_link].rate
    {
        nodes[row].links(NodeId::at(row)).for_each(|link| links[link].rate = rate);
    }
}
