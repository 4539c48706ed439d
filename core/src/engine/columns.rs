//! Bevy's tables as slices.

use std::any::{TypeId, type_name};

use bevy_ecs::bundle::NoBundleEffect;
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemParam, SystemParamItem, SystemState};

use super::{Stages, Turn};

/// One component of all entities of a role, indexed by their ids. It is empty if no plugin has added it.
pub type Column<T> = [T];

/// The subject of a stage. For an entity of a role it is its row.
pub trait Id: Copy {
    /// The one in a row.
    fn at(row: usize) -> Self;
    /// Its row.
    fn index(self) -> usize;
}

impl Id for usize {
    #[inline]
    fn at(row: usize) -> Self {
        row
    }

    #[inline]
    fn index(self) -> usize {
        self
    }
}

/// That of a stage which concerns all.
impl Id for () {
    #[inline]
    fn at(_: usize) {}

    #[inline]
    fn index(self) -> usize {
        0
    }
}

/// The roles of a simulator. [`roles!`](crate::roles) implements it for the type that has their [`Store`] as its
/// field `store`.
pub trait Roles: Sized + 'static {
    /// Its stages.
    type Stage: Stages;
    /// The turn, a query for each role, and one for each [`Lookup`].
    type Queries: SystemParam + 'static;
    /// All that those give.
    type Columns<'w>;
    /// The same, for one system to take its parts from. Inlining removes it.
    type Offer<'a>;

    /// Its store.
    fn store(&mut self) -> &mut Store<Self>;
    /// Turns the queries into slices.
    fn borrow<'w>(
        queries: SystemParamItem<'w, 'w, Self::Queries>,
    ) -> (&'w mut Turn<Self::Stage>, Self::Columns<'w>);
    /// Offers them to one system.
    fn offer<'a>(columns: &'a mut Self::Columns<'_>) -> Self::Offer<'a>;
    /// Sorts the rows of each role that needs it.
    fn line_up(store: &mut Store<Self>) -> Result<(), String>;
}

/// A component that is a column.
pub trait Stored<R: Roles>: Component<Mutability = Mutable> + Sized {
    /// The id of its role.
    type Id: Id + Component;

    /// Its column, unless the system has taken that already.
    fn take<'a>(offer: &mut R::Offer<'a>) -> Option<&'a mut Column<Self>>;
    /// The entities of its role, and its column.
    fn read(store: &Store<R>) -> (&[Entity], &Column<Self>);
}

/// A world, and the queries that find its columns.
pub struct Store<R: Roles> {
    /// All state. Call [`Self::line_up`] after anything that may have added, moved or removed entities.
    pub world: World,
    #[doc(hidden)]
    pub queries: SystemState<R::Queries>,
    /// How many entities each role was spawned with, by the type of its id.
    rows: Vec<(TypeId, usize)>,
}

impl<R: Roles> Store<R> {
    /// A world with nothing but its turn.
    pub fn new(turn: Turn<R::Stage>) -> Self {
        let mut world = World::new();
        world.insert_resource(turn);
        Self { queries: SystemState::new(&mut world), world, rows: Vec::new() }
    }

    /// Lends the turn and all columns.
    #[inline]
    pub fn borrow(&mut self) -> (&mut Turn<R::Stage>, R::Columns<'_>) {
        R::borrow(self.queries.get_mut(&mut self.world).expect("a plugin has removed the engine's own turn"))
    }

    /// One column.
    #[inline]
    pub fn column<T: Stored<R>>(&self) -> &Column<T> {
        T::read(self).1
    }

    /// The entities of the role that has this component, by their ids.
    #[inline]
    pub fn entities<T: Stored<R>>(&self) -> &[Entity] {
        T::read(self).0
    }

    /// One entity's component, to be changed.
    #[inline]
    pub fn get_mut<T: Stored<R>>(&mut self, id: T::Id) -> Option<&mut T> {
        let entity = self.entities::<T>()[id.index()];
        self.world.get_mut(entity).map(Mut::into_inner)
    }

    /// Spawns all entities of a role, in the order of their ids.
    pub fn spawn<I: Id + Component>(
        &mut self,
        rows: impl IntoIterator<Item = impl Bundle<Effect: NoBundleEffect>>,
    ) {
        let spawned =
            self.world.spawn_batch(rows.into_iter().enumerate().map(|(row, parts)| (I::at(row), parts)));
        self.rows.push((TypeId::of::<I>(), spawned.count()));
        self.find_tables();
    }

    /// Adds a column to a role: one component for each of its entities, in the order of their ids.
    pub fn add_column<T: Stored<R>>(&mut self, column: impl IntoIterator<Item = T>) {
        for (entity, component) in self.entities::<T>().to_vec().into_iter().zip(column) {
            self.world.entity_mut(entity).insert(component);
        }
        self.find_tables();
    }

    /// Takes a column away again.
    pub fn remove_column<T: Stored<R>>(&mut self) {
        for entity in self.entities::<T>().to_vec() {
            self.world.entity_mut(entity).remove::<T>();
        }
        self.find_tables();
    }

    /// Restores the order of all rows, or says what prevents it.
    pub fn line_up(&mut self) -> Result<(), String> {
        self.find_tables();
        R::line_up(self)
    }

    /// Lets the queries learn of new tables, which only a mutable borrow does.
    pub fn find_tables(&mut self) {
        _ = self.queries.get_mut(&mut self.world);
    }

    /// Whether the first table of a role, which has these ids, holds all its entities in their order.
    #[doc(hidden)]
    pub fn is_lined_up<I: Id + Component>(&self, ids: &[I]) -> bool {
        self.rows.contains(&(TypeId::of::<I>(), ids.len()))
            // Without an early exit this goes through many rows at once.
            && ids.iter().zip(0..).fold(0, |odd, (id, row)| odd | (id.index() as u32 ^ row)) == 0
    }

    /// Refuses a column that no entity of its role has any longer.
    #[doc(hidden)]
    #[inline]
    pub fn require<T: Stored<R>>(&self) -> Result<(), String> {
        let (entities, column) = T::read(self);
        let name = || type_name::<T>().rsplit(':').next().unwrap_or_default();
        if entities.len() == column.len() {
            Ok(())
        } else {
            Err(format!("a plugin has removed `{}`", name()))
        }
    }

    /// Puts the entities of a role back into the rows of their ids.
    #[doc(hidden)]
    #[cold]
    pub fn sort_rows<I: Id + Component>(&mut self) -> Result<(), String> {
        #[derive(Component)]
        struct Moving;

        let role =
            type_name::<I>().rsplit(':').next().unwrap_or_default().trim_end_matches("Id").to_lowercase();
        let mut query = self.world.query::<(&I, Entity)>();
        let mut rows: Vec<_> = query.iter(&self.world).map(|(&id, entity)| (id, entity)).collect();
        rows.sort_unstable_by_key(|row| row.0.index());
        if !self.is_lined_up(&rows.iter().map(|row| row.0).collect::<Vec<_>>()) {
            return Err(format!("a plugin has added or removed a {role}"));
        } else if query.contiguous_iter(&self.world).is_ok_and(|tables| tables.count() > 1) {
            return Err(format!(
                "a plugin has put a component on only some {role}s, or taken one from them: change all at once, or mark it with \
                 `#[component(storage = \"SparseSet\")]`"
            ));
        }
        // Bevy appends an entity to the table that it moves to.
        rows.iter().for_each(|&(_, entity)| _ = self.world.entity_mut(entity).insert(Moving));
        rows.iter().for_each(|&(_, entity)| _ = self.world.entity_mut(entity).remove::<Moving>());
        self.find_tables();
        Ok(())
    }
}

/// A component of entities that are no role, and that plugins may therefore spread over several tables.
pub struct Lookup<'a, T: Component> {
    query: Query<'a, 'a, (Entity, &'static T)>,
    first_table: (&'a [Entity], &'a [T]),
}

impl<T: Component> Clone for Lookup<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Component> Copy for Lookup<'_, T> {}

impl<'a, T: Component> Lookup<'a, T> {
    #[doc(hidden)]
    #[inline]
    pub fn new(query: Query<'a, 'a, (Entity, &'static T)>) -> Self {
        let first_table = query.contiguous_iter_inner().ok().and_then(|mut tables| tables.next());
        Self { query, first_table: first_table.unwrap_or_default() }
    }

    /// An entity's component. It is found at once if the entity still lies in the row in which it was spawned.
    #[inline(always)]
    pub fn get(self, entity: Entity, row: usize) -> Option<&'a T> {
        match self.first_table.0.get(row) {
            Some(&found) if found == entity => self.first_table.1.get(row),
            _ => self.query.get_inner(entity).ok().map(|found| found.1),
        }
    }
}
