//! A point's stations, put into a world.

use airfair_core::{Station, StationId, Streams};
use airfair_mac::StationSetup;
use airfair_phy::{Errors, RateController};
use airfair_traffic::Source;
use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::Point;

impl Point {
    /// The network of one replication, with the added plugins but no policy yet. Also gives the channel's entity.
    pub fn network(&self, replication: u32) -> (App, Entity) {
        let streams = Streams::new(self.seed, replication);
        let members = self.groups.iter().flat_map(|group| group.names().map(move |name| (group, name)));
        let stations = members.zip((0..).map(StationId)).map(|((group, name), id)| {
            let (errors, rate_control) = (group.errors.make(), group.rate_control.make());
            let mut traffic = group.traffic();
            traffic.will_run_for(group.active.end.min(self.measured().end) - group.active.start);
            StationSetup {
                station: Station::new(id, name, group.name.clone(), group.weight),
                rate: group.rate,
                window: group.window,
                max_attempts: group.max_attempts,
                queue: group.queue,
                source: Source::new(traffic, group.payload.clone(), group.active.clone(), &streams, id),
                errors: (!errors.is_lossless()).then(|| Errors::new(errors, &streams, id)),
                rate_control: (!rate_control.is_fixed()).then(|| RateController(rate_control)),
            }
        });
        let (mut app, channel) = airfair_mac::network(self.rules, streams, stations);
        self.registry.set_up(&mut app);
        (app, channel)
    }

    /// Each station's own name and that of its entry under `stations`, in order.
    pub fn station_names(&self) -> impl Iterator<Item = (String, &str)> {
        self.groups.iter().flat_map(|group| group.names().map(|name| (name, group.name.as_str())))
    }
}
