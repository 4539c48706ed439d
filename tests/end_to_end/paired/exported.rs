//! The differences worked out again, from the exported runs.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Folder, records};

/// Student's 97.5% quantiles from a table, by the number of pairs.
const T: [f64; 7] = [f64::NAN, f64::NAN, 12.706205, 4.302653, 3.182446, 2.776445, 2.570582];

pub fn list(of: &Value) -> &[Value] {
    of.as_array().map_or(&[], Vec::as_slice)
}

/// The exported rows of single runs.
pub struct Runs(Vec<BTreeMap<String, String>>);

impl Runs {
    pub fn of(folder: &Folder, file: &str, table: &str) -> Self {
        Self(records(&folder.ok(&format!("export '{file}' --csv - --table {table}"))))
    }

    /// By replication, where it is defined.
    fn values(&self, point: usize, labels: &[(&str, &Value)], column: &str) -> BTreeMap<&String, f64> {
        let rows = self.0.iter().filter(|row| {
            row["point"] == point.to_string() && labels.iter().all(|(key, value)| **value == *row[*key])
        });
        rows.filter_map(|row| Some((&row["replication"], row[column].parse().ok()?))).collect()
    }

    /// Checks each difference in `found` that is a column here. Gives their numbers of pairs.
    #[track_caller]
    pub fn check(&self, found: &Value, points: [usize; 2], labels: &[(&str, &Value)]) -> Vec<usize> {
        let measures = found.as_object().unwrap().iter().filter(|(_, it)| it.get("ci95").is_some());
        // Format 2 does not store this one, and only the summaries work it out.
        let measures = measures.filter(|(column, _)| *column != "other_cells_share");
        let check = |(column, found): (&String, &Value)| {
            let [own, partner] = points.map(|point| self.values(point, labels, column));
            let pairs: Vec<_> =
                own.iter().filter_map(|(run, own)| Some((*own, *partner.get(run)?))).collect();
            let average = |of: &dyn Fn(f64, f64) -> f64| {
                pairs.iter().map(|&(a, b)| of(a, b)).sum::<f64>() / pairs.len() as f64
            };
            let interval = |of: &dyn Fn(f64, f64) -> f64| {
                let variance = average(&|a, b| (of(a, b) - average(of)).powi(2));
                T[pairs.len()] * (variance / (pairs.len() as f64 - 1.0)).sqrt()
            };
            let (base, ratio) = (average(&|_, b| b), average(&|a, _| a) / average(&|_, b| b));
            for (name, expected) in [
                ("mean", average(&|a, b| a - b)),
                ("ci95", interval(&|a, b| a - b)),
                ("relative", ratio - 1.0),
                ("relative_ci95", interval(&|a, b| a - ratio * b) / base),
                ("pairs", pairs.len() as f64),
            ] {
                let agrees = found[name].as_f64().map_or(!expected.is_finite(), |it| {
                    (it - expected).abs() <= 1e-6 * (1.0 + expected.abs())
                });
                assert!(agrees, "{points:?} {labels:?} {column}: {name} is {expected}, but {found}");
            }
            pairs.len()
        };
        measures.map(check).collect()
    }
}

/// Holds every difference to the exported runs, given each point's partner. Gives the points, and all counts of pairs.
#[track_caller]
pub fn checked(folder: &Folder, file: &str, against: &str, partners: &[usize]) -> (Vec<Value>, Vec<usize>) {
    let points = folder.points(&format!("show '{file}' --against {against}"));
    let [runs, stations, flows, cells] =
        ["runs", "stations", "flows", "access-points"].map(|table| Runs::of(folder, file, table));
    assert_eq!(points.len(), partners.len());
    let mut counts = Vec::new();
    for (at, (point, &partner)) in points.iter().zip(partners).enumerate() {
        assert_eq!(point["against"], points[partner]["parameters"]);
        counts.extend(runs.check(point, [at, partner], &[]));
        for cell in list(&point["access_points"]) {
            counts.extend(cells.check(cell, [at, partner], &[("name", &cell["name"])]));
        }
        for station in list(&point["stations"]) {
            counts.extend(stations.check(station, [at, partner], &[("name", &station["name"])]));
            for flow in list(&station["flows"]) {
                let labels = [("station_name", &station["name"]), ("name", &flow["name"])];
                counts.extend(flows.check(flow, [at, partner], &labels));
            }
        }
    }
    (points, counts)
}
