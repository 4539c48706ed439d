//! The systems of each stage, and the loop that runs them.

use bevy_ecs::prelude::*;

use super::turn::MOST_STAGES;
use super::{ColumnSystem, Roles, Stages, Subscription, Turn, WorldSystem};

type OnColumns<R> =
    dyn Fn(&mut Turn<<R as Roles>::Stage>, u32, &mut <R as Roles>::Columns<'_>) + Send + Sync + 'static;

/// A system, ready for a list.
pub enum Step<R: Roles> {
    /// One that takes columns.
    OnColumns(&'static OnColumns<R>),
    /// One that takes the world.
    OnWorld(Box<dyn WorldSystem<R>>),
}

impl<R: Roles> Step<R> {
    /// That of a function which takes columns.
    pub fn on_columns<P, S: Send + Sync + 'static>(system: S) -> Self
    where
        for<'a> &'a S: ColumnSystem<R, P>,
    {
        // So nothing is leaked.
        const { assert!(size_of::<S>() == 0, "a system keeps its state in components") };
        Self::OnColumns(Box::leak(Box::new(move |turn: &mut _, subject, columns: &mut R::Columns<'_>| {
            (&system).run(turn, subject, columns);
        })))
    }
}

/// A named place in a stage, with its built-in system unless it is kept for a plugin's.
pub struct Slot<R: Roles> {
    /// Its stage.
    pub stage: R::Stage,
    /// Its name. A system that stands in several stages cannot be edited.
    pub name: &'static str,
    /// Its built-in system.
    pub built_in: Option<Step<R>>,
}

/// All built-in systems of a stage, inlined into one function.
pub type WholeStage<R> = fn(&mut Turn<<R as Roles>::Stage>, u32, &mut <R as Roles>::Columns<'_>);

/// The built-in schedule of a simulator. [`schedule!`](crate::schedule) implements it.
pub trait Scheduled: Roles {
    /// All slots, in their order.
    fn slots() -> Vec<Slot<Self>>;
    /// The stage that one runs on into, which has none itself.
    fn sequel(stage: Self::Stage) -> Option<Self::Stage>;
    /// What runs a stage and its sequel, if no plugin has edited them.
    fn whole(stage: Self::Stage) -> WholeStage<Self>;
}

/// Lists each stage with its systems. A name in brackets is a slot that stays empty unless a plugin fills it. A stage
/// that ends in `=> Other` runs on into that one, for the same subject.
#[macro_export]
macro_rules! schedule {
    ($owner:ty, $stages:ident; $($stage:ident: $($slot:tt),* $(=> $sequel:ident)?;)*) => {
        impl $crate::engine::Scheduled for $owner {
            fn slots() -> Vec<$crate::engine::Slot<Self>> {
                vec![$($($crate::schedule!(@slot $stages::$stage, $slot),)*)*]
            }

            fn sequel(stage: $stages) -> Option<$stages> {
                match stage {
                    $($stages::$stage => None $(.or(Some($stages::$sequel)))?,)*
                }
            }

            #[inline(always)]
            fn whole(stage: $stages) -> $crate::engine::WholeStage<Self> {
                type Columns<'w> = <$owner as $crate::engine::Roles>::Columns<'w>;
                $(
                    #[allow(non_snake_case)]
                    #[inline(always)]
                    fn $stage<const IS_SEQUEL: bool>(_turn: &mut $crate::engine::Turn<$stages>, _subject: u32, _columns: &mut Columns) {
                        $($crate::schedule!(@run $owner, $slot, _turn, _subject, _columns);)*
                        $($sequel::<true>(_turn, _subject, _columns);)?
                    }
                )*
                match stage {
                    $($stages::$stage => $stage::<false>,)*
                }
            }
        }
    };
    (@slot $stage:expr, [$name:ident]) => {
        $crate::engine::Slot { stage: $stage, name: stringify!($name), built_in: None }
    };
    (@slot $stage:expr, $system:ident) => {
        $crate::engine::Slot {
            stage: $stage,
            name: stringify!($system),
            built_in: Some($crate::engine::Step::on_columns($system)),
        }
    };
    (@run $owner:ty, [$name:ident], $($argument:ident),*) => {};
    (@run $owner:ty, $system:ident, $($argument:ident),*) => {
        match IS_SEQUEL {
            true => $crate::engine::ColumnSystem::<$owner, _>::run(&mut { $system }, $($argument),*),
            false => $crate::engine::ColumnSystem::<$owner, _>::run($system, $($argument),*),
        }
    };
}

/// What a plugin does to the slot of some name.
pub enum Edit<R: Roles> {
    /// Puts a system into it, or none, in place of any built-in one. Only one plugin may do so.
    Replace(Option<Step<R>>),
    /// Undoes that.
    Restore,
    /// Adds a system after it, and after those that were added there before.
    Follow(Step<R>),
}

/// The edits that wait for the current event to end.
#[derive(Resource)]
struct Edits<R: Roles>(Vec<(&'static str, Edit<R>)>);

impl<R: Roles> Edit<R> {
    /// Makes it to the slot of this name, from the next event on.
    pub fn make(self, name: &'static str, world: &mut World) {
        world.get_resource_or_insert_with(|| Edits(Vec::new())).0.push((name, self));
        world.resource_mut::<Turn<R::Stage>>().interrupt();
    }
}

/// A [`Step`] in a list. A system that takes the world is given by its position.
enum Entry<R: Roles> {
    OnColumns(&'static OnColumns<R>),
    OnWorld(usize),
}

impl<R: Roles> Clone for Entry<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: Roles> Copy for Entry<R> {}

/// A slot with its edits.
struct Place<R: Roles> {
    stage: R::Stage,
    name: &'static str,
    built_in: Option<Entry<R>>,
    replacement: Option<Option<Entry<R>>>,
    followers: Vec<Entry<R>>,
}

/// The schedule of one run.
pub struct Schedule<R: Roles> {
    places: Vec<Place<R>>,
    on_world: Vec<Box<dyn WorldSystem<R>>>,
    /// The systems of each stage.
    lists: [Vec<Entry<R>>; MOST_STAGES],
    /// The same in one function, unless the stage has been edited.
    wholes: [Option<WholeStage<R>>; MOST_STAGES],
}

impl<R: Scheduled> Default for Schedule<R> {
    fn default() -> Self {
        let mut schedule = Self {
            places: Vec::new(),
            on_world: Vec::new(),
            lists: [const { Vec::new() }; _],
            wholes: [None; _],
        };
        let place = |Slot { stage, name, built_in }| {
            let built_in = built_in.map(|step| schedule.enter(step));
            Place { stage, name, built_in, replacement: None, followers: Vec::new() }
        };
        schedule.places = R::slots().into_iter().map(place).collect();
        schedule
    }
}

impl<R: Scheduled> Schedule<R> {
    /// Runs so many events, or until a system interrupts it. A failure is left in the [`Turn`].
    pub fn run(&mut self, roles: &mut R, events: u32) {
        let world = &mut roles.store().world;
        let outcome = self.take_edits(world).and_then(|()| self.run_events(roles, events));
        let world = &mut roles.store().world;
        if let Err(cause) = outcome {
            world.resource_mut::<Turn<R::Stage>>().fail(cause);
        }
        if let Some(check) = world.check_change_ticks() {
            self.on_world.iter_mut().for_each(|system| system.check_change_ticks(check));
        }
    }

    fn run_events(&mut self, roles: &mut R, events: u32) -> Result<(), String> {
        roles.store().world.resource_mut::<Turn<R::Stage>>().events_left = events;
        let mut cursor = Cursor { stage: 0, subject: 0, next: usize::MAX };
        loop {
            let (turn, mut columns) = roles.store().borrow();
            self.run_on_columns(&mut cursor, turn, &mut columns);
            drop(columns);
            let Some(Entry::OnWorld(_)) = self.lists[cursor.stage].get(cursor.next) else { return Ok(()) };
            while let Some(&Entry::OnWorld(number)) = self.lists[cursor.stage].get(cursor.next) {
                cursor.next += 1;
                if self.on_world[number].run(roles, cursor.subject as usize)? == Subscription::Ends {
                    let before = self.lists[cursor.stage].len();
                    self.retire(number, &mut roles.store().world);
                    cursor.next -= before - self.lists[cursor.stage].len();
                }
            }
        }
    }

    /// Goes on from `cursor`, and leaves that at a system which takes the world, or at none if the events are done.
    #[inline(never)]
    fn run_on_columns(&self, cursor: &mut Cursor, turn: &mut Turn<R::Stage>, columns: &mut R::Columns<'_>) {
        if !self.run_list(*cursor, cursor, turn, columns) {
            return;
        }
        loop {
            let (stage, subject) = match turn.take_due() {
                Some(due) => due,
                None if turn.events_left == 0 => return cursor.next = usize::MAX,
                None => {
                    turn.events_left -= 1;
                    turn.forget_taken();
                    match self.wholes[R::Stage::NEXT.number()] {
                        // Naming it lets the compiler inline it.
                        Some(_) => R::whole(R::Stage::NEXT)(turn, 0, columns),
                        None => _ = self.run_stage(R::Stage::NEXT, 0, cursor, turn, columns),
                    }
                    turn.event
                }
            };
            if !self.run_stage(stage, subject, cursor, turn, columns) {
                return;
            }
        }
    }

    /// Says whether it got to the end of the stage.
    #[inline(always)]
    fn run_stage(
        &self,
        stage: R::Stage,
        subject: u32,
        cursor: &mut Cursor,
        turn: &mut Turn<R::Stage>,
        columns: &mut R::Columns<'_>,
    ) -> bool {
        match (self.wholes[stage.number()], &self.lists[stage.number()][..]) {
            (Some(whole), _) => whole(turn, subject, columns),
            (_, [Entry::OnColumns(only)]) => {
                only(turn, subject, columns);
                turn.skips_rest = false;
            }
            _ => {
                return self.run_list(
                    Cursor { stage: stage.number(), subject, next: 0 },
                    cursor,
                    turn,
                    columns,
                );
            }
        }
        true
    }

    /// The same for the rest of a list. Otherwise it leaves `cursor` at the system that takes the world.
    #[inline(always)]
    fn run_list(
        &self,
        from: Cursor,
        cursor: &mut Cursor,
        turn: &mut Turn<R::Stage>,
        columns: &mut R::Columns<'_>,
    ) -> bool {
        let list = &self.lists[from.stage];
        let mut rest = list.get(from.next..).unwrap_or_default().iter();
        while let Some(entry) = rest.next() {
            let Entry::OnColumns(system) = entry else {
                *cursor = Cursor { next: list.len() - rest.len() - 1, ..from };
                return false;
            };
            system(turn, from.subject, columns);
            if turn.skips_rest {
                turn.skips_rest = false;
                break;
            }
        }
        true
    }

    fn enter(&mut self, step: Step<R>) -> Entry<R> {
        match step {
            Step::OnColumns(system) => Entry::OnColumns(system),
            Step::OnWorld(system) => {
                self.on_world.push(system);
                Entry::OnWorld(self.on_world.len() - 1)
            }
        }
    }

    fn take_edits(&mut self, world: &mut World) -> Result<(), String> {
        let edits =
            world.get_resource_mut::<Edits<R>>().map_or(Vec::new(), |mut it| std::mem::take(&mut it.0));
        if edits.is_empty() && !self.lists[R::Stage::NEXT.number()].is_empty() {
            return Ok(());
        }
        for (name, edit) in edits {
            let mut named = (0..self.places.len()).filter(|&at| self.places[at].name == name);
            let (Some(at), None) = (named.next(), named.next()) else {
                return Err(format!("the schedule has no single slot `{name}`"));
            };
            match edit {
                Edit::Replace(_) if self.places[at].replacement.is_some() => {
                    return Err(format!("two plugins replace the system `{name}`, and only one can"));
                }
                Edit::Replace(step) => self.places[at].replacement = Some(step.map(|step| self.enter(step))),
                Edit::Restore => self.places[at].replacement = None,
                Edit::Follow(step) => {
                    let entry = self.enter(step);
                    self.places[at].followers.push(entry);
                }
            }
        }
        self.make_lists(world);
        Ok(())
    }

    #[cold]
    fn retire(&mut self, number: usize, world: &mut World) {
        let is_it = |entry: &Entry<R>| matches!(*entry, Entry::OnWorld(other) if other == number);
        for place in &mut self.places {
            place.replacement.take_if(|entry| entry.as_ref().is_some_and(is_it));
            place.followers.retain(|entry| !is_it(entry));
        }
        self.make_lists(world);
    }

    fn make_lists(&mut self, world: &mut World) {
        self.lists.iter_mut().for_each(Vec::clear);
        let mut in_use = 0;
        self.places.iter().for_each(|place| self.wholes[place.stage.number()] = Some(R::whole(place.stage)));
        for Place { stage, built_in, replacement, followers, .. } in &self.places {
            let list = &mut self.lists[stage.number()];
            list.extend(replacement.unwrap_or(*built_in).iter().chain(followers));
            self.wholes[stage.number()].take_if(|_| replacement.is_some() || !followers.is_empty());
            in_use |= u64::from(!list.is_empty()) << stage.number();
        }
        for places in self.places.chunk_by(|one, next| one.stage == next.stage) {
            let stage = places[0].stage;
            let Some(sequel) = R::sequel(stage).map(Stages::number) else { continue };
            let (rest, is_edited) = (self.lists[sequel].clone(), self.wholes[sequel].is_none());
            self.lists[stage.number()].extend(rest);
            self.wholes[stage.number()].take_if(|_| is_edited);
        }
        world.resource_mut::<Turn<R::Stage>>().in_use = in_use;
    }
}

/// How far the list of an edited stage has run.
#[derive(Clone, Copy)]
struct Cursor {
    stage: usize,
    subject: u32,
    next: usize,
}
