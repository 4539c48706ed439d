//! Plain functions as systems.

use bevy_ecs::change_detection::CheckChangeTicks;

use super::{Column, Roles, Stored, Turn};

/// What one system may take, each part once.
pub struct Lease<'a, R: Roles> {
    turn: Option<&'a mut Turn<R::Stage>>,
    /// The row of the stage's subject.
    pub subject: usize,
    /// The columns.
    pub offer: R::Offer<'a>,
}

impl<'a, R: Roles> Lease<'a, R> {
    /// Takes a column.
    #[inline(always)]
    pub fn column<T: Stored<R>>(&mut self) -> &'a mut Column<T> {
        T::take(&mut self.offer).expect("a system names a component twice")
    }
}

/// What a system can have as a parameter:
///
/// - `&Turn` or `&mut Turn`
/// - the [`Id`](super::Id) of its stage's subject
/// - `&Column<T>` or `&mut Column<T>`, or for the role with one entity `&T` or `&mut T`
/// - a [`Lookup`](super::Lookup)
/// - a struct of those, for which a simulator implements this trait
pub trait Param<R: Roles> {
    /// The same type, borrowed for `'a`.
    type Item<'a>;

    /// Takes it from what is lent.
    fn take<'a>(lease: &mut Lease<'a, R>) -> Self::Item<'a>;
}

impl<R: Roles> Param<R> for usize {
    type Item<'a> = usize;

    #[inline(always)]
    fn take(lease: &mut Lease<'_, R>) -> usize {
        lease.subject
    }
}

impl<R: Roles> Param<R> for &mut Turn<R::Stage> {
    type Item<'a> = &'a mut Turn<R::Stage>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, R>) -> Self::Item<'a> {
        lease.turn.take().expect("a system names the turn twice")
    }
}

impl<R: Roles> Param<R> for &Turn<R::Stage> {
    type Item<'a> = &'a Turn<R::Stage>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, R>) -> Self::Item<'a> {
        <&mut Turn<R::Stage> as Param<R>>::take(lease)
    }
}

impl<R: Roles, T: Stored<R>> Param<R> for &mut Column<T> {
    type Item<'a> = &'a mut Column<T>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, R>) -> Self::Item<'a> {
        lease.column()
    }
}

impl<R: Roles, T: Stored<R>> Param<R> for &Column<T> {
    type Item<'a> = &'a Column<T>;

    #[inline(always)]
    fn take<'a>(lease: &mut Lease<'a, R>) -> Self::Item<'a> {
        lease.column()
    }
}

/// A function whose parameters are all [`Param`]s.
///
/// It is called as an `FnOnce` in its own stage, as an `FnMut` in one that runs on into that, and as an `Fn` from a
/// list. Each of the three then has one caller, which is what makes the compiler inline it.
pub trait ColumnSystem<R: Roles, Params> {
    /// Calls it.
    fn run(self, turn: &mut Turn<R::Stage>, subject: u32, columns: &mut R::Columns<'_>);
}

macro_rules! column_systems {
    () => {};
    ($first:ident $($rest:ident)*) => {
        column_systems!(@one $first $($rest)*);
        column_systems!($($rest)*);
    };
    (@one $($P:ident)*) => {
        #[allow(non_snake_case, clippy::too_many_arguments)]
        impl<R: Roles, S, $($P: Param<R>),*> ColumnSystem<R, ($($P,)*)> for S
        where
            S: FnOnce($($P),*) + FnOnce($($P::Item<'_>),*),
        {
            #[inline(always)]
            fn run(self, turn: &mut Turn<R::Stage>, subject: u32, columns: &mut R::Columns<'_>) {
                // This tells the compiler which of the two signatures is meant.
                #[inline(always)]
                fn call<$($P),*>(system: impl FnOnce($($P),*), $($P: $P),*) {
                    system($($P),*);
                }
                let mut lease = Lease { turn: Some(turn), subject: subject as usize, offer: R::offer(columns) };
                $(let $P = $P::take(&mut lease);)*
                call::<$($P::Item<'_>),*>(self, $($P),*);
            }
        }
    };
}

column_systems!(A B C D E F G H I J K L);

/// Whether a system stays in its stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subscription {
    /// It runs again.
    Stays,
    /// It has run for the last time. A system that it had replaced returns.
    Ends,
}

/// A system that has the whole world. If it moves entities, it must [line them up](super::Store::line_up).
pub trait WorldSystem<R>: Send + Sync + 'static {
    /// Runs it for the subject in this row. An error ends the run at once.
    fn run(&mut self, world: &mut R, subject: usize) -> Result<Subscription, String>;

    /// Bevy's change detection counts in 32 bits, so a system that uses it must hear when those run out.
    fn check_change_ticks(&mut self, _check: CheckChangeTicks) {}
}

impl<R, S> WorldSystem<R> for S
where
    S: FnMut(&mut R, usize) -> Result<Subscription, String> + Send + Sync + 'static,
{
    fn run(&mut self, world: &mut R, subject: usize) -> Result<Subscription, String> {
        self(world, subject)
    }
}
