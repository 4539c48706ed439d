//! What can be set in a network, with what is alike taken together.

use std::collections::{BTreeSet, HashMap};

use airfair_core::{Category, ContentionWindow, Direction, StationId};
use airfair_mac::{ContenderId, SimWorld};

use super::Tally;
use crate::Network;
use crate::proportional::window::LogWindow;

/// Contenders that are alike, and so get one window.
#[derive(Debug, Clone)]
pub(crate) struct Sender {
    pub ids: Vec<ContenderId>,
    pub category: Category,
    pub configured: ContentionWindow,
    /// Their positions among all lanes.
    pub lanes: Vec<usize>,
    /// Whether it may get another scheduler.
    pub is_scheduler_open: bool,
    /// Whether it has several lanes, and the experiment's scheduler goes by their weights.
    pub uses_weights: bool,
    /// In space: the senders that it, or one of its receivers, senses. It is among them.
    pub neighbours: Option<Vec<usize>>,
}

impl Sender {
    pub fn count(&self) -> f64 {
        self.ids.len() as f64
    }

    /// How often its contenders attempt with a window while they have packets, up to a factor.
    pub fn pace(&self, window: LogWindow) -> f64 {
        self.count() / window.values()
    }
}

/// What a sender sends to or from stations that are alike. At an access point these get one weight.
#[derive(Debug, Clone)]
pub(crate) struct Lane {
    pub sender: usize,
    pub stations: Vec<StationId>,
    pub configured_weight: f64,
    /// Their positions among all flows.
    pub flows: Vec<usize>,
    /// At an access point: the flows that these stations send in the same category.
    pub opposite: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Unknowns {
    pub senders: Vec<Sender>,
    pub lanes: Vec<Lane>,
    /// Each flow's weight in the criterion, in the order of their stations.
    pub stated_weights: Vec<f64>,
    /// Those by which time is shared out. See [`Self::raise_least_weights`].
    pub weights: Vec<f64>,
    /// For each flow, the first one that is like it.
    pub twins: Vec<usize>,
}

impl Unknowns {
    /// `kinds` has a number for each station, which is the same for those that are alike.
    pub fn new(network: &Network, kinds: &[usize], weights: Vec<f64>) -> Self {
        let world = &*network.world;
        let (mut first_flows, mut first_of_kind, mut twins) = (Vec::new(), HashMap::new(), Vec::new());
        for station in world.station_ids() {
            first_flows.push(twins.len());
            let first = *first_of_kind.entry(kinds[station.index()]).or_insert(twins.len());
            twins.extend(first..first + world.flows_of(station).len());
        }
        let (mut senders, mut lanes) = (Vec::<Sender>::new(), Vec::<Lane>::new());
        let (mut known_senders, mut known_lanes) = (HashMap::new(), HashMap::new());
        for id in world.contender_ids() {
            let (contender, station) = (world.contender(id), world.station_of(id));
            // A plugin may have given other windows to stations that are alike.
            let (category, window) = (contender.category, world.contender_window(id));
            let key = (
                station.map(|it| kinds[it.index()]),
                world.cell_of(id),
                category,
                window.cw_min(),
                window.cw_max(),
            );
            let sender = *known_senders.entry(key).or_insert_with(|| {
                senders.push(Sender {
                    ids: Vec::new(),
                    category,
                    configured: window,
                    lanes: Vec::new(),
                    is_scheduler_open: world.is_scheduler_open(id),
                    uses_weights: world.weighs_receivers(id),
                    neighbours: None,
                });
                senders.len() - 1
            });
            senders[sender].ids.push(id);
            for route in world.routes_of(id) {
                let position =
                    *known_lanes.entry((sender, kinds[route.station.index()])).or_insert_with(|| {
                        senders[sender].lanes.push(lanes.len());
                        let (stations, flows, opposite) = Default::default();
                        lanes.push(Lane {
                            sender,
                            stations,
                            configured_weight: route.weight,
                            flows,
                            opposite,
                        });
                        lanes.len() - 1
                    });
                let (lane, first) = (&mut lanes[position], first_flows[route.station.index()]);
                lane.stations.push(route.station);
                lane.flows.extend(route.flows.iter().map(|(position, _)| first + position));
                let own = (first..).zip(world.flows_of(route.station)).filter(|_| station.is_none());
                let upward = own.filter(|(_, it)| (it.direction, it.category) == (Direction::Up, category));
                lane.opposite.extend(upward.map(|(position, _)| position));
            }
        }
        find_neighbours(world, &mut senders);
        Self { senders, lanes, stated_weights: weights.clone(), weights, twins }
    }

    /// The positions of a sender's flows among all.
    pub fn flows_of(&self, sender: usize) -> impl Iterator<Item = usize> {
        self.senders[sender].lanes.iter().flat_map(|&lane| &self.lanes[lane].flows).copied()
    }

    /// The categories in use, from the lowest.
    pub fn categories(&self) -> Vec<Category> {
        Category::ALL
            .into_iter()
            .filter(|&it| self.senders.iter().any(|sender| sender.category == it))
            .collect()
    }

    /// For each sender, the sum of a value over the senders of its category with which it shares the medium.
    pub fn around(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = [0.0; Category::ALL.len()];
        self.senders.iter().zip(values).for_each(|(sender, value)| totals[sender.category as usize] += value);
        let around = |sender: &Sender| match &sender.neighbours {
            Some(neighbours) => neighbours.iter().map(|&other| values[other]).sum(),
            None => totals[sender.category as usize],
        };
        self.senders.iter().map(around).collect()
    }

    /// The same for a value of those senders' flows, of which only some count.
    pub fn sum_around(
        &self,
        tallies: &[Tally],
        counts: fn(&Tally) -> bool,
        value: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let of_sender =
            |sender| self.flows_of(sender).filter(|&flow| counts(&tallies[flow])).map(&value).sum();
        self.around(&(0..self.senders.len()).map(of_sender).collect::<Vec<f64>>())
    }
}

fn find_neighbours(world: &SimWorld, senders: &mut [Sender]) {
    let Some(layout) = world.layout() else { return };
    let access_point = |id| world.station_ids().len() + world.cell_of(id);
    let node = |id| world.station_of(id).map_or_else(|| access_point(id), StationId::index);
    let mut at_node = HashMap::new();
    for (position, sender) in senders.iter().enumerate() {
        at_node.extend(sender.ids.iter().map(|&id| ((node(id), sender.category), position)));
    }
    let sensed_by = layout.sensed_by(|_| true);
    for sender in senders {
        let id = sender.ids[0];
        let ends = world.routes_of(id).map(|route| route.station.index()).chain([access_point(id)]);
        let nodes = ends.flat_map(|end| sensed_by[end].iter().map(|&other| other as usize).chain([end]));
        let neighbours: BTreeSet<usize> =
            nodes.filter_map(|other| at_node.get(&(other, sender.category)).copied()).collect();
        sender.neighbours = Some(neighbours.into_iter().collect());
    }
}
