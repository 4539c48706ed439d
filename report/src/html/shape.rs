//! The shape of a study: which swept key goes on the x axis, which gets the colours, and which make panels.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use airfair_experiment::as_quantity;
use airfair_trace::{Part, SweptKey};

use super::plot::MOST_SERIES;
use crate::cells::label;
use crate::grid::{Grid, GridKey, is_policy};

pub(super) const MOST_PANELS: usize = 12;
const MOST_BARS: usize = 16;
/// Over all panels and curves. This bounds the size of the page.
const MOST_POINTS: usize = 2400;
const MOST_ALONG_A_CURVE: usize = 200;

/// One value of a [`Key`], in words.
#[derive(Debug, Clone, Default)]
pub(super) struct Named {
    pub label: String,
    /// As `key = value`.
    with_key: String,
    /// NaN unless it is a quantity.
    number: f64,
}

/// A swept key, or several that move together: its distinct values, and which of them each point has.
struct Key {
    swept: SweptKey,
    has_policy: bool,
    values: Vec<Named>,
    of_point: Vec<u32>,
}

impl Key {
    fn of(key: &GridKey) -> Self {
        let named = |value| Named {
            label: label(value),
            // A policy's name says enough without its key.
            with_key: if key.is_policy() {
                label(value)
            } else {
                format!("{} = {}", key.swept.key, label(value))
            },
            number: as_quantity(value).map_or(f64::NAN, |(number, _)| number),
        };
        Self {
            swept: key.swept.clone(),
            has_policy: key.is_policy(),
            values: key.values.iter().map(named).collect(),
            of_point: key.of_point.clone(),
        }
    }

    /// Whether its numbers tell all its combinations with another key apart, and so can still make an axis.
    ///
    /// A change of policy must never pass for the effect of a number.
    fn stands_for(&self, other: &Self, both: &Self) -> bool {
        self.swept.units.is_some() && self.values.len() == both.values.len() && !other.has_policy
    }

    /// The combinations of the two that occur.
    fn with(&self, other: &Self) -> Self {
        let swept = SweptKey {
            key: format!("{} and {}", self.swept.key, other.swept.key),
            units: None,
            ..self.swept.clone()
        };
        let (mut known, mut values) = (HashMap::new(), Vec::new());
        let position = |(&own, &others): (&u32, &u32)| {
            *known.entry((own, others)).or_insert_with(|| {
                let (one, two) = (&self.values[own as usize], &other.values[others as usize]);
                values.push(Named {
                    label: format!("{}, {}", one.label, two.label),
                    with_key: format!("{}, {}", one.with_key, two.with_key),
                    number: f64::NAN,
                });
                values.len() as u32 - 1
            })
        };
        let of_point = self.of_point.iter().zip(&other.of_point).map(position).collect();
        Self { swept, has_policy: self.has_policy || other.has_policy, values, of_point }
    }
}

/// Where a point is drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub panel: usize,
    pub series: usize,
    /// NaN if there is no x axis.
    pub x: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Shape {
    /// The numeric key on the x axis. Without one, series are rows of bars.
    pub x: Option<SweptKey>,
    /// The key that tells the series apart, unless their names say enough.
    series_key: String,
    /// The values of that key.
    pub series: Vec<Named>,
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

/// A key with one value adds no dimension, and keys that move together add one.
///
/// In a whole study those are the keys of which some combination is missing. A shard lacks others too.
fn dimensions(keys: Vec<Key>, is_whole: bool) -> Vec<Key> {
    let mut found: Vec<Key> = Vec::new();
    for key in keys.into_iter().filter(|key| key.values.len() > 1) {
        let tied = found.iter().map(|earlier| (earlier, earlier.with(&key))).enumerate().find(
            |(_, (earlier, both))| {
                earlier.of_point == key.of_point
                    || (is_whole && both.values.len() < earlier.values.len() * key.values.len())
            },
        );
        match tied {
            None => found.push(key),
            Some((_, (earlier, both))) if earlier.stands_for(&key, &both) => {}
            Some((at, (earlier, both))) if key.stands_for(earlier, &both) => found[at] = key,
            Some((at, (_, both))) => found[at] = both,
        }
    }
    found
}

impl Shape {
    pub fn of(grid: &Grid, part: Part) -> Self {
        let mut keys = dimensions(grid.keys.iter().map(Key::of).collect(), part == Part::Whole);
        let points = grid.points.len();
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
            Some(match &key.swept.units {
                _ if key.has_policy => 0,
                None => 1,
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
            let x = x.as_ref().map_or(f64::NAN, |key| key.values[along].number);
            Some(Place { panel: panels.binary_search(&&panel_of(point)).ok()?, series, x })
        };
        // A list may hold a value twice, and then only the first such point is drawn.
        let mut taken = BTreeSet::new();
        let places = (0..points).filter_map(|point| Some((point, place(point)?)));
        let places = places
            .filter(|(_, place)| taken.insert((place.panel, place.series, place.x.to_bits())))
            .collect();
        let panel_name = |values: &&Vec<u32>| {
            let named = |(key, &value): (&Key, &u32)| key.values[value as usize].with_key.clone();
            keys.iter().zip(*values).map(named).collect::<Vec<_>>().join(", ")
        };
        Self {
            places,
            panels: panels.iter().map(panel_name).collect(),
            series: shown_series
                .iter()
                .map(|&at| series.as_ref().map_or_else(Named::default, |key| key.values[at].clone()))
                .collect(),
            series_key: series
                .filter(|key| !is_policy(&key.swept))
                .map(|key| key.swept.key)
                .unwrap_or_default(),
            x: x.map(|key| key.swept),
            points,
        }
    }

    /// With only these series, which get new numbers. It has no places.
    pub fn with_series(&self, kept: &[usize]) -> Self {
        let series = kept.iter().map(|&at| self.series[at].clone()).collect();
        Self { series, places: BTreeMap::new(), ..self.clone() }
    }

    /// A series' name in a legend.
    pub fn series_name(&self, series: usize) -> String {
        self.series[series].with_key.clone()
    }

    /// The title of a plot of bars. It names the key of the rows, which have room only for its values.
    pub fn with_row_key(&self, heading: &str) -> String {
        if self.series_key.is_empty() {
            heading.to_owned()
        } else {
            format!("{heading}, for each {}", self.series_key)
        }
    }
}
