//! Paired differences: `show --against`, and their part of the report.

mod exported;

use serde_json::{Value, json};

use crate::support::{ANOMALY, Folder, mean, shipped};
use exported::{Runs, checked, list};

const MIXED: &str = "
duration: 500 ms
warmup: 100 ms
replications: 5
stations:
  - {name: slow, rate: 1 Mbps, traffic: {type: poisson, rate: 60 pkt/s}}
  - name: fast
    rate: 11 Mbps
    count: 2
    flows: [{name: bulk}, {name: rare, direction: down, traffic: {type: poisson, rate: 3 pkt/s}}]
";

fn ran(yaml: &str) -> Folder {
    let folder = Folder::with(yaml);
    folder.ok("run x.yaml -o out.h5");
    folder
}

fn has_note(point: &Value, words: &str) -> bool {
    list(&point["notes"]).iter().any(|note| note.as_str().unwrap().contains(words))
}

#[test]
fn differences_are_those_of_the_exported_runs() {
    let folder =
        ran(&format!("{MIXED}sweep: {{policy: [idle-sense, dcf], stations.slow.rate: [1 Mbps, 2 Mbps]}}"));
    let (points, counts) = checked(&folder, "out.h5", "policy=DCF", &[2, 3, 2, 3]);
    assert_eq!(counts.len(), 4 * (5 + 14 * (3 + 4)));
    // Saturated flows have no delay, and the rare ones have it only in some runs.
    assert!(counts.contains(&0) && counts.contains(&5) && counts.iter().any(|count| (2..5).contains(count)));
    checked(&folder, "out.h5", "stations.slow.rate=2Mbps", &[1, 1, 3, 3]);
    checked(&folder, "out.h5", "policy=dcf --against 'stations.slow.rate=1000 kb/s'", &[2; 4]);

    let plain = folder.points("show out.h5");
    let idle = |point: &Value| mean(&point["channel_time"], "idle");
    assert!((idle(&points[0]) - (idle(&plain[0]) - idle(&plain[2]))).abs() < 1e-12);
    assert!(points.iter().zip(&plain).all(|(one, other)| one["parameters"] == other["parameters"]));

    // The table has the mean of a group's stations, and no rows of zeros for the partners.
    let tables = folder.ok("show out.h5 --against policy=dcf");
    let row = tables.lines().find(|line| line.contains("fast ×2")).unwrap();
    let printed: f64 = row.split_whitespace().nth(5).unwrap().parse().unwrap();
    let expected =
        [1, 2].map(|at| mean(&points[0]["stations"][at], "throughput_mbps") / 2.0).iter().sum::<f64>();
    assert!((printed - expected).abs() <= 0.005, "{expected}: {tables}");
    assert!(tables.contains("has policy = dcf") && !tables.contains("\n dcf"), "{tables}");
}

#[test]
fn pairing_narrows_the_interval_where_random_numbers_are_shared() {
    let folder = ran("
duration: 1 s
replications: 6
stations: [{rate: 11 Mbps, count: 3, traffic: {type: poisson, rate: 50 pkt/s}}]
sweep: {policy: [dcf, idle-sense], seed: [1, 2]}");
    let interval = |point: &Value| point["throughput_mbps"]["ci95"].as_f64().unwrap();
    let plain = folder.points("show out.h5");
    let unpaired = |one: usize, other: usize| interval(&plain[one]).hypot(interval(&plain[other]));
    let (shared, _) = checked(&folder, "out.h5", "policy=dcf", &[0, 1, 0, 1]);
    assert!(interval(&shared[2]) < 0.1 * unpaired(2, 0) && shared[2]["notes"] == json!([]));
    let (apart, _) = checked(&folder, "out.h5", "seed=1", &[0, 0, 2, 2]);
    assert!(interval(&apart[1]) > 0.5 * unpaired(1, 0) && has_note(&apart[1], "another seed"));
}

#[test]
fn a_key_that_moves_with_the_policy_stays_the_same_unless_it_follows_from_it() {
    let sweep = |policies: &str, access: &str| {
        ran(&format!(
            "{MIXED}sweep: {{together: {{policy: [{policies}], mac.access: [{access}]}}, mac.queue: [5, 9]}}"
        ))
    };
    let twice = sweep("dcf, dcf, idle-sense", "basic, rts-cts, rts-cts");
    let (points, _) = checked(&twice, "out.h5", "policy=dcf", &[0, 1, 2, 3, 2, 3]);
    assert!(!has_note(&points[4], "mac.access"));
    checked(&twice, "out.h5", "policy=dcf --against mac.access=basic", &[0, 1, 0, 1, 0, 1]);
    twice.fails(2, "show out.h5 --against policy=idle-sense --against mac.access=basic", "at once");

    let points = twice.points("show out.h5 --against policy=idle-sense");
    assert!(points[0]["against"].is_null() && points[0]["throughput_mbps"]["mean"].is_null());
    assert!(points[0]["replications"] == 0 && has_note(&points[0], "No point with policy = idle-sense"));
    assert_eq!(points[2]["against"], points[4]["parameters"]);

    let (points, _) =
        checked(&sweep("dcf, idle-sense", "basic, rts-cts"), "out.h5", "policy=dcf", &[0, 1, 0, 1]);
    assert!(has_note(&points[2], "includes the effect of `mac.access`"));

    let apart = sweep("dcf, idle-sense, idle-sense", "basic, rts-cts, null");
    apart.fails(2, "show out.h5 --against policy=dcf", "name a value for each");
    assert!(apart.ok("report out.h5 -o -").contains("name a value for each"));
}

#[test]
fn only_replications_that_both_have_are_paired() {
    let folder =
        ran(&format!("{MIXED}sweep: {{replications: [3, 1, 5, {{precision: 50%, min: 4, max: 6}}]}}"));
    let (points, _) = checked(&folder, "out.h5", "replications=3", &[0; 4]);
    assert_eq!(points.iter().map(|it| it["replications"].clone()).collect::<Vec<_>>(), [3, 1, 3, 3]);
    assert!(
        points[1..].iter().all(|point| has_note(point, "left out")) && has_note(&points[1], "no interval")
    );

    // This fails where the slow station has had an even number of packets, which leaves gaps.
    let folder = Folder::with(format!(
        "{MIXED}sweep: {{policy: [dcf, {{type: script, file: my.rhai, interval: 400 ms}}]}}"
    ));
    folder.write(
        "my.rhai",
        "fn cw_min(s) { if time_s > 0.0 && s[0].attempts % 2 == 0 { throw 1 } [63, 15, 15] }",
    );
    folder.exits(1, "run x.yaml -o out.h5");
    let failed = list(&folder.points("show out.h5")[1]["failed_replications"]).to_vec();
    assert!(
        (1..4).contains(&failed.len()) && failed[0].as_u64().unwrap() < 5 - failed.len() as u64,
        "{failed:?}"
    );
    for (against, partner) in [("policy=dcf", 0), ("policy=script", 1)] {
        let (points, _) = checked(&folder, "out.h5", against, &[partner; 2]);
        assert!(
            points[1 - partner]["replications"] == 5 - failed.len()
                && has_note(&points[1 - partner], "left out")
        );
    }
    assert!(folder.said("show out.h5 --against policy=dcf").contains("failed"));
}

#[test]
fn stations_are_matched_by_name_wherever_they_stand() {
    let folder = ran(&format!("{MIXED}sweep: {{stations.slow.count: [2, 3, 0]}}"));
    let (points, _) = checked(&folder, "out.h5", "stations.slow.count=2", &[0; 3]);
    let pairs = |point: &Value| -> Vec<Value> {
        list(&point["stations"]).iter().map(|it| it["throughput_mbps"]["pairs"].clone()).collect()
    };
    assert!(pairs(&points[1]) == [5, 5, 0, 5, 5] && has_note(&points[1], "none of its name"));
    assert!(pairs(&points[2]) == [5, 5] && !has_note(&points[2], "none of its name"));
}

#[test]
fn partners_are_found_across_a_file_that_is_read_in_many_batches() {
    let folder = ran("
duration: 20 ms
warmup: 0 s
replications: 2
stations: [{rate: 11 Mbps, count: 60}]
sweep: {mac.cw_min: [63, 127, 255], seed: {from: 1, to: 12, step: 1}}");
    let plain = folder.points("show out.h5");
    let by_window: fn(usize) -> usize = |at| 12 + at % 12;
    for (against, partner) in [("mac.cw_min=127", by_window), ("seed=7", |at| at / 12 * 12 + 6)] {
        for (at, point) in folder.points(&format!("show out.h5 --against {against}")).iter().enumerate() {
            for (station, found) in list(&point["stations"]).iter().enumerate() {
                let [own, other] =
                    [at, partner(at)].map(|it| mean(&plain[it]["stations"][station], "airtime_share"));
                assert!((mean(found, "airtime_share") - (own - other)).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn files_of_every_format_are_compared() {
    let [first, second, third] = [1, 2, 3].map(|format| shipped(&format!("tests/data/format-{format}.h5")));
    let folder = Folder::new();
    let (points, _) = checked(&folder, &first, "policy=mlpf", &[0, 1, 0, 1, 0, 1]);
    assert!(mean(&points[2], "throughput_mbps") < -2.0 && points[2]["geometric_mean_mbps"]["pairs"] == 0);
    assert!(has_note(&points[4], "no replication that both"));
    checked(&folder, &second, "propagation=null", &[0, 1, 0, 1]);
    checked(&folder, &second, "propagation=log-distance", &[2, 3, 2, 3]);
    checked(&folder, &third, "policy=script", &[1, 1]);
    assert!(folder.ok(&format!("report '{first}' -o -")).contains("has policy = mlpf"));
}

#[test]
fn a_part_of_a_study_is_compared_as_far_as_it_goes() {
    let folder = Folder::with(format!("{MIXED}sweep: {{policy: [dcf, idle-sense], mac.queue: [5, 9]}}"));
    folder.ok("run x.yaml -o shard.h5 --shard 0/2");
    let points = folder.points("show shard.h5 --against policy=dcf");
    let runs = Runs::of(&folder, "shard.h5", "runs");
    assert!(runs.check(&points[2], [2, 0], &[]).iter().all(|count| (1..5).contains(count)));
    assert!(folder.ok("show shard.h5 --against policy=dcf").contains("only shard 0 of 2"));

    folder.ok("run x.yaml -o one.h5 --only 2/1");
    for value in ["dcf", "idle-sense"] {
        folder.fails(2, &format!("show one.h5 --against policy={value}"), "only a part of its study");
    }
    assert!(!folder.ok("report one.h5 -o -").contains("Paired"));
}

#[test]
fn what_cannot_be_compared_is_an_error_that_says_what_can() {
    let folder = ran(&format!("{MIXED}sweep: {{policy: [dcf, idle-sense], mac.queue: [5]}}"));
    folder.ok("analyze x.yaml -o model.h5");
    folder.ok("run x.yaml -o point.h5 --set sweep=null");
    for (arguments, words) in [
        ("out.h5 --against policy", "such as policy=dcf"),
        ("out.h5 --against policy=", "such as policy=dcf"),
        ("out.h5 --against polcy=dcf", "did you mean `policy`"),
        ("out.h5 --against seed=1", "use one of policy, mac.queue"),
        ("out.h5 --against policy=pf", "use one of `dcf`, `idle-sense`"),
        ("out.h5 --against policy=dcf --against policy=idle-sense", "named twice"),
        ("out.h5 --against mac.queue=5", "nothing to compare"),
        ("point.h5 --against policy=dcf", "is not swept"),
        ("model.h5 --against policy=dcf", "holds an analysis"),
    ] {
        let (printed, said) = folder.exits(2, &format!("show {arguments} --json"));
        assert!(printed.is_empty() && said.contains(words), "{arguments}: {said}");
    }
    for file in ["model.h5", "point.h5"] {
        assert!(!folder.ok(&format!("report {file} -o -")).contains("Paired"));
    }
}

fn part_of_report(folder: &Folder) -> String {
    let page = folder.ok("report out.h5 -o -");
    page.split("<h2 ").find(|part| part.starts_with("id=\"paired-differences\"")).unwrap().to_owned()
}

#[test]
fn the_report_compares_policies_with_the_dcf_or_else_the_first() {
    for (sweep, partner) in [
        ("policy: [idle-sense, dcf]", "policy=dcf"),
        ("policy.type: [idle-sense, dcf], mac.queue: [2, 5, 9]", "policy=dcf"),
        ("policy: [idle-sense, pf]", "policy=idle-sense"),
    ] {
        let folder = ran(&format!("{ANOMALY}sweep: {{{sweep}}}"));
        let (part, tables) =
            (part_of_report(&folder), folder.ok(&format!("show out.h5 --against {partner}")));
        assert!(part.contains(tables.lines().nth(1).unwrap()), "{part}");
        let numbers: Vec<_> =
            part.split("<td>").skip(1).map(|cell| cell.split('<').next().unwrap()).collect();
        assert!(numbers.len() > 15 && numbers.iter().all(|number| tables.contains(number)));
        let title = format!("\nDifference from {} in ", partner.trim_start_matches("policy="));
        assert_eq!([part.matches("<svg").count(), part.matches(&title).count()], [5, 5]);
    }
}

#[test]
fn the_reports_comparison_keeps_markup_as_text() {
    let folder = Folder::with(
        "
duration: 100 ms
replications: 2
stations: [{name: <b>, rate: 1 Mbps, flows: [{name: <b>}]}]
sweep: {together: {policy: [{type: script, file: <b>.rhai}, idle-sense], stations.<b>.queue: [5, 9]}}",
    );
    folder.write("<b>.rhai", "fn cw_min(s) { [63] }");
    folder.ok("run x.yaml -o out.h5");
    let part = part_of_report(&folder);
    assert!(
        !part.contains("<b>")
            && part.contains("script (&lt;b&gt;.rhai)")
            && part.contains("`stations.&lt;b&gt;.queue`")
    );
}
