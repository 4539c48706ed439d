//! One traced run as the frames that a monitor which hears everything would capture.

mod frames;
mod older;
mod progress;
mod radiotap;

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use airfair_core::{BitRate, Duration};
use airfair_experiment::Trace;
use airfair_mac::{Aggregation, Rules, Step};
use airfair_phy::{Format, Phy, Preamble};
use airfair_trace::{CellRow, ChannelRow, FileError, MpduRow, Reader, RunRow, StationRow, TransmissionRow};
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriter};
use pcap_file::{DataLink, Endianness};

use crate::ReportError;
use crate::tidy::require;
use frames::{Traced, access_point_address};
use older::OlderRows;
use progress::Progress;
use radiotap::radiotap;

/// The rules that the frames' times follow from.
fn rules_of(channel: &ChannelRow) -> Option<Rules> {
    let standard = channel.standard()?;
    let (usual, rate) = (Phy::new(standard), |mbps: f64| standard.rate(BitRate::from_mbps(mbps)).ok());
    // Format 1 has no such columns, since its gaps are always those of the standard.
    let or = |nanos: u32, usual| if nanos == 0 { usual } else { Duration::from_nanos(nanos.into()) };
    let is_known = standard.widths().contains(&channel.width_mhz)
        && standard.guard_intervals().contains(&channel.guard_interval_ns);
    let phy = Phy {
        standard,
        format: (standard.has_mcs() && is_known)
            .then(|| Format::new(standard, channel.width_mhz, channel.guard_interval_ns)),
        slot: or(channel.slot_ns, usual.slot),
        sifs: or(channel.sifs_ns, usual.sifs),
        preamble: if channel.short_preamble == 1 { Preamble::Short } else { Preamble::Long },
        ack_rate: rate(channel.ack_rate_mbps),
        rts_rate: rate(channel.rts_rate_mbps)?,
        propagation_delay: Duration::from_nanos(channel.propagation_delay_ns.into()),
    };
    let aggregation = Aggregation { window: channel.block_ack_window.into(), ..Aggregation::usual(standard) };
    Some(Rules { qos: channel.qos == 1, aggregation, ..Rules::new(phy) })
}

/// Whether a file that starts with these bytes is such a capture, of this or an earlier version.
pub fn is_our_pcap(start: &[u8]) -> bool {
    // The first frame goes to or comes from an address of ours.
    let is_ours =
        |frame: &[u8]| frame.windows(6).take(80).any(|address| matches!(address, [0x02, _, _, 0, 0, 0]));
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

/// In space: the position and the channel of each station's access point.
fn cells_of(reader: &mut Reader, run: u32) -> Result<Vec<(u32, u16)>, FileError> {
    let (cells, stations) = (reader.rows_of::<CellRow>(run)?, reader.rows_of::<StationRow>(run)?);
    Ok(stations
        .iter()
        .map_while(|row| Some((row.access_point, cells.get(row.access_point as usize)?.channel)))
        .collect())
}

/// A sender, a receiver and a category, whose frames are numbered together.
type Lane = (u32, u8, u8);

fn lane_of(row: &TransmissionRow) -> Lane {
    (row.station, row.downlink, row.category)
}

/// Whether data frames of a transmission reached the air. After a failed RTS none did.
fn sends_data(row: &TransmissionRow) -> bool {
    row.kind == TransmissionRow::DATA && row.last_frame >= Step::Data as u8
}

/// The packets that a transmission sent, which are the next rows of their trace.
fn packets_of(reader: &mut Reader, row: &TransmissionRow) -> Result<Vec<MpduRow>, FileError> {
    let (mut packets, mut bytes) = (Vec::new(), 0);
    while bytes < row.payload_bytes
        && let Some(packet) =
            reader.next_row(|packet: &MpduRow| (packet.run, packet.start_ns) == (row.run, row.start_ns))?
    {
        bytes += u32::from(packet.payload_bytes);
        packets.push(packet);
    }
    Ok(packets)
}

/// The one packet of a transmission whose run has no aggregates.
fn lone_packet(row: &TransmissionRow) -> MpduRow {
    let (payload_bytes, lost) = (row.payload_bytes as u16, row.lost_mpdus as u8);
    let repeat = (row.airing == TransmissionRow::LATER_AIRING).into();
    MpduRow { sequence: row.sequence, payload_bytes, repeat, lost, ..MpduRow::default() }
}

/// Writes a run's transmissions. A frame that was lost is marked as having a bad checksum.
pub fn write_pcap(out: &mut dyn Write, mut reader: Reader, run: u32) -> Result<(), ReportError> {
    require(&reader, Trace::Transmissions)?;
    let (file, runs) = (reader.path().display().to_string(), reader.count::<RunRow>()?);
    let no_run = || ReportError::Absent(format!("{file} has no run {run}: it has {runs}, counted from 0"));
    let point = reader.row_at::<RunRow>(run as usize)?.ok_or_else(no_run)?.point;
    let damaged = || ReportError::Absent(format!("{file} is damaged: it has a rate that its standard lacks"));
    reader.seek::<ChannelRow>(point)?;
    let rules = reader.next_row(|_| true)?.and_then(|channel| rules_of(&channel)).ok_or_else(damaged)?;

    let header = PcapHeader {
        datalink: DataLink::IEEE802_11_RADIOTAP,
        ts_resolution: PcapTsResolution::NanoSecond,
        endianness: Endianness::Little,
        ..PcapHeader::default()
    };
    let mut pcap = PcapWriter::with_header(out, header).map_err(as_io)?;
    // Exchanges overlap, so frames wait here until no earlier one can come.
    let mut waiting: BTreeMap<u64, Vec<Vec<u8>>> = BTreeMap::new();
    let mut write_before = |waiting: &mut BTreeMap<u64, Vec<Vec<u8>>>, limit_ns: u64| {
        while let Some(first) = waiting.first_entry().filter(|first| *first.key() <= limit_ns) {
            let time = std::time::Duration::from_nanos(*first.key());
            for bytes in first.remove() {
                pcap.write_packet(&PcapPacket::new(time, bytes.len() as u32, bytes).map_err(as_io)?)
                    .map_err(as_io)?;
            }
        }
        io::Result::Ok(())
    };
    let (has_packets, mut links, mut number) =
        (reader.header().traces.contains(&Trace::Mpdus), HashMap::new(), 0u32);
    let mut older = OlderRows::new(&rules);
    let cells = cells_of(&mut reader, run)?;
    reader.seek::<TransmissionRow>(run)?;
    if has_packets {
        reader.seek::<MpduRow>(run)?;
    }
    while let Some(batch) = reader.next_batch::<TransmissionRow>(run)? {
        for row in batch.rows().map(|row| older.completed(row)) {
            write_before(&mut waiting, row.start_ns)?;
            let progress: &mut Progress = links.entry(lane_of(&row)).or_default();
            if sends_data(&row) {
                progress.advance(if has_packets {
                    packets_of(&mut reader, &row)?
                } else {
                    vec![lone_packet(&row)]
                });
            }
            number = number.wrapping_add(1);
            let (cell, channel) = cells
                .get(row.station as usize)
                .copied()
                .unwrap_or((0, rules.phy.standard.usual_channel().into()));
            for frame in Traced::new(&rules, &row, access_point_address(cell))
                .ok_or_else(damaged)?
                .frames(progress, number)
            {
                waiting
                    .entry(frame.start_ns)
                    .or_default()
                    .push([radiotap(&rules.phy, channel, &frame), frame.bytes].concat());
            }
        }
    }
    Ok(write_before(&mut waiting, u64::MAX)?)
}
