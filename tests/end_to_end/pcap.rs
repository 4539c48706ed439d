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
