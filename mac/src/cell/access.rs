//! How a contender in a cell waits for the channel, and gets it.

use airfair_core::engine::Moment;

use super::{BusyPeriod, Countdown, Endings, Place, sort_few};
use crate::dcf::backoff::back_off_on_arrival;
use crate::entities::*;

/// Begins the earliest of the end of an attempt, the end of a backoff, and the agenda's next event.
#[inline(always)]
pub fn next_event(turn: &mut Turn, countdown: &Countdown, endings: &mut Endings, senders: &mut Senders) {
    let (access, other) = (Moment::new(countdown.next_access, Stage::Access), turn.next_on_agenda());
    if let Some((end, contender)) = endings.0.pop_if(|(end, _)| *end < access.min(other)) {
        turn.begin(end.time(), Stage::AttemptEnd, contender);
    } else if access < other {
        senders.0.clear();
        turn.begin(countdown.next_access, Stage::Access, ());
    } else {
        turn.begin_next_on_agenda();
    }
}

/// Lets a contender contend whose empty queue has got a packet.
#[inline(always)]
pub fn wake_contender(
    turn: &mut Turn,
    id: QueueId,
    admission: &Admission,
    buffers: &Column<Buffer>,
    backoffs: &mut Column<Backoff>,
    countdown: &mut Countdown,
) {
    let buffer = &buffers[id];
    if admission.was_empty && buffer.has_packet() && countdown.wake(buffer.contender, turn.now()) {
        back_off_on_arrival(turn, buffer.contender, backoffs);
    }
}

/// Takes a contender out of contention that has lost its last packet. Its counter runs on.
pub fn rest_contender(id: ContenderId, countdown: &mut Countdown) {
    countdown.rest(id);
}

/// Starts to count a contender's new backoff.
#[inline(always)]
pub fn count_down(
    turn: &Turn,
    id: ContenderId,
    contenders: &Column<Contender>,
    buffers: &Column<Buffer>,
    backoffs: &Column<Backoff>,
    period: &BusyPeriod,
    countdown: &mut Countdown,
) {
    let (contender, slots) = (&contenders[id], backoffs[id].slots.into());
    let has_packet = buffers[contender.queue].has_packet();
    let clear = match countdown.places[id.index()] {
        Place::Sent { clear, period: own } if own == period.number => clear,
        Place::Drawing { class, from } => {
            return countdown.count(id, class, Count { from, slots }, has_packet);
        }
        // Others have taken the channel since, as they may while a sender waits for its timeout.
        _ => countdown.clear.max(turn.now()),
    };
    countdown.start(id, contender.aifsn, clear, slots, has_packet);
}

/// Finds all that start before they can sense a frame which starts now, and freezes the others.
#[inline(always)]
pub fn seize_channel(
    turn: &Turn,
    countdown: &mut Countdown,
    senders: &mut Senders,
    period: &mut BusyPeriod,
    time: &mut ChannelTime,
) {
    countdown.seize(turn.now(), |contender, start| senders.0.push(Sender::new(contender, start)));
    period.number += 1;
    time.idle.grow(turn.now() - period.occupancy.on_air.end);
}

/// Each sender prepares its exchange, and all then transmit. Noise matters only to one that is alone.
#[inline(always)]
pub fn start_senders(turn: &mut Turn, senders: &mut Senders, sendings: &mut Column<Sending>) {
    let mut start = |&Sender { contender, start, goes_on, .. }: &Sender, turn: &mut Turn| {
        if !goes_on {
            sendings[contender].win_access(start);
            turn.ask(Stage::Prepare, contender);
        }
    };
    if let [alone] = &senders.0[..] {
        start(alone, turn);
        turn.offer(Stage::Receive, alone.contender);
    } else {
        sort_few(&mut senders.0, |it| u128::from(it.start.as_nanos()) << 32 | u128::from(it.contender.0));
        senders.0.iter().for_each(|sender| start(sender, turn));
    }
    turn.ask(Stage::Transmit, ());
    turn.offer(Stage::Sent, ());
}
