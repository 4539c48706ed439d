//! Warnings about stations, flows and access points.

use airfair_core::{Direction, Time};

use super::{NEVER_QUEUES, Warnings};
use crate::config::StationConfig;
use crate::point::{FlowPlan, Group};

impl Warnings<'_> {
    pub(super) fn about_station(&mut self, position: &str, station: &StationConfig, group: &Group) {
        let at = |key| ["stations", position, key];
        for (key, own) in [("cw_min", station.cw_min), ("cw_max", station.cw_max)] {
            own.inspect(|_| self.overridden(&at(key)));
        }
        let is_scheduled = group.flows.iter().any(|flow| flow.direction == Direction::Down)
            && self.point.access_points.iter().any(|it| it.scheduler.make().uses_weights());
        if station.weight != 1.0 && !self.policy.uses_weights() && !is_scheduled {
            self.add(&at("weight"), format!("policy `{}` ignores weights", self.policy_name()));
        }
        if group.flows.iter().all(|flow| flow.direction == Direction::Down) {
            for (key, own) in [
                ("cw_min", station.cw_min),
                ("cw_max", station.cw_max),
                ("max_attempts", station.max_attempts),
                ("queue", station.queue),
            ] {
                own.inspect(|_| {
                    self.add_unless_used_elsewhere(
                        &at(key),
                        "this station only receives: set this at its access point",
                    )
                });
            }
        } else if station.queue.is_some() && !group.queues(Direction::Up) {
            self.add(&at("queue"), NEVER_QUEUES);
        }
        if let Some(flows) = &station.flows {
            let defaults = StationConfig::default();
            for (key, is_unused) in [
                (
                    "traffic",
                    station.traffic != defaults.traffic && flows.iter().all(|flow| !flow.traffic.is_null()),
                ),
                (
                    "payload",
                    station.payload != defaults.payload && flows.iter().all(|flow| !flow.payload.is_null()),
                ),
            ] {
                is_unused
                    .then(|| self.add(&at(key), "this has no effect, since each of its flows sets its own"));
            }
        }
    }

    pub(super) fn has_downlink(&self) -> bool {
        self.point.groups.iter().flat_map(|group| &group.flows).any(|flow| flow.direction == Direction::Down)
    }

    pub(super) fn about_access_points(&mut self) {
        for (position, given) in self.point.config.access_points.iter().enumerate() {
            let is_set = [
                ("scheduler", !given.scheduler.is_null() && given.scheduler != "fifo"),
                ("cw_min", given.cw_min.is_some()),
                ("cw_max", given.cw_max.is_some()),
            ];
            for (key, _) in
                is_set.into_iter().filter(|(_, is_set)| *is_set && !self.has_downlink()).collect::<Vec<_>>()
            {
                self.add_unless_used_elsewhere(
                    &["access_points", &position.to_string(), key],
                    "this has no effect, since no flow goes down",
                );
            }
        }
    }

    pub(super) fn about_flow(
        &mut self,
        (position, number): (&str, &str),
        station: &StationConfig,
        flow: &FlowPlan,
    ) {
        let given = station.flows.as_ref().zip(number.parse().ok()).map(|(flows, at): (_, usize)| &flows[at]);
        let at = |key| {
            if given.is_some() {
                vec!["stations", position, "flows", number, key]
            } else {
                vec!["stations", position, key]
            }
        };
        if flow.weight != 1.0 && !self.policy.uses_weights() {
            self.add(&at("weight"), format!("policy `{}` ignores weights", self.policy_name()));
        }
        let (traffic, measured, warmup, end) =
            (flow.traffic(), self.point.measured(), self.point.warmup, self.end());
        let since_start = |moment: Time| moment.min(flow.active.end) - flow.active.start;
        if flow.active.start >= measured.end {
            self.add(&at("start"), format!("the run ends at {end}, before this"));
        } else if flow.active.end <= measured.start {
            self.add(&at("stop"), format!("this is within the warm-up of {warmup}, which is not measured"));
        } else if traffic.packets_within(since_start(measured.start)..since_start(measured.end)) == Some(0) {
            self.add(
                &at("traffic"),
                format!(
                    "none of its packets falls between the end of the warm-up, {warmup}, and the end of the run, \
                     {end}: change `offset`, `start`, `warmup` or `duration`"
                ),
            );
        }
        if traffic.runs_in_step() {
            self.add(
                &at("traffic"),
                "several stations play this in step: add `repeat` to give each a random phase, or `offset: 0 s` if \
                 that is meant",
            );
        }
        let has_payload =
            given.map_or(station.payload != StationConfig::DEFAULT_PAYLOAD, |given| !given.payload.is_null());
        if has_payload && traffic.own_mean_payload().is_some() {
            self.add(&at("payload"), "this has no effect, since the traffic brings its own sizes");
        }
    }
}
