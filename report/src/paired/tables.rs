//! The differences as tables, for a terminal and for the report.

use airfair_trace::{FileError, Header};

use super::{Differences, PointDifferences, Station};
use crate::cells::{change, counted, flow_label, label, signed};
use crate::notes::NoteList;
use crate::statistics::PairedSample;
use crate::table::{self, MOST_ROWS, Table};
use crate::{CellMetrics, Estimate, NetworkMetrics, StationMetrics};

/// What people read of a comparison.
pub(crate) struct Digest {
    pub caption: String,
    pub tables: Vec<Table>,
    /// The remarks on the runs, which the summary has too.
    pub findings: Vec<String>,
    /// Those on the comparison.
    pub notes: Vec<String>,
}

impl Digest {
    /// The tables of the first points, and the notes of all. `each` sees every point, with its position.
    pub fn of(
        differences: Differences,
        mut each: impl FnMut(usize, &PointDifferences),
    ) -> Result<Self, FileError> {
        let header = differences.header().clone();
        let caption = format!(
            "Each point minus its partner, the point that has {} and is otherwise the same. The runs are paired \
             by replication, and the mean differences have 95% confidence intervals. A change is a part of the \
             partner's mean.{}",
            differences.partners.in_words(),
            table::part_in_words(&header)
        );
        let (mut tabled, mut findings, mut notes) = (Vec::new(), NoteList::default(), NoteList::default());
        for (position, point) in differences.enumerate() {
            let mut point = point?;
            point.measures.truncate(MOST_ROWS + 1);
            each(position, &point);
            findings.add(&point.row.swept_values(), point.findings.iter());
            if !point.is_own_partner() {
                notes.add(&point.row.swept_values(), point.notes.iter());
                // The tables show groups, but for what was recorded.
                point.measures.stations.retain(|station| !station.recorded.is_empty());
                point.measures.stations.shrink_to_fit();
                tabled.extend((tabled.len() <= MOST_ROWS).then_some(point));
            }
        }
        Ok(Self {
            caption,
            tables: tables(&header, &tabled),
            findings: findings.texts(WHOLE),
            notes: notes.texts(WHOLE),
        })
    }
}

const WHOLE: &str = "`show --against KEY=VALUE --json`";

/// The metrics `M` as differences, and as changes.
struct Cells<M>(M, M);

impl<M> Cells<M> {
    fn of<const N: usize>(samples: &[PairedSample; N], metrics: fn([Estimate; N]) -> M) -> Self {
        let all = samples.map(|sample| sample.difference());
        Self(metrics(all.map(|it| it.absolute)), metrics(all.map(|it| it.relative)))
    }

    fn plain(&self, metric: fn(&M) -> Estimate) -> Vec<String> {
        vec![signed(metric(&self.0), 3)]
    }

    fn with_change(&self, metric: fn(&M) -> Estimate) -> Vec<String> {
        [self.plain(metric), vec![change(metric(&self.1))]].concat()
    }
}

fn group_label(group: &Station<PairedSample>) -> String {
    counted(&group.name, group.count)
}

fn tables(header: &Header, points: &[PointDifferences]) -> Vec<Table> {
    type Rows<'a> = &'a dyn Fn(&PointDifferences) -> Vec<Vec<String>>;
    let table = |title, (label_heads, number_heads): (&[&str], &[&str]), rows: Rows| {
        let keys = header.swept.iter().map(|swept| swept.key.as_str());
        let head: Vec<String> =
            keys.chain(label_heads.iter().chain(number_heads).copied()).map(str::to_owned).collect();
        let labels = head.len() - number_heads.len();
        let rows = points.iter().flat_map(|point| {
            let values: Vec<String> = point.row.swept_values().iter().map(label).collect();
            rows(point).into_iter().map(move |row| [values.clone(), row].concat())
        });
        let rows =
            rows.filter(|row| row.iter().skip(labels).any(|cell| cell != "-")).take(MOST_ROWS + 1).collect();
        Table { title, head, labels, rows, all_rows: "`show --against KEY=VALUE --json` gives all." }
    };
    let of_network =
        |point: &PointDifferences| Cells::of(&point.measures.network, NetworkMetrics::from_estimates);
    let of_sender = |samples: &_| Cells::of(samples, StationMetrics::from_estimates);

    let head = ["pairs", "Mb/s", "change"];
    let network = table("Differences of the network's throughput", (&[], &head), &|point| {
        vec![[vec![point.pairs.to_string()], of_network(point).with_change(|it| it.throughput_mbps)].concat()]
    });
    let head = ["Mb/s", "change"];
    let objective =
        table("Differences of the geometric mean of the flows' throughputs", (&[], &head), &|point| {
            vec![of_network(point).with_change(|it| it.geometric_mean_mbps)]
        });
    let head = ["normalized", "throughput", "airtime"];
    let fairness = table("Differences of Jain's indices", (&[], &head), &|point| {
        let cells = of_network(point);
        let indices: [fn(&NetworkMetrics) -> Estimate; 3] =
            [|it| it.jain_normalized, |it| it.jain_throughput, |it| it.jain_airtime];
        vec![indices.map(|index| cells.plain(index)).concat()]
    });
    let head = ["throughput Mb/s", "throughput change", "Jain throughput"];
    let cells = table("Differences of each cell", (&["access point"], &head), &|point| {
        let rows = point.measures.cells.iter().map(|cell| {
            let cells = Cells::of(&cell.results, CellMetrics::from_estimates);
            let (throughput, jain) =
                (cells.with_change(|it| it.throughput_mbps), cells.plain(|it| it.jain_throughput));
            [vec![cell.name.clone()], throughput, jain].concat()
        });
        rows.collect()
    });
    let head = ["throughput Mb/s", "throughput change", "airtime share"];
    let stations = table("Differences of each station", (&["station"], &head), &|point| {
        let rows = point.measures.groups.iter().map(|group| {
            let cells = of_sender(&group.results);
            let (throughput, airtime) =
                (cells.with_change(|it| it.throughput_mbps), cells.plain(|it| it.airtime_share));
            [vec![group_label(group)], throughput, airtime].concat()
        });
        rows.collect()
    });
    let head = ["throughput Mb/s", "throughput change", "delay ms", "delay change"];
    // Otherwise this table would repeat that of the stations.
    let has_flows = points.iter().flat_map(|point| &point.measures.groups).any(|group| group.lists_flows);
    let flows = table("Differences of each flow", (&["station", "flow"], &head), &|point| {
        let groups = point.measures.groups.iter().filter(|_| has_flows);
        let flows = groups.flat_map(|group| group.flows.iter().map(move |flow| (group, flow)));
        let rows = flows.map(|(group, flow)| {
            let name = flow_label(group.lists_flows.then_some(&flow.name), &flow.direction);
            let cells = of_sender(&flow.results);
            let (throughput, delay) =
                (cells.with_change(|it| it.throughput_mbps), cells.with_change(|it| it.delay_ms));
            [vec![group_label(group), name], throughput, delay].concat()
        });
        rows.collect()
    });
    let head = ["mean", "change of the mean", "99th percentile", "access delay"];
    let delays = table("Differences of the delay in ms", (&["station"], &head), &|point| {
        let rows = point.measures.groups.iter().map(|group| {
            let cells = of_sender(&group.results);
            let (tail, access) = (cells.plain(|it| it.delay_p99_ms), cells.plain(|it| it.access_delay_ms));
            [vec![group_label(group)], cells.with_change(|it| it.delay_ms), tail, access].concat()
        });
        rows.collect()
    });
    let head = ["value", "change"];
    let recorded = table("Differences of what plugins recorded", (&["station", "name"], &head), &|point| {
        let of_stations = point.measures.stations.iter().map(|it| (it.name.as_str(), &it.recorded));
        let rows =
            [("all", &point.measures.recorded)].into_iter().chain(of_stations).flat_map(|(whose, all)| {
                all.iter().map(move |(name, &sample)| {
                    let cells = Cells::of(&[sample], |[only]| only).with_change(|&only| only);
                    [vec![whose.to_owned(), name.clone()], cells].concat()
                })
            });
        rows.collect()
    });
    let all = [network, objective, fairness, cells, stations, flows, delays, recorded];
    // Saturated traffic has no delay, and a partner at zero gives no change.
    all.into_iter()
        .filter(|table| !table.rows.is_empty())
        .map(|table| table.without_empty(|_| true))
        .collect()
}
