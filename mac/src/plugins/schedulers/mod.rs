//! How an access point chooses the station that it sends to next.

mod airtime;
mod fifo;
mod round_robin;

use airfair_core::{Category, Direction, Registry, StationId};
use bevy_ecs::prelude::*;

pub use airtime::Airtime;
pub use fifo::Fifo;
pub use round_robin::RoundRobin;

use crate::dcf::Queueing;
use crate::entities::*;
use crate::frames::Content;
use crate::plugins::aggregation::Agreement;

/// After so many exchanges in a row that deliver nothing, a link counts as dead. Its frames are short beside the
/// doubled backoffs that they cause, so those are charged to it too. A link that merely loses much never gets here.
const DEAD_AFTER: u32 = 64;

macro_rules! built_in {
    ($($name:literal => $scheduler:ty),*) => {
        /// The built-in schedulers by name, with their default options. An access point has the first by default.
        pub const SCHEDULERS: &[(&str, fn() -> Box<dyn Scheduler>)] =
            &[$(($name, || Box::new(<$scheduler>::default()))),*];

        /// Registers the built-in schedulers.
        pub fn register(registry: &mut Registry) {
            $(registry.register::<dyn Scheduler, $scheduler>($name);)*
        }
    };
}

built_in!("fifo" => Fifo, "round-robin" => RoundRobin, "airtime" => Airtime);

/// Whose account a lane's airtime goes to.
#[derive(Component)]
pub struct Share {
    /// The access point's lane: itself, or the one in the other direction.
    scheduled_as: Option<LaneId>,
    /// Its exchanges of any kind since data last got an answer.
    fruitless_exchanges: u32,
}

/// Takes the queues of the access points, each with its scheduler and whether the experiment names that.
pub fn plugin(world: &mut SimWorld, schedulers: Vec<(QueueId, Box<dyn Scheduler>, bool)>) {
    if schedulers.is_empty() {
        return;
    }
    let share = |lane: &Lane| Share {
        scheduled_as: lane_to(world, lane.station, lane.category()),
        fruitless_exchanges: 0,
    };
    let shares: Vec<Share> = world.column().iter().map(share).collect();
    world.store.add_column(shares);
    world.store.add_column(std::iter::repeat_with(Scheduling::default));
    for (queue, scheduler, is_named) in schedulers {
        world.get_mut::<Scheduling>(queue).is_named = is_named;
        adopt(world, queue, scheduler);
    }
    world.replace("choose_lane", choose_lane);
    world.replace("charge_airtime", charge_airtime);
    // Under an agreement an internal collision costs no packet an attempt.
    if !world.rules().has_agreement() {
        world.replace("choose_losing_lane", choose_losing_lane);
    }
}

/// The access point's lane for a station in a category, if it has one.
pub fn lane_to(world: &SimWorld, station: StationId, category: Category) -> Option<LaneId> {
    let mut flows = world.flows_of(station).iter();
    flows.find(|flow| (flow.direction, flow.category) == (Direction::Down, category)).map(|flow| flow.lane)
}

/// Gives a queue a scheduler, which takes over the packets that are queued.
pub fn adopt(world: &mut SimWorld, id: QueueId, scheduler: Box<dyn Scheduler>) {
    world.run((), |turn: &mut Turn, mut queues: Queueing| {
        queues.catch_up(turn, id);
        queues.buffers[id].pushes_out = !scheduler.is_drop_tail();
        queues.scheduling[id].scheduler = Some(scheduler);
        for lane in queues.buffers[id].lane_ids() {
            if let Some(packet) = queues.lanes[lane].oldest() {
                queues.wake_lane(id, lane, packet.arrived);
            }
        }
    });
}

/// Chooses the lane that an access point sends from next.
fn choose_lane(
    turn: &mut Turn,
    id: ContenderId,
    contenders: &Column<Contender>,
    agreements: &Column<Agreement>,
    sendings: &mut Column<Sending>,
    mut queues: Queueing,
) {
    let (contender, sending) = (&contenders[id], &mut sendings[id]);
    queues.scheduling[contender.queue].previous_end = sending.attempt.end;
    let last = sending.attempt.lane;
    sending.lane = next_lane(turn, contender, last, agreements.get(last.index()), &mut queues);
}

/// Chooses the lane that it would have sent from, had it not lost an internal collision.
fn choose_losing_lane(
    turn: &mut Turn,
    id: ContenderId,
    contenders: &Column<Contender>,
    sendings: &mut Column<Sending>,
    mut queues: Queueing,
) {
    if queues.buffers[contenders[id].queue].has_packet() {
        sendings[id].lane = next_lane(turn, &contenders[id], sendings[id].attempt.lane, None, &mut queues);
    }
}

/// It stays with the `last` lane for a BlockAckReq, unless that is passed over, and without an agreement until that
/// lane's frame has left.
#[inline(always)]
fn next_lane(
    turn: &mut Turn,
    contender: &Contender,
    last: LaneId,
    agreement: Option<&Agreement>,
    queues: &mut Queueing,
) -> LaneId {
    let Some(scheduler) = &queues.scheduling[contender.queue].scheduler else { return last };
    let is_passed_over = |agreement: &Agreement| {
        agreement.unanswered_requests >= contender.max_attempts && scheduler.passes_over_silent_stations()
    };
    let lane = &queues.lanes[last];
    if agreement.map_or(!lane.serving.is_empty(), |it| it.needs_request(lane) && !is_passed_over(it)) {
        return last;
    }
    queues.catch_up_for_access(turn, contender.queue);
    let (buffer, scheduler) =
        (&queues.buffers[contender.queue], &mut queues.scheduling[contender.queue].scheduler);
    let seen = Queues::of(buffer, queues.lanes, turn.now());
    let mut chosen = scheduler.as_mut().map_or(0, |scheduler| scheduler.next(&seen));
    if chosen >= seen.count() || seen.backlog(chosen) == 0 {
        turn.fail(format!("a scheduler chose queue {chosen}, which has no packet"));
        chosen = (0..seen.count()).find(|&queue| seen.backlog(queue) > 0).unwrap_or(0);
    }
    LaneId::at(buffer.lanes.start + chosen)
}

/// Tells the access point's scheduler how long an exchange took.
fn charge_airtime(
    turn: &mut Turn,
    id: ContenderId,
    sendings: &Column<Sending>,
    shares: &mut Column<Share>,
    mut queues: Queueing,
) {
    let attempt = &sendings[id].attempt;
    let (share, is_answered) = (&mut shares[attempt.lane], attempt.failure.is_none());
    // An access point knows of its own failures, but not of a station's.
    let Some(lane) = share.scheduled_as.filter(|_| is_answered || attempt.direction == Direction::Down)
    else {
        return;
    };
    share.fruitless_exchanges = match attempt.content() {
        Content::Data if is_answered => 0,
        Content::CfEnd => share.fruitless_exchanges,
        _ => share.fruitless_exchanges.saturating_add(1),
    };
    let (queue, is_dead) = (
        queues.lanes[lane].queue,
        attempt.direction == Direction::Down && share.fruitless_exchanges > DEAD_AFTER,
    );
    let airtime = match queues.lanes[attempt.lane].oldest().filter(|_| is_dead) {
        Some(packet) => turn.now() - queues.scheduling[queue].previous_end.max(packet.arrived),
        None => attempt.duration(),
    };
    queues.catch_up(turn, queue);
    let buffer = &queues.buffers[queue];
    if let Some(scheduler) = &mut queues.scheduling[queue].scheduler {
        let seen = Queues::of(buffer, queues.lanes, turn.now());
        scheduler.charge(lane.index() - buffer.lanes.start, airtime, attempt.direction, &seen);
    }
}
