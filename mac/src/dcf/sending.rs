//! What a contender sends once it has the channel.

use airfair_phy::Rate;

use crate::entities::*;
use crate::frames::{Ppdu, Rules};

/// Takes the oldest packet of the chosen lane into a frame of its own, if the access has room for that.
#[inline(always)]
pub fn take_frame(
    id: ContenderId,
    rules: &Rules,
    links: &Column<Link>,
    buffers: &Column<Buffer>,
    lanes: &mut Column<Lane>,
    sendings: &mut Column<Sending>,
) {
    let sending = &mut sendings[id];
    let lane = &mut lanes[sending.lane];
    let rate = links[lane.link].rate;
    if !sending.is_first() && !has_room(sending, lane, rate, rules) {
        return;
    }
    let oldest = lane.launch_alone(buffers[lane.queue].last_departure);
    sending.count_for(lane, &oldest);
    // Rate and payload seldom change.
    if sending.is_first() && sending.timed_for == Some((rate, oldest.queued.bytes)) {
        sending.carry_same();
    } else {
        carry_alone(sending, lane, rate, rules);
    }
}

#[inline(never)]
fn has_room(sending: &Sending, lane: &Lane, rate: Rate, rules: &Rules) -> bool {
    sending.has_room_for(alone(sending, lane, rate, rules), rules)
}

#[inline(never)]
fn carry_alone(sending: &mut Sending, lane: &Lane, rate: Rate, rules: &Rules) {
    let ppdu = alone(sending, lane, rate, rules);
    sending.carry(ppdu, rules);
    sending.timed_for = (ppdu.uses_rts == rules.needs_rts(ppdu.bytes)).then_some((rate, ppdu.payload_bytes));
}

/// The PPDU of a lane's oldest packet.
#[inline(always)]
fn alone(sending: &Sending, lane: &Lane, rate: Rate, rules: &Rules) -> Ppdu {
    let ppdu = rules.alone(rate, lane.oldest().map_or(0, |packet| packet.bytes));
    Ppdu { uses_rts: ppdu.uses_rts && sending.may_need_rts(lane), ..ppdu }
}
