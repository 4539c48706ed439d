//! The macro that ties a simulator's components to its columns.

/// Declares the columns of each role, and implements [`Roles`](crate::engine::Roles) for a type with a field `store`.
///
/// A column in brackets is one that a plugin adds. The first role has one entity, so a system takes its components as they are, and not as columns.
#[macro_export]
macro_rules! roles {
    // Nested pairs, since bevy's tuples have at most 15 parts.
    (@types) => { () };
    (@types $first:ty $(, $rest:ty)*) => { ($first, $crate::roles!(@types $($rest),*)) };
    (@list) => { () };
    (@list $first:ident $(, $rest:ident)*) => { ($first, $crate::roles!(@list $($rest),*)) };
    (@single $owner:ty, $part:ty) => {
        $crate::roles!(@param $owner, &$part, &'a $part, |lease| &lease.column::<$part>()[0]);
        $crate::roles!(@param $owner, &mut $part, &'a mut $part, |lease| &mut lease.column::<$part>()[0]);
    };
    (@param $owner:ty, $param:ty, $item:ty, |$lease:ident| $take:expr) => {
        impl $crate::engine::Param<$owner> for $param {
            type Item<'a> = $item;
            #[inline(always)]
            fn take<'a>($lease: &mut $crate::engine::Lease<'a, $owner>) -> $item {
                $take
            }
        }
    };
    (@all $owner:ty, $stage:ty; $($role:ident[$id:ty] { $($field:ident: $part:ty as $held:ty,)* })*
        ; $($lookup:ident: $looked_up:ty),*; $($required:ty,)*
    ) => { const _: () = {
        use std::ops::{Index, IndexMut};

        use bevy_ecs::change_detection::ContiguousMut;
        use bevy_ecs::prelude::{Entity, Query, ResMut};
        use bevy_ecs::system::SystemParamItem;
        use $crate::engine::{Id, Lookup, Roles, Store, Stored, Turn};

        pub struct Columns<'w> {
            $($($field: &'w mut $held,)*)*
            $($lookup: Lookup<'w, $looked_up>,)*
        }

        pub struct Offer<'a> {
            $($($field: Option<&'a mut [$part]>,)*)*
            $($lookup: Lookup<'a, $looked_up>,)*
        }

        /// The columns of one role, to be read. Those of the others stay empty.
        #[derive(Default)]
        struct Table<'w> {
            entities: &'w [Entity],
            $($($field: &'w [$part],)*)*
        }

        /// The queries by the names of their roles.
        #[allow(non_camel_case_types)]
        struct Named<$($role),*> {
            $($role: $role,)*
        }

        #[inline(always)]
        fn queries(store: &Store<$owner>) -> Named<$(&bevy_ecs::query::QueryState<
            (Entity, &'static $id, $crate::roles!(@types $(Option<&'static mut $part>),*))
        >),*> {
            let (_, ($($role,)*), _) = store.queries.param_state();
            Named { $($role),* }
        }

        #[inline(always)]
        fn slice<T>(column: Option<ContiguousMut<'_, T>>) -> &mut [T] {
            column.map_or(&mut [], |column| ContiguousMut::bypass_change_detection_split(column).0)
        }

        impl Roles for $owner {
            type Stage = $stage;
            type Queries = (
                ResMut<'static, Turn<$stage>>,
                ($(Query<'static, 'static, (Entity, &'static $id, $crate::roles!(@types $(Option<&'static mut $part>),*))>,)*),
                ($(Query<'static, 'static, (Entity, &'static $looked_up)>,)*),
            );
            type Columns<'w> = Columns<'w>;
            type Offer<'a> = Offer<'a>;

            #[inline]
            fn store(&mut self) -> &mut Store<Self> {
                &mut self.store
            }

            fn borrow<'w>(
                (turn, ($($role,)*), ($($lookup,)*)): SystemParamItem<'w, 'w, Self::Queries>,
            ) -> (&'w mut Turn<$stage>, Columns<'w>) {
                $(let table = $role.contiguous_iter_inner().ok().and_then(|mut tables| tables.next());
                let (_, _, $crate::roles!(@list $($field),*)) = table.unwrap_or_default();)*
                let columns = Columns {
                    $($($field: slice($field).try_into().expect("a plugin has removed a component of the engine"),)*)*
                    $($lookup: Lookup::new($lookup),)*
                };
                (turn.into_inner(), columns)
            }

            #[inline(always)]
            fn offer<'a>(columns: &'a mut Columns<'_>) -> Offer<'a> {
                Offer { $($($field: Some(&mut columns.$field[..]),)*)* $($lookup: columns.$lookup,)* }
            }

            fn line_up(store: &mut Store<Self>) -> Result<(), String> {
                $(let query = queries(store).$role.query_manual(&store.world);
                let table = query.contiguous_iter_inner().ok().and_then(|mut tables| tables.next());
                if !store.is_lined_up(table.unwrap_or_default().1) {
                    store.sort_rows::<$id>()?;
                })*
                $(store.require::<$required>()?;)*
                Ok(())
            }
        }

        $(
            #[inline(always)]
            fn $role(store: &Store<$owner>) -> Table<'_> {
                let query = queries(store).$role.query_manual(&store.world);
                let table = query.contiguous_iter_inner().ok().and_then(|mut tables| tables.next());
                let (entities, _, $crate::roles!(@list $($field),*)) = table.unwrap_or_default();
                Table { entities, $($field: $field.unwrap_or_default(),)* ..Table::default() }
            }

            $crate::roles!(@param $owner, $id, $id, |lease| Id::at(lease.subject));

            $(
                impl Stored<$owner> for $part {
                    type Id = $id;

                    #[inline(always)]
                    fn take<'a>(offer: &mut <$owner as Roles>::Offer<'a>) -> Option<&'a mut [Self]> {
                        offer.$field.take()
                    }

                    fn read(store: &Store<$owner>) -> (&[Entity], &[Self]) {
                        let table = $role(store);
                        (table.entities, table.$field)
                    }
                }

                impl Index<$id> for [$part] {
                    type Output = $part;
                    #[inline(always)]
                    fn index(&self, id: $id) -> &$part {
                        &self[Id::index(id)]
                    }
                }

                impl IndexMut<$id> for [$part] {
                    #[inline(always)]
                    fn index_mut(&mut self, id: $id) -> &mut $part {
                        &mut self[Id::index(id)]
                    }
                }
            )*
        )*

        $($crate::roles!(@param $owner, Lookup<'_, $looked_up>, Lookup<'a, $looked_up>, |lease| lease.offer.$lookup);)*
    }; };
    (
        $owner:ty, $stage:ty;
        $only:ident[$only_id:ty] {
            $($own_field:ident: $own_part:ty,)*
            $([$added_field:ident: $added_part:ty],)*
        }
        $($role:ident[$id:ty] { $($field:ident: $part:ty,)* $([$more_field:ident: $more_part:ty],)* })*
        ; lookups { $($lookup:ident: $looked_up:ty),* }
    ) => {
        $crate::roles!(@all $owner, $stage;
            $only[$only_id] {
                $($own_field: $own_part as [$own_part; 1],)*
                $($added_field: $added_part as [$added_part],)*
            }
            $($role[$id] { $($field: $part as [$part],)* $($more_field: $more_part as [$more_part],)* })*
            ; $($lookup: $looked_up),*; $($($part,)*)*);
        $($crate::roles!(@single $owner, $own_part);)*
        $($crate::roles!(@single $owner, $added_part);)*
    };
}
