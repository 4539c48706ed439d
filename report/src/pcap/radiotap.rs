//! The radiotap header, which says how a frame was sent.

use airfair_phy::{Phy, Standard};

use super::frames::Frame;

/// Its fields, each at a multiple of its alignment and in the order of their bits.
struct Header {
    present: u32,
    bytes: Vec<u8>,
}

impl Header {
    fn add(&mut self, bit: u32, alignment: usize, parts: &[&[u8]]) {
        self.present |= 1 << bit;
        self.bytes.resize(self.bytes.len().next_multiple_of(alignment), 0);
        self.bytes.extend(parts.concat());
    }
}

/// A header with the fields TSFT, Flags and Channel, with Rate, MCS, VHT or HE, and in an aggregate A-MPDU status.
pub(super) fn radiotap(phy: &Phy, channel: u16, frame: &Frame) -> Vec<u8> {
    let (rate, mut header) = (frame.rate, Header { present: 0, bytes: vec![0; 8] });
    // Radiotap's timer is read as the first bit after the PHY header arrives.
    header.add(0, 8, &[&(frame.start_ns.saturating_add(phy.plcp(rate).as_nanos()) / 1000).to_le_bytes()]);
    let has_short_preamble = !rate.is_ofdm() && phy.plcp(rate) < phy.plcp(Standard::B.base_rate());
    // The frame ends in its checksum.
    header.add(1, 1, &[&[0x10 | u8::from(has_short_preamble) << 1 | u8::from(frame.is_lost) << 6]]);
    if rate.mcs().is_none() {
        header.add(2, 1, &[&[(2.0 * rate.as_mbps()) as u8]]);
    }
    let band: u16 = if phy.standard.is_5_ghz() { 0x0100 } else { 0x0080 };
    header.add(
        3,
        2,
        &[
            &phy.standard.channel_mhz(channel).to_le_bytes(),
            &(band | if rate.is_ofdm() { 0x0040 } else { 0x0020 }).to_le_bytes(),
        ],
    );

    if let Some((mcs, format)) = rate.mcs().zip(rate.format()) {
        let (streams, doublings, guard_ns) =
            (rate.streams(), (format.width_mhz / 20).ilog2() as u8, format.guard_interval().as_nanos());
        let short_guard = u8::from(guard_ns == 400) << 2;
        if format.standard == Standard::N {
            header.add(19, 1, &[&[0x7f, doublings | short_guard, 8 * (streams - 1) + mcs]]);
        }
        if let Some((reference, is_last)) = frame.in_aggregate {
            header.add(20, 4, &[&reference.to_le_bytes(), &[0x04 | u8::from(is_last) << 3, 0, 0, 0]]);
        }
        if format.standard == Standard::Ac {
            let width = [0, 1, 4, 11][usize::from(doublings)];
            header.add(21, 2, &[&[0x45, 0, short_guard, width, mcs << 4 | streams], &[0; 7]]);
        } else if format.standard == Standard::Ax {
            // A single-user PPDU whose MCS, coding, STBC, width and guard interval are known.
            let guard = (guard_ns / 800).ilog2() as u8;
            header.add(23, 2, &[&[0xa0, 0x42, 0x02, 0, 0, mcs, 0, 0, doublings | guard << 4, 0, streams, 0]]);
        }
    }
    let Header { present, mut bytes } = header;
    let length = bytes.len() as u16;
    bytes[2..8].copy_from_slice(&[&length.to_le_bytes()[..], &present.to_le_bytes()].concat());
    bytes
}
