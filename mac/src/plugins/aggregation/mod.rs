//! Several packets in one PPDU, and the Block Ack agreement under which each frame has its own fate.

mod block_ack;
mod filling;

pub use block_ack::Agreement;
pub use filling::KnownRoom;

use crate::entities::*;

pub fn plugin(world: &mut SimWorld) {
    if world.rules().aggregation.is_on() {
        world.store.add_column(std::iter::repeat_with(KnownRoom::default));
        world.replace("take_frame", filling::take_aggregate);
    }
    if world.rules().has_agreement() {
        world.store.add_column(std::iter::repeat_with(Agreement::default));
        // Under an agreement no retry limit holds.
        world.run((), |lanes: &mut Column<Lane>| {
            lanes.iter_mut().for_each(|lane| lane.retry_limit = u32::MAX)
        });
        world.replace("request_block_ack", block_ack::request_block_ack);
        world.replace("miss_block_ack", block_ack::miss_block_ack);
    }
}
