//! Any single cell, described for the model of flows.

use std::collections::{HashMap, HashSet};

use airfair_core::{ContentionWindow, Duration, StationId};
use airfair_mac::{Burst, ContenderId, Discipline, Flow, Route, Rules};
use airfair_model::flows::{self, Access, Demand, Lane, Sender, Sharing};
use airfair_phy::Rate;

use super::{Conditions, model_window};
use crate::Network;

/// The model's network, and where each contender is in it.
pub(crate) struct FlowDescription {
    pub network: flows::Network,
    /// Each contender with the position of its sender.
    pub members: Vec<(ContenderId, usize)>,
}

/// What all lanes share.
struct Timing<'a> {
    rules: &'a Rules,
    /// The shortest.
    aifs: Duration,
}

impl Timing<'_> {
    fn access(&self, Burst { first, packets, airtime, busy }: Burst, txop_limit: Duration) -> Access {
        let until_counting = |busy: Duration| (busy + self.aifs).as_secs();
        Access {
            packets: packets.into(),
            frames: first.ppdu.mpdus.into(),
            protected: first.ppdu.uses_rts.into(),
            airtime: airtime.as_secs(),
            success: until_counting(busy),
            collision: until_counting(self.rules.collision_time(&first) - self.rules.phy.difs()),
            error: until_counting(self.rules.bystanders_after_error(&first).1.max(txop_limit.min(busy))),
        }
    }

    /// `flows` are those of the route, each with its weight.
    fn lane(&self, route: &Route, flows: &[(Conditions, f64)], txop_limit: Duration) -> Lane {
        // Saturated flows fill what the others leave, which is usually most.
        let is_saturated = flows.iter().any(|(it, _)| it.packets_per_second.is_infinite());
        let part = |it: &Conditions| {
            if is_saturated {
                f64::from(it.packets_per_second.is_infinite())
            } else {
                it.packets_per_second.max(1e-12)
            }
        };
        let mean = |of: fn(&Conditions) -> f64| {
            flows.iter().map(|(it, _)| part(it) * of(it)).sum::<f64>()
                / flows.iter().map(|(it, _)| part(it)).sum::<f64>()
        };
        let (mbps, bytes) = (mean(|it| it.rate_mbps), mean(|it| it.payload_bytes).round() as u32);
        let off = |rate: &Rate| (rate.as_mbps() - mbps).abs();
        let rate = route
            .link
            .rate
            .family()
            .iter()
            .copied()
            .min_by(|one, other| off(one).total_cmp(&off(other)))
            .unwrap_or(route.link.rate);
        let request = self.rules.exchange_of(self.rules.block_ack_request(rate));
        let request = self.access(
            Burst { first: request, packets: 0, airtime: request.success_end, busy: request.success_end },
            Duration::ZERO,
        );
        let demand = |&(it, weight): &(Conditions, f64)| Demand {
            arrival_rate: it.packets_per_second,
            payload_bits: 8.0 * it.payload_bytes,
            weight,
        };
        let lone = self.rules.exchange(rate, bytes);
        let pause =
            (lone.data_end + self.rules.phy.eifs_beyond_difs()) - self.rules.bystanders_after_error(&lone).1;
        Lane {
            receiver_pause: pause.as_secs() / self.rules.phy.slot.as_secs(),
            shortest: self.access(self.rules.shortest_burst(rate, bytes, txop_limit), txop_limit),
            longest: self.access(self.rules.longest_burst(rate, bytes, txop_limit), txop_limit),
            request: (request.success, request.collision),
            error_rate: mean(|it| it.error_rate),
            weight: route.weight,
            opposite: None,
            flows: flows.iter().map(demand).collect(),
        }
    }
}

impl FlowDescription {
    /// `describe` gives the conditions and the weight of a flow, with its position among those of its station.
    pub fn new(
        network: &Network,
        window_of: fn(ContentionWindow) -> ContentionWindow,
        describe: impl Fn(usize, &Flow) -> (Conditions, f64),
    ) -> Self {
        let (world, rules) = (&*network.world, network.world.rules());
        let least_aifsn = world.contender_ids().map(|id| world.contender(id).aifsn).min().unwrap_or(2);
        let (timing, mut senders, mut members) =
            (Timing { rules, aifs: rules.aifs(least_aifsn) }, Vec::<Sender>::new(), Vec::new());
        let mut of_stations: HashMap<(StationId, u8), usize> = HashMap::new();
        let sending: HashSet<Option<StationId>> =
            world.contender_ids().map(|id| world.station_of(id)).collect();
        for id in world.contender_ids() {
            let (contender, station) = (world.contender(id), world.station_of(id));
            let category = contender.category as u8;
            let lane = |route: Route| {
                let flows: Vec<_> =
                    route.flows.iter().map(|&(position, flow)| describe(position, flow)).collect();
                let opposite =
                    of_stations.get(&(route.station, category)).copied().filter(|_| station.is_none());
                let lane = timing.lane(&route, &flows, contender.txop_limit);
                let receiver_sends = sending.contains(&station.is_none().then_some(route.station));
                Lane {
                    opposite,
                    receiver_pause: if receiver_sends { lane.receiver_pause } else { 0.0 },
                    ..lane
                }
            };
            let mut sender = Sender {
                count: 1,
                category,
                extra_slots: (contender.aifsn - least_aifsn).into(),
                has_txop: contender.txop_limit > Duration::ZERO,
                window: model_window(window_of(world.contender_window(id))),
                max_attempts: contender.max_attempts,
                queue: world.capacity_of(id),
                sharing: match world.scheduler_of(id).and_then(|scheduler| scheduler.discipline()) {
                    Some(Discipline::Airtime) => Sharing::Airtime,
                    Some(Discipline::Turns) => Sharing::Turns,
                    _ => Sharing::Fifo,
                },
                lanes: world.routes_of(id).map(lane).collect(),
            };
            // The members of a group follow each other, with at most their other categories between them.
            let is_same = |other: &Sender| {
                sender.count = other.count;
                station.is_some() && *other == sender
            };
            let position = senders
                .iter()
                .rev()
                .take(3)
                .position(is_same)
                .map_or(senders.len(), |back| senders.len() - 1 - back);
            match senders.get_mut(position) {
                Some(same) => same.count += 1,
                None => senders.push(Sender { count: 1, ..sender }),
            }
            of_stations.extend(station.map(|station| ((station, category), position)));
            members.push((id, position));
        }
        let (slot, lone) = (rules.phy.slot.as_secs(), rules.exchange(rules.phy.standard.base_rate(), 1));
        let timeout = (lone.collision_timeout + rules.phy.difs()) - rules.collision_time(&lone);
        let block_ack_window = rules.has_agreement().then_some(rules.aggregation.window);
        Self {
            network: flows::Network {
                slot,
                timeout_slots: timeout.as_secs() / slot,
                is_edca: rules.qos,
                block_ack_window,
                senders,
            },
            members,
        }
    }
}
