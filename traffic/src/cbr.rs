use std::ops::Range;

use airfair_core::{Duration, Random};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Arrival, Offered, Traffic, TrafficRate, none_before};

/// Packets at equal gaps.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Cbr {
    /// The rate, such as `50 pkt/s` or `64 kbps`.
    rate: TrafficRate,
    /// When the first packet comes. By default at random within one gap, so that stations are not in step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    offset: Option<Duration>,
    #[serde(skip)]
    gap_secs: f64,
    #[serde(skip)]
    sent: u64,
}

impl Cbr {
    pub(crate) fn at(rate: TrafficRate) -> Self {
        Self { rate, offset: None, gap_secs: 0.0, sent: 0 }
    }
}

impl Traffic for Cbr {
    fn offered(&self, mean_payload_bytes: f64) -> Offered {
        Offered::Mean(self.rate.packets_per_second(mean_payload_bytes))
    }

    fn packets_within(&self, span: Range<Duration>) -> Option<u64> {
        none_before(self.offset, &span)
    }

    fn start(&mut self, mean_payload_bytes: f64, random: &mut Random) {
        self.gap_secs = 1.0 / self.rate.packets_per_second(mean_payload_bytes);
        self.offset.get_or_insert(Duration::from_secs(self.gap_secs * random.random::<f64>()));
    }

    fn next(&mut self, _: &mut Random) -> Option<Arrival> {
        // Counting from the start keeps the rounding of one gap from adding up.
        let at = self.offset? + Duration::from_secs(self.sent as f64 * self.gap_secs);
        self.sent += 1;
        self.gap_secs.is_finite().then_some(Arrival::at(at))
    }
}
