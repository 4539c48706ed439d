//! Links that choose their own rates.

use airfair_core::{Duration, Time};
use airfair_phy::{Frame, RateControl};
use bevy_ecs::prelude::*;

use crate::entities::*;
use crate::frames::{Content, Rules};
use crate::plugins::errors::Noise;

/// How a link adapts its rate.
#[derive(Component)]
pub struct Adaptation {
    /// Unless its rate is fixed.
    control: Option<Box<dyn RateControl>>,
    /// How long that had run before this run began. See [`inherit`].
    age: Duration,
    /// The frames and the payload of its last PPDU that was no probe.
    last_aggregate: (u32, u32),
}

/// Takes each link's rate control.
pub fn plugin(world: &mut SimWorld, controls: Vec<Option<Box<dyn RateControl>>>) {
    if controls.iter().any(Option::is_some) {
        let adaptation = |control| Adaptation { control, age: Duration::ZERO, last_aggregate: (1, 0) };
        world.store.add_column(controls.into_iter().map(adaptation));
        world.replace("choose_rate", choose_rate);
        world.replace("report_rate", report_rate);
    }
}

/// Takes over what the links have learnt in an `earlier` run of the same network.
pub fn inherit(world: &mut SimWorld, earlier: &mut SimWorld) {
    let elapsed = earlier.now() - Time::ZERO;
    for id in (0..earlier.column::<Adaptation>().len()).map(LinkId::at) {
        let old = earlier.get_mut::<Adaptation>(id);
        if let Some(control) = old.control.take() {
            let new = world.get_mut::<Adaptation>(id);
            (new.control, new.age) = (Some(control), old.age + elapsed);
            world.get_mut::<Link>(id).rate = earlier.get::<Link>(id).rate;
        }
    }
}

/// Asks the chosen lane's rate control for the rate, and whether it wants a lone frame.
fn choose_rate(
    id: ContenderId,
    rules: &Rules,
    lanes: &Column<Lane>,
    noise: &mut Column<Noise>,
    adaptations: &mut Column<Adaptation>,
    links: &mut Column<Link>,
    sendings: &mut Column<Sending>,
    changes: &mut Column<Changes>,
) {
    let sending = &mut sendings[id];
    let lane = &lanes[sending.lane];
    let (link, Adaptation { control, age, last_aggregate: (frames, payload_bytes) }) =
        (&mut links[lane.link], &mut adaptations[lane.link]);
    let Some(control) = control else { return sending.is_probe = false };
    let bundled = if rules.aggregation.max_amsdu > 0 { *payload_bytes / *frames } else { 0 };
    let body_bytes = lane.oldest().map_or(0, |packet| packet.bytes).max(bundled);
    let frame = Frame::new(link.rate, body_bytes + rules.header_bytes());
    let errors = noise.get_mut(lane.link.index()).and_then(|noise| noise.0.as_mut());
    let mut known = airfair_phy::Link::new(&rules.phy, errors, frame, sending.start)
        .after_aggregate(*frames)
        .with_snr(link.snr)
        .with_age(*age);
    link.rate = control.choose(&mut known);
    sending.is_probe = known.is_probe();
    changes.iter_mut().for_each(|changes| changes.rates.add(lane.station));
}

/// Tells a rate control what became of its data, if that was sent.
fn report_rate(
    id: ContenderId,
    sendings: &Column<Sending>,
    lanes: &Column<Lane>,
    adaptations: &mut Column<Adaptation>,
) {
    let Sending { attempt, is_probe, .. } = &sendings[id];
    let Adaptation { control, last_aggregate, .. } = &mut adaptations[lanes[attempt.lane].link];
    let Some(control) = control.as_mut().filter(|_| attempt.content() == Content::Data) else { return };
    if !is_probe {
        *last_aggregate = (attempt.mpdus(), attempt.payload_bytes());
    }
    if attempt.was_sent() {
        let acknowledged = if attempt.failure.is_none() { attempt.mpdus() - attempt.lost_mpdus() } else { 0 };
        control.report_frames(attempt.mpdus(), acknowledged);
    }
}
