//! A finished run's results, as rows.

use airfair_core::{Duration, Metrics};
use airfair_experiment::Point;
use airfair_mac::{ChannelTime, Delays, Flow, Measured, SimWorld, Simulation};
use airfair_phy::space::{Layout, Site, decibels};
use airfair_report::{geometric_mean, jain_index};
use airfair_trace::{CellRow, FlowRow, HiddenPairRow, MetricRow, RunRecord, RunRow, StationRow, node_number};

/// Fills in the columns that stations and flows share, from some flows over this many seconds.
macro_rules! with_measures {
    ($row:ident { $($field:ident $(: $value:expr)?),* $(,)? }, $world:expr, $flows:expr, $seconds:expr) => {{
        let (world, flows, seconds): (&SimWorld, &[Flow], f64) = ($world, $flows, $seconds);
        let Measured { counters, queued_at_start, queued_at_end } = total(world, flows.iter());
        let per_second = |count: u64| count as f64 / seconds;
        let of_attempts = |count: u64| ratio(count as f64, counters.attempts as f64);
        // A saturated source has no arrivals of its own for a delay to count from.
        let timed = || flows.iter().filter(|flow| !flow.source.is_saturated());
        let (of_timed, mut delays) = (total(world, timed()).counters, Delays::default());
        timed().for_each(|flow| delays.add(world.delays_of(flow)));
        $row {
            $($field $(: $value)?,)*
            run: 0,
            throughput_mbps: per_second(8 * counters.delivered_bytes) / 1e6,
            airtime_share: counters.airtime.as_secs() / seconds,
            attempts_per_s: per_second(counters.attempts),
            failure_probability: of_attempts(counters.collisions + counters.errors),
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
            mpdus_per_ppdu: ratio(counters.mpdus as f64, counters.attempts.saturating_sub(counters.unanswered_rts) as f64),
            unanswered_rts: counters.unanswered_rts,
            mpdus: counters.mpdus,
            lost_mpdus: counters.lost_mpdus,
            block_ack_requests: counters.block_ack_requests,
            hidden_collisions: counters.hidden_collisions,
            lost_answers: counters.lost_answers,
            same_slot_probability: of_attempts(counters.collisions.saturating_sub(counters.hidden_collisions)),
            hidden_probability: of_attempts(counters.hidden_collisions),
            weak_signal_probability: of_attempts(counters.errors.saturating_sub(counters.lost_answers)),
            lost_answer_probability: of_attempts(counters.lost_answers),
        }
    }};
}

fn total<'a>(world: &SimWorld, flows: impl Iterator<Item = &'a Flow>) -> Measured {
    flows.fold(Measured::default(), |sum, flow| sum.plus(world.measured_of(flow)))
}

/// The results of a run that has ended, which is a replication of the point at `index`.
pub(super) fn collect(
    simulation: &Simulation,
    point: &Point,
    index: u32,
    replication: u32,
) -> Result<RunRecord, String> {
    let (world, seconds) = (simulation.world(), point.duration.as_secs());
    let (mut stations, mut flows) = (Vec::with_capacity(world.station_ids().len()), Vec::new());
    let mut starvations = world.starvations().into_iter().map(|cause| cause.map_or(0, |cause| cause as u8));
    for (id, label) in world.station_ids().zip(point.stations()) {
        let starved: Vec<u8> = starvations.by_ref().take(world.flows_of(id).len()).collect();
        for ((number, (name, category)), flow) in (0..).zip(label.flows()).zip(world.flows_of(id)) {
            flows.push(with_measures!(
                FlowRow {
                    station: id.0,
                    flow: number,
                    name: name.to_owned(),
                    direction: flow.direction.name().to_owned(),
                    category: category.name().to_owned(),
                    cw_min: world.contender_window(world.sender_of(flow)).cw_min(),
                    cw_max: world.contender_window(world.sender_of(flow)).cw_max(),
                    starved: starved[number as usize],
                },
                world,
                std::slice::from_ref(flow),
                seconds
            ));
        }
        let (window, adapts) = (world.window_in_use(id), world.main_link_of(id).is_adaptive);
        let place = world.layout().map_or([f64::NAN; 3], |layout| layout.sites[id.index()].position);
        let mean_rate = total(world, world.flows_of(id).iter()).counters.mean_rate_mbps().filter(|_| adapts);
        stations.push(with_measures!(
            StationRow {
                station: id.0,
                name: label.name,
                group: label.group.to_owned(),
                rate_mbps: mean_rate.unwrap_or(world.rate_of(id).as_mbps()),
                cw_min: window.cw_min(),
                cw_max: window.cw_max(),
                starved: starved.iter().copied().max().unwrap_or(0),
                access_point: world.access_point_of(id) as u32,
                x_m: place[0],
                y_m: place[1],
                snr_db: world.layout().map_or(f64::NAN, |layout| decibels(
                    layout.snr(id.index(), layout.site_of_access_point(id.index()))
                )),
            },
            world,
            world.flows_of(id),
            seconds
        ));
    }

    let times = simulation.channel_times();
    let share = |part: fn(&ChannelTime) -> Duration| {
        times.iter().map(|time| part(time).as_secs()).sum::<f64>() / times.len() as f64 / seconds
    };
    // Who asks for nothing is not treated unfairly by getting nothing.
    let active_flows = |id| world.flows_of(id).iter().filter(|flow| world.was_active(flow));
    let is_active: Vec<bool> = world.station_ids().map(|id| active_flows(id).next().is_some()).collect();
    let active = || stations.iter().filter(|row| is_active[row.station as usize]);
    let row = RunRow {
        point: index,
        replication,
        warmup_s: point.warmup.as_secs(),
        duration_s: seconds,
        throughput_mbps: stations.iter().map(|row| row.throughput_mbps).sum(),
        jain_normalized: jain_index(active().map(|row| row.throughput_mbps / row.rate_mbps)),
        jain_throughput: jain_index(active().map(|row| row.throughput_mbps)),
        jain_airtime: jain_index(active().map(|row| row.airtime_share)),
        idle_share: share(|time| time.idle),
        payload_share: share(|time| time.payload),
        overhead_share: share(|time| time.overhead),
        collision_share: share(|time| time.collisions),
        error_share: share(|time| time.errors),
        other_cells_share: share(|time| time.other_cells),
        geometric_mean_mbps: geometric_mean(world.station_ids().flat_map(active_flows).map(|flow| {
            (8e-6 * world.measured_of(flow).counters.delivered_bytes as f64 / seconds, flow.weight)
        })),
    };
    let metrics = world.ecs().get_resource::<Metrics>().into_iter().flat_map(Metrics::iter).map(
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
    let cells = world
        .layout()
        .map_or(Vec::new(), |layout| cell_rows(layout, (&stations, &is_active), times, seconds));
    let hidden_pairs = if replication == 0 { hidden_pair_rows(world) } else { Vec::new() };
    Ok(RunRecord { row, stations, flows, cells, hidden_pairs, metrics: metrics.collect::<Result<_, _>>()? })
}

fn cell_rows(
    layout: &Layout,
    (stations, is_active): (&[StationRow], &[bool]),
    times: &[ChannelTime],
    seconds: f64,
) -> Vec<CellRow> {
    let mut members = vec![Vec::new(); times.len()];
    stations.iter().for_each(|row| members[row.access_point as usize].push(row));
    let cells = (0..).zip(&layout.sites[stations.len()..]).zip(members).zip(times);
    let row = |(((access_point, site), members), time): (((u32, &Site), Vec<&StationRow>), &ChannelTime)| {
        let sum = |of: fn(&StationRow) -> u64| members.iter().map(|row| of(row)).sum::<u64>() as f64;
        let active = members.iter().filter(|row| is_active[row.station as usize]);
        CellRow {
            run: 0,
            access_point,
            name: site.name.clone(),
            channel: site.channel.into(),
            x_m: site.position[0],
            y_m: site.position[1],
            stations: members.len() as u32,
            throughput_mbps: 8e-6 * sum(|row| row.delivered_bytes) / seconds,
            jain_throughput: jain_index(active.map(|row| row.throughput_mbps)),
            busy_share: time.busy().as_secs() / seconds,
            other_cells_share: time.other_cells.as_secs() / seconds,
            failure_probability: ratio(sum(|row| row.collisions + row.errors), sum(|row| row.attempts)),
        }
    };
    cells.map(row).collect()
}

fn hidden_pair_rows(world: &SimWorld) -> Vec<HiddenPairRow> {
    let number = |node: u32| node_number(node, world.station_ids().len());
    let row = |[one, other]: [u32; 2]| HiddenPairRow { run: 0, one: number(one), other: number(other) };
    world.hidden_pairs().into_iter().take(HiddenPairRow::MOST).map(row).collect()
}

/// Unlike 0.0 / 0.0, this gives the same NaN on every processor.
fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::NAN }
}
