//! The frame that a node is receiving, and whether its parts survive the signals that meet them.

use airfair_core::{Random, Time};
use airfair_phy::space::Part;
use rand::RngExt;
use rand_distr::Exp1;

use super::frame::Incoming;
use super::interference::{Interference, arrived_by};
use super::signals::Signals;
use crate::entities::Failure;

#[derive(Debug, Clone)]
pub(super) struct Lock {
    pub incoming: Incoming,
    pub has_header: bool,
    /// How many edges had been read as it began, and the interference that those add up to.
    pub read: usize,
    pub interference: f64,
}

impl Lock {
    /// What a part meets until `end`, unless it is safe even from all those signals together.
    #[inline(always)]
    fn threat<'a>(
        &self,
        signals: &'a Signals,
        part: &Part,
        noise: f64,
        end: Time,
    ) -> Option<Interference<'a>> {
        let (edges, at_first) = (&signals.edges[self.read..], noise + self.interference);
        let is_safe = |disturbance| part.is_safe(self.incoming.power(), disturbance);
        let is_safe = is_safe(at_first) && is_safe(at_first + arrived_by(edges, end));
        (!is_safe).then(|| Interference::new(edges, self.interference))
    }

    /// Draws whether the header survives at a node with this noise in 20 MHz.
    #[inline(always)]
    pub fn decodes_header(&self, signals: &Signals, noise: f64, random: &mut Random) -> bool {
        let (header, span) = (&self.incoming.shape.header, self.incoming.header_span());
        let noise = header.noise(noise);
        self.threat(signals, header, noise, span.1).is_none_or(|mut interference| {
            interference.spares(header, (self.incoming.power(), noise), span, random.sample(Exp1))
        })
    }

    /// The same for any one frame of the body, which is enough to learn the duration field.
    #[inline(always)]
    pub fn decodes_any(&self, signals: &Signals, noise: f64, random: &mut Random) -> bool {
        let (incoming, body) = (&self.incoming, &self.incoming.shape.body);
        let (noise, mpdus) = (body.noise(noise), incoming.mpdus.into());
        self.threat(signals, body, noise, incoming.end).is_none_or(|mut interference| {
            (0..mpdus).any(|number| {
                let span = incoming.body_span(number, number + 1, mpdus);
                interference.spares(body, (incoming.power(), noise), span, random.sample(Exp1))
            })
        })
    }

    /// The body of `incoming`, which is the locked frame, for its receiver to decode.
    #[inline(always)]
    pub fn reception<'a>(
        &self,
        incoming: &'a Incoming,
        signals: &'a Signals,
        noise: f64,
        random: &'a mut Random,
    ) -> Reception<'a> {
        let noise = incoming.shape.body.noise(noise);
        let interference = self.threat(signals, &incoming.shape.body, noise, incoming.end);
        Reception { incoming, interference, noise, random, failure: Failure::WeakSignal }
    }
}

/// The body of a frame at its receiver.
pub(super) struct Reception<'a> {
    incoming: &'a Incoming,
    /// Unless all of it is safe.
    interference: Option<Interference<'a>>,
    noise: f64,
    random: &'a mut Random,
    /// Why it has failed, if it has.
    pub failure: Failure,
}

impl Reception<'_> {
    /// Draws whether the bytes `from..to` of the body's `whole` survive. They must be asked for in their order.
    #[inline(always)]
    pub fn survives(&mut self, from: u32, to: u32, whole: u32) -> bool {
        let Some(interference) = &mut self.interference else { return true };
        let (body, span, luck) =
            (&self.incoming.shape.body, self.incoming.body_span(from, to, whole), self.random.sample(Exp1));
        let survives = interference.spares(body, (self.incoming.power(), self.noise), span, luck);
        // With the same luck, would it have got through alone?
        if !survives && body.hazard(self.incoming.power() / self.noise, span.1 - span.0) <= luck {
            self.failure = Failure::Hidden;
        }
        survives
    }
}
