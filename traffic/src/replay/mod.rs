//! Packets from a file: a capture, or a table of times and sizes.

mod capture;
mod format;
mod recording;
mod table;
#[cfg(test)]
mod tests;

use std::io::BufRead;
use std::ops::Range;
use std::sync::Arc;

use airfair_core::{Bytes, Duration, Inputs, OptionError, Random};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Arrival, Offered, Traffic, none_before, payload};
use capture::{Choice, Parties};
use format::Format;
use recording::{Fault, Recording};
use table::{ColumnChoice, Layout, SizeUnit, TimeUnit, Times};

/// Packets from a pcap or pcapng capture, or from a table of times and sizes.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Replay {
    /// The file, relative to the experiment.
    file: String,
    /// Plays the file again with this period. By default it plays once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    repeat: Option<Duration>,
    /// When the file begins to play. By default at once, and copies of a repeated file each begin at a
    /// random point of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    offset: Option<Duration>,
    /// Cuts larger sizes, such as those of video frames, into packets of this size and a rest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    split: Option<Bytes>,
    /// Plays only a capture's packets from this address, or from a list of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sender: Option<Parties>,
    /// Plays only those to this address, to `broadcast`, `multicast` or `unicast` ones, or to a list of these.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    receiver: Option<Parties>,
    /// Plays only what this interface of a capture has heard. They count from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    interface: Option<u32>,
    /// The column of times: its heading, or its position from 1. By default the header tells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time_column: Option<ColumnChoice>,
    /// The column of sizes: its heading, or its position from 1. By default the header tells.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    size_column: Option<ColumnChoice>,
    /// What the times are. By default the heading and the values tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    times: Option<Times>,
    /// The unit of the times. By default that of the heading, or seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    time_unit: Option<TimeUnit>,
    /// The unit of the sizes. By default that of the heading, or bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    size_unit: Option<SizeUnit>,
    #[serde(skip)]
    recording: Arc<Recording>,
    #[serde(skip)]
    has_copies: bool,
    /// How far into its first round it starts.
    #[serde(skip)]
    phase: Duration,
    #[serde(skip)]
    sent: u64,
    #[serde(skip)]
    played: Option<Duration>,
}

impl Replay {
    fn layout(&self) -> Layout {
        Layout {
            time_column: self.time_column.clone(),
            size_column: self.size_column.clone(),
            times: self.times,
            time_unit: self.time_unit,
            size_unit: self.size_unit,
        }
    }

    fn choice(&self) -> Choice {
        Choice { sender: self.sender.clone(), receiver: self.receiver.clone(), interface: self.interface }
    }

    fn read(&self, bytes: &mut dyn BufRead, split: Option<u32>) -> Result<Recording, Fault> {
        let (layout, choice) = (self.layout(), self.choice());
        let refusal = |key, cause| Err(Fault::of_key(key, format!("{cause}: remove `{key}`")));
        match format::open(bytes)? {
            Format::Capture(mut records) => match layout.first_key() {
                Some(key) => refusal(key, "a capture has no columns"),
                None => capture::read(&mut *records, &choice, split),
            },
            Format::Table(text) => match choice.first_key() {
                Some(key) => refusal(key, "only a capture has addresses and interfaces, and this is a table"),
                None => table::read(text, &layout, split),
            },
        }
    }

    /// The period within which it begins at random, if it does.
    fn random_phase_within(&self) -> Option<Duration> {
        self.repeat.filter(|_| self.has_copies && self.offset.is_none())
    }

    /// How many packets come before a time, if it begins at the start of the file.
    fn packets_before(&self, moment: Duration) -> u64 {
        let moment = (moment - self.offset.unwrap_or_default()).as_nanos();
        let (rounds, rest) = match self.repeat.map(Duration::as_nanos) {
            // A packet at the very end of a round comes at the moment at which the next begins.
            Some(period) if moment > 0 => ((moment - 1) / period, (moment - 1) % period + 1),
            _ => (0, moment),
        };
        let whole = rounds.saturating_mul(self.recording.packets.len() as u64);
        whole.saturating_add(self.recording.count_before(Duration::from_nanos(rest)))
    }
}

impl Traffic for Replay {
    fn prepare(&mut self, inputs: &Inputs) -> Result<(), OptionError> {
        let split =
            self.split.map(payload::checked).transpose().map_err(|cause| OptionError::at("split", cause))?;
        let mut key = "file";
        let parse = |bytes: &mut dyn BufRead| {
            let recording = self.read(bytes, split).map_err(|fault| {
                key = fault.key;
                fault.in_file(&self.file)
            })?;
            recording.findings(&self.file).for_each(|finding| inputs.report(finding));
            Ok(recording)
        };
        let settings = format!("{:?}", (self.layout(), self.choice(), split));
        self.recording =
            inputs.stream(&self.file, &settings, parse).map_err(|cause| OptionError::at(key, cause))?;
        let last = self.recording.last_time();
        match self.repeat {
            Some(period) if period == Duration::ZERO || period < last => Err(OptionError::at(
                "repeat",
                format!("the file runs to {last}: write a period above zero and at least that long"),
            )),
            _ => Ok(()),
        }
    }

    fn offered(&self, _: f64) -> Offered {
        let delay = self.offset.filter(|_| self.repeat.is_none()).unwrap_or_default();
        // A single burst has no span to take a rate over, so it counts as spread over a second.
        let whole =
            self.repeat.unwrap_or(delay + self.recording.last_time().max(Duration::from_millis(1000)));
        let played = self.random_phase_within().or(self.played).unwrap_or(whole);
        let played = played.min(whole).max(Duration::from_nanos(1));
        let count = self.recording.count_before(played + Duration::from_nanos(1) - delay);
        Offered::Mean(count as f64 / played.as_secs())
    }

    fn will_run_for(&mut self, span: Duration) {
        self.played = Some(span);
    }

    fn has_copies(&mut self) {
        self.has_copies = true;
    }

    fn runs_in_step(&self) -> bool {
        self.has_copies && self.repeat.is_none() && self.offset.is_none()
    }

    fn packets_within(&self, span: Range<Duration>) -> Option<u64> {
        none_before(self.offset, &span).or_else(|| {
            let is_certain = self.random_phase_within().is_none();
            is_certain.then(|| self.packets_before(span.end).saturating_sub(self.packets_before(span.start)))
        })
    }

    fn start(&mut self, _: f64, random: &mut Random) {
        if let Some(period) = self.random_phase_within() {
            self.phase = Duration::from_nanos(random.random_range(0..period.as_nanos()));
            self.sent = self.recording.count_before(self.phase);
        }
    }

    fn own_mean_payload(&self) -> Option<f64> {
        Some(self.recording.mean_bytes)
    }

    fn own_largest_payload(&self) -> Option<u32> {
        Some(self.recording.largest_bytes)
    }

    fn next(&mut self, _: &mut Random) -> Option<Arrival> {
        let count = self.recording.packets.len() as u64;
        let round = self.sent.checked_div(count)?;
        let (at, bytes) = self.recording.packets[(self.sent % count) as usize];
        self.sent += 1;
        let round_start = if round == 0 { Duration::ZERO } else { self.repeat? * round };
        Some(Arrival::at(self.offset.unwrap_or_default() + round_start + at - self.phase).with_bytes(bytes))
    }
}
