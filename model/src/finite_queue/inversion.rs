//! From an allocation to the windows that realise it.

use super::channel::{Activity, Channel};
use super::service::Surroundings;
use super::{Balance, FiniteQueue};
use crate::fixed_point::{bisect, solve};
use crate::{Class, ModelError, Share};

/// A short queue is made up for by a smaller window, down to this part of a backlogged station's.
const SMALLEST_PART: f64 = 0.25;
/// A station gets its due if it gets this part of it.
const ENOUGH: f64 = 0.9999;

fn odds(tau: f64) -> f64 {
    tau / (1.0 - tau)
}

impl FiniteQueue {
    /// By class, the first window within `bounds` that gives a station its share. `guess` is a start.
    ///
    /// The optimum fixes two things: the ratios between the stations' attempts that do not collide, and
    /// how hard they contend in all.
    pub fn first_windows(
        &self,
        shares: &[Share],
        guess: &[f64],
        (least, most): (f64, f64),
    ) -> Result<Vec<f64>, ModelError> {
        let classes = &self.network.classes;
        let contention: f64 = classes.iter().zip(shares).map(|(class, share)| class.size() * share.tau).sum();
        let channel = |unknowns: &[f64]| {
            let steady =
                |own: &[f64]| Activity { contends: own[0], uncontended_time: own[1], ..Activity::default() };
            Channel::steady(
                &self.network,
                &self.order,
                &unknowns.chunks_exact(3).map(steady).collect::<Vec<_>>(),
            )
            .surroundings
            .into_iter()
            .map(Surroundings::without_escapes)
            .collect::<Vec<_>>()
        };

        // The third unknown is the cw_min with which a backlogged station gets what it is entitled to.
        let start = classes.iter().zip(shares).zip(guess).flat_map(|((class, share), first)| {
            [share.tau, share.tau * class.success.bystanders / first, first - 1.0]
        });
        let solution = solve("the search for windows", &start.collect::<Vec<_>>(), |unknowns| {
            let (mut next, mut shortfalls, mut total) = (Vec::new(), Vec::new(), 0.0);
            for (position, around) in channel(unknowns).iter().enumerate() {
                let (class, share, cw_min) =
                    (&classes[position], shares[position], unknowns[3 * position + 2]);
                let service = around.services(class, class.window.starting_at(cw_min + 1.0)).waiting();
                let alone = (service.attempts - service.contending * around.view.others_send) / service.slots;
                let used = odds(share.tau) / odds(share.entitled_tau) / service.slots;
                let shortfall = odds(share.entitled_tau) / alone;
                next.extend([used * service.contending, used * service.uncontended_time, cw_min]);
                shortfalls.push(shortfall);
                total += class.size() * used * service.contending * shortfall;
            }
            for (unknowns, shortfall) in next.chunks_exact_mut(3).zip(shortfalls) {
                let cw_min = (unknowns[2] * total / (shortfall * contention)).clamp(least - 1.0, most - 1.0);
                let speed_up = unknowns[2] / cw_min;
                unknowns.copy_from_slice(&[unknowns[0] * speed_up, unknowns[1] * speed_up, cw_min]);
            }
            next
        })?;

        let surroundings = channel(&solution);
        let first_window = |(position, class): (usize, &Class)| {
            let balance =
                |first| Balance::new(class, class.window.starting_at(first), &surroundings[position]);
            let backlogged = solution[3 * position + 2] + 1.0;
            let as_is = balance(backlogged);
            let due = ENOUGH * class.arrival_rate.min(1.0 / as_is.waiting.time);
            if as_is.departures >= due {
                return backlogged;
            }
            bisect(least.max(SMALLEST_PART * backlogged), backlogged, |first| {
                balance(first).departures >= due
            })
        };
        Ok(classes.iter().enumerate().map(first_window).collect())
    }
}
