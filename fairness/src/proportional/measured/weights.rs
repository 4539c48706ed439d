//! The scheduler's weights that give an access point's flows time by their own weights.
//!
//! A scheduler charges a station for its airtime both ways. With fixed weights, a station that sends more than its
//! share would get nothing back, and the search would find no slope to climb. So a weight covers what the station sends.

use std::collections::BTreeMap;

use airfair_core::{Category, Direction, PluginError, StationId};

use crate::{FlowState, Network};

/// The part of the running means that each interval replaces.
const FORGETTING: f64 = 0.2;

/// A station's flows of one category.
#[derive(Debug, Clone, Copy, Default)]
struct Account {
    /// Of those that go down.
    weight: f64,
    /// The running means of the seconds on the air in an interval.
    sent: f64,
    received: f64,
}

/// By access point and category, and then by station.
#[derive(Debug, Clone, Default)]
pub(super) struct SchedulerWeights(BTreeMap<(usize, Category), BTreeMap<StationId, Account>>);

impl SchedulerWeights {
    /// `weights` are those of all flows, in the order of their stations.
    pub fn new(network: &Network, weights: &[f64]) -> Self {
        let mut schedulers = Self::default();
        let flows = network.world.flows().iter();
        for (flow, weight) in flows.zip(weights).filter(|(flow, _)| flow.direction == Direction::Down) {
            let accounts = schedulers.0.entry((network.world.access_point_of(flow.station), flow.category));
            accounts.or_default().entry(flow.station).or_default().weight += weight;
        }
        schedulers
    }

    /// Takes in an interval, and sets the weights for the next.
    pub fn update(&mut self, network: &mut Network, flows: &[FlowState]) -> Result<(), PluginError> {
        for account in self.0.values_mut().flat_map(BTreeMap::values_mut) {
            (account.sent, account.received) =
                ((1.0 - FORGETTING) * account.sent, (1.0 - FORGETTING) * account.received);
        }
        for flow in flows {
            let accounts = self.0.get_mut(&(network.world.access_point_of(flow.station), flow.category));
            if let Some(account) = accounts.and_then(|accounts| accounts.get_mut(&flow.station)) {
                let mean =
                    if flow.direction == Direction::Up { &mut account.sent } else { &mut account.received };
                *mean += FORGETTING * flow.recent.airtime.as_secs();
            }
        }
        for (&(_, category), accounts) in &self.0 {
            let sum = |of: &dyn Fn(&Account) -> f64| accounts.values().map(of).sum::<f64>().max(1e-12);
            let level = sum(&|it| it.received) / sum(&|it| it.weight);
            let due = |account: &Account| account.sent + level * account.weight;
            let mean = sum(&due) / accounts.len() as f64;
            accounts.iter().try_for_each(|(&station, account)| {
                network.offer_scheduler_weight(station, category, (due(account) / mean).max(1e-6))
            })?;
        }
        Ok(())
    }
}
