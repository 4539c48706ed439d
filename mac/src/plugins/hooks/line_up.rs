//! The check of the world after a plugin has had the means to add, remove or move entities.

use airfair_core::ContentionWindow;
use bevy_ecs::prelude::*;

use crate::entities::*;

/// It has the query that counts the stations.
pub(super) struct LineUp(QueryState<(), With<ContentionWindow>>);

impl LineUp {
    pub fn new(world: &mut SimWorld) -> Self {
        Self(world.store.world.query_filtered())
    }

    /// Puts the entities back into their rows, or says what the engine has lost.
    pub fn restore(&mut self, world: &mut SimWorld) -> Result<(), String> {
        if self.0.iter(&world.store.world).len() < world.station_ids().len() {
            return Err(Window::LOST.into());
        }
        world.store.line_up()
    }
}
