//! One traced run as the frames that a monitor beside the access point would capture.

use std::collections::HashMap;
use std::io::{self, Write};

use airfair_core::{BitRate, Duration};
use airfair_experiment::Trace;
use airfair_mac::Rules;
use airfair_phy::{Phy, Preamble, Rate, Standard};
use airfair_trace::{ChannelRow, Reader, RunRow, TransmissionRow};
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriter};
use pcap_file::{DataLink, Endianness};

use crate::ReportError;
use crate::csv::require;

const ACCESS_POINT: [u8; 6] = [0x02, 0, 0, 0, 0, 0];
/// LLC and SNAP, with the EtherType that IEEE 802 keeps for experiments.
const PAYLOAD_START: [u8; 8] = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5];

/// Frame control fields.
const RTS: u16 = 0x00b4;
const CTS: u16 = 0x00c4;
const ACK: u16 = 0x00d4;
const DATA: u16 = 0x0008;
const TO_ACCESS_POINT: u16 = 0x0100;
const FROM_ACCESS_POINT: u16 = 0x0200;
const MORE_FRAGMENTS: u16 = 0x0400;
const RETRY: u16 = 0x0800;

/// A locally administered address that ends in the station's position plus one.
fn address(station: u32) -> [u8; 6] {
    let [a, b, c, d] = station.saturating_add(1).to_be_bytes();
    [0x02, 0, a, b, c, d]
}

struct Frame {
    /// From the start of its exchange.
    offset: Duration,
    rate: Rate,
    is_lost: bool,
    bytes: Vec<u8>,
}

fn phy_of(channel: &ChannelRow) -> Option<Phy> {
    let standard = [Standard::A, Standard::B, Standard::G]
        .into_iter()
        .find(|known| known.to_string() == channel.standard)?;
    let rate = |mbps: f64| standard.rate(BitRate::from_mbps(mbps)).ok();
    // Format 1 has no such columns, since its gaps are always those of the standard.
    let (usual, or) =
        (
            Phy::new(standard),
            |nanos: u32, usual| if nanos == 0 { usual } else { Duration::from_nanos(nanos.into()) },
        );
    Some(Phy {
        standard,
        slot: or(channel.slot_ns, usual.slot),
        sifs: or(channel.sifs_ns, usual.sifs),
        preamble: if channel.short_preamble == 1 { Preamble::Short } else { Preamble::Long },
        ack_rate: rate(channel.ack_rate_mbps),
        rts_rate: rate(channel.rts_rate_mbps)?,
        propagation_delay: Duration::from_nanos(channel.propagation_delay_ns.into()),
    })
}

/// What a sender's next data frame depends on.
#[derive(Clone, Copy)]
struct Progress {
    sequence: u16,
    /// Whether the packet in service has been on the air. After failed RTSs alone it has not.
    is_repeat: bool,
}

/// The frames of an attempt that reached the air.
fn frames(phy: Phy, row: &TransmissionRow, Progress { sequence, is_repeat }: Progress) -> Option<Vec<Frame>> {
    let rate = phy.standard.rate(BitRate::from_mbps(row.rate_mbps.into())).ok()?;
    let rules = Rules { rts_threshold: (row.rts == 1).then_some(0), ..Rules::new(phy) };
    let exchange = rules.exchange(rate, row.payload_bytes.into());
    let (sender, receiver, data) = match row.downlink {
        0 => (address(row.station), ACCESS_POINT, DATA | TO_ACCESS_POINT),
        _ => (ACCESS_POINT, address(row.station), DATA | FROM_ACCESS_POINT),
    };
    let frame =
        |control: u16, (offset, end): (Duration, Duration), rate: Rate, is_lost: bool, fields: &[&[u8]]| {
            let reserved = (exchange.reserved - end).as_micros().ceil().min(32_767.0) as u16;
            let mut bytes = [&control.to_le_bytes()[..], &reserved.to_le_bytes(), &fields.concat()].concat();
            let checksum = crc32fast::hash(&bytes);
            bytes.extend(if is_lost { !checksum } else { checksum }.to_le_bytes());
            Frame { offset, rate, is_lost, bytes }
        };

    let (mut frames, collided) = (Vec::new(), row.outcome == TransmissionRow::COLLISION);
    if exchange.uses_rts {
        frames.push(frame(
            RTS,
            (Duration::ZERO, exchange.first_frame_end),
            phy.rts_rate,
            collided,
            &[&receiver, &sender],
        ));
        if collided {
            return Some(frames);
        }
        let span = (exchange.cts_start, exchange.data_start - phy.sifs);
        frames.push(frame(CTS, span, phy.response_rate(phy.rts_rate), false, &[&sender]));
    }
    let is_lost = row.outcome != TransmissionRow::SUCCESS;
    let mut payload = PAYLOAD_START.to_vec();
    payload.resize(row.payload_bytes.into(), 0);
    let fields = [&receiver[..], &sender, &ACCESS_POINT, &(sequence << 4).to_le_bytes(), &payload];
    // A payload too short for an LLC header is marked as a fragment, which a dissector does not look into.
    let is_short = payload.len() < PAYLOAD_START.len();
    let control = data | if is_repeat { RETRY } else { 0 } | if is_short { MORE_FRAGMENTS } else { 0 };
    frames.push(frame(control, (exchange.data_start, exchange.data_end), rate, is_lost, &fields));
    if !is_lost {
        frames.push(frame(
            ACK,
            (exchange.ack_start, exchange.reserved),
            phy.response_rate(rate),
            false,
            &[&sender],
        ));
    }
    Some(frames)
}

/// A radiotap header with the fields TSFT, Flags, Rate and Channel.
fn radiotap(phy: &Phy, frame: &Frame, start_ns: u64) -> Vec<u8> {
    // Radiotap's timer is read as the first bit after the PHY header arrives.
    let timer_micros = start_ns.saturating_add(phy.plcp(frame.rate).as_nanos()) / 1000;
    let has_short_preamble =
        !frame.rate.is_ofdm() && phy.plcp(frame.rate) < phy.plcp(Standard::B.base_rate());
    // The frame ends in its checksum.
    let flags = 0x10 | if has_short_preamble { 0x02 } else { 0 } | if frame.is_lost { 0x40 } else { 0 };
    let (megahertz, band): (u16, u16) =
        if phy.standard == Standard::A { (5180, 0x0100) } else { (2412, 0x0080) };
    let modulation = if frame.rate.is_ofdm() { 0x0040 } else { 0x0020 };
    let (head, rate) = ([0, 0, 22, 0, 0b1111, 0, 0, 0], (2.0 * frame.rate.as_mbps()) as u8);
    [
        &head[..],
        &timer_micros.to_le_bytes(),
        &[flags, rate],
        &megahertz.to_le_bytes(),
        &(band | modulation).to_le_bytes(),
    ]
    .concat()
}

/// Whether a file that starts with these bytes is such a capture, of this or an earlier version.
pub fn is_our_pcap(start: &[u8]) -> bool {
    // The first frame goes to or comes from an address of ours.
    let is_ours =
        |frame: &[u8]| frame.windows(ACCESS_POINT.len()).take(80).any(|address| address == ACCESS_POINT);
    start.starts_with(&[0x4d, 0x3c, 0xb2, 0xa1])
        && start.get(20) == Some(&127)
        && start.get(40..).is_none_or(is_ours)
}

/// Keeps the kind of an I/O error, by which a closed pipe is known.
fn as_io(error: impl std::error::Error + 'static) -> io::Error {
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    match causes.filter_map(|cause| cause.downcast_ref::<io::Error>()).next() {
        Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
        None => io::Error::other(error.to_string()),
    }
}

/// Writes a run's transmissions. A frame that was lost is marked as having a bad checksum.
pub fn write_pcap(out: &mut dyn Write, mut reader: Reader, run: u32) -> Result<(), ReportError> {
    require(&reader, Trace::Transmissions)?;
    let (file, runs) = (reader.path().display().to_string(), reader.count::<RunRow>()?);
    let no_run = || ReportError::Absent(format!("{file} has no run {run}: it has {runs}, counted from 0"));
    let point = reader.row_at::<RunRow>(run as usize)?.ok_or_else(no_run)?.point;
    let damaged = || ReportError::Absent(format!("{file} is damaged: it has a rate that its standard lacks"));
    reader.seek::<ChannelRow>(point)?;
    let phy = reader.next_row(|_| true)?.and_then(|channel| phy_of(&channel)).ok_or_else(damaged)?;

    let header = PcapHeader {
        datalink: DataLink::IEEE802_11_RADIOTAP,
        ts_resolution: PcapTsResolution::NanoSecond,
        endianness: Endianness::Little,
        ..PcapHeader::default()
    };
    let (mut pcap, mut senders) = (PcapWriter::with_header(out, header).map_err(as_io)?, HashMap::new());
    reader.seek::<TransmissionRow>(run)?;
    while let Some(batch) = reader.next_batch::<TransmissionRow>(run)? {
        for row in batch.rows::<TransmissionRow>() {
            // The trace may begin in the middle of a packet's attempts.
            let first =
                Progress { sequence: u16::from(row.attempt == 1).wrapping_neg(), is_repeat: row.rts == 0 };
            let progress: &mut Progress = senders.entry((row.station, row.downlink)).or_insert(first);
            if row.attempt == 1 {
                *progress = Progress { sequence: progress.sequence.wrapping_add(1), is_repeat: false };
            }
            let frames = frames(phy, &row, *progress).ok_or_else(damaged)?;
            progress.is_repeat |= row.rts == 0 || row.outcome != TransmissionRow::COLLISION;
            for frame in frames {
                let start_ns = row.start_ns.saturating_add(frame.offset.as_nanos());
                let time = std::time::Duration::from_nanos(start_ns);
                let bytes = [radiotap(&phy, &frame, start_ns), frame.bytes].concat();
                pcap.write_packet(&PcapPacket::new(time, bytes.len() as u32, bytes).map_err(as_io)?)
                    .map_err(as_io)?;
            }
        }
    }
    Ok(())
}
