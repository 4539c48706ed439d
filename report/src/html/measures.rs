//! The quantities that are plotted.

use airfair_trace::PredictionRow;

use crate::{Estimate, FlowSummary, PointSummary, StationSummary};

/// A simulated value beside the model's. Either may be undefined.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    pub simulated: Estimate,
    pub model: f64,
    /// Whether the quantity has values on both sides of zero.
    is_signed: bool,
}

impl Pair {
    pub const UNDEFINED: Self = Self::of_model(f64::NAN);

    const fn new(simulated: Estimate, model: f64) -> Self {
        Self { simulated, model, is_signed: false }
    }

    const fn of_model(model: f64) -> Self {
        Self::new(Estimate::exact(f64::NAN), model)
    }

    pub const fn simulated(simulated: Estimate) -> Self {
        Self::new(simulated, f64::NAN)
    }

    pub const fn difference(simulated: Estimate) -> Self {
        Self { is_signed: true, ..Self::simulated(simulated) }
    }

    pub fn interval(self) -> (f64, f64) {
        let Estimate { mean, ci95 } = self.simulated;
        // A wide interval of a quantity that cannot be negative ends at zero.
        (if !self.is_signed && mean >= 0.0 && ci95 > mean { 0.0 } else { mean - ci95 }, mean + ci95)
    }
}

pub(super) struct Measure<T> {
    pub heading: &'static str,
    /// With its unit.
    pub axis: &'static str,
    pub is_log: bool,
    /// The name of a line at 1, if that value means something.
    pub at_one: Option<&'static str>,
    /// Whether it is drawn even if it is zero everywhere.
    pub shows_zero: bool,
    pub of: fn(&T) -> Pair,
}

pub(super) const fn measure<T>(heading: &'static str, axis: &'static str, of: fn(&T) -> Pair) -> Measure<T> {
    Measure { heading, axis, is_log: false, at_one: None, shows_zero: true, of }
}

fn model(station: &StationSummary, value: fn(&PredictionRow) -> f64) -> f64 {
    station.model.as_ref().map_or(f64::NAN, value)
}

pub(super) const THROUGHPUT: Measure<PointSummary> =
    measure("Aggregate throughput", "throughput (Mb/s)", |point| {
        Pair::new(point.results.throughput_mbps, point.model.model_throughput_mbps)
    });

pub(super) const FAIRNESS: Measure<PointSummary> =
    measure("Fairness", "Jain's index of throughput / PHY rate", |point| {
        Pair::new(point.results.jain_normalized, point.model.model_jain_normalized)
    });

pub(super) const GEOMETRIC_MEAN: Measure<PointSummary> =
    measure("Geometric mean of the flows", "throughput (Mb/s)", |point| {
        Pair::new(point.results.geometric_mean_mbps, point.model.model_geometric_mean_mbps)
    });

/// A measure of something that may never happen.
const fn mishap<T>(heading: &'static str, axis: &'static str, of: fn(&T) -> Pair) -> Measure<T> {
    Measure { shows_zero: false, ..measure(heading, axis, of) }
}

const FAILED: &str = "attempts that failed (fraction)";
const DROPPED: &str = "packets dropped (fraction)";

/// A saturated source's packets come as fast as they are served, and never find the queue full.
fn predicted_loss(row: &PredictionRow) -> f64 {
    match row.load_ratio.is_finite() {
        true => (row.queue_drops_per_s + row.retry_drops_per_s) / (row.load_ratio * row.service_rate_pps),
        false => row.retry_drops_per_s / row.service_rate_pps,
    }
}

pub(super) const STATION_THROUGHPUT: Measure<StationSummary> =
    measure("Throughput of each station", "throughput (Mb/s)", |station| {
        Pair::new(station.results.throughput_mbps, model(station, |row| row.throughput_mbps))
    });

pub(super) const OF_STATIONS: [Measure<StationSummary>; 10] = [
    STATION_THROUGHPUT,
    measure("Normalized throughput", "throughput / PHY rate (fraction)", |station| {
        Pair::new(
            station.ratios.normalized_throughput,
            model(station, |row| row.throughput_mbps / row.rate_mbps),
        )
    }),
    measure("Airtime", "share of the channel's time (fraction)", |station| {
        Pair::new(station.results.airtime_share, model(station, |row| row.airtime_share))
    }),
    mishap("Failures", FAILED, |station| {
        Pair::new(station.results.failure_probability, model(station, |row| row.failure_probability))
    }),
    mishap("Failures caused by hidden stations", FAILED, |station| {
        Pair::simulated(station.results.hidden_probability)
    }),
    mishap("Loss", DROPPED, |station| Pair::new(station.ratios.loss, model(station, predicted_loss))),
    Measure {
        is_log: true,
        ..measure("Mean delay", "delay (ms)", |station| {
            Pair::new(station.results.delay_ms, model(station, |row| row.delay_ms))
        })
    },
    Measure {
        is_log: true,
        at_one: Some("loaded above this"),
        ..measure("Load ratio", "arrival rate / service rate (ratio)", |station| {
            Pair::of_model(model(station, |row| row.load_ratio))
        })
    },
    measure("Aggregation", "frames in a transmission (MPDUs)", |station| {
        if station.may_aggregate { Pair::simulated(station.results.mpdus_per_ppdu) } else { Pair::UNDEFINED }
    }),
    measure("Service rate", "service rate (pkt/s)", |station| {
        Pair::of_model(model(station, |row| row.service_rate_pps))
    }),
];

pub(super) const OF_FLOWS: [Measure<FlowSummary>; 4] = [
    measure("Throughput of each flow", "throughput (Mb/s)", |flow| {
        Pair::simulated(flow.results.throughput_mbps)
    }),
    Measure {
        is_log: true,
        ..measure("Delay of each flow", "delay (ms)", |flow| Pair::simulated(flow.results.delay_ms))
    },
    mishap("Failures of each flow", FAILED, |flow| Pair::simulated(flow.results.failure_probability)),
    mishap("Loss of each flow", DROPPED, |flow| Pair::simulated(flow.ratios.loss)),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_interval_of_a_difference_passes_below_zero() {
        let wide = Estimate { mean: 2.0, ci95: 5.0 };
        assert_eq!(
            [Pair::difference(wide), Pair::simulated(wide)].map(Pair::interval),
            [(-3.0, 7.0), (0.0, 7.0)]
        );
    }
}
