//! The windows and the scheduler's weights that are proportionally fair over flows (G7).
//!
//! At the optimum each flow takes time in proportion to its weight, unless it needs less. That fixes the ratios
//! of the windows within a category. Their common scale is found by a search on the model's value of the objective.

use libm::{exp, log, pow};

use super::solution::Solver;
use super::{Access, Network, Sender, Sharing};
use crate::network::FIRST_WINDOW;
use crate::{Load, ModelError, Window};

const BALANCING_STEPS: usize = 30;
/// Each narrows the range of scales by the golden ratio.
const SEARCH_STEPS: usize = 11;
/// The attempts in a slot, over all senders of a category, between which the best lies.
const PACES: (f64, f64) = (0.004, 1.0);

/// What the allocation gives one sender.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    /// In whole numbers.
    pub window: Window,
    /// By lane.
    pub weights: Vec<f64>,
}

impl Solver {
    fn members(&self, category: u8) -> Vec<usize> {
        let has_traffic = |at: usize| {
            self.network.senders[at]
                .lanes
                .iter()
                .flat_map(|lane| &lane.flows)
                .any(|flow| flow.arrival_rate > 0.0 && flow.weight > 0.0)
        };
        (0..self.standings.len())
            .filter(|&at| self.network.senders[at].category == category && has_traffic(at))
            .collect()
    }

    /// How often some senders would attempt in a slot if all were backlogged and none collided.
    fn pace(&self, members: &[usize]) -> f64 {
        members
            .iter()
            .map(|&at| &self.network.senders[at])
            .map(|sender| sender.size() * 2.0 / sender.window.first)
            .sum()
    }

    /// The time that a lane is entitled to, at this much for each unit of weight.
    ///
    /// Beside a flow that wants more, one that needs less brings only what it needs.
    fn entitlement(&self, at: usize, position: usize, level: f64) -> f64 {
        let (flows, reach) = (&self.network.senders[at].lanes[position].flows, &self.reaches[at][position]);
        let parts = || {
            flows
                .iter()
                .filter(|flow| flow.arrival_rate > 0.0)
                .map(|flow| (level * flow.weight, flow.arrival_rate * reach.longest.success / reach.most))
        };
        let wants_more = parts().any(|(share, need)| need > share);
        parts().map(|(share, need)| if wants_more { share.min(need) } else { share }).sum()
    }

    /// The attempts a second with which a sender's lanes can use their entitlements.
    fn due(&self, at: usize, level: f64) -> f64 {
        let (sender, standing) = (&self.network.senders[at], &self.standings[at]);
        let length = |access: &Access| access.success + standing.p / (1.0 - standing.p) * access.collision;
        let (mut if_full, mut as_offered, mut time, mut lengths) = (0.0, 0.0, 0.0, 0.0);
        for (position, (lane, reach)) in sender.lanes.iter().zip(&self.reaches[at]).enumerate() {
            let (entitled, full, service) = (
                self.entitlement(at, position, level),
                reach.service(1.0, f64::INFINITY, standing.p),
                &standing.services[position],
            );
            let cost = |access: &Access| length(access) / (1.0 - full.unanswered);
            if_full += entitled / cost(&reach.longest) * (full.attempts + full.requests);
            as_offered += reach.accesses_within(entitled, lane.arrival_rate(), cost).min(lane.arrival_rate())
                * (service.attempts + service.requests);
            (time, lengths) = (time + entitled, lengths + service.accesses * cost(&service.access));
        }
        let used_by_others =
            standing.is_content.iter().any(|is| !is) && standing.is_content.iter().any(|is| *is);
        match sender.sharing {
            _ if sender.lanes.len() == 1 => if_full,
            // A light lane goes as soon as it has a packet, and so takes an access for each.
            Sharing::Airtime if used_by_others => as_offered,
            Sharing::Airtime => if_full.max(as_offered),
            _ => time * standing.used() / lengths.max(f64::MIN_POSITIVE),
        }
    }

    /// Gives some senders their due at a pace, and leaves the iteration near its fixed point.
    fn balance(&mut self, members: &[usize], pace: f64) {
        let sum = |solver: &Self, of: &dyn Fn(usize) -> f64| {
            members.iter().map(|&at| solver.network.senders[at].size() * of(at)).sum::<f64>()
        };
        let mut level = 1.0
            / sum(self, &|at| {
                self.network.senders[at]
                    .lanes
                    .iter()
                    .flat_map(|lane| &lane.flows)
                    .map(|flow| flow.weight)
                    .sum()
            });
        for _ in 0..BALANCING_STEPS {
            self.step(0.6);
            level *= sum(self, &|at| self.standings[at].capacity) / sum(self, &|at| self.due(at, level));
            for &at in members {
                let change = pow(self.standings[at].capacity / self.due(at, level), 0.6).clamp(0.25, 4.0);
                self.scale_window(at, change);
                self.set_weights(at, level);
            }
            let excess = self.pace(members) / pace;
            // The smallest window binds all, so that their ratios stay.
            let smallest =
                members.iter().map(|&at| self.network.senders[at].window.first).fold(f64::INFINITY, f64::min);
            members.iter().for_each(|&at| self.scale_window(at, excess.max(FIRST_WINDOW.0 / smallest)));
        }
    }

    fn scale_window(&mut self, at: usize, factor: f64) {
        let window = &mut self.network.senders[at].window;
        *window = window.starting_at((window.first * factor).clamp(0.75 * FIRST_WINDOW.0, FIRST_WINDOW.1));
    }

    /// A station's own airtime is charged to its lane too, so the lane's weight covers both. Their mean is 1.
    fn set_weights(&mut self, at: usize, level: f64) {
        let (sender, p) = (&self.network.senders[at], self.standings[at].p);
        let weight = |position: usize| {
            let Access { airtime, success, collision, .. } = self.reaches[at][position].longest;
            let charged = (airtime + p / (1.0 - p) * collision) / (success + p / (1.0 - p) * collision);
            charged * self.entitlement(at, position, level)
                + sender.lanes[position].opposite.map_or(0.0, |other| self.standings[other].airtime())
        };
        let weights: Vec<f64> = (0..sender.lanes.len()).map(weight).collect();
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        self.network.senders[at]
            .lanes
            .iter_mut()
            .zip(weights)
            .for_each(|(lane, weight)| lane.weight = (weight / mean).max(1e-6));
    }

    /// The weighted sum of the logarithms of some senders' flows' throughputs.
    fn objective(&self, members: &[usize]) -> f64 {
        let of_sender = |&at: &usize| {
            let lanes = self.network.senders[at].lanes.iter().zip(&self.standings[at].services);
            let flows =
                lanes.flat_map(|(lane, it)| lane.flows.iter().zip(lane.split(it.accesses * it.packets)));
            self.network.senders[at].size()
                * flows.map(|(flow, packets)| flow.weight * log(packets.max(1e-9))).sum::<f64>()
        };
        members.iter().map(of_sender).sum()
    }

    /// The best pace up to `most`, by golden section.
    fn best_pace(&mut self, members: &[usize], most: f64) -> f64 {
        let mut value = |pace: f64| {
            self.balance(members, exp(pace));
            (0..BALANCING_STEPS / 3).for_each(|_| _ = self.step(0.6));
            // Of equal values the quicker is better, since it keeps delays short.
            self.objective(members) + 1e-6 * pace
        };
        let (mut outer, mut far) = (log(PACES.0.min(most)), log(most));
        let inner_of = |outer: f64, far: f64| outer + 0.381_966 * (far - outer);
        let mut best = (inner_of(outer, far), value(inner_of(outer, far)));
        for _ in 0..SEARCH_STEPS {
            let tried = (inner_of(best.0, far), value(inner_of(best.0, far)));
            (outer, far, best) = if tried.1 > best.1 { (best.0, far, tried) } else { (tried.0, outer, best) };
        }
        exp(best.0)
    }
}

/// By sender, or `None` for a network that is unloaded with the windows it has.
///
/// With several categories each keeps its pace, and so its priority. Only the lowest may slow down.
pub fn allocate(network: &Network) -> Result<Option<Vec<Setting>>, ModelError> {
    let mut solver = Solver::new(network.clone());
    solver.network.senders.iter_mut().for_each(|sender| {
        sender.window = sender.window.starting_at(sender.window.first.max(FIRST_WINDOW.0))
    });
    // Windows that are set needlessly do no harm, so a network without a verdict gets them.
    if solver.settle().is_ok() && solver.prediction().load == Load::Unloaded {
        return Ok(None);
    }
    let categories: Vec<Vec<usize>> =
        (0..4).map(|category| solver.members(category)).filter(|members| !members.is_empty()).collect();
    for (rank, members) in categories.iter().enumerate().rev() {
        let configured = solver.pace(members);
        let pace = if rank > 0 {
            configured
        } else {
            solver.best_pace(members, if categories.len() > 1 { configured } else { PACES.1 })
        };
        solver.balance(members, pace);
    }
    let setting = |sender: &Sender| Setting {
        window: sender.window.whole(),
        weights: sender.lanes.iter().map(|lane| lane.weight).collect(),
    };
    let settings: Vec<Setting> = solver.network.senders.iter().map(setting).collect();
    match settings
        .iter()
        .all(|it| it.window.first.is_finite() && it.weights.iter().all(|weight| weight.is_finite()))
    {
        true => Ok(Some(settings)),
        false => {
            Err(ModelError::NoConvergence { what: "the search for windows", iterations: BALANCING_STEPS })
        }
    }
}
