use airfair_core::Finding;
use airfair_core::options::decode;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::*;

#[derive(Debug)]
struct Read {
    /// Microseconds and bytes.
    packets: Vec<(u64, u32)>,
    reading: String,
    warnings: String,
}

fn read(contents: impl AsRef<[u8]>, mut options: Value) -> Result<Read, String> {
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
fn assert_reads(contents: impl AsRef<[u8]>, options: Value, expected: &[(u64, u32)]) {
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

/// Microseconds, the length on the wire, and the bytes that were kept.
type Record = (u32, u32, Vec<u8>);

fn pcap(link: u32, records: &[Record], bytes_of: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let version = if bytes_of(1)[0] == 1 { 0x0004_0002 } else { 0x0002_0004 };
    let mut file: Vec<u8> = [0xa1b2_c3d4, version, 0, 0, 64, link].into_iter().flat_map(bytes_of).collect();
    for (micros, length, kept) in records {
        let head = [1_700_000_000 + micros / 1_000_000, micros % 1_000_000, kept.len() as u32, *length];
        file.extend(head.into_iter().flat_map(bytes_of).chain(kept.iter().copied()));
    }
    file
}

/// Ethernet, with times in nanoseconds.
fn pcapng(records: &[Record]) -> Vec<u8> {
    let block = |kind: u32, body: &[u32]| {
        let length = 12 + 4 * body.len() as u32;
        [&[kind, length], body, &[length]].concat().into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>()
    };
    let head =
        [block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1, u32::MAX, u32::MAX]), block(1, &[1, 64, 0x0001_0009, 9, 0])];
    let packets = records.iter().map(|(micros, length, _)| {
        let nanos = 1_700_000_000_000_000_000 + 1000 * u64::from(*micros);
        block(6, &[0, (nanos >> 32) as u32, nanos as u32, 4, *length, 0])
    });
    head.into_iter().chain(packets).flatten().collect()
}

fn ethernet() -> [Record; 2] {
    [(250_000, 100, vec![0; 100]), (1_750_001, 1514, vec![0; 64])]
}

#[test]
fn a_capture_gives_the_lengths_on_the_wire_from_its_first_packet() {
    let (records, expected) = (ethernet(), [(0, 100), (1_500_001, 1514)]);
    for file in [pcap(1, &records, u32::to_le_bytes), pcap(1, &records, u32::to_be_bytes), pcapng(&records)] {
        assert_reads(&file, json!({}), &expected);
        let cut = read(&file[..file.len() - 3], json!({})).unwrap();
        assert!(cut.packets == expected[..1] && cut.warnings.contains("cut short"), "{cut:?}");
        assert!(read(&file, json!({"times": "gaps"})).unwrap_err().contains("has no columns"));
    }
}

fn wifi() -> [Record; 7] {
    let frame = |micros, flags: u8, [kind, control]: [u8; 2], sequence: u8, body: u32| {
        let radiotap = [&[0, 0, 17, 0, 3, 0, 0, 0][..], &[0; 8], &[0x10 | flags]].concat();
        let header = [&[kind, control][..], &[0; 20], &[sequence << 4, 0, 0, 0]].concat();
        (micros, 17 + if kind & 0x80 == 0 { 24 } else { 26 } + body + 4, [radiotap, header].concat())
    };
    let (beacon, data, qos_data, retry, null) = ([0x80, 0], [0x08, 1], [0x88, 1], [0x08, 9], [0x48, 1]);
    [
        frame(0, 0, beacon, 0, 200),
        frame(10, 0, data, 1, 1000),
        frame(20, 0, retry, 1, 1000),
        frame(30, 0x40, data, 2, 500),
        frame(40, 0, retry, 2, 500),
        frame(50, 0, null, 3, 0),
        frame(60, 0, qos_data, 1, 60),
    ]
}

#[test]
fn of_a_wifi_capture_only_new_data_counts() {
    assert_reads(pcap(127, &wifi(), u32::to_le_bytes), json!({}), &[(0, 1000), (30, 500), (50, 60)]);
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
    fn any_packets_come_back_from_every_format(gaps in prop::collection::vec((0..3_000_000u32, 4..=2304u32), 1..20)) {
        let mut now = 0;
        let records: Vec<Record> = gaps.iter().map(|&(gap, bytes)| { now += gap; (now, bytes, vec![0; 1]) }).collect();
        let since = |zero: u32| records.iter().map(|(at, bytes, _)| (u64::from(at - zero), *bytes)).collect::<Vec<_>>();
        for file in [pcap(1, &records, u32::to_le_bytes), pcap(1, &records, u32::to_be_bytes), pcapng(&records)] {
            prop_assert_eq!(read(file, json!({})).map(|found| found.packets), Ok(since(records[0].0)));
        }
        let times: String = records.iter().map(|(at, bytes, _)| format!("{},{bytes}\n", f64::from(*at) / 1e6)).collect();
        let gaps: String = gaps.iter().map(|(gap, bytes)| format!("{bytes}\t{gap}\n")).collect();
        for table in [format!("Time,Length\n{times}"), format!("bytes\tgap_us\n{gaps}")] {
            prop_assert_eq!(read(table, json!({})).map(|found| found.packets), Ok(since(0)));
        }
    }

    #[test]
    fn any_damaged_capture_is_refused_or_gives_sorted_packets(
        kind in 0..4usize, changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..6), cut: Option<Index>
    ) {
        let mut file = match kind {
            0 => pcapng(&ethernet()),
            1 => pcap(1, &ethernet(), u32::to_be_bytes),
            _ => pcap([105, 127][kind - 2], &wifi(), u32::to_le_bytes),
        };
        changes.iter().for_each(|(at, byte)| *at.get_mut(&mut file) = *byte);
        file.truncate(cut.map_or(file.len(), |cut| cut.index(file.len())));
        if let Ok(found) = read(file, json!({})) {
            prop_assert!(!found.packets.is_empty() && found.packets.is_sorted_by_key(|(at, _)| *at));
        }
    }
}
