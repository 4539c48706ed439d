//! Settings that are valid, but do not have the effect that they seem to have.
//!
//! Each point gives a verdict on the keys that it sets, and the [`Ledger`] sums those up over a sweep.
//! A verdict rests on the network's structure. A limit that a run merely does not reach gets none.

mod access_points;
mod contention;
mod flows;
mod frames;
mod ledger;
mod links;
mod policy;
mod senders;
mod space;

use airfair_core::Duration;
use airfair_fairness::Policy;
use airfair_phy::space::Layout;

use crate::Point;
use crate::path::Path;
pub(crate) use ledger::{Ledger, Verdict};
use senders::Senders;

struct Warnings<'a> {
    point: &'a Point,
    layout: Option<&'a Layout>,
    policy: Box<dyn Policy>,
    /// Whether the policy keeps the experiment's settings unless its own do better.
    compares_settings: bool,
    senders: &'a Senders<'a>,
    all: Vec<(Path, Verdict)>,
}

impl Point {
    /// Its verdicts, each with the place of its setting.
    pub(crate) fn verdicts(&self, layout: Option<&Layout>) -> Vec<(Path, Verdict)> {
        let senders = &Senders::of(self, layout);
        let policy = self.policy.make();
        let compares_settings = policy.compares_settings(senders.is_plain);
        let mut warnings =
            Warnings { point: self, layout, policy, compares_settings, senders, all: Vec::new() };
        warnings.about_contention();
        warnings.about_frames();
        warnings.about_policy();
        warnings.about_flows();
        warnings.about_links();
        warnings.about_access_points();
        warnings.about_space();
        warnings.all
    }
}

/// The words for a setting that has no effect, for a reason.
fn no_effect(reason: impl std::fmt::Display) -> String {
    format!("this has no effect, since {reason}")
}

impl Warnings<'_> {
    fn give(&mut self, path: &[&str], verdict: Verdict) {
        self.all.push((path.iter().map(|step| step.to_string()).collect(), verdict));
    }

    /// Warns, whatever the other points are like.
    fn warn(&mut self, path: &[&str], text: impl Into<String>) {
        self.give(path, Verdict::Harmful(text.into()));
    }

    /// Judges a key that is set: it has an effect, unless `idle` says why not.
    fn judge(&mut self, path: &[&str], idle: Option<String>) {
        self.give(path, idle.map_or(Verdict::Used, Verdict::Idle));
    }

    /// Judges a limit, which beyond some value is never reached. `slack` says so, if that is the case here.
    ///
    /// Such a value still has an effect if the default is reached. But a sweep over nothing else has none.
    fn judge_limit(
        &mut self,
        path: &[&str],
        is_set: bool,
        acts_as_default: impl FnOnce(&Self) -> Option<String>,
        slack: impl FnOnce(&Self) -> Option<String>,
    ) {
        let is_swept = self.is_swept(path);
        if let Some(text) = is_set.then(|| acts_as_default(self)).flatten() {
            self.give(path, Verdict::Idle(text));
        } else if let Some(text) = is_swept.then(|| slack(self)).flatten() {
            is_set.then(|| self.give(path, Verdict::Flat(text)));
        } else if is_set || is_swept {
            self.give(path, Verdict::Used);
        }
    }

    /// The words for a setting that changes no frame, but may change what a policy expects.
    fn no_effect_but_on_policy(&self, reason: &str) -> String {
        match self.policy.sets_windows() {
            true => format!("{reason}, so this changes nothing but what the policy plans with"),
            false => no_effect(reason),
        }
    }

    fn is_swept(&self, path: &[&str]) -> bool {
        self.point
            .swept_paths
            .binary_search_by(|swept| swept.iter().map(String::as_str).cmp(path.iter().copied()))
            .is_ok()
    }

    fn policy_name(&self) -> &str {
        self.point.policy.written()["type"].as_str().unwrap_or_default()
    }

    fn end(&self) -> Duration {
        self.point.warmup + self.point.duration
    }
}
