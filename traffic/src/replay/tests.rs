use std::io::Write;

use airfair_core::Finding;
use airfair_core::options::decode;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::*;

#[derive(Debug)]
pub(super) struct Read {
    /// Microseconds and bytes.
    pub packets: Vec<(u64, u32)>,
    pub reading: String,
    pub warnings: String,
}

pub(super) fn read(contents: impl AsRef<[u8]>, mut options: Value) -> Result<Read, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("f"), contents).unwrap();
    options["file"] = "f".into();
    let (mut replay, inputs) =
        (decode::<Replay>(&options).map_err(|error| error.to_string())?, Inputs::new(folder.path().into()));
    replay.prepare(&inputs).map_err(|error| error.to_string())?;
    let packets = replay.recording.packets.iter().map(|(at, bytes)| (at.as_nanos() / 1000, *bytes)).collect();
    let mut found = Read { packets, reading: String::new(), warnings: String::new() };
    for finding in inputs.findings() {
        match finding {
            Finding::Reading(text) => found.reading += &text,
            Finding::Warning(text) => found.warnings += &text,
        }
    }
    Ok(found)
}

#[track_caller]
pub(super) fn assert_reads(contents: impl AsRef<[u8]>, options: Value, expected: &[(u64, u32)]) {
    let text = String::from_utf8_lossy(contents.as_ref()).into_owned();
    let found = read(contents, options).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!((&found.packets[..], &*found.warnings), (expected, ""), "{text}");
}

const TWO: [(u64, u32); 2] = [(5000, 100), (1_250_000, 1500)];

#[test]
fn every_usual_form_gives_the_same_packets() {
    for text in [
        "time,size\n0.005,100\n1.25,1500\n",
        "0.005,100\r1.25,1500",
        "Capture of 3 May\n\ntime;size\n0,005;100\n;\n1,250;1500\n\n",
        "2026 office capture,,\ntime,size,\n0.005, 100,\n,,\n1.25, 1500,\n",
        "sep=;\nZeit;Größe\n0,005;100\n1,25;1500\n",
        "# a comment\nsize\ttime [ms]\n100\t5\n1500\t1250\n",
        "\"No.\",\"Time\",\"Protocol\",\"Length\"\n\"1\",\"0.005\",\"UDP, v4\",\"100\"\n\"2\",\"1.25\",\"TCP\",\"1500\"\n",
        "Time,Length,Info\n0.005,100,voice\n1.25,1500,\"BYE sip:a@example.org;transport=udp|1\"\n",
        "Time,Length,Info\n0.005,100,Seq=1, Ack=2\n1.25,1500,a;b\n",
        "time_us size_bytes\n5000   100\n1.25e6 1500.0\n",
        "bytes,time\n(B),(ms)\n100,5\n1500,1250\n",
        "timeMs,sizeBytes\nfrom,the lab\n5,100\n1250,1500\n",
        "timems,pktsize\n5,100\n1250,1500\n",
        "5 ms,100 B\n1.25 s,1.5 kB\n",
        "# time_ms,bytes\n5,100\n1250,1500\n",
        "# made at some time, by a tool\n# time [us]  size [B]\n5000\t100\n1250000\t1500\n# end\n",
        "frame.time_relative,radiotap.length,frame.len\n0.005,26,100\n1.25,26,1500\n",
        "frame.time_delta,frame.time_epoch,frame.time_relative,ip.len,frame.len\n0,9,0.005,1,100\n0,9,1.25,1,1500\n",
        "header_length,length,time_to_live,time\n20,100,64,0.005\n20,1500,64,1.25\n",
        "gap,bytes\n0.005,100\n1.245,1500\n",
        "inter-arrival time (ms),bytes\n5,100\n1245,1500\n",
        "frame.time_delta\tframe.len\n0.005\t100\n1.245\t1500\n",
        "time,size (bits)\n0.005,793\n1.25,12000\n",
        "time,size [kB]\n0.005,0.1\n1.25,1.5\n",
        "Frame No.\tFrametype\tTime[ms]\tLength [byte]\n---\t---\t---\t---\n0\tI\t5\t100\n1\tP\t1250\t1500\n",
        ",time,size\n0,0.005,100\n1,1.25,1500\n",
    ] {
        assert_reads(text, json!({}), &TWO);
    }
    let utf16: Vec<u8> =
        "\u{feff}time,size\r\n0.005,100\r\n1.25,1500".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_reads(utf16, json!({}), &TWO);
}

#[test]
fn the_experiment_can_say_what_a_table_does_not() {
    for (text, options) in [
        ("1 I 100 9 0.005\n2 P 1500 9 1.25\n", json!({"time_column": 5, "size_column": 3})),
        ("a,b,c\n100,7,5\n1500,7,1250\n", json!({"time_column": "C", "size_column": "a", "time_unit": "ms"})),
        ("0.005,800\n1.245,12000\n", json!({"times": "gaps", "size_unit": "bits"})),
        ("delta,bytes\n0.005,100\n1.25,1500\n", json!({"times": "absolute"})),
        ("time,gap,bytes\n9,0.005,100\n9,1.245,1500\n", json!({"times": "gaps"})),
        ("tx_time,rx_time,bytes\n0.005,9,100\n1.25,9,1500\n", json!({"time_column": "tx_time"})),
    ] {
        assert_reads(text, options, &TWO);
    }
}

#[test]
fn clock_times_count_from_the_first_row() {
    let expected = [(0, 100), (1_500_001, 200)];
    for (first, second) in [
        ("1700000000.250000", "1700000001.750001"),
        ("2024-05-31 23:59:59.25", "2024-06-01 00:00:00.750001"),
        ("2024-05-31T23:59:59.25Z", "2024-06-01T02:00:00.750001+02:00"),
        ("23:59:59.25", "00:00:00.750001"),
        ("5/6/2024 11:59:59.25 AM", "5/6/2024 12:00:00.750001 PM"),
        ("\"May  3, 2024 10:00:00.250000000 CEST\"", "\"May  3, 2024 10:00:01.750001000 CEST\""),
        ("May 31, 2024 23:59:59.250000000 UTC", "Jun  1, 2024 00:00:00.750001000 UTC"),
    ] {
        assert_reads(format!("time,len\n{first},100\n{second},200\n"), json!({}), &expected);
    }
    assert_reads("31.05.2024 23:59:59,25;100\n01.06.2024 00:00:00,750001;200", json!({}), &expected);
    assert_reads("2024-05-31 10:00:00.25 100\n2024-05-31 10:00:01.750001 200", json!({}), &expected);
    assert_reads("time_us,len\n1700000000250000,100\n1700000001750001,200", json!({}), &expected);
    assert_reads("-0.5,100\n1.000001,200", json!({"times": "clock"}), &expected);
}

#[test]
fn split_cuts_a_video_frame_into_packets() {
    let expected = [(0, 1500), (0, 1500), (0, 100), (33_000, 1500)];
    assert_reads("time,bytes\n0,3100\n0.033,1500\n", json!({"split": "1500 B"}), &expected);
}

#[test]
fn what_is_doubtful_is_read_with_a_warning() {
    for (text, warning) in [
        ("time,size\n1.25,1500\n0.005,100\n", "the times go back once, by up to 1.245 s"),
        ("aika;koko\n0,005;100\n1,25;1500\n", "column 1, `aika`, is read as times"),
        ("# all of these times are in ms\n0.005,100\n1.25,1500\n", "line 1 speaks of `ms`"),
    ] {
        let found = read(text, json!({})).unwrap();
        assert!(found.packets == TWO && found.warnings.contains(warning), "{found:?}");
    }
}

#[test]
fn the_reading_names_columns_units_and_extent() {
    assert_eq!(
        read("no,len,gap_ms\n1,100,5\n2,1500,1245\n", json!({})).unwrap().reading,
        "f: 2 packets over 1.245 s, from 5 ms to 1.25 s, of 800 B on average; times from column 3, `gap_ms`, as \
         gaps in milliseconds; sizes from column 2, `len`, as bytes"
    );
}

#[test]
fn a_bad_table_is_named_by_its_line_with_the_fix() {
    for (text, start, fix) in [
        ("time,size\n1,100\ntotal,100\n", "3: `total` does not start with a number", ""),
        ("time,size\nsoon,100\n1,100\n", "2: `soon`", ""),
        ("time,size\n-1,100\n", "2: `-1` is negative", "`times: clock`"),
        ("time,size\n#DIV/0!,100\n1,100\n", "2: `#DIV/0!`", ""),
        ("time,size\n#DIV/0!,#N/A\n1,100\n", "2: `#DIV/0!`", ""),
        ("time;size\n1;1.000\n", "2: `1.000` is ambiguous", ""),
        ("time,size\n1,\"1,500\"\n", "2: `1,500` is ambiguous", "write `1500`"),
        ("time (days),size\n1,800\n", "1: the column `time (days)`", "`time_unit`"),
        ("time_ticks,size\n1,800\n", "1: the column `time_ticks`", "`time_unit`"),
        ("time [10 us],size\n1,800\n", "1: the column", "`time_unit`"),
        ("time,size_kb\n1,2\n", "1: the column `size_kb`", "`size_unit`"),
        ("1700000000250,100\n", "1: `1700000000250` is too large for seconds", "`time_unit`"),
        ("1,9000\n", "1: 802.11 cannot carry", "`split: 1500 B`"),
        ("time,size\n0,5,100\n", "2: this row has 3 values", "decimal point"),
        ("time,size\n1,\n", "2: a time or a size is missing", ""),
        ("time,size\n", "1: the file has no packets", ""),
        ("7\n8\n12\n", "1: the table has one column", "`time_column` and `size_column`"),
        ("size\n7\n8\n", "2: the table has one column", "`time_column` and `size_column`"),
        ("1 I 100 9 0.5\n", "1: the table has 5 columns and no header", "`time_column` and `size_column`"),
        ("packet_id,data_length\n1,100\n", "1: none of the columns", "is named as a time"),
        ("# seq,bytes\n1,100\n", "1: none of the columns", "`time_column`"),
        ("time,rssi\n1,100\n", "1: none of the columns", "is named as a size"),
        ("time,ip.len,udp.length\n1,100,80\n", "1: both `ip.len` and `udp.length`", "`size_column`"),
        ("05/06/2024 23:59:59,1\n06/06/2024 00:00:01,1\n", "2: it is unclear how many days", "2024-05-31"),
        ("02:59:59 CEST,1\n02:00:00 CET,1\n", "2: the time zone changes", "UTC"),
        ("time,size\n05:09.3,100\n", "2: `05:09.3` is not a time of day", ""),
    ] {
        let error = read(text, json!({})).unwrap_err();
        assert!(error.starts_with(&format!("f:{start}")) && error.contains(fix), "{error}");
    }
    assert!(read("a,b\n1,2\n", json!({"time_column": "c"})).unwrap_err().contains("unknown column `c`"));
    assert!(read("1,2\n", json!({"size_column": 3})).unwrap_err().contains("only 2 columns"));
    assert!(read("1,2\n", json!({"size_column": 0})).unwrap_err().contains("count from 1"));
    assert!(read(vec![b'1'; 2 << 20], json!({})).unwrap_err().contains("limit"));
}

#[test]
fn advice_on_times_that_go_back_is_one_that_works() {
    let said = |text, options| read(text, options).unwrap().warnings;
    assert!(said("2,100\n1,100\n", json!({})).ends_with("add `times: gaps`"));
    assert_eq!(said("2,100\n1,100\n", json!({"times": "gaps"})), "");
    assert!(said("10:00:02,100\n10:00:01,100\n", json!({})).ends_with("Sort the rows by time"));
    assert!(said("gap,size\n2,100\n-1,100\n", json!({})).ends_with("Look for negative gaps"));
}

#[test]
fn a_key_that_does_nothing_to_a_table_says_so() {
    for (text, key, value) in [
        ("0.005,100\n1.25,1500\n", "split", "1500 B"),
        ("5 ms,100\n1.25 s,1500\n", "time_unit", "us"),
        ("10:00:00,100\n10:00:01,1500\n", "time_unit", "ms"),
        ("0.005,100 B\n1.25,1500 B\n", "size_unit", "bits"),
    ] {
        let (plain, found) = (read(text, json!({})).unwrap(), read(text, json!({key: value})).unwrap());
        assert_eq!(found.packets, plain.packets);
        assert!(found.warnings.contains(&format!("`{key}` has no effect")), "{found:?}");
    }
    assert_reads("5,100\n1.25 s,1500\n", json!({"time_unit": "ms"}), &TWO);
    for (key, value) in [("sender", "unicast"), ("receiver", "broadcast"), ("interface", "0")] {
        assert!(read("1,100\n", json!({key: value})).unwrap_err().ends_with(&format!("remove `{key}`")));
    }
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_table_may_be_in_utf_16_and_in_gzip() {
    let text = "# 会議室で記録したパケット\ntime,size\r\n0.005,100\r\n1.25,1500";
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
    let forms: [Vec<u8>; 5] = [
        text.into(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        b"time,size,info\n0.005,100,caf\xe9\n1.25,1500,a\0b".into(),
    ];
    for form in forms {
        assert_reads(&form, json!({}), &TWO);
        assert_reads([gzip(&form[..9]), gzip(&form[9..])].concat(), json!({}), &TWO);
    }
    // Half a row would give a wrong size, so unlike a capture a table is no good until where it is cut.
    for rows in [10, 300_000] {
        let whole = gzip(format!("1,100\n{}", "# a comment\n".repeat(rows)).as_bytes());
        assert!(read(&whole[..whole.len() - 9], json!({})).unwrap_err().contains("gzip data is cut short"));
    }
}

#[test]
fn another_format_is_refused_by_its_name() {
    for (start, name) in [
        (&b"snoop\0\0\0\0\0\0\x02"[..], "snoop capture: convert it with `editcap"),
        (b"GMBU\0\x02", "NetMon"),
        (b"\xfd7zXZ\0", "xz"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (b"BZh91AY&SY", "bzip2"),
        (b"\x04\x22\x4d\x18", "lz4"),
        (b"PK\x03\x04", "xlsx"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (&[&[0; 257][..], b"ustar"].concat(), "tar archive"),
        (b"\xff\xfe\0\0", "UTF-32"),
    ] {
        let file = [start, b"\n1,100\n2,200\n"].concat();
        for error in [read(gzip(&file), json!({})), read(file, json!({}))].map(Result::unwrap_err) {
            assert!(error.contains(name), "{error}");
        }
    }
}

#[test]
fn text_after_a_binary_stretch_is_no_table() {
    let rows = "1,100\n".repeat(2000);
    for file in [format!("\x01\x02\x03\0\n{rows}"), format!("{rows}# \0\0\n{rows}")] {
        assert!(read(file, json!({})).unwrap_err().contains("binary"));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_table_is_refused_or_gives_sorted_packets(
        text in "((time|gap_ms|size|# |May 3|2024-05-03|T|[0-9]{1,12}|1e30|[-.:,;\t \"(µ]){0,7}[\n\r]){0,6}"
    ) {
        if let Ok(found) = read(text, json!({})) {
            prop_assert!(!found.packets.is_empty() && found.packets.is_sorted_by_key(|(at, _)| *at));
        }
    }

    #[test]
    fn any_packets_come_back_from_a_table(gaps in prop::collection::vec((0..3_000_000u64, 4..=2304u32), 1..20)) {
        let mut now = 0;
        let packets: Vec<_> = gaps.iter().map(|&(gap, bytes)| { now += gap; (now, bytes) }).collect();
        let times: String = packets.iter().map(|&(at, bytes)| format!("{},{bytes}\n", at as f64 / 1e6)).collect();
        let gaps: String = gaps.iter().map(|(gap, bytes)| format!("{bytes}\t{gap}\n")).collect();
        for table in [format!("Time,Length\n{times}"), format!("bytes\tgap_us\n{gaps}")] {
            prop_assert_eq!(&read(table, json!({})).unwrap().packets, &packets);
        }
    }

    /// The first two starts are those of UTF-16.
    #[test]
    fn any_bytes_are_refused_as_binary(
        start in prop::sample::select(vec![[7, 0], [0, 7], [7, 7]]), bytes in prop::collection::vec(any::<u8>(), 300..3000)
    ) {
        let error = read([&start[..], &bytes].concat(), json!({})).unwrap_err();
        prop_assert!(error.contains("it is a binary file"), "{}", error);
    }
}
