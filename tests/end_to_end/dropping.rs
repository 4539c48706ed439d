//! Systems of users that drop packets from their lanes.

use airfair::ecs::*;
use airfair::rand::RngExt;
use airfair::{Duration, Experiment, Random, StationId, Time};
use airfair_trace::{FlowRow, PacketRow, StationRow};
use rayon::prelude::*;

use crate::fingerprints::mixed_experiment;
use crate::schedule::{STATIONS, cell, run};
use crate::support::{Folder, assert_within};

#[allow(dead_code, reason = "its main")]
#[path = "../../examples/drop_stale_packets.rs"]
pub mod drop_stale_packets;

#[test]
fn dropping_stale_packets_shortens_the_delay_and_keeps_the_throughput() {
    let flooded = "rate: 11 Mbps, traffic: {type: poisson, rate: 1000 pkt/s}";
    let experiment = cell(&format!("trace: [packets], stations: [{{{flooded}}}]"));
    let ((plain, _), (fresh, folder)) =
        (run(|_| (), &experiment), run(drop_stale_packets::plugin, &experiment));
    let (plain, fresh) = (&plain.stations[0], &fresh.stations[0]);
    assert_within(fresh.results.throughput_mbps.mean, plain.results.throughput_mbps.mean, 1e-9);
    // An exchange takes about 1.3 ms.
    let longest = drop_stale_packets::PATIENCE.as_millis() + 1.5;
    assert!(plain.results.delay_ms.mean > 3.0 * longest && fresh.results.delay_p99_ms.mean < longest);

    let traced =
        folder.rows::<PacketRow>("out.h5").iter().filter(|it| it.outcome == PacketRow::QUEUE_DROP).count();
    let counted = folder.rows::<StationRow>("out.h5")[0].queue_drops;
    assert!(
        traced > 500 && traced as u64 == counted && fresh.recorded["stale_packets"].mean == counted as f64
    );
}

#[derive(Resource)]
struct Dice(Random);

/// Now and then empties any one lane, or drops one packet of it.
fn vandalise(mut event: SimEvent, mut dice: ResMut<Dice>, lanes: Query<(Entity, &Lane)>) {
    let any = lanes.iter().nth(dice.0.random_range(0..lanes.iter().len())).unwrap().0;
    let (entity, lane) = lanes.get(if dice.0.random() { event.lane() } else { any }).unwrap();
    match (dice.0.random_range(0..12), lane.waiting().len()) {
        (0, waiting) => (0..waiting).for_each(|position| event.drop_packet(entity, position)),
        (1, waiting @ 1..) => event.drop_packet(entity, dice.0.random_range(0..waiting)),
        _ => {}
    }
}

#[test]
fn packets_can_be_dropped_from_any_lane_at_any_time_and_are_all_accounted_for() {
    fn plugin(app: &mut App) {
        let dice = Dice(app.world().resource::<Streams>().stream(StationId(0), Purpose("dice")));
        app.insert_resource(dice).every(Duration::from_millis(3), vandalise);
        [When::Arrival, When::Access, When::AttemptEnd]
            .into_iter()
            .for_each(|kind| _ = app.on(kind, vandalise));
        for name in ["admit_arrival", "choose_lane", "settle", "draw_backoff"] {
            app.after(name, vandalise);
        }
    }
    (200..260).into_par_iter().for_each(|seed| {
        let files = Folder::new();
        let (_, folder) = run(plugin, &mixed_experiment(seed, &files).set("trace", ["packets"]));
        assert!(run(plugin, &mixed_experiment(seed, &files)).1.ok(STATIONS) == folder.ok(STATIONS), "{seed}");
        let (stations, packets) = (folder.rows::<StationRow>("out.h5"), folder.rows::<PacketRow>("out.h5"));
        for it in &stations {
            let left = it.delivered + it.queue_drops + it.retry_drops;
            assert_eq!(
                it.arrived + u64::from(it.queued_at_start),
                left + u64::from(it.queued_at_end),
                "{seed}"
            );
            let traced = packets.iter().filter(|row| (row.run, row.station) == (it.run, it.station));
            assert_eq!(traced.count() as u64, left, "{seed}");
        }
    });
}

#[test]
fn a_packet_that_arrives_in_the_nanosecond_of_an_access_comes_before_a_drop() {
    // With whole microseconds everywhere, arrivals and accesses often coincide.
    let folder = Folder::new();
    let rows: String = (0..100).map(|at| format!("{},200\n", 10 * at)).collect();
    folder.write("ticks.csv", format!("time_us,bytes\n{rows}"));
    let traffic = format!("{{type: replay, file: {}, repeat: 1 ms}}", folder.path("ticks.csv").display());
    let experiment = cell(&format!(
        "phy: {{standard: 802.11a}}, stations: [{{rate: 24 Mbps, queue: 4, traffic: {traffic}}}]"
    ))
    .set("warmup", "0 s")
    .set("duration", "50 ms");
    let stations = |experiment: &Experiment| {
        let plugin = |app: &mut App| {
            app.after("choose_lane", |mut event: SimEvent, lanes: Query<&Lane>| {
                event.drop_packet(event.lane(), lanes.get(event.lane()).unwrap().waiting().len() - 1);
            });
        };
        run(plugin, experiment).1.ok(STATIONS)
    };
    assert_eq!(stations(&experiment), stations(&experiment.clone().set("trace", ["packets"])));
}

#[test]
fn a_system_that_reads_no_lane_drops_the_same_with_and_without_a_trace() {
    let experiment = cell("stations: [{rate: 11 Mbps, queue: 2, traffic: {type: cbr, rate: 50000 pkt/s}}]")
        .set("warmup", "100 ms")
        .set("duration", "300 ms");
    for position in [0, 1] {
        let plugin = move |app: &mut App| {
            app.after("choose_lane", move |mut event: SimEvent| {
                if event.is_measured(event.now()) {
                    event.drop_packet(event.lane(), position);
                }
            });
        };
        let stations = |it: &Experiment| run(plugin, it).1.ok(STATIONS);
        assert_eq!(stations(&experiment), stations(&experiment.clone().set("trace", ["packets"])));
    }
}

#[test]
fn a_contender_whose_queue_a_plugin_has_emptied_sends_again() {
    let stations =
        "stations: [{count: 3, rate: 11 Mbps, flows: [{traffic: {type: poisson, rate: 150 pkt/s}}]}]";
    for medium in ["", "propagation: log-distance,"] {
        let plugin = |app: &mut App| {
            app.every(Duration::from_millis(1), |mut event: SimEvent, lanes: Query<(Entity, &Lane)>| {
                for (entity, lane) in &lanes {
                    (0..lane.waiting().len()).for_each(|position| event.drop_packet(entity, position));
                }
                if event.now() >= Time::ZERO + Duration::from_millis(1500) {
                    event.unsubscribe();
                }
            });
        };
        let position = if medium.is_empty() { "" } else { "position: {type: disc, radius: 5 m}, " };
        let experiment =
            cell(&format!("{medium} {}", stations.replace("rate: 11", &format!("{position}rate: 11"))));
        let flows: Vec<FlowRow> = run(plugin, &experiment).1.rows("out.h5");
        assert!(flows.iter().any(|flow| flow.queue_drops > 0), "{medium}");
        assert!(flows.iter().all(|flow| flow.delivered > 200 && flow.queued_at_end < 5), "{medium}");
    }
}
