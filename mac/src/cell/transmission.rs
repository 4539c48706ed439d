//! What becomes of the frames of a busy period, and how long the nodes then wait.

use std::cmp::Reverse;

use airfair_core::Time;
use airfair_core::engine::Moment;
use airfair_phy::Phy;

use super::{BusyPeriod, Countdown, Endings, Place, sort_few};
use crate::dcf::measuring::book_airtime;
use crate::entities::*;
use crate::frames::{Content, Rules};

/// Decides how the senders' exchanges end. Several collide. One alone is answered if any of its frames gets through.
#[inline(always)]
pub fn transmit(
    turn: &Turn,
    rules: &Rules,
    senders: &mut Senders,
    sendings: &mut Column<Sending>,
    lanes: &mut Column<Lane>,
    counters: &mut Column<FlowCounters>,
    period: &mut BusyPeriod,
    countdown: &mut Countdown,
    endings: &mut Endings,
    time: &mut ChannelTime,
) {
    let number = period.number;
    // Until its end the sender waits for its answer. `clear` is when its AIFS may begin.
    let mut wait = |attempt: &Attempt, clear: Time| {
        endings.0.push((Moment::new(attempt.end, Stage::AttemptEnd), attempt.sender));
        countdown.places[attempt.sender.index()] = Place::Sent { clear, period: number };
    };
    if let [alone] = senders.0[..] {
        let Sending { attempt, corrupted, .. } = &mut sendings[alone.contender];
        let received_bytes = receive(attempt, &mut lanes[attempt.lane], corrupted);
        if received_bytes == 0 && attempt.content() == Content::Data {
            corrupt(attempt, rules, period);
            period.occupancy.add_to(time);
        } else {
            answer(attempt, received_bytes, period);
            period.occupancy.add_to(time);
        }
        book_airtime(attempt, period.occupancy.on_air.end.minus(attempt.start), lanes, counters);
        wait(attempt, attempt.end);
    } else {
        let last_end = collide(turn.now(), &mut senders.0, sendings, rules, period);
        period.occupancy.add_to(time);
        for (sender, airtime) in period.airtimes(&senders.0, Time::NEVER) {
            let attempt = &sendings[sender.contender].attempt;
            book_airtime(attempt, airtime, lanes, counters);
            // A sender whose frame ends early hears the rest of the collision as a bystander.
            let hears_tail = last_end.minus(sender.start.plus(sender.first_frame)) > Phy::SENSING;
            wait(attempt, attempt.end.max(if hears_tail { period.clear } else { period.busy_until }));
        }
    }
    if endings.0.len() > 1 {
        sort_few(&mut endings.0, |&ending| Reverse(ending));
    }
}

/// Lets the busy period hold up all that are counting.
#[inline(always)]
pub fn hold_medium(period: &BusyPeriod, countdown: &mut Countdown) {
    countdown.hold(period.busy_until, period.clear);
}

/// Reports the channel's time until now, and the airtime that is booked beyond that.
pub fn read_channel(
    turn: &Turn,
    senders: &Senders,
    period: &BusyPeriod,
    time: &ChannelTime,
    reading: &mut Reading,
) {
    reading.take_in(&[period.time_as_of(turn.now(), time)]);
    let parts = period.airtimes(&senders.0, Time::NEVER).zip(period.airtimes(&senders.0, turn.now()));
    reading.unfinished = parts
        .map(|((sender, booked), (_, elapsed))| Unfinished { contender: sender.contender, booked, elapsed })
        .collect();
}

/// Lets the frames that are not `corrupted` reach their receiver, and gives their payload.
#[inline(always)]
fn receive(attempt: &mut Attempt, lane: &mut Lane, corrupted: &[u16]) -> u32 {
    if corrupted.is_empty() {
        lane.receive_all();
        return attempt.payload_bytes();
    }
    attempt.lost_mpdus = corrupted.len() as u16;
    lane.judge(corrupted, |_| true).1
}

#[inline(always)]
fn answer(attempt: &mut Attempt, received_bytes: u32, period: &mut BusyPeriod) {
    let end = attempt.start.plus(attempt.exchange.success_end);
    attempt.conclude(None, Step::Answer, end);
    period.occupancy = Occupancy::of(attempt, received_bytes);
    (period.busy_until, period.clear) = (end, end);
}

/// The receiver of a frame that is corrupted sends no answer.
#[inline(never)]
fn corrupt(attempt: &mut Attempt, rules: &Rules, period: &mut BusyPeriod) {
    let (start, exchange) = (attempt.start, &attempt.exchange);
    let (busy, clear) = rules.bystanders_after_error(exchange);
    period.occupancy =
        Occupancy::new(Outcome::Error, start..start + exchange.data_end + rules.phy.propagation_delay);
    (period.busy_until, period.clear) = (start + busy, start + clear);
    attempt.conclude(Some(Failure::WeakSignal), Step::Data, start + exchange.error_timeout);
}

/// The senders' first frames reach nobody. Gives the end of the last.
#[inline(always)]
fn collide(
    now: Time,
    senders: &mut [Sender],
    sendings: &mut Column<Sending>,
    rules: &Rules,
    period: &mut BusyPeriod,
) -> Time {
    let mut last_end = now;
    for sender in senders {
        let attempt = &mut sendings[sender.contender].attempt;
        sender.first_frame = attempt.exchange.first_frame_end;
        last_end = last_end.max(sender.start.plus(sender.first_frame));
        let timeout_end = sender.start.plus(attempt.exchange.collision_timeout);
        attempt.conclude(Some(Failure::SameSlot), attempt.first_step(), timeout_end);
        attempt.lost_mpdus = if attempt.was_sent() { attempt.exchange.ppdu.mpdus } else { 0 };
    }
    let passed = last_end + rules.phy.propagation_delay;
    period.occupancy = Occupancy::new(Outcome::Collision, now..passed);
    (period.busy_until, period.clear) = (passed, passed + rules.pause_after_collision());
    last_end
}
