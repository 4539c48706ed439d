//! Noise, which corrupts data frames by the error model of their link.

use airfair_phy::{Errors, Frame};
use bevy_ecs::prelude::*;

use crate::entities::*;
use crate::frames::Rules;

/// A link's error model, unless it never loses a frame.
#[derive(Component)]
pub struct Noise(pub Option<Errors>);

/// Takes each link's error model.
pub fn plugin(world: &mut SimWorld, models: Vec<Option<Errors>>) {
    if models.iter().any(Option::is_some) {
        world.store.add_column(models.into_iter().map(Noise));
        world.replace("draw_errors", draw_errors);
    }
}

/// Draws for each data frame in flight whether it is corrupted.
fn draw_errors(
    turn: &mut Turn,
    id: ContenderId,
    rules: &Rules,
    lanes: &Column<Lane>,
    noise: &mut Column<Noise>,
    sendings: &mut Column<Sending>,
) {
    let Sending { attempt, corrupted, .. } = &mut sendings[id];
    let (lane, mut position) = (&lanes[attempt.lane], 0);
    corrupted.clear();
    let Some(errors) = &mut noise[lane.link].0 else { return };
    for piece in lane.in_flight().iter().filter(|piece| piece.begins_frame()) {
        let frame = Frame::new(attempt.rate(), rules.header_bytes() + u32::from(piece.body_bytes));
        for _ in 0..piece.frames {
            match errors.corrupts(frame, attempt.start) {
                Ok(true) => corrupted.push(position),
                Ok(false) => {}
                Err(cause) => turn.fail(cause),
            }
            position += 1;
        }
    }
}
