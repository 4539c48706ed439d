//! What the components of a station show, and what writing to them does.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use airfair::ecs::*;
use airfair::prelude::*;
use airfair_trace::{FlowRow, MetricRow, StationRow, TransmissionRow};
use rayon::prelude::*;

use crate::fingerprints::mixed_experiment;
use crate::support::Folder;

fn run(airfair: Airfair, keys: &str) -> Folder {
    let (folder, yaml) = (Folder::new(), format!("{{duration: 1 s, replications: 1, {keys}}}"));
    airfair.run(&Experiment::from_yaml("cell", yaml), folder.path("out.h5")).unwrap();
    folder
}

/// Runs a check at each event of a kind, and gives how often it has said that it met its case.
fn count<M>(
    kind: When,
    keys: &str,
    check: impl bevy_ecs::system::IntoSystem<SimEvent<'static>, bool, M> + Clone + Send + Sync + 'static,
) -> u32 {
    let met = Arc::new(AtomicU32::new(0));
    let counter = met.clone();
    let plugin = move |app: &mut App| {
        let counter = counter.clone();
        let add = move |is_met: bevy_ecs::system::In<bool>| {
            _ = counter.fetch_add(is_met.0.into(), Ordering::Relaxed)
        };
        app.on(kind, check.clone().pipe(add));
    };
    run(Airfair::new().plugin(plugin), keys);
    met.load(Ordering::Relaxed)
}

#[test]
fn what_a_system_writes_to_counters_counts() {
    let two_flows = "stations: [{rate: 11 Mbps, flows: [{name: up}, {name: down, direction: down}]}]";
    let flows = |write: fn(&mut Counters)| -> Vec<FlowRow> {
        let plugin = move |app: &mut App| {
            app.every(Duration::from_millis(1500), move |_: SimEvent, mut all: Query<&mut Counters>| {
                all.iter_mut().for_each(|mut counters| write(&mut counters));
            });
        };
        run(Airfair::new().plugin(plugin), two_flows).rows("out.h5")
    };
    let (plain, more) = (flows(|_| ()), flows(|counters| counters.delivered += 1000));
    assert_eq!([more[0].delivered, more[1].delivered], [plain[0].delivered + 1000, plain[1].delivered]);
    assert_eq!([more[0].queued_at_end, more[0].attempts as u32], [1, plain[0].attempts as u32]);

    // What the first flow does not have comes from the second.
    let fewer = flows(|counters| counters.attempts -= 600);
    let taken = [0, 1].map(|flow| plain[flow].attempts - fewer[flow].attempts);
    assert!(taken[0] > 0 && taken[1] > 0 && fewer.iter().all(|flow| flow.queued_at_end == 1), "{taken:?}");
}

#[test]
fn a_plugin_may_set_rates_and_add_schedules_as_it_is_built() {
    #[derive(bevy_ecs::schedule::ScheduleLabel, Debug, Clone, PartialEq, Eq, Hash)]
    struct Own;
    let plugin = |app: &mut App| {
        let world = app.world_mut();
        let mut radios: Vec<_> = world.query::<&mut Radio>().iter_mut(world).collect();
        radios[0].rate = radios[1].rate;
        app.add_systems(Own, |mut metrics: ResMut<Metrics>| metrics.record("own", 1.0));
        app.on(When::End, |_: SimEvent, world: &mut World| world.run_schedule(Own));
    };
    let stations = |first| {
        format!("stations: [{{rate: {first} Mbps, flows: [{{}}, {{direction: down}}]}}, {{rate: 11 Mbps}}]")
    };
    let (set, stated) =
        (run(Airfair::new().plugin(plugin), &stations(1)), run(Airfair::new(), &stations(11)));
    let export = "export out.h5 --csv - --table stations";
    assert_eq!(set.ok(export), stated.ok(export));
    assert_eq!(set.rows::<MetricRow>("out.h5")[0].metric, "own");
}

#[test]
fn a_write_to_counters_at_each_attempt_is_seen_by_the_next_system() {
    let plugin = |app: &mut App| {
        app.on(When::AttemptEnd, |event: SimEvent, mut all: Query<&mut Counters>| {
            all.get_mut(event.entity()).unwrap().errors += 1;
        });
        app.on(When::AttemptEnd, |_: SimEvent, all: Query<&Counters>| {
            assert!(all.iter().all(|counters| counters.errors == counters.attempts));
        });
    };
    let rows: Vec<StationRow> =
        run(Airfair::new().plugin(plugin), "stations: [{count: 3, rate: 11 Mbps}]").rows("out.h5");
    assert!(rows.iter().all(|row| row.errors == row.attempts && row.attempts > 100));
}

#[test]
fn a_timer_sees_the_latest_attempt_of_a_station_that_only_receives() {
    let plugin = |app: &mut App| {
        app.every(
            Duration::from_millis(900),
            |_: SimEvent, all: Query<&Attempt>, mut seen: ResMut<Metrics>| {
                all.iter()
                    .for_each(|it| seen.record_for(it.station(), "start", it.start().as_nanos() as f64));
            },
        );
    };
    for phy in ["802.11a}, stations: [{rate: 24 Mbps", "802.11n}, stations: [{rate: {mcs: 3}"] {
        let flows = "errors: {type: fixed, frame_error_rate: 0.5}, flows: [{direction: down}]";
        let keys =
            format!("warmup: 0 s, trace: [transmissions], phy: {{standard: {phy}, count: 4, {flows}}}]");
        let folder = run(Airfair::new().plugin(plugin), &keys);
        let rows: Vec<TransmissionRow> = folder.rows("out.h5");
        let stations =
            airfair::Results::open(folder.path("out.h5")).unwrap().points().unwrap().remove(0).stations;
        for (id, station) in (0..).zip(stations) {
            let is_earlier =
                |row: &&TransmissionRow| row.station == id && row.mpdus > 0 && row.start_ns < 900_000_000;
            assert_eq!(
                station.recorded["start"].mean,
                rows.iter().rfind(is_earlier).unwrap().start_ns as f64
            );
        }
    }
}

#[test]
fn an_attempt_s_departure_is_a_packet_of_its_own_station() {
    let station = |bytes| {
        format!(
            "{{rate: {{mcs: 1}}, errors: {{type: fixed, frame_error_rate: 0.7}}, \
             flows: [{{direction: down, payload: {bytes} B, traffic: {{type: poisson, rate: 500 pkt/s}}}}]}}"
        )
    };
    let keys = format!(
        "phy: {{standard: 802.11n}}, mac: {{lifetime: 10 ms}}, access_points: [{{scheduler: round-robin}}], \
         stations: [{}, {}, {}]",
        station(1000),
        station(1001),
        station(1002)
    );
    let check = |_: SimEvent, all: Query<&Attempt>| {
        let is_own =
            |it: &Attempt| it.departure().is_none_or(|gone| gone.packet.bytes == 1000 + it.station().0);
        assert!(all.iter().all(is_own));
        all.iter().any(|attempt| attempt.departure().is_some())
    };
    assert!(count(When::AttemptEnd, &keys, check) > 200);
}

#[test]
fn a_queue_never_holds_more_than_its_capacity_and_is_full_when_it_drops() {
    let keys = "mac: {queue: 4}, stations: [{rate: 11 Mbps, flows: [{}, {traffic: {type: poisson, rate: 500 pkt/s}}]}]";
    let check = |_: SimEvent,
                 mut was_full: Local<bool>,
                 all: Query<(&Queue, &LastArrival, &Counters)>,
                 mut left: Local<u64>| {
        let (queue, arrival, counters) = all.single().unwrap();
        assert!(queue.len() <= 4 && queue.capacity() == 4 && (queue.is_full() || !arrival.was_dropped));
        // Unless a packet has left since the arrival before, that one has foretold this one's fate.
        assert!(
            std::mem::replace(&mut *left, counters.delivered) != counters.delivered
                || *was_full == arrival.was_dropped
        );
        *was_full = queue.is_full();
        arrival.was_dropped
    };
    assert!(count(When::Arrival, keys, check) > 20);
}

/// Compares the components of an attempt's station, and every radio, with what the `Network` says.
#[derive(Clone, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
struct Auditor;

impl Policy for Auditor {
    fn after_attempt(&mut self, attempt: &Attempt, network: &mut Network) -> Result<(), PluginError> {
        for station in network.stations() {
            let entity = network.world().entity(network.entity(station.id));
            assert_eq!(entity.get::<Radio>().unwrap().rate.as_mbps(), station.rate_mbps);
            if station.id == attempt.station() {
                assert_eq!(*entity.get::<Counters>().unwrap(), station.total);
                assert_eq!(entity.get::<Attempt>().unwrap().end(), network.now());
            }
        }
        Ok(())
    }
}

#[test]
fn a_policy_finds_the_components_up_to_date() {
    (300..340).into_par_iter().for_each(|seed| {
        let folder = Folder::new();
        let experiment = mixed_experiment(seed, &folder).set("policy", "auditor");
        Airfair::new().jobs(1).policy::<Auditor>("auditor").run(&experiment, folder.path("out.h5")).unwrap();
    });
}
