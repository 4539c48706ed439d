//! What feeds a flow's packets to their queue.

use std::ops::Range;

use airfair_core::{Packet, Purpose, Random, StationId, Streams, Time};

use crate::{Arrival, Offered, Payload, Traffic};

/// A flow's arrival process, its packet sizes and the time in which it runs.
pub struct Source {
    traffic: Box<dyn Traffic>,
    payload: Payload,
    active: Range<Time>,
    is_saturated: bool,
    arrivals: Random,
    sizes: Random,
    /// The packet that comes next. After the last one it arrives at `Time::NEVER`.
    upcoming: Packet,
}

impl Source {
    /// Starts the traffic of a station's flow, which is counted from 0.
    pub fn new(
        traffic: Box<dyn Traffic>,
        payload: Payload,
        active: Range<Time>,
        streams: &Streams,
        (station, flow): (StationId, u32),
    ) -> Self {
        let mut source = Self {
            traffic,
            payload,
            is_saturated: false,
            arrivals: streams.numbered(station, Purpose::ARRIVALS, flow),
            sizes: streams.numbered(station, Purpose::SIZES, flow),
            upcoming: Packet::new(active.start, 0),
            active,
        };
        source.traffic.start(source.mean_payload(), &mut source.arrivals);
        source.draw_upcoming();
        source.is_saturated = source.offered() == Offered::Saturated;
        source
    }

    /// How much it offers while it runs.
    pub fn offered(&self) -> Offered {
        self.traffic.offered(self.mean_payload())
    }

    /// The mean payload in bytes.
    pub fn mean_payload(&self) -> f64 {
        self.traffic.own_mean_payload().unwrap_or_else(|| self.payload.mean())
    }

    /// Whether all its packets have one size.
    pub fn has_one_size(&self) -> bool {
        matches!(self.payload, Payload::Fixed(_)) && self.traffic.own_mean_payload().is_none()
    }

    /// How many packets it has in a span of time, if that is certain.
    pub fn packets_within(&self, span: Range<Time>) -> Option<u64> {
        if span.end <= self.active.start || self.active.end <= span.start {
            return Some(0);
        }
        let since_start = |moment: Time| moment.min(self.active.end) - self.active.start;
        self.traffic.packets_within(since_start(span.start)..since_start(span.end))
    }

    /// From its `start` to its `stop`.
    pub fn active(&self) -> &Range<Time> {
        &self.active
    }

    /// Whether it replaces each packet that leaves.
    #[inline]
    pub fn is_saturated(&self) -> bool {
        self.is_saturated
    }

    /// Whether it can supply any number of equal packets now.
    #[inline]
    pub fn is_endless(&self, now: Time) -> bool {
        self.is_saturated && now < self.active.end && matches!(self.payload, Payload::Fixed(_))
    }

    /// When the next packet arrives, or `Time::NEVER`.
    #[inline]
    pub fn next_arrival(&self) -> Time {
        self.upcoming.arrived
    }

    /// The packet that comes next.
    #[inline]
    pub fn upcoming(&self) -> Packet {
        self.upcoming
    }

    /// Hands over the next packet.
    #[inline]
    pub fn take(&mut self) -> Packet {
        let packet = self.upcoming;
        self.draw_upcoming();
        packet
    }

    /// Passes over the packets that arrive before `now`, and counts them.
    #[inline]
    pub fn skip_until(&mut self, now: Time) -> u64 {
        if self.upcoming.arrived >= now {
            return 0;
        }
        let (passed, sizeless, next) =
            self.traffic.next_from(now.min(self.active.end) - self.active.start, &mut self.arrivals);
        // Later packets must get the sizes that they would have had under any other policy.
        if !matches!(self.payload, Payload::Fixed(_)) {
            for _ in 0..sizeless {
                self.payload.draw(&mut self.sizes);
            }
        }
        self.set_upcoming(next);
        1 + passed
    }

    /// The packet with which a saturated source replaces one that leaves now.
    #[inline]
    pub fn replacement(&mut self, now: Time) -> Option<Packet> {
        (self.is_saturated && now < self.active.end)
            .then(|| Packet::new(now, self.payload.draw(&mut self.sizes)))
    }

    #[inline]
    fn draw_upcoming(&mut self) {
        let next = if self.is_saturated { None } else { self.traffic.next(&mut self.arrivals) };
        self.set_upcoming(next);
    }

    #[inline]
    fn set_upcoming(&mut self, next: Option<Arrival>) {
        self.upcoming = match next.map(|arrival| (self.active.start + arrival.since_start, arrival.bytes)) {
            Some((at, bytes)) if at < self.active.end => Packet::new(
                at.max(self.upcoming.arrived),
                bytes.unwrap_or_else(|| self.payload.draw(&mut self.sizes)),
            ),
            _ => Packet::new(Time::NEVER, 0),
        };
    }
}
