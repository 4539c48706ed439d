//! Reads captures: from a file's records, to frames, to each intact packet once.

mod address;
mod checksums;
mod choice;
mod copies;
mod frame;
mod pcap;
mod pcapng;
mod radio;
mod record;
mod tally;
#[cfg(test)]
mod tests;
mod wifi;

use std::collections::VecDeque;
use std::io::BufRead;

use super::recording::{Fault, Recorder, Recording};
pub(super) use address::Parties;
use checksums::{Checksums, Verdict};
use choice::Census;
pub(super) use choice::Choice;
use copies::{Copies, Novelty, Sighting};
use frame::{CHECKSUM_BYTES, Content, Frame, Unfit};
pub(super) use record::Records;
use record::{Record, Stop};
use tally::Tally;
use wifi::{Header, Payloads};

/// A frame is judged once this many later ones have shown what the capture's checksums are worth.
const FRAMES_AHEAD: usize = 1000;

/// A kind of file that holds a capture.
pub(super) enum Container {
    Pcap(pcap::Dialect),
    PcapNg,
}

impl Container {
    /// That of a file which starts with these bytes, if it is a capture.
    pub fn of(start: &[u8]) -> Option<Self> {
        pcap::Dialect::of(start).map(Self::Pcap).or(pcapng::section_order(start).and(Some(Self::PcapNg)))
    }

    pub fn records<'a>(self, file: impl BufRead + 'a) -> Box<dyn Records + 'a> {
        match self {
            Self::Pcap(dialect) => Box::new(pcap::Pcap::new(file, dialect)),
            Self::PcapNg => Box::new(pcapng::PcapNg::new(file)),
        }
    }
}

/// Turns records into packets.
struct Packets<'a> {
    choice: &'a Choice,
    waiting: VecDeque<Frame>,
    /// The time for a frame that has none: that of the frame before it, or else the first in the file.
    latest: Option<i128>,
    /// The last intact frame of 802.11.
    last_heard: Option<Sighting>,
    checksums: Checksums,
    copies: Copies,
    census: Census,
    tally: Tally,
    recorder: Recorder,
}

impl Packets<'_> {
    fn add(&mut self, record: &Record) -> Result<(), Fault> {
        self.tally.all += 1;
        *self.census.interfaces.entry(record.interface).or_default() += 1;
        if self.choice.interface.is_some_and(|chosen| chosen != record.interface) {
            self.tally.of_others += 1;
            return Ok(());
        }
        self.latest = self.latest.or(record.nanos);
        match Frame::of(record, self.tally.all) {
            Ok(frame) => {
                self.checksums.learn_from(&frame);
                self.waiting.push_back(frame);
            }
            Err(Unfit::NoData) => self.tally.no_data += 1,
            Err(Unfit::Corrupt) => self.tally.corrupt += 1,
            Err(Unfit::Cut(kept)) => {
                self.tally.cut += 1;
                self.tally.snap_length = self.tally.snap_length.max(kept);
            }
        }
        self.judge_all_but(FRAMES_AHEAD)
    }

    fn judge_all_but(&mut self, count: usize) -> Result<(), Fault> {
        while self.waiting.len() > count
            && let Some(frame) = self.waiting.pop_front()
        {
            self.latest = frame.nanos.or(self.latest);
            let nanos =
                self.latest.ok_or("its frames have no times: capture again, with a tool that keeps them")?;
            self.judge(&frame, nanos).map_err(|cause| format!("frame {}: {cause}", frame.number))?;
        }
        Ok(())
    }

    fn judge(&mut self, frame: &Frame, nanos: i128) -> Result<(), String> {
        let (verdict, interface) = (self.checksums.verdict(frame), frame.interface);
        if let Verdict::Flagged | Verdict::Failed = verdict {
            if let Content::Wifi { header, .. } = &frame.content {
                self.copies.note_corrupt(header, interface);
            }
            self.tally.corrupt += 1;
            self.tally.failed += u64::from(verdict == Verdict::Failed);
            return Ok(());
        }
        self.tally.intact += 1;
        let (novelty, length) = match &frame.content {
            Content::Wired { digest } => (
                self.copies.of_wired(*digest, Sighting { nanos, interface, length: frame.length }),
                frame.length,
            ),
            Content::Wifi { header, is_in_aggregate, .. } => {
                let length =
                    frame.length.saturating_sub(CHECKSUM_BYTES * u32::from(self.checksums.is_in(frame)));
                let sighting = Sighting { nanos, interface, length };
                let last = self.last_heard.replace(sighting);
                self.tally.leaps_back += u64::from(last.is_some_and(|last| sighting.leaps_back_from(&last)));
                (self.copies.of_wifi(header, sighting, *is_in_aggregate), length)
            }
        };
        if novelty == Novelty::Copy {
            self.tally.copies += 1;
            return Ok(());
        }
        let is_chosen = self.choice.takes(frame.addresses);
        // What is doubtful about frames that are not played is of no interest.
        let mut unheard = Tally::default();
        self.tally.of_others += u64::from(!is_chosen);
        let tally = if is_chosen { &mut self.tally } else { &mut unheard };
        tally.doubtful += u64::from(verdict == Verdict::Doubtful);
        tally.timeless += u64::from(frame.nanos.is_none());
        tally.lookalikes += u64::from(novelty == Novelty::Lookalike);
        let Payloads { mut packets, lump } = match &frame.content {
            Content::Wired { .. } => {
                tally.wired += 1;
                Payloads { packets: vec![length], lump: 0 }
            }
            Content::Wifi { header, body, .. } => {
                wifi_payloads(header, body, length, &mut self.copies, tally)
            }
        };
        packets.retain(|&bytes| bytes > 0);
        let count = packets.len() as u64 + u64::from(lump > 0);
        if count > 0 {
            // The packets of others count for the start, so that flows from one capture keep their timing.
            self.recorder.note_time(nanos)?;
            *self.census.packets.entry(frame.addresses).or_default() += count;
        }
        if is_chosen {
            packets.iter().try_for_each(|&bytes| self.recorder.push(nanos, bytes))?;
            (lump > 0).then(|| self.recorder.push_lump(nanos, lump)).transpose()?;
        }
        Ok(())
    }

    fn finish(self) -> Result<Recording, Fault> {
        let Self { choice, census, tally, mut recorder, .. } = self;
        census.check_interface(choice)?;
        let zero = recorder.earliest().ok_or_else(|| {
            recorder.warnings.iter().fold(tally.why_empty(), |cause, warning| format!("{cause}; {warning}"))
        })?;
        census.check_addresses(choice)?;
        recorder.warnings.extend(tally.warnings().chain(census.idle_keys(choice)));
        let mut recording = recorder.finish(zero, tally.method(), "Wireshark's `reordercap` sorts a capture");
        recording.choices = census.lists(choice);
        Ok(recording)
    }
}

/// The packets that a new 802.11 frame completes.
fn wifi_payloads(
    header: &Header,
    body: &[u8],
    length: u32,
    copies: &mut Copies,
    tally: &mut Tally,
) -> Payloads {
    let (payloads, is_last) = (header.payloads(body, length), header.is_last_fragment(length));
    tally.wifi += 1;
    tally.protected += u64::from(header.is_protected);
    match payloads.lump {
        0 => {}
        _ if header.is_protected => tally.encrypted_amsdus += 1,
        _ if body.len() < length as usize => tally.cut_amsdus += 1,
        _ => tally.malformed_amsdus += 1,
    }
    if header.fragment == 0 && is_last {
        return payloads;
    }
    let whole = copies.join(header, payloads.packets.iter().sum::<u32>() + payloads.lump, is_last);
    tally.loose_fragments =
        (tally.loose_fragments + 1).saturating_sub(whole.map_or(0, |(parts, _)| parts.into()));
    Payloads { packets: whole.map(|(_, bytes)| bytes).into_iter().collect(), lump: 0 }
}

pub(super) fn read(
    records: &mut dyn Records,
    choice: &Choice,
    split: Option<u32>,
) -> Result<Recording, Fault> {
    let mut packets = Packets {
        choice,
        waiting: VecDeque::new(),
        latest: None,
        last_heard: None,
        checksums: Checksums::default(),
        copies: Copies::default(),
        census: Census::default(),
        tally: Tally::default(),
        recorder: Recorder::new(split),
    };
    loop {
        let frames = packets.tally.all;
        match records.next() {
            Ok(Some(record)) => packets.add(&record)?,
            Ok(None) => break,
            Err(Stop::Cut) => {
                let warning = format!("it is cut short or damaged after frame {frames}, and ends there");
                packets.recorder.warnings.push(warning);
                break;
            }
            Err(Stop::Damaged(cause)) => {
                return Err(format!("it is damaged after frame {frames}: {cause}").into());
            }
        }
    }
    packets.judge_all_but(0)?;
    packets.finish()
}
