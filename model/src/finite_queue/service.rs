//! The service of one packet: its backoffs and attempts, from the head of the queue until it leaves.

use libm::{exp, expm1, log1p};

use crate::network::reach;
use crate::slots::{Moments, View};
use crate::{Class, Network, Window};

/// Expected values over the service of one packet, or over the rest of it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Service {
    /// E(S): its duration.
    pub time: f64,
    /// E(S²).
    pub square: f64,
    /// N: the idle slots that pass.
    pub slots: f64,
    /// A: all attempts.
    pub attempts: f64,
    /// C: the attempts that contend.
    pub contending: f64,
    /// U: the channel time of the uncontended ones.
    pub uncontended_time: f64,
    /// Y: the chance of an ACK.
    pub delivered: f64,
    /// Its duration, with zero for a dropped packet.
    pub delivered_time: f64,
}

impl Service {
    /// This service with the chance `share`, and otherwise the `other`.
    pub fn mixed(&self, share: f64, other: &Self) -> Self {
        let mix = |one: f64, other: f64| share * one + (1.0 - share) * other;
        Self {
            time: mix(self.time, other.time),
            square: mix(self.square, other.square),
            slots: mix(self.slots, other.slots),
            attempts: mix(self.attempts, other.attempts),
            contending: mix(self.contending, other.contending),
            uncontended_time: mix(self.uncontended_time, other.uncontended_time),
            delivered: mix(self.delivered, other.delivered),
            delivered_time: mix(self.delivered_time, other.delivered_time),
        }
    }
}

/// What comes before an attempt.
#[derive(Debug, Clone, Copy, Default)]
struct Wait {
    /// t: its mean duration.
    time: f64,
    variance: f64,
    /// n: the idle slots in it.
    slots: f64,
    /// u: the chance that the attempt is uncontended.
    uncontended: f64,
    /// h: the time by which it starts before the others count again.
    head_start: f64,
}

/// How a sender resumes after a failure, compared with the bystanders.
#[derive(Debug, Clone, Copy, Default)]
struct Offset {
    /// The share of failures that end this way.
    share: f64,
    /// k: the slots by which it is early.
    early: f64,
    /// l: the idle slots that pass, on average, while it waits for its timeout.
    late: f64,
    /// l c: the chance that another station's access ends that wait.
    cut_short: f64,
}

/// The channel as one station finds it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Surroundings {
    pub view: View,
    /// Z: from one idle slot to the next, while this station does not send.
    pub slot_time: f64,
    /// Z0: the same while it has no packet.
    pub empty_slot_time: f64,
    /// alpha: how active the others are then, compared with when it has one.
    activity_when_empty: f64,
    /// epsilon: by what part they are less active than usual in a backoff that follows one of their packets.
    emptied_part: f64,
    slot_variance: f64,
    /// L: the length of the busy period that a random moment falls into.
    busy_length: f64,
    slot: f64,
    difs: f64,
    /// nu: the chance that a start between two slot ends is close enough to one to contend.
    near_slot_end: f64,
    /// R: the others that draw a backoff as its timeout is cut short: its fellow colliders, and the one that cut it.
    rivals: f64,
    offsets: [Offset; 3],
}

impl Surroundings {
    /// F1 and F2. `uncontended` is the time of the other stations' uncontended attempts in an idle slot.
    pub fn new(
        network: &Network,
        class: &Class,
        view: View,
        uncontended: Moments,
        empty_slot_time: f64,
    ) -> Self {
        let busy = Moments {
            mean: view.others_busy.mean + uncontended.mean,
            square: view.others_busy.square + uncontended.square,
        };
        let offset = |chance: f64, seconds: f64| {
            let slots = seconds / network.slot;
            // Another station's access cuts the wait short, since all resume together after it.
            let cut = view.others_send.clamp(1e-12, 1.0 - 1e-12);
            let late = if slots > 0.0 && chance > 0.0 { -expm1(slots * log1p(-cut)) / cut } else { 0.0 };
            Offset {
                share: chance / view.failure(class).max(f64::MIN_POSITIVE),
                early: (-slots).max(0.0),
                late,
                cut_short: late * cut,
            }
        };
        let as_longest = (view.others_send - view.longer_sends).max(0.0);
        let under_longer =
            (view.own_collision.mean - as_longest * class.collision.bystanders) / view.longer_sends;
        Self {
            view,
            slot_time: network.slot + busy.mean,
            empty_slot_time,
            activity_when_empty: ((empty_slot_time - network.slot) / busy.mean).min(1.0),
            emptied_part: 0.0,
            rivals: 1.0 - libm::log(view.others_silent.max(1e-300)) / view.others_send.max(1e-12),
            slot_variance: (busy.square - view.others_busy.mean.powi(2)).max(0.0),
            busy_length: (busy.square / busy.mean).max(network.difs).min(1.0),
            slot: network.slot,
            difs: network.difs,
            near_slot_end: (2.0 * network.sensing / network.slot).min(1.0),
            offsets: [
                offset(as_longest, class.collision.sender - class.collision.bystanders),
                offset(view.longer_sends, (class.collision.sender - under_longer).max(0.0)),
                offset(view.others_silent * class.error_rate, class.error.sender - class.error.bystanders),
            ],
        }
    }

    /// The same with so many rivals that no draw of zero after a timeout escapes them.
    ///
    /// That is close wherever collisions are rare, as at an optimum.
    pub fn without_escapes(self) -> Self {
        Self { rivals: f64::INFINITY, ..self }
    }

    pub fn with_emptied_part(self, emptied_part: f64) -> Self {
        Self { emptied_part, ..self }
    }

    /// The services that a station's packets get with this window.
    pub fn services<'a>(&'a self, class: &'a Class, window: Window) -> Services<'a> {
        let failure = self.view.failure(class);
        let stages = reach(failure, class.max_attempts).count() as u32;
        let retries = (1..stages).rev().fold(Service::default(), |rest, stage| {
            self.attempt(class, &self.backoff(window.at(stage), 1.0), &rest)
        });
        let after_drop = failure.powi(class.max_attempts as i32);
        Services {
            around: self,
            class,
            window,
            retries,
            first_backoff: self.backoff(window.first, after_drop),
        }
    }

    /// F3: a backoff from `size` values, which follows a failure with the chance `after_failure`.
    fn backoff(&self, size: f64, after_failure: f64) -> Wait {
        let after_success = Offset { share: 1.0 - after_failure, ..Offset::default() };
        let failed = self.offsets.map(|offset| Offset { share: offset.share * after_failure, ..offset });
        let mut wait = Wait::default();
        for Offset { share, early, late, cut_short } in failed.into_iter().chain([after_success]) {
            let shared = (size - early).max(1.0);
            let counted = shared * (shared - 1.0) / (2.0 * size);
            wait.slots += share * (counted + late);
            wait.uncontended += share * ((early + (1.0 - late).max(0.0)) / size).min(1.0);
            // All resume together after that access, so a draw of zero goes before any counter has moved.
            wait.uncontended +=
                share * cut_short * late.min(1.0) * (1.0 - self.rivals / size).max(0.0) / size;
            wait.head_start += share * self.slot * (counted + early - (size - 1.0) / 2.0).max(0.0);
        }
        // What the others send as its last slot ends is the collision, and belongs to the attempt.
        wait.time = wait.slots * self.slot_time
            - (1.0 - wait.uncontended) * self.view.others_busy.mean
            - wait.head_start;
        wait.variance = wait.slots * self.slot_variance + (size * size - 1.0) / 12.0 * self.slot_time.powi(2);
        wait
    }

    /// F4: a wait and an attempt, followed by `rest` if that fails.
    fn attempt(&self, class: &Class, wait: &Wait, rest: &Service) -> Service {
        let contends = 1.0 - wait.uncontended;
        let alone = wait.uncontended + contends * self.view.others_silent;
        let (succeeds, corrupted) = (alone * (1.0 - class.error_rate), alone * class.error_rate);
        let fails = contends * self.view.others_send + corrupted;
        let collision = self.view.own_collision;
        let mut own = Moments { mean: contends * collision.mean, square: contends * collision.square };
        own.add(corrupted, class.error.bystanders);
        let failing = own.mean;
        own.add(succeeds, class.success.bystanders);

        let after = own.mean + fails * rest.time;
        let after_square = own.square + 2.0 * failing * rest.time + fails * rest.square;
        let delivered = succeeds + fails * rest.delivered;
        Service {
            time: wait.time + after,
            square: wait.variance + wait.time * (wait.time + 2.0 * after) + after_square,
            slots: wait.slots + fails * rest.slots,
            attempts: 1.0 + fails * rest.attempts,
            contending: contends + fails * rest.contending,
            uncontended_time: wait.uncontended * class.alone(|span| span.bystanders) - wait.head_start
                + fails * rest.uncontended_time,
            delivered,
            delivered_time: delivered * wait.time
                + succeeds * class.success.bystanders
                + failing * rest.delivered
                + fails * rest.delivered_time,
        }
    }
}

/// The two services of a station, which differ in what comes before the first attempt.
pub(super) struct Services<'a> {
    around: &'a Surroundings,
    class: &'a Class,
    window: Window,
    first_backoff: Wait,
    retries: Service,
}

impl Services<'_> {
    /// The service of a packet that was waiting as the one before it left.
    pub fn waiting(&self) -> Service {
        self.around.attempt(self.class, &self.first_backoff, &self.retries)
    }

    /// F5: S0, the service of a packet that arrives to an empty queue.
    pub fn first(&self, arrival_rate: f64) -> Service {
        let (around, backoff) = (self.around, &self.first_backoff);
        // Rarer arrivals than this miss every post-backoff alike, and would only add rounding.
        let rate = arrival_rate.max(0.01 / (self.window.first * around.slot_time).max(1.0));
        let busy_periods = (around.slot_time - around.slot) / around.busy_length;

        // The post-backoff has ended if no packet arrived in its slots, with their Poisson busy periods.
        let per_slot = rate * around.slot - busy_periods * expm1(-rate * around.busy_length);
        let finished = expm1(-per_slot * self.window.first) / (self.window.first * expm1(-per_slot));
        let remaining = (backoff.time - (1.0 - finished) / rate).max(0.0);

        // After that, a busy medium costs its rest and a new backoff. An idle one may be taken within the DIFS.
        let on_air = around.busy_length - around.difs;
        let finds_busy =
            finished * (1.0 - around.slot / around.empty_slot_time) * on_air / around.busy_length;
        let finds_idle = finished - finds_busy;
        let cut_in = finds_idle
            * (1.0 - exp(-around.activity_when_empty * around.view.others_send * around.difs / around.slot));
        let spared = around.emptied_part * (backoff.time - backoff.slots * around.slot).max(0.0);
        let time =
            remaining + finds_busy * (on_air / 2.0 + backoff.time - spared) + cut_in * around.busy_length;

        let square = backoff.variance + backoff.time.powi(2);
        let square = square * remaining / backoff.time.max(around.slot)
            + finds_busy * (square + on_air * backoff.time + on_air * on_air / 3.0)
            + cut_in * around.busy_length.powi(2);
        let uncontended = finds_idle * (1.0 - around.activity_when_empty * around.near_slot_end)
            + (1.0 - finds_idle) * backoff.uncontended
            + finds_busy * around.emptied_part * (1.0 - backoff.uncontended);
        let wait = Wait {
            time,
            variance: (square - time * time).max(0.0),
            slots: (time + (1.0 - uncontended) * around.view.others_busy.mean) / around.slot_time,
            uncontended,
            head_start: 0.0,
        };
        around.attempt(self.class, &wait, &self.retries)
    }
}
