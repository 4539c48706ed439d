//! The events that do not come from the network: the start, timers, pauses and the end.

use airfair_core::{Duration, Time};

use crate::entities::*;

/// Adds a timer before the start, and gives its number. The stage `Timer` runs for it at each multiple of `interval`.
pub fn add_timer(world: &mut SimWorld, interval: Duration) -> usize {
    let timers = &mut world.channel_mut::<Progress>().timers;
    timers.push(interval);
    timers.len() - 1
}

/// Puts the timers and both ends of the measurement on the agenda.
pub fn start_clock(turn: &mut Turn, progress: &Progress) {
    for (number, &interval) in progress.timers.iter().enumerate() {
        turn.schedule(Time::ZERO + interval, Stage::Timer, number);
    }
    turn.schedule(turn.measured().start, Stage::MeasurementStart, ());
    turn.schedule(turn.measured().end, Stage::End, ());
}

/// What a timer runs may be slow, so the loop's caller then gets its chance to stop.
pub fn restart_timer(turn: &mut Turn, number: usize, progress: &Progress) {
    turn.schedule(turn.now() + progress.timers[number], Stage::Timer, number);
    turn.interrupt();
}

/// A pause at another time is left from a call that was interrupted.
pub fn pause(turn: &mut Turn, progress: &mut Progress) {
    if progress.pause.take_if(|pause| *pause == turn.now()).is_some() {
        turn.interrupt();
    }
}

pub fn start_measurement(turn: &mut Turn) {
    turn.ask(Stage::Reading, ());
    turn.offer(Stage::MeasurementSeen, ());
}

pub fn end_run(turn: &mut Turn, progress: &mut Progress) {
    turn.ask(Stage::Reading, ());
    turn.offer(Stage::EndSeen, ());
    progress.has_ended = true;
    turn.interrupt();
}
