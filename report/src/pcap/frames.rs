//! The 802.11 frames of one traced exchange.

use airfair_core::{BitRate, Duration};
use airfair_mac::{Content, Exchange, Ppdu, Rules, Step};
use airfair_phy::{Rate, Standard};
use airfair_trace::{MpduRow, TransmissionRow};

use super::progress::Progress;

pub(super) type Address = [u8; 6];

/// LLC and SNAP, with the EtherType that IEEE 802 keeps for experiments.
const PAYLOAD_START: [u8; 8] = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5];
/// A traffic identifier for each value of a row's `category`.
const TIDS: [u8; 4] = [0, 1, 5, 6];

/// Frame control fields.
const BLOCK_ACK_REQUEST: u16 = 0x0084;
const BLOCK_ACK: u16 = 0x0094;
const RTS: u16 = 0x00b4;
const CTS: u16 = 0x00c4;
const ACK: u16 = 0x00d4;
const CF_END: u16 = 0x00e4;
const DATA: u16 = 0x0008;
const QOS: u16 = 0x0080;
const TO_ACCESS_POINT: u16 = 0x0100;
const FROM_ACCESS_POINT: u16 = 0x0200;
const MORE_FRAGMENTS: u16 = 0x0400;
const RETRY: u16 = 0x0800;

/// A locally administered address that ends in the station's position plus one.
fn station_address(station: u32) -> Address {
    let [a, b, c, d] = station.saturating_add(1).to_be_bytes();
    [0x02, 0, a, b, c, d]
}

/// One whose second and third bytes hold the access point's position.
pub(super) fn access_point_address(position: u32) -> Address {
    let [_, _, high, low] = position.to_be_bytes();
    [0x02, low, high, 0, 0, 0]
}

pub(super) struct Frame {
    pub start_ns: u64,
    pub rate: Rate,
    pub is_lost: bool,
    /// The number of its A-MPDU, and whether it is the last frame of that.
    pub in_aggregate: Option<(u32, bool)>,
    pub bytes: Vec<u8>,
}

/// One exchange, ready to be written out.
pub(super) struct Traced<'a> {
    rules: &'a Rules,
    row: &'a TransmissionRow,
    exchange: Exchange,
    access_point: Address,
    sender: Address,
    receiver: Address,
    tid: u8,
}

impl<'a> Traced<'a> {
    /// Unless the row is damaged.
    pub fn new(rules: &'a Rules, row: &'a TransmissionRow, access_point: Address) -> Option<Self> {
        let rate = match row.streams {
            0 => rules.phy.standard.rate(BitRate::from_mbps(row.rate_mbps.into())).ok()?,
            streams => rules.phy.format?.rate(row.mcs.into(), streams.into()).ok()?,
        };
        let content =
            *[Content::Data, Content::BlockAckRequest, Content::CfEnd].get(usize::from(row.kind))?;
        let ppdu = Ppdu {
            content,
            rate,
            bytes: row.psdu_bytes,
            payload_bytes: row.payload_bytes,
            mpdus: row.mpdus,
            uses_rts: row.rts == 1,
        };
        let station = station_address(row.station);
        let (sender, receiver) =
            if row.downlink == 0 { (station, access_point) } else { (access_point, station) };
        let tid = *TIDS.get(usize::from(row.category))?;
        Some(Self { rules, row, exchange: rules.exchange_of(ppdu), access_point, sender, receiver, tid })
    }

    fn frame(
        &self,
        control: u16,
        (start, end): (Duration, Duration),
        rate: Rate,
        is_lost: bool,
        fields: &[&[u8]],
    ) -> Frame {
        let txop_left =
            Duration::from_nanos(if control == CF_END { 0 } else { self.row.txop_left_ns.into() });
        let reserved = (self.exchange.nav_end(end, txop_left) - end).as_micros().ceil().min(32_767.0) as u16;
        let mut bytes = [&control.to_le_bytes()[..], &reserved.to_le_bytes(), &fields.concat()].concat();
        let checksum = crc32fast::hash(&bytes);
        bytes.extend(if is_lost { !checksum } else { checksum }.to_le_bytes());
        Frame {
            start_ns: self.row.start_ns.saturating_add(start.as_nanos()),
            rate,
            is_lost,
            in_aggregate: None,
            bytes,
        }
    }

    /// Its frames that reached the air. `number` tells its A-MPDU from others.
    pub fn frames(&self, progress: &Progress, number: u32) -> Vec<Frame> {
        let (Self { exchange, sender, receiver, .. }, phy, mut frames) = (self, &self.rules.phy, Vec::new());
        let (was_sent, rate) = (|step: Step| self.row.last_frame >= step as u8, exchange.ppdu.rate);
        let is_lost =
            |step: Step| self.row.last_frame == step as u8 && self.row.outcome != TransmissionRow::SUCCESS;
        if exchange.ppdu.uses_rts {
            frames.push(self.frame(
                RTS,
                (Duration::ZERO, exchange.first_frame_end),
                phy.rts_rate,
                is_lost(Step::Rts),
                &[receiver, sender],
            ));
            let span = (exchange.cts_start, exchange.data_start - phy.sifs);
            frames.extend(was_sent(Step::Cts).then(|| {
                self.frame(CTS, span, phy.response_rate(phy.rts_rate), is_lost(Step::Cts), &[sender])
            }));
        }
        // A compressed bitmap for one traffic identifier.
        let (block_control, span) = ([0x04, self.tid << 4], (exchange.data_start, exchange.data_end));
        let first = progress.first_sequence() << 4;
        match exchange.ppdu.content {
            _ if !was_sent(Step::Data) => {}
            Content::Data => frames.extend(self.data_frames(progress.packets(), number)),
            Content::BlockAckRequest => {
                frames.push(self.frame(
                    BLOCK_ACK_REQUEST,
                    span,
                    rate,
                    is_lost(Step::Data),
                    &[receiver, sender, &block_control, &first.to_le_bytes()],
                ));
            }
            Content::CfEnd => {
                return vec![self.frame(
                    CF_END,
                    span,
                    rate,
                    is_lost(Step::Data),
                    &[&[0xff; 6], &self.access_point],
                )];
            }
        }
        if was_sent(Step::Answer) {
            let answer = |control, fields: &[&[u8]]| {
                self.frame(
                    control,
                    (exchange.ack_start, exchange.reserved),
                    phy.response_rate(rate),
                    is_lost(Step::Answer),
                    fields,
                )
            };
            frames.push(match self.rules.answer_bytes(&exchange.ppdu).checked_sub(24) {
                None => answer(ACK, &[sender]),
                // The fragment number says how long the bitmap is.
                Some(bytes) => {
                    let start = (first | if bytes > 8 { 4 } else { 0 }).to_le_bytes();
                    answer(
                        BLOCK_ACK,
                        &[sender, receiver, &block_control, &start, &progress.bitmap(bytes as usize)],
                    )
                }
            });
        }
        frames
    }

    fn data_frames(&self, packets: &[MpduRow], number: u32) -> Vec<Frame> {
        let Exchange { ppdu, data_start, data_end, .. } = self.exchange;
        let way = if self.row.downlink == 0 { TO_ACCESS_POINT } else { FROM_ACCESS_POINT };
        let frame = |packets: &[MpduRow]| {
            let (first, is_bundle) = (&packets[0], packets.len() > 1);
            // A payload too short for an LLC header is marked as a fragment, which a dissector does not look into.
            let is_short =
                packets.iter().any(|packet| usize::from(packet.payload_bytes) < PAYLOAD_START.len());
            let flags = [(self.rules.qos, QOS), (first.repeat == 1, RETRY), (is_short, MORE_FRAGMENTS)];
            let control =
                flags.into_iter().filter(|flag| flag.0).fold(DATA | way, |control, flag| control | flag.1);
            let qos = if self.rules.qos { &[self.tid | u8::from(is_bundle) << 7, 0][..] } else { &[] };
            let fields = [
                &self.receiver[..],
                &self.sender,
                &self.access_point,
                &(first.sequence << 4).to_le_bytes(),
                qos,
                &self.body(packets),
            ];
            self.frame(control, (data_start, data_end), ppdu.rate, first.lost == 1, &fields)
        };
        let mut frames: Vec<Frame> =
            packets.chunk_by(|one, other| one.sequence == other.sequence).map(frame).collect();
        let count = frames.len();
        if count > 1 || self.rules.phy.standard >= Standard::Ac {
            frames
                .iter_mut()
                .enumerate()
                .for_each(|(position, frame)| frame.in_aggregate = Some((number, position + 1 == count)));
        }
        frames
    }

    /// A payload, or an A-MSDU of several.
    fn body(&self, packets: &[MpduRow]) -> Vec<u8> {
        let mut body = Vec::new();
        for packet in packets {
            if packets.len() > 1 {
                body.resize(body.len().next_multiple_of(4), 0);
                body.extend([&self.receiver[..], &self.sender, &packet.payload_bytes.to_be_bytes()].concat());
            }
            let end = body.len() + usize::from(packet.payload_bytes);
            body.extend(PAYLOAD_START);
            body.resize(end, 0);
        }
        body
    }
}
