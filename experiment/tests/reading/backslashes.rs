//! A Windows path in double quotes is never read as something else.

use crate::{read, read_with, refusal};

fn replaying(file: &str) -> String {
    format!(
        "stations:\n  - name: a\n    traffic: {{type: replay, file: {file}}}\n    rate: 11 Mbps\nname: \"x\"\n"
    )
}

#[test]
fn the_backslash_is_named_whether_yaml_refuses_it_or_not() {
    for path in [
        r"C:\Users\lab\call.pcap",
        r"C:\data\call.pcap",
        r"C:\new\table.csv",
        r"C:\temp\",
        r"D:\xfer.csv",
        r"traces\2024.csv",
        r"traces\0.csv",
        r"traces\x64.csv",
        r"traces\_old.csv",
        r"..\Logs\Packets.csv",
        r"\\nas\experiments\a.csv",
        r"C:\\lab\run.csv",
    ] {
        let (quoted, clean) = (format!("\"{path}\""), replaying("a.csv"));
        let in_sweep = format!("{clean}sweep:\n  stations.a.traffic.file:\n  - {quoted}\n");
        for (place, said) in [
            ("x.yaml:3: ", refusal(&replaying(&quoted), &[])),
            ("x.yaml:8: ", refusal(&in_sweep, &[])),
            ("x.yaml:", refusal(&format!("x-file: &f {quoted}\n{}", replaying("*f")), &[])),
            ("x.yaml: --set", refusal(&clean, &[&format!("stations.a.traffic.file={quoted}")])),
            ("x.yaml: --set", refusal(&clean, &[&format!("policy={{type: script, file: {quoted}}}")])),
        ] {
            let names_it =
                said.contains("backslash") && said.contains(&format!("single quotes, as in '{path}'"));
            assert!(said.starts_with(place) && names_it, "{said}");
        }
    }
}

#[test]
fn a_path_is_known_by_its_form_under_any_key() {
    let said = refusal(r#"policy: {type: script, file: a.rhai, options: {log: "C:\temp\a.txt"}}"#, &[]);
    assert!(said.contains("backslash"), "{said}");
}

#[test]
fn what_is_escaped_on_purpose_is_read_as_meant() {
    for (typed, meant) in [
        (r"'C:\new\table.csv'", r"C:\new\table.csv"),
        (r"C:\new\table.csv", r"C:\new\table.csv"),
        (r#""C:\\new\\table.csv""#, r"C:\new\table.csv"),
        (r#""d\u00e9bit\/d\xE9bit.csv""#, "débit/débit.csv"),
    ] {
        let said = refusal(&replaying(typed), &[]);
        assert!(said.contains(&format!("cannot read {meant}")), "{said}");
    }
    assert_eq!(read("{name: \"a\\x41\", stations: [{rate: 1 Mbps}]} # \"C:\\temp\\\"").name(), "aA");
    let other_fault = read_with("# \"C:\\temp\\\"\nstations: [{rate: 1 Mbps}", &[]).err().unwrap();
    assert!(other_fault.contains("not valid YAML"), "{other_fault}");
}
