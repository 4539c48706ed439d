//! The keys that shape exchanges. One has no effect if every exchange would be the same without it.

use airfair_core::{Category, Direction, Duration};
use airfair_mac::{AfterCollision, AfterError, Aggregation, Burst, Rules};
use airfair_phy::{Phy, Preamble, Rate};

use super::senders::{Entry, Sender};
use super::{Warnings, no_effect};
use crate::config::Access;
use crate::point::FlowPlan;

/// One kind of access to the channel.
#[derive(Clone, Copy)]
struct Load<'a> {
    sender: &'a Sender<'a>,
    /// The position of the entry under `stations` at its other end, or at this one.
    group: usize,
    rate: Rate,
    payload_bytes: u32,
}

impl Load<'_> {
    /// With one packet, and with any number.
    fn bursts(&self, rules: &Rules) -> [Burst; 2] {
        let (rate, bytes, limit) = (self.rate, self.payload_bytes, self.sender.setup.txop_limit);
        [rules.shortest_burst(rate, bytes, limit), rules.longest_burst(rate, bytes, limit)]
    }
}

impl<'a> Warnings<'a> {
    /// Every rate of every link, with a few sizes from its smallest packet to its largest.
    fn loads(&self) -> impl Iterator<Item = Load<'a>> + use<'a> {
        let links =
            self.senders.all.iter().flat_map(|sender| sender.groups.iter().map(move |group| (sender, group)));
        links.flat_map(|(sender, &(group, stations))| {
            let bounds = || sender.flows_of(stations).flat_map(FlowPlan::payload_bounds);
            let (least, most) = (bounds().min().unwrap_or(1), bounds().max().unwrap_or(1));
            let rates = stations.rates();
            let steps = (most - least).min(3);
            (0..=steps).map(move |step| least + (most - least) * step / steps.max(1)).flat_map(
                move |payload_bytes| {
                    rates.iter().map(move |&rate| Load { sender, group, rate, payload_bytes })
                },
            )
        })
    }

    fn is_same_under(&self, other: Rules) -> bool {
        let rules = &self.point.rules;
        rules.has_agreement() == other.has_agreement()
            && self.loads().all(|load| load.bursts(rules) == load.bursts(&other))
    }

    pub(super) fn about_frames(&mut self) {
        self.about_phy();
        self.about_rts();
        self.about_aggregation();
        Category::ALL.into_iter().for_each(|category| self.about_txop(category));
        self.about_failures();
    }

    fn about_phy(&mut self) {
        let (rules, phy) = (self.point.rules, self.point.rules.phy);
        if phy.preamble == Preamble::Short {
            let is_same = self.is_same_under(Rules { phy: Phy { preamble: Preamble::Long, ..phy }, ..rules });
            let text = "this has no effect on OFDM frames or at 1 Mbps, and no others are sent";
            self.judge(&["phy", "preamble"], is_same.then(|| text.to_owned()));
        }
        if phy.propagation_delay + Phy::SENSING >= phy.slot {
            self.warn(
                &["phy", if phy.propagation_delay == Duration::ZERO { "slot" } else { "propagation_delay" }],
                "a frame is not sensed within its slot, so neighbouring slots collide, which the model leaves out",
            );
        }
    }

    fn about_rts(&mut self) {
        let (config, rules) = (&self.point.config, self.point.rules);
        let first_frames =
            |this: &Self| this.loads().flat_map(move |it| it.bursts(&rules)).map(|it| it.first.ppdu);
        let sends_rts =
            |this: &Self| rules.rts_threshold.is_some() && first_frames(this).any(|it| it.uses_rts);
        if config.phy.rts_rate.0.is_some() {
            let idle = (!sends_rts(self)).then(|| "this has no effect without RTS/CTS".to_owned());
            self.judge(&["phy", "rts_rate"], idle);
        }
        if config.mac.rts_threshold.is_some() {
            let why_none = |this: &Self| match config.mac.access {
                Some(Access::Basic) => Some("this has no effect with `access: basic`".to_owned()),
                _ if sends_rts(this) => None,
                _ => first_frames(this).map(|ppdu| ppdu.bytes).max().map(|longest| {
                    format!(
                        "no RTS is ever sent, whatever the `access`, since the longest frame has {longest} B"
                    )
                }),
            };
            self.judge_limit(&["mac", "rts_threshold"], true, why_none, |this| {
                let text = "every frame is longer than all of these values, and so has an RTS";
                first_frames(this).all(|ppdu| ppdu.uses_rts).then(|| text.to_owned())
            });
        }
    }

    fn about_aggregation(&mut self) {
        let (rules, standard) = (self.point.rules, self.point.rules.phy.standard);
        let (given, usual, largest) =
            (rules.aggregation, Aggregation::usual(standard), Aggregation::largest(standard));
        let is_same = |this: &Self, aggregation| this.is_same_under(Rules { aggregation, ..rules });
        let fits_two = |this: &Self, aggregation| {
            this.loads().any(|load| load.bursts(&Rules { aggregation, ..rules })[1].first.ppdu.mpdus > 1)
        };
        let ends_sooner =
            || no_effect("aggregates end sooner: at another of their limits, or at their longest duration");

        let ampdu =
            |this: &Self, max_ampdu| is_same(this, Aggregation { max_ampdu, ..given }).then(ends_sooner);
        let (path, is_set) = (["mac", "aggregation", "max_ampdu"], given.max_ampdu != usual.max_ampdu);
        self.judge_limit(
            &path,
            is_set,
            |this| ampdu(this, usual.max_ampdu),
            |this| ampdu(this, largest.max_ampdu),
        );
        if is_set && given.max_ampdu > 0 && given.max_amsdu == 0 && !fits_two(self, given) {
            self.judge(&["mac", "aggregation"], Some("no two packets fit into one transmission".to_owned()));
        } else if given != usual {
            self.judge(&["mac", "aggregation"], None);
        }

        if given.max_amsdu != usual.max_amsdu {
            let is_idle = is_same(self, Aggregation { max_amsdu: 0, ..given });
            let idle = is_idle
                .then(|| no_effect("no two packets fit into one frame: each takes its payload and 14 B"));
            self.judge(&["mac", "aggregation", "max_amsdu"], idle);
        }

        // A frame that is lost again and again holds the window back, however short the aggregates are.
        let window = |this: &Self, window| {
            let other = Aggregation { window, ..given };
            let has_gaps = || this.loads().any(|load| this.senders.is_lossy(&this.point.groups[load.group]));
            let is_idle =
                is_same(this, other) && !((fits_two(this, given) || fits_two(this, other)) && has_gaps());
            is_idle.then(ends_sooner)
        };
        // Beyond the usual window the BlockAck is longer.
        let widest = if given.window <= usual.window { usual.window } else { largest.window };
        let (path, is_set) = (["mac", "aggregation", "window"], given.window != usual.window);
        self.judge_limit(&path, is_set, |this| window(this, usual.window), |this| window(this, widest));
    }

    fn about_txop(&mut self, category: Category) {
        let (rules, limit) = (self.point.rules, self.point.contenders[category as usize].txop_limit);
        let loads = |this: &Self| this.loads().filter(move |load| load.sender.category == category);
        let usual = self.usual(category).txop_limit;
        let path = ["mac", "edca", category.name(), "txop_limit"];
        if (limit == usual && !self.is_swept(&path)) || loads(self).next().is_none() {
            return;
        }
        let acts_as = |this: &Self, other: Duration| {
            let is_outlasted = |load: Load| {
                let [alone, longest] = load.bursts(&rules);
                limit.max(other) <= alone.first.data_end
                    && longest == rules.longest_burst(load.rate, load.payload_bytes, other)
            };
            loads(this)
                .all(is_outlasted)
                .then(|| no_effect("one frame takes longer already, and is always allowed"))
        };
        self.judge_limit(
            &path,
            limit != usual,
            |this| acts_as(this, usual),
            |this| acts_as(this, Duration::from_nanos(1)),
        );
    }

    /// The keys for what follows a failure.
    fn about_failures(&mut self) {
        let (mac, senders) = (&self.point.config.mac, self.senders);
        if mac.ack_timeout.0.is_some() {
            let is_idle = !senders.all.iter().any(|sender| senders.can_fail(sender));
            self.judge(&["mac", "ack_timeout"], is_idle.then(|| no_effect("no attempt can fail")));
        }
        if let Some(lifetime) = mac.lifetime {
            let idle = (lifetime >= self.end())
                .then(|| format!("no packet gets this old: the run ends at {}", self.end()));
            self.judge(&["mac", "lifetime"], idle);
        }
        let in_space = self
            .layout
            .map(|_| "this has no effect in space, where each node decodes what it can".to_owned());
        if mac.after_collision != AfterCollision::default() {
            self.judge(
                &["mac", "after_collision"],
                in_space.clone().or_else(|| self.why_collisions_go_unheard()),
            );
        }
        if mac.after_error != AfterError::default() {
            self.judge(&["mac", "after_error"], in_space.or_else(|| self.why_errors_go_unheard()));
        }
    }

    fn why_collisions_go_unheard(&self) -> Option<String> {
        let mut ends =
            self.loads().flat_map(|load| load.bursts(&self.point.rules)).map(|it| it.first.first_frame_end);
        let first = ends.next();
        // A BlockAckReq is shorter than data, and a policy may plan with a model that has bystanders.
        let is_plain = !self.point.rules.aggregation.is_on() && !self.policy.sets_windows();
        match self.senders.nodes {
            ..=1 => Some(self.no_effect_but_on_policy("only one node sends")),
            2 if is_plain && ends.all(|end| Some(end) == first) => {
                Some(no_effect("only two nodes send, whose frames are equally long"))
            }
            _ => None,
        }
    }

    fn why_errors_go_unheard(&self) -> Option<String> {
        let (rules, senders) = (self.point.rules, self.senders);
        let mut lossy =
            self.loads().filter(|load| senders.is_lossy(&self.point.groups[load.group])).peekable();
        if lossy.peek().is_none() {
            return Some(no_effect("no station has `errors`"));
        }
        let sends_down = senders.all.last().is_some_and(|sender| sender.direction() == Direction::Down);
        let has_bystander = |load: &Load| {
            let sends_up = !senders.of_entry(Entry::Stations(load.group)).is_empty();
            senders.nodes > u64::from(sends_down) + u64::from(sends_up)
        };
        let usual = Rules { after_error: AfterError::default(), ..rules };
        let differs = |load: Load| {
            let first_frames = load.bursts(&rules).map(|burst| burst.first);
            first_frames
                .iter()
                .any(|first| rules.bystanders_after_error(first) != usual.bystanders_after_error(first))
        };
        let mut heard = lossy.filter(has_bystander).peekable();
        match heard.peek() {
            None => {
                Some(self.no_effect_but_on_policy(
                    "no other node sends than the two ends of the link with `errors`",
                ))
            }
            Some(_) => {
                (!heard.any(differs)).then(|| no_effect("the NAV from the RTS lasts as long as an EIFS"))
            }
        }
    }
}
