//! The keys by which a sender contends and queues. Each can stand at a node, under `mac.edca` or under `mac`.

use airfair_core::{Category, ContentionWindow, Direction};
use airfair_fairness::GivenWindow;
use airfair_mac::ContenderSetup;
use airfair_traffic::Offered;

use super::senders::{Entry, Sender};
use super::{Warnings, no_effect};
use crate::config::{CategoryConfig, MacConfig};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Key {
    CwMin,
    CwMax,
    MaxAttempts,
    Queue,
}

impl Key {
    const ALL: [Self; 4] = [Self::CwMin, Self::CwMax, Self::MaxAttempts, Self::Queue];

    fn name(self) -> &'static str {
        ["cw_min", "cw_max", "max_attempts", "queue"][self as usize]
    }

    fn is_window(self) -> bool {
        matches!(self, Self::CwMin | Self::CwMax)
    }

    /// Whether it reaches a category from a node or from `mac`.
    fn covers(self, category: Category) -> bool {
        !self.is_window() || category == Category::BestEffort
    }

    fn value_in(self, setup: &ContenderSetup) -> u32 {
        [setup.window.cw_min(), setup.window.cw_max(), setup.max_attempts, setup.queue][self as usize]
    }
}

/// One key in one place.
struct Setting<'a> {
    key: Key,
    /// Whether it differs from its default. A stored experiment has the defaults written out.
    is_set: bool,
    /// What would hold without it.
    fallback: u32,
    /// The senders that get their value from it.
    takers: Vec<&'a Sender<'a>>,
}

impl Warnings<'_> {
    pub(super) fn about_contention(&mut self) {
        let (point, senders) = (self.point, self.senders);
        let entries = (point.present_groups().map(|(position, ..)| Entry::Stations(position)))
            .chain((0..point.config.access_points.len()).map(Entry::AccessPoints));
        for (entry, key) in entries.flat_map(|entry| Key::ALL.map(|key| (entry, key))) {
            if self.own_value(entry, key).is_some() {
                let (own, (list, position)) = (senders.of_entry(entry), entry.place());
                let setting = Setting {
                    key,
                    is_set: true,
                    fallback: key.value_in(&point.contenders[Category::BestEffort as usize]),
                    takers: own.iter().filter(|sender| key.covers(sender.category)).collect(),
                };
                self.judge_setting(&[list, &position, key.name()], setting, |_| match (own.first(), entry) {
                    (Some(sender), _) => of_another_category(key, sender.category),
                    (None, Entry::Stations(_)) => {
                        "this station only receives: set this at its access point".to_owned()
                    }
                    (None, Entry::AccessPoints(_)) => no_effect("no flow goes down from it"),
                });
            }
        }
        Key::ALL.into_iter().for_each(|key| self.about_key_of_mac(key));
        Category::ALL.into_iter().for_each(|category| self.about_category(category));
    }

    fn own_value(&self, entry: Entry, key: Key) -> Option<u32> {
        let config = &self.point.config;
        let all = match entry {
            Entry::Stations(at) => {
                config.stations.get(at).map(|it| [it.cw_min, it.cw_max, it.max_attempts, it.queue])
            }
            Entry::AccessPoints(at) => {
                config.access_points.get(at).map(|it| [it.cw_min, it.cw_max, it.max_attempts, it.queue])
            }
        };
        all?[key as usize]
    }

    fn edca(&self, category: Category) -> CategoryConfig {
        self.point.config.mac.edca.as_ref().map(|edca| edca.of(category)).unwrap_or_default()
    }

    fn edca_value(&self, category: Category, key: Key) -> Option<u32> {
        [self.edca(category).cw_min, self.edca(category).cw_max, None, None][key as usize]
    }

    fn mac_value(&self, key: Key) -> Option<u32> {
        let mac = &self.point.config.mac;
        [mac.cw_min, mac.cw_max, Some(mac.max_attempts), mac.queue][key as usize]
    }

    pub(super) fn usual(&self, category: Category) -> ContenderSetup {
        let rules = &self.point.rules;
        let queue = MacConfig::usual_queue(rules.phy.standard);
        ContenderSetup::usual(rules, category, MacConfig::default().max_attempts, queue)
    }

    fn has_own(&self, sender: &Sender, key: Key) -> bool {
        key.covers(sender.category) && self.own_value(sender.entry, key).is_some()
    }

    fn about_key_of_mac(&mut self, key: Key) {
        let (path, fallback) = (["mac", key.name()], key.value_in(&self.usual(Category::BestEffort)));
        let is_set = self.mac_value(key).is_some_and(|value| value != fallback);
        if !is_set && !self.is_swept(&path) {
            return;
        }
        let (all, is_shadowed) = (&self.senders.all, self.edca_value(Category::BestEffort, key).is_some());
        let covered = || all.iter().filter(|sender| key.covers(sender.category));
        let takers = covered().filter(|sender| !is_shadowed && !self.has_own(sender, key)).collect();
        self.judge_setting(&path, Setting { key, is_set, fallback, takers }, |_| match covered().next() {
            None => of_another_category(key, all[0].category),
            Some(_) if is_shadowed => {
                no_effect(format!("`mac.edca.best-effort.{}` takes its place", key.name()))
            }
            Some(_) if covered().all(|sender| sender.direction() == Direction::Up) => {
                no_effect("every station sets its own")
            }
            Some(_) => no_effect("every node that sends sets its own"),
        });
    }

    fn about_category(&mut self, category: Category) {
        let (given, usual, all) = (self.edca(category), self.usual(category), &self.senders.all);
        let members = || all.iter().filter(move |sender| sender.category == category);
        let mut is_any_set = given.aifsn.is_some_and(|aifsn| aifsn != u32::from(usual.aifsn))
            || given.txop_limit.is_some_and(|limit| limit != usual.txop_limit);
        for key in [Key::CwMin, Key::CwMax] {
            let Some(value) = self.edca_value(category, key) else { continue };
            let fallback =
                self.mac_value(key).filter(|_| key.covers(category)).unwrap_or(key.value_in(&usual));
            is_any_set |= value != fallback;
            if members().next().is_some() {
                let takers = members().filter(|sender| !self.has_own(sender, key)).collect();
                let setting = Setting { key, is_set: value != fallback, fallback, takers };
                self.judge_setting(&["mac", "edca", category.name(), key.name()], setting, |_| {
                    no_effect("every node that sends in this category sets its own")
                });
            }
        }
        if is_any_set {
            let needs_qos = self.point.rules.phy.standard.has_mcs()
                || self.point.config.mac.qos == Some(true)
                || all.iter().any(|sender| sender.category != Category::BestEffort);
            let idle = members().next().is_none().then(|| match needs_qos {
                true => no_effect("no flow has this `category`"),
                false => "no flow has this `category`, so this does no more than turn QoS on".to_owned(),
            });
            self.judge(&["mac", "edca", category.name()], idle);
        }
    }

    /// `untaken` says why no sender takes it, should that be so.
    fn judge_setting(&mut self, path: &[&str], setting: Setting, untaken: impl FnOnce(&Self) -> String) {
        let Setting { key, is_set, fallback, takers } = setting;
        let is_replaced = |sender: &&Sender| {
            let (direction, category, lowest) =
                (sender.direction(), sender.category, self.senders.lowest_category());
            let is_shared = takers.len() == self.senders.in_category[category as usize];
            key.is_window()
                && self.policy.replaces_window(GivenWindow { direction, category, lowest, is_shared })
        };
        if takers.is_empty() {
            is_set.then(|| self.judge(path, Some(untaken(self))));
        } else if takers.iter().any(is_replaced) {
            let text = match self.compares_settings {
                true => "overrides this window, unless it finds no better settings",
                false => {
                    "overrides this window, and takes from it at most a scale or the number of doublings"
                }
            };
            is_set.then(|| self.warn(path, format!("policy `{}` {text}", self.policy_name())));
        } else {
            let of_all = |reason: &dyn Fn(&Sender) -> Option<String>| {
                takers.iter().all(|sender| reason(sender).is_some()).then(|| reason(takers[0])).flatten()
            };
            // A node that restates the usual bound beside its own `cw_min` misleads nobody.
            let is_restated = key == Key::CwMax && key.value_in(&takers[0].setup) == fallback;
            self.judge_limit(
                path,
                is_set && !is_restated,
                |this| of_all(&|sender| this.why_unreached(key, sender, fallback)),
                |this| of_all(&|sender| this.why_unreached(key, sender, key.value_in(&sender.setup))),
            );
        }
    }

    /// Why a sender does the same with its own value of a key as with another.
    fn why_unreached(&self, key: Key, sender: &Sender, other: u32) -> Option<String> {
        let (setup, rules, can_fail) = (sender.setup, &self.point.rules, self.senders.can_fail(sender));
        let never_fails = || no_effect("no attempt can fail: nobody else sends, and there are no `errors`");
        match key {
            Key::CwMin => None,
            // A policy keeps the ratio of the two bounds.
            Key::CwMax if self.policy.sets_windows() => None,
            Key::CwMax => {
                let failures = if can_fail { setup.max_attempts - u32::from(!rules.qos) } else { 0 };
                let reached = ContentionWindow::new(setup.window.cw_min(), u32::MAX).after(failures);
                (reached <= other.min(setup.window.cw_max())).then(|| match can_fail {
                    true => {
                        no_effect(format!("the window doubles only up to {reached} within `max_attempts`"))
                    }
                    false => never_fails(),
                })
            }
            Key::MaxAttempts if !can_fail => Some(never_fails()),
            Key::MaxAttempts => {
                let is_fixed = setup.window.cw_min() == setup.window.cw_max() && !self.policy.sets_windows();
                (rules.has_agreement() && is_fixed && sender.receivers == 1)
                    .then(|| no_effect("under Block Ack it only resets the window, which never doubles here"))
            }
            Key::Queue => (sender.flows().all(|flow| flow.offered() == Offered::Saturated))
                .then(|| "this has no effect on a saturated source, which holds one packet".to_owned()),
        }
    }
}

fn of_another_category(key: Key, used: Category) -> String {
    no_effect(format!(
        "it is for best effort, which is not sent here: set `mac.edca.{}.{}`",
        used.name(),
        key.name()
    ))
}
