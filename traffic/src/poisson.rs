use airfair_core::{Duration, PacketRate, Random};
use rand::RngExt;
use rand_distr::Exp1;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Arrival, Offered, Traffic, TrafficRate};

/// Packets with independent exponential gaps.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Poisson {
    /// The mean rate, such as `500 pkt/s` or `2 Mbps`.
    rate: TrafficRate,
    #[serde(skip)]
    mean_gap_secs: f64,
    #[serde(skip)]
    last: Duration,
}

impl Poisson {
    /// This many packets a second on average.
    pub fn new(packets_per_second: f64) -> Self {
        Self::at(TrafficRate::Packets(PacketRate(packets_per_second)))
    }

    pub(crate) fn at(rate: TrafficRate) -> Self {
        Self { rate, mean_gap_secs: 0.0, last: Duration::ZERO }
    }
}

impl Traffic for Poisson {
    fn offered(&self, mean_payload_bytes: f64) -> Offered {
        Offered::Poisson(self.rate.packets_per_second(mean_payload_bytes))
    }

    fn start(&mut self, mean_payload_bytes: f64, _: &mut Random) {
        self.mean_gap_secs = 1.0 / self.rate.packets_per_second(mean_payload_bytes);
    }

    #[inline]
    fn next(&mut self, random: &mut Random) -> Option<Arrival> {
        self.last += Duration::from_secs(self.mean_gap_secs * random.sample::<f64, _>(Exp1));
        self.mean_gap_secs.is_finite().then_some(Arrival::at(self.last))
    }

    /// On copies, which stay in registers.
    fn next_from(&mut self, earliest: Duration, random: &mut Random) -> (u64, u64, Option<Arrival>) {
        let (mut own, mut stream) = (self.clone(), random.clone());
        let found = crate::pass_over(&mut own, earliest, &mut stream);
        (self.last, *random) = (own.last, stream);
        found
    }
}
