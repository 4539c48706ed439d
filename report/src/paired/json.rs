//! The JSON of `show --against`: that of `show`, with differences in place of the means.

use std::collections::BTreeMap;
use std::io::Write;

use airfair_trace::Header;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::{Differences, PointDifferences, Station};
use crate::statistics::PairedSample;
use crate::{CellMetrics, ChannelShares, NetworkMetrics, ReportError, StationMetrics};

/// Samples under their names.
struct Named<'a>(&'static [&'static str], &'a [PairedSample]);

impl Serialize for Named<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1))
    }
}

#[derive(Serialize)]
struct Point<'a> {
    parameters: Map<String, Value>,
    against: Option<Map<String, Value>>,
    replications: u32,
    #[serde(flatten)]
    results: Named<'a>,
    channel_time: Named<'a>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    recorded: &'a BTreeMap<String, PairedSample>,
    notes: Vec<&'a String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    access_points: Vec<Cell<'a>>,
    stations: Vec<Member<'a>>,
}

#[derive(Serialize)]
struct Cell<'a> {
    name: &'a str,
    #[serde(flatten)]
    results: Named<'a>,
}

#[derive(Serialize)]
struct Member<'a> {
    name: &'a str,
    group: &'a str,
    #[serde(flatten)]
    results: Named<'a>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    recorded: &'a BTreeMap<String, PairedSample>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    flows: Vec<Flow<'a>>,
}

#[derive(Serialize)]
struct Flow<'a> {
    name: &'a str,
    direction: &'a str,
    category: &'a str,
    #[serde(flatten)]
    results: Named<'a>,
}

fn member(station: &Station<PairedSample>) -> Member<'_> {
    let flows = station.flows.iter().filter(|_| station.lists_flows).map(|flow| Flow {
        name: &flow.name,
        direction: &flow.direction,
        category: &flow.category,
        results: Named(&StationMetrics::FIELDS, &flow.results),
    });
    Member {
        name: &station.name,
        group: &station.group,
        results: Named(&StationMetrics::FIELDS, &station.results),
        recorded: &station.recorded,
        flows: flows.collect(),
    }
}

fn point<'a>(header: &Header, point: &'a PointDifferences) -> Point<'a> {
    let with_keys = |values: Vec<Value>| header.swept.iter().map(|it| it.key.clone()).zip(values).collect();
    let measures = &point.measures;
    let cells = measures.cells.iter();
    Point {
        parameters: with_keys(point.row.swept_values()),
        against: point.partner.as_ref().map(|(_, values)| with_keys(values.clone())),
        replications: point.pairs,
        results: Named(&NetworkMetrics::FIELDS, &measures.network),
        channel_time: Named(&ChannelShares::FIELDS, &measures.channel),
        recorded: &measures.recorded,
        notes: point.findings.iter().chain(&point.notes).collect(),
        access_points: cells
            .map(|it| Cell { name: &it.name, results: Named(&CellMetrics::FIELDS, &it.results) })
            .collect(),
        stations: measures.stations.iter().map(member).collect(),
    }
}

/// Writes one document, with a line for each point.
pub(super) fn write_json(out: &mut dyn Write, differences: Differences) -> Result<(), ReportError> {
    let header = differences.header().clone();
    let against: Map<_, _> =
        differences.partners.chosen().map(|(key, value)| (key.into(), value.clone())).collect();
    let mut opening =
        Some(format!("{{\"name\":{},\"against\":{},\"points\":[", json!(header.name), json!(against)));
    for one in differences {
        let one = one?;
        writeln!(out, "{}", opening.take().as_deref().unwrap_or(","))?;
        serde_json::to_writer(&mut *out, &point(&header, &one)).map_err(std::io::Error::from)?;
    }
    Ok(writeln!(out, "{}\n]}}", opening.unwrap_or_default())?)
}
