//! A contender's next backoff. Its medium then counts it down.

use airfair_core::ContentionWindow;
use airfair_core::engine::Lookup;

use crate::entities::*;

/// Chooses the number of slots to wait, from the window as a policy or a plugin has last set it.
#[inline(always)]
pub fn draw_backoff(
    turn: &mut Turn,
    id: ContenderId,
    contenders: &Column<Contender>,
    windows: Lookup<ContentionWindow>,
    backoffs: &mut Column<Backoff>,
) {
    match window_of(&contenders[id], windows) {
        Some(window) => backoffs[id].draw_from(window),
        None => turn.fail(Window::LOST),
    }
}

/// A contender's window, unless a plugin has removed it.
#[inline(always)]
pub fn window_of(contender: &Contender, windows: Lookup<ContentionWindow>) -> Option<ContentionWindow> {
    match contender.window {
        Window::Own(window) => Some(window),
        Window::OfStation(entity) => windows.get(entity, contender.node.index()).copied(),
    }
}

/// Asks for the backoff of a contender whose packet has found its queue empty and the medium busy.
pub fn back_off_on_arrival(turn: &mut Turn, id: ContenderId, backoffs: &mut Column<Backoff>) {
    backoffs[id].follows_success = false;
    turn.ask(Stage::Backoff, id);
}
