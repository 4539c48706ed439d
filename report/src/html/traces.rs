//! The figures of single traced runs.

use std::collections::{BTreeMap, BTreeSet};

use airfair_core::Category;
use airfair_experiment::Trace;
use airfair_trace::{
    FileError, FlowRow, PacketRow, Reader, Row, RunRow, StationRow, TransmissionRow, WindowRow,
};

use super::marks::multiples;
use super::panels::{Figure, joined};
use super::plot::{Axis, MOST_SERIES, MOST_TINTS, Mark, Plot, Series, Style, Xy};
use super::roster::{Member, Roster};

/// Of one run's trace, for one figure. It keeps the report quick.
const MOST_ROWS: usize = 2_000_000;
const DELAY_BINS_PER_DECADE: f64 = 40.0;
const WINDOW_TIME_BINS: f64 = 300.0;
const TIMELINE_ATTEMPTS: usize = 40;

/// A run whose traces are drawn.
pub(super) struct Traced {
    pub run: u32,
    pub replication: u32,
    /// Its point's swept values, and that replication.
    pub label: String,
}

struct Run<'a> {
    reader: &'a mut Reader,
    number: u32,
    stations: Vec<StationRow>,
    roster: &'a Roster,
}

impl<'a> Run<'a> {
    fn open(reader: &'a mut Reader, number: u32, roster: &'a Roster) -> Result<Self, FileError> {
        Ok(Self { stations: reader.rows_of(number)?, reader, number, roster })
    }

    fn visit<R: Row>(&mut self, most: usize, mut visit: impl FnMut(R)) -> Result<(), FileError> {
        self.reader.seek::<R>(self.number)?;
        let mut left = most;
        while let Some(batch) = self.reader.next_batch::<R>(self.number)?.filter(|_| left > 0) {
            batch.rows().take(left).for_each(&mut visit);
            left = left.saturating_sub(batch.len());
        }
        Ok(())
    }

    /// By station, the member of the roster that stands for it.
    fn members(&self) -> Vec<Option<usize>> {
        self.stations.iter().map(|row| self.roster.position(&row.name, &row.group)).collect()
    }

    fn line(&self, member: usize, line: Vec<Xy>) -> Series {
        let member = &self.roster.stations[member];
        Series::new(&member.label, member.style, vec![Mark::Line(line)])
    }

    /// For each member, the share of its acknowledged packets within a delay.
    ///
    /// Saturated packets have only an access delay. That is drawn for a member that has no others.
    fn delays(&mut self) -> Result<Vec<Series>, FileError> {
        let members = self.members();
        let flows = self.reader.rows_of::<FlowRow>(self.number)?;
        let untimed: BTreeSet<_> =
            flows.iter().filter(|row| row.delay_ms.is_nan()).map(|row| (row.station, row.flow)).collect();
        let mut is_timed = vec![false; self.roster.stations.len()];
        for (row, member) in self.stations.iter().zip(&members) {
            member.inspect(|&member| is_timed[member] |= row.delay_ms.is_finite());
        }
        let mut counts = vec![BTreeMap::<i32, u32>::new(); self.roster.stations.len()];
        self.visit(MOST_ROWS, |row: PacketRow| {
            if let (PacketRow::DELIVERED, Some(Some(member))) =
                (row.outcome, members.get(row.station as usize))
                && !(is_timed[*member] && untimed.contains(&(row.station, row.flow.into())))
            {
                let since = if is_timed[*member] { row.arrival_ns } else { row.head_ns };
                let millis = row.end_ns.saturating_sub(since).max(1) as f64 / 1e6;
                *counts[*member]
                    .entry((millis.log10() * DELAY_BINS_PER_DECADE).floor() as i32)
                    .or_default() += 1;
            }
        })?;
        let series = |(member, counts): (usize, &BTreeMap<i32, u32>)| {
            let (all, mut within) = (f64::from(counts.values().sum::<u32>()), 0.0);
            let millis = |bin: i32| 10f64.powf(f64::from(bin) / DELAY_BINS_PER_DECADE);
            let line = counts.iter().flat_map(|(&bin, &count)| {
                let before = within;
                within += f64::from(count) / all;
                [(millis(bin), before), (millis(bin + 1), within)]
            });
            let mut series = self.line(member, line.collect());
            series.label += if is_timed[member] { "" } else { " (access delay)" };
            series
        };
        Ok(counts.iter().enumerate().filter(|(_, counts)| !counts.is_empty()).map(series).collect())
    }

    /// As steps: the windows of each member's first station, and of the first access points.
    fn windows(&mut self) -> Result<Vec<Series>, FileError> {
        let run = self.reader.row_at::<RunRow>(self.number as usize)?.unwrap_or_default();
        let (end, members) = (run.warmup_s + run.duration_s, self.members());
        let first_of = |(position, member): (usize, &Member)| {
            let first = members.iter().position(|&own| own == Some(position))?;
            Some((first as i32, member.label.clone(), member.style))
        };
        let mut nodes: Vec<_> = self.roster.stations.iter().enumerate().filter_map(first_of).collect();
        let colours = self.roster.stations.len()..MOST_SERIES.max(self.roster.stations.len() + 1);
        let access_points = self.reader.access_point_names(self.number, run.point)?.into_iter().zip(colours);
        nodes.extend(
            (1..).zip(access_points).map(|(number, (name, colour))| (-number, name, Style::of(colour))),
        );

        let (mut changes, mut rows, mut last_seen) = (BTreeMap::<(usize, u8), Vec<Xy>>::new(), 0, 0.0);
        self.visit(MOST_ROWS, |row: WindowRow| {
            (rows, last_seen) = (rows + 1, row.time_ns as f64 / 1e9);
            let Some(node) = nodes.iter().position(|node| node.0 == row.station) else { return };
            let (changes, bin) = (changes.entry((node, row.category)).or_default(), |seconds: f64| {
                (seconds / end * WINDOW_TIME_BINS) as u32
            });
            changes.pop_if(|(earlier, _)| {
                bin(*earlier) == bin(last_seen) && (*earlier > 0.0 || last_seen == 0.0)
            });
            changes.push((last_seen, f64::from(row.cw_min) + 1.0));
        })?;
        let end = if rows < MOST_ROWS { end } else { last_seen };
        let series = |(&(node, category), changes): (&(usize, u8), &Vec<Xy>)| {
            let ends = changes.iter().skip(1).map(|(time, _)| *time).chain([end]);
            let steps =
                changes.iter().zip(ends).flat_map(|(&(from, window), to)| [(from, window), (to, window)]);
            let (_, name, style) = &nodes[node];
            let label = match TransmissionRow::CATEGORIES.get(usize::from(category)) {
                Some(Category::BestEffort) | None => name.clone(),
                Some(category) => format!("{name}: {}", category.name()),
            };
            Series::new(
                &label,
                style.tinted(usize::from(category) % MOST_TINTS),
                vec![Mark::Line(steps.collect())],
            )
        };
        Ok(changes.iter().map(series).collect())
    }

    /// The first measured attempts, with a row for each link that takes part.
    fn timeline(&mut self, title: String) -> Result<Option<Plot>, FileError> {
        let mut attempts: Vec<TransmissionRow> = Vec::new();
        self.visit(TIMELINE_ATTEMPTS, |row| attempts.push(row))?;
        let Some(start) = attempts.first().map(|row| row.start_ns as f64) else { return Ok(None) };
        let lane_of = |row: &TransmissionRow| (row.station, row.downlink);
        let mut lanes: Vec<_> = attempts.iter().map(lane_of).collect();
        lanes.sort_unstable();
        lanes.dedup();
        let bar = |row: &TransmissionRow| {
            let (from, lane) = (
                (row.start_ns as f64 - start) / 1e6,
                lanes.partition_point(|&lane| lane < lane_of(row)) as f64,
            );
            [(from, lane - 0.35), (from + f64::from(row.duration_ns) / 1e6, lane + 0.35)]
        };
        let outcomes = [
            ((TransmissionRow::SUCCESS, true), "success", 0),
            ((TransmissionRow::COLLISION, true), "collision", 3),
            ((TransmissionRow::ERROR, true), "error", 6),
            ((TransmissionRow::SUCCESS, false), "BlockAckReq or CF-End", 2),
        ];
        let class = |row: &TransmissionRow| {
            (row.outcome, row.kind == TransmissionRow::DATA || row.outcome != TransmissionRow::SUCCESS)
        };
        let series = outcomes.map(|(outcome, label, colour)| {
            Series::new(
                label,
                Style::of(colour),
                vec![Mark::Boxes(attempts.iter().filter(|row| class(row) == outcome).map(bar).collect())],
            )
        });
        let x = Axis::from_zero(
            &format!("time after {:.3} s (ms)", start / 1e9),
            series.iter().flat_map(Series::places).map(|(x, _)| x),
        );
        let name = |&(station, downlink): &(u32, u8)| {
            let name = self.stations.get(station as usize).map_or("", |row| &row.name);
            format!("{}{name}", if downlink == 1 { "to " } else { "" })
        };
        Ok(Some(Plot {
            row_height: 18.0,
            ..Plot::new(
                title,
                x,
                Axis::rows("", lanes.iter().map(name).collect()),
                series.into_iter().filter(|it| !it.places().is_empty()).collect(),
            )
        }))
    }
}

pub(super) fn figures(
    reader: &mut Reader,
    traced: &[Traced],
    roster: &Roster,
) -> Result<Vec<Figure>, FileError> {
    let headings = ["Delay distribution", "Windows over time", "Timeline of the channel"];
    let (traces, mut delays, mut windows, mut timelines) =
        (reader.header().traces.clone(), Vec::new(), Vec::new(), Vec::new());
    for Traced { run, label, .. } in traced.iter().filter(|_| !traces.is_empty()) {
        let (mut run, [of_delays, of_windows, of_timeline]) =
            (Run::open(reader, *run, roster)?, headings.map(|heading| joined(&[heading, label])));
        if traces.contains(&Trace::Packets) {
            delays.push((of_delays, run.delays()?));
        }
        if traces.contains(&Trace::Windows) {
            windows.push((of_windows, run.windows()?));
        }
        if traces.contains(&Trace::Transmissions) {
            timelines.extend(run.timeline(of_timeline)?);
        }
    }
    let plots = [
        multiples(
            delays,
            |x| Axis::log("delay (ms)", x),
            |y| Axis::from_zero("packets within that delay (fraction)", y),
        ),
        multiples(windows, |x| Axis::from_zero("time (s)", x), |y| Axis::log("cw_min + 1 (slots)", y)),
        timelines,
    ];
    Ok(headings
        .into_iter()
        .zip(plots)
        .map(|(heading, plots)| Figure { heading: heading.to_owned(), plots })
        .collect())
}
