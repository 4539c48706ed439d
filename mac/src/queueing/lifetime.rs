//! Giving up packets that have grown too old.

use super::Piece;
use crate::Fate;
use crate::agenda::Kind;
use crate::roles::{LaneId, Mac};

impl Mac {
    /// Puts the next end of a lifetime in a lane on the agenda, unless an earlier one is there.
    pub(super) fn watch_lifetime(&mut self, id: LaneId) {
        let lane = &mut self.lanes[id];
        let Some(lifetime) = self.rules.lifetime.filter(|_| !lane.is_watched) else { return };
        let packets = lane.serving.iter().map(|piece| &piece.queued).chain(&lane.waiting);
        if let Some(end) = packets.map(|queued| queued.arrived + lifetime).find(|&end| end > self.now) {
            lane.is_watched = true;
            self.agenda.schedule(end, Kind::Expiry, id.0);
        }
    }

    /// The event of that end.
    pub(crate) fn expire(&mut self, id: LaneId) {
        self.lanes[id].is_watched = false;
        self.drop_expired(id);
    }

    /// Drops the packets whose lifetime is over. Those on the air stay until their attempt ends.
    ///
    /// The packets of an A-MSDU have one fate, which the oldest decides.
    pub(crate) fn drop_expired(&mut self, id: LaneId) {
        let Some(lifetime) = self.rules.lifetime else { return };
        let (now, lane) = (self.now, &self.lanes[id]);
        let grounded = &lane.serving[lane.flying..];
        let oldest_alive = grounded
            .iter()
            .find(|piece| piece.begins_frame() && piece.queued.arrived + lifetime > now)
            .map(|piece| piece.sequence);
        let is_over =
            |piece: &Piece| oldest_alive.is_none_or(|alive| (piece.sequence.wrapping_sub(alive) as i32) < 0);
        self.release::<true>(id, |piece| is_over(piece).then_some(Fate::TooOld));
        while let Some(queued) =
            self.lanes[id].waiting.pop_front_if(|queued| queued.arrived + lifetime <= now)
        {
            self.drop_waiting(id, queued, Fate::TooOld);
        }
        let lane = &mut self.lanes[id];
        lane.needs_request &= !lane.serving.is_empty();
        self.observers.touch(lane.station);
        let contender = lane.contender;
        self.await_arrival(contender);
        self.watch_lifetime(id);
    }
}
