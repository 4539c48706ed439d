//! The JSON documents of `run`, `show` and `analyze`. A float that is not finite becomes `null`.

use std::collections::BTreeMap;
use std::io::Write;

use airfair_trace::{Contents, FileError, Header, PointRow, PredictionRow};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::idle_sweeps::IdleSweeps;
use crate::{
    CellSummary, ChannelShares, Estimate, FlowSummary, NetworkMetrics, PointSummary, ReportError,
    StationMetrics, StationSummary,
};

#[derive(Serialize)]
struct Point<'a> {
    parameters: Map<String, Value>,
    replications: u32,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    failed_replications: &'a [u32],
    #[serde(flatten)]
    results: &'a NetworkMetrics,
    channel_time: &'a ChannelShares,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    recorded: &'a BTreeMap<String, Estimate>,
    model: Option<NetworkModel<'a>>,
    notes: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    access_points: &'a [CellSummary],
    stations: Vec<Station<'a>>,
}

#[derive(Serialize)]
struct Identity<'a> {
    name: &'a str,
    group: &'a str,
    cw_min: u32,
    cw_max: u32,
}

#[derive(Serialize)]
struct Station<'a> {
    #[serde(flatten)]
    identity: Identity<'a>,
    #[serde(flatten)]
    results: &'a StationMetrics,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    recorded: &'a BTreeMap<String, Estimate>,
    model: Option<StationModel>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    flows: &'a [FlowSummary],
}

#[derive(Serialize)]
struct AnalysedPoint<'a> {
    parameters: Map<String, Value>,
    #[serde(flatten)]
    model: NetworkModel<'a>,
    notes: &'a [String],
    stations: Vec<AnalysedStation<'a>>,
}

#[derive(Serialize)]
struct AnalysedStation<'a> {
    #[serde(flatten)]
    identity: Identity<'a>,
    #[serde(flatten)]
    model: StationModel,
    delay_p99_ms: (),
    critical_rate_pps: f64,
}

#[derive(Serialize)]
struct NetworkModel<'a> {
    load: Option<&'a str>,
    throughput_mbps: f64,
    jain_normalized: f64,
    jain_throughput: f64,
    jain_airtime: f64,
    geometric_mean_mbps: f64,
    rough: bool,
}

#[derive(Serialize)]
struct StationModel {
    throughput_mbps: f64,
    airtime_share: f64,
    attempts_per_s: f64,
    failure_probability: f64,
    delay_ms: f64,
    access_delay_ms: f64,
    queue_drops_per_s: f64,
    retry_drops_per_s: f64,
    tau: f64,
    service_rate_pps: f64,
    load_ratio: f64,
}

fn network_model(row: &PointRow) -> NetworkModel<'_> {
    NetworkModel {
        load: (!row.load.is_empty()).then_some(&row.load),
        throughput_mbps: row.model_throughput_mbps,
        jain_normalized: row.model_jain_normalized,
        jain_throughput: row.model_jain_throughput,
        jain_airtime: row.model_jain_airtime,
        geometric_mean_mbps: row.model_geometric_mean_mbps,
        rough: row.model_rough == 1,
    }
}

fn station_model(row: &PredictionRow) -> StationModel {
    StationModel {
        throughput_mbps: row.throughput_mbps,
        airtime_share: row.airtime_share,
        attempts_per_s: row.attempts_per_s,
        failure_probability: row.failure_probability,
        delay_ms: row.delay_ms,
        access_delay_ms: row.access_delay_ms,
        queue_drops_per_s: row.queue_drops_per_s,
        retry_drops_per_s: row.retry_drops_per_s,
        tau: row.tau,
        service_rate_pps: row.service_rate_pps,
        load_ratio: row.load_ratio,
    }
}

fn identity(station: &StationSummary) -> Identity<'_> {
    Identity { name: &station.name, group: &station.group, cw_min: station.cw_min, cw_max: station.cw_max }
}

fn write_point(out: &mut dyn Write, contents: Contents, point: &PointSummary) -> serde_json::Result<()> {
    let keys = point.parameters.iter().map(|(key, _)| key.clone());
    let (parameters, model) = (keys.zip(point.values.iter().cloned()).collect(), network_model(&point.model));
    if contents == Contents::Analysis {
        let stations = point.stations.iter().filter_map(|station| {
            let row = station.model.as_ref()?;
            let (identity, model) = (identity(station), station_model(row));
            Some(AnalysedStation {
                identity,
                model,
                delay_p99_ms: (),
                critical_rate_pps: row.critical_rate_pps,
            })
        });
        return serde_json::to_writer(
            out,
            &AnalysedPoint { parameters, model, notes: &point.notes, stations: stations.collect() },
        );
    }
    let stations = point.stations.iter().map(|station| Station {
        identity: identity(station),
        results: &station.results,
        recorded: &station.recorded,
        model: station.model.as_ref().map(station_model),
        flows: &station.flows,
    });
    let point = Point {
        parameters,
        replications: point.replications,
        failed_replications: &point.failed_replications,
        results: &point.results,
        channel_time: &point.channel_time,
        recorded: &point.recorded,
        model: (model.load.is_some() || model.rough).then_some(model),
        notes: &point.notes,
        access_points: &point.access_points,
        stations: stations.collect(),
    };
    serde_json::to_writer(out, &point)
}

/// Writes one document, with a line for each point.
pub(crate) fn write_json(
    out: &mut dyn Write,
    header: &Header,
    points: impl Iterator<Item = Result<PointSummary, FileError>>,
) -> Result<(), ReportError> {
    let mut opening = Some(format!("{{\"name\":{},\"points\":[", json!(header.name)));
    let mut idle_sweeps = IdleSweeps::new(header);
    for point in points {
        let point = point?;
        idle_sweeps.add(&point);
        writeln!(out, "{}", opening.take().as_deref().unwrap_or(","))?;
        write_point(out, header.contents, &point).map_err(std::io::Error::from)?;
    }
    let notes = idle_sweeps.notes();
    let notes = if notes.is_empty() { String::new() } else { format!(",\"notes\":{}", json!(notes)) };
    Ok(writeln!(out, "{}\n]{notes}}}", opening.unwrap_or_default())?)
}
