//! Asking what became of an aggregate that got no answer.

use bevy_ecs::prelude::*;

use crate::entities::*;
use crate::frames::{Content, Rules};

/// A lane's Block Ack agreement.
#[derive(Component, Default)]
pub struct Agreement {
    has_missed_answer: bool,
    /// How many BlockAckReqs in a row have got no answer.
    pub unanswered_requests: u32,
}

impl Agreement {
    /// Whether a BlockAckReq must go before any more data. None must for frames that have since grown too old.
    #[inline]
    pub fn needs_request(&self, lane: &Lane) -> bool {
        self.has_missed_answer && !lane.serving.is_empty()
    }
}

/// Without a BlockAck the sender cannot know which frames have arrived, so it has to ask.
pub(super) fn miss_block_ack(
    id: ContenderId,
    sendings: &Column<Sending>,
    agreements: &mut Column<Agreement>,
) {
    let attempt = &sendings[id].attempt;
    let (agreement, has_failed) = (&mut agreements[attempt.lane], attempt.failure.is_some());
    agreement.has_missed_answer = has_failed && attempt.was_sent() && attempt.exchange.ppdu.gets_block_ack();
    let is_in_vain = has_failed && attempt.content() == Content::BlockAckRequest;
    agreement.unanswered_requests =
        if is_in_vain { agreement.unanswered_requests.saturating_add(1) } else { 0 };
}

/// Prepares a BlockAckReq in place of data, if the chosen lane needs one.
pub(super) fn request_block_ack(
    turn: &mut Turn,
    id: ContenderId,
    rules: &Rules,
    agreements: &Column<Agreement>,
    lanes: &Column<Lane>,
    links: &Column<Link>,
    sendings: &mut Column<Sending>,
) {
    let sending = &mut sendings[id];
    let (agreement, lane) = (&agreements[sending.lane], &lanes[sending.lane]);
    if !agreement.needs_request(lane) {
        return;
    }
    turn.skip_rest_of_stage();
    // A rate control sees only data, so it could never leave a rate whose requests fail too. A repeated request
    // therefore goes with the link's slowest rate.
    let link = &links[lane.link];
    let falls_back = agreement.unanswered_requests > 0 && link.is_adaptive;
    let request = rules.block_ack_request(if falls_back { link.rate.family()[0] } else { link.rate });
    if sending.has_room_for(request, rules) {
        if sending.attempt.lane != sending.lane {
            sending.count_for(lane, &lane.serving[0]);
        }
        sending.carry(request, rules);
    }
}
