//! What follows from an exchange whose answer has come, or whose timeout is over.

use super::Queueing;
use crate::entities::*;
use crate::frames::Content;

/// Counts the exchange for its flow.
#[inline(always)]
pub fn count_attempt(id: ContenderId, sendings: &Column<Sending>, counters: &mut Column<FlowCounters>) {
    let attempt = &sendings[id].attempt;
    let (ppdu, FlowCounters(counters)) = (&attempt.exchange.ppdu, &mut counters[attempt.flow]);
    if ppdu.content != Content::Data {
        return counters.block_ack_requests += u64::from(ppdu.content == Content::BlockAckRequest);
    }
    counters.attempts += 1;
    counters.attempted_bytes += u64::from(ppdu.payload_bytes);
    counters.attempted_payload_time += attempt.exchange.payload_time;
    if let Some(failure) = attempt.failure {
        counters.collisions += u64::from(matches!(failure, Failure::SameSlot | Failure::Hidden));
        counters.errors += u64::from(matches!(failure, Failure::WeakSignal | Failure::LostAnswer));
        counters.hidden_collisions += u64::from(failure == Failure::Hidden);
        counters.lost_answers += u64::from(failure == Failure::LostAnswer);
        if !attempt.was_sent() {
            return counters.unanswered_rts += 1;
        }
    }
    counters.mpdus += u64::from(ppdu.mpdus);
    counters.lost_mpdus += u64::from(attempt.lost_mpdus);
}

/// An answer releases the packets that have arrived, and resets the window. Without one the window doubles, and a
/// packet that has had its last attempt is given up.
#[inline(always)]
pub fn settle(
    turn: &mut Turn,
    id: ContenderId,
    counting: &Counting,
    contenders: &Column<Contender>,
    sendings: &mut Column<Sending>,
    backoffs: &mut Column<Backoff>,
    mut queues: Queueing,
) {
    let (attempt, backoff) = (&mut sendings[id].attempt, &mut backoffs[id]);
    let lane = &mut queues.lanes[attempt.lane];
    lane.end_flight(attempt.was_sent());
    backoff.follows_success = attempt.failure.is_none();
    if attempt.failure.is_none() {
        (backoff.failures, lane.answered_at) = (0, turn.now());
    } else if attempt.is_first() {
        backoff.count_failure(contenders[id].max_attempts, counting);
    }
    if let Some(fate) = lane.fate_after(attempt) {
        let leaves = |piece: &Piece| piece.is_received || fate == Fate::OutOfAttempts;
        attempt.departure = queues.release(turn, attempt.lane, fate, leaves);
    }
}
