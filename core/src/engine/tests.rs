//! A small simulator: runners take turns, and each turn is one event.

use bevy_ecs::prelude::Component;

use super::*;
use crate::{Duration, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Lap,
    Cheer,
    Rest,
    Next,
}

impl Stages for Stage {
    const COUNT: usize = 4;
    const NEXT: Self = Self::Next;

    fn number(self) -> usize {
        self as usize
    }
}

#[derive(Component, Clone, Copy)]
pub struct TrackId;

#[derive(Component, Clone, Copy)]
pub struct RunnerId(usize);

impl Id for TrackId {
    fn at(_: usize) -> Self {
        Self
    }

    fn index(self) -> usize {
        0
    }
}

impl Id for RunnerId {
    fn at(row: usize) -> Self {
        Self(row)
    }

    fn index(self) -> usize {
        self.0
    }
}

#[derive(Component, Default)]
pub struct Log(String);

#[derive(Component)]
pub struct Name(char);

#[derive(Component)]
pub struct Laps(u32);

#[derive(Component)]
pub struct Prize(u32);

pub struct Race {
    store: Store<Self>,
}

crate::roles! {
    Race, Stage;
    track[TrackId] { log: Log, }
    runners[RunnerId] { name: Name, [laps: Laps], };
    lookups { prizes: Prize }
}

crate::schedule! {
    Race, Stage;
    Lap: run, [count], finish => Cheer;
    Cheer: [cheer];
    Rest: rest;
    Next: next_event;
}

fn next_event(turn: &mut Turn<Stage>) {
    turn.begin_next_on_agenda();
}

fn run(id: RunnerId, names: &Column<Name>, log: &mut Log) {
    log.0.push(names[id].0);
}

fn finish(turn: &mut Turn<Stage>, id: RunnerId) {
    turn.ask(Stage::Rest, id);
    turn.schedule(turn.now() + Duration::from_nanos(1), Stage::Lap, id);
}

fn rest(log: &mut Log) {
    log.0.push('.');
}

fn race() -> Race {
    let mut turn = Turn::new(Time::ZERO..Time::NEVER);
    [2, 0, 1].into_iter().for_each(|row| turn.schedule(Time::ZERO, Stage::Lap, RunnerId(row)));
    let mut store = Store::new(turn);
    store.spawn::<TrackId>([Log::default()]);
    store.spawn::<RunnerId>("abc".chars().map(Name));
    Race { store }
}

/// The log of five events, or why they failed.
fn outcome(mut race: Race, edits: impl IntoIterator<Item = (&'static str, Edit<Race>)>) -> String {
    edits.into_iter().for_each(|(name, edit)| edit.make(name, &mut race.store.world));
    Schedule::default().run(&mut race, 5);
    race.store
        .world
        .resource::<Turn<Stage>>()
        .failure()
        .unwrap_or(&race.store.column::<Log>()[0].0)
        .to_owned()
}

fn on_world(mark: char, mut calls: u32) -> Step<Race> {
    Step::OnWorld(Box::new(move |race: &mut Race, _| {
        race.store.get_mut::<Log>(TrackId).unwrap().0.push(mark);
        calls -= 1;
        Ok(if calls == 0 { Subscription::Ends } else { Subscription::Stays })
    }))
}

#[test]
fn events_come_by_time_and_subject_with_the_stages_that_they_ask_for() {
    assert_eq!(outcome(race(), []), "a.b.c.a.b.");
}

#[test]
fn a_plugin_adds_a_column_and_a_system_that_can_end_its_stage() {
    fn count(turn: &mut Turn<Stage>, id: RunnerId, laps: &mut Column<Laps>) {
        laps[id].0 -= 1;
        if laps[id].0 == 0 {
            turn.skip_rest_of_stage();
        }
    }
    let mut race = race();
    assert!(race.store.column::<Laps>().is_empty());
    race.store.add_column([1, 9, 2].map(Laps));
    assert_eq!(outcome(race, [("count", Edit::Replace(Some(Step::on_columns(count))))]), "ab.c.b.c");
}

#[test]
fn systems_with_the_world_run_in_their_order_until_they_leave() {
    let followers = [("run", Edit::Follow(on_world('1', 1))), ("run", Edit::Follow(on_world('2', 3)))];
    assert_eq!(outcome(race(), followers), "a12.b2.c2.a.b.");
    assert_eq!(outcome(race(), [("run", Edit::Replace(Some(on_world('x', 2))))]), "x.x.c.a.b.");
}

#[test]
fn a_stage_runs_on_into_its_sequel_before_any_that_it_has_asked_for() {
    assert_eq!(outcome(race(), [("cheer", Edit::Follow(on_world('!', 2)))]), "a!.b!.c.a.b.");
}

#[test]
fn an_edit_that_cannot_be_made_fails_the_run() {
    let twice = outcome(race(), [("rest", Edit::Replace(None)), ("rest", Edit::Replace(None))]);
    assert!(twice.contains("two plugins replace the system `rest`"), "{twice}");
    assert!(outcome(race(), [("walk", Edit::Restore)]).contains("`walk`"));
    let undone = [("rest", Edit::Replace(None)), ("rest", Edit::Restore)];
    assert_eq!(outcome(race(), undone), "a.b.c.a.b.");
}

#[test]
fn rows_that_have_moved_are_lined_up_unless_their_table_is_split() {
    #[derive(Component)]
    struct Own;
    let mut race = race();
    let runners = race.store.entities::<Name>().to_vec();
    race.store.world.entity_mut(runners[2]).insert(Own);
    assert!(race.store.line_up().unwrap_err().contains("only some runners"));
    runners[..2].iter().for_each(|&runner| _ = race.store.world.entity_mut(runner).insert(Own));
    race.store.line_up().unwrap();
    assert_eq!(race.store.entities::<Name>(), runners);
    race.store.world.despawn(runners[2]);
    assert!(race.store.line_up().unwrap_err().contains("removed a runner"));
}

#[test]
fn a_lookup_finds_a_component_in_any_table() {
    let mut race = race();
    let owners = [race.store.world.spawn(Prize(5)).id(), race.store.world.spawn((Prize(7), Laps(0))).id()];
    let (turn, mut columns) = race.store.borrow();
    let check = |prizes: Lookup<Prize>| {
        let found = |owner, row| prizes.get(owner, row).map(|prize| prize.0);
        assert_eq!(
            [found(owners[0], 0), found(owners[1], 0), found(owners[0], 1)],
            [Some(5), Some(7), Some(5)]
        );
    };
    ColumnSystem::<Race, _>::run(check, turn, 0, &mut columns);
}

#[test]
fn a_moment_keeps_its_time_with_every_stage() {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    struct Many(usize);
    impl Stages for Many {
        const COUNT: usize = 64;
        const NEXT: Self = Self(0);

        fn number(self) -> usize {
            self.0
        }
    }
    let late = Time::ZERO + Duration::from_secs(2e8);
    let moments: Vec<Moment> = (0..Many::COUNT).map(|stage| Moment::new(late, Many(stage))).collect();
    assert!(
        moments.iter().all(|moment| moment.time() == late) && moments.is_sorted_by(|one, next| one < next)
    );
}
