//! Numbers and swept values, as short text.

use airfair_experiment::{as_flow_yaml, as_quantity};
use serde_json::{Map, Value};

use crate::{Estimate, PointSummary};

/// A number to about this many significant digits.
pub(crate) fn number(value: f64, digits: i32) -> String {
    match value.abs() {
        _ if !value.is_finite() => "-".to_owned(),
        0.0 => "0".to_owned(),
        size if !(1e-5..1e9).contains(&size) => format!("{value:.1e}"),
        size => format!("{value:.*}", decimals(size, digits)),
    }
}

fn decimals(size: f64, digits: i32) -> usize {
    (digits - 1 - size.log10().floor() as i32).clamp(0, 6) as usize
}

/// Those for a value of this size, and one more if its interval would otherwise look like zero.
fn decimals_with_interval(size: f64, ci95: f64, digits: i32) -> Option<usize> {
    (ci95.is_finite() && (1e-5..1e9).contains(&size)).then(|| {
        let usual = decimals(size, digits);
        usual + usize::from(ci95 > 0.0 && decimals(ci95, 1) > usual)
    })
}

pub(crate) fn estimate(Estimate { mean, ci95 }: Estimate, digits: i32) -> String {
    match decimals_with_interval(mean.abs(), ci95, digits) {
        Some(decimals) => format!("{mean:.decimals$} ± {ci95:.decimals$}"),
        None => number(mean, digits),
    }
}

/// A difference with its sign. One that is lost in its interval has no more decimals than that needs.
pub(crate) fn signed(Estimate { mean, ci95 }: Estimate, digits: i32) -> String {
    match decimals_with_interval(mean.abs().max(ci95), ci95, digits) {
        Some(decimals) => format!("{mean:+.decimals$} ± {ci95:.decimals$}"),
        None => {
            let interval = if ci95 > 0.0 { format!(" ± {}", number(ci95, digits)) } else { String::new() };
            format!("{}{}{interval}", if mean > 0.0 { "+" } else { "" }, number(mean, digits))
        }
    }
}

/// A relative difference in percent.
pub(crate) fn change(Estimate { mean, ci95 }: Estimate) -> String {
    match (100.0 * mean, 100.0 * ci95) {
        (mean, _) if !mean.is_finite() => "-".to_owned(),
        (mean, ci95) if ci95.is_finite() => format!("{mean:+.1} ± {ci95:.1}%"),
        (mean, _) => format!("{mean:+.1}%"),
    }
}

/// A group of identical stations.
pub(crate) fn counted(name: &str, count: usize) -> String {
    if count > 1 { format!("{name} ×{count}") } else { name.to_owned() }
}

/// The flow of a station without the key `flows` has no name of its own.
pub(crate) fn flow_label(name: Option<&String>, direction: &str) -> String {
    name.filter(|&name| name != direction).map_or(direction.to_owned(), |name| format!("{name}, {direction}"))
}

pub(crate) fn percent(share: f64) -> String {
    if share.is_finite() { format!("{:.1}%", 100.0 * share) } else { "-".to_owned() }
}

/// A plugin's options, without their nesting.
fn options(entries: &Map<String, Value>) -> Vec<String> {
    let option = |(key, value): (&String, &Value)| match (key.as_str(), value) {
        ("type", _) => Vec::new(),
        ("file", _) => vec![as_flow_yaml(value)],
        ("options", Value::Object(inner)) => options(inner),
        _ => vec![format!("{key}: {}", as_flow_yaml(value))],
    };
    entries.iter().flat_map(option).collect()
}

/// A swept value in short: a long number rounded, and a plugin as its name and options.
pub(crate) fn label(value: &Value) -> String {
    if let (Some(entries), Some(name)) = (value.as_object(), value["type"].as_str()) {
        let options = options(entries);
        return if options.is_empty() { name.to_owned() } else { format!("{name} ({})", options.join(", ")) };
    }
    let text = as_flow_yaml(value);
    match as_quantity(value) {
        Some((quantity, unit))
            if text.chars().filter(char::is_ascii_digit).count() > 8 && quantity.fract() != 0.0 =>
        {
            format!("{} {unit}", number(quantity, 4)).trim_end().to_owned()
        }
        _ => text,
    }
}

pub(crate) fn labels(point: &PointSummary) -> Vec<String> {
    point.values.iter().map(label).collect()
}
