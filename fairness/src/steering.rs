//! Setting windows, EDCA parameters and scheduler weights.
//!
//! Whoever steers a network does so through these methods. So it is here that the user is warned of a setting that
//! reaches no sender, or that the policy takes out of the hands of the program which advances the run.

use airfair_core::{Category, Duration, PluginError, StationId};
use airfair_mac::{Author, ContenderId, Setting, SimWorld};

use crate::Network;

impl Network<'_> {
    /// Sets a station's `cw_min`, with EDCA that of best effort. Its `cw_max` moves along, so that it keeps its number of doublings.
    ///
    /// The user is warned if the station sends nothing in best effort. [`Self::set_contender_window`] reaches every sender.
    pub fn set_cw_min(&mut self, station: StationId, cw_min: u32) {
        self.set_station_window(station, cw_min, None);
    }

    /// Sets both bounds of that window.
    pub fn set_window(&mut self, station: StationId, cw_min: u32, cw_max: u32) {
        self.set_station_window(station, cw_min, Some(cw_max));
    }

    fn set_station_window(&mut self, station: StationId, cw_min: u32, cw_max: Option<u32>) {
        let contender = self.world.best_effort_of(station);
        if !self.world.has_flows(contender) {
            let author = self.author();
            self.world.warn("idle window", |world| of_an_idle_window(world, station, author));
        }
        self.set_contender_window(contender, cw_min, cw_max);
    }

    /// Sets a contender's window. Without a `cw_max` it keeps its number of doublings.
    pub fn set_contender_window(&mut self, contender: ContenderId, cw_min: u32, cw_max: Option<u32>) {
        let before = self.world.contender_window(contender);
        let mut window = before;
        match cw_max {
            Some(cw_max) => window.set(cw_min, cw_max),
            None => window.set_cw_min(cw_min),
        }
        self.sign(contender, Setting::Window, window != before);
        self.world.set_contender_window(contender, window);
    }

    /// Sets a contender's AIFSN, which is 1 to 15. This needs EDCA.
    pub fn set_aifsn(&mut self, contender: ContenderId, aifsn: u32) -> Result<(), PluginError> {
        let before = self.world.contender(contender);
        let is_change = aifsn != u32::from(before.aifsn);
        self.world.set_edca(contender, aifsn, before.txop_limit)?;
        self.sign(contender, Setting::Aifsn, is_change);
        Ok(())
    }

    /// Sets a contender's TXOP limit, which is at most a second. This needs EDCA.
    pub fn set_txop_limit(&mut self, contender: ContenderId, limit: Duration) -> Result<(), PluginError> {
        let before = self.world.contender(contender);
        let is_change = limit != before.txop_limit;
        self.world.set_edca(contender, before.aifsn.into(), limit)?;
        self.sign(contender, Setting::TxopLimit, is_change);
        Ok(())
    }

    /// Sets the weight that a station has for its access point's scheduler in one category. It must be positive.
    ///
    /// The user is warned unless that scheduler weighs the station against another.
    pub fn set_scheduler_weight(
        &mut self,
        station: StationId,
        category: Category,
        weight: f64,
    ) -> Result<(), PluginError> {
        self.offer_scheduler_weight(station, category, weight)?;
        if let Err(reason) = self.weigher_of(station, category) {
            self.world.warn(reason, |_| format!("scheduler weights have no effect {reason}"));
        }
        Ok(())
    }

    /// The same with no such warning, for a policy that gives weights in case they are of use.
    pub(crate) fn offer_scheduler_weight(
        &mut self,
        station: StationId,
        category: Category,
        weight: f64,
    ) -> Result<(), PluginError> {
        let is_change = self.world.set_scheduler_weight(station, category, weight)?;
        if let Ok(contender) = self.weigher_of(station, category) {
            self.sign(contender, Setting::Weights, is_change);
        }
        Ok(())
    }

    /// The contender whose scheduler makes use of a station's weight, or why there is none.
    fn weigher_of(&self, station: StationId, category: Category) -> Result<ContenderId, &'static str> {
        let contender = self.world.sender_to(station, category).ok_or(
            "for a station that receives nothing in their category: set them only for flows that go down",
        )?;
        if self.world.routes_of(contender).len() == 1 {
            Err(
                "where an access point sends to only one station in a category: leave them out there, and set its window",
            )
        } else if !self.world.weighs_receivers(contender) {
            Err(
                "under a scheduler that ignores them, as `fifo` and `round-robin` do: give the access point `scheduler: airtime`",
            )
        } else {
            Ok(contender)
        }
    }

    /// Keeps who has chosen a setting. A policy that restates a value leaves it to its author.
    #[inline]
    fn sign(&mut self, contender: ContenderId, setting: Setting, is_change: bool) {
        let (earlier, author) = (self.world.author_of(contender, setting), self.author());
        if earlier == author || !(is_change || author == Author::Owner) {
            return;
        }
        self.world.set_author(contender, setting, author);
        if earlier == Author::Owner && self.world.has_flows(contender) {
            let what = match setting {
                Setting::Window => "windows",
                Setting::Aifsn => "AIFSNs",
                Setting::TxopLimit => "TXOP limits",
                Setting::Weights => "scheduler weights",
            };
            self.world.warn(what, |_| {
                format!(
                    "the experiment's policy overrides {what} that were set from outside, between steps: \
                     set `policy` to `dcf` to steer alone"
                )
            });
        }
    }

    /// Warns the user, once in a run for each topic.
    #[doc(hidden)]
    pub fn warn(&mut self, topic: &'static str, text: impl FnOnce() -> String) {
        self.world.warn(topic, |_| text());
    }
}

fn of_an_idle_window(world: &SimWorld, station: StationId, author: Author) -> String {
    let remedy = match author {
        Author::Owner => "use `set_contenders`, or `steer=\"contenders\"` in an environment",
        _ => "define `settings(contenders)` in place of `cw_min(stations)`",
    };
    format!(
        "a station's window has no effect if the station sends nothing in best effort, as is so for `{}`. To steer \
         access points and every category, {remedy}, or call `set_contender_window` in Rust",
        world.identity(station).name
    )
}
