//! PF with an `interval` outside the plain cell.

use airfair_trace::WindowRow;

use crate::rehearsals::{DOWNLINK_ONLY, HOME, LIGHT_DOWNLINK, SLOW_AND_FAST, objective};
use crate::support::{Folder, mean, simulated};

const BESIDE_DCF: &str = "sweep: {policy: [dcf, {type: pf, interval: 1 s}, {type: pf, interval: 20 ms}]}";

/// Each interval's geometric mean over the DCF's, with the part of the time that it allocated.
fn beside_dcf(network: &str) -> Vec<(f64, f64)> {
    let points = simulated(&format!("{network}{BESIDE_DCF}"));
    let result =
        |point| (objective(point) / objective(&points[0]), mean(&point["recorded"], "allocated_share"));
    points[1..].iter().map(result).collect()
}

#[test]
fn it_gains_where_there_is_something_to_gain() {
    for (network, least) in [(SLOW_AND_FAST, 1.3), (HOME, 1.05)] {
        let results = beside_dcf(network);
        assert!(results.iter().all(|&(ratio, share)| ratio > least && share > 0.5), "{results:?}");
    }
}

#[test]
fn it_does_not_lose_where_the_dcf_is_good() {
    // What suits the download alone would cost the others in every burst.
    let bursts = "phy: {standard: a}\nreplications: 3\nstations:
  - {count: 10, rate: 54 Mbps, traffic: {type: on-off, rate: 20 Mbps, on: 1 s, off: 9 s, periods: fixed, offset: 5 s}}
  - {rate: 54 Mbps, flows: [{direction: down}]}\n";
    for network in [LIGHT_DOWNLINK, DOWNLINK_ONLY, bursts] {
        let results = beside_dcf(network);
        assert!(results.iter().all(|&(ratio, _)| ratio > 0.98), "{results:?}");
    }
}

#[test]
fn it_gives_up_an_allocation_that_measures_worse() {
    // No window that it may choose is as good as none at all.
    let results =
        beside_dcf("duration: 30 s\nmac: {qos: true}\nstations: [{rate: 11 Mbps, payload: 50, cw_min: 0}]\n");
    assert!(results.iter().all(|&(ratio, share)| ratio > 0.97 && share > 0.0 && share < 0.2), "{results:?}");
}

#[test]
fn it_does_not_look_ahead_and_follows_a_change() {
    let [slow, fast] = ["6 Mbps, payload: 1500", "54 Mbps, payload: 200"].map(|late| {
        let folder = Folder::with(format!(
            "{{replications: 1, warmup: 0 s, phy: {{standard: a}}, trace: windows, policy: {{type: pf, interval: 500 ms}},
              x-flows: &flows [{{}}, {{direction: down}}],
              stations: [{{start: 5 s, flows: *flows, rate: {late}}}, {{rate: 12 Mbps, flows: *flows}}, {{rate: 54 Mbps, flows: *flows}}]}}"
        ));
        folder.ok("run x.yaml -o out.h5");
        folder.rows::<WindowRow>("out.h5")
    });
    let until = |rows: &[WindowRow], millis: u64| -> Vec<_> {
        let early = rows.iter().filter(|row| row.time_ns < 1_000_000 * millis);
        early.map(|row| (row.time_ns, row.station, row.cw_min, row.cw_max)).collect()
    };
    let [is_usual_at_first, is_usual_later] =
        [500, 5000].map(|millis| until(&slow, millis).iter().all(|row| row.2 == 15));
    assert!(is_usual_at_first && !is_usual_later);
    assert_eq!(until(&slow, 5000), until(&fast, 5000));
    let [slow, fast] = [slow, fast].map(|rows| rows.iter().rfind(|row| row.station == 0).unwrap().cw_min);
    assert!(slow > 4 * fast, "{slow} {fast}");
}
