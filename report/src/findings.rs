//! Notes on a point's results, for what a reader of its means would miss.

use std::collections::{BTreeMap, BTreeSet};

use airfair_mac::Starvation;
use airfair_trace::RunRecord;

use crate::Estimate;

const MOST_NAMED: usize = 3;
/// The part of the simulated throughput by which the model may lie beyond the interval.
const TOLERATED_ERROR: f64 = 0.05;
/// A smaller difference is none that a run could measure.
const NEGLIGIBLE_MBPS: f64 = 1e-3;

/// The flows that were starved in some run, by cause. Those of a group's stations count as one.
#[derive(Default)]
pub(crate) struct Starved(BTreeMap<Starvation, BTreeSet<String>>);

impl Starved {
    pub fn add(&mut self, run: &RunRecord) {
        // Files before format 3 name no cause, but their counters show the plainest cases.
        let mut add = |number: u8, counts: (u64, u32, u32), name: &dyn Fn() -> String| {
            let stated = Starvation::ALL.into_iter().find(|&cause| cause as u8 == number);
            if let Some(cause) = stated.or(matches!(counts, (0, 1.., 1..)).then_some(Starvation::Unexplained))
            {
                let names = self.0.entry(cause).or_default();
                names.extend((names.len() <= MOST_NAMED).then(name));
            }
        };
        for (station, flows) in run.stations_with_flows() {
            if flows.is_empty() {
                let counts = (station.delivered_bytes, station.queued_at_start, station.queued_at_end);
                add(station.starved, counts, &|| format!("`{}`", station.group));
            }
            for flow in flows {
                let counts = (flow.delivered_bytes, flow.queued_at_start, flow.queued_at_end);
                add(flow.starved, counts, &|| format!("`{}` of `{}`", flow.name, station.group));
            }
        }
    }

    /// One for each cause.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(&cause, names)| {
            let listed: Vec<&str> = names.iter().take(MOST_NAMED).map(String::as_str).collect();
            format!(
                "In at least one run a flow was starved: it had packets, and delivered none. This holds for {}{}.{}",
                listed.join(", "),
                if names.len() > MOST_NAMED { " and more" } else { "" },
                explanation(cause)
            )
        })
    }
}

fn explanation(cause: Starvation) -> &'static str {
    match cause {
        Starvation::Unexplained => "",
        Starvation::Unanswered => " Frames were sent on its link, and none got through.",
        Starvation::Blocked => {
            " Its access point kept repeating frames that did not reach another station: set `mac.lifetime`."
        }
        Starvation::Outranked => " A higher category always won the medium first.",
        Starvation::Captured => {
            " Another node captured the channel: no CF-End fits at the end of its TXOP, so the others' NAV outlasts \
             its backoff. Another `txop_limit` or `payload` ends that."
        }
    }
}

/// What a point's measures leave out or take in, where that is not the same as elsewhere.
#[derive(Default)]
pub(crate) struct Caveats {
    /// How many flows had no packet in the first run.
    silent_flows: Option<usize>,
    activity_varies: bool,
    counts_silent_flows: bool,
    counts_other_cells_as_idle: bool,
}

impl Caveats {
    pub fn add(&mut self, run: &RunRecord) {
        let of_stations = run
            .stations
            .iter()
            .map(|row| (row.arrived + u64::from(row.queued_at_start), row.delivered_bytes));
        let of_flows =
            run.flows.iter().map(|row| (row.arrived + u64::from(row.queued_at_start), row.delivered_bytes));
        let (mut silent, mut all_delivered) = (0, true);
        for (packets, delivered_bytes) in of_stations.chain(of_flows) {
            silent += usize::from(packets == 0);
            all_delivered &= packets == 0 || delivered_bytes > 0;
        }
        // Only an earlier version gives such a run no geometric mean.
        let mean = run.row.geometric_mean_mbps;
        self.counts_silent_flows |=
            silent > 0 && all_delivered && run.row.throughput_mbps > 0.0 && (mean == 0.0 || mean.is_nan());
        self.activity_varies |= *self.silent_flows.get_or_insert(silent) != silent;
        self.counts_other_cells_as_idle |= run.row.other_cells_share.is_nan();
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let all = [
            (
                self.activity_varies && !self.counts_silent_flows,
                "A flow had packets in some runs only, and only there counts for the geometric mean and Jain's indices.",
            ),
            (
                self.counts_silent_flows,
                "An earlier airfair computed this. Its geometric mean and Jain's indices count flows that had no packets.",
            ),
            (
                self.counts_other_cells_as_idle,
                "An earlier airfair computed this. Its idle time includes the time that other cells took.",
            ),
        ];
        all.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned())
    }
}

/// The note for a model that the simulation contradicts. One run has no interval, and so contradicts nothing.
pub(crate) fn model_error(model_mbps: f64, simulated: Estimate) -> Option<String> {
    let beyond_interval = (model_mbps - simulated.mean).abs() - simulated.ci95;
    (beyond_interval > (TOLERATED_ERROR * simulated.mean).max(NEGLIGIBLE_MBPS)).then(|| {
        format!(
            "The model's throughput differs from the simulated one by over {}%, beyond the interval: trust the simulation.",
            100.0 * TOLERATED_ERROR
        )
    })
}

#[cfg(test)]
mod tests {
    use airfair_trace::{RunRow, StationRow};

    use super::*;

    #[test]
    fn measures_of_an_earlier_version_are_known_by_their_values() {
        let notes = |geometric_mean_mbps, other_cells_share| {
            let busy = StationRow { arrived: 9, delivered_bytes: 900, ..StationRow::default() };
            let row =
                RunRow { throughput_mbps: 1.0, geometric_mean_mbps, other_cells_share, ..RunRow::default() };
            let mut caveats = Caveats::default();
            caveats.add(&RunRecord {
                row,
                stations: vec![busy, StationRow::default()],
                ..RunRecord::default()
            });
            caveats.notes().collect::<String>()
        };
        assert_eq!(notes(1.0, 0.0), "");
        assert!(notes(0.0, 0.0).contains("had no packets") && notes(1.0, f64::NAN).contains("idle time"));
    }

    #[test]
    fn the_model_is_doubted_only_beyond_the_interval() {
        let is_doubted = |model, mean, ci95| model_error(model, Estimate { mean, ci95 }).is_some();
        assert_eq!(
            [9.2, 9.4, 10.6, 10.8].map(|model| is_doubted(model, 10.0, 0.2)),
            [true, false, false, true]
        );
        assert!(
            !is_doubted(f64::NAN, 10.0, 0.2)
                && !is_doubted(20.0, 10.0, f64::NAN)
                && !is_doubted(1e-5, 0.0, 0.0)
        );
    }
}
