use std::ops::Range;

use airfair_core::{Duration, Inputs, OptionError, Random};
use rand::RngExt;
use rand_distr::Exp1;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Arrival, Cbr, Offered, Poisson, Traffic, TrafficRate, none_before};

/// Bursts of packets with silence between them.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OnOff {
    /// The rate during a burst, such as `500 pkt/s` or `2 Mbps`.
    rate: TrafficRate,
    /// The mean length of a burst.
    on: Duration,
    /// The mean length of a silence.
    off: Duration,
    /// How those lengths vary: `exponential`, or `fixed`.
    #[serde(default)]
    periods: Periods,
    /// The packets of a burst: `cbr`, or `poisson`.
    #[serde(default)]
    arrivals: Pattern,
    /// When the first burst begins. By default the source starts at a random point of its cycle, but for a
    /// lone one with fixed periods, which starts with a burst.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    offset: Option<Duration>,
    #[serde(skip)]
    has_copies: bool,
    #[serde(skip)]
    state: Option<State>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Periods {
    #[default]
    Exponential,
    Fixed,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Pattern {
    #[default]
    Cbr,
    Poisson,
}

/// The packets come from a source whose clock runs only during bursts.
#[derive(Debug, Clone)]
struct State {
    cbr: Cbr,
    poisson: Poisson,
    /// On that clock, the end of the present burst.
    burst_ends: Duration,
    /// All the silence so far.
    paused: Duration,
}

impl Periods {
    fn draw(self, mean: Duration, random: &mut Random) -> Duration {
        match self {
            Self::Exponential => Duration::from_secs(mean.as_secs() * random.sample::<f64, _>(Exp1)),
            Self::Fixed => mean,
        }
    }
}

impl OnOff {
    /// Every burst is drawn, also one without a packet, so their number between two packets is bounded.
    const MOST_EMPTY_BURSTS: f64 = 1e6;

    /// The silence before the first burst, and the length of that burst.
    fn first_cycle(&self, random: &mut Random) -> (Duration, Duration) {
        let cycle = self.on + self.off;
        let starts_at_random = self.offset.is_none()
            && self.off > Duration::ZERO
            && (self.has_copies || matches!(self.periods, Periods::Exponential));
        if !starts_at_random {
            return (self.offset.unwrap_or_default(), self.periods.draw(self.on, random));
        }
        let position = Duration::from_nanos(random.random_range(0..cycle.as_nanos()));
        // What is left of an exponential period is as long as a whole one.
        match (self.periods, position < self.on) {
            (Periods::Fixed, true) => (Duration::ZERO, self.on - position),
            (Periods::Fixed, false) => (cycle - position, self.on),
            (periods, true) => (Duration::ZERO, periods.draw(self.on, random)),
            (periods, false) => (periods.draw(self.off, random), periods.draw(self.on, random)),
        }
    }
}

impl Traffic for OnOff {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        let least_per_burst =
            self.rate.packets_per_second(f64::from(crate::MAX_PAYLOAD_BYTES)) * self.on.as_secs();
        if self.on < Duration::from_micros(1)
            || (least_per_burst > 0.0 && least_per_burst * Self::MOST_EMPTY_BURSTS < 1.0)
        {
            return Err(OptionError::at(
                "on",
                "such a burst is under 1 us, or almost never holds a packet: make it longer",
            ));
        }
        Ok(())
    }

    fn offered(&self, mean_payload_bytes: f64) -> Offered {
        let duty = self.on.as_secs() / (self.on + self.off).as_secs();
        Offered::Mean(duty * self.rate.packets_per_second(mean_payload_bytes))
    }

    fn peak_rate(&self, mean_payload_bytes: f64) -> f64 {
        self.rate.packets_per_second(mean_payload_bytes)
    }

    fn has_copies(&mut self) {
        self.has_copies = true;
    }

    fn packets_within(&self, span: Range<Duration>) -> Option<u64> {
        none_before(self.offset, &span)
    }

    fn start(&mut self, mean_payload_bytes: f64, random: &mut Random) {
        let (mut cbr, mut poisson) = (Cbr::at(self.rate), Poisson::at(self.rate));
        cbr.start(mean_payload_bytes, random);
        poisson.start(mean_payload_bytes, random);
        let (paused, burst_ends) = self.first_cycle(random);
        self.state = Some(State { cbr, poisson, burst_ends, paused });
    }

    fn next(&mut self, random: &mut Random) -> Option<Arrival> {
        let state = self.state.as_mut()?;
        let Arrival { since_start: on_time, .. } = match self.arrivals {
            Pattern::Cbr => state.cbr.next(random)?,
            Pattern::Poisson => state.poisson.next(random)?,
        };
        while on_time >= state.burst_ends {
            if state.burst_ends == Duration::from_nanos(u64::MAX) {
                return None;
            }
            state.paused += self.periods.draw(self.off, random);
            state.burst_ends += self.periods.draw(self.on, random);
        }
        Some(Arrival::at(on_time + state.paused))
    }
}
