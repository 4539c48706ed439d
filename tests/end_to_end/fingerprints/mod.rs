//! Hashes of whole runs of every feature on both media, so that no change to the engine alters a number unnoticed.
//!
//! Each test has a file beside this one, with a line for each run. A failure prints the lines that differ. Copy them
//! there only if the change corrects a result or adds a case.

mod cases;
mod digest;
mod mixtures;

use airfair::{Airfair, Duration, Experiment, Network};
use airfair_trace::Reader;
use rayon::prelude::*;

use crate::support::Folder;
use cases::{CASES, FILES, OF_ONE_MEDIUM, on_both_media, whole};
use digest::Digest;
use mixtures::mixture;

/// Writes the files that an experiment may name, and makes it name them there.
fn with_files(yaml: &str, folder: &Folder) -> String {
    FILES.iter().for_each(|(name, text)| folder.write(name, text));
    yaml.replace("$folder/", &folder.path("").to_string_lossy())
}

/// A random mixture of features, whose files are in a folder.
pub fn mixed_experiment(seed: u64, folder: &Folder) -> Experiment {
    Experiment::from_yaml("mixture", with_files(&mixture(seed), folder))
}

/// Checks that each named experiment gives its line of `expected`.
fn check(expected: &str, experiments: Vec<(String, String)>, hashes: fn(Experiment, &Folder) -> String) {
    let line_of = |(name, yaml): &(String, String)| {
        let folder = Folder::new();
        let yaml = with_files(yaml, &folder);
        let found = std::panic::catch_unwind(|| hashes(Experiment::from_yaml(name, &yaml), &folder));
        format!("{name} {}", found.unwrap_or_else(|_| format!("failed: {yaml}")))
    };
    let mut lines: Vec<String> = experiments.par_iter().map(line_of).collect();
    lines.retain(|line| !expected.lines().any(|known| known == line));
    assert!(lines.is_empty(), "{} of {} differ:\n{}\n", lines.len(), experiments.len(), lines.join("\n"));
    assert_eq!(expected.lines().count(), experiments.len(), "a line has no experiment");
}

/// The hash of the results without traces, and that of the results and all traces.
fn untraced_and_traced(experiment: Experiment, folder: &Folder) -> String {
    let run = |experiment: &Experiment, file| {
        Airfair::new().jobs(1).run(experiment, folder.path(file)).unwrap();
        let (mut digest, mut reader) = (Digest::default(), Reader::open(&folder.path(file)).unwrap());
        digest.add_results(&mut reader);
        (digest, reader)
    };
    let (untraced, _) = run(&experiment, "untraced.h5");
    let (mut traced, mut reader) =
        run(&experiment.set("trace", ["transmissions", "mpdus", "packets", "windows"]), "traced.h5");
    let remark = if traced == untraced { "" } else { " and tracing changes the results" };
    traced.add_traces(&mut reader);
    format!("{:016x} {:016x}{remark}", untraced.0, traced.0)
}

fn look_at(network: &Network, digest: &mut Digest) {
    for station in network.stations() {
        digest.add(station.recent);
        digest.add(station.queued);
        digest.add(station.rate_mbps);
    }
    for contender in network.contenders() {
        let sensed = network.sensed(contender.id);
        digest.add(sensed.idle_slots);
        digest.add(sensed.busy_periods);
        digest.add(contender.window.cw_min());
        for flow in contender.flows {
            digest.add(flow.total);
            digest.add(flow.queued);
        }
    }
}

/// The hash of what pauses show, and that of a run whose windows are set at them.
fn watched_and_steered(experiment: Experiment, _: &Folder) -> String {
    let first = Airfair::new().simulation(&experiment, 0).unwrap();
    let [watched, steered] = [false, true].map(|steers| {
        let (mut simulation, mut digest) = (first.again(None, 0).unwrap(), Digest::default());
        // Some pauses fall within one exchange, and some on the round times of timers and arrivals.
        for (micros, cw_min) in [1, 136, 4863, 5000].into_iter().cycle().zip([3, 40, 15].into_iter().cycle())
        {
            let mut network = simulation.advance(Duration::from_micros(micros)).unwrap();
            look_at(&network, &mut digest);
            if steers {
                network.ids().for_each(|station| network.set_cw_min(station, cw_min + station.0));
            }
            if simulation.now() == simulation.end() {
                break;
            }
        }
        let mut unpaused = first.again(None, 0).unwrap();
        let totals = |network: Network| network.stations().iter().map(|it| it.total).collect::<Vec<_>>();
        assert!(
            steers
                || totals(unpaused.advance(Duration::from_secs(1.0)).unwrap())
                    == totals(simulation.network()),
            "pauses change the results"
        );
        digest.0
    });
    format!("{watched:016x} {steered:016x}")
}

fn mixtures(seeds: std::ops::Range<u64>) -> Vec<(String, String)> {
    seeds.map(|seed| (format!("mixture/{seed}"), mixture(seed))).collect()
}

#[test]
fn each_feature_keeps_its_numbers() {
    let others = OF_ONE_MEDIUM.iter().map(|(name, keys)| (name.to_string(), whole(keys)));
    let all = CASES.iter().flat_map(on_both_media).chain(others).collect();
    check(include_str!("cases.txt"), all, untraced_and_traced);
}

#[test]
fn mixtures_of_features_keep_their_numbers() {
    check(include_str!("mixtures.txt"), mixtures(0..60), untraced_and_traced);
}

#[test]
fn runs_in_steps_keep_their_numbers() {
    check(include_str!("steps.txt"), mixtures(100..124), watched_and_steered);
}
