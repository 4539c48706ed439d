//! The swept values of all points of a file, each value kept once.

use std::collections::HashMap;

use airfair_trace::{FileError, PointRow, Reader, SweptKey};
use serde_json::Value;

/// A swept key, with its distinct values in the order of the file.
pub(crate) struct GridKey {
    pub swept: SweptKey,
    pub values: Vec<Value>,
    /// Which of them each point has, by its position in the file.
    pub of_point: Vec<u32>,
}

impl GridKey {
    pub fn is_policy(&self) -> bool {
        is_policy(&self.swept)
    }

    pub fn value_at(&self, position: usize) -> &Value {
        &self.values[self.of_point[position] as usize]
    }
}

pub(crate) fn is_policy(swept: &SweptKey) -> bool {
    matches!(&*swept.key, "policy" | "policy.type")
}

pub(crate) struct Grid {
    pub keys: Vec<GridKey>,
    /// The number of each point in the whole study. A shard lacks some.
    pub points: Vec<u32>,
}

impl Grid {
    /// Takes the reader's remaining points.
    pub fn read(reader: &mut Reader) -> Result<Self, FileError> {
        let new_key =
            |swept: &SweptKey| GridKey { swept: swept.clone(), values: Vec::new(), of_point: Vec::new() };
        let mut keys: Vec<GridKey> = reader.header().swept.iter().map(new_key).collect();
        let (mut known, mut points) = (vec![HashMap::new(); keys.len()], Vec::new());
        while let Some(row) = reader.next_row(|_: &PointRow| true)? {
            let mut values = row.swept_values().into_iter();
            for (key, known) in keys.iter_mut().zip(&mut known) {
                let value = values.next().unwrap_or_default();
                let position = *known.entry(value.to_string()).or_insert(key.values.len() as u32);
                key.values.extend((position as usize == key.values.len()).then_some(value));
                key.of_point.push(position);
            }
            points.push(row.point);
        }
        Ok(Self { keys, points })
    }

    /// Each key's value at a position in the file.
    pub fn values_at(&self, position: usize) -> Vec<Value> {
        self.keys.iter().map(|key| key.value_at(position).clone()).collect()
    }
}
