//! Settings that reach no sender, or that a policy overrides, get a warning.

use airfair::Category;
use airfair::prelude::*;

use crate::support::Folder;

const IDLE: &str = "sends nothing in best effort";
const EVERY_STATION: &str = "fn cw_min(stations) { stations.map(|s| 63) }";

/// Two stations with these flows each, and these further keys.
fn network(flows: &str, more: &str) -> String {
    format!(
        "duration: 300 ms\nwarmup: 0 s\nreplications: 2\nphy: {{standard: 802.11n}}\n{more}\nstations:\n\
         - {{name: a, rate: {{mcs: 0}}, flows: [{flows}]}}\n- {{name: b, rate: {{mcs: 7}}, flows: [{flows}]}}"
    )
}

fn scripted(script: &str, flows: &str, more: &str) -> Folder {
    let policy = "policy: {type: script, file: my.rhai, interval: 50 ms}";
    let folder = Folder::with(network(flows, &format!("{policy}\n{more}")));
    folder.write("my.rhai", script);
    folder
}

/// The warnings of `check`, which must be those of `run` and of its stored notes too.
#[track_caller]
fn warnings(folder: &Folder) -> Vec<String> {
    let after = |start: &str, text: &str| text.strip_prefix(start).map(str::to_owned);
    let [checked, ran] = ["check x.yaml", "run x.yaml -o out.h5"].map(|command| {
        folder.said(command).lines().filter_map(|line| after("warning: ", line)).collect::<Vec<_>>()
    });
    let points = airfair::Results::open(folder.path("out.h5")).unwrap().points().unwrap();
    let mut stored: Vec<_> =
        points.iter().flat_map(|point| &point.notes).filter_map(|note| after("Warning: ", note)).collect();
    stored.dedup();
    assert_eq!((&checked, &checked), (&ran, &stored));
    checked
}

#[track_caller]
fn assert_warns(folder: &Folder, words: &[&str]) {
    let all = warnings(folder);
    let is_expected = all.len() == words.len() && all.iter().zip(words).all(|(text, it)| text.contains(it));
    assert!(is_expected, "{all:?} are not {words:?}");
}

#[test]
fn a_window_for_a_station_that_sends_no_best_effort_gets_one_warning() {
    for flows in ["{direction: down}", "{category: voice}", "{category: video}, {direction: down}"] {
        assert_warns(&scripted(EVERY_STATION, flows, "sweep: {seed: [1, 2]}"), &[IDLE]);
    }
    assert_warns(&scripted(EVERY_STATION, "{direction: up}, {direction: down}", ""), &[]);
    assert!(scripted(EVERY_STATION, "{direction: down}", "").said("analyze x.yaml").contains(IDLE));
}

#[test]
fn check_tries_a_policy_on_each_kind_of_network_in_a_sweep() {
    let sweep = "sweep: {stations.b.flows.f.direction: [up, down]}";
    assert_warns(&scripted(EVERY_STATION, "{name: f}", sweep), &["as is so for `b`"]);
}

#[test]
fn weights_need_a_scheduler_that_weighs_one_station_against_another() {
    let script = "fn settings(all) { all.map(|c| #{weights: c.flows.map(|f| f.rate_mbps)}) }";
    let under =
        |name| scripted(script, "{direction: down}", &format!("access_points: [{{scheduler: {name}}}]"));
    assert_warns(&under("fifo"), &["`scheduler: airtime`"]);
    assert_warns(&under("round-robin"), &["`scheduler: airtime`"]);
    assert_warns(&under("airtime"), &[]);
    assert!(
        under("airtime")
            .said("check x.yaml --set 'sweep.stations.b.count=[1, 0]'")
            .contains("only one station")
    );
}

#[test]
fn settings_beside_cw_min_get_a_warning_unless_they_are_its_helper() {
    let unused = format!("// settings(all) is meant\n{EVERY_STATION}\nfn settings(all) {{ [(), ()] }}");
    assert_warns(&scripted(&unused, "{}", ""), &["my.rhai: `settings` is never called"]);
    assert_warns(
        &scripted("fn settings(s) { 63 }\nfn cw_min(all) { all.map(|s| settings(s)) }", "{}", ""),
        &[],
    );
}

#[test]
fn a_key_that_settings_override_gets_a_warning_and_no_other_does() {
    let keys = "mac: {cw_min: 31, edca: {voice: {cw_max: 15, aifsn: 4, txop_limit: 1 ms}}}";
    let flows = "{direction: up}, {direction: down}, {direction: down, category: voice}";
    for (of_access_point, of_station, words) in [
        ("#{cw_min: 3}", "()", &["`cw_min` that the experiment sets for `ap` in best-effort"][..]),
        ("()", "#{cw_min: 3}", &["`cw_min` that the experiment sets for `a` in best-effort"]),
        ("#{cw_max: 63}", "()", &["`cw_max` that the experiment sets for `ap` in voice"]),
        ("#{aifsn: 5, txop_us: 0}", "()", &["`aifsn` that", "`txop_limit` that"]),
        ("#{cw_min: c.cw_min, aifsn: c.aifsn}", "#{aifsn: c.aifsn % 5 + 1}", &[]),
        ("()", "#{cw_max: 7}", &["a `cw_max` below `cw_min`"]),
    ] {
        let body =
            format!("all.map(|c| if c.is_access_point {{ {of_access_point} }} else {{ {of_station} }})");
        assert_warns(&scripted(&format!("fn settings(all) {{ {body} }}"), flows, keys), words);
    }
}

#[test]
fn built_in_policies_set_nothing_in_vain() {
    let policies = "[dcf, idle-sense, exchange-time, pf, {type: pf, interval: 50 ms}, \
                    {type: pf, method: measured, interval: 20 ms}]";
    for flows in ["{direction: down}", "{category: voice}, {direction: down, category: video}"] {
        let sweep = format!(
            "sweep: {{policy: {policies}, access_points.ap.scheduler: [fifo, airtime], stations.b.count: [0, 1]}}"
        );
        let points = Folder::with(network(flows, &sweep)).points("run x.yaml --set replications=1");
        assert_eq!(points.len(), 24);
        assert!(points.iter().all(|point| !point["notes"].to_string().contains("Warning")), "{flows}");
    }
}

/// The warnings of a run that is steered like this before each step.
fn steered(flows: &str, more: &str, steer: impl Fn(&mut Network)) -> Vec<String> {
    let mut simulation =
        Airfair::new().simulation(&Experiment::from_yaml("x", network(flows, more)), 0).unwrap();
    while simulation.now() < simulation.end() {
        steer(&mut simulation.network());
        simulation.advance(Duration::from_millis(30)).unwrap();
    }
    simulation.warnings().map(str::to_owned).collect()
}

#[test]
fn a_program_that_steers_learns_what_the_policy_overrides() {
    let windows = |network: &mut Network| network.ids().for_each(|station| network.set_cw_min(station, 500));
    for policy in ["idle-sense", "{type: pf, interval: 10 ms}", "{type: exchange-time, interval: 100 ms}"] {
        let all = steered("{}", &format!("policy: {policy}"), windows);
        assert!(matches!(&all[..], [only] if only.contains("overrides windows")), "{all:?}");
    }
    assert!(
        ["dcf", "pf"].iter().all(|policy| steered("{}", &format!("policy: {policy}"), windows).is_empty())
    );
    let all = steered("{direction: down}", "policy: idle-sense", windows);
    assert!(matches!(&all[..], [only] if only.contains(IDLE) && only.contains("set_contenders")), "{all:?}");

    let aifsn = |network: &mut Network| network.set_aifsn(network.contenders()[0].id, 9).unwrap();
    assert!(steered("{}", "policy: idle-sense", aifsn).is_empty());
    let weight = |network: &mut Network| {
        network.set_scheduler_weight(StationId(0), Category::BestEffort, 77.0).unwrap();
    };
    let all = steered("{direction: down}", "policy: {type: pf, method: measured, interval: 50 ms}", weight);
    assert!(matches!(&all[..], [only] if only.contains("overrides scheduler weights")), "{all:?}");
    assert!(steered("{}", "", weight)[0].contains("receives nothing"));
}
