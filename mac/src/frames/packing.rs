//! How many packets fit into one PPDU.

use airfair_core::Duration;
use airfair_phy::{Phy, Rate, Standard};

use super::{Content, Ppdu, Rules};

/// The most that the legacy header can announce.
const LONGEST_PPDU: Duration = Duration::from_micros(5484);
/// Before each frame of an A-MPDU.
const DELIMITER_BYTES: u32 = 4;
/// Before each packet of an A-MSDU.
const SUBFRAME_HEADER_BYTES: u32 = 14;

/// What a frame takes of an A-MPDU, unless it is the last.
pub(crate) fn subframe_bytes(frame_bytes: u32) -> u32 {
    Subframes { end: DELIMITER_BYTES + frame_bytes }.next_start()
}

/// Parts one after another, of which all but the last are padded to a multiple of four bytes.
#[derive(Debug, Clone, Copy, Default)]
struct Subframes {
    end: u32,
}

impl Subframes {
    #[inline]
    fn next_start(self) -> u32 {
        self.end.next_multiple_of(4)
    }

    /// How many more of this size fit within `room`, up to `most`.
    #[inline]
    fn fitting(self, size: u32, room: u32, most: u32) -> u32 {
        match room.checked_sub(self.next_start() + size) {
            Some(spare) if most > 1 => most.min(1 + spare / size.next_multiple_of(4)),
            Some(_) => most,
            None => 0,
        }
    }

    #[inline]
    fn append(&mut self, size: u32, count: u32) {
        if count > 0 {
            self.end = self.next_start() + (count - 1) * size.next_multiple_of(4) + size;
        }
    }
}

/// The body of one data frame: a packet, or an A-MSDU of several.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Body {
    subframes: Subframes,
    pub packets: u32,
    pub payload_bytes: u32,
}

impl Body {
    #[inline]
    pub fn new(payload_bytes: u32) -> Self {
        Self {
            subframes: Subframes { end: SUBFRAME_HEADER_BYTES + payload_bytes },
            packets: 1,
            payload_bytes,
        }
    }

    #[inline]
    pub fn bytes(&self) -> u32 {
        if self.packets == 1 { self.payload_bytes } else { self.subframes.end }
    }

    /// Adds as many packets as fit within `room`, up to `most`, and says how many those are.
    #[inline]
    pub fn add(&mut self, payload_bytes: u32, room: u32, most: u32) -> u32 {
        let count = self.subframes.fitting(SUBFRAME_HEADER_BYTES + payload_bytes, room, most);
        self.subframes.append(SUBFRAME_HEADER_BYTES + payload_bytes, count);
        (self.packets, self.payload_bytes) =
            (self.packets + count, self.payload_bytes + count * payload_bytes);
        count
    }
}

/// The most bytes of a PPDU with one frame, and of one with several, whose answer is longer.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Room {
    pub alone: u32,
    pub together: u32,
}

/// A PPDU while it is being filled.
#[derive(Debug)]
pub(crate) struct Filling {
    room: Room,
    /// Whether one frame goes even if it does not fit, as the first of an access does.
    takes_any_first: bool,
    header_bytes: u32,
    lone_delimiter: u32,
    max_amsdu: u32,
    subframes: Subframes,
    mpdus: u32,
    payload_bytes: u32,
}

impl Filling {
    #[inline]
    pub fn new(rules: &Rules, room: Room, takes_any_first: bool) -> Self {
        Self {
            room,
            takes_any_first,
            header_bytes: rules.header_bytes(),
            lone_delimiter: rules.lone_delimiter(),
            max_amsdu: rules.aggregation.max_amsdu,
            subframes: Subframes::default(),
            mpdus: 0,
            payload_bytes: 0,
        }
    }

    #[inline]
    fn body_room(&self) -> u32 {
        match self.mpdus {
            0 => self.room.alone.saturating_sub(self.lone_delimiter + self.header_bytes),
            _ => self
                .room
                .together
                .saturating_sub(self.subframes.next_start() + DELIMITER_BYTES + self.header_bytes),
        }
    }

    /// Whether there is room for one more frame with this body.
    #[inline]
    pub fn accepts(&self, body_bytes: u32) -> bool {
        body_bytes <= self.body_room() || (self.mpdus == 0 && self.takes_any_first)
    }

    /// The most bytes of the next frame's body as an A-MSDU.
    #[inline]
    pub fn amsdu_room(&self) -> u32 {
        self.max_amsdu.min(self.body_room())
    }

    /// Adds as many equal frames as fit, up to `most`, and says how many those are.
    #[inline]
    pub fn add(&mut self, body_bytes: u32, payload_bytes: u32, most: u32) -> u32 {
        let size = DELIMITER_BYTES + self.header_bytes + body_bytes;
        let count =
            self.subframes.fitting(size, self.room.together, most).max(self.accepts(body_bytes).into());
        self.subframes.append(size, count);
        (self.mpdus, self.payload_bytes) = (self.mpdus + count, self.payload_bytes + count * payload_bytes);
        count
    }

    /// Adds up to `most` equal frames from an endless supply of equal packets. Gives their body and their number.
    #[inline]
    pub fn add_endless(&mut self, payload_bytes: u32, most: u32) -> (Body, u32) {
        let mut body = Body::new(payload_bytes);
        body.add(payload_bytes, self.amsdu_room(), u32::MAX);
        (body, self.add(body.bytes(), body.payload_bytes, most))
    }

    /// Unless it is empty.
    #[inline]
    pub fn finish(&self, rules: &Rules, rate: Rate) -> Option<Ppdu> {
        let bytes = match self.mpdus {
            0 => return None,
            1 => self.subframes.end - DELIMITER_BYTES + self.lone_delimiter,
            _ => self.subframes.end,
        };
        let (payload_bytes, mpdus) = (self.payload_bytes, self.mpdus as u16);
        Some(Ppdu {
            content: Content::Data,
            rate,
            bytes,
            payload_bytes,
            mpdus,
            uses_rts: rules.needs_rts(bytes),
        })
    }
}

impl Rules {
    /// In 802.11ac and ax even a lone frame goes as an A-MPDU.
    #[inline]
    pub(crate) fn lone_delimiter(&self) -> u32 {
        if self.phy.standard >= Standard::Ac { DELIMITER_BYTES } else { 0 }
    }

    /// The room of a PPDU whose exchange may last as long as it likes.
    pub(crate) fn room(&self, rate: Rate) -> Room {
        let longest = Phy::bytes_within(rate, LONGEST_PPDU);
        Room { alone: longest, together: longest.min(self.aggregation.max_ampdu) }
    }

    /// The room of one whose exchange must end within `left`, its RTS and its answer included.
    pub(crate) fn room_within(&self, rate: Rate, left: Duration, may_need_rts: bool) -> Room {
        let bytes = |mpdus, uses_rts| {
            let exchange = self.exchange_of(Ppdu { mpdus, uses_rts, ..self.alone(rate, 0) });
            Phy::bytes_within(rate, left - (exchange.success_end - (exchange.data_end - exchange.data_start)))
        };
        let most = |mpdus| match (self.rts_threshold, bytes(mpdus, false)) {
            (Some(threshold), unprotected) if may_need_rts && unprotected > threshold => {
                bytes(mpdus, true).max(threshold)
            }
            (_, unprotected) => unprotected,
        };
        let room = self.room(rate);
        Room { alone: room.alone.min(most(1)), together: room.together.min(most(2)) }
    }

    /// The next PPDU of a sender that is never short of these packets, with its number of packets, if any fits.
    ///
    /// `left` is what remains of its TXOP, if it has a limit.
    pub(super) fn fullest(
        &self,
        rate: Rate,
        payload_bytes: u32,
        left: Option<Duration>,
        is_first: bool,
    ) -> Option<(Ppdu, u32)> {
        let room = left.map_or(self.room(rate), |left| self.room_within(rate, left, is_first));
        let (mut filling, mut packets) = (Filling::new(self, room, is_first), 0);
        while filling.mpdus < self.aggregation.window && filling.accepts(payload_bytes) {
            let (body, frames) = filling.add_endless(payload_bytes, self.aggregation.window - filling.mpdus);
            packets += body.packets * frames;
        }
        filling.finish(self, rate).map(|ppdu| (ppdu, packets))
    }
}
