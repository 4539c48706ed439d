//! The keys of the policy, the model and the replications.

use airfair_fairness::{Inversion, ModelKind, Outline, beyond_any_model};
use airfair_traffic::Offered;

use super::{Warnings, no_effect};
use crate::Replications;

impl Warnings<'_> {
    pub(super) fn about_policy(&mut self) {
        let least_warmup = self.policy.least_warmup();
        if let Some(least) = least_warmup.filter(|&least| self.point.warmup < least) {
            let text = format!(
                "policy `{}` searches by measuring, for which the warm-up is too short: allow {least} or more",
                self.policy_name()
            );
            self.warn(&["warmup"], text);
        }
        if self.policy.interval().is_some_and(|interval| interval >= self.end()) {
            self.warn(
                &["policy", "interval"],
                format!("the run ends at {}, before the first interval", self.end()),
            );
        }
        for (key, reason) in self.policy.idle_options(&|| self.outline()) {
            self.judge(&["policy", key], reason.map(no_effect));
        }
        self.about_model(least_warmup.is_some());
        if let Replications::Until(target) = self.point.replications {
            let text = "`min` equals `max`, so `precision` and `metric` have no effect on the number of runs";
            self.judge(&["replications"], (target.min == target.max).then(|| text.to_owned()));
        }
    }

    fn outline(&self) -> Outline {
        let groups = || self.point.present_groups().map(|(_, group, _)| group);
        let aggregates = self.point.rules.aggregation.is_on();
        let speeds = groups().flat_map(|group| {
            group
                .flows
                .iter()
                .map(move |flow| (group.rate, aggregates.then(|| (flow.mean_payload(), flow.category))))
        });
        let (speeds, has_fixed_rates): (Vec<_>, _) =
            (speeds.collect(), groups().all(|group| group.rates().len() == 1));
        Outline {
            // A plugin's systems may set rates too.
            has_fixed_rates: has_fixed_rates && !self.point.registry.has_setups(),
            has_one_speed: speeds.windows(2).all(|pair| pair[0] == pair[1]),
            is_plain: self.senders.is_plain,
        }
    }

    fn about_model(&mut self, is_measured: bool) {
        let (model, rules) = (self.point.model, &self.point.rules);
        let uncovered = beyond_any_model(self.layout.is_some(), rules)
            .or(is_measured.then_some("the policy finds its windows by measuring"))
            .map(|reason| no_effect(format!("no model covers this network: {reason}")));
        if model.kind != ModelKind::default() {
            self.judge(&["model"], uncovered.clone());
        }
        if model.invert != Inversion::default() {
            let senders = || self.senders.all.iter();
            let is_saturated =
                senders().flat_map(|it| it.flows()).all(|flow| flow.offered() == Offered::Saturated);
            let idle = if !self.policy.inverts_model() {
                Some(format!(
                    "this has no effect under `{}`, but only under pf, lpf and mlpf",
                    self.policy_name()
                ))
            } else if !self.senders.is_plain {
                Some(no_effect("it holds only for stations with one flow each, upward, under the DCF"))
            } else if is_saturated && model.kind == ModelKind::SmallQueue {
                Some(no_effect("`small-queue` takes saturated stations as backlogged anyway"))
            } else {
                None
            };
            self.judge(&["model", "invert"], uncovered.or(idle));
        }
    }
}
