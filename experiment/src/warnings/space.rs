//! Positions and radios, and the keys of space where there is none.

use airfair_core::Duration;
use airfair_phy::space::{Layout, Transceiver};

use super::senders::Entry;
use super::{Warnings, no_effect};
use crate::config::RadioConfig;
use crate::point::Placement;

const RADIO_KEYS: [&str; 6] =
    ["tx_power", "noise_figure", "sensitivity", "preamble_threshold", "preamble_snr", "energy_threshold"];

/// The levels that a `radio` gives, in the order of those keys.
fn levels(radio: Option<RadioConfig>) -> [Option<f64>; 6] {
    let it = radio.unwrap_or_default();
    let [power, sensitivity, preamble, energy] =
        [it.tx_power, it.sensitivity, it.preamble_threshold, it.energy_threshold]
            .map(|level| level.map(|it| it.0));
    [power, it.noise_figure.map(|it| it.0), sensitivity, preamble, it.preamble_snr.map(|it| it.0), energy]
}

/// What stations and access points have in common.
struct Nodes {
    entry: Entry,
    count: u32,
    placement: Placement,
    radio: Option<RadioConfig>,
    /// Its other key that needs space, if it has that.
    other_key: Option<&'static str>,
}

impl Warnings<'_> {
    fn nodes(&self) -> Vec<Nodes> {
        let (point, config) = (self.point, &self.point.config);
        let stations = point.groups.iter().zip(&config.stations).enumerate().map(|(at, (it, given))| Nodes {
            entry: Entry::Stations(at),
            count: it.count,
            placement: it.placement,
            radio: given.radio,
            other_key: given.access_point.as_ref().map(|_| "access_point"),
        });
        let access_points = point.access_points.iter().enumerate().map(|(at, it)| Nodes {
            entry: Entry::AccessPoints(at),
            count: it.count,
            placement: it.placement,
            radio: config.access_points.get(at).and_then(|given| given.radio),
            other_key: config
                .access_points
                .get(at)
                .filter(|given| !given.channel.is_null())
                .map(|_| "channel"),
        });
        stations.chain(access_points).filter(|nodes| nodes.count > 0).collect()
    }

    pub(super) fn about_space(&mut self) {
        let (nodes, config) = (self.nodes(), &self.point.config);
        let absent = || "this has no effect without `propagation`, since all hear each other".to_owned();
        let (needs_space, is_in_space) = (
            |this: &mut Self, path: &[&str]| this.judge(path, this.layout.is_none().then(absent)),
            self.layout.is_some(),
        );
        for it in &nodes {
            // In space, positions and channels get verdicts of their own.
            let position = (it.placement != Placement::Unstated && !is_in_space).then_some("position");
            let other = it.other_key.filter(|&key| key != "channel" || !is_in_space);
            for key in [position, it.radio.map(|_| "radio"), other].into_iter().flatten() {
                let (list, entry) = it.entry.place();
                needs_space(self, &[list, &entry, key]);
            }
        }
        config.radio.inspect(|_| needs_space(self, &["radio"]));
        if config.phy.propagation_delay != Duration::ZERO {
            let text = "this has no effect in space, where delays follow from the distances";
            self.judge(&["phy", "propagation_delay"], is_in_space.then(|| text.to_owned()));
        }
        if let Some(layout) = self.layout {
            self.about_positions(layout, &nodes);
            self.about_radios(&nodes);
        }
    }

    fn about_positions(&mut self, layout: &Layout, nodes: &[Nodes]) {
        let Some((model, written)) = self.point.propagation.as_ref().map(|it| (it.make(), it.written()))
        else {
            return;
        };
        for (path, reason) in model.idle_options(&layout.sites) {
            let path: Vec<&str> =
                ["propagation"].into_iter().chain(path.iter().map(String::as_str)).collect();
            self.judge(&path, reason.map(no_effect));
        }
        let is_one_cell = layout.sites.len() == layout.access_point_of.len() + 1;
        let all_follow =
            is_one_cell && self.point.groups.iter().all(|it| it.count == 0 || it.placement.has_centre());
        for it in nodes {
            let ((list, entry), is_station) = (it.entry.place(), matches!(it.entry, Entry::Stations(_)));
            let idle = match it.placement {
                Placement::Unstated if is_station && model.uses_positions() => {
                    self.warn(&[list, &entry], "it has no `position`, so it stands at its access point");
                    continue;
                }
                Placement::Unstated => continue,
                _ if !model.uses_positions() => Some(format!(
                    "`{}` does not look at positions, so this changes no loss: only the map, and the time that signals take",
                    written["type"].as_str().unwrap_or_default()
                )),
                Placement::Grid { .. } if it.count == 1 => {
                    Some(no_effect("a grid of one stands at the origin: raise `count`"))
                }
                _ if all_follow && !is_station => {
                    Some(no_effect("all stations stand around it, and so move with it"))
                }
                _ => None,
            };
            self.judge(&[list, &entry, "position"], idle);
        }
    }

    fn about_radios(&mut self, nodes: &[Nodes]) {
        let (given, usual) = (levels(self.point.config.radio), levels(Some(Transceiver::default().into())));
        let senders = self.senders;
        for (at, key) in RADIO_KEYS.into_iter().enumerate() {
            // An answer goes whatever the medium.
            let why_idle = |it: &Nodes| {
                (key == "energy_threshold" && senders.of_entry(it.entry).is_empty())
                    .then(|| no_effect("only a node that has flows to send waits for the medium"))
            };
            let (own, takers): (Vec<_>, Vec<_>) = nodes.iter().partition(|it| levels(it.radio)[at].is_some());
            for it in own {
                let (list, entry) = it.entry.place();
                self.judge(&[list, &entry, "radio", key], why_idle(it));
            }
            if given[at].is_some() && given[at] != usual[at] {
                let reasons = takers.into_iter().map(why_idle).reduce(Option::and);
                self.judge(
                    &["radio", key],
                    reasons.unwrap_or_else(|| Some(no_effect("every node sets its own"))),
                );
            }
        }
    }
}
