//! A station that no frame reaches, and what that does to its neighbours.

use airfair_trace::TransmissionRow;

use crate::support::{Folder, means};

const OUT_OF_REACH: &str = "\
duration: 2 s
replications: 1
trace: [transmissions]
phy: {standard: 802.11ac}
propagation: log-distance
stations:
  - {name: tv, rate: {mcs: 7}, payload: 1500 B, position: [3 m, 0 m], flows: [{direction: down}]}
  - {name: plug, rate: {mcs: 7}, payload: 100 B, position: [300 m, 0 m], flows: [{direction: down, traffic: {type: cbr, rate: 100 pps}}]}
";

#[test]
fn schedulers_pass_over_a_station_that_answers_no_request() {
    let folder = Folder::with(OUT_OF_REACH);
    let tv_gets = |more: &str| {
        means(&folder.points(&format!("run x.yaml -o out.h5 --force {more}"))[0], "throughput_mbps")[0]
    };
    let alone = tv_gets("--set stations.plug.start=9s");
    assert_eq!(tv_gets(""), 0.0);
    // Under `airtime` the two have equal time, and the long backoffs between their turns take up to a third.
    for (scheduler, least) in [("round-robin", 0.9), ("airtime", 1.0 / 3.0)] {
        let beside = tv_gets(&format!("--set access_points.ap.scheduler={scheduler}"));
        assert!(beside > least * alone, "{scheduler}: {beside} of {alone}");
        let rows = folder.rows::<TransmissionRow>("out.h5");
        assert!(rows.iter().all(|row| (row.station == 1) == (row.kind == 1)), "requests go to the plug");
    }
}

#[test]
fn a_request_is_repeated_max_attempts_times_before_the_next_station_has_its_turn() {
    let folder = Folder::with(OUT_OF_REACH);
    folder.ok("run x.yaml -o out.h5 --set access_points.ap.scheduler=round-robin --set warmup=0s --set mac.max_attempts=4");
    let rows = folder.rows::<TransmissionRow>("out.h5");
    let requests =
        rows.chunk_by(|one, other| one.kind == other.kind).filter(|run| run[0].kind == 1).map(<[_]>::len);
    assert_eq!(requests.take(3).collect::<Vec<_>>(), [4, 1, 1]);
}

#[test]
fn a_dead_link_gets_a_warning_on_any_medium() {
    let folder = Folder::with(OUT_OF_REACH);
    let in_one_cell = "--set propagation=null --set 'stations.*.position=null' --set 'stations.plug.errors={type: snr, snr: 15 dB}'";
    for more in ["", in_one_cell] {
        let said = folder.said(&format!("check x.yaml {more}"));
        assert!(
            said.contains("`plug`") && said.contains("block the others too: set `mac.lifetime`"),
            "{said}"
        );
        assert!(!folder.said(&format!("check x.yaml {more} --set mac.lifetime=1s")).contains("mac.lifetime"));
    }
    assert_eq!(folder.said(&format!("check x.yaml {in_one_cell} --set stations.plug.rate_control=arf")), "");
}

#[test]
fn a_dead_link_takes_no_more_than_its_share_however_it_fails() {
    let folder = Folder::with(OUT_OF_REACH);
    let in_one_cell =
        "--set propagation=null --set 'stations.plug.errors={type: fixed, frame_error_rate: 1}'";
    for medium in ["", in_one_cell] {
        for mac in ["{}", "{access: rts-cts}", "{access: rts-cts, lifetime: 100 ms}", "{aggregation: off}"] {
            let tv_gets = |more: &str| {
                let command = format!(
                    "run x.yaml --set access_points.ap.scheduler=airtime --set 'mac={mac}' {medium} {more}"
                );
                means(&folder.points(&command)[0], "throughput_mbps")[0]
            };
            let (beside, alone) = (tv_gets(""), tv_gets("--set stations.plug.start=9s"));
            assert!(beside > alone / 4.0, "{mac} {medium}: {beside} of {alone}");
        }
    }
}

#[test]
fn a_link_is_dead_if_its_longest_frames_are_and_those_are_never_given_up() {
    let said = |mac: &str, payload: &str| {
        let station =
            format!("rate: {{mcs: 7}}, payload: {payload}, errors: {{type: ber, bit_error_rate: 5e-4}}");
        Folder::with(format!("phy: {{standard: ac}}\nmac: {mac}\nstations: [{{{station}}}]"))
            .said("check x.yaml")
    };
    let rarely_long = "{type: choice, sizes: [40 B, 2000 B], weights: [9, 1]}";
    assert!(said("{}", rarely_long).contains("frame of 2030 B"));
    assert!(said("{aggregation: {max_amsdu: 7935 B}}", "200 B").contains("mac.lifetime"));
    assert_eq!([said("{}", "200 B"), said("{lifetime: 1 s}", rarely_long)], ["", ""]);
}
