//! The default TXOP limits, and the numbers of the release that had those of WMM.

use airfair_trace::{Reader, TransmissionRow};

use crate::support::{Folder, means, shipped};

const CALL: &str = "
duration: 200 ms
replications: 1
trace: transmissions
phy: {standard: 802.11n}
stations:
  - {name: a, rate: {mcs: 0}, payload: 200 B, flows: [{category: voice}]}";

#[test]
fn voice_and_video_fill_their_default_limits_in_both_directions() {
    let folder = Folder::with(CALL);
    for (category, limit_ns) in [("voice", 2_080_000), ("video", 4_096_000)] {
        for direction in ["up", "down"] {
            let flows = format!("[{{category: {category}, direction: {direction}}}]");
            folder.ok(&format!("run x.yaml -o out.h5 --force --set 'stations.a.flows={flows}'"));
            let rows = folder.rows::<TransmissionRow>("out.h5");
            let longest = rows.iter().map(|row| row.duration_ns).max().unwrap();
            // One more frame would take 291 us.
            assert!((limit_ns - 291_000..=limit_ns).contains(&longest), "{flows}: {longest}");
        }
    }
}

#[test]
fn the_manuals_limits_give_the_numbers_of_the_second_release() {
    let page = std::fs::read_to_string(shipped("docs/defaults.md")).unwrap();
    let throughputs = |yaml: &str| -> Vec<f64> {
        Folder::with(yaml)
            .points("run x.yaml")
            .iter()
            .flat_map(|point| means(point, "throughput_mbps"))
            .collect()
    };
    let examples = page.split("```yaml").skip(1).filter_map(|rest| rest.split("```").next());
    // That release gave these without `mac.edca`.
    let expected = [vec![8.462496, 27.782728], vec![3.33072, 3.332776, 3.158016, 2.952416]];
    assert_eq!(examples.map(throughputs).collect::<Vec<_>>(), expected);
}

#[test]
fn the_experiment_in_a_file_of_format_2_runs_to_its_stored_numbers() {
    let stored = shipped("tests/data/format-2.h5");
    let folder = Folder::with(&Reader::open(stored.as_ref()).unwrap().header().experiment);
    let again = folder.points("run x.yaml --set policy=idle-sense");
    let before = folder.points(&format!("show '{stored}'"));
    for (again, before) in again.iter().zip([&before[0], &before[2]]) {
        for key in ["throughput_mbps", "airtime_share", "attempts_per_s"] {
            assert_eq!(means(again, key), means(before, key), "{key}");
        }
    }
    assert_eq!(again.len(), 2);
}

#[test]
fn shards_with_other_limits_are_not_merged() {
    let folder = Folder::with(format!("{CALL}\nsweep: {{seed: [1, 2]}}"));
    folder.ok("run x.yaml --shard 0/2 -o 0.h5 --set 'mac.edca.voice.txop_limit=1504 us'");
    folder.ok("run x.yaml --shard 1/2 -o 1.h5");
    folder.fails(2, "merge 0.h5 1.h5 -o all.h5", "is from another experiment");
}
