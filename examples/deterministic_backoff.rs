//! A backoff rule of one's own, with the whole command line around it:
//!
//!     cargo run --release --example deterministic_backoff -- run scenarios/starter.yaml --set 'sweep.policy=[dcf]'
//!
//! It is CSMA/ECA, as in Barcelo, Bellalta, Cano, Sfairopoulou, Oliver and Verma, "Towards a Collision-Free WLAN:
//! Dynamic Parameter Adjustment in CSMA/E2CA". After a success a station always waits the same number of slots. Two
//! that have both succeeded therefore never meet, and saturated stations settle into turns, unless there are more of
//! them than that number.

use airfair::Airfair;
use airfair::ecs::*;

/// Puts the rule in place of the DCF's.
pub fn plugin(app: &mut App) {
    app.replace("draw_backoff", take_turns);
}

/// Half the smallest window after a success, and otherwise the DCF's draw.
fn take_turns(event: SimEvent, mut backoffs: Query<&mut Backoff>) -> bevy_ecs::error::Result {
    let mut backoff = backoffs.get_mut(event.contender())?;
    if backoff.follows_success() {
        let slots = backoff.window().cw_min().div_ceil(2);
        backoff.set_slots(slots);
    } else {
        backoff.draw();
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    Airfair::new().plugin(plugin).main()
}
