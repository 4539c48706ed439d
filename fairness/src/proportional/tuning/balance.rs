//! A step toward settings under which flows take time by their weights, as they do at the optimum of a cell.
//!
//! Each flow's own airtime says which way its sender must move. So a few steps serve any number of senders.

use libm::{log, pow};

use super::unknowns::{Lane, Sender};
use super::{Settings, Tally, Unknowns};

/// A step changes what a flow gets by at most this factor.
const LONGEST_STEP: f64 = 3.0;
/// A flow's airtime is taken as if it had so many more attempts, so that a few do not move it far.
const DOUBT: f64 = 4.0;
/// A flow that loses packets asks for so many times the time that all of them would have taken.
const HEADROOM: f64 = 1.3;
/// What a station sends swings, and must not use up the account of a light flow to it. So it counts so many times.
const SWINGS: f64 = 1.15;
/// A light flow's time goes with its wait to this power, but changes by no more than these factors.
const URGE: f64 = 0.4;
const LIGHT_STEPS: (f64, f64) = (0.6, 1.5);

/// How long a light flow's packets are to wait. The longer they do, the more of them can share an access.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Patience {
    seconds: f64,
    /// In a crowd it is longer: this part of the time between two attempts of a hungry flow.
    gaps: f64,
    /// It also ends once so many wait on average.
    packets: f64,
}

impl Patience {
    pub const SHORT: Self = Self { seconds: 0.02, gaps: 0.1, packets: 8.0 };
    pub const LONG: Self = Self { seconds: 0.08, gaps: 0.4, packets: 24.0 };
}

/// Seconds on the air: those that some flows had, those that they should have, and those of their longest attempt.
#[derive(Debug, Clone, Copy, Default)]
struct Claim {
    had: f64,
    due: f64,
    attempt: f64,
}

impl Claim {
    /// A flow should get more while it has less than its `share`, and its packets are lost or wait too long.
    fn of(tally: &Tally, share: f64, usual_attempt: f64, patience: Patience) -> Self {
        let (had, attempts) = (tally.airtime(), tally.counters.attempts as f64);
        let attempt = if attempts > 0.0 { had / attempts } else { usual_attempt };
        let waiting = tally.delay() * tally.counters.arrived as f64 / tally.seconds;
        let urge = (tally.delay() / patience.seconds).max(waiting / patience.packets);
        let wanted = match tally.is_hungry() {
            true if tally.is_saturated => share,
            true => HEADROOM * had.max(attempt) / (1.0 - tally.loss()).max(0.1),
            false => had * pow(urge, URGE).clamp(LIGHT_STEPS.0, LIGHT_STEPS.1),
        };
        Self { had, due: wanted.min(share), attempt }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            had: self.had + other.had,
            due: self.due + other.due,
            attempt: self.attempt.max(other.attempt),
        }
    }

    /// By how much their time is to change in a step with a `stride` of up to 1.
    fn factor(self, stride: f64) -> f64 {
        let doubt = DOUBT * self.attempt + f64::MIN_POSITIVE;
        pow(((self.due + doubt) / (self.had + doubt)).clamp(1.0 / LONGEST_STEP, LONGEST_STEP), stride)
    }
}

impl Unknowns {
    /// For each sender, the mean seconds of an attempt of the hungry flows around it.
    pub(super) fn usual_attempts(&self, tallies: &[Tally]) -> Vec<f64> {
        let times = self.sum_around(tallies, Tally::is_hungry, |flow| tallies[flow].airtime());
        let attempts =
            self.sum_around(tallies, Tally::is_hungry, |flow| tallies[flow].counters.attempts as f64);
        times.into_iter().zip(attempts).map(|(time, attempts)| time / attempts.max(1.0)).collect()
    }

    /// Makes the weights of each steered sender's lanes proportional to their times, with a mean of 1.
    pub(super) fn weigh_lanes(&self, settings: &mut Settings, times: &[f64]) {
        for (sender, _) in self.senders.iter().zip(&settings.windows).filter(|(_, window)| window.is_some()) {
            // A lane that had nothing to send keeps its weight.
            let used = || sender.lanes.iter().copied().filter(|&lane| times[lane] > 0.0);
            let stations = |lane: usize| self.lanes[lane].stations.len() as f64;
            let mean = used().map(|lane| times[lane]).sum::<f64>() / used().map(stations).sum::<f64>();
            used().for_each(|lane| settings.log_weights[lane] = log(times[lane] / stations(lane) / mean));
        }
    }

    /// For each sender, the seconds that a light flow's packets are to wait.
    pub(super) fn waits(&self, tallies: &[Tally], patience: Patience) -> Vec<f64> {
        let seconds = self.sum_around(tallies, Tally::is_hungry, |flow| tallies[flow].seconds);
        let attempts =
            self.sum_around(tallies, Tally::is_hungry, |flow| tallies[flow].counters.attempts as f64);
        let wait = |(seconds, attempts): (f64, f64)| {
            patience.seconds.max(patience.gaps * seconds / attempts.max(1.0))
        };
        seconds.into_iter().zip(attempts).map(wait).collect()
    }

    /// By lane.
    fn claims(&self, tallies: &[Tally], patience: Patience) -> Vec<Claim> {
        let times = self.sum_around(tallies, Tally::is_hungry, |flow| tallies[flow].airtime());
        let weights = self.sum_around(tallies, Tally::is_hungry, |flow| self.weights[flow]);
        let usual_attempts = self.usual_attempts(tallies);
        let waits = self.waits(tallies, patience);
        let of_lane = |&Lane { sender, ref flows, .. }: &Lane| {
            let patience = Patience { seconds: waits[sender], ..patience };
            let of_flow = |&flow: &usize| match weights[sender] > 0.0 {
                true => Claim::of(
                    &tallies[flow],
                    times[sender] * self.weights[flow] / weights[sender],
                    usual_attempts[sender],
                    patience,
                ),
                // Where nobody is hungry, nobody gains from a change.
                false => Claim { had: tallies[flow].airtime(), due: tallies[flow].airtime(), attempt: 0.0 },
            };
            flows
                .iter()
                .filter(|&&flow| tallies[flow].is_active())
                .map(of_flow)
                .fold(Claim::default(), Claim::plus)
        };
        self.lanes.iter().map(of_lane).collect()
    }

    /// For each sender, how often the hungry ones around it attempt, up to a factor.
    fn paces(&self, settings: &Settings, tallies: &[Tally]) -> Vec<f64> {
        let pace = |(at, sender): (usize, &Sender)| {
            let window =
                settings.windows[at].filter(|_| self.flows_of(at).any(|flow| tallies[flow].is_hungry()));
            window.map_or(0.0, |window| sender.pace(window))
        };
        self.around(&self.senders.iter().enumerate().map(pace).collect::<Vec<_>>())
    }

    /// Moves settings toward the balance, by a `stride` of up to 1, given what they led to.
    pub fn balance(
        &self,
        settings: &Settings,
        tallies: &[Tally],
        patience: Patience,
        stride: f64,
    ) -> Settings {
        let (claims, mut next) = (self.claims(tallies, patience), settings.clone());
        for (sender, window) in self.senders.iter().zip(&mut next.windows) {
            let claim = sender.lanes.iter().map(|&lane| claims[lane]).fold(Claim::default(), Claim::plus);
            window.iter_mut().for_each(|window| window.log_values -= log(claim.factor(stride)));
        }
        // Airtimes say nothing about the common pace, so that stays.
        let (before, after) = (self.paces(settings, tallies), self.paces(&next, tallies));
        for ((window, before), after) in next.windows.iter_mut().zip(before).zip(after) {
            window
                .iter_mut()
                .filter(|_| after > 0.0)
                .for_each(|window| window.log_values += log(after / before));
        }
        // A scheduler may charge a station for what it sends, too.
        let time = |(lane, claim): (&Lane, &Claim)| {
            let sent: f64 = lane.opposite.iter().map(|&flow| tallies[flow].airtime()).sum();
            let is_light = !lane.flows.iter().any(|&flow| tallies[flow].is_hungry());
            claim.had.max(claim.attempt) * claim.factor(stride) + if is_light { SWINGS * sent } else { sent }
        };
        self.weigh_lanes(&mut next, &self.lanes.iter().zip(&claims).map(time).collect::<Vec<_>>());
        self.restrain(&mut next);
        next
    }
}
