//! Reads pcap and pcapng files.

use std::collections::HashMap;
use std::error::Error;
use std::io::{self, Read};

use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::recording::{Fault, Recorder, Recording};

#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Pcap,
    PcapNg,
}

impl Format {
    /// The format of a file that starts with these bytes, if it is a capture.
    pub fn of(start: &[u8]) -> Option<Self> {
        match u32::from_be_bytes(*start.first_chunk()?) {
            0xa1b2_c3d4 | 0xd4c3_b2a1 | 0xa1b2_3c4d | 0x4d3c_b2a1 => Some(Self::Pcap),
            // Those four bytes could be empty lines, so the mark of the byte order must follow.
            0x0a0d_0d0a => {
                matches!(start.get(8..12)?, b"\x1a\x2b\x3c\x4d" | b"\x4d\x3c\x2b\x1a").then_some(Self::PcapNg)
            }
            _ => None,
        }
    }
}

/// One record of a capture.
struct Captured<'a> {
    nanos: i128,
    link: DataLink,
    /// Its length on the wire, of which `bytes` may be only the start.
    length: u32,
    bytes: &'a [u8],
}

struct Packets {
    recorder: Recorder,
    records: u64,
    has_wifi: bool,
    left_out: u64,
    /// The sequence numbers that each sender has used lately, for each receiver and traffic class.
    recent: HashMap<([u8; 12], u8), [u16; 256]>,
}

fn little_endian<const N: usize>(bytes: &[u8], at: usize) -> Option<usize> {
    Some(bytes.get(at..at + N)?.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

/// The length of a radiotap header, and its field Flags.
fn radiotap(bytes: &[u8]) -> Option<(usize, u8)> {
    let present = little_endian::<4>(bytes, 4)?;
    let mut at = 4;
    // The top bit of a bitmap says that another follows.
    while little_endian::<4>(bytes, at)? >> 31 == 1 {
        at += 4;
    }
    let flags_at = if present & 1 == 1 { (at + 4).next_multiple_of(8) + 8 } else { at + 4 };
    Some((little_endian::<2>(bytes, 2)?, if present & 2 == 2 { *bytes.get(flags_at)? } else { 0 }))
}

impl Packets {
    /// The payload of an 802.11 frame, if it is the first intact copy of a data frame.
    ///
    /// The simulator makes its own ACKs and retries, so replaying the captured ones would count them twice.
    fn wifi_payload(&mut self, record: &Captured) -> Option<u32> {
        let (start, flags) = match record.link {
            DataLink::IEEE802_11_RADIOTAP => radiotap(record.bytes)?,
            _ => (0, 0),
        };
        let (has_checksum, is_padded, is_corrupt) = (flags & 0x10 != 0, flags & 0x20 != 0, flags & 0x40 != 0);
        let frame = record.bytes.get(start..)?;
        let [kind, control, ..] = *frame else { return None };
        if is_corrupt || kind & 0x4f != 0x08 {
            return None;
        }
        let (has_qos, is_retry) = (kind & 0x80 != 0, control & 0x08 != 0);
        let addresses_end = if control & 0x03 == 0x03 { 30 } else { 24 };
        let header: usize = addresses_end + if has_qos { 2 + 4 * usize::from(control >> 7) } else { 0 };
        let header = if is_padded { header.next_multiple_of(4) } else { header };

        let class = if has_qos { frame.get(addresses_end)? & 0x0f } else { u8::MAX };
        let sequence = little_endian::<2>(frame, 22)?;
        let recent = self.recent.entry((*frame.get(4..)?.first_chunk()?, class)).or_insert([u16::MAX; 256]);
        if std::mem::replace(&mut recent[(sequence >> 4) % 256], sequence as u16) == sequence as u16
            && is_retry
        {
            return None;
        }
        let overhead = start + header + if has_checksum { 4 } else { 0 };
        record.length.checked_sub(overhead as u32).filter(|&payload| payload > 0)
    }

    fn add(&mut self, record: Captured) -> Result<(), Fault> {
        self.records += 1;
        let payload = match record.link {
            DataLink::IEEE802_11 | DataLink::IEEE802_11_RADIOTAP => {
                self.has_wifi = true;
                self.wifi_payload(&record)
            }
            DataLink::IEEE802_11_PRISM | DataLink::IEEE802_11_AVS | DataLink::PPI => {
                return Err("its radio headers are not radiotap: export times and sizes with tshark".into());
            }
            _ => Some(record.length).filter(|&length| length > 0),
        };
        self.left_out += u64::from(payload.is_none());
        let pushed = payload.map_or(Ok(()), |bytes| self.recorder.push(record.nanos, bytes));
        Ok(pushed.map_err(|cause| format!("frame {}: {cause}", self.records))?)
    }

    /// A capture whose writer was stopped ends within a frame. What came before is still good.
    fn end_with(&mut self, error: &(dyn Error + 'static)) -> Result<(), Fault> {
        let causes = || std::iter::successors(Some(error), |error| (*error).source());
        let is_cut = |error: &io::Error| error.kind() == io::ErrorKind::UnexpectedEof;
        let records = self.records;
        if causes().filter_map(|cause| cause.downcast_ref()).any(is_cut) {
            self.recorder
                .warnings
                .push(format!("it is cut short or damaged after frame {records}, and ends there"));
            return Ok(());
        }
        Err(format!("it is damaged after frame {records}: {}", causes().last().unwrap_or(error)).into())
    }

    fn add_pcap(&mut self, bytes: impl Read) -> Result<(), Fault> {
        let mut reader = PcapReader::new(bytes).map_err(|error| format!("its header is damaged: {error}"))?;
        let header = reader.header();
        let tick = if header.ts_resolution == PcapTsResolution::NanoSecond { 1 } else { 1000 };
        // Raw packets, since real files break the rule that none is longer than the header says.
        while let Some(packet) = reader.next_raw_packet() {
            let packet = match packet {
                Ok(packet) => packet,
                Err(error) => return self.end_with(&error),
            };
            let nanos = i128::from(packet.ts_sec) * 1_000_000_000 + i128::from(packet.ts_frac) * tick;
            self.add(Captured {
                nanos,
                link: header.datalink,
                length: packet.orig_len,
                bytes: &packet.data,
            })?;
        }
        Ok(())
    }

    fn add_pcapng(&mut self, bytes: impl Read) -> Result<(), Fault> {
        let mut reader =
            PcapNgReader::new(bytes).map_err(|error| format!("its header is damaged: {error}"))?;
        while let Some(block) = reader.next_block() {
            let (block, state) = match block {
                Ok(found) => found,
                Err(error) => return self.end_with(&error),
            };
            let (interface, time, length, bytes) = match &block {
                Block::EnhancedPacket(it) => (it.interface_id, it.timestamp, it.original_len, &it.data),
                Block::Packet(it) => (it.interface_id.into(), it.timestamp, it.original_len, &it.data),
                Block::SimplePacket(_) => return Err("its frames have no times".into()),
                _ => continue,
            };
            let link = state.interfaces().get(interface as usize).ok_or("a frame has no interface")?.linktype;
            self.add(Captured { nanos: time.as_nanos() as i128, link, length, bytes })?;
        }
        Ok(())
    }
}

pub(super) fn read(format: Format, bytes: impl Read, split: Option<u32>) -> Result<Recording, Fault> {
    let recorder = Recorder::new(split);
    let mut packets = Packets { recorder, records: 0, has_wifi: false, left_out: 0, recent: HashMap::new() };
    match format {
        Format::Pcap => packets.add_pcap(bytes)?,
        Format::PcapNg => packets.add_pcapng(bytes)?,
    }
    let Packets { recorder, records, has_wifi, left_out, .. } = packets;
    let zero = recorder.earliest().ok_or_else(|| format!("none of its {records} frames carries data"))?;
    let sizes = if has_wifi {
        format!(
            "the bodies of 802.11 data frames in bytes, without {left_out} other, corrupt or repeated frames"
        )
    } else {
        "the frames' lengths on the wire in bytes".to_owned()
    };
    Ok(recorder.finish(zero, format!("times count from the first packet; sizes are {sizes}")))
}
