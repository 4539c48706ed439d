//! The summary as tables, for a terminal and for the report.

use airfair_trace::{Contents, FileError, Header, Part, PredictionRow};

use crate::cells::{counted, estimate, flow_label, labels, number, percent};
use crate::notes::Notes;
use crate::{CellSummary, ChannelShares, FlowSummary, PointSummary, StationMetrics, StationSummary};

/// More would only scroll past.
pub(crate) const MOST_ROWS: usize = 200;

pub(crate) struct Table {
    pub title: &'static str,
    pub head: Vec<String>,
    /// The first this many columns hold labels, and the others numbers.
    pub labels: usize,
    pub rows: Vec<Vec<String>>,
    /// A sentence on where to find the rows beyond [`MOST_ROWS`].
    pub all_rows: &'static str,
}

impl Table {
    /// Leaves out the columns without any number whose headings say that they `may_go`.
    pub fn without_empty(mut self, may_go: fn(&str) -> bool) -> Self {
        for column in (self.labels..self.head.len()).rev() {
            let is_empty = self.rows.iter().all(|row| matches!(&*row[column], "" | "-"));
            if is_empty && may_go(&self.head[column]) {
                self.rows.iter_mut().chain([&mut self.head]).for_each(|row| _ = row.remove(column));
            }
        }
        self
    }
}

fn table<'a, R: IntoIterator<Item = Vec<String>>>(
    title: &'static str,
    (label_heads, number_heads): (&[&str], &[&str]),
    points: &'a [PointSummary],
    rows: impl Fn(&'a PointSummary) -> R,
) -> Table {
    let keys = points.first().into_iter().flat_map(|point| &point.parameters).map(|(key, _)| key.as_str());
    let head: Vec<String> =
        keys.chain(label_heads.iter().chain(number_heads).copied()).map(str::to_owned).collect();
    let rows =
        points.iter().flat_map(|point| rows(point).into_iter().map(|row| [labels(point), row].concat()));
    Table {
        title,
        labels: head.len() - number_heads.len(),
        head,
        rows: rows.take(MOST_ROWS + 1).collect(),
        all_rows: "`show --json` and `export --csv` give all.",
    }
}

fn group_label(group: &StationSummary) -> String {
    counted(&group.name, group.count)
}

/// Each `cw_min` that its flows use. The table of flows says which is whose.
fn windows(group: &StationSummary) -> String {
    let mut all: Vec<u32> = group.all_flows().iter().map(|flow| flow.cw_min).collect();
    all.sort_unstable();
    all.dedup();
    all.iter().map(u32::to_string).collect::<Vec<_>>().join("/")
}

fn drops(results: &StationMetrics) -> String {
    number(results.queue_drops_per_s.mean + results.retry_drops_per_s.mean, 3)
}

fn simulated(points: &[PointSummary]) -> Vec<Table> {
    let head = ["load", "runs", "throughput Mb/s", "model", "Jain normalized", "model", "Jain airtime"];
    let network = table("Network", (&[], &head), points, |point| {
        [vec![
            point.model.load.clone(),
            point.replications.to_string(),
            estimate(point.results.throughput_mbps, 4),
            number(point.model.model_throughput_mbps, 4),
            estimate(point.results.jain_normalized, 3),
            number(point.model.model_jain_normalized, 3),
            estimate(point.results.jain_airtime, 3),
        ]]
    });
    let objective =
        table("Geometric mean of the flows' throughputs", (&[], &["Mb/s", "model"]), points, |point| {
            let (simulated, model) =
                (point.results.geometric_mean_mbps, point.model.model_geometric_mean_mbps);
            (!simulated.mean.is_nan()).then(|| vec![estimate(simulated, 4), number(model, 4)])
        });
    let head = ["cw_min", "throughput Mb/s", "model", "airtime", "failed", "drops/s"];
    let stations = table("Each station", (&["station"], &head), points, |point| {
        point.groups.iter().map(|group| {
            let results = &group.results;
            vec![
                group_label(group),
                windows(group),
                estimate(results.throughput_mbps, 3),
                number(group.model.as_ref().map_or(f64::NAN, |model| model.throughput_mbps), 3),
                percent(results.airtime_share.mean),
                percent(results.failure_probability.mean),
                drops(results),
            ]
        })
    });
    let delays =
        table("Delay in ms", (&["station"], &["mean", "99th percentile", "access delay"]), points, |point| {
            point.groups.iter().map(|group| {
                let delays =
                    [group.results.delay_ms, group.results.delay_p99_ms, group.results.access_delay_ms];
                [group_label(group)].into_iter().chain(delays.map(|delay| estimate(delay, 3))).collect()
            })
        });
    let head = ["throughput Mb/s", "delay ms", "failed", "drops/s", "frames sent together", "cw_min"];
    // Otherwise this table would repeat that of the stations.
    let has_flows = points.iter().flat_map(|point| &point.groups).any(|group| !group.flows.is_empty());
    let flows = table("Each flow", (&["station", "flow"], &head), points, |point| {
        point.groups.iter().filter(|_| has_flows).flat_map(|group| {
            group.all_flows().into_iter().map(|FlowSummary { name, direction, results, cw_min, .. }| {
                vec![
                    group_label(group),
                    flow_label((!group.flows.is_empty()).then_some(&name), &direction),
                    estimate(results.throughput_mbps, 3),
                    estimate(results.delay_ms, 3),
                    percent(results.failure_probability.mean),
                    drops(&results),
                    number(results.mpdus_per_ppdu.mean, 3),
                    cw_min.to_string(),
                ]
            })
        })
    });
    let head = ["channel", "stations", "throughput Mb/s", "Jain throughput", "busy", "other cells", "failed"];
    let cells = table("Each cell", (&["access point"], &head), points, |point| {
        point.access_points.iter().map(|CellSummary { name, channel, stations, results }| {
            vec![
                name.clone(),
                channel.to_string(),
                stations.to_string(),
                estimate(results.throughput_mbps, 4),
                number(results.jain_throughput.mean, 3),
                percent(results.busy_share.mean),
                percent(results.other_cells_share.mean),
                percent(results.failure_probability.mean),
            ]
        })
    });
    let failures =
        table("Why attempts failed", (&["station or flow"], &StationMetrics::CAUSES), points, |point| {
            let in_space = point.groups.iter().filter(|_| !point.access_points.is_empty());
            // The two directions fail for different reasons.
            let senders = in_space.flat_map(|group| {
                let flows = group
                    .flows
                    .iter()
                    .map(|flow| (format!("{}: {}", group_label(group), flow.name), &flow.results));
                flows.chain(group.flows.is_empty().then(|| (group_label(group), &group.results)))
            });
            senders
                .map(|(label, results)| [label].into_iter().chain(results.failures().map(percent)).collect())
        });
    let shares = ChannelShares::names_for(points.iter());
    let channel = table("Channel time", (&[], shares), points, |point| {
        [point.channel_time.means().map(percent)[..shares.len()].to_vec()]
    });
    let recorded = table("Recorded by plugins", (&["station", "name"], &["value"]), points, |point| {
        let of_stations = point.stations.iter().map(|station| (station.name.as_str(), &station.recorded));
        [("all", &point.recorded)].into_iter().chain(of_stations).flat_map(|(whose, recorded)| {
            recorded
                .iter()
                .map(move |(name, value)| vec![whose.to_owned(), name.clone(), estimate(*value, 4)])
        })
    });
    vec![network, objective, cells, stations, flows, failures, delays, channel, recorded]
}

fn analysed(points: &[PointSummary]) -> Vec<Table> {
    let network = table(
        "Network",
        (&["load"], &["throughput Mb/s", "geometric mean", "Jain normalized", "Jain airtime"]),
        points,
        |point| {
            let model = &point.model;
            let jain = [model.model_jain_normalized, model.model_jain_airtime].map(|index| number(index, 3));
            [[
                &[
                    model.load.clone(),
                    number(model.model_throughput_mbps, 4),
                    number(model.model_geometric_mean_mbps, 4),
                ][..],
                &jain,
            ]
            .concat()]
        },
    );
    let head =
        ["cw_min", "tau", "throughput Mb/s", "service pkt/s", "load ratio", "critical pkt/s", "delay ms"];
    let stations = table("Each station", (&["station"], &head), points, |point| {
        point.groups.iter().filter_map(|group| {
            let PredictionRow {
                tau,
                throughput_mbps,
                service_rate_pps,
                load_ratio,
                critical_rate_pps,
                delay_ms,
                ..
            } = *group.model.as_ref()?;
            let numbers = [tau, throughput_mbps, service_rate_pps, load_ratio, critical_rate_pps, delay_ms];
            Some(
                [group_label(group), group.cw_min.to_string()]
                    .into_iter()
                    .chain(numbers.map(|value| number(value, 4)))
                    .collect(),
            )
        })
    });
    vec![network, stations]
}

/// The tables of the first points. One with more than [`MOST_ROWS`] rows is cut to one more than that.
pub(crate) fn tables(header: &Header, points: &[PointSummary]) -> Vec<Table> {
    let all = if header.contents == Contents::Analysis { analysed(points) } else { simulated(points) };
    // The model has no answer at all in space.
    let without_absent_model = |table: Table| table.without_empty(|head| matches!(head, "model" | "load"));
    all.into_iter().filter(|table| !table.rows.is_empty()).map(without_absent_model).collect()
}

/// A sentence to follow a caption, if the file is not the whole study.
pub(crate) fn part_in_words(header: &Header) -> String {
    match header.part {
        Part::Whole => String::new(),
        Part::Shard { index, count } => format!(" This is only shard {index} of {count}."),
        Part::Run { point, replication } => {
            format!(" This is only replication {replication} of point {point}.")
        }
    }
}

/// What the tables show, in a sentence.
pub(crate) fn caption(header: &Header) -> String {
    let part = part_in_words(header);
    match header.contents {
        Contents::Simulation => {
            format!(
                "Simulated means with 95% confidence intervals, beside the analytical model where it applies.{part}"
            )
        }
        Contents::Analysis => "The analytical model's answer, with no simulation.".to_owned(),
    }
}

/// The first points, as far as tables can show them, and the notes of all. `each` sees every point whole.
pub(crate) fn gather(
    header: &Header,
    points: impl Iterator<Item = Result<PointSummary, FileError>>,
    mut each: impl FnMut(usize, PointSummary),
) -> Result<(Vec<PointSummary>, Notes<'_>), FileError> {
    let (mut tabled, mut notes) = (Vec::new(), Notes::new(header));
    for (position, point) in points.enumerate() {
        let point = point?;
        notes.add(&point);
        tabled.extend((position <= MOST_ROWS).then(|| point.with_first_stations(MOST_ROWS + 1)));
        each(position, point);
    }
    Ok((tabled, notes))
}
