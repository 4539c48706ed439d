//! Each flow's airtime, and what it counted between the end of the warm-up and the end of the run.

use airfair_core::Duration;

use crate::entities::*;

/// Runs at both ends of the measurement, and each time keeps the difference to what it kept before.
pub fn take_reading(
    reading: &Reading,
    sendings: &Column<Sending>,
    lanes: &Column<Lane>,
    flows: &Column<Flow>,
    counters: &Column<FlowCounters>,
    measured: &mut Column<Measured>,
) {
    let mut airtimes: Vec<Duration> = counters.iter().map(|counters| counters.0.airtime).collect();
    for &Unfinished { contender, booked, elapsed } in &reading.unfinished {
        let shares = |airtime| shares(&sendings[contender].attempt, lanes, airtime);
        for ((flow, booked), (_, elapsed)) in shares(booked).into_iter().zip(shares(elapsed)) {
            airtimes[flow.index()] = airtimes[flow.index()] + elapsed - booked;
        }
    }
    for (flow, airtime) in flows.iter().zip(airtimes) {
        let (FlowCounters(mut total), before) = (counters[flow.id], measured[flow.id]);
        total.airtime = airtime;
        measured[flow.id] = Measured {
            counters: total.since(&before.counters),
            queued_at_start: before.queued_at_end,
            queued_at_end: flow.queued,
        };
    }
}

/// Counts airtime for the flows of an attempt.
#[inline(always)]
pub fn book_airtime(
    attempt: &Attempt,
    airtime: Duration,
    lanes: &Column<Lane>,
    counters: &mut Column<FlowCounters>,
) {
    if attempt.is_mixed {
        book_shares(attempt, airtime, lanes, counters);
    } else {
        counters[attempt.flow].0.airtime += airtime;
    }
}

#[cold]
fn book_shares(
    attempt: &Attempt,
    airtime: Duration,
    lanes: &Column<Lane>,
    counters: &mut Column<FlowCounters>,
) {
    shares(attempt, lanes, airtime).into_iter().for_each(|(flow, part)| counters[flow].0.airtime += part);
}

/// The flows in an aggregate share its airtime by their bytes.
fn shares(attempt: &Attempt, lanes: &Column<Lane>, airtime: Duration) -> Vec<(FlowId, Duration)> {
    let others = lanes[attempt.lane].in_flight().iter().filter(|piece| piece.queued.flow != attempt.flow);
    let part = |bytes: u32| {
        Duration::from_nanos(airtime.as_nanos() * u64::from(bytes) / u64::from(attempt.payload_bytes()))
    };
    let mut shares: Vec<_> = others.map(|piece| (piece.queued.flow, part(piece.payload_bytes()))).collect();
    shares.push((attempt.flow, shares.iter().fold(airtime, |rest, share| rest - share.1)));
    shares
}
