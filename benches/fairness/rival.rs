//! A search that shares no code with the policies': the cross-entropy method, once for each scheduler.

use std::collections::HashMap;

use airfair_core::{Random, StationId, Streams, Time};
use airfair_experiment::Point;
use airfair_mac::{ContenderId, SimWorld, Simulation};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::networks::point;

/// In work, and in simulated seconds. Each is at least twenty times the most that the policies spend.
const BUDGET: (f64, f64) = (1e8, 60_000.0);
const SCHEDULERS: [&str; 3] = ["fifo", "round-robin", "airtime"];
const POPULATION: usize = 40;
const ELITE: usize = 10;

/// The weighted geometric mean of the flows' throughputs in a run that has ended.
pub fn geometric_mean(world: &SimWorld) -> f64 {
    let seconds = (world.measured().end - world.measured().start).as_secs();
    let flows = || world.flows().iter().filter(|flow| world.was_active(flow));
    let logs = flows()
        .map(|it| it.weight * (8e-6 * world.measured_of(it).counters.delivered_bytes as f64 / seconds).ln());
    (logs.sum::<f64>() / flows().map(|flow| flow.weight).sum::<f64>()).exp()
}

/// For each entry that sends, the logarithms of its window and of its growth. For each that receives, of its weight.
struct Genes {
    windows: Vec<(ContenderId, usize)>,
    weights: Vec<(StationId, usize)>,
    start: Vec<f64>,
}

impl Genes {
    fn of(world: &SimWorld) -> Self {
        let (mut genes, mut known) =
            (Self { windows: Vec::new(), weights: Vec::new(), start: Vec::new() }, HashMap::new());
        let mut place = |key: (bool, Option<StationId>), start: &[f64]| {
            *known.entry((key.0, key.1.map(|id| world.identity(id).group.clone()))).or_insert_with(|| {
                genes.start.extend(start);
                genes.start.len() - start.len()
            })
        };
        for id in world.contender_ids() {
            genes.windows.push((id, place((true, world.station_of(id)), &[3.5, 1.5])));
            for route in world.routes_of(id).filter(|_| world.station_of(id).is_none()) {
                genes
                    .weights
                    .push((route.station, place((false, Some(route.station)), &[route.weight.ln()])));
            }
        }
        genes
    }

    fn run(&self, point: &Point, values: &[f64], streams: Streams) -> Simulation {
        let mut simulation = point.without_policy(streams);
        simulation.run_until(Time::ZERO).unwrap();
        let world = simulation.world_mut();
        for &(id, at) in &self.windows {
            let (mut window, first) =
                (world.contender_window(id), values[at].exp().clamp(2.0, 32768.0).round());
            window.set(first as u32 - 1, (first * values[at + 1].clamp(0.0, 7.0).exp()) as u32 - 1);
            world.set_contender_window(id, window);
        }
        for &(station, at) in &self.weights {
            world
                .set_scheduler_weight(station, Default::default(), values[at].clamp(-9.0, 9.0).exp())
                .unwrap();
        }
        simulation.run().unwrap();
        simulation
    }
}

#[derive(Clone)]
struct Belief {
    scheduler: &'static str,
    means: Vec<f64>,
    deviations: Vec<f64>,
}

struct Rival<'a> {
    experiment: &'a Value,
    genes: Genes,
    random: Random,
    /// As a part of the budget.
    spent: f64,
}

impl Rival<'_> {
    fn point(&self, scheduler: &str, seconds: f64) -> Point {
        let duration = format!("{seconds} s");
        point(self.experiment, json!({"duration": duration, "access_points": [{"scheduler": scheduler}]}))
    }

    fn value(&mut self, point: &Point, values: &[f64], seed: u64) -> f64 {
        let simulation = self.genes.run(point, values, Streams::new(seed, 0));
        self.spent +=
            (simulation.world().work() / BUDGET.0).max(simulation.world().now().as_secs() / BUDGET.1);
        geometric_mean(simulation.world())
    }

    fn improve(&mut self, belief: &mut Belief, seconds: f64, part: f64) {
        let (point, until) = (self.point(belief.scheduler, seconds), self.spent + part);
        while self.spent < until {
            let (seed, mut tried) = (self.random.random(), Vec::new());
            for _ in 0..POPULATION {
                let draw = |(mean, deviation): (&f64, &f64)| {
                    mean + deviation * self.random.sample::<f64, _>(StandardNormal)
                };
                let values: Vec<f64> = belief.means.iter().zip(&belief.deviations).map(draw).collect();
                tried.push((self.value(&point, &values, seed), values));
            }
            tried.sort_by(|one, other| other.0.total_cmp(&one.0));
            for (at, (mean, deviation)) in belief.means.iter_mut().zip(&mut belief.deviations).enumerate() {
                let elite = || tried[..ELITE].iter().map(|(_, values)| values[at]);
                let spread = (elite().map(|it| (it - *mean).powi(2)).sum::<f64>() / ELITE as f64).sqrt();
                *mean += 0.8 * (elite().sum::<f64>() / ELITE as f64 - *mean);
                *deviation = (*deviation + 0.5 * (spread - *deviation)).clamp(0.05, 1.5);
            }
        }
    }

    fn best(&mut self, beliefs: &[Belief], part: f64) -> Belief {
        let (mut sums, until) = (vec![0.0; beliefs.len()], self.spent + part);
        let points: Vec<Point> = beliefs.iter().map(|it| self.point(it.scheduler, 10.0)).collect();
        while self.spent < until {
            let seed = self.random.random();
            for ((sum, belief), point) in sums.iter_mut().zip(beliefs).zip(&points) {
                *sum += self.value(point, &belief.means, seed);
            }
        }
        beliefs.iter().zip(sums).max_by(|one, other| one.1.total_cmp(&other.1)).unwrap().0.clone()
    }
}

/// Searches a cell, and gives what it then runs to in a replication.
pub fn search(experiment: &Value) -> impl Fn(u32) -> Simulation + use<> {
    let plain = point(experiment, json!({}));
    let genes = Genes::of(plain.without_policy(plain.streams(0)).world());
    let (means, deviations) = (genes.start.clone(), vec![1.2; genes.start.len()]);
    let mut rival = Rival { experiment, genes, random: Random::seed_from_u64(0), spent: 0.0 };
    let mut beliefs = SCHEDULERS
        .map(|scheduler| Belief { scheduler, means: means.clone(), deviations: deviations.clone() })
        .to_vec();
    beliefs.iter_mut().zip([0.1, 0.1, 0.2]).for_each(|(belief, part)| rival.improve(belief, 3.0, part));
    let mut belief = rival.best(&beliefs, 0.02);
    for seconds in [5.0, 10.0, 10.0] {
        rival.improve(&mut belief, seconds, 0.18);
        beliefs.push(belief.clone());
    }
    let best = rival.best(&beliefs, 0.04);
    let point = rival.point(best.scheduler, plain.duration.as_secs());
    let genes = rival.genes;
    move |replication| genes.run(&point, &best.means, point.streams(replication))
}
