//! What the words of a heading say about its column.

use super::units::{SizeUnit, TimeUnit};

const TIME: &[&str] = &[
    "time",
    "times",
    "timestamp",
    "t",
    "ts",
    "arrival",
    "seconds",
    "epoch",
    "datetime",
    "elapsed",
    "pts",
    "dts",
    "zeit",
    "zeitpunkt",
    "temps",
    "instant",
    "tiempo",
    "tempo",
    "tijd",
    "tid",
    "czas",
    "время",
    "时间",
    "時間",
    "時刻",
    "시간",
];
const GAP: &[&str] =
    &["gap", "gaps", "delta", "dt", "iat", "interarrival", "inter", "interval", "diff", "ipg"];
const SIZE: &[&str] = &[
    "size",
    "sizes",
    "bytes",
    "byte",
    "length",
    "len",
    "payload",
    "bits",
    "octets",
    "größe",
    "groesse",
    "länge",
    "taille",
    "longueur",
    "tamaño",
    "tamanho",
    "dimensione",
    "grootte",
    "rozmiar",
    "размер",
    "大小",
    "长度",
    "サイズ",
    "크기",
];
/// Words that mark a column as something else, whatever stands beside them.
const OTHER: &[&str] = &[
    "id", "no", "nr", "num", "number", "seq", "sequence", "index", "idx", "count", "port", "type", "ttl",
    "live", "zone", "station", "rssi", "snr", "rate",
];
/// Words that run into others, as in `pktsize` and `timems`.
const STEMS: &[&str] = &["timestamp", "time", "size", "length", "packet", "pkt", "frame", "arrival"];
/// Units that we do not convert. They must not pass for seconds or bytes.
const FOREIGN_UNITS: &[&str] = &[
    "d", "day", "days", "ps", "cs", "tick", "ticks", "tu", "slot", "slots", "cycles", "samples", "jiffies",
    "frames", "kb", "mb", "mib", "gb", "kbit", "kbits", "mbit", "mbits", "kilobits", "words", "cells",
    "symbols", "packets",
];
/// Words in brackets that are no unit.
const REMARKS: &[&str] = &["utc", "gmt", "local", "relative", "absolute", "epoch", "unix", "since", "start"];
/// tshark's own names, the best first.
const TSHARK_TIMES: &[&str] =
    &["frame.time_relative", "_ws.col.time", "frame.time_epoch", "frame.time_utc", "frame.time"];
const TSHARK_GAPS: &[&str] = &["frame.time_delta_displayed", "frame.time_delta"];
const TSHARK_SIZES: &[&str] = &["frame.len", "_ws.col.length"];

/// What a column can be wanted for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Time,
    Gap,
    Size,
}

/// How well a heading fits a role. The lesser fits better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// Nothing but its name and a unit, such as `time [ms]`.
    Exact,
    /// One of tshark's fields for the whole frame.
    Tshark(usize),
    /// Its name among other words, such as `radiotap.length`.
    Partial,
    /// Only a unit, such as `sent_ms`.
    ByUnit,
}

pub(super) struct Heading<'a> {
    pub text: &'a str,
    /// In lower case, so that `timeMs` and `time [ms]` have the same.
    words: Vec<String>,
}

fn words_of(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, letter) in std::iter::once(' ').chain(text.chars()).zip(text.chars()) {
        // The capital of `kB` and `KiB` starts no word.
        let starts_word = before.is_lowercase()
            && letter.is_uppercase()
            && !spaced.ends_with(['k'])
            && !spaced.ends_with("Ki");
        spaced.extend(starts_word.then_some(' ').into_iter().chain([letter]));
    }
    let spaced = spaced.replace("kB", " kbytes ").replace("KB", " kbytes ").to_lowercase();
    let is_known = |word: &str| {
        [TIME, SIZE, STEMS].iter().any(|words| words.contains(&word))
            || (word.len() > 1 && TimeUnit::named(word).is_some())
    };
    let apart = |word: &str| match STEMS.iter().find_map(|stem| Some((stem, word.strip_prefix(stem)?))) {
        Some((stem, rest)) if is_known(rest) => vec![stem.to_string(), rest.to_owned()],
        _ => vec![word.to_owned()],
    };
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).flat_map(apart).collect()
}

impl<'a> Heading<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, words: words_of(text) }
    }

    fn has_any(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    /// Whether it is short enough to be a heading, and not a sentence.
    pub fn is_terse(&self) -> bool {
        (1..=3).contains(&self.words.len())
    }

    /// Whether it says anything that we understand.
    pub fn is_understood(&self) -> bool {
        [TIME, GAP, SIZE, OTHER, STEMS].iter().any(|words| self.has_any(words))
    }

    pub fn fit(&self, role: Role) -> Option<Fit> {
        let (names, tshark) = match role {
            Role::Time => (TIME, TSHARK_TIMES),
            Role::Gap => (GAP, TSHARK_GAPS),
            Role::Size => (SIZE, TSHARK_SIZES),
        };
        let is_unit = |word: &str| match role {
            Role::Size => SizeUnit::named(word).is_some(),
            _ => TimeUnit::named(word).is_some(),
        };
        let is_gap = self.has_any(GAP) || self.has_any(&["previous"]);
        if let Some(rank) = tshark.iter().position(|name| name.eq_ignore_ascii_case(self.text)) {
            Some(Fit::Tshark(rank))
        } else if self.has_any(OTHER) || is_gap != (role == Role::Gap) {
            None
        } else if self.has_any(names) || is_gap {
            let others = self.words.iter().filter(|word| !is_unit(word)).count();
            let is_named = |word: &String| is_unit(word) || names.contains(&word.as_str());
            Some(if others <= 1 && self.words.iter().all(is_named) { Fit::Exact } else { Fit::Partial })
        } else {
            self.words.iter().any(|word| word.len() > 1 && is_unit(word)).then_some(Fit::ByUnit)
        }
    }

    /// The unit that it names, by the words that `named` knows. One that we cannot convert is an error.
    pub fn unit<U>(&self, named: fn(&str) -> Option<U>) -> Result<Option<U>, ()> {
        let bracketed = words_of(self.text.split_once(['(', '[']).map_or("", |(_, rest)| rest));
        // As in `[10 us]`, or in `(b)`, which may be bits.
        let is_doubtful =
            bracketed.iter().any(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.len() != 4)
                || self.text.contains("(b)")
                || self.text.contains("[b]");
        // The last, since `bytes` may be a column's name and `bits` its unit.
        match self.words.iter().rev().find_map(|word| named(word)) {
            _ if is_doubtful || self.has_any(FOREIGN_UNITS) => Err(()),
            None if bracketed.iter().any(|word| !REMARKS.contains(&word.as_str())) => Err(()),
            unit => Ok(unit),
        }
    }
}
