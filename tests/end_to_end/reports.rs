//! The HTML report.

use std::process::Command;

use crate::support::{ANOMALY, Folder, assert_exit, shipped};

fn page(yaml: &str, command: &str) -> String {
    let folder = Folder::with(yaml);
    folder.ok(&format!("{command} x.yaml -o out.h5"));
    folder.ok("report out.h5");
    folder.read("out.html")
}

/// The plots of a figure.
fn plots<'a>(page: &'a str, heading: &str) -> Vec<&'a str> {
    let section = page.split("<section aria-label=\"").skip(1).find(|section| section.starts_with(heading));
    section.map_or(Vec::new(), |section| {
        section.split("</section>").next().unwrap().split("<svg").skip(1).collect()
    })
}

#[test]
fn plots_follow_the_shape_of_the_study() {
    let bars = page(
        &format!("{ANOMALY}trace: [transmissions, packets, windows]\nsweep: {{policy: [dcf, pf]}}"),
        "run",
    );
    assert!(
        matches!(plots(&bars, "Throughput of each")[..], [one] if one.contains("fast.2") && one.contains("throughput (Mb/s)"))
    );
    let counts = [
        "Throughput against",
        "Model against",
        "Channel time",
        "Delay distribution",
        "Windows over",
        "Timeline",
    ];
    assert_eq!(counts.map(|heading| plots(&bars, heading).len()), [1, 1, 1, 2, 2, 2]);

    let rates = "stations.slow.traffic.rate: {from: 1 pps, to: 1000 pps, points: 4, scale: log}";
    let swept = format!("{ANOMALY}sweep: {{mac.queue: [2, 9, 50], policy: [dcf, pf], {rates}}}");
    for (command, has_simulation) in [("run", true), ("analyze", false)] {
        let page = page(&swept, command);
        let curves = plots(&page, "Aggregate throughput");
        assert!(
            curves.len() == 3
                && curves[1].contains("mac.queue = 9")
                && curves[1].contains("stations.slow.traffic.rate (pkt/s)")
        );
        assert!(["1", "10", "100", "1000"].iter().all(|tick| curves[0].contains(&format!(">\n{tick}\n<"))));
        assert_eq!((plots(&page, "Load ratio").len(), page.contains("Model against")), (6, has_simulation));
    }
}

/// The entries of a plot's legend, each with its colour.
fn legend(plot: &str) -> Vec<(&str, &str)> {
    let pieces = plot.split("</text>").skip(1).skip_while(|piece| piece.starts_with("\n<text"));
    // The axes follow it, and their texts are not aligned left.
    let pieces = pieces.take_while(|piece| piece.contains("text-anchor=\"start\""));
    let entries = pieces.filter_map(|piece| {
        let colour = &piece[piece.find("\"#")? + 1..][..7];
        Some((piece.trim_end().rsplit('\n').next()?, colour))
    });
    entries.collect()
}

const FLOWS: &str = "
duration: 1 s
replications: 2
trace: [packets, windows]
stations:
  - {name: slow, rate: 1 Mbps, traffic: {type: poisson, rate: 300 pkt/s}}
  - {name: fast, rate: 11 Mbps, count: 2, traffic: {type: poisson, rate: 300 pkt/s}, flows: [{name: up}, {name: down, direction: down}]}
";

#[test]
fn a_sweep_opens_with_its_plots_and_one_point_with_its_tables() {
    for (sweep, has_plots_first) in [("sweep: {policy: [dcf, pf]}", true), ("", false)] {
        let page = page(&format!("{FLOWS}{sweep}"), "run");
        assert_eq!(page.find("<svg").unwrap() < page.find("<table").unwrap(), has_plots_first);
        assert_eq!(page.matches(">\nAggregate throughput\n<").count(), 1);
        assert!(!page.contains(">Aggregate throughput<"));
    }
}

#[test]
fn a_station_keeps_its_name_and_colour_in_every_plot() {
    let of_stations =
        ["Throughput of each station", "Airtime", "Failures", "Loss", "Delay distribution", "Windows"];
    for (sweep, names) in [
        ("policy: [dcf, pf]", &["slow", "fast.1", "fast.2"][..]),
        ("mac.queue: [5, 10, 20]", &["slow", "fast"]),
        ("stations.slow.count: [0, 1]", &["fast", "slow"]),
    ] {
        let page = page(&format!("{FLOWS}sweep: {{{sweep}}}"), "run");
        let mut expected = legend(plots(&page, of_stations[0]).last().unwrap());
        expected.retain(|(name, _)| *name != "model");
        assert_eq!(expected.iter().map(|(name, _)| *name).collect::<Vec<_>>(), names);
        for heading in of_stations {
            let entries: Vec<_> = plots(&page, heading).into_iter().flat_map(legend).collect();
            assert!(!entries.is_empty(), "{heading}");
            assert!(
                entries.iter().all(|entry| ["model", "ap"].contains(&entry.0) || expected.contains(entry)),
                "{heading}: {entries:?}"
            );
        }
        // A station's first flow has its colour, and the others tints of that.
        for heading in ["Throughput of each flow", "Delay of each flow", "Loss of each flow"] {
            let flows = legend(plots(&page, heading).last().unwrap());
            let first_of = |name: &str| flows.iter().find(|(label, _)| label.starts_with(name)).unwrap().1;
            assert!(
                flows.len() == 2 * names.len() - 1
                    && expected.iter().all(|(name, colour)| first_of(name) == *colour)
            );
        }
    }
}

#[test]
fn the_model_stands_beside_bars_where_it_has_an_answer() {
    let yaml = format!("{ANOMALY}sweep: {{policy: [dcf, pf]}}");
    let (simulated, analysed) = (page(&yaml, "run"), page(&yaml, "analyze"));
    // A diamond has a white core, and one is in the legend.
    let diamonds = |page: &str, heading| {
        plots(page, heading)[0].matches("<polygon opacity=\"1\" fill=\"#FFFFFF\"").count()
    };
    assert_eq!(
        ["Aggregate", "Throughput of each", "Failures", "Loss"].map(|it| diamonds(&simulated, it)),
        [3, 7, 7, 7]
    );
    assert_eq!(diamonds(&analysed, "Aggregate"), 0);
}

#[test]
fn keys_that_move_together_are_one_dimension() {
    let together = "{policy: [dcf, dcf, pf], mac.access: [basic, rts-cts, rts-cts], mac.queue: [5, 5, 9]}";
    let page = page(&format!("{ANOMALY}sweep: {{together: {together}}}"), "run");
    let rows = ["dcf, basic, 5", "dcf, rts-cts, 5", "pf, rts-cts, 9"];
    assert!(matches!(plots(&page, "Aggregate")[..], [one] if rows.iter().all(|row| one.contains(row))));
}

#[test]
fn the_model_does_not_stand_in_for_runs_that_failed() {
    let folder = Folder::with(format!(
        "{ANOMALY}policy: {{type: script, file: my.rhai, interval: 1 s}}
sweep: {{mac.queue: [5, 10, 20], policy.options.fails: [false, true]}}"
    ));
    folder.write("my.rhai", "fn cw_min(s) { if options.fails && time_s > 0.0 { throw 1 } [31, 31, 31] }");
    folder.exits(1, "run x.yaml -o out.h5");
    let page = folder.ok("report out.h5 -o -");
    let solid_lines = |plot: &str| plot.matches("stroke-width=\"5\"").count();
    // One for each of two stations, and as many in the legend.
    assert_eq!(plots(&page, "Throughput of each").into_iter().map(solid_lines).collect::<Vec<_>>(), [4, 2]);
}

#[test]
fn single_runs_say_what_they_show() {
    let folder = Folder::with(format!("{ANOMALY}trace: packets\npropagation: log-distance"));
    folder.ok("run x.yaml -o out.h5 --only 0/1");
    let page = folder.ok("report out.h5 -o -");
    assert!(page.contains("Map, replication 1, without hidden pairs") && !page.contains("first replication"));
    let names: Vec<_> =
        legend(plots(&page, "Delay distribution")[0]).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["slow", "fast.1 (access delay)", "fast.2 (access delay)"]);
}

#[test]
fn a_page_loads_nothing_and_keeps_markup_as_text() {
    let name = "</svg><script>alert(\"&\")</script>";
    let page = page(
        &format!(
            "{{name: '{name}', duration: 1 s, trace: windows, propagation: log-distance, access_points: [{{name: 'a{name}'}}],
              stations: [{{name: '{name}', rate: 1 Mbps, position: [5 m, 0 m], flows: [{{name: '{name}'}}]}}]}}"
        ),
        "run",
    );
    assert!(page.matches("<script").count() == 1 && page.matches("&lt;/svg&gt;&lt;script&gt;").count() > 5);
    assert!(!page.replace("http://www.w3.org/2000/svg", "").contains("http") && !page.contains("src="));
}

#[test]
fn a_large_study_makes_a_small_page() {
    let range = |key: &str, points: u32| format!("{key}: {{from: 1, to: {points}, step: 1}}");
    let sweep = [range("seed", 30), range("mac.queue", 14), range("mac.max_attempts", 9)].join(", ");
    let page = page(
        &format!(
            "{{duration: 20 ms, warmup: 0 s, replications: 2, stations: [{{rate: 11 Mbps}}], sweep: {{{sweep}}}}}"
        ),
        "run",
    );
    assert!(
        page.len() < 5_000_000
            && page.contains("of the 3780 points, evenly spread")
            && !page.contains("left out")
    );
}

/// Marks each text that leaves its plot or overlaps another, and each plot that is empty or cannot be saved.
const LAYOUT_CHECK: &str = r#"<script>
const faults = [], plots = [...document.querySelectorAll("figure svg")];
let saved = 0;
HTMLAnchorElement.prototype.click = function () { saved += this.href.startsWith("blob:") && this.download.endsWith(".svg"); };
for (const plot of plots) {
  const frame = plot.getBoundingClientRect();
  const texts = [...plot.querySelectorAll("text")].filter(text => text.textContent.trim()).map(text => [text.textContent.trim(), text.getBoundingClientRect()]);
  if (frame.height < 100 || texts.length < 4) faults.push("empty: " + texts[0]);
  texts.forEach(([words, a], at) => {
    if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) faults.push("clipped: " + words);
    for (const [other, b] of texts.slice(at + 1))
      if (a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1) faults.push(`overlap: ${words} and ${other}`);
  });
  plot.nextElementSibling.click();
}
document.body.textContent = `checked ${plots.length > 5 && saved == plots.length}, faults [${faults}]`;
</script>"#;

#[test]
#[ignore = "needs Chromium"]
fn no_label_is_clipped_or_overlaps_in_a_browser() {
    let folder = Folder::new();
    let long = "a very long name of a station WITH CAPITALS 低速端末 that goes on and on and on and on and on and on and on and on";
    folder.write("long.yaml", format!("{{stations: [{{name: {long}, rate: 1 Mbps}}], trace: transmissions, sweep: {{stations.{long}.count: [1, 2], stations.{long}.queue: [1, 2]}}}}"));
    folder.write("many.yaml", "{stations: [{rate: 1 Mbps, count: 100}, {rate: 11 Mbps, count: 400}], trace: transmissions, sweep: {policy: [dcf, pf]}}");
    let scenarios = std::fs::read_dir(shipped("scenarios")).unwrap().map(|entry| entry.unwrap().path());
    for scenario in scenarios.chain([folder.path("long.yaml"), folder.path("many.yaml")]) {
        folder.ok(&format!(
            "run '{}' -o out.h5 --force --set 'duration=2 s' --set replications=2",
            scenario.display()
        ));
        folder.ok("report out.h5");
        folder.write("checked.html", folder.read("out.html") + LAYOUT_CHECK);
        let mut browser = Command::new("chromium");
        browser.args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--window-size=1280,900",
            "--dump-dom",
        ]);
        browser
            .arg("--host-resolver-rules=MAP * ~NOTFOUND")
            .arg(format!("--user-data-dir={}", folder.path("profile").display()));
        // Chromium's sandbox refuses to start as root, which is how containers run.
        let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
        let page = assert_exit(
            0,
            browser
                .args(is_root.then_some("--no-sandbox"))
                .arg(folder.path("checked.html"))
                .output()
                .unwrap(),
        )
        .0;
        let verdict = page.rsplit("<body>").next().unwrap();
        assert!(verdict.starts_with("checked true, faults []"), "{}: {verdict:.2000}", scenario.display());
    }
}
