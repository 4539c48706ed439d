//! Two categories of one node whose backoffs end together. The higher one sends.

use super::in_cell;
use crate::dcf::Queueing;
use crate::entities::*;
use crate::plugins::views::has_siblings;

pub(super) fn plugin(world: &mut SimWorld) {
    if has_siblings(world.column()) {
        if !world.rules().has_agreement() {
            world.replace("lose_frame", lose_frame);
        }
        world.replace("lose_access", lose_access);
        in_cell::find_internal_collisions(world);
    }
}

/// Asks for all that follows for the contender which loses.
pub fn lose_internal_collision(turn: &mut Turn, id: ContenderId) {
    turn.ask(Stage::InternalCollision, id);
    turn.ask(Stage::Backoff, id);
}

/// It costs the packet at the head an attempt.
fn lose_frame(turn: &mut Turn, id: ContenderId, sendings: &mut Column<Sending>, mut queues: Queueing) {
    let sending = &mut sendings[id];
    let lane = &mut queues.lanes[sending.lane];
    // A plugin may have dropped its packets since its backoff ended.
    if lane.len > 0 {
        sending.attempt.lane = sending.lane;
        lane.launch_alone(queues.buffers[lane.queue].last_departure);
        lane.end_flight(false);
        let (station, queue) = (lane.station, lane.queue);
        if lane.is_out_of_attempts() {
            queues.catch_up(turn, queue);
            queues.release(turn, sending.lane, Fate::OutOfAttempts, |_| true);
        }
        Changes::note_in(queues.changes, station);
    }
}

/// It counts as a failure for the window.
fn lose_access(
    id: ContenderId,
    counting: &Counting,
    contenders: &Column<Contender>,
    backoffs: &mut Column<Backoff>,
) {
    backoffs[id].follows_success = false;
    backoffs[id].count_failure(contenders[id].max_attempts, counting);
}
