//! The analytical model's answer for each point, as records.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use airfair_experiment::{Experiment, Point, Stop};
use airfair_fairness::{Analysis, Uncovered};
use airfair_phy::{Preamble, Rate};
use airfair_report::{geometric_mean, jain_index};
use airfair_trace::{ChannelRow, Contents, Part, PointRecord, PointRow, PredictionRow};
use rayon::prelude::*;

use crate::claim::Claim;
use crate::contained::contained;
use crate::error::unless_stopped;
use crate::replace::check_not_read_by;
use crate::searches::Searches;
use crate::{SearchLog, StudyError, header};

/// A point's record, without the model's answer.
pub(crate) fn unpredicted(index: u32, point: &Point) -> PointRecord {
    let phy = &point.rules.phy;
    let row = PointRow {
        point: index,
        parameters: serde_json::Value::from(point.parameters.clone()).to_string(),
        load: String::new(),
        model_throughput_mbps: f64::NAN,
        model_jain_normalized: f64::NAN,
        model_jain_throughput: f64::NAN,
        model_jain_airtime: f64::NAN,
        model_geometric_mean_mbps: f64::NAN,
        model_rough: 0,
    };
    let channel = ChannelRow {
        point: index,
        standard: phy.standard.to_string(),
        short_preamble: (phy.preamble == Preamble::Short).into(),
        ack_rate_mbps: phy.ack_rate.map_or(f64::NAN, Rate::as_mbps),
        rts_rate_mbps: phy.rts_rate.as_mbps(),
        propagation_delay_ns: phy.propagation_delay.as_nanos() as u32,
        slot_ns: phy.slot.as_nanos() as u32,
        sifs_ns: phy.sifs.as_nanos() as u32,
        width_mhz: phy.format.map_or(20, |format| format.width_mhz.into()),
        guard_interval_ns: phy.format.map_or(800, |format| format.guard_interval().as_nanos() as u16),
        qos: point.rules.qos.into(),
        block_ack_window: point.rules.aggregation.window as u16,
        access_point_name: point.access_point_names().next().unwrap_or_default(),
    };
    PointRecord { row, channel, predictions: Vec::new(), notes: Vec::new() }
}

/// A point's record. If the model has no answer, a note says why.
pub(crate) fn predicted(index: u32, point: &Point, with_critical_rates: bool, stop: &Stop) -> PointRecord {
    let mut record = unpredicted(index, point);
    let solve = || point.analysis(with_critical_rates, stop);
    match contained(solve).unwrap_or_else(|panic| Err(panic.into())) {
        Ok(analysis) => fill(&mut record, point, analysis),
        Err(cause) if cause.is::<Uncovered>() => {
            record.row.model_rough = 1;
            record.notes.push(format!("The model does not cover this network, since {cause}."));
        }
        Err(cause) => record.notes.push(format!("The model has no answer: {cause}.")),
    }
    record
}

fn fill(record: &mut PointRecord, point: &Point, analysis: Analysis) {
    let millis = |seconds: Option<f64>| seconds.map_or(f64::NAN, |seconds| 1e3 * seconds);
    let rows =
        analysis.stations.iter().zip(point.stations()).zip(0..).map(|((it, label), station)| PredictionRow {
            point: record.row.point,
            station,
            name: label.name,
            group: label.group.to_owned(),
            rate_mbps: it.rate_mbps,
            cw_min: it.window.cw_min(),
            cw_max: it.window.cw_max(),
            throughput_mbps: it.predicted.delivered * 8.0 * it.payload_bytes / 1e6,
            airtime_share: it.predicted.airtime_share,
            attempts_per_s: it.predicted.attempts,
            failure_probability: it.predicted.failure_probability,
            delay_ms: millis(it.predicted.delay),
            access_delay_ms: millis(it.predicted.access_delay),
            queue_drops_per_s: it.predicted.queue_drops.unwrap_or(f64::NAN),
            retry_drops_per_s: it.predicted.retry_drops,
            tau: it.predicted.tau,
            service_rate_pps: it.predicted.service_rate,
            load_ratio: it.packets_per_second / it.predicted.service_rate,
            critical_rate_pps: it.critical_rate.unwrap_or(f64::NAN),
        });
    record.predictions = rows.collect();
    let (row, rows) = (&mut record.row, || record.predictions.iter());
    let active =
        || rows().zip(&analysis.stations).filter(|(_, it)| it.packets_per_second > 0.0).map(|(row, _)| row);
    row.load = analysis.load.name().to_owned();
    row.model_throughput_mbps = rows().map(|row| row.throughput_mbps).sum();
    row.model_jain_normalized = jain_index(active().map(|row| row.throughput_mbps / row.rate_mbps));
    row.model_jain_throughput = jain_index(active().map(|row| row.throughput_mbps));
    row.model_jain_airtime = jain_index(active().map(|row| row.airtime_share));
    row.model_geometric_mean_mbps = geometric_mean(analysis.flows.into_iter());
    row.model_rough = analysis.is_rough.into();
    record.notes = analysis.notes;
}

/// The model's answer for each point in order, computed a batch at a time on all threads.
pub fn analyses(
    experiment: &Experiment,
    stop: &AtomicBool,
) -> impl Iterator<Item = Result<PointRecord, StudyError>> {
    const BATCH: u32 = 32;
    let (points, searches, log) =
        (experiment.point_count() as u32, Searches::default(), SearchLog::default());
    (0..points).step_by(BATCH as usize).flat_map(move |start| {
        let analyse = |index: u32| {
            let point = experiment.point(index.into())?;
            let record = searches.follow(index, |tell| {
                predicted(index, &point, true, &|part| {
                    tell(part);
                    log.tell(searches.shown());
                    stop.load(Ordering::Relaxed)
                })
            });
            unless_stopped(stop).map(|()| record)
        };
        (start..points.min(start + BATCH)).into_par_iter().map(analyse).collect::<Vec<_>>()
    })
}

/// Writes the model's answers to a result file.
pub fn store_analyses(
    experiment: &Experiment,
    output: &Path,
    force: bool,
    stop: &AtomicBool,
) -> Result<(), StudyError> {
    let header = header(experiment, Contents::Analysis, Part::Whole);
    check_not_read_by(experiment, output)?;
    let claim = Claim::take(output, &header, force, Duration::ZERO)?;
    let mut writer = claim.writer(&header)?;
    for record in analyses(experiment, stop) {
        writer.point(&record?)?;
    }
    Ok(claim.finish(writer, &header)?)
}
