//! Which point each point is compared with.

use std::collections::HashMap;

use airfair_trace::Header;
use serde_json::Value;

use super::lookup::{USUAL_POLICY, find_key, find_value};
use crate::cells::label;
use crate::grid::{Grid, GridKey};

/// A swept key and one of its values, both by position.
type Choice = (usize, u32);

/// Points go by their positions in the file.
pub(crate) struct Partners {
    pub grid: Grid,
    /// What every partner has.
    chosen: Vec<Choice>,
    of_point: Vec<Option<u32>>,
    /// Otherwise a partner may be in another file.
    has_all_points: bool,
}

impl Partners {
    /// For keys and values as a user writes them. Fails unless that gives something to compare.
    pub fn of_settings(grid: Grid, header: &Header, settings: &[(String, String)]) -> Result<Self, String> {
        if settings.is_empty() {
            return Err("name a swept key and one of its values, such as `policy` and `dcf`".to_owned());
        }
        let mut chosen: Vec<Choice> = Vec::new();
        for (key, text) in settings {
            let key = find_key(&grid.keys, key)?;
            if chosen.iter().any(|&(earlier, _)| earlier == key) {
                return Err(format!("`{}` is named twice: choose one value", grid.keys[key].swept.key));
            }
            let value = find_value(&grid.keys[key], text, &header.experiment);
            chosen.push((key, value.map_err(|cause| with_advice(cause, has_all_points(&grid, header)))?));
        }
        let partners = Self::new(grid, header, chosen);
        let (points, values) = (0..partners.of_point.len(), partners.in_words());
        let cause = match points.clone().filter(|&point| partners.of(point) == Some(point)).count() {
            0 => format!("no point has {values} at once"),
            all if all == points.len() => format!("every point has {values}, so there is nothing to compare"),
            all if all == partners.of_point.iter().flatten().count() => {
                return Err(format!("no point can be compared. {}", partners.why_none()));
            }
            _ => return Ok(partners),
        };
        Err(with_advice(cause, partners.has_all_points))
    }

    /// Against the DCF or else the first policy, if there are several.
    pub fn of_policies(grid: Grid, header: &Header) -> Option<Self> {
        let key = grid.keys.iter().position(|key| key.is_policy() && key.values.len() > 1)?;
        let value = find_value(&grid.keys[key], USUAL_POLICY, "").unwrap_or(0);
        Some(Self::new(grid, header, vec![(key, value)]))
    }

    fn new(grid: Grid, header: &Header, chosen: Vec<Choice>) -> Self {
        let (points, has_all_points) = (0..grid.points.len(), has_all_points(&grid, header));
        let values = |keys: &[&GridKey], point: usize| -> Vec<u32> {
            keys.iter().map(|key| key.of_point[point]).collect()
        };
        let named: Vec<&GridKey> = chosen.iter().map(|&(key, _)| &grid.keys[key]).collect();
        // A key whose value follows from the named ones can never be the same where those differ, and so counts
        // as a part of them. In a shard any key may seem to follow.
        let follows = |key: &GridKey| {
            let mut seen = HashMap::new();
            let mut is_as_before = |point: usize| {
                *seen.entry(values(&named, point)).or_insert(key.of_point[point]) == key.of_point[point]
            };
            has_all_points && points.clone().all(&mut is_as_before)
        };
        let is_other = |&(at, key): &(usize, &GridKey)| chosen.iter().all(|it| it.0 != at) && !follows(key);
        let others: Vec<&GridKey> =
            grid.keys.iter().enumerate().filter(is_other).map(|(_, key)| key).collect();

        let is_chosen =
            |point: usize| chosen.iter().all(|&(key, value)| grid.keys[key].of_point[point] == value);
        let mut by_others = HashMap::new();
        for point in points.clone().filter(|&point| is_chosen(point)) {
            by_others.entry(values(&others, point)).or_insert(point as u32);
        }
        let partner = |point: usize| match is_chosen(point) {
            true => Some(point as u32),
            false => by_others.get(&values(&others, point)).copied(),
        };
        let of_point = points.map(partner).collect();
        Self { grid, chosen, of_point, has_all_points }
    }

    /// A point that has the chosen values is its own.
    pub fn of(&self, point: usize) -> Option<usize> {
        Some((*self.of_point.get(point)?)? as usize)
    }

    /// The keys and values that every partner has.
    pub fn chosen(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.chosen.iter().map(|&(key, value)| {
            let key = &self.grid.keys[key];
            (key.swept.key.as_str(), &key.values[value as usize])
        })
    }

    /// Those as `policy = dcf`.
    pub fn in_words(&self) -> String {
        self.chosen()
            .map(|(key, value)| format!("{key} = {}", label(value)))
            .collect::<Vec<_>>()
            .join(" and ")
    }

    /// The note for a point without a partner.
    pub fn why_none(&self) -> String {
        let advice = match self.has_all_points {
            true => "To compare across keys that move `together`, name a value for each of them.",
            false => PARTIAL,
        };
        format!("No point with {} is otherwise the same. {advice}", self.in_words())
    }

    /// The notes on what else tells a point from its partner.
    pub fn caveats(&self, point: usize, partner: usize) -> Vec<String> {
        let keys = self.grid.keys.iter().enumerate();
        let mut notes = Vec::new();
        for (at, key) in keys.filter(|(_, key)| key.of_point[point] != key.of_point[partner]) {
            let name = &key.swept.key;
            if self.chosen.iter().all(|&(chosen, _)| chosen != at) {
                let value = label(key.value_at(partner));
                notes.push(format!(
                    "The difference includes the effect of `{name}`, which moves `together` with what is compared: \
                     the partner has {value}."
                ));
            }
            if name == "seed" {
                notes.push(
                    "The partner has another seed, so the pairs share no random numbers. The intervals hold, but \
                     pairing does not narrow them."
                        .to_owned(),
                );
            }
        }
        notes
    }
}

const PARTIAL: &str = "This file holds only a part of its study: run all of it, or `merge` its shards.";

fn has_all_points(grid: &Grid, header: &Header) -> bool {
    grid.points.len() == header.points as usize
}

fn with_advice(cause: String, has_all_points: bool) -> String {
    if has_all_points { cause } else { format!("{cause}. {PARTIAL}") }
}
