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
        // A busy machine makes a search long enough to tell of its progress.
        assert_eq!(
            said.lines().filter(|line| !line.starts_with("searching")).collect::<Vec<_>>(),
            ["wrote out.h5"]
        );
        assert!(
            folder
                .points("show out.h5")
                .iter()
                .all(|point| mean(point, "throughput_mbps") > 0.0 && point["model"].is_object())
        );
        folder.ok("report out.h5");
    }
}

/// A folder with the files that a page shows. A block is a file if its first line is a comment with the name.
fn folder_of(page: &str) -> Folder {
    let folder = Folder::new();
    for block in blocks(page, "yaml").chain(blocks(page, "rhai")) {
        let name =
            block.strip_prefix("# ").or(block.strip_prefix("// ")).and_then(|rest| rest.lines().next());
        name.inspect(|name| folder.write(name, block));
    }
    blocks(page, "csv").for_each(|table| folder.write("packets.csv", table));
    folder
}

/// Types a page's commands in their order, but for those that need a cluster. Gives all that they print.
fn follow(page: &str, folder: &Folder) -> String {
    let commands = blocks(page, "sh").filter(|block| !block.contains("airfair submit")).collect::<String>();
    let commands = commands.replace("\\\n", "");
    commands
        .lines()
        .filter_map(|line| line.strip_prefix("airfair "))
        .map(|command| folder.ok(command))
        .collect()
}

#[test]
fn every_example_runs_without_a_warning() {
    let mut count = 0;
    for (_, page) in pages() {
        let folder = folder_of(&page);
        follow(&page, &folder);
        for yaml in blocks(&page, "yaml") {
            folder.write("x.yaml", yaml);
            assert_eq!(folder.said("check x.yaml"), "", "{yaml}");
            let points = folder.points("run x.yaml --set 'duration=2 s' --set replications=1");
            assert!(points.iter().all(|point| mean(point, "throughput_mbps") > 0.0), "{yaml}");
            count += 1;
        }
    }
    assert!(count >= 20);
}

fn page(name: &str) -> String {
    std::fs::read_to_string(shipped(&format!("docs/{name}.md"))).unwrap()
}

#[test]
fn the_tutorial_shows_what_is_printed() {
    let page = page("tutorial");
    let printed = follow(&page, &folder_of(&page));
    let shown: Vec<_> = blocks(&page, "").flat_map(str::lines).collect();
    assert!(shown.len() == 5 && shown.iter().all(|line| printed.contains(line)), "{printed}");
}

#[test]
fn the_first_script_does_what_its_page_says() {
    let page = page("scripts");
    let folder = folder_of(&page);
    assert!(follow(&page, &folder).contains("script (my.rhai, slots_per_ms: 20)"));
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
    let (schema, keys): (Value, _) = (
        serde_json::from_str(&Folder::new().ok("schema")).unwrap(),
        pages().into_iter().map(|(_, page)| page).collect::<String>(),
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
    let columns = ["results", "file-format"].map(page).concat();
    tables
        .concat()
        .iter()
        .for_each(|column| assert!(columns.contains(&format!("`{}`", column.name)), "{}", column.name));
}

#[test]
fn every_link_leads_somewhere_and_every_page_has_one() {
    let anchor_of = |line: &str| -> Option<String> {
        let words = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        Some(words.chars().filter(|&c| c.is_alphanumeric() || matches!(c, '-' | '_')).collect())
    };
    let mut unlinked: Vec<_> =
        files_in("docs", "md").iter().map(|path| path.canonicalize().unwrap()).collect();
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name("").join(file) };
            let text = std::fs::read_to_string(&target).unwrap_or_else(|_| panic!("{path:?}: {link}"));
            assert!(
                anchor.is_empty() || text.lines().filter_map(anchor_of).any(|own| own == anchor),
                "{path:?}: {link}"
            );
            unlinked.retain(|page| *page != target.canonicalize().unwrap());
        }
    }
    assert!(unlinked.is_empty(), "{unlinked:?}");
}
