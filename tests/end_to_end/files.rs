//! Result files: which may be replaced, which are refused, and which must open for ever.

use airfair_trace::Reader;

use crate::support::{ANOMALY, Folder, shipped};

#[test]
fn only_the_same_experiment_replaces_a_file_without_force() {
    let folder = Folder::with(ANOMALY);
    let first = folder.ok("run x.yaml --json");
    let file = folder.files().remove(0);
    assert!(file.starts_with("results/x-") && file.ends_with(".h5"), "{file}");
    assert_eq!(folder.ok(&format!("run x.yaml -o {file} --json")), first);
    folder.fails(2, &format!("run x.yaml -o {file} --set seed=2"), "holds another experiment");
    folder.fails(2, &format!("run x.yaml -o {file} --shard 0/2"), "--force");
    folder.fails(2, &format!("analyze x.yaml -o {file}"), "--force");
    folder.fails(2, &format!("report {file} -o {file}"), "would destroy");
    folder.fails(2, &format!("export {file} --csv x.yaml"), "would destroy");
    folder.fails(2, &format!("run {file}"), "use `show`");
    folder.fails(2, "run x.yaml -o x.yaml", "--force");
    folder.fails(2, "run x.yaml -o results --force", "not a plain file");
    assert_eq!(folder.ok(&format!("show {file} --json")), first);
    assert_ne!(folder.ok(&format!("run x.yaml -o {file} --set seed=2 --force --json")), first);
}

#[test]
fn an_export_replaces_only_an_earlier_one_without_force() {
    let folder = Folder::with(format!("{ANOMALY}trace: transmissions"));
    folder.ok("run x.yaml -o out.h5 --set 'duration=100 ms'");
    for command in [
        "export out.h5 --csv",
        "export out.h5 --table summary --csv",
        "export out.h5 --pcap",
        "report out.h5 -o",
    ] {
        folder.write("notes", "time,size\n");
        folder.fails(2, &format!("{command} notes"), "--force");
        assert_eq!(folder.read("notes"), "time,size\n");
        folder.ok(&format!("{command} notes --force"));
        folder.ok(&format!("{command} notes"));
    }
}

#[test]
fn a_result_of_an_edited_script_keeps_the_earlier_one() {
    let folder = Folder::with(format!("{ANOMALY}policy: {{type: script, file: my.rhai}}"));
    let run_with = |window: u32, more: &str| {
        folder.write("my.rhai", format!("fn cw_min(s) {{ [{window}, 15, 15] }}"));
        folder.points(&format!("run x.yaml -o out.h5 {more}"))
    };
    let first = run_with(15, "");
    assert!(run_with(15, "") == first && run_with(255, "") != first && run_with(31, "--force") != first);
    assert_eq!(folder.files(), ["my.rhai", "out.h5", "out.h5.old1", "x.yaml"]);
    assert_eq!(folder.points("show out.h5.old1"), first);
}

#[test]
fn a_renamed_swept_key_is_noticed_in_every_format() {
    let folder = Folder::with(format!("{ANOMALY}sweep: {{policy: [dcf]}}"));
    folder.ok("run x.yaml -o out.h5");
    for file in [folder.path("out.h5"), shipped("tests/data/format-1.h5").into()] {
        let (mut bytes, key) = (std::fs::read(file).unwrap(), br#""key":""#);
        let at = bytes.windows(key.len()).position(|found| found == key).unwrap();
        bytes[at + key.len()] ^= 1;
        folder.write("damaged.h5", bytes);
        folder.fails(2, "show damaged.h5", "is not as it was written");
    }
}

#[test]
fn names_stay_as_typed() {
    let folder = Folder::with(
        "# é\n{name: 2.50, duration: 1 s, stations: [{name: 1.10, rate: 1 Mbps}, {name: 1e3, rate: 1 Mbps}, {name: TRUE, rate: 1 Mbps}, {name: d, rate: 1 Mbps}]}",
    );
    let printed =
        folder.ok("run x.yaml -o out.h5 --set stations.1.10.count=2 --set stations.d.name=0x10 --json");
    for name in ["2.50", "1.10.2", "1e3", "TRUE", "0x10"] {
        assert!(printed.contains(&format!(r#""name":"{name}""#)), "{name}: {printed}");
    }
    folder.write("again.yaml", &Reader::open(&folder.path("out.h5")).unwrap().header().experiment);
    assert_eq!(folder.ok("run again.yaml --json"), printed);
}

#[test]
fn the_stored_experiment_runs_again_to_the_same_numbers() {
    let folder = Folder::with(format!(
        "{ANOMALY}sweep: {{policy: [DCF, pf], warmup: {{from: 1 ms, to: 1 s, points: 3, scale: log}}}}"
    ));
    let first = folder.ok("run x.yaml -o out.h5 --json --set mac.queue=3");
    folder.write("again.yaml", &Reader::open(&folder.path("out.h5")).unwrap().header().experiment);
    assert_eq!(folder.ok("run again.yaml -o out.h5 --json"), first);
}

#[test]
fn a_truncated_foreign_or_newer_file_gets_a_clear_error() {
    let folder = Folder::with(ANOMALY);
    folder.ok("run x.yaml -o out.h5");
    let whole = std::fs::read(folder.path("out.h5")).unwrap();
    folder.write("cut.h5", &whole[..whole.len() - 1]);
    folder.write("empty.h5", "");
    for (name, version) in [("foreign.h5", None), ("newer.h5", Some(99))] {
        let file = rust_hdf5::H5File::create(folder.path(name)).unwrap();
        version.inspect(|version: &i32| file.set_attr_numeric("format_version", version).unwrap());
        file.close().unwrap();
    }
    for (file, words) in [
        ("cut.h5", "truncated"),
        ("empty.h5", "not an HDF5 file"),
        ("foreign.h5", "not one of airfair's"),
        ("newer.h5", "format version is 99"),
        ("absent.h5", "cannot read absent.h5"),
    ] {
        for command in
            ["show FILE", "report FILE -o page.html", "export FILE --csv out.csv", "merge FILE -o all.h5"]
        {
            folder.fails(2, &command.replace("FILE", file), words);
        }
    }
    assert!(!folder.path("page.html").exists());
}

#[test]
fn a_damaged_byte_is_noticed_or_harmless() {
    let folder = Folder::with(ANOMALY);
    folder.ok("run x.yaml -o out.h5");
    let (whole, read) = (std::fs::read(folder.path("out.h5")).unwrap(), |name| {
        airfair::Results::open(folder.path(name))?.points()
    });
    let expected = format!("{:?}", read("out.h5").unwrap());
    for at in (0..whole.len()).step_by(97) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        folder.write("damaged.h5", damaged);
        assert!(read("damaged.h5").ok().is_none_or(|points| format!("{points:?}") == expected), "byte {at}");
    }
}

/// Later versions may add keys, and change nothing.
fn assert_holds(shown: &serde_json::Value, stored: &serde_json::Value) {
    use serde_json::Value::{Array, Object};
    match (shown, stored) {
        (Object(shown), Object(stored)) => {
            stored.iter().for_each(|(key, value)| assert_holds(&shown[key], value))
        }
        (Array(shown), Array(stored)) if shown.len() == stored.len() => {
            shown.iter().zip(stored).for_each(|(shown, stored)| assert_holds(shown, stored))
        }
        _ => assert_eq!(shown, stored),
    }
}

/// Never regenerate these files: they stand for the results that users have stored.
#[test]
fn a_file_of_every_format_opens_whole() {
    let of_first = ["runs", "stations", "predictions", "transmissions", "packets", "windows"];
    let added =
        ["flows", "access-points", "hidden-pairs", "mpdus", "metrics", "notes", "failures", "channels"];
    for (format, expected) in [
        (1, &[8, 24, 12, 856, 1119, 132][..]),
        (2, &[4, 8, 2, 164, 184, 18, 12, 2, 1, 259, 3, 8, 4, 4]),
        (3, &[2, 6, 0, 145, 41, 20, 8, 4, 1, 187, 1, 3, 2, 2]),
    ] {
        let (folder, stem) = (Folder::new(), shipped(&format!("tests/data/format-{format}")));
        let stored: serde_json::Value =
            serde_json::from_slice(&std::fs::read(format!("{stem}.json")).unwrap()).unwrap();
        assert_holds(&folder.points(&format!("show '{stem}.h5'")).into(), &stored["points"]);
        for (table, &rows) in of_first.iter().chain(&added).zip(expected) {
            let csv = folder.ok(&format!("export '{stem}.h5' --csv - --table {table}"));
            assert_eq!(csv.lines().count(), 1 + rows, "{table} of format {format}");
        }
        folder.ok(&format!("report '{stem}.h5' -o page.html"));
        folder.ok(&format!("export '{stem}.h5' --pcap air.pcap"));
    }
}
