//! Sources start in their steady state, and copies do not run in step.

use crate::support::{Folder, assert_within, mean};

const FIXED: &str =
    "rate: 11 Mbps, traffic: {type: on-off, rate: 2 Mbps, on: 500 ms, off: 4500 ms, periods: fixed";

#[test]
fn long_random_periods_give_their_long_run_mean() {
    let traffic = "{type: on-off, rate: 50 pkt/s, on: 10 s, off: 90 s}";
    let folder = Folder::with(format!(
        "{{duration: 10 s, replications: 400, stations: [{{count: 20, rate: 11 Mbps, payload: 200 B, traffic: {traffic}}}]}}"
    ));
    // 20 stations send 80 kb/s for a tenth of the time. The standard error is 3%.
    assert_within(mean(&folder.points("run x.yaml")[0], "throughput_mbps"), 0.160, 0.09);
}

#[test]
fn copies_burst_together_only_if_an_offset_says_so() {
    let delay = |stations: String| {
        let point = Folder::with(format!("{{duration: 20 s, stations: [{stations}]}}"))
            .points("run x.yaml")
            .remove(0);
        mean(&point["stations"][0], "delay_ms")
    };
    let counted = delay(format!("{{count: 10, {FIXED}}}}}"));
    assert!(counted < 40.0, "{counted}");
    assert_eq!(counted, delay(format!("{{{FIXED}}}}}, ").repeat(10)));
    assert!(delay(format!("{{count: 10, {FIXED}, offset: 0 s}}}}")) > 400.0);
}

#[test]
fn keys_that_pyyaml_turned_into_booleans_are_accepted() {
    let folder = Folder::with(
        "{duration: 2 s, stations: [{name: s, rate: 11 Mbps, traffic: {type: on-off, rate: 1 Mbps, true: 1 s, false: 2 s}}]}",
    );
    let sets = "--set 'stations.s.traffic.on=1 s' --set 'stations.s.traffic.off=2 s'";
    assert_eq!(folder.points("run x.yaml"), folder.points(&format!("run x.yaml {sets}")));
}
