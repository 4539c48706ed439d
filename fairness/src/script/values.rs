//! What goes into a script, and what comes out.

use airfair_core::options::{as_boolean, unknown};
use airfair_core::{ContentionWindow, Duration, PluginError};
use rhai::{Dynamic, Map};
use serde_json::Value;

use crate::{ContenderState, Field, FlowState, Network};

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

fn as_map<'a>(fields: impl Iterator<Item = (&'static str, Field<'a>)>) -> Map {
    let value = |field| match field {
        Field::Text(text) => Dynamic::from(text.to_owned()),
        Field::Flag(flag) => flag.into(),
        Field::Whole(count) => count.into(),
        Field::Number(number) => number.into(),
    };
    fields.map(|(name, field)| (name.into(), value(field))).collect()
}

/// A station or a contender, with its flows if those are wanted.
pub(super) fn as_rhai<'a>(
    fields: impl Iterator<Item = (&'static str, Field<'a>)>,
    flows: Option<&[FlowState]>,
    recent_time: Duration,
) -> Dynamic {
    let mut map = as_map(fields);
    let flows = flows
        .map(|flows| flows.iter().map(|flow| Dynamic::from_map(as_map(flow.fields(recent_time)))).collect());
    map.extend(flows.map(|flows| ("flows".into(), Dynamic::from_array(flows))));
    Dynamic::from_map(map)
}

fn as_number(value: &Dynamic) -> Option<f64> {
    value.as_float().ok().or(value.as_int().ok().map(|whole| whole as f64))
}

pub(super) fn as_window(value: &Dynamic) -> Option<u32> {
    as_number(value)
        .filter(|number| (0.0..=f64::from(ContentionWindow::LIMIT)).contains(number))
        .map(|number| number.round() as u32)
}

/// Applies what a script returned for a contender: nothing, or a map of settings.
pub(super) fn apply(
    network: &mut Network,
    contender: &ContenderState,
    returned: Dynamic,
) -> Result<(), PluginError> {
    const KEYS: [&str; 5] = ["cw_min", "cw_max", "aifsn", "txop_us", "weights"];
    if returned.is_unit() {
        return Ok(());
    }
    let settings =
        returned.try_cast::<Map>().ok_or("it must be a map such as #{cw_min: 15}, or () for no change")?;
    if let Some(key) = settings.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(unknown("setting", key, &KEYS).into());
    }
    let whole = |key: &str| {
        let checked = |value| {
            as_window(value).ok_or_else(|| {
                format!("`{key}` is {value:?}, and not a number from 0 to {}", ContentionWindow::LIMIT)
            })
        };
        settings.get(key).map(checked).transpose()
    };
    match (whole("cw_min")?, whole("cw_max")?) {
        (None, None) => {}
        (cw_min, cw_max) => {
            network.set_contender_window(contender.id, cw_min.unwrap_or(contender.window.cw_min()), cw_max)
        }
    }
    whole("aifsn")?.map(|aifsn| network.set_aifsn(contender.id, aifsn)).transpose()?;
    whole("txop_us")?
        .map(|micros| network.set_txop_limit(contender.id, Duration::from_micros(micros.into())))
        .transpose()?;
    let Some(weights) = settings.get("weights") else { return Ok(()) };
    let weights =
        weights.as_array_ref().ok().and_then(|all| all.iter().map(as_number).collect::<Option<Vec<f64>>>());
    let mut weights = match weights {
        _ if contender.station.is_some() => {
            return Err("only an access point has a scheduler for `weights`".into());
        }
        Some(weights) if weights.len() == contender.flows.len() => weights.into_iter(),
        _ => {
            return Err(format!(
                "`weights` must be an array with a number for each of its {} flows",
                contender.flows.len()
            )
            .into());
        }
    };
    let mut by_station = contender.flows.chunk_by(|one, other| one.station == other.station);
    by_station.try_for_each(|flows| {
        network.set_scheduler_weight(
            flows[0].station,
            contender.category,
            weights.by_ref().take(flows.len()).sum(),
        )
    })
}
