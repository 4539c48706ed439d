//! The shape of a study: which swept key goes on the x axis, which gets the colours, and which make panels.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use airfair_experiment::as_quantity;
use airfair_trace::{FileError, PointRow, Reader, SweptKey};
use serde_json::Value;

use super::plot::MOST_SERIES;
use crate::cells::label;

pub(super) const MOST_PANELS: usize = 12;
const MOST_BARS: usize = 16;
/// Over all panels and curves. This bounds the size of the page.
const MOST_POINTS: usize = 2400;
const MOST_ALONG_A_CURVE: usize = 200;

/// A swept key, with its distinct values and which of them each point has.
struct Key {
    swept: SweptKey,
    values: Vec<Value>,
    of_point: Vec<u32>,
}

/// Where a point is drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub panel: usize,
    pub series: usize,
    /// NaN if there is no x axis.
    pub x: f64,
}

#[derive(Debug)]
pub(super) struct Shape {
    /// The numeric key on the x axis. Without one, series are rows of bars.
    pub x: Option<SweptKey>,
    /// The key that tells the series apart, or nothing.
    pub series_key: String,
    /// The values of that key.
    pub series: Vec<String>,
    /// The other keys' values, as `key = value`.
    pub panels: Vec<String>,
    /// By a point's position in the file. A large study has places for only some.
    pub places: BTreeMap<usize, Place>,
    pub points: usize,
}

/// At most this many of `count` positions, evenly spread and with both ends.
pub(super) fn spread(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most);
    (0..kept).map(|position| position * (count - 1) / (kept - 1).max(1)).collect()
}

fn read_keys(reader: &mut Reader) -> Result<(Vec<Key>, usize), FileError> {
    let new_key = |swept: &SweptKey| Key { swept: swept.clone(), values: Vec::new(), of_point: Vec::new() };
    let mut keys: Vec<Key> = reader.header().swept.iter().map(new_key).collect();
    let (mut known, mut points) = (vec![HashMap::new(); keys.len()], 0);
    while let Some(row) = reader.next_row(|_: &PointRow| true)? {
        let mut values = row.swept_values().into_iter();
        for (key, known) in keys.iter_mut().zip(&mut known) {
            let value = values.next().unwrap_or_default();
            let position = *known.entry(value.to_string()).or_insert(key.values.len() as u32);
            key.values.extend((position as usize == key.values.len()).then_some(value));
            key.of_point.push(position);
        }
        points += 1;
    }
    // A key with one value, or one that moves with an earlier one, adds no dimension.
    let mut varying: Vec<Key> = Vec::new();
    for key in keys {
        if key.values.len() > 1 && varying.iter().all(|earlier| earlier.of_point != key.of_point) {
            varying.push(key);
        }
    }
    Ok((varying, points))
}

impl Shape {
    pub fn read(reader: &mut Reader) -> Result<Self, FileError> {
        let (mut keys, points) = read_keys(reader)?;
        let mut take = |rank: &dyn Fn(&Key) -> Option<usize>| {
            let ranked = keys.iter().enumerate().filter_map(|(position, key)| Some((position, rank(key)?)));
            ranked
                .min_by_key(|(_, rank)| *rank)
                .map(|(position, _)| position)
                .map(|position| keys.remove(position))
        };
        let x = take(&|key| {
            (key.swept.units.is_some() && key.values.len() > 2).then(|| usize::MAX - key.values.len())
        });
        let series = take(&|key| {
            Some(match (&*key.swept.key, &key.swept.units) {
                ("policy" | "policy.type", _) => 0,
                (_, None) => 1,
                _ => key.values.len(),
            })
        });

        let value_of =
            |key: &Option<Key>, point: usize| key.as_ref().map_or(0, |key| key.of_point[point] as usize);
        let count_of = |key: &Option<Key>| key.as_ref().map_or(1, |key| key.values.len());
        let panel_of = |point: usize| -> Vec<u32> { keys.iter().map(|key| key.of_point[point]).collect() };
        let all_panels: Vec<Vec<u32>> =
            (0..points).map(panel_of).collect::<BTreeSet<_>>().into_iter().collect();
        let panels: Vec<&Vec<u32>> =
            spread(all_panels.len(), MOST_PANELS).into_iter().map(|at| &all_panels[at]).collect();
        let shown_series = spread(count_of(&series), if x.is_some() { MOST_SERIES } else { MOST_BARS });
        let along = (MOST_POINTS / (panels.len() * shown_series.len()).max(1)).min(MOST_ALONG_A_CURVE);
        let shown_x = spread(count_of(&x), along);

        let place = |point: usize| {
            let along = shown_x[shown_x.binary_search(&value_of(&x, point)).ok()?];
            let series = shown_series.binary_search(&value_of(&series, point)).ok()?;
            let x = x
                .as_ref()
                .and_then(|key| as_quantity(&key.values[along]))
                .map_or(f64::NAN, |(number, _)| number);
            Some(Place { panel: panels.binary_search(&&panel_of(point)).ok()?, series, x })
        };
        // A list may hold a value twice, and then only the first such point is drawn.
        let mut taken = BTreeSet::new();
        let places = (0..points).filter_map(|point| Some((point, place(point)?)));
        let places = places
            .filter(|(_, place)| taken.insert((place.panel, place.series, place.x.to_bits())))
            .collect();
        let panel_name = |values: &&Vec<u32>| {
            let named = |(key, &value): (&Key, &u32)| {
                format!("{} = {}", key.swept.key, label(&key.values[value as usize]))
            };
            keys.iter().zip(*values).map(named).collect::<Vec<_>>().join(", ")
        };
        Ok(Self {
            places,
            panels: panels.iter().map(panel_name).collect(),
            series: shown_series
                .iter()
                .map(|&at| series.as_ref().map_or(String::new(), |key| label(&key.values[at])))
                .collect(),
            series_key: series.map(|key| key.swept.key).unwrap_or_default(),
            x: x.map(|key| key.swept),
            points,
        })
    }

    /// A series' name in a legend.
    pub fn series_name(&self, series: usize) -> String {
        match &*self.series_key {
            "" | "policy" | "policy.type" => self.series[series].clone(),
            key => format!("{key} = {}", self.series[series]),
        }
    }
}
