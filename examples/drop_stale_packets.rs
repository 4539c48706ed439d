//! A plugin that drops packets from a queue, with the whole command line around it:
//!
//!     cargo run --release --example drop_stale_packets -- run scenarios/starter.yaml --set 'sweep.policy=[dcf]'
//!
//! Just before a frame is formed, it drops the packets that have waited too long. An overloaded station then delivers
//! as much as before, and far sooner. It records how many each station has lost, as `stale_packets`.

use airfair::ecs::*;
use airfair::{Airfair, Duration};

/// How long a packet may wait.
pub const PATIENCE: Duration = Duration::from_millis(20);

/// How many of a station's packets were dropped in the measured time.
#[derive(Component, Default)]
struct Stale(u32);

/// Gives every station a counter, and adds the two systems.
pub fn plugin(app: &mut App) {
    let world = app.world_mut();
    for station in world.query_filtered::<Entity, With<Station>>().iter(world).collect::<Vec<_>>() {
        world.entity_mut(station).insert(Stale::default());
    }
    app.after("choose_lane", drop_stale).on(When::End, record);
}

/// The newest packet stays in any case, so that there is one to send.
fn drop_stale(
    mut event: SimEvent,
    lanes: Query<&Lane>,
    mut counters: Query<&mut Stale>,
) -> bevy_ecs::error::Result {
    let (lane, now) = (event.lane(), event.now());
    let waiting = lanes.get(lane)?.waiting();
    let older = waiting.len().saturating_sub(1);
    let stale = waiting.take(older).take_while(|packet| now - packet.arrived > PATIENCE).count();
    (0..stale).for_each(|position| event.drop_packet(lane, position));
    if event.is_measured(now) {
        counters.get_mut(event.entity())?.0 += stale as u32;
    }
    Ok(())
}

fn record(_: SimEvent, stations: Query<(&Station, &Stale)>, mut metrics: ResMut<Metrics>) {
    stations
        .iter()
        .for_each(|(station, stale)| metrics.record_for(station.id, "stale_packets", stale.0.into()));
}

fn main() -> std::process::ExitCode {
    Airfair::new().plugin(plugin).main()
}
