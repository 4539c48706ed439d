//! Exported captures, as tshark reads them.

use std::process::Command;

use airfair_trace::TransmissionRow;

use crate::support::{ANOMALY, Folder, assert_exit};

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
