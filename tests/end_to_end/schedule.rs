//! Systems of users that follow a built-in one, or replace it.

use airfair::ecs::bevy_ecs::prelude::{Changed, Commands};
use airfair::ecs::*;
use airfair::{Airfair, ContenderId, Counters, Duration, Experiment, PointSummary, Time};
use airfair_trace::TransmissionRow;
use rayon::prelude::*;

use crate::dropping::drop_stale_packets;
use crate::fingerprints::mixed_experiment;
use crate::support::{Folder, assert_within};

#[allow(dead_code, reason = "its main")]
#[path = "../../examples/deterministic_backoff.rs"]
mod deterministic_backoff;

/// The command that prints the stations of [`run`].
pub const STATIONS: &str = "export out.h5 --csv - --table stations";

pub fn cell(keys: &str) -> Experiment {
    Experiment::from_yaml("cell", format!("{{duration: 2 s, replications: 1, {keys}}}"))
}

fn two_stations() -> Experiment {
    cell("stations: [{count: 2, rate: 11 Mbps}]")
}

/// Runs it into `out.h5`.
pub fn run(
    plugin: impl Fn(&mut App) + Send + Sync + 'static,
    experiment: &Experiment,
) -> (PointSummary, Folder) {
    let folder = Folder::new();
    let results = Airfair::new().jobs(1).plugin(plugin).run(experiment, folder.path("out.h5")).unwrap();
    (results.points().unwrap().remove(0), folder)
}

#[track_caller]
fn assert_fails(plugin: impl Fn(&mut App) + Send + Sync + 'static, words: &str) {
    let folder = Folder::new();
    let error =
        Airfair::new().plugin(plugin).run(&two_stations(), folder.path("out.h5")).unwrap_err().to_string();
    assert!(error.contains(words) && !error.contains("panicked"), "{error}");
}

#[test]
fn with_a_deterministic_backoff_eight_stations_settle_into_turns() {
    for network in [
        "stations: [{count: 8, rate: 11 Mbps}]",
        "phy: {standard: 802.11a}, stations: [{count: 8, rate: 24 Mbps}]",
        "phy: {standard: 802.11ax}, stations: [{count: 8, rate: {mcs: 7}}]",
        "propagation: log-distance, stations: [{count: 8, rate: 11 Mbps, position: {type: disc, radius: 5 m}}]",
    ] {
        let experiment = cell(&format!("warmup: 10 s, trace: [transmissions], {network}"));
        let (_, folder) = run(deterministic_backoff::plugin, &experiment);
        let rows: Vec<TransmissionRow> = folder.rows("out.h5");
        let order: Vec<u32> = rows.iter().map(|row| row.station).collect();
        assert!(
            rows.len() > 200 && rows.iter().all(|row| row.outcome == TransmissionRow::SUCCESS),
            "{network}"
        );
        assert!(
            order[8..] == order[..order.len() - 8] && (0..8).all(|id| order[..8].contains(&id)),
            "{network}"
        );

        let (dcf, _) = run(|_| (), &experiment);
        let failures: f64 = dcf.stations.iter().map(|station| station.results.failure_probability.mean).sum();
        assert!(failures / 8.0 > 0.1, "{network}");
    }
}

#[test]
fn a_copy_of_the_dcf_s_rule_and_systems_that_only_look_change_no_result() {
    fn plugin(app: &mut App) {
        app.replace("draw_backoff", |event: SimEvent, mut backoffs: Query<&mut Backoff>| {
            backoffs.get_mut(event.contender()).unwrap().draw();
        });
        for name in ["admit_arrival", "choose_lane", "settle", "draw_backoff"] {
            app.after(name, |event: SimEvent, lanes: Query<&Lane>, _: Query<&Queue>| {
                assert_eq!(lanes.get(event.lane()).unwrap().station(), event.station());
            });
        }
    }
    (100..130).into_par_iter().for_each(|seed| {
        let files = Folder::new();
        let experiment = mixed_experiment(seed, &files).set("trace", ["transmissions", "packets", "windows"]);
        let [plain, joined] = [|_: &mut App| (), plugin].map(|plugin| run(plugin, &experiment).1);
        for table in ["stations", "transmissions", "packets", "windows"] {
            let export = format!("export out.h5 --csv - --table {table}");
            assert!(plain.ok(&export) == joined.ok(&export), "{table} of seed {seed}");
        }
    });
}

#[test]
fn a_system_in_the_schedule_sees_the_same_at_a_full_queue_with_and_without_a_trace() {
    // The saturated flow starts while the queue is full.
    let flows = "[{traffic: {type: cbr, rate: 10000 pkt/s}}, {traffic: saturated, start: 1 ms}]";
    let keys =
        format!("warmup: 0 s, mac: {{queue: 2}}, stations: [{{count: 2, rate: 11 Mbps, flows: {flows}}}]");
    let experiment = cell(&keys).set("duration", "20 ms");
    for name in ["choose_lane", "settle", "draw_backoff", "access"] {
        let seen = |experiment: &Experiment| {
            let (sender, receiver) = std::sync::mpsc::channel();
            let plugin = move |app: &mut App| {
                let sender = sender.clone();
                let look = move |event: SimEvent,
                                 lanes: Query<&Lane>,
                                 all: Query<(&Counters, &LastArrival)>| {
                    let waiting: usize = lanes.iter().map(|lane| lane.waiting().len()).sum();
                    for (counters, last) in &all {
                        sender.send((event.now(), waiting, counters.arrived, last.packet.arrived)).unwrap();
                    }
                };
                if name == "access" {
                    app.on(When::Access, look)
                } else {
                    app.after(name, look)
                };
            };
            run(plugin, experiment);
            receiver.try_iter().collect::<Vec<_>>()
        };
        let untraced = seen(&experiment);
        assert_eq!(untraced, seen(&experiment.clone().set("trace", ["packets"])), "{name}");
        let &(now, _, _, arrived) = untraced.last().unwrap();
        assert!(now - arrived <= Duration::from_micros(100), "{name}");
    }
}

#[test]
fn a_note_says_that_the_model_leaves_out_systems_in_the_schedule() {
    let has_note = |plugin: fn(&mut App)| {
        run(plugin, &two_stations())
            .0
            .notes
            .iter()
            .any(|note| note.contains("The model leaves out the systems"))
    };
    assert!(has_note(deterministic_backoff::plugin) && has_note(drop_stale_packets::plugin));
    assert!(!has_note(|app| _ = app.on(When::AttemptEnd, |_: SimEvent| ())));
}

#[test]
fn clearing_the_stations_away_at_the_end_changes_no_result() {
    let clear = |app: &mut App| {
        for position in [0, 1] {
            app.on(When::End, move |event: SimEvent, world: &mut World| {
                if let Some(&station) = event.stations().get(position) {
                    world.despawn(station);
                }
            });
        }
    };
    let keep = |app: &mut App| _ = app.on(When::End, |_: SimEvent, _: &mut World| {});
    (200..230).into_par_iter().for_each(|seed| {
        let files = Folder::new();
        let experiment = mixed_experiment(seed, &files).set("trace", ["windows", "packets"]);
        assert!(run(clear, &experiment).1.ok(STATIONS) == run(keep, &experiment).1.ok(STATIONS), "{seed}");
    });
}

#[test]
fn a_txop_limit_that_is_first_set_during_a_run_takes_effect_on_both_media() {
    for medium in ["", "propagation: log-distance,"] {
        let position = if medium.is_empty() { "" } else { "position: [5 m, 0 m]," };
        let experiment =
            cell(&format!("{medium} mac: {{qos: true}}, stations: [{{{position} rate: 11 Mbps}}]"));
        let mut simulation = Airfair::new().simulation(&experiment, 0).unwrap();
        let mut attempts_in_an_access = |limit| {
            let mut network = simulation.network();
            let (contender, before) = (network.contenders()[0].id, network.busy_periods());
            network.set_txop_limit(contender, Duration::from_micros(limit)).unwrap();
            let network = simulation.advance(Duration::from_secs(1.0)).unwrap();
            network.stations()[0].recent.attempts as f64 / (network.busy_periods() - before) as f64
        };
        // Three exchanges of 1.2 ms fit into 4 ms.
        [(0, 1.0), (4000, 3.0), (0, 1.0)]
            .into_iter()
            .for_each(|(limit, expected)| assert_within(attempts_in_an_access(limit), expected, 0.01));
    }
}

#[test]
fn a_system_after_the_draw_can_change_it_and_sees_what_the_engine_has_changed() {
    let plugin = |app: &mut App| {
        app.after(
            "draw_backoff",
            |event: SimEvent, mut backoffs: Query<(&ContenderId, &mut Backoff), Changed<Backoff>>| {
                let mut backoff = backoffs.get_mut(event.contender()).unwrap().1;
                assert!(backoff.slots() <= backoff.window().after(backoff.failures()));
                backoff.set_slots(100);
            },
        );
    };
    let (point, _) = run(plugin, &cell("phy: {ack_rate: 1 Mbps}, stations: [{rate: 11 Mbps}]"));
    // An exchange with its DIFS takes 1,324 us, and 100 slots take 2,000.
    assert_within(point.stations[0].results.attempts_per_s.mean, 1e6 / 3324.0, 2e-3);
}

#[test]
fn a_replacement_that_unsubscribes_gives_way_to_the_built_in_system() {
    let plugin = |app: &mut App| {
        app.replace("draw_backoff", |mut event: SimEvent, mut backoffs: Query<&mut Backoff>| {
            backoffs.get_mut(event.contender()).unwrap().set_slots(0);
            if event.now() > Time::ZERO + Duration::from_millis(500) {
                event.unsubscribe();
            }
        });
    };
    let failures = |warmup| {
        let experiment = two_stations().set("warmup", warmup).set("duration", "400 ms");
        run(plugin, &experiment).0.stations[0].results.failure_probability.mean
    };
    assert!(failures("0 s") == 1.0 && failures("1 s") < 0.15);
}

#[test]
fn components_may_be_put_on_all_contenders_in_any_order_or_sparsely_on_some() {
    #[derive(Component)]
    struct Dense;
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Sparse;
    let contenders = |world: &mut World| -> Vec<Entity> {
        world.query_filtered::<Entity, With<Backoff>>().iter(world).collect()
    };
    let plugin = move |app: &mut App| {
        let all = contenders(app.world_mut());
        app.every(Duration::from_millis(700), move |_: SimEvent, mut commands: Commands| {
            all.iter().rev().for_each(|&contender| _ = commands.entity(contender).insert(Dense));
            commands.entity(all[1]).insert(Sparse);
        });
    };
    let experiment = cell("stations: [{rate: 11 Mbps}, {rate: 2 Mbps, cw_min: 7}]");
    let stations = |plugin: Box<dyn Fn(&mut App) + Send + Sync>| run(plugin, &experiment).1.ok(STATIONS);
    assert_eq!(stations(Box::new(plugin)), stations(Box::new(|_| ())));

    let on_one = move |app: &mut App| {
        let first = contenders(app.world_mut())[0];
        app.world_mut().entity_mut(first).insert(Dense);
    };
    assert_fails(on_one, "only some contenders");
}

#[test]
fn a_mistake_in_joining_gets_a_message() {
    fn idle(_: SimEvent) {}
    assert_fails(|app| _ = app.after("draw_backof", idle), "name one of `admit_arrival`, `choose_lane`");
    assert_fails(|app| _ = app.replace("settle", idle), "only `draw_backoff` can be replaced");
    assert_fails(
        |app| _ = app.replace("draw_backoff", idle).replace("draw_backoff", idle),
        "two plugins replace",
    );
    assert_fails(
        |app| _ = app.after("settle", |mut event: SimEvent| event.drop_packet(event.lane(), 7)),
        "drops the packet at position 7",
    );
    assert_fails(
        |app| _ = app.after("settle", |mut event: SimEvent| event.drop_packet(event.entity(), 0)),
        "is no lane",
    );
    assert_fails(
        |app| {
            app.after("settle", |event: SimEvent, mut commands: Commands| {
                commands.entity(event.lane()).despawn()
            });
        },
        "removed a lane",
    );
    assert_fails(
        |app| {
            app.on(When::Start, |_: SimEvent, all: Query<Entity, With<Backoff>>, mut commands: Commands| {
                all.iter().for_each(|contender| _ = commands.entity(contender).remove::<Backoff>());
            });
        },
        "removed `Backoff`",
    );
    for kind in [When::Start, When::AttemptEnd] {
        let despawn = |event: SimEvent, world: &mut World| _ = world.despawn(event.stations()[1]);
        assert_fails(move |app| _ = app.on(kind, despawn), "removed a station");
    }
    #[derive(Resource)]
    struct Forgotten;
    fn needy(_: SimEvent, _: Res<Forgotten>) {}
    ["Forgotten", "needy"]
        .into_iter()
        .for_each(|name| assert_fails(|app| _ = app.after("settle", needy), name));
}
