//! An M/G/1/K queue in which a packet that finds it empty has a service of its own.
//!
//! The lengths that departures leave behind are exact from 0 to 1, and geometric from there on, at the
//! ratio that is exact for an unlimited queue. So loss is exact for K of 1, 2 and infinity, and for
//! exponential service at any K.

use libm::{exp, expm1, log, log1p};

use super::service::Service;

/// How full a queue is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Occupancy {
    /// The share of arrivals that find room.
    pub accepted: f64,
    /// The share that do not.
    pub lost: f64,
    /// pi_0: the share of accepted packets that find it empty.
    pub finds_empty: f64,
    /// Q: the packets in it, on average over time.
    pub mean_length: f64,
}

/// Minus the logarithm of the chance that nothing arrives during a service, which is taken to be a
/// constant part plus a gamma distribution.
fn arrival_exponent(rate: f64, service: &Service, constant: f64) -> f64 {
    let varying = (service.time - constant).max(0.0);
    let scale = (service.square - service.time.powi(2)) / varying;
    let exponent = if scale > 0.0 && varying > 0.0 {
        rate * constant + varying / scale * log1p(rate * scale)
    } else {
        rate * service.time
    };
    exponent.min(200.0)
}

impl Occupancy {
    /// F6. Both services last at least about `shortest`.
    pub fn new(rate: f64, capacity: u32, first: &Service, waiting: &Service, shortest: f64) -> Self {
        let (first_load, load) = (rate * first.time, rate * waiting.time);
        let places = f64::from(capacity - 1);
        let one_to_none =
            -expm1(-arrival_exponent(rate, first, shortest)) * exp(arrival_exponent(rate, waiting, shortest));
        let ratio = (1.0 - (1.0 - load) * one_to_none / first_load).max(1e-300);
        let growth = log(ratio);

        // Weights of leaving none, some, and (had there been room) a full queue, scaled not to overflow.
        let decay = exp(-places * growth.abs());
        let terms = if growth == 0.0 { places } else { expm1(-places * growth.abs()) / expm1(-growth.abs()) };
        let (none, some, beyond) = if growth > 0.0 {
            (decay, one_to_none * terms / ratio, 1.0)
        } else {
            (1.0, one_to_none * terms, decay)
        };
        let finds_empty = none / (none + some);
        let lost_per_accepted = first_load * beyond / (none + some);
        let accepted = 1.0 / (1.0 + lost_per_accepted);
        let lost = lost_per_accepted * accepted;

        let mean_if_some = if (places * growth).abs() < 1e-6 {
            (places + 1.0) / 2.0
        } else {
            1.0 + 1.0 / expm1(-growth) - places / expm1(-places * growth)
        };
        let mean_length = accepted * some / (none + some) * mean_if_some + lost * f64::from(capacity);
        Self { accepted, lost, finds_empty, mean_length }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponential_service_gives_the_textbook_queue() {
        let service = Service { time: 1.0, square: 2.0, ..Service::default() };
        for (load, capacity) in [(0.5, 1), (0.5, 2), (0.9, 10), (1.0, 10), (1.7, 5), (3.0, 50), (1e-6, 50)] {
            let weights: Vec<f64> = (0..=capacity).map(|length| f64::powi(load, length)).collect();
            let total: f64 = weights.iter().sum();
            let mean =
                (0..).zip(&weights).map(|(length, weight)| f64::from(length) * weight).sum::<f64>() / total;
            let queue = Occupancy::new(load, capacity as u32, &service, &service, 0.0);
            assert!((queue.lost - weights[capacity as usize] / total).abs() < 1e-9, "{load} {capacity}");
            assert!((queue.mean_length / mean - 1.0).abs() < 1e-6, "{load} {capacity}");
        }
    }

    #[test]
    fn an_overwhelmed_queue_is_full() {
        let service = Service { time: 1.0, square: 1.0, ..Service::default() };
        let queue = Occupancy::new(1e7, 1_000_000, &service, &service, 1.0);
        assert!(
            (queue.accepted * 1e7 - 1.0).abs() < 1e-9 && (queue.mean_length - 1e6).abs() < 1e-3,
            "{queue:?}"
        );
    }
}
