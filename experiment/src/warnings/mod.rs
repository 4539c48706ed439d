//! Settings that are valid, but do not have the effect that they seem to have.

mod nodes;
mod space;

use airfair_core::{Category, Direction, Duration};
use airfair_fairness::{Inversion, Policy};
use airfair_mac::{AfterError, Aggregation, ContenderSetup};
use airfair_phy::space::Layout;
use airfair_phy::{Phy, Preamble};

use crate::Point;
use crate::config::{Access, MacConfig, StationConfig};
use crate::path::Path;
use crate::point::{FlowPlan, Group};

const NEVER_QUEUES: &str = "this has no effect on a saturated source, which holds one packet";

/// A warning about one point.
#[derive(Debug, Clone)]
pub(crate) struct Warning {
    /// Where its setting stands.
    pub path: Path,
    pub text: String,
    /// Whether it is dropped if some point does not have it, as when a sweep compares with and without.
    pub needs_all_points: bool,
}

struct Warnings<'a> {
    point: &'a Point,
    policy: Box<dyn Policy>,
    all: Vec<Warning>,
}

impl Point {
    pub(crate) fn warnings(&self, layout: Option<&Layout>) -> Vec<Warning> {
        let mut warnings = Warnings { point: self, policy: self.policy.make(), all: Vec::new() };
        warnings.about_defaults_for_stations();
        warnings.about_mac();
        warnings.about_edca();
        warnings.about_phy();
        warnings.about_policy();
        for (position, (station, group)) in self.config.stations.iter().zip(&self.groups).enumerate() {
            warnings.about_station(&position.to_string(), station, group);
            for (number, flow) in group.flows.iter().enumerate() {
                warnings.about_flow((&position.to_string(), &number.to_string()), station, flow);
            }
        }
        warnings.about_access_points();
        match layout {
            Some(layout) => warnings.about_space(layout),
            None => warnings.about_keys_of_space(),
        }
        warnings.all
    }
}

impl Warnings<'_> {
    fn add(&mut self, path: &[&str], text: impl Into<String>) {
        let path = path.iter().map(|step| step.to_string()).collect();
        self.all.push(Warning { path, text: text.into(), needs_all_points: false });
    }

    fn add_unless_used_elsewhere(&mut self, path: &[&str], text: impl Into<String>) {
        self.add(path, text);
        self.all.last_mut().into_iter().for_each(|warning| warning.needs_all_points = true);
    }

    fn policy_name(&self) -> &str {
        self.point.policy.written()["type"].as_str().unwrap_or_default()
    }

    fn overridden(&mut self, path: &[&str]) {
        if self.policy.sets_windows() {
            self.add(path, format!("policy `{}` overrides this window", self.policy_name()));
        }
    }

    fn end(&self) -> Duration {
        self.point.warmup + self.point.duration
    }

    fn about_defaults_for_stations(&mut self) {
        let (config, defaults) = (&self.point.config, MacConfig::default());
        let (mac, standard) = (&config.mac, config.phy.standard);
        let has_own_queue = mac.queue.is_some_and(|own| own != MacConfig::usual_queue(standard));
        // A stored experiment has the standard's windows filled in.
        let per_station: [(&str, bool, fn(&StationConfig) -> Option<u32>); 4] = [
            ("cw_min", mac.cw_min.is_some_and(|own| own != standard.cw_min()), |station| station.cw_min),
            ("cw_max", mac.cw_max.is_some_and(|own| own != standard.cw_max()), |station| station.cw_max),
            ("max_attempts", mac.max_attempts != defaults.max_attempts, |station| station.max_attempts),
            ("queue", has_own_queue, |station| station.queue),
        ];
        for (key, _, own) in per_station.into_iter().filter(|(_, is_set, _)| *is_set) {
            if config.stations.iter().all(|station| own(station).is_some()) && !self.has_downlink() {
                self.add(&["mac", key], "this has no effect, since every station sets its own");
            } else if key.starts_with("cw") {
                self.overridden(&["mac", key]);
            }
        }
        if has_own_queue
            && !self
                .point
                .groups
                .iter()
                .any(|group| group.queues(Direction::Up) || group.queues(Direction::Down))
        {
            self.add(&["mac", "queue"], NEVER_QUEUES);
        }
    }

    fn about_mac(&mut self) {
        let (mac, groups) = (&self.point.config.mac, &self.point.groups);
        if let Some(threshold) = mac.rts_threshold {
            let largest =
                |flow: &FlowPlan| flow.traffic().own_largest_payload().unwrap_or(flow.payload.largest());
            let rules = &self.point.rules;
            let of_group = |group: &Group| {
                let fastest =
                    group.rate.family().last().copied().filter(|_| !group.rate_control.make().is_fixed());
                group
                    .flows
                    .iter()
                    .map(|flow| {
                        rules
                            .longest_burst(fastest.unwrap_or(group.rate), largest(flow), Duration::ZERO)
                            .first
                            .ppdu
                            .bytes
                    })
                    .max()
            };
            let longest = groups.iter().filter_map(of_group).max().unwrap_or(0);
            if mac.access == Some(Access::Basic) {
                self.add(&["mac", "rts_threshold"], "this has no effect with `access: basic`");
            } else if longest <= threshold.0 {
                let text = format!("no RTS is ever sent, since the longest frame has {longest} B");
                self.add_unless_used_elsewhere(&["mac", "rts_threshold"], text);
            }
        }
        if mac.after_error != AfterError::default()
            && groups.iter().all(|group| group.errors.make().is_lossless())
        {
            self.add_unless_used_elsewhere(
                &["mac", "after_error"],
                "this has no effect, since no station has `errors`",
            );
        }
    }

    fn about_edca(&mut self) {
        let (point, rules) = (self.point, &self.point.rules);
        for (category, own) in Category::ALL.into_iter().zip(&point.contenders) {
            let given = point.config.mac.edca.as_ref().map(|edca| edca.of(category)).unwrap_or_default();
            let (usual, path) =
                (ContenderSetup::usual(rules, category, 1, 1), ["mac", "edca", category.name()]);
            let has_own_window =
                (given.cw_min.is_some() || given.cw_max.is_some()) && own.window != usual.window;
            if point.groups.iter().flat_map(|group| &group.flows).any(|flow| flow.category == category) {
                (has_own_window && category == Category::BestEffort).then(|| self.overridden(&path));
            } else if has_own_window || (own.aifsn, own.txop_limit) != (usual.aifsn, usual.txop_limit) {
                self.add_unless_used_elsewhere(
                    &path,
                    "this has no effect, since no flow has this `category`",
                );
            }
        }
        let holds_two = |(rate, payload)| rules.longest_burst(rate, payload, Duration::ZERO).packets > 1;
        let smallest = |group: &Group| {
            (group.rate, group.flows.iter().map(|flow| flow.payload.mean() as u32).min().unwrap_or(1))
        };
        if rules.aggregation != Aggregation::usual(rules.phy.standard)
            && rules.aggregation.is_on()
            && !point.groups.iter().map(smallest).any(holds_two)
        {
            self.add_unless_used_elsewhere(
                &["mac", "aggregation"],
                "no two packets fit into one transmission",
            );
        }
    }

    fn about_phy(&mut self) {
        let (config, rules) = (&self.point.config.phy, &self.point.rules);
        let phy = &rules.phy;
        if config.rts_rate.0.is_some() && rules.rts_threshold.is_none() {
            self.add(&["phy", "rts_rate"], "this has no effect without RTS/CTS");
        }
        let mut rates =
            self.point.groups.iter().map(|group| group.rate).chain(phy.ack_rate).chain([phy.rts_rate]);
        if phy.preamble == Preamble::Short && rates.all(|rate| rate.is_ofdm()) {
            self.add(&["phy", "preamble"], "this has no effect on OFDM frames");
        }
        if phy.propagation_delay + Phy::SENSING >= phy.slot {
            self.add(
                &["phy", if phy.propagation_delay == Duration::ZERO { "slot" } else { "propagation_delay" }],
                "a frame is not sensed within its slot, so neighbouring slots collide, which the model leaves out",
            );
        }
    }

    fn about_policy(&mut self) {
        if let Some(least) = self
            .policy
            .least_warmup(self.point.propagation.is_some())
            .filter(|&least| self.point.warmup < least)
        {
            let text = format!(
                "policy `{}` searches by measuring, for which the warm-up is too short: allow {least} or more",
                self.policy_name()
            );
            self.add(&["warmup"], text);
        }
        if self.policy.interval().is_some_and(|interval| interval >= self.end()) {
            self.add(
                &["policy", "interval"],
                format!("the run ends at {}, before the first interval", self.end()),
            );
        }
        if self.point.model.invert != Inversion::default() && !self.policy.inverts_model() {
            let text =
                format!("this has no effect under `{}`, but only under pf, lpf and mlpf", self.policy_name());
            self.add_unless_used_elsewhere(&["model", "invert"], text);
        }
    }
}
