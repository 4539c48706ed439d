//! The trace of each contender's window.

use airfair_core::ContentionWindow;
use airfair_core::engine::Lookup;
use bevy_ecs::prelude::*;

use super::{Recording, WindowRecord};
use crate::dcf::backoff::window_of;
use crate::entities::*;

/// The window that was last recorded for a contender. Nothing is until the systems of the start have had their say.
#[derive(Component, Default)]
pub struct WindowLog {
    is_open: bool,
    known: Option<ContentionWindow>,
}

pub(super) fn plugin(world: &mut SimWorld) {
    world.store.add_column(std::iter::repeat_with(WindowLog::default));
    world.replace("open_window_trace", open_window_trace);
    world.replace("trace_windows", trace_windows);
    world.replace("trace_last_windows", trace_windows);
}

/// Records a contender's window, which may just have been set from outside the schedule.
pub fn note_window(world: &mut SimWorld, id: ContenderId) {
    if !world.column::<WindowLog>().is_empty() {
        world.run(id, trace_window);
    }
}

fn open_window_trace(
    turn: &mut Turn,
    contenders: &Column<Contender>,
    buffers: &Column<Buffer>,
    logs: &mut Column<WindowLog>,
) {
    for (log, contender) in logs.iter_mut().zip(contenders) {
        // A window that no flow uses is left out.
        log.is_open = !buffers[contender.queue].lanes.is_empty();
    }
    turn.ask(Stage::Steered, ());
}

fn trace_windows(
    turn: &mut Turn,
    contenders: &Column<Contender>,
    windows: Lookup<ContentionWindow>,
    logs: &mut Column<WindowLog>,
    recording: &mut Recording,
) {
    for (log, contender) in logs.iter_mut().zip(contenders) {
        log.record(turn, contender, windows, recording);
    }
}

fn trace_window(
    turn: &mut Turn,
    id: ContenderId,
    contenders: &Column<Contender>,
    windows: Lookup<ContentionWindow>,
    logs: &mut Column<WindowLog>,
    recording: &mut Recording,
) {
    logs[id].record(turn, &contenders[id], windows, recording);
}

impl WindowLog {
    /// Records a contender's window, unless it is the one that it is known to have.
    pub fn record(
        &mut self,
        turn: &mut Turn,
        contender: &Contender,
        windows: Lookup<ContentionWindow>,
        recording: &mut Recording,
    ) {
        if let Some(window) = window_of(contender, windows)
            && self.is_open
            && self.known.replace(window) != Some(window)
        {
            let record = WindowRecord {
                since: turn.now(),
                node: contender.node.0,
                category: contender.category,
                window,
            };
            recording.write(turn, |recorder| recorder.window(&record));
        }
    }
}
