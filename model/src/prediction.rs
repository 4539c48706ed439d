//! What either model says about a network.

use rayon::prelude::*;

use crate::equations::{ClassPrediction, Equations, Pass};
use crate::finite_queue::FiniteQueue;
use crate::small_queue::SmallQueue;
use crate::{Class, ModelError, Network, fixed_point};

/// The analytical models.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// Knows each queue's length, and that counters freeze.
    FiniteQueue,
    /// The paper's Markov chain.
    SmallQueue,
}

/// Whether stations offer more than they are served.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Load {
    /// None does.
    Unloaded,
    /// Some do.
    PartlyLoaded,
    /// All do.
    Loaded,
}

impl Load {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Unloaded, Self::PartlyLoaded, Self::Loaded];

    /// If so many of some senders offer more than they are served.
    pub(crate) fn of(loaded: usize, all: usize) -> Self {
        match loaded {
            0 => Self::Unloaded,
            _ if loaded == all => Self::Loaded,
            _ => Self::PartlyLoaded,
        }
    }

    /// As results write it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unloaded => "unloaded",
            Self::PartlyLoaded => "partly-loaded",
            Self::Loaded => "loaded",
        }
    }
}

/// A model's answer.
#[derive(Debug, Clone, PartialEq)]
pub struct Prediction {
    /// Whether the network is loaded.
    pub load: Load,
    /// Payload bits a second, over all stations.
    pub throughput: f64,
    /// By class.
    pub classes: Vec<ClassPrediction>,
}

fn equations(network: Network, model: Model) -> Result<Box<dyn Equations>, ModelError> {
    Ok(match model {
        Model::FiniteQueue => Box::new(FiniteQueue::new(network)?),
        Model::SmallQueue => Box::new(SmallQueue::new(network)),
    })
}

/// Starts from full queues, so that of a calm and a congested fixed point it finds the congested one.
fn solve(network: &Network, equations: &mut dyn Equations) -> Result<Vec<f64>, ModelError> {
    let what = "the model's fixed point";
    let rates = || network.classes.iter().map(|class| class.arrival_rate).enumerate();
    rates()
        .filter(|&(_, rate)| rate > 0.0)
        .for_each(|(class, _)| equations.set_arrival_rate(class, f64::INFINITY));
    let saturated =
        fixed_point::solve(what, &equations.backlogged(), |unknowns| equations.pass(unknowns).next)?;
    rates().for_each(|(class, rate)| equations.set_arrival_rate(class, rate));
    fixed_point::solve(what, &saturated, |unknowns| equations.pass(unknowns).next)
}

/// Solves a model.
pub fn predict(network: &Network, model: Model) -> Result<Prediction, ModelError> {
    let mut equations = equations(network.clone(), model)?;
    let unknowns = solve(network, &mut *equations)?;
    let Pass { mut classes, collision_share, .. } = equations.pass(&unknowns);

    // Colliders share a collision by the lengths of their frames.
    let colliding =
        |class: &Class, predicted: &ClassPrediction| predicted.collisions * class.collision.airtime;
    let all_colliding: f64 =
        network.classes.iter().zip(&classes).map(|(c, p)| c.size() * colliding(c, p)).sum();
    let (mut throughput, mut loaded) = (0.0, 0);
    for (class, predicted) in network.classes.iter().zip(&mut classes) {
        if class.arrival_rate == 0.0 {
            let ClassPrediction { failure_probability, service_rate, queue_drops, .. } = *predicted;
            let queue_drops = queue_drops.and(Some(0.0));
            *predicted =
                ClassPrediction { failure_probability, service_rate, queue_drops, ..Default::default() };
        }
        predicted.airtime_share = (predicted.attempts - predicted.collisions)
            * class.alone(|span| span.airtime)
            + collision_share * colliding(class, predicted) / all_colliding.max(f64::MIN_POSITIVE);
        throughput += class.size() * predicted.delivered * class.payload_bits;
        loaded += usize::from(class.arrival_rate > predicted.service_rate);
    }
    Ok(Prediction { load: Load::of(loaded, classes.len()), throughput, classes })
}

/// By class, the arrival rate at which one of its stations is served just as fast, all others unchanged.
///
/// This takes a fixed point for each class, so its cost grows with the square of their number.
/// One that does not converge is `None`.
pub fn critical_rates(network: &Network, model: Model) -> Result<Vec<Option<f64>>, ModelError> {
    let mut base = equations(network.clone(), model)?;
    let solution = solve(network, &mut *base)?;
    let predicted = base.pass(&solution).classes;
    let per_class = solution.len() / network.classes.len();

    let critical_rate = |(position, class): (usize, &Class)| {
        let (mut network, mut start, mut tagged) = (network.clone(), solution.clone(), position);
        if class.count > 1 {
            network.classes[position].count -= 1;
            tagged = network.classes.len();
            network.classes.push(Class { count: 1, ..*class });
            start.extend_from_within(position * per_class..(position + 1) * per_class);
        }
        let mut equations = equations(network, model)?;
        let rate = start.len();
        start.push(predicted[position].service_rate);
        let solution = fixed_point::solve("a critical rate", &start, |unknowns| {
            equations.set_arrival_rate(tagged, unknowns[rate]);
            let Pass { mut next, classes, .. } = equations.pass(&unknowns[..rate]);
            next.push(classes[tagged].service_rate);
            next
        });
        Ok(solution.ok().map(|solution| solution[rate]))
    };
    network.classes.par_iter().enumerate().map(critical_rate).collect()
}
