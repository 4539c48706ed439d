//! Where the header and the body of a frame lie, and at which rates they go.

use std::collections::BTreeMap;
use std::sync::Mutex;

use airfair_core::{Duration, locked};

use super::Part;
use crate::rate::{DSSS, OFDM};
use crate::{Phy, Rate, Standard};

/// What all frames at one rate share. Its times count from the start of a frame.
#[derive(Debug)]
pub struct Shape {
    /// What a receiver needs to decode the body.
    pub header: Part,
    /// The rest.
    pub body: Part,
    /// The end of the preamble.
    pub header_start: Duration,
    /// Training fields may lie between this and the body.
    pub header_end: Duration,
    /// The end of all that precedes the body.
    pub body_start: Duration,
    /// How long the frame goes on after its body.
    pub extension: Duration,
}

impl Shape {
    /// There are few, and they are kept for good, so that a frame is small and cheap to copy.
    fn of(phy: &Phy, rate: Rate) -> &'static Self {
        static ALL: Mutex<BTreeMap<(Rate, Duration, Duration), &Shape>> = Mutex::new(BTreeMap::new());
        let (plcp, extension) = (phy.plcp(rate), phy.signal_extension(rate));
        locked(&ALL)
            .entry((rate, plcp, extension))
            .or_insert_with(|| Box::leak(Box::new(Self::new(rate, plcp, extension))))
    }

    fn new(rate: Rate, plcp: Duration, extension: Duration) -> Self {
        let micros = Duration::from_micros;
        let (header_rate, header) = match rate.format().map(|format| format.standard) {
            // The signal fields of the newer standards are as robust as the legacy one.
            Some(Standard::Ax) => (OFDM[0], micros(16)..micros(32)),
            Some(_) => (OFDM[0], micros(16)..micros(28)),
            None if rate.is_ofdm() => (OFDM[0], micros(16)..plcp),
            None if plcp < micros(192) => (DSSS[1], micros(72)..plcp),
            None => (DSSS[0], micros(144)..plcp),
        };
        Self {
            header: Part::new(header_rate),
            body: Part::new(rate),
            header_start: header.start,
            header_end: header.end,
            body_start: plcp,
            extension,
        }
    }
}

/// The shapes that one PHY has used, at hand without a lock.
#[derive(Debug, Default)]
pub struct Shapes(Vec<(Rate, [&'static Shape; 2])>);

impl Shapes {
    /// That of a frame at this rate, and that of its answer.
    #[inline]
    pub fn at(&mut self, phy: &Phy, rate: Rate) -> [&'static Shape; 2] {
        match self.0.iter().find(|(known, _)| *known == rate) {
            Some(&(_, shapes)) => shapes,
            None => self.add(phy, rate),
        }
    }

    #[cold]
    fn add(&mut self, phy: &Phy, rate: Rate) -> [&'static Shape; 2] {
        let shapes = [rate, phy.response_rate(rate)].map(|rate| Shape::of(phy, rate));
        self.0.push((rate, shapes));
        shapes
    }
}
