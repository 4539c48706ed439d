//! Proportional fairness without a model: a search on the throughputs that are observed.
//!
//! The objective has several hilltops. So it climbs twice, from large fixed windows and from the configured ones,
//! then tries both results and the configured windows against each other, and keeps the best.

mod climb;
mod objective;
mod trial;
mod weights;

use std::collections::HashMap;

use airfair_core::{Category, Duration, PluginError, Purpose, Random, StationId, Streams};
use airfair_mac::ContenderId;

use super::window::LogWindow;
use super::{Weight, Windows};
use crate::Network;
use crate::description::Conditions;
use climb::Climb;
use objective::{Objective, Sample};
use trial::Trial;
use weights::SchedulerWeights;

/// The first climb starts from this many backoff values. From small windows it can end with a flow starved.
const LARGE_WINDOW: f64 = 256.0;
/// Each climb's part of the search. The trial has the rest.
const CLIMB_PART: f64 = 0.42;
/// The configured windows, and the results of the two climbs.
const CANDIDATES: usize = 3;
/// The search takes the whole warm-up, but at least this long.
const SHORTEST_SEARCH: Duration = Duration::from_millis(60_000);

/// A contender, as far as the search goes.
#[derive(Debug, Clone)]
struct Member {
    id: ContenderId,
    category: Category,
    configured: LogWindow,
    /// Its flows' positions in a sample.
    flows: Vec<usize>,
}

#[derive(Debug, Clone)]
enum Stage {
    Climbing(Climb),
    Trying(Trial),
    Done,
}

#[derive(Debug, Clone)]
pub(super) struct Search {
    members: Vec<Member>,
    objective: Objective,
    scheduler_weights: SchedulerWeights,
    windows: Windows,
    /// In the whole search.
    intervals: f64,
    candidates: Vec<Vec<LogWindow>>,
    stage: Stage,
    /// Which flows were active as it began.
    active: Vec<bool>,
    random: Random,
}

impl Search {
    pub const USUAL_INTERVAL: Duration = Duration::from_millis(125);

    /// With under 100 s it often ends over 5% short of the best, and with few intervals its trial does not fit.
    pub fn least_warmup(interval: Duration) -> Duration {
        let intervals = (Trial::round(CANDIDATES) as f64 / (1.0 - 2.0 * CLIMB_PART)).round();
        Duration::from_secs((intervals * interval.as_secs()).max(100.0))
    }

    pub fn new(
        network: &mut Network,
        weight: Weight,
        windows: Windows,
        interval: Duration,
    ) -> Result<Self, PluginError> {
        let weights = super::weights_of(network, &Conditions::all_stated(network), weight);
        let mut members = HashMap::<_, Vec<usize>>::new();
        for (position, flow) in network.world.flows().iter().enumerate() {
            members.entry(network.world.sender_of(flow)).or_default().push(position);
        }
        let member = |id| {
            let configured = LogWindow::of(network.world.contender_window(id).configured());
            Member {
                id,
                category: network.world.contender(id).category,
                configured,
                flows: members.remove(&id).unwrap_or_default(),
            }
        };
        let members: Vec<Member> = network.world.contender_ids().map(member).collect();
        let mut scheduler_weights = SchedulerWeights::new(network, &weights);
        scheduler_weights.update(network, &[])?;

        let warmup = network.world.measured().start - network.now();
        if warmup < Self::least_warmup(interval) {
            network.note(format!("The warm-up is too short for the policy's search, so the results include some of it: allow {} or more.", Self::least_warmup(interval)));
        }
        let mut search = Self {
            members,
            objective: Objective::new(weights),
            scheduler_weights,
            windows,
            intervals: warmup.max(SHORTEST_SEARCH).as_secs() / interval.as_secs(),
            candidates: Vec::new(),
            stage: Stage::Done,
            active: active_flows(network),
            random: network.world().resource::<Streams>().stream(StationId(0), Purpose("search")),
        };
        search.begin();
        search.apply(network);
        Ok(search)
    }

    fn configured(&self) -> Vec<LogWindow> {
        self.members.iter().map(|member| member.configured).collect()
    }

    fn climb_from(&mut self, start: Vec<LogWindow>) {
        self.stage =
            Stage::Climbing(Climb::new(start, (CLIMB_PART * self.intervals / 2.0) as u32, &mut self.random));
    }

    fn begin(&mut self) {
        let lowest = self.members.iter().map(|member| member.category).min();
        let start = |member: &Member| {
            if Some(member.category) == lowest { LogWindow::fixed(LARGE_WINDOW) } else { member.configured }
        };
        self.candidates = vec![self.configured()];
        self.climb_from(self.members.iter().map(start).collect());
    }

    /// Takes in an interval, and sets the windows for the next.
    pub fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let flows: Vec<_> = network.ids().flat_map(|station| network.flows(station)).collect();
        self.scheduler_weights.update(network, &flows)?;
        let sample: Vec<Sample> = flows.iter().map(Sample::of).collect();
        match &mut self.stage {
            _ if self.active != active_flows(network) => {
                self.active = active_flows(network);
                self.begin();
            }
            Stage::Climbing(climb) => {
                if let Some(found) =
                    climb.take_in(sample, (&mut self.objective, &self.members), &mut self.random)
                {
                    self.candidates.push(found);
                    match self.candidates.len() {
                        CANDIDATES => self.stage = Stage::Trying(Trial::new(CANDIDATES)),
                        _ => self.climb_from(self.configured()),
                    }
                }
            }
            Stage::Trying(trial) => {
                if let Some(best) =
                    trial.take_in(sample, &self.objective, (1.0 - 2.0 * CLIMB_PART) * self.intervals)
                {
                    network.record("search_changed_windows", f64::from(best > 0));
                    self.candidates.swap(0, best);
                    self.stage = Stage::Done;
                }
            }
            Stage::Done => return Ok(()),
        }
        self.apply(network);
        Ok(())
    }

    fn apply(&self, network: &mut Network) {
        let settings = match &self.stage {
            Stage::Climbing(climb) => &climb.probe(),
            Stage::Trying(trial) => &self.candidates[trial.candidate()],
            Stage::Done => &self.candidates[0],
        };
        for (member, setting) in self.members.iter().zip(settings) {
            self.windows.set(network, member.id, setting.values(), setting.growth());
        }
    }
}

fn active_flows(network: &Network) -> Vec<bool> {
    network.world.flows().iter().map(|flow| flow.source.active().contains(&network.now())).collect()
}
