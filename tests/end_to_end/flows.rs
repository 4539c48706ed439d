//! Flows both ways, in every kind of result.

use airfair_trace::{FlowRow, PacketRow, StationRow, TransmissionRow};

use crate::support::{Folder, assert_within, mean, means, records, simulated};

const CALL_AND_FILM: &str = "\
duration: 4 s
replications: 2
phy: {standard: 802.11a}
access_points: [{name: ap, queue: 20}]
stations:
  - name: laptop
    rate: 24 Mbps
    flows:
      - {name: call, traffic: {type: cbr, rate: 50 pkt/s}, payload: 200 B}
      - {name: film, direction: down, traffic: saturated, payload: 1500 B}
  - {name: plain, rate: 54 Mbps, traffic: {type: poisson, rate: 100 pkt/s}}
";

#[test]
fn a_station_is_the_sum_of_its_flows() {
    let point = Folder::with(CALL_AND_FILM).points("run x.yaml").remove(0);
    let [laptop, plain] = [0, 1].map(|station| &point["stations"][station]);
    let [call, film] = [0, 1].map(|flow| &laptop["flows"][flow]);
    assert_eq!([&film["name"], &film["direction"], &film["category"]], ["film", "down", "best-effort"]);
    assert!(plain.get("flows").is_none());
    assert_within(mean(call, "throughput_mbps"), 0.08, 0.01);
    assert_eq!(mean(film, "mpdus_per_ppdu"), 1.0);
    for key in ["throughput_mbps", "airtime_share", "attempts_per_s"] {
        assert_within(mean(laptop, key), mean(call, key) + mean(film, key), 1e-9);
    }
}

#[test]
fn flows_are_in_the_tables_the_traces_and_the_report() {
    let folder = Folder::with(format!("{CALL_AND_FILM}trace: [transmissions, packets]"));
    assert!(folder.ok("run x.yaml -o out.h5").contains("film"));
    let (flows, stations) = (folder.rows::<FlowRow>("out.h5"), folder.rows::<StationRow>("out.h5"));
    let (sent, packets) = (folder.rows::<TransmissionRow>("out.h5"), folder.rows::<PacketRow>("out.h5"));
    assert_eq!((flows.len(), flows[0].delivered + flows[1].delivered), (4, stations[0].delivered));
    for flow in &flows {
        let own = (flow.run, flow.station, flow.flow as u16, u8::from(flow.direction == "down"));
        let attempts = sent.iter().filter(|it| (it.run, it.station, it.flow, it.downlink) == own).count();
        let delivered =
            packets.iter().filter(|it| (it.run, it.station, it.flow, it.downlink) == own && it.outcome == 0);
        assert_eq!((attempts as u64, delivered.count() as u64), (flow.attempts, flow.delivered));
    }
    for table in ["flows", "flow-summary"] {
        let rows = records(&folder.ok(&format!("export out.h5 --csv - --table {table}")));
        assert_eq!((&*rows[1]["name"], &*rows[1]["direction"]), ("film", "down"));
    }
    folder.ok("report out.h5");
    assert!(folder.read("out.html").contains("film"));
}

#[test]
fn the_keys_of_flows_and_access_points_can_be_swept() {
    let sweep =
        "sweep: {stations.laptop.flows.film.payload: [500 B, 1500 B], access_points.ap.cw_min: [15, 255]}";
    let points = Folder::with(format!("{CALL_AND_FILM}{sweep}")).points("run x.yaml");
    let film = [0, 1, 2, 3].map(|point| mean(&points[point]["stations"][0]["flows"][1], "throughput_mbps"));
    assert!(film[1] < film[0] && film[0] < film[2] && film[3] < film[2], "{film:?}");
}

#[test]
fn saturated_flows_take_turns_in_a_fifo() {
    let down = "flows: [{direction: down}]";
    let folder = Folder::with(format!(
        "{{duration: 5 s, stations: [{{rate: 1 Mbps, {down}}}, {{rate: 11 Mbps, {down}}}]}}"
    ));
    let stations = &folder.points("run x.yaml")[0]["stations"];
    assert_within(mean(&stations[0], "throughput_mbps"), mean(&stations[1], "throughput_mbps"), 0.003);
}

#[test]
fn slips_in_flows_are_named() {
    for (flows, words) in [
        ("[]", "the list is empty"),
        ("[{direction: dwn}]", "did you mean `down`"),
        ("[{name: f}, {name: f}]", "`f`"),
        ("[{start: 2 s, stop: 1 s}]", "stop"),
        ("[{weight: 0}]", "weight"),
    ] {
        Folder::with(format!("stations: [{{rate: 1 Mbps, flows: {flows}}}]")).fails(2, "check x.yaml", words);
    }
}

#[test]
fn saturated_flows_leave_the_queue_to_the_others() {
    let points = simulated(
        "{duration: 5 s, replications: 1, phy: {standard: a}, mac: {queue: 5}, sweep: {access_points.ap.scheduler: [fifo, airtime]},
          stations: [{rate: 54 Mbps, flows: [{direction: down, traffic: {type: cbr, rate: 10 pkt/s}}]},
                     {count: 20, rate: 54 Mbps, flows: [{direction: down, stop: 3 s}, {direction: down}]}]}",
    );
    points.iter().for_each(|point| assert_eq!(means(point, "queue_drops_per_s")[0], 0.0));
}

#[test]
fn access_delay_counts_from_when_the_packet_ahead_grew_too_old() {
    let folder = Folder::with(
        "{duration: 5 s, replications: 1, warmup: 0 s, phy: {standard: a}, mac: {lifetime: 10 ms}, trace: packets,
          stations: [{count: 5, rate: 6 Mbps, traffic: {type: poisson, rate: 2000 pkt/s}}]}",
    );
    folder.ok("run x.yaml -o out.h5");
    let mut packets = folder.rows::<PacketRow>("out.h5");
    packets.retain(|row| row.station == 0);
    // The one on the air may outlast younger ones, and no packet reaches the head before it has left.
    let mut last_left = 0;
    for row in &packets {
        if row.outcome == PacketRow::DELIVERED {
            let waited =
                packets.iter().filter(|other| other.arrival_ns < row.arrival_ns && other.outcome == 3);
            let ahead = waited.map(|other| other.end_ns).max().unwrap_or(0);
            assert!(row.head_ns >= ahead.max(last_left), "{row:?}");
            last_left = row.end_ns;
        }
    }
    assert!(last_left > 0);
}

#[test]
fn a_window_starts_over_although_no_packet_lives_to_its_last_attempt() {
    let points = simulated(
        "{duration: 20 s, replications: 1, phy: {standard: a}, sweep: {mac.lifetime: [1 s, 2 ms]},
          stations: [{rate: 54 Mbps, errors: {type: fixed, frame_error_rate: 100%}}]}",
    );
    assert_within(means(&points[1], "attempts_per_s")[0], means(&points[0], "attempts_per_s")[0], 0.03);
}

#[test]
fn a_trace_changes_nothing_under_a_short_lifetime() {
    let folder = Folder::with(
        "{duration: 200 ms, warmup: 30 ms, replications: 1, phy: {standard: n}, mac: {lifetime: 200 us, queue: 1},
          stations: [{count: 3, rate: {mcs: 7}, flows: [{direction: down}, {category: video}]}]}",
    );
    assert_eq!(folder.points("run x.yaml"), folder.points("run x.yaml --set trace=packets"));
}
