//! What policies change.

use airfair_core::{Category, ContentionWindow, Duration, Metrics, StationId};
use bevy_ecs::prelude::*;

use crate::dcf::Queueing;
use crate::entities::*;
use crate::plugins::{edca, rate_control, schedulers, traces};

impl SimWorld {
    /// Changes a contender's window, from its next backoff on.
    pub fn set_contender_window(&mut self, id: ContenderId, window: ContentionWindow) {
        match self.contender(id).window {
            Window::Own(_) => self.get_mut::<Contender>(id).window = Window::Own(window),
            Window::OfStation(entity) => {
                self.store.world.get_mut::<ContentionWindow>(entity).expect(Window::LOST).set_if_neq(window);
            }
        }
        traces::note_window(self, id);
    }

    /// Refuses an AIFSN and a TXOP limit that a contender cannot have.
    pub fn check_edca(&self, id: ContenderId, aifsn: u32, txop_limit: Duration) -> Result<(), String> {
        let contender = self.contender(id);
        if !self.rules().qos && (aifsn, txop_limit) != (contender.aifsn.into(), contender.txop_limit) {
            return Err("an AIFSN and a TXOP limit need EDCA: add `qos: true` under `mac`".to_owned());
        } else if !Contender::AIFSN.contains(&aifsn) || txop_limit > Contender::LONGEST_TXOP {
            let (least, most, longest) =
                (Contender::AIFSN.start(), Contender::AIFSN.end(), Contender::LONGEST_TXOP);
            return Err(format!(
                "an AIFSN is {least} to {most} and a TXOP limit at most {longest}, and not {aifsn} and {txop_limit}"
            ));
        }
        Ok(())
    }

    /// Changes a contender's AIFSN and TXOP limit, from its next backoff and its next access on.
    pub fn set_edca(&mut self, id: ContenderId, aifsn: u32, txop_limit: Duration) -> Result<(), String> {
        self.check_edca(id, aifsn, txop_limit)?;
        let contender = self.get_mut::<Contender>(id);
        (contender.aifsn, contender.txop_limit) = (aifsn as u8, txop_limit);
        if txop_limit > Duration::ZERO {
            edca::allow_txops(self);
        }
        Ok(())
    }

    /// Gives an access point's contender another scheduler, which takes over the packets that are queued.
    pub fn set_scheduler(&mut self, id: ContenderId, scheduler: Box<dyn Scheduler>) {
        schedulers::adopt(self, self.contender(id).queue, scheduler);
    }

    /// Refuses a weight that a scheduler cannot work with.
    pub fn check_scheduler_weight(weight: f64) -> Result<(), String> {
        match (1e-12..=1e12).contains(&weight) {
            true => Ok(()),
            false => Err(format!("a scheduler's weight is a number from 1e-12 to 1e12, and not {weight}")),
        }
    }

    /// Sets the weight that a station has for its access point's scheduler, if it receives in that category.
    /// Gives whether that is a change.
    pub fn set_scheduler_weight(
        &mut self,
        station: StationId,
        category: Category,
        weight: f64,
    ) -> Result<bool, String> {
        Self::check_scheduler_weight(weight)?;
        let Some(lane) = schedulers::lane_to(self, station, category) else { return Ok(false) };
        let is_change = self.get::<Lane>(lane).weight != weight;
        self.run((), |turn: &mut Turn, mut queues: Queueing| {
            queues.catch_up(turn, queues.lanes[lane].queue);
            queues.lanes[lane].weight = weight;
        });
        Ok(is_change)
    }

    /// Takes over what the links have learnt in an `earlier` run of the same network, which may have taken them
    /// seconds. A short run then needs no long warm-up.
    pub fn inherit_links(&mut self, earlier: &mut Self) {
        rate_control::inherit(self, earlier);
        if let Some(changes) = self.store.get_mut::<Changes>(ChannelId(0)) {
            changes.rates.add_all();
        }
    }

    /// The numbers that plugins add to the results.
    pub fn metrics(&mut self) -> Mut<'_, Metrics> {
        self.store.world.get_resource_or_init()
    }
}
