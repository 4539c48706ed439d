//! The plugins of users, whose systems are bevy's own and so can take anything.

mod event;
mod joining;
mod line_up;
mod user_system;

use airfair_core::ContentionWindow;
use airfair_core::engine::{Edit, Lookup, Step};
use bevy_app::App;
use bevy_ecs::resource::Resource;
use bevy_ecs::schedule::Schedules;

pub use event::{SimEvent, When};
pub use joining::{Hooks, ScheduleHooks};

use crate::dcf::backoff::window_of;
use crate::dcf::clock::add_timer;
use crate::entities::*;
use crate::frames::Content;
use crate::plugins::summaries::take_over_first_values;
use joining::{Wish, Wishes};
use line_up::LineUp;
use user_system::{About, UserSystem};

/// The built-in systems that a user's may follow, each with the slot at which its work is done and the stations'
/// summaries can show it. These names bind later releases, so they are few.
const PUBLISHED: [(&str, &str, About); 4] = [
    ("admit_arrival", "watch_lifetime", About::Arrival),
    ("choose_lane", "choose_lane", About::Choice),
    ("settle", "note_end", About::Attempt),
    ("draw_backoff", "draw_backoff", About::Contender),
];

/// Those that it may replace. The others keep state that only the engine can reach.
const REPLACEABLE: [&str; 1] = ["draw_backoff"];

/// The world has it if a user's system follows or replaces a built-in one.
#[derive(Resource)]
pub struct Joined;

/// Lets `build` add to the world, and puts the systems that it asks for into the schedule.
pub fn plugin(world: &mut SimWorld, build: &dyn Fn(&mut App)) -> Result<(), String> {
    let mut app = App::empty();
    // An app counts on this resource, for schedules of a plugin's own.
    world.store.world.insert_resource(app.world_mut().remove_resource::<Schedules>().unwrap_or_default());
    std::mem::swap(app.world_mut(), &mut world.store.world);
    build(&mut app);
    app.finish();
    std::mem::swap(app.world_mut(), &mut world.store.world);
    LineUp::new(world).restore(world)?;
    take_over_first_values(world);

    let Wishes { systems, timers } = world.store.world.remove_resource().unwrap_or_default();
    timers.into_iter().for_each(|interval| _ = add_timer(world, interval));
    let is_wanted = |kind| systems.iter().any(|(wish, _)| matches!(wish, Wish::On(own) if *own == kind));
    if is_wanted(When::Arrival) {
        world.replace("announce_arrival", |turn: &mut Turn| turn.ask(Stage::ArrivalSeen, ()));
    }
    if is_wanted(When::Access) {
        world.replace("announce_access", announce_access);
    }
    if systems.iter().any(|(wish, _)| !matches!(wish, Wish::On(_))) {
        world.store.world.insert_resource(Joined);
    }
    let mut reads_backoffs = false;
    for (wish, system) in systems {
        let (slot, about) = place_of(&wish)?;
        let system = UserSystem::new(system, about, matches!(wish, Wish::On(_)), world);
        reads_backoffs |= system.reads_backoffs;
        let step = Step::OnWorld(Box::new(system));
        world.edit(
            slot,
            if matches!(wish, Wish::InPlaceOf(_)) { Edit::Replace(Some(step)) } else { Edit::Follow(step) },
        );
    }
    if reads_backoffs {
        world.replace("show_window", show_window);
    }
    Ok(())
}

fn place_of(wish: &Wish) -> Result<(&'static str, About), String> {
    let published = |name: &str| PUBLISHED.iter().find(|it| it.0 == name).map(|it| (it.1, it.2));
    match wish {
        Wish::On(When::Start) => Ok(("plugins_see_start", About::Network)),
        Wish::On(When::MeasurementStart) => Ok(("plugins_see_measurement", About::Network)),
        Wish::On(When::End) => Ok(("plugins_see_end", About::Network)),
        Wish::On(When::Timer(number)) => Ok(("timers", About::Timer((*number).into()))),
        Wish::On(When::AttemptEnd) => Ok(("plugins_see_attempt", About::Attempt)),
        Wish::On(When::Arrival) => Ok(("plugins_see_arrival", About::Arrival)),
        Wish::On(When::Access) => Ok(("plugins_see_access", About::Access)),
        Wish::After(name) => published(name).ok_or_else(|| {
            let names = PUBLISHED.map(|it| it.0).join("`, `");
            format!("a plugin adds a system after `{name}`: name one of `{names}`")
        }),
        Wish::InPlaceOf(name) => {
            published(name).filter(|_| REPLACEABLE.contains(&&**name)).ok_or_else(|| {
                let names = REPLACEABLE.join("`, `");
                format!("a plugin replaces the system `{name}`, but only `{names}` can be replaced")
            })
        }
    }
}

/// Only data counts as an access.
fn announce_access(turn: &mut Turn, senders: &Senders, sendings: &Column<Sending>) {
    if senders.0.iter().any(|sender| sendings[sender.contender].attempt.content() == Content::Data) {
        turn.ask(Stage::AccessSeen, ());
    }
}

/// Copies a contender's window to its backoff, where a user's rule finds it.
fn show_window(
    id: ContenderId,
    contenders: &Column<Contender>,
    windows: Lookup<ContentionWindow>,
    backoffs: &mut Column<Backoff>,
) {
    backoffs[id].window = window_of(&contenders[id], windows).unwrap_or(backoffs[id].window);
}
