//! Giving up packets that have grown too old.

use airfair_core::Duration;
use bevy_ecs::prelude::*;

use crate::dcf::Queueing;
use crate::entities::*;

/// The lifetime of a lane's packets.
#[derive(Component)]
pub struct Expiry {
    lifetime: Duration,
    /// Whether the end of one is on the agenda.
    is_watched: bool,
}

pub fn plugin(world: &mut SimWorld) {
    let Some(lifetime) = world.rules().lifetime else { return };
    world.store.add_column(std::iter::repeat_with(|| Expiry { lifetime, is_watched: false }));
    // A packet must be in its queue on time, to leave it on time.
    world.channel_mut::<Admission>().demand(ArrivalEvents::Always);
    world.replace("watch_lifetime", watch_lifetime);
    world.replace("expire", expire);
    world.replace("drop_expired", drop_expired);
}

/// Sees to it that a packet which has just been admitted will expire.
fn watch_lifetime(
    turn: &mut Turn,
    admission: &Admission,
    flows: &Column<Flow>,
    lanes: &Column<Lane>,
    expiries: &mut Column<Expiry>,
) {
    if !admission.was_dropped {
        let id = flows[admission.flow].lane;
        expiries[id].watch(turn, id, &lanes[id]);
    }
}

/// The end of a lifetime.
fn expire(turn: &mut Turn, id: LaneId, expiries: &mut Column<Expiry>, mut queues: Queueing) {
    let queue = queues.lanes[id].queue;
    let had_packet = queues.buffers[queue].has_packet();
    expiries[id].is_watched = false;
    expiries[id].enforce(turn, id, &mut queues);
    if had_packet && !queues.buffers[queue].has_packet() {
        turn.ask(Stage::Rest, queues.buffers[queue].contender);
    }
}

/// Packets that expire on the air go as their attempt ends.
fn drop_expired(
    turn: &mut Turn,
    id: ContenderId,
    sendings: &mut Column<Sending>,
    expiries: &mut Column<Expiry>,
    mut queues: Queueing,
) {
    let attempt = &mut sendings[id].attempt;
    attempt.departure = expiries[attempt.lane].enforce(turn, attempt.lane, &mut queues).or(attempt.departure);
}

impl Expiry {
    /// Puts the next end of a lifetime in its lane on the agenda, unless an earlier one is there.
    fn watch(&mut self, turn: &mut Turn, id: LaneId, lane: &Lane) {
        if self.is_watched {
            return;
        }
        let packets = lane.serving.iter().map(|piece| &piece.queued).chain(&lane.waiting);
        if let Some(end) = packets.map(|queued| queued.arrived + self.lifetime).find(|&end| end > turn.now())
        {
            self.is_watched = true;
            turn.schedule(end, Stage::Expiry, id);
        }
    }

    /// Drops the packets whose lifetime is over, unless they are on the air. Gives the last that was in service.
    ///
    /// The packets of an A-MSDU have one fate, which the oldest decides.
    fn enforce(&mut self, turn: &mut Turn, id: LaneId, queues: &mut Queueing) -> Option<Departure> {
        let (lane, now) = (&queues.lanes[id], turn.now());
        let is_alive = |queued: &Queued| queued.arrived + self.lifetime > now;
        let mut grounded = lane.serving[lane.flying..].iter();
        let oldest_alive =
            grounded.find(|it| it.begins_frame() && is_alive(&it.queued)).map(|it| it.sequence);
        let is_over =
            |piece: &Piece| oldest_alive.is_none_or(|alive| (piece.sequence.wrapping_sub(alive) as i32) < 0);
        let queue = lane.queue;
        Changes::note_in(queues.changes, lane.station);
        let last = queues.release(turn, id, Fate::TooOld, is_over);
        while queues.lanes[id].waiting.front().is_some_and(|queued| !is_alive(queued)) {
            queues.drop_waiting(turn, id, 0, Fate::TooOld);
        }
        queues.await_arrival(turn, queue);
        self.watch(turn, id, &queues.lanes[id]);
        last
    }
}
