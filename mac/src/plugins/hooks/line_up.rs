//! The check of the world after a plugin has had the means to add, remove or move entities.

use airfair_core::ContentionWindow;
use bevy_ecs::prelude::*;

use crate::entities::*;

pub(super) struct LineUp {
    stations: QueryState<(), With<ContentionWindow>>,
    /// The stations' windows, once the run has ended. A plugin may then clear the stations away.
    last_windows: Option<Vec<ContentionWindow>>,
}

impl LineUp {
    pub fn new(world: &mut SimWorld) -> Self {
        Self { stations: world.store.world.query_filtered(), last_windows: None }
    }

    /// Keeps what the results need of the stations, before the plugin runs.
    pub fn prepare(&mut self, world: &SimWorld) {
        if world.channel::<Progress>().has_ended {
            self.last_windows = Some(world.station_ids().map(|id| world.window_of(id)).collect());
        }
    }

    /// Puts the entities back into their rows, or says what the engine has lost.
    pub fn restore(&mut self, world: &mut SimWorld) -> Result<(), String> {
        world.store.line_up()?;
        if self.stations.iter(&world.store.world).len() >= world.station_ids().len() {
            return Ok(());
        }
        for (id, window) in world.station_ids().zip(self.last_windows.take().ok_or(Window::LOST)?) {
            if world.ecs().get::<ContentionWindow>(world.entity(id)).is_none() {
                world.get_mut::<Contender>(world.best_effort_of(id)).window = Window::Own(window);
            }
        }
        Ok(())
    }
}
