//! Flows that had packets and delivered none, and why.

use airfair_core::{Counters, Duration};

use crate::entities::*;
use crate::plugins::edca::Reservation;

/// A packet that has waited this long has had its chance.
const PATIENCE: Duration = Duration::from_millis(100);

/// Why a flow delivered nothing in the measured time. Result files hold these numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Starvation {
    /// For none of the reasons below.
    Unexplained = 1,
    /// Frames were sent on its link, and none got through.
    Unanswered,
    /// Its access point kept repeating the frames of another station.
    Blocked,
    /// A higher category always won the medium first.
    Outranked,
    /// Another node left its TXOPs reserved for longer than its own backoff took.
    Captured,
}

impl Starvation {
    /// All of them.
    pub const ALL: [Self; 5] =
        [Self::Unexplained, Self::Unanswered, Self::Blocked, Self::Outranked, Self::Captured];
}

/// What the flows of a lane, or of a contender, did in the measured time.
#[derive(Debug, Clone, Copy, Default)]
struct Activity {
    has_sent: bool,
    has_delivered: bool,
}

impl Activity {
    fn take_in(&mut self, counters: &Counters) {
        self.has_sent |= counters.attempts + counters.block_ack_requests > 0;
        self.has_delivered |= counters.delivered_bytes > 0;
    }

    fn is_in_vain(self) -> bool {
        self.has_sent && !self.has_delivered
    }
}

/// A contender that had packets to the end, and delivered some.
struct Rival<'a> {
    contender: &'a Contender,
    cw_min: u32,
    left_reserved: Duration,
}

impl SimWorld {
    /// For each flow, by station, why it was starved if it was. The run must have ended.
    pub fn starvations(&self) -> Vec<Option<Starvation>> {
        let flows = self.flows();
        if !flows.iter().any(|flow| self.is_starved(flow)) {
            return vec![None; flows.len()];
        }
        let mut lanes = vec![Activity::default(); self.column::<Lane>().len()];
        flows.iter().for_each(|flow| lanes[flow.lane.index()].take_in(&self.measured_of(flow).counters));
        let any_lane = |id: ContenderId, holds: fn(Activity) -> bool| {
            lanes[self.buffer_of(id).lanes.clone()].iter().copied().any(holds)
        };
        // Only EDCA has categories and TXOPs.
        let is_backlogged = |&id: &ContenderId| {
            self.rules().qos && self.buffer_of(id).has_packet() && any_lane(id, |lane| lane.has_delivered)
        };
        let rival = |id| Rival {
            contender: self.contender(id),
            cw_min: self.contender_window(id).cw_min(),
            left_reserved: self.column::<Reservation>().get(id.index()).map_or(Duration::ZERO, |it| it.0),
        };
        let mut rivals: Vec<Rival> = self.contender_ids().filter(is_backlogged).map(rival).collect();
        if self.layout().is_none() {
            // All are sensed, so one of a kind will do. Among thousands of stations that saves most of the time.
            let kind = |it: &Rival| (it.contender.category, it.contender.aifsn, it.cw_min, it.left_reserved);
            rivals.sort_by_key(kind);
            rivals.dedup_by_key(|it| kind(it));
        }
        // A station that never answers can hold such a contender for good.
        let insists = |id| {
            self.rules().never_gives_up()
                && self.scheduler_of(id).is_none_or(|it| !it.passes_over_silent_stations())
        };
        let of_silent_lanes = |id: ContenderId| match any_lane(id, |lane| lane.has_sent) {
            true if insists(id) && any_lane(id, Activity::is_in_vain) => Starvation::Blocked,
            true => Starvation::Unexplained,
            false => self.why_never_sends(self.contender(id), &rivals),
        };
        let mut known = vec![None; self.column::<Contender>().len()];
        let mut cause = |flow: &Flow| match (lanes[flow.lane.index()], self.sender_of(flow)) {
            (lane, _) if lane.is_in_vain() => Starvation::Unanswered,
            (lane, _) if lane.has_sent => Starvation::Unexplained,
            (_, id) => *known[id.index()].get_or_insert_with(|| of_silent_lanes(id)),
        };
        flows.iter().map(|flow| self.is_starved(flow).then(|| cause(flow))).collect()
    }

    /// A packet that came late in the run has had no chance yet.
    fn is_starved(&self, flow: &Flow) -> bool {
        let has_waited = || {
            let half = Duration::from_nanos((self.measured().end - self.measured().start).as_nanos() / 2);
            let oldest = self.get::<Lane>(flow.lane).oldest();
            let since = oldest.map(|packet| packet.arrived.max(flow.source.active().start));
            since.is_some_and(|since| self.now() - since >= PATIENCE.min(half))
        };
        let measured = self.measured_of(flow);
        measured.counters.delivered_bytes == 0
            && (measured.counters.queue_drops + measured.counters.retry_drops > 0
                || (measured.queued_at_end > 0 && has_waited()))
    }

    fn why_never_sends(&self, victim: &Contender, rivals: &[Rival]) -> Starvation {
        let (rules, layout) = (self.rules(), self.layout());
        let own_aifs = rules.aifs(victim.aifsn);
        let longest_wait =
            |rival: &Rival| rules.aifs(rival.contender.aifsn) + rules.phy.slot * rival.cw_min.into();
        let is_sensed = |rival: &Rival| {
            let (from, to) = (rival.contender.node.index(), victim.node.index());
            from == to
                || layout.is_none_or(|it| it.hearing.power(from, to) >= it.sites[to].radio.weakest_sensed())
        };
        let captures = |rival: &Rival| {
            rival.contender.node != victim.node
                && (own_aifs + Duration::from_nanos(1)..=own_aifs + rival.left_reserved)
                    .contains(&longest_wait(rival))
        };
        let outranks = |rival: &Rival| rival.contender.category > victim.category;
        if rivals.iter().any(|rival| captures(rival) && is_sensed(rival)) {
            Starvation::Captured
        } else if rivals.iter().any(|rival| outranks(rival) && is_sensed(rival)) {
            Starvation::Outranked
        } else {
            Starvation::Unexplained
        }
    }
}
