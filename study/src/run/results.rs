//! A finished run's results, as rows.

use airfair_core::{Duration, Metrics};
use airfair_experiment::Point;
use airfair_mac::{Delays, Flow, Measured, Simulation};
use airfair_report::jain_index;
use airfair_trace::{FlowRow, MetricRow, RunRecord, RunRow, StationRow};

/// Fills in the columns that stations and flows share, from some flows over this many seconds.
macro_rules! with_measures {
    ($row:ident { $($field:ident $(: $value:expr)?),* $(,)? }, $flows:expr, $seconds:expr) => {{
        let (flows, seconds): (&[Flow], f64) = ($flows, $seconds);
        let Measured { counters, queued_at_start, queued_at_end } = total(flows.iter());
        let per_second = |count: u64| count as f64 / seconds;
        // A saturated source has no arrivals of its own for a delay to count from.
        let timed = || flows.iter().filter(|flow| !flow.source.is_saturated());
        let (of_timed, mut delays) = (total(timed()).counters, Delays::default());
        timed().for_each(|flow| delays.add(&flow.delays));
        $row {
            $($field $(: $value)?,)*
            run: 0,
            throughput_mbps: per_second(8 * counters.delivered_bytes) / 1e6,
            airtime_share: counters.airtime.as_secs() / seconds,
            attempts_per_s: per_second(counters.attempts),
            failure_probability: ratio((counters.collisions + counters.errors) as f64, counters.attempts as f64),
            delay_ms: ratio(of_timed.delay_nanos as f64 / 1e6, of_timed.delivered as f64),
            delay_p99_ms: delays.quantile(0.99).map_or(f64::NAN, Duration::as_millis),
            access_delay_ms: ratio(counters.access_delay.as_millis(), counters.delivered as f64),
            queue_drops_per_s: per_second(counters.queue_drops),
            retry_drops_per_s: per_second(counters.retry_drops),
            arrived: counters.arrived,
            delivered: counters.delivered,
            delivered_bytes: counters.delivered_bytes,
            queue_drops: counters.queue_drops,
            retry_drops: counters.retry_drops,
            queued_at_start,
            queued_at_end,
            attempts: counters.attempts,
            collisions: counters.collisions,
            errors: counters.errors,
            airtime_ns: counters.airtime.as_nanos(),
            mpdus_per_ppdu: ratio(counters.mpdus as f64, (counters.attempts - counters.unanswered_rts) as f64),
            unanswered_rts: counters.unanswered_rts,
            mpdus: counters.mpdus,
            lost_mpdus: counters.lost_mpdus,
            block_ack_requests: counters.block_ack_requests,
        }
    }};
}

fn total<'a>(flows: impl Iterator<Item = &'a Flow>) -> Measured {
    flows.fold(Measured::default(), |sum, flow| sum.plus(&flow.measured))
}

/// The results of a run that has ended, which is a replication of the point at `index`.
pub(super) fn collect(
    simulation: &Simulation,
    point: &Point,
    index: u32,
    replication: u32,
) -> Result<RunRecord, String> {
    let (mac, seconds) = (simulation.mac(), point.duration.as_secs());
    let (mut stations, mut flows) = (Vec::with_capacity(mac.station_ids().len()), Vec::new());
    for (id, label) in mac.station_ids().zip(point.stations()) {
        for ((number, (name, category)), flow) in (0..).zip(label.flows()).zip(mac.flows_of(id)) {
            flows.push(with_measures!(
                FlowRow {
                    station: id.0,
                    flow: number,
                    name: name.to_owned(),
                    direction: flow.direction.name().to_owned(),
                    category: category.name().to_owned(),
                    cw_min: mac.sender_of(flow).window.cw_min(),
                    cw_max: mac.sender_of(flow).window.cw_max(),
                },
                std::slice::from_ref(flow),
                seconds
            ));
        }
        let (window, adapts) = (mac.window_of(id), mac.main_link_of(id).rate_control.is_some());
        let mean_rate = total(mac.flows_of(id).iter()).counters.mean_rate_mbps().filter(|_| adapts);
        stations.push(with_measures!(
            StationRow {
                station: id.0,
                name: label.name,
                group: label.group.to_owned(),
                rate_mbps: mean_rate.unwrap_or(mac.rate_of(id).as_mbps()),
                cw_min: window.cw_min(),
                cw_max: window.cw_max(),
            },
            mac.flows_of(id),
            seconds
        ));
    }

    let time = simulation.channel_time();
    let share = |part: Duration| part.as_secs() / seconds;
    let row = RunRow {
        point: index,
        replication,
        warmup_s: point.warmup.as_secs(),
        duration_s: seconds,
        throughput_mbps: stations.iter().map(|row| row.throughput_mbps).sum(),
        jain_normalized: jain_index(stations.iter().map(|row| row.throughput_mbps / row.rate_mbps)),
        jain_throughput: jain_index(stations.iter().map(|row| row.throughput_mbps)),
        jain_airtime: jain_index(stations.iter().map(|row| row.airtime_share)),
        idle_share: share(time.idle),
        payload_share: share(time.payload),
        overhead_share: share(time.overhead),
        collision_share: share(time.collisions),
        error_share: share(time.errors),
    };
    let metrics = mac.world().get_resource::<Metrics>().into_iter().flat_map(Metrics::iter).map(
        |(station, name, value)| {
            if name.len() > MetricRow::MOST_NAME_BYTES {
                return Err(format!(
                    "the metric name `{name}` is over the limit of {} bytes",
                    MetricRow::MOST_NAME_BYTES
                ));
            }
            Ok(MetricRow {
                run: 0,
                station: station.map_or(-1, |station| station.0 as i32),
                metric: name.to_owned(),
                value,
            })
        },
    );
    Ok(RunRecord { row, stations, flows, metrics: metrics.collect::<Result<_, _>>()? })
}

/// Unlike 0.0 / 0.0, this gives the same NaN on every processor.
fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::NAN }
}
