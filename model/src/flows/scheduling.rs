//! How a sender's attempts are spent on its lanes (G4 to G6).

use libm::pow;

use super::block_ack::mean_frames;
use super::{Access, Lane, Network, Sender, Sharing};

/// What a lane's accesses can carry, between one packet and as many as its limits allow.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reach {
    shortest: Access,
    pub longest: Access,
    error_rate: f64,
    /// The packets that the longest delivers if it is answered.
    pub most: f64,
    /// Its answered accesses in a turn of a FIFO, which serves it until no frame of the turn's first is left.
    fifo_turn: f64,
}

/// A lane as it is served.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Service {
    /// a: its answered accesses a second.
    pub accesses: f64,
    /// Each of those.
    pub access: Access,
    /// n: the packets that each delivers.
    pub packets: f64,
    /// u: the chance that all frames of an access that does not collide are corrupted.
    pub unanswered: f64,
    /// The attempts and the BlockAckReqs for each answered access.
    pub attempts: f64,
    pub requests: f64,
}

impl Reach {
    pub fn new(network: &Network, sender: &Sender, lane: &Lane) -> Self {
        let (&Lane { shortest, longest, error_rate, .. }, arrival_rate) = (lane, lane.arrival_rate());
        let frames = network
            .block_ack_window
            .map_or(longest.frames, |window| mean_frames(longest.frames as u32, window, error_rate));
        // The lanes of a FIFO hold its room in proportion to what they offer.
        let all: f64 = sender.lanes.iter().map(Lane::arrival_rate).filter(|rate| rate.is_finite()).sum();
        let part = if sender.sharing == Sharing::Fifo { arrival_rate / all } else { 1.0 };
        let room = if arrival_rate.is_finite() && all > 0.0 {
            f64::from(sender.queue) * part
        } else {
            f64::INFINITY
        };
        let packets = (longest.packets * frames / longest.frames).min(room).max(1.0);
        let longest = shortest.toward(&longest, (packets - 1.0) / (longest.packets - 1.0).max(1e-9));
        let error_rate = error_rate.min(1.0 - 1e-9);
        let answered = 1.0 - pow(error_rate, longest.frames);
        let some_left = |tries: u32| 1.0 - pow(1.0 - pow(error_rate, tries.into()), longest.frames);
        let tries: f64 = (0..1000).map(some_left).take_while(|&chance| chance > 1e-12).sum();
        Self {
            shortest,
            longest,
            error_rate,
            fifo_turn: (answered * tries).max(1.0),
            most: packets * (1.0 - error_rate) / answered,
        }
    }

    /// With so many accesses a second for so many packets, if attempts collide with the chance `p`.
    pub fn service(&self, accesses: f64, arrival_rate: f64, p: f64) -> Service {
        let packets = (arrival_rate / accesses.max(f64::MIN_POSITIVE)).clamp(1.0, self.most.max(1.0));
        let access = self.shortest.toward(&self.longest, (packets - 1.0) / (self.most - 1.0).max(1e-9));
        let unanswered = if self.error_rate > 0.0 { pow(self.error_rate, access.frames) } else { 0.0 };
        let attempts = 1.0 / ((1.0 - p) * (1.0 - unanswered));
        let asks = (access.frames - 1.0).min(1.0) * (p * (1.0 - access.protected) + (1.0 - p) * unanswered);
        Service { accesses, access, packets, unanswered, attempts, requests: attempts * asks / (1.0 - p) }
    }

    /// The accesses a second that take this part of the time. They grow shorter once they carry all that arrives.
    pub fn accesses_within(&self, airtime: f64, arrival_rate: f64, length: impl Fn(&Access) -> f64) -> f64 {
        let (short, long) = (length(&self.shortest), length(&self.longest));
        let for_each_packet = (long - short) / (self.most - 1.0).max(1e-9);
        match airtime / long {
            full if full * self.most <= arrival_rate || for_each_packet <= 0.0 => full,
            full => {
                ((airtime - arrival_rate * for_each_packet) / (short - for_each_packet).max(1e-6)).max(full)
            }
        }
    }
}

/// What a sender's lanes get.
pub(super) struct Schedule<'a> {
    pub sender: &'a Sender,
    pub reaches: &'a [Reach],
    /// By lane: the packets a second that it would deliver given the accesses, and the airtime charged to it besides.
    pub needs: Vec<(f64, f64)>,
    pub p: f64,
}

impl Schedule<'_> {
    /// A lane's service at a level, which is what the sharing makes equal among the lanes that want more.
    fn service(&self, position: usize, level: f64, is_by_arrival: bool) -> Service {
        let (reach, (need, charged)) = (&self.reaches[position], self.needs[position]);
        let accesses = match self.sender.sharing {
            Sharing::Fifo if is_by_arrival => level * need / reach.most,
            Sharing::Fifo => level * reach.fifo_turn,
            Sharing::Turns => level,
            Sharing::Airtime => {
                // Failed attempts are charged too.
                let length = |access: &Access| access.airtime + self.p / (1.0 - self.p) * access.collision;
                reach.accesses_within(
                    (level * self.sender.lanes[position].weight - charged).max(0.0),
                    need,
                    length,
                )
            }
        };
        reach.service(accesses.min(need), need, self.p)
    }

    /// Spends up to `capacity` attempts a second.
    pub fn spend(&self, capacity: f64) -> Vec<Service> {
        let is_by_arrival = self.needs.iter().all(|(need, _)| need.is_finite());
        let at = |level: f64| {
            (0..self.reaches.len()).map(move |position| self.service(position, level, is_by_arrival))
        };
        let used = |level: f64| at(level).map(|it| it.accesses * (it.attempts + it.requests)).sum::<f64>();
        if let ([reach], &[(need, _)]) = (self.reaches, &self.needs[..]) {
            let fit = |last: Service| {
                reach.service((capacity / (last.attempts + last.requests)).min(need), need, self.p)
            };
            return vec![fit(fit(fit(reach.service(capacity, need, self.p))))];
        }
        let (mut low, mut high) = (1e-16, 1e16);
        for _ in 0..if used(high) <= capacity { 0 } else { 36 } {
            let middle = f64::sqrt(low * high);
            *(if used(middle) > capacity { &mut high } else { &mut low }) = middle;
        }
        at(high).collect()
    }
}
