//! From weights to contention windows.

use crate::finite_queue::FiniteQueue;
use crate::network::{FIRST_WINDOW, reach};
use crate::slots::{Order, Slots};
use crate::small_queue::SmallQueue;
use crate::{
    Class, Load, Model, ModelError, Network, RoundingCost, Share, Window, optimum, power_of_two, predict,
};

/// The tau of the smallest window.
const MAX_TAU: f64 = 2.0 / (FIRST_WINDOW.0 + 1.0);
/// The tau of `cw_min: 7`. Beside a more eager station, one that is held at its demand would lose
/// packets to the attempt limit.
const MAX_TAU_BESIDE_HELD: f64 = 2.0 / 9.0;

/// How windows are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Method {
    /// The model that judges the load, and that is inverted.
    pub model: Model,
    /// Whether to invert the paper's chain for a backlogged station instead.
    pub inverts_backlogged: bool,
    /// Whether only windows of 2^n - 1 will do.
    pub power_of_two: bool,
}

/// New windows for a network.
#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    /// By class, in whole numbers. A class with no traffic or no weight keeps its own.
    pub windows: Vec<Window>,
    /// By class, for those that take part.
    pub shares: Vec<Option<Share>>,
    /// What windows of 2^n - 1 cost, if those were asked for.
    pub rounding: Option<RoundingCost>,
}

/// The proportionally fair windows, or `None` for a network that is unloaded with the windows it has.
pub fn allocate(network: &Network, method: Method) -> Result<Option<Allocation>, ModelError> {
    let takes_part = |class: &Class| class.arrival_rate > 0.0 && class.weight > 0.0;
    let active = network.with_classes(network.classes.iter().copied().filter(takes_part).collect());
    if active.classes.is_empty() || is_unloaded(&active, method.model) {
        return Ok(None);
    }
    let mut shares = optimum(&active, MAX_TAU)?;
    if shares.iter().any(|share| share.is_held)
        && shares.iter().any(|share| share.entitled_tau > MAX_TAU_BESIDE_HELD)
    {
        shares = optimum(&active, MAX_TAU_BESIDE_HELD)?;
    }

    let firsts = invert(&active, &shares, method)?;
    let whole = |(class, first): (&Class, &f64)| class.window.starting_at(first.round()).whole();
    let mut windows: Vec<Window> = active.classes.iter().zip(&firsts).map(whole).collect();
    let mut rounding = None;
    if method.power_of_two {
        let (best, cost) = power_of_two::search(&active.with_windows(&windows), method.model)?;
        (windows, rounding) = (best, Some(cost));
    }

    let mut found = windows.into_iter().zip(shares);
    let of_class = |class: &Class| match takes_part(class).then(|| found.next()).flatten() {
        Some((window, share)) => (window, Some(share)),
        None => (class.window, None),
    };
    let (windows, shares) = network.classes.iter().map(of_class).unzip();
    Ok(Some(Allocation { windows, shares, rounding }))
}

fn is_unloaded(network: &Network, model: Model) -> bool {
    if network.classes.iter().any(|class| class.arrival_rate.is_infinite()) {
        return false;
    }
    // Windows that are set needlessly do no harm, so a network without a verdict gets them.
    predict(&with_usable_windows(network), model).is_ok_and(|prediction| prediction.load == Load::Unloaded)
}

/// A window that is about to be replaced should not stand in the model's way.
fn with_usable_windows(network: &Network) -> Network {
    let usable = |class: &Class| class.window.starting_at(class.window.first.max(FIRST_WINDOW.0));
    network.with_windows(&network.classes.iter().map(usable).collect::<Vec<_>>())
}

fn invert(network: &Network, shares: &[Share], method: Method) -> Result<Vec<f64>, ModelError> {
    let taus: Vec<f64> = shares.iter().map(|share| share.tau).collect();
    let slots = Slots::new(network, &Order::new(network), taus.iter().copied());
    // The backlogged form of tau is linear in the first window.
    let backlogged = network.classes.iter().zip(&slots.views).zip(shares).map(|((class, view), share)| {
        let failure = view.failure(class);
        let attempts = class.attempts_per_packet(failure);
        let growth: f64 =
            reach(failure, class.max_attempts).map(|(stage, chance)| chance * class.window.at(stage)).sum();
        let first = (2.0 / share.entitled_tau - 1.0) * attempts * class.window.first / growth;
        first.clamp(FIRST_WINDOW.0, FIRST_WINDOW.1)
    });
    let backlogged: Vec<f64> = backlogged.collect();
    match method.model {
        _ if method.inverts_backlogged => Ok(backlogged),
        Model::FiniteQueue => {
            let exact = FiniteQueue::new(with_usable_windows(network))?.first_windows(
                shares,
                &backlogged,
                FIRST_WINDOW,
            )?;
            // Rounding would spoil the ratios most through the smallest window. Their common scale matters
            // far less, so it is chosen to make that one whole.
            let smallest = exact.iter().copied().fold(f64::INFINITY, f64::min) - 1.0;
            let scaled =
                |first: &f64| (1.0 + (first - 1.0) * smallest.round() / smallest).min(FIRST_WINDOW.1);
            Ok(exact.iter().map(scaled).collect())
        }
        Model::SmallQueue => {
            // The chain's tau stays below any finite demand, so a held station has no window that solves it.
            let inverted = SmallQueue::new(network.clone()).first_windows(&taus, FIRST_WINDOW);
            let choose = |((share, inverted), backlogged): ((&Share, f64), f64)| {
                if share.is_held { backlogged } else { inverted }
            };
            Ok(shares.iter().zip(inverted).zip(backlogged).map(choose).collect())
        }
    }
}
