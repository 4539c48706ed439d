//! The shipped scenarios and the manual's examples run, and the manual is complete.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, mean, shipped};

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = std::fs::read_dir(shipped(folder)).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = files_in("docs", "md").into_iter().chain([shipped("README.md").into()]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_scenario_runs_without_a_warning_and_has_a_report() {
    for scenario in files_in("scenarios", "yaml") {
        let folder = Folder::new();
        let (_, said) =
            folder.exits(0, &format!("run '{}' -o out.h5 --set replications=1", scenario.display()));
        assert_eq!(said, "wrote out.h5\n");
        assert!(
            folder
                .points("show out.h5")
                .iter()
                .all(|point| mean(point, "throughput_mbps") > 0.0 && point["model"].is_object())
        );
        folder.ok("report out.h5");
    }
}

#[test]
fn every_yaml_example_runs() {
    let mut count = 0;
    for (_, page) in pages() {
        for yaml in blocks(&page, "yaml") {
            let folder = Folder::with(yaml);
            // The files that an example names are the page's own blocks.
            blocks(&page, "rhai").take(1).for_each(|script| folder.write("my.rhai", script));
            blocks(&page, "csv").for_each(|table| folder.write("packets.csv", table));
            let points = folder.points("run x.yaml --set 'duration=2 s' --set replications=1");
            assert!(mean(&points[0], "throughput_mbps") > 0.0, "{yaml}");
            count += 1;
        }
    }
    assert!(count >= 5);
}

#[test]
fn the_tutorials_commands_work() {
    let page = std::fs::read_to_string(shipped("docs/policies.md")).unwrap();
    let folder = Folder::new();
    folder.write("my.rhai", blocks(&page, "rhai").next().unwrap());
    folder.write("compare.yaml", blocks(&page, "yaml").next().unwrap());
    let commands = blocks(&page, "sh").collect::<String>().replace("\\\n", "");
    let printed: Vec<_> = commands
        .lines()
        .filter_map(|line| line.strip_prefix("airfair "))
        .map(|command| folder.ok(command))
        .collect();
    assert!(printed[0].contains("script (my.rhai, slots_per_ms: 20)") && printed[2].contains("slots_per_ms"));
    let [dcf, pf, script] =
        [0, 1, 2].map(|point| mean(&folder.points("show compare.h5")[point], "throughput_mbps"));
    assert!(script > 2.0 * dcf && (script / pf - 1.0).abs() < 0.1);
}

fn keys_of(schema: &Value) -> Vec<&String> {
    match schema {
        Value::Array(items) => items.iter().flat_map(keys_of).collect(),
        Value::Object(entries) => {
            let own =
                entries.get("properties").and_then(Value::as_object).into_iter().flat_map(|keys| keys.keys());
            own.chain(entries.values().flat_map(keys_of)).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn every_key_and_column_is_in_the_manual() {
    use airfair_trace::*;
    let page = |name: &str| std::fs::read_to_string(shipped(&format!("docs/{name}.md"))).unwrap();
    let (schema, keys): (Value, _) = (
        serde_json::from_str(&Folder::new().ok("schema")).unwrap(),
        ["experiments", "modern", "space", "traffic", "policies"].map(page).concat(),
    );
    keys_of(&schema).iter().for_each(|key| assert!(keys.contains(&format!("`{key}`")), "{key}"));
    let tables = [
        PointRow::COLUMNS,
        RunRow::COLUMNS,
        StationRow::COLUMNS,
        FlowRow::COLUMNS,
        PredictionRow::COLUMNS,
        ChannelRow::COLUMNS,
        NoteRow::COLUMNS,
        MetricRow::COLUMNS,
        FailureRow::COLUMNS,
        TransmissionRow::COLUMNS,
        PacketRow::COLUMNS,
        WindowRow::COLUMNS,
        MpduRow::COLUMNS,
        CellRow::COLUMNS,
        HiddenPairRow::COLUMNS,
    ];
    tables.concat().iter().for_each(|column| {
        assert!(page("results").contains(&format!("`{}`", column.name)), "{}", column.name)
    });
}

#[test]
fn every_link_leads_somewhere() {
    for (path, page) in pages() {
        for target in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.starts_with("http") || path.with_file_name("").join(target).exists(),
                "{}: {target}",
                path.display()
            );
        }
    }
}
