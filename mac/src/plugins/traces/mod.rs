//! Handing attempts, packets and windows to whatever keeps the traces.

mod attempts;
mod records;
mod windows;

use bevy_ecs::prelude::*;

pub use attempts::AttemptLog;
pub use records::{Carried, PacketRecord, Recorder, Traces, WindowRecord};
pub use windows::{WindowLog, note_window};

use crate::entities::*;

/// Where the traces go.
#[derive(Component)]
pub struct Recording(Box<dyn Recorder>);

impl Recording {
    #[inline]
    fn write(&mut self, turn: &mut Turn, write: impl FnOnce(&mut dyn Recorder) -> Result<(), String>) {
        if let Err(cause) = write(&mut *self.0) {
            turn.fail(cause);
        }
    }
}

/// Takes the recorder, and which traces it wants.
pub fn plugin(world: &mut SimWorld, recorder: Box<dyn Recorder>, traces: Traces) {
    world.store.add_column([Recording(recorder)]);
    world.replace("finish_traces", |turn: &mut Turn, recording: &mut Recording| {
        recording.write(turn, |recorder| recorder.finish());
    });
    if traces.attempts {
        attempts::plugin(world, traces.frames);
    }
    if traces.packets {
        world.store.add_column([Departures::default()]);
        // A packet that finds its queue full has a row too.
        world.channel_mut::<Admission>().demand(ArrivalEvents::Always);
        world.replace("trace_packets", trace_packets);
    }
    if traces.windows {
        windows::plugin(world);
    }
}

fn trace_packets(
    turn: &mut Turn,
    flows: &Column<Flow>,
    departures: &mut Departures,
    recording: &mut Recording,
) {
    if turn.measured().contains(&turn.now()) {
        for (piece @ Piece { queued, head_since, attempts, .. }, fate) in &departures.0 {
            let Flow { station, position: flow, direction, .. } = flows[queued.flow];
            let (packet, end, head_since, fate, attempts) =
                (queued.packet(), turn.now(), *head_since, *fate, *attempts);
            let record = PacketRecord { station, flow, direction, packet, head_since, end, fate, attempts };
            recording.write(turn, |recorder| (0..piece.count()).try_for_each(|_| recorder.packet(&record)));
        }
    }
    departures.0.clear();
}
