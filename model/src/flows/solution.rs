//! The fixed point of the senders' attempts (G1), and what follows from it.

use libm::{expm1, log1p, pow};

use super::channel::{Channel, Kind, View};
use super::scheduling::{Reach, Schedule, Service};
use super::{Network, Sender};
use crate::{Load, ModelError};

/// The largest relative change in a step at a solution.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 3000;
const MOST_COLLISIONS: f64 = 1.0 - 1e-9;

/// The prediction for one lane. Rates are per second.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LanePrediction {
    /// Acknowledged packets, by flow.
    pub delivered: Vec<f64>,
    /// Accesses to send data.
    pub attempts: f64,
    /// Those that get no answer.
    pub failures: f64,
    /// Its part of the channel's time.
    pub airtime_share: f64,
    /// How fast packets would leave with the accesses that it could have.
    pub service_rate: f64,
}

/// The prediction for one of some identical senders.
#[derive(Debug, Clone, PartialEq)]
pub struct SenderPrediction {
    /// The chance that it sends in a slot.
    pub tau: f64,
    /// The chance that an attempt collides.
    pub collision_probability: f64,
    /// By lane.
    pub lanes: Vec<LanePrediction>,
}

/// The model's answer.
#[derive(Debug, Clone, PartialEq)]
pub struct Prediction {
    /// Whether lanes offer more than they are served.
    pub load: Load,
    /// By sender.
    pub senders: Vec<SenderPrediction>,
}

/// One sender as the iteration has it.
#[derive(Debug, Clone, Default)]
pub(super) struct Standing {
    /// The attempts and BlockAckReqs a second that it could make if it were backlogged.
    pub capacity: f64,
    /// Those that it makes in a slot in which it may, and the part of them that contends.
    pub tau: f64,
    contending: f64,
    /// The chance that one collides.
    pub p: f64,
    pub services: Vec<Service>,
    /// Whether each lane gets all that it offers.
    pub is_content: Vec<bool>,
}

impl Standing {
    pub fn used(&self) -> f64 {
        self.services.iter().map(|it| it.accesses * (it.attempts + it.requests)).sum()
    }

    /// The part of the time that its successes take.
    pub fn airtime(&self) -> f64 {
        self.services.iter().map(|it| it.accesses * it.access.airtime).sum()
    }
}

/// A network, and an iteration toward its fixed point. Windows and weights may change on the way.
#[derive(Debug, Clone)]
pub(super) struct Solver {
    pub network: Network,
    pub reaches: Vec<Vec<Reach>>,
    pub standings: Vec<Standing>,
    /// The part of the time in collisions.
    collision_share: f64,
}

impl Solver {
    pub fn new(network: Network) -> Self {
        let reaches_of =
            |sender: &Sender| sender.lanes.iter().map(|lane| Reach::new(&network, sender, lane)).collect();
        let reaches: Vec<Vec<Reach>> = network.senders.iter().map(reaches_of).collect();
        let standing = |(sender, reaches): (&Sender, &Vec<Reach>)| {
            let services = reaches.iter().map(|reach| reach.service(1.0, f64::INFINITY, 0.0)).collect();
            Standing {
                tau: 1.0 / (sender.window.first + sender.size()),
                contending: 1.0,
                services,
                ..Standing::default()
            }
        };
        Self {
            standings: network.senders.iter().zip(&reaches).map(standing).collect(),
            network,
            reaches,
            collision_share: 0.0,
        }
    }

    fn kinds(&self) -> Vec<Kind> {
        let mut kinds = Vec::new();
        for (position, (sender, standing)) in self.network.senders.iter().zip(&self.standings).enumerate() {
            let per_attempt = standing.tau / standing.used().max(f64::MIN_POSITIVE);
            for (lane, Service { accesses, access, unanswered, attempts, requests, .. }) in
                sender.lanes.iter().zip(&standing.services)
            {
                let data = (access.success + unanswered * (access.error - access.success), access.collision);
                for (count, (alone, collision)) in [(attempts, data), (requests, lane.request)] {
                    let all = accesses * count * per_attempt;
                    let (chance, uncontended) =
                        (all * standing.contending, all * (1.0 - standing.contending));
                    kinds.extend((all > 0.0).then_some(Kind {
                        sender: position,
                        chance,
                        uncontended,
                        alone,
                        collision,
                    }));
                }
            }
        }
        kinds
    }

    /// G1: a backlogged sender's attempts in a slot, and the part of them that contends.
    fn backlogged(&self, sender: &Sender, view: View, unanswered: f64) -> (f64, f64) {
        let network = &self.network;
        // Another's access cuts the wait for a timeout short.
        let cut = view.others_send.clamp(1e-12, MOST_COLLISIONS);
        let late = -expm1(network.timeout_slots * log1p(-cut)) / cut * view.longest_in_collision;
        let (mut reached, mut attempts, mut contending, mut slots) = (1.0, 0.0, 0.0, 0.0);
        for stage in 0..sender.max_attempts.min(200) + u32::from(network.is_edca) {
            let size = sender.window.at(stage);
            let (contends, counted) = if network.is_edca {
                (1.0, (size + 1.0) / 2.0)
            } else {
                (1.0 - 1.0 / size, (size - 1.0) / 2.0)
            };
            (attempts, contending, slots) = (
                attempts + reached,
                contending + reached * contends,
                slots + reached * (counted + contends * late),
            );
            reached *= 1.0 - (1.0 - contends * view.others_send) * (1.0 - unanswered);
        }
        (attempts / slots, contending / attempts)
    }

    /// Goes this part of the way to what the present attempts imply, and gives the largest relative change asked for.
    pub fn step(&mut self, damping: f64) -> f64 {
        let (channel, mut largest) = (Channel::new(&self.network, &mut self.kinds()), 0.0f64);
        self.collision_share = channel.collision_time / channel.slot_time;
        for (position, (sender, &view)) in self.network.senders.iter().zip(&channel.views).enumerate() {
            let last = &self.standings[position];
            let unanswered =
                last.services.iter().map(|it| it.accesses * it.attempts * it.unanswered).sum::<f64>()
                    / last.used().max(f64::MIN_POSITIVE);
            let (full_tau, contending) = self.backlogged(sender, view, unanswered);
            let (capacity, p) = (
                full_tau * view.eligible / channel.slot_time,
                (contending * view.others_send).min(MOST_COLLISIONS),
            );
            let needs = sender.lanes.iter().map(|lane| {
                let dropped = match self.network.block_ack_window {
                    None => pow(1.0 - (1.0 - p) * (1.0 - lane.error_rate), sender.max_attempts.into())
                        .min(MOST_COLLISIONS),
                    Some(_) => 0.0,
                };
                (
                    lane.arrival_rate() * (1.0 - dropped),
                    lane.opposite.map_or(0.0, |other| self.standings[other].airtime()),
                )
            });
            let schedule = Schedule { sender, reaches: &self.reaches[position], needs: needs.collect(), p };
            let services = schedule.spend(capacity);
            let is_content = services
                .iter()
                .zip(&schedule.needs)
                .map(|(it, need)| it.accesses * it.packets >= (1.0 - 1e-6) * need.0)
                .collect();
            let mut next = Standing { capacity, tau: 0.0, contending, p, services, is_content };
            let wanted = full_tau * (next.used() / capacity.max(f64::MIN_POSITIVE)).min(1.0);
            largest = largest
                .max((wanted - last.tau).abs() / wanted.max(1e-9))
                .max((capacity - last.capacity).abs() / capacity.max(1e-9));
            next.tau = last.tau + damping * (wanted - last.tau);
            self.standings[position] = next;
        }
        largest
    }

    pub fn settle(&mut self) -> Result<(), ModelError> {
        // Shorter steps spiral in where longer ones circle.
        match (0..MOST_STEPS).any(|step| {
            self.step(0.5 / (1.0 + step as f64 / 100.0)) < TOLERANCE * (1 + step / 100).pow(2) as f64
        }) {
            true => Ok(()),
            false => {
                Err(ModelError::NoConvergence { what: "the model's fixed point", iterations: MOST_STEPS })
            }
        }
    }

    pub fn prediction(&self) -> Prediction {
        // Colliders share a collision by the lengths of their frames.
        let colliding = |p: f64, it: &Service| it.accesses * it.attempts * p * it.access.collision;
        let all = || self.network.senders.iter().zip(&self.standings);
        let all_colliding: f64 = all()
            .map(|(sender, it)| {
                sender.size() * it.services.iter().map(|service| colliding(it.p, service)).sum::<f64>()
            })
            .sum();
        let senders = all().zip(&self.reaches).map(|((sender, standing), reaches)| {
            let spare = standing.capacity / standing.used().max(f64::MIN_POSITIVE);
            let lanes =
                sender.lanes.iter().zip(&standing.services).zip(reaches).map(|((lane, it), reach)| {
                    LanePrediction {
                        delivered: lane.split(it.accesses * it.packets).collect(),
                        attempts: it.accesses * it.attempts,
                        failures: it.accesses * (it.attempts - 1.0),
                        airtime_share: it.accesses
                            * (it.access.airtime
                                + it.attempts * (1.0 - standing.p) * it.unanswered * it.access.error
                                + it.requests * (1.0 - standing.p) * lane.request.0)
                            + self.collision_share * colliding(standing.p, it)
                                / all_colliding.max(f64::MIN_POSITIVE),
                        service_rate: it.accesses * spare * reach.most,
                    }
                });
            SenderPrediction { tau: standing.tau, collision_probability: standing.p, lanes: lanes.collect() }
        });
        let is_content = || self.standings.iter().flat_map(|standing| &standing.is_content);
        Prediction {
            load: Load::of(is_content().filter(|is| !**is).count(), is_content().count()),
            senders: senders.collect(),
        }
    }
}

/// Solves the model.
pub fn predict(network: &Network) -> Result<Prediction, ModelError> {
    if network.senders.iter().any(|sender| sender.window.first < 2.0) && !network.is_edca {
        return Err(ModelError::Capture);
    }
    let mut solver = Solver::new(network.clone());
    solver.settle().map(|()| solver.prediction())
}
