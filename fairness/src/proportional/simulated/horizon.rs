//! How long a rehearsal must be to show the traffic that a run has.
//!
//! A short one can miss a flow that begins late or comes in rare bursts. And where flows start and stop, it shortens
//! their stretches until queues hide what happens in them.

use std::ops::Range;

use airfair_core::{Duration, Time};
use airfair_mac::{Flow, SimWorld};
use airfair_traffic::Offered;

use super::rehearsals::Rehearsals;

/// A flow that runs for a part of the time should do so for so many seconds of a rehearsal.
const STRETCH: f64 = 2.0;
/// In each of so many takes, every flow must arrive at the run's rate to within this factor.
const TAKES: u32 = 3;
const TOLERANCE: f64 = 3.0;
/// A flow with fewer packets a second cannot matter to the others, and a few packets are within any tolerance.
const LEAST_RATE: f64 = 2.0;
const FEW_PACKETS: f64 = 3.0;
/// Of a long run, only the time of about so many packets is looked at.
const MOST_PACKETS: f64 = 2e7;

impl Rehearsals<'_> {
    /// The seconds, at least `shortest`, that a rehearsal must measure. It is at most the longest.
    pub fn horizon(&self, shortest: f64) -> f64 {
        let mut whole = self.stage.copy(0, self.run.clone());
        let world = whole.world_mut();
        let flows = world.flows();
        let for_stretch = |flow: &Flow| {
            let active = flow.source.active();
            let (start, end) = (active.start.max(self.run.start), active.end.min(self.run.end));
            let is_part = start < end && (start..end) != self.run;
            if is_part { STRETCH * self.run_seconds / (end - start).as_secs() } else { 0.0 }
        };
        let mut seconds = flows.iter().map(for_stretch).fold(shortest, f64::max);

        let rate = |flow: &Flow| if let Offered::Mean(rate) = flow.source.offered() { rate } else { 0.0 };
        let seen = (MOST_PACKETS / flows.iter().map(rate).sum::<f64>().max(1e-9)).min(self.run.end.as_secs());
        let previewed = self.run.start..Time::ZERO + Duration::from_secs(seen);
        if previewed.is_empty() {
            return seconds.min(self.longest);
        }
        let of_run = rates(world, previewed);
        let is_like_the_run = |seconds: f64, take: u32| {
            let measured = self.measured(seconds);
            let own = rates(self.stage.copy(take, measured.clone()).world_mut(), measured);
            own.iter().zip(&of_run).all(|(&own, &due)| {
                own.max(due) < LEAST_RATE || own.max(due) <= TOLERANCE * own.min(due) + FEW_PACKETS / seconds
            })
        };
        let is_enough = |seconds| of_run.is_empty() || (1..=TAKES).all(|take| is_like_the_run(seconds, take));
        while seconds < self.longest.min(seen) && !is_enough(seconds) {
            seconds *= 2.0;
        }
        seconds.min(self.longest)
    }
}

/// The packets a second of the flows that have a rhythm.
fn rates(copy: &mut SimWorld, time: Range<Time>) -> Vec<f64> {
    let seconds = (time.end - time.start).as_secs();
    copy.preview_arrivals(time).into_iter().flatten().map(|count| count as f64 / seconds).collect()
}
