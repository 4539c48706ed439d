//! The trace of exchanges, in the order of their starts.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;

use super::{Carried, Recording};
use crate::entities::*;

/// What the trace of exchanges keeps between its systems.
#[derive(Component, Default)]
pub struct AttemptLog {
    /// How many of an exchange's packets the recorder wants.
    most_carried: usize,
    /// Those of the latest exchange.
    carried: Vec<Carried>,
    /// Where outcomes are known only at the end: the exchanges from the oldest that is under way, with those that
    /// have ended filled in.
    waiting: VecDeque<Option<Box<(Attempt, Vec<Carried>)>>>,
    /// How many have left that list, and by contender the number of its latest.
    written: usize,
    numbers: Vec<usize>,
}

pub(super) fn plugin(world: &mut SimWorld, wants_frames: bool) {
    let log = AttemptLog { most_carried: if wants_frames { usize::MAX } else { 1 }, ..AttemptLog::default() };
    if world.medium().is_one_cell {
        world.store.add_column([log]);
        world.replace("trace_start", trace_whole);
    } else {
        let numbers = vec![0; world.column::<Contender>().len()];
        world.store.add_column([AttemptLog { numbers, ..log }]);
        world.replace("trace_start", keep_place);
        world.replace("trace_end", trace_in_order);
        world.replace("trace_rest", trace_rest);
    }
}

fn trace_whole(
    turn: &mut Turn,
    senders: &Senders,
    sendings: &Column<Sending>,
    lanes: &Column<Lane>,
    flows: &Column<Flow>,
    log: &mut AttemptLog,
    recording: &mut Recording,
) {
    for sender in &senders.0 {
        let attempt = &sendings[sender.contender].attempt;
        log.list_packets(attempt, lanes, flows);
        record(turn, attempt, &log.carried, flows, recording);
    }
}

fn keep_place(senders: &Senders, log: &mut AttemptLog) {
    for sender in &senders.0 {
        log.numbers[sender.contender.index()] = log.written + log.waiting.len();
        log.waiting.push_back(None);
    }
}

/// An exchange that has ended waits for those that began before it.
fn trace_in_order(
    turn: &mut Turn,
    id: ContenderId,
    sendings: &Column<Sending>,
    lanes: &Column<Lane>,
    flows: &Column<Flow>,
    log: &mut AttemptLog,
    recording: &mut Recording,
) {
    let (attempt, position) = (&sendings[id].attempt, log.numbers[id.index()] - log.written);
    log.list_packets(attempt, lanes, flows);
    if position > 0 {
        return log.waiting[position] = Some(Box::new((*attempt, log.carried.clone())));
    }
    record(turn, attempt, &log.carried, flows, recording);
    log.waiting.pop_front();
    log.written += 1;
    while let Some(Some(ended)) = log.waiting.pop_front_if(|entry| entry.is_some()) {
        record(turn, &ended.0, &ended.1, flows, recording);
        log.written += 1;
    }
}

/// At the end of the run, none waits any longer.
fn trace_rest(turn: &mut Turn, flows: &Column<Flow>, log: &mut AttemptLog, recording: &mut Recording) {
    log.waiting.drain(..).flatten().for_each(|ended| record(turn, &ended.0, &ended.1, flows, recording));
}

#[inline(always)]
fn record(
    turn: &mut Turn,
    attempt: &Attempt,
    carried: &[Carried],
    flows: &Column<Flow>,
    recording: &mut Recording,
) {
    if turn.measured().contains(&attempt.end) {
        recording.write(turn, |recorder| recorder.attempt(attempt, flows[attempt.flow].position, carried));
    }
}

impl AttemptLog {
    /// Lists the packets that an exchange has put on the air.
    #[inline(always)]
    fn list_packets(&mut self, attempt: &Attempt, lanes: &Column<Lane>, flows: &Column<Flow>) {
        self.carried.clear();
        for piece in if attempt.was_sent() { lanes[attempt.lane].in_flight() } else { &[] } {
            for frame in 0..piece.frames {
                for _ in 0..piece.packets {
                    self.carried.push(Carried {
                        flow: flows[piece.queued.flow].position,
                        sequence: piece.sequence.wrapping_add(frame.into()),
                        bytes: piece.queued.bytes,
                        is_repeat: piece.was_sent,
                        is_lost: !piece.got_through,
                    });
                    if self.carried.len() == self.most_carried {
                        return;
                    }
                }
            }
        }
    }
}
