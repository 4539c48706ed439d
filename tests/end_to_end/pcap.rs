//! Exported captures, as their bytes say and as tshark reads them.

use std::collections::{BTreeSet, HashMap};
use std::process::Command;

use airfair_trace::TransmissionRow;

use crate::air::{self, Frame};
use crate::support::{ANOMALY, Folder, assert_exit, shipped};

/// A folder with the run of an experiment, and its export.
fn exported(keys: &str) -> (Folder, Vec<Frame>) {
    let folder = Folder::with(format!("{{warmup: 0 s, replications: 1, trace: transmissions, {keys}}}"));
    folder.ok("run x.yaml -o out.h5");
    folder.ok("export out.h5 --pcap air.pcap");
    let frames = air::frames(&std::fs::read(folder.path("air.pcap")).unwrap());
    (folder, frames)
}

#[test]
fn an_internal_collision_makes_no_retry() {
    let (folder, frames) = exported(
        "duration: 200 ms, phy: {standard: a}, mac: {edca: {voice: {txop_limit: 0 us}, video: {txop_limit: 0 us}}},
         stations: [{rate: 54 Mbps, flows: [{category: voice}, {category: video}]}]",
    );
    assert!(folder.rows::<TransmissionRow>("out.h5").iter().filter(|row| row.attempt > 1).count() > 20);
    for class in [5, 6] {
        let own: Vec<_> = frames.iter().filter(|frame| frame.is_data() && frame.lane().1 == class).collect();
        assert!(own.len() > 50 && own.iter().all(|frame| !frame.is_retry()));
        assert!(own.is_sorted_by(|one, next| one.sequence() < next.sequence()));
    }
}

#[test]
fn a_block_ack_remembers_the_frames_of_earlier_aggregates() {
    let (_, frames) = exported(
        "duration: 300 ms, phy: {standard: n}, stations: [{rate: {mcs: 7}, errors: {type: fixed, frame_error_rate: 0.2}}]",
    );
    assert!(air::check_block_acks(&frames) > 50);
}

#[test]
fn each_channel_has_its_frequency() {
    for (standard, rate, channels, megahertz) in
        [("b", 11, "1, 13, 14", [2412, 2472, 2484]), ("a", 54, "36, 177, 184", [5180, 5885, 4920])]
    {
        let (_, frames) = exported(&format!(
            "duration: 10 ms, phy: {{standard: {standard}}}, propagation: log-distance,
             access_points: [{{count: 3, channel: [{channels}], position: {{type: grid, spacing: 100 m}}}}],
             stations: [{{count: 3, rate: {rate} Mbps, position: {{type: grid, spacing: 100 m}}}}]"
        ));
        let found: BTreeSet<_> = frames.iter().map(|frame| frame.megahertz).collect();
        assert_eq!(found, megahertz.into());
    }
}

#[test]
fn the_frames_of_earlier_formats_are_numbered_too() {
    for format in [1, 2] {
        let (folder, file) = (Folder::new(), shipped(&format!("tests/data/format-{format}.h5")));
        let mut count = 0;
        for run in 0..4 {
            folder.ok(&format!("export '{file}' --pcap air.pcap --run {run}"));
            let frames = air::frames(&std::fs::read(folder.path("air.pcap")).unwrap());
            // The last of each lane, if it arrived.
            let mut done = HashMap::new();
            for frame in frames.iter().filter(|frame| frame.is_data()) {
                let before =
                    done.insert(frame.lane(), (!frame.is_lost).then_some(frame.sequence())).flatten();
                assert!(before != Some(frame.sequence()) || frame.is_retry(), "{frame:?}");
                count += usize::from(before.is_some());
            }
        }
        assert!(count > 50, "{count}");
    }
}

/// These fields of each frame in `air.pcap`.
pub fn tshark<const N: usize>(folder: &Folder, fields: [&str; N]) -> Vec<[String; N]> {
    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-r"]).arg(folder.path("air.pcap"));
    tshark.args(fields.iter().flat_map(|field| ["-e", field]));
    let listing = assert_exit(0, tshark.output().unwrap()).0.replace("True", "1").replace("False", "0");
    listing
        .lines()
        .map(|line| line.split('\t').map(str::to_owned).collect::<Vec<_>>().try_into().unwrap())
        .collect()
}

const TINY: &str = "  - {name: tiny, rate: 5.5 Mbps, payload: {type: uniform, min: 1, max: 12}}\n";

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_frames_that_the_trace_holds() {
    let sweep = "sweep: {together: {mac.rts_threshold: [null, 500], phy.standard: [802.11b, 802.11g], stations.fast.rate: [11 Mbps, 54 Mbps]}}";
    let folder = Folder::with(format!(
        "{ANOMALY}{TINY}warmup: 0 s\ntrace: transmissions\nphy: {{preamble: short}}\n{sweep}"
    ));
    folder.ok("run x.yaml -o out.h5");
    for run in [1, 4] {
        folder.ok(&format!("export out.h5 --pcap air.pcap --run {run}"));
        let fields = [
            "wlan.fc.type_subtype",
            "wlan.ta",
            "radiotap.datarate",
            "wlan.fc.retry",
            "radiotap.flags.badfcs",
            "wlan.fcs.status",
        ];
        let frames = tshark(&folder, fields);
        let of_type = |code: &str| {
            frames
                .iter()
                .filter(|frame| frame[0] == code)
                .map(|frame| frame[1..].join(" "))
                .collect::<Vec<_>>()
        };
        assert!(
            tshark(&folder, ["frame.len", "_ws.malformed"])
                .iter()
                .all(|[_, malformed]| !malformed.contains("Malformed Packet"))
        );

        let rows: Vec<_> =
            folder.rows::<TransmissionRow>("out.h5").into_iter().filter(|row| row.run == run).collect();
        let count = |is: fn(&TransmissionRow) -> bool| rows.iter().filter(|row| is(row)).count();
        let expected = [
            count(|row| row.rts == 1),
            count(|row| row.rts == 1 && row.outcome != 1),
            count(|row| row.outcome == 0),
        ];
        assert_eq!(["0x001b", "0x001c", "0x001d"].map(|code| of_type(code).len()), expected);

        // Only a data frame that was on the air before is a retry, however many RTSs failed.
        let mut data_frames = [0; 4];
        let data = rows.iter().filter_map(|row| {
            let sent = &mut data_frames[row.station as usize];
            *sent *= u32::from(row.attempt > 1);
            (row.rts == 0 || row.outcome != 1).then(|| {
                *sent += 1;
                let (retry, lost) = (u8::from(*sent > 1), u8::from(row.outcome != 0));
                format!(
                    "02:00:00:00:00:{:02x} {} {retry} {lost} {}",
                    row.station + 1,
                    row.rate_mbps,
                    1 - lost
                )
            })
        });
        assert!(rows.len() > 1000 && data.eq(of_type("0x0020")));
    }
}

#[test]
#[ignore = "needs tshark"]
fn tsharks_own_airtime_is_ours_for_every_frame() {
    let all_sizes = "payload: {type: uniform, min: 1, max: 2304}";
    for (phy, rates, sifs) in [
        ("standard: 802.11a", &[6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0][..], 16),
        ("standard: 802.11b", &[1.0, 2.0, 5.5, 11.0], 10),
        ("preamble: short, sifs: 25 us", &[1.0, 2.0, 5.5, 11.0], 25),
    ] {
        let stations: String = rates
            .iter()
            .map(|rate| format!("{{rate: {rate} Mbps, {all_sizes}}}, {{rate: {rate} Mbps, payload: 3}}, "))
            .collect();
        let folder = Folder::with(format!(
            "{{duration: 3 s, replications: 1, trace: transmissions, phy: {{{phy}}}, mac: {{rts_threshold: 1500}}, stations: [{stations}]}}"
        ));
        folder.ok("run x.yaml -o out.h5");
        folder.ok("export out.h5 --pcap air.pcap");
        let frames = tshark(&folder, ["wlan_radio.duration", "wlan_radio.preamble", "radiotap.mactime"]);
        let mut frames =
            frames.iter().map(|frame| frame.each_ref().map(|field| field.parse::<u64>().unwrap()));
        for row in folder.rows::<TransmissionRow>("out.h5") {
            let mut time = row.start_ns / 1000;
            for [duration, preamble, timer] in
                frames.by_ref().take(if row.outcome == 0 { 2 + 2 * row.rts as usize } else { 1 })
            {
                assert_eq!(timer, time + preamble, "{row:?}");
                time += duration + sifs;
            }
            assert_eq!(time - sifs, (row.start_ns + u64::from(row.duration_ns)) / 1000, "{row:?}");
        }
        assert_eq!(frames.len(), 0);
    }
}

/// These are the bounds of the manual.
#[test]
#[ignore = "needs tshark"]
fn tsharks_airtime_at_an_mcs_is_near_ours_or_absent() {
    for (phy, most_excess) in [
        ("standard: n", Some(0.0)),
        ("standard: n, guard_interval: 400 ns", Some(0.0)),
        ("standard: n, width: 40 MHz, guard_interval: 400 ns", Some(0.04)),
        ("standard: ac", Some(0.0)),
        ("standard: ac, width: 80 MHz, guard_interval: 400 ns", Some(0.0)),
        ("standard: ax", None),
    ] {
        let sizes = "payload: {type: uniform, min: 1, max: 2304}";
        let light = format!("{sizes}, traffic: {{type: poisson, rate: 100 pkt/s}}");
        let (folder, _) = exported(&format!(
            "duration: 200 ms, phy: {{{phy}}}, stations: [{{rate: {{mcs: 0}}, {light}}}, {{rate: {{mcs: 7, streams: 3}}, {light}}},
             {{rate: {{mcs: 4}}, {sizes}}}]"
        ));
        let fields =
            ["frame.time_epoch", "wlan.fc.type", "wlan_radio.duration", "wlan_radio.aggregate.duration"];
        let frames = tshark(&folder, fields);
        // An exchange that is answered has not collided, and its answer starts a SIFS after it.
        let answered: Vec<_> =
            frames.windows(2).filter(|pair| pair[0][1] == "2" && pair[1][1] == "1").collect();
        let starts: BTreeSet<_> = folder
            .rows::<TransmissionRow>("out.h5")
            .iter()
            .filter(|row| row.outcome == TransmissionRow::SUCCESS && row.kind == TransmissionRow::DATA)
            .map(|row| row.start_ns)
            .collect();
        let nanos = |frame: &[String; 4]| frame[0].replace('.', "").parse::<u64>().unwrap();
        assert!(starts.len() > 20);
        for start in starts {
            let pair = answered.iter().find(|pair| nanos(&pair[0]) == start).unwrap();
            let ours = (nanos(&pair[1]) - start) as f64 / 1000.0 - 16.0;
            let theirs = pair[0][3].parse::<f64>().or(pair[0][2].parse()).ok();
            assert_eq!(theirs.is_some(), most_excess.is_some(), "{phy}");
            if let Some((theirs, excess)) = theirs.zip(most_excess) {
                let most = if excess > 0.0 { ours * (1.0 + excess) + 4.0 } else { ours + 0.5 };
                assert!((ours - 12.0..=most).contains(&theirs), "{phy}: {theirs} for {ours}");
            }
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_aggregates_with_their_mcs_and_block_acks() {
    for (standard, mcs_field, mcs) in [
        ("802.11n", "radiotap.mcs.index", "13"),
        ("802.11ac", "radiotap.vht.mcs.0", "5"),
        ("802.11ax", "radiotap.he.data_3.data_mcs", "0x0005"),
    ] {
        let folder = Folder::with(format!(
            "{{duration: 200 ms, warmup: 0 s, replications: 1, trace: [transmissions, mpdus], phy: {{standard: {standard}, width: 40 MHz}},
              mac: {{aggregation: {{max_ampdu: 20 kB, max_amsdu: 3000 B}}}}, stations: [{{count: 2, rate: {{mcs: 5, streams: 2}},
              errors: {{type: fixed, frame_error_rate: 0.1}}, flows: [{{category: video}}, {{direction: down, category: video}}]}}]}}"
        ));
        folder.ok("run x.yaml -o out.h5");
        folder.ok("export out.h5 --pcap air.pcap");
        let fields = [
            "wlan.fc.type_subtype",
            mcs_field,
            "wlan.qos.tid",
            "radiotap.ampdu.reference",
            "wlan.fcs.status",
        ];
        let (frames, rows) = (tshark(&folder, fields), folder.rows::<TransmissionRow>("out.h5"));
        let of_type = |code: &'static str| frames.iter().filter(move |frame| frame[0] == code);
        let sum =
            |of: fn(&TransmissionRow) -> u16| rows.iter().map(|row| usize::from(of(row))).sum::<usize>();
        assert_eq!(of_type("0x0028").count(), sum(|row| row.mpdus));
        assert_eq!(of_type("0x0028").filter(|frame| frame[4] == "0").count(), sum(|row| row.lost_mpdus));
        assert!(of_type("0x0028").all(|frame| frame[1] == mcs && frame[2] == "5"), "{frames:?}");
        assert!(of_type("0x0028").any(|frame| !frame[3].is_empty()));
        assert_eq!(of_type("0x0018").count(), sum(|row| (row.kind == 1).into()));
        assert_eq!(
            of_type("0x0019").count(),
            sum(|row| (row.outcome == 0 && (row.mpdus > 1 || row.kind == 1)).into())
        );
        assert!(
            tshark(&folder, ["frame.len", "_ws.malformed"])
                .iter()
                .all(|[_, it]| !it.contains("Malformed Packet"))
        );
    }
}
