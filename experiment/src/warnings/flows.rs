//! The keys of traffic and of weights, at stations and at flows.

use airfair_core::{Direction, Duration, Time};
use airfair_traffic::Offered;

use super::senders::{Entry, Sender};
use super::{Warnings, no_effect};
use crate::config::{FlowConfig, StationConfig};
use crate::point::{FlowPlan, Group};

impl Warnings<'_> {
    pub(super) fn about_flows(&mut self) {
        let (point, defaults, implied) = (self.point, StationConfig::default(), [FlowConfig::default()]);
        for (position, group, _) in point.present_groups() {
            let station = &point.config.stations[position];
            let (entry, given) = (position.to_string(), station.flows.as_deref().unwrap_or(&implied));
            self.about_inherited_keys(&entry, (station, &defaults), given, group);
            if station.weight != 1.0 {
                self.about_weight(&["stations", &entry, "weight"], position, None);
            }
            for (number, (given, flow)) in given.iter().zip(&group.flows).enumerate() {
                let number = number.to_string();
                let place = ["stations", &entry, "flows", &number];
                let place = if station.flows.is_some() { &place[..] } else { &place[..2] };
                self.about_flow(place, given, flow);
                if flow.weight != 1.0 {
                    self.about_weight(&[place, &["weight"]].concat(), position, Some(flow));
                }
            }
        }
    }

    /// A station's keys that its flows take unless they have their own.
    fn about_inherited_keys(
        &mut self,
        entry: &str,
        (station, defaults): (&StationConfig, &StationConfig),
        given: &[FlowConfig],
        group: &Group,
    ) {
        let keys: [(&str, bool, fn(&FlowConfig) -> bool); 4] = [
            ("traffic", station.traffic != defaults.traffic, |flow| flow.traffic.is_null()),
            ("payload", station.payload != defaults.payload, |flow| flow.payload.is_null()),
            ("start", station.start != defaults.start, |flow| flow.start.is_none()),
            ("stop", station.stop.is_some(), |flow| flow.stop.is_none()),
        ];
        for (key, _, inherits) in keys.into_iter().filter(|(_, is_set, _)| *is_set) {
            let mut heirs = given.iter().zip(&group.flows).filter(|(given, _)| inherits(given)).peekable();
            let idle = match key {
                _ if heirs.peek().is_none() => Some(no_effect("each of its flows sets its own")),
                "payload" => heirs.map(|(_, flow)| why_no_payload(flow)).reduce(Option::and).flatten(),
                "stop" => station.stop.and_then(|stop| self.why_no_stop(stop)),
                _ => None,
            };
            self.judge(&["stations", entry, key], idle);
        }
    }

    fn why_no_stop(&self, stop: Duration) -> Option<String> {
        (stop >= self.end()).then(|| no_effect(format!("the run ends at {}", self.end())))
    }

    fn about_flow(&mut self, place: &[&str], given: &FlowConfig, flow: &FlowPlan) {
        let at = |key| [place, &[key]].concat();
        let (traffic, measured, warmup, end) =
            (flow.traffic(), self.point.measured(), self.point.warmup, self.end());
        let since_start = |moment: Time| moment.min(flow.active.end) - flow.active.start;
        if flow.active.start >= measured.end {
            self.warn(&at("start"), format!("the run ends at {end}, before this"));
        } else if flow.active.end <= measured.start {
            self.warn(&at("stop"), format!("this is within the warm-up of {warmup}, which is not measured"));
        } else if traffic.packets_within(since_start(measured.start)..since_start(measured.end)) == Some(0) {
            self.warn(
                &at("traffic"),
                format!(
                    "none of its packets falls between the end of the warm-up, {warmup}, and the end of the run, \
                     {end}: change `offset`, `start`, `warmup` or `duration`"
                ),
            );
        }
        if traffic.runs_in_step() {
            self.warn(
                &at("traffic"),
                "several stations play this in step: add `repeat` to give each a random phase, or `offset: 0 s` if \
                 that is meant",
            );
        }
        if !given.payload.is_null() {
            self.judge(&at("payload"), why_no_payload(flow));
        }
        if let Some(stop) = given.stop {
            // It may lift an earlier `stop` of its station.
            let station = place[1].parse().ok().and_then(|at: usize| self.point.config.stations[at].stop);
            self.judge(&at("stop"), self.why_no_stop(stop.min(station.unwrap_or(stop))));
        }
    }

    /// The weight of the entry under `stations` at `position`, or of one of its flows.
    fn about_weight(&mut self, path: &[&str], position: usize, flow: Option<&FlowPlan>) {
        let (senders, point) = (self.senders, self.point);
        let group = &point.groups[position];
        let carries = |sender: &&Sender| {
            sender.groups.binary_search_by_key(&position, |group| group.0).is_ok()
                && flow.is_none_or(|flow| {
                    (flow.direction, flow.category) == (sender.direction(), sender.category)
                })
        };
        let downward = senders.all.iter().rev().take_while(|sender| sender.direction() == Direction::Down);
        let own: Vec<&Sender> =
            senders.of_entry(Entry::Stations(position)).iter().chain(downward).filter(carries).collect();
        // The scheduler that weighs the entry's stations against others, if there is one.
        let scheduler = |sender: &Sender| match sender.entry {
            Entry::AccessPoints(at) if sender.groups.len() > 1 => Some(&point.access_points[at])
                .filter(|it| it.names_scheduler || !self.compares_settings)
                .map(|it| &it.scheduler),
            _ => None,
        };
        let is_scheduled = own.iter().filter_map(|it| scheduler(it)).any(|it| it.make().uses_weights());
        let is_blind = |sender: &&Sender| scheduler(sender).is_some_and(|it| !it.make().uses_weights());
        let blind = own.iter().all(is_blind).then(|| scheduler(own[0])).flatten();
        let blind = blind.and_then(|scheduler| scheduler.written()["type"].as_str());

        if !self.policy.uses_weights() {
            let text = format!("policy `{}` ignores weights", self.policy_name());
            match blind {
                _ if is_scheduled && flow.is_none() => self.judge(path, None),
                Some(name) if flow.is_none() => {
                    self.warn(path, format!("{text}, and so does the scheduler `{name}`: use `airtime`"))
                }
                _ => self.warn(path, format!("{text}, so this counts only in `geometric_mean_mbps`")),
            }
            return;
        }
        if let Some(mate) =
            flow.filter(|_| self.policy.inverts_model()).and_then(|flow| unequal_mate(group, flow))
        {
            let text = format!(
                "it shares a queue with `{}`, which serves packets as they come, so their weights count only as a \
                 sum: to weigh them apart, give each a station of its own",
                mate.label
            );
            return self.warn(path, text);
        }
        // Only a search trades one category against another.
        let searches = self.policy.least_warmup().is_some() || self.compares_settings;
        let has_rival = |sender: &&Sender| {
            let is_other = |other: &Sender| match flow {
                None => other.groups.iter().any(|group| group.0 != position),
                Some(flow) => {
                    other.flows().any(|it| !std::ptr::eq(it, flow))
                        && (!std::ptr::eq(other, *sender) || other.receivers > 1 || group.count > 1)
                }
            };
            senders.all.iter().any(|other| (searches || other.category == sender.category) && is_other(other))
        };
        let idle = match blind {
            Some(name) => Some(format!(
                "the scheduler `{name}` ignores weights, so this gives no larger part of what the access point sends: use `airtime`"
            )),
            None if self.policy.inverts_model() && !own.iter().any(has_rival) => Some(
                "no other queue has the same category, so this changes no share, and counts only in `geometric_mean_mbps`".to_owned(),
            ),
            None => None,
        };
        self.judge(path, idle);
    }
}

/// Another flow in the same queue at the same time, with another weight.
fn unequal_mate<'a>(group: &'a Group, flow: &FlowPlan) -> Option<&'a FlowPlan> {
    group.flows.iter().find(|other| {
        (other.direction, other.category) == (flow.direction, flow.category)
            && other.weight != flow.weight
            && other.active.start.max(flow.active.start) < other.active.end.min(flow.active.end)
    })
}

fn why_no_payload(flow: &FlowPlan) -> Option<String> {
    match flow.offered() {
        _ if flow.traffic().own_mean_payload().is_some() => {
            Some(no_effect("the traffic brings its own sizes"))
        }
        Offered::Poisson(0.0) | Offered::Mean(0.0) => Some(no_effect("the traffic has no packets")),
        _ => None,
    }
}
