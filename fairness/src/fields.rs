//! Stations, flows and contenders as named values, which is how scripts see them.

use airfair_core::{Counters, Duration};

use crate::{ContenderState, FlowState, StationState};

/// One named value of a station, a flow or a contender.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Field<'a> {
    /// A name.
    Text(&'a str),
    /// Yes or no.
    Flag(bool),
    /// A count.
    Whole(i64),
    /// Any other number.
    Number(f64),
}

use Field::{Flag, Number, Text};

fn whole(count: u64) -> Field<'static> {
    Field::Whole(count as i64)
}

/// What was counted over some time, and the ratios that follow.
fn counted<'a>(recent: &Counters, time: Duration) -> [(&'static str, Field<'a>); 14] {
    let dropped = recent.queue_drops + recent.retry_drops;
    let per_second = |amount: f64| Number(if time > Duration::ZERO { amount / time.as_secs() } else { 0.0 });
    let ratio = |part: u64, whole: u64| Number(if whole > 0 { part as f64 / whole as f64 } else { 0.0 });
    [
        ("arrived", whole(recent.arrived)),
        ("delivered", whole(recent.delivered)),
        ("delivered_bytes", whole(recent.delivered_bytes)),
        ("attempts", whole(recent.attempts)),
        ("collisions", whole(recent.collisions)),
        ("errors", whole(recent.errors)),
        ("queue_drops", whole(recent.queue_drops)),
        ("retry_drops", whole(recent.retry_drops)),
        ("failure_probability", ratio(recent.collisions + recent.errors, recent.attempts)),
        ("collision_probability", ratio(recent.collisions, recent.attempts)),
        ("error_probability", ratio(recent.errors, recent.attempts - recent.collisions)),
        ("drop_probability", ratio(dropped, dropped + recent.delivered)),
        ("throughput_mbps", per_second(8e-6 * recent.delivered_bytes as f64)),
        ("airtime_share", per_second(recent.airtime.as_secs())),
    ]
}

/// The fields that stations and flows both have.
macro_rules! shared {
    ($it:ident, $recent_time:ident) => {
        [
            ("name", Text(&$it.name)),
            ("weight", Number($it.weight)),
            ("rate_mbps", Number($it.rate_mbps)),
            ("payload_bytes", whole($it.payload_bytes.round() as u64)),
            ("exchange_us", Number($it.exchange_time.as_micros())),
            ("offered_pps", Number($it.offered_pps)),
            ("saturated", Flag($it.is_saturated)),
            ("active", Flag($it.is_active)),
            ("queued", whole($it.queued as u64)),
        ]
        .into_iter()
        .chain(counted(&$it.recent, $recent_time))
    };
}

impl StationState {
    /// What a script sees of it, given [`Network::recent_time`](crate::Network::recent_time).
    #[doc(hidden)]
    pub fn fields(&self, recent_time: Duration) -> impl Iterator<Item = (&'static str, Field<'_>)> {
        shared!(self, recent_time).chain([
            ("group", Text(&self.group)),
            ("access_point", whole(self.access_point as u64)),
            ("cw_min", whole(self.window.cw_min().into())),
            ("cw_max", whole(self.window.cw_max().into())),
        ])
    }
}

impl FlowState {
    /// The same for a flow.
    #[doc(hidden)]
    pub fn fields(&self, recent_time: Duration) -> impl Iterator<Item = (&'static str, Field<'_>)> {
        shared!(self, recent_time).chain([
            ("station", whole(self.station.0.into())),
            ("direction", Text(self.direction.name())),
            ("category", Text(self.category.name())),
        ])
    }
}

impl ContenderState {
    /// The same for a contender, whose counts are the sums over its flows.
    #[doc(hidden)]
    pub fn fields(&self, recent_time: Duration) -> impl Iterator<Item = (&'static str, Field<'_>)> {
        let recent = self.flows.iter().fold(Counters::default(), |sum, flow| sum.plus(&flow.recent));
        [
            ("name", Text(&self.name)),
            ("is_access_point", Flag(self.station.is_none())),
            ("access_point", whole(self.access_point as u64)),
            ("category", Text(self.category.name())),
            ("cw_min", whole(self.window.cw_min().into())),
            ("cw_max", whole(self.window.cw_max().into())),
            ("aifsn", whole(self.aifsn.into())),
            ("txop_us", Number(self.txop_limit.as_micros())),
            ("queued", whole(self.flows.iter().map(|flow| flow.queued as u64).sum())),
        ]
        .into_iter()
        .chain(counted(&recent, recent_time))
    }
}
