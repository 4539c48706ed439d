//! Settings without effect.

use crate::support::Folder;

#[test]
fn a_setting_that_no_point_uses_gets_a_warning() {
    let folder = Folder::with("stations: [{name: s, rate: 11 Mbps, traffic: {type: cbr, rate: 10 pps}}]");
    for (set, words, used_by) in [
        (
            "mac.after_error=eifs",
            "no station has `errors`",
            "stations.s.errors=[none, {type: ber, bit_error_rate: 1e-6}]",
        ),
        ("model.invert=backlogged", "no effect under `dcf`", "policy=[pf, dcf]"),
        ("mac.rts_threshold=1056", "the longest frame has 1056 B", "stations.s.payload=[1028, 1029]"),
    ] {
        let said = folder.said(&format!("check x.yaml --set {set}"));
        assert!(said.contains(words), "{said}");
        assert_eq!(folder.said(&format!("check x.yaml --set {set} --set 'sweep.{used_by}'")), "");
    }
    for traffic in ["type: cbr", "type: on-off, on: 1 s, off: 1 s"] {
        let said = folder.said(&format!(
            "check x.yaml --set 'stations.s.traffic={{{traffic}, rate: 1 pps, offset: 101 s}}'"
        ));
        assert!(said.contains("none of its packets"), "{said}");
    }
}
