//! Replay files from the command line.

use airfair_trace::{PacketRow, StationRow, TransmissionRow};

use crate::support::{ANOMALY, Folder, assert_within, mean};

fn replaying(table: &str, options: &str) -> Folder {
    let folder = Folder::with(format!(
        "{{duration: 10 s, warmup: 0 s, replications: 1, trace: [packets], stations: [{{name: s, rate: 11 Mbps, traffic: {{type: replay, file: in.csv, {options}}}}}]}}"
    ));
    folder.write("in.csv", table);
    folder
}

#[test]
fn check_says_how_a_file_was_read_and_the_run_plays_that() {
    let folder = replaying(
        "frame.time_epoch,radiotap.length,frame.len\n1700000000.25,26,2000\n1700000001.75,26,200\n",
        "split: 1500 B, offset: 2 s",
    );
    let printed = folder.ok("check x.yaml");
    for words in ["3 packets over 1.5 s", "`frame.time_epoch`, as seconds", "`frame.len`, as bytes"] {
        assert!(printed.contains(words), "{printed}");
    }
    folder.ok("run x.yaml -o out.h5");
    let played: Vec<_> = folder
        .rows::<PacketRow>("out.h5")
        .iter()
        .map(|row| (row.arrival_ns / 1_000_000, row.payload_bytes))
        .collect();
    assert_eq!(played, [(2000, 1500), (2000, 500), (3500, 200)]);
}

#[test]
fn an_exported_capture_replays_as_its_delivered_packets() {
    let folder = Folder::with(format!("{ANOMALY}trace: transmissions"));
    folder.ok("run x.yaml -o out.h5 --set replications=1");
    folder.ok("export out.h5 --pcap air.pcap");
    let delivered = folder.rows::<TransmissionRow>("out.h5").iter().filter(|row| row.outcome == 0).count();
    folder.write(
        "again.yaml",
        "{duration: 3 s, stations: [{rate: 11 Mbps, traffic: {type: replay, file: air.pcap}}]}",
    );
    let printed = folder.ok("check again.yaml");
    assert!(printed.contains(&format!("{delivered} packets")) && printed.contains("of 1028 B"), "{printed}");
    folder.ok("run again.yaml -o again.h5 --set trace=transmissions");
    folder.fails(2, "export again.h5 --pcap air.pcap --force", "would destroy");
}

#[test]
fn check_lists_the_senders_of_a_capture_and_a_sweep_plays_each() {
    let folder = Folder::with(format!("{ANOMALY}trace: transmissions"));
    folder.ok("run x.yaml -o out.h5 --set replications=1 --set 'duration=1 s'");
    folder.ok("export out.h5 --pcap air.pcap");
    let rows = folder.rows::<TransmissionRow>("out.h5");
    let sent =
        [0, 1, 2].map(|station| rows.iter().filter(|row| row.outcome == 0 && row.station == station).count());
    folder.write(
        "again.yaml",
        "duration: 3 s\nwarmup: 0 s\nreplications: 1\nstations:\n  - name: s\n    rate: 11 Mbps\n    traffic:\n      \
         type: replay\n      file: air.pcap\n      sender: 02:00:00:00:00:01\n",
    );
    let printed = folder.ok("check again.yaml");
    for (count, number) in sent.iter().zip(1..) {
        assert!(
            printed.contains(&format!("02:00:00:00:00:0{number} to 02:00:00:00:00:00: {count} packets")),
            "{printed}"
        );
    }
    let sweep = "sweep={stations.s.traffic.sender: [02:00:00:00:00:01, [02:00:00:00:00:02, 02:00:00:00:00:03], null]}";
    folder.ok(&format!("run again.yaml -o again.h5 --set '{sweep}'"));
    let played: Vec<_> =
        folder.rows::<StationRow>("again.h5").iter().map(|row| row.arrived as usize).collect();
    assert_eq!(played, [sent[0], sent[1] + sent[2], sent.iter().sum()]);

    folder.write("again.yaml", folder.read("again.yaml").replace(":01", ":07"));
    folder.fails(2, "check again.yaml", "again.yaml:10");
    folder.fails(2, "check again.yaml", "02:00:00:00:00:03 to");
}

#[test]
fn the_model_of_a_replay_that_ends_early_covers_the_measured_time() {
    let rows: String = (0..250).map(|row| format!("{},1000\n", f64::from(row) / 250.0)).collect();
    let point = &replaying(&rows, "").points("run x.yaml --set 'duration=100 s'")[0];
    assert_within(mean(point, "throughput_mbps"), 0.02, 1e-9);
    assert_within(point["model"]["throughput_mbps"].as_f64().unwrap(), 0.02, 1e-3);
}

#[test]
fn a_replay_outside_the_run_or_in_step_gets_a_warning() {
    let folder = replaying("0.1,1000\n0.5,1000\n20,1000\n", "");
    assert_eq!(folder.said("check x.yaml"), "");
    for set in ["'warmup=1 s'", "'stations.s.traffic.offset=10 s'"] {
        assert!(folder.said(&format!("check x.yaml --set {set}")).contains("none of its packets"));
    }
    assert!(folder.said("check x.yaml --set stations.s.count=2").contains("in step"));
    assert_eq!(folder.said("check x.yaml --set stations.s.count=2 --set stations.s.traffic.offset=0"), "");
}

#[test]
fn no_command_writes_over_a_file_that_the_experiment_reads() {
    let folder = replaying("time,bytes\n1.5,200\n", "");
    std::fs::rename(folder.path("x.yaml"), folder.path("x.txt")).unwrap();
    folder.ok("run x.txt -o out.h5 --set 'trace=[transmissions]'");
    folder.ok("run x.txt -o part.h5 --shard 0/1");
    let commands = [
        "export out.h5 --csv",
        "export out.h5 --pcap",
        "report out.h5 -o",
        "run x.txt -o",
        "analyze x.txt -o",
        "merge part.h5 -o",
        "submit x.txt -o",
    ];
    // The file is still known after it has been edited.
    for contents in ["time,bytes\n1.5,200\n", "time,bytes\n2.5,200\n"] {
        folder.write("in.csv", contents);
        for command in commands {
            folder.fails(2, &format!("{command} ./in.csv --force"), "would destroy");
        }
        assert_eq!(folder.read("in.csv"), contents);
    }
    folder.fails(2, "run x.txt -o x.txt --force", "would destroy");
}
