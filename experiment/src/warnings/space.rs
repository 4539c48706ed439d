//! Warnings about space, and about its keys where there is none.

use airfair_core::{Direction, Duration};
use airfair_mac::{AfterCollision, AfterError};
use airfair_phy::Frame;
use airfair_phy::space::{Layout, decibels};

use super::Warnings;
use crate::point::{Group, Placement};

/// A link that loses more of its frames than this, even alone, is as good as none.
const HOPELESS: f64 = 0.99;

impl Warnings<'_> {
    pub(super) fn about_keys_of_space(&mut self) {
        let config = &self.point.config;
        let of_stations = config.stations.iter().map(|it| {
            [
                ("position", !it.position.is_null()),
                ("radio", it.radio.is_some()),
                ("access_point", it.access_point.is_some()),
            ]
        });
        let of_access_points = config.access_points.iter().map(|it| {
            [
                ("position", !it.position.is_null()),
                ("radio", it.radio.is_some()),
                ("channel", !it.channel.is_null()),
            ]
        });
        let entries = of_stations
            .enumerate()
            .map(|entry| ("stations", entry))
            .chain(of_access_points.enumerate().map(|entry| ("access_points", entry)));
        let text = "this has no effect without `propagation`, since all hear each other";
        for (list, (position, keys)) in entries {
            for (key, _) in keys.into_iter().filter(|(_, is_set)| *is_set) {
                self.add_unless_used_elsewhere(&[list, &position.to_string(), key], text);
            }
        }
        config.radio.inspect(|_| self.add_unless_used_elsewhere(&["radio"], text));
    }

    pub(super) fn about_space(&mut self, layout: &Layout) {
        let (point, mac) = (self.point, &self.point.config.mac);
        let own_views = "each node decodes what it can";
        for (path, is_set, reason) in [
            (["mac", "after_collision"], mac.after_collision != AfterCollision::default(), own_views),
            (["mac", "after_error"], mac.after_error != AfterError::default(), own_views),
            (
                ["phy", "propagation_delay"],
                point.config.phy.propagation_delay != Duration::ZERO,
                "delays follow from the distances",
            ),
        ] {
            is_set.then(|| {
                self.add_unless_used_elsewhere(&path, format!("this has no effect in space, where {reason}"))
            });
        }
        let uses_positions = point.propagation.as_ref().is_some_and(|model| model.make().uses_positions());
        let mut first = 0;
        for (position, group) in point.groups.iter().enumerate() {
            let entry = ["stations", &position.to_string()];
            if group.errors.written()["type"] == "snr" {
                self.add(
                    &[entry[0], entry[1], "errors"],
                    "in space noise already follows from the positions, so this counts it twice",
                );
            }
            let members = first..first + group.count as usize;
            first = members.end;
            let goes_down = group.flows.iter().any(|flow| flow.direction == Direction::Down);
            let harm = match goes_down && point.rules.has_agreement() && point.rules.lifetime.is_none() {
                true => {
                    ". Its access point never gives such a frame up, which can block the others too: set `mac.lifetime`"
                }
                false => "",
            };
            let mut faults =
                members.filter_map(|station| Some(self.fault_of_link(layout, group, station)? + harm));
            match (faults.next(), faults.count()) {
                (Some(fault), 0) => self.add(&entry, fault),
                (Some(fault), others) => {
                    self.add(&entry, format!("{fault}. The same goes for {others} more"))
                }
                _ if uses_positions && group.placement == Placement::Unstated && group.count > 0 => {
                    self.add(&entry, "it has no `position`, so it stands at its access point");
                }
                _ => {}
            }
        }
    }

    /// Why a station and its access point cannot exchange frames, even with nobody else on the air.
    fn fault_of_link(&self, layout: &Layout, group: &Group, station: usize) -> Option<String> {
        let access_point = layout.site_of_access_point(station);
        let cannot_reach = |(from, to): (usize, usize)| {
            let (power, listener) = (layout.hearing.power(from, to), &layout.sites[to]);
            let dbm = |watts: f32| decibels(watts.into()) + 30.0;
            let heard = if power > 0.0 {
                format!("at {:.1} dBm", dbm(power))
            } else {
                "below the sensitivity".to_owned()
            };
            let needed = listener.radio.weakest_locked();
            (power < needed).then(|| {
                format!(
                    "`{}` cannot reach `{}`: it arrives {heard}, and needs {:.1} dBm",
                    layout.sites[from].name,
                    listener.name,
                    dbm(needed)
                )
            })
        };
        let rate = if group.rate_control.make().is_fixed() { group.rate } else { group.rate.family()[0] };
        let too_weak = group.flows.iter().find_map(|flow| {
            let (from, to) = flow.direction.ends(station, access_point);
            let (snr, bytes) = (
                layout.snr(from, to) / rate.relative_width(),
                flow.payload.mean() as u32 + self.point.rules.header_bytes(),
            );
            let [from, to] = [from, to].map(|node| &layout.sites[node].name);
            (Frame::new(rate, bytes).loss_at(snr) > HOPELESS).then(|| {
                format!(
                    "`{from}` cannot reach `{to}` at {rate}: an SNR of {:.1} dB is too low for that",
                    decibels(snr)
                )
            })
        });
        cannot_reach((station, access_point)).or(cannot_reach((access_point, station))).or(too_weak)
    }
}
