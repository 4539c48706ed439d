//! What goes into a script, and what comes out.

use airfair_core::ContentionWindow;
use airfair_core::options::as_boolean;
use rhai::Dynamic;
use serde_json::Value;

use crate::StationState;

/// An option, with `yes`, `no`, `on` and `off` as the booleans that they are in the rest of an experiment.
pub(super) fn as_option(value: &Value) -> Dynamic {
    match value {
        Value::Null => Dynamic::UNIT,
        Value::Bool(value) => (*value).into(),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| number.as_f64().unwrap_or_default().into(), Into::into)
        }
        Value::String(text) => as_boolean(text).map_or_else(|| text.into(), Into::into),
        Value::Array(items) => Dynamic::from_array(items.iter().map(as_option).collect()),
        Value::Object(entries) => {
            Dynamic::from_map(entries.iter().map(|(key, value)| (key.into(), as_option(value))).collect())
        }
    }
}

pub(super) fn as_rhai(station: StationState, seconds: f64) -> Dynamic {
    let recent = station.recent;
    let dropped = recent.queue_drops + recent.retry_drops;
    let count = |count: u64| Dynamic::from_int(count as i64);
    let per_second = |amount: f64| Dynamic::from_float(if seconds > 0.0 { amount / seconds } else { 0.0 });
    let ratio =
        |part: u64, whole: u64| Dynamic::from_float(if whole > 0 { part as f64 / whole as f64 } else { 0.0 });
    let fields = [
        ("name", station.name.into()),
        ("group", station.group.into()),
        ("weight", station.weight.into()),
        ("rate_mbps", station.rate_mbps.into()),
        ("payload_bytes", count(station.payload_bytes.round() as u64)),
        ("exchange_us", station.exchange_time.as_micros().into()),
        ("offered_pps", station.offered_pps.into()),
        ("saturated", station.is_saturated.into()),
        ("active", station.is_active.into()),
        ("cw_min", count(station.window.cw_min().into())),
        ("cw_max", count(station.window.cw_max().into())),
        ("queued", count(station.queued as u64)),
        ("arrived", count(recent.arrived)),
        ("delivered", count(recent.delivered)),
        ("attempts", count(recent.attempts)),
        ("collisions", count(recent.collisions)),
        ("errors", count(recent.errors)),
        ("queue_drops", count(recent.queue_drops)),
        ("retry_drops", count(recent.retry_drops)),
        ("failure_probability", ratio(recent.collisions + recent.errors, recent.attempts)),
        ("collision_probability", ratio(recent.collisions, recent.attempts)),
        ("error_probability", ratio(recent.errors, recent.attempts - recent.collisions)),
        ("drop_probability", ratio(dropped, dropped + recent.delivered)),
        ("throughput_mbps", per_second(8e-6 * recent.delivered_bytes as f64)),
        ("airtime_share", per_second(recent.airtime.as_secs())),
    ];
    Dynamic::from_map(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
}

pub(super) fn as_window(value: &Dynamic) -> Option<u32> {
    let number = value.as_float().ok().or(value.as_int().ok().map(|whole| whole as f64))?;
    (0.0..=f64::from(ContentionWindow::LIMIT)).contains(&number).then(|| number.round() as u32)
}
