//! Timelines worked out by hand, in microseconds. With 1,028 bytes a data frame takes 960 at 11 Mb/s
//! and 8,640 at 1 Mb/s. SIFS is 10, DIFS 50, a slot 20, the ACK 304, the timeout 222 and EIFS 364.

use airfair_core::{Direction, Duration, Purpose, StationId};
use airfair_mac::Outcome::{self, Collision, Error, Success};
use airfair_mac::{AfterCollision, AfterError};
use rand::RngExt;

use crate::cell::{Cell, Load, Node};

/// A station whose every backoff is zero.
fn eager(mbps: f64, arrivals: &[u64]) -> Node {
    Node { window: (0, 0), ..Node::new(mbps, Load::At(arrivals.to_vec())) }
}

#[track_caller]
fn assert_timeline(cell: &Cell, micros: &[(u32, u64, u64, Outcome)]) {
    let nanos: Vec<_> =
        micros.iter().map(|&(id, start, end, outcome)| (id, start * 1000, end * 1000, outcome)).collect();
    assert_eq!(cell.run().timeline(), nanos);
}

/// A station's backoffs in microseconds, if it draws from these windows.
fn backoffs<const N: usize>(cell: &Cell, station: u32, windows: [u32; N]) -> [u64; N] {
    let mut random = cell.streams().stream(StationId(station), Purpose::BACKOFF);
    windows.map(|window| 20 * u64::from(random.random_range(0..=window)))
}

#[test]
fn a_success_from_idle() {
    let cell = Cell::new(vec![Node::new(11.0, Load::At(vec![1000]))]);
    assert_timeline(&cell, &[(0, 1050, 1050 + 960 + 10 + 304, Success)]);
    let ran = cell.run();
    assert_eq!(ran.stations[0].counters.delay_nanos, 1_324_000);
    assert_eq!((ran.time.payload.as_nanos(), ran.time.overhead.as_nanos()), (747_636, 1_274_000 - 747_636));
}

#[test]
fn a_collision_lasts_as_long_as_its_longest_frame() {
    let mut cell = Cell::new(vec![eager(1.0, &[0]), eager(11.0, &[0])]);
    // The fast sender has timed out long before 8,690 and resumes first. The slow one times out in
    // the middle of that retry and follows it.
    let expected = [
        (1, 50, 50 + 960 + 222, Collision),
        (0, 50, 50 + 8640 + 222, Collision),
        (1, 8690 + 50, 8740 + 1274, Success),
        (0, 10_014 + 50, 10_064 + 8954, Success),
    ];
    assert_timeline(&cell, &expected);
    assert_eq!(cell.run().time.collisions, Duration::from_micros(8640));

    // Now the fast one waits EIFS after the tail that it heard, so the slow one is first.
    cell.rules.after_collision = AfterCollision::Eifs;
    let retries = [(0, 8912 + 50, 8962 + 8954, Success), (1, 17_916 + 50, 17_966 + 1274, Success)];
    assert_timeline(&cell, &[&expected[..2], &retries].concat());
}

#[test]
fn starts_within_the_sensing_time_collide() {
    let once = |arrival| Node { max_attempts: 1, ..eager(11.0, &[arrival]) };
    assert_timeline(
        &Cell::new(vec![once(0), once(4)]),
        &[(0, 50, 1232, Collision), (1, 54, 1236, Collision)],
    );
    // The later one draws no backoff, although it has a window: the medium was idle at its arrival.
    let later = Node::new(11.0, Load::At(vec![5]));
    assert_timeline(&Cell::new(vec![once(0), later]), &[(0, 50, 1324, Success), (1, 1374, 2648, Success)]);
}

#[test]
fn an_error_holds_bystanders_by_nav_or_eifs() {
    let lossy = Node { error_rate: 1.0, max_attempts: 1, ..eager(11.0, &[0]) };
    let mut cell = Cell::new(vec![lossy, eager(11.0, &[500])]);
    cell.rules.phy.ack_rate = None;
    // The ACK now takes 203, so that the two waits differ.
    assert_timeline(&cell, &[(0, 50, 1010 + 222, Error), (1, 1010 + 10 + 203 + 50, 1273 + 1173, Success)]);
    cell.rules.after_error = AfterError::Eifs;
    assert_timeline(&cell, &[(0, 50, 1010 + 222, Error), (1, 1010 + 364, 1374 + 1173, Success)]);
}

#[test]
fn the_window_climbs_its_ladder_and_resets_after_a_drop() {
    let cell =
        Cell::new(vec![Node { error_rate: 1.0, max_attempts: 8, ..Node::new(11.0, Load::At(vec![0, 1])) }]);
    let ladder = [63, 127, 255, 511, 1023, 1023, 1023, 31, 63, 127, 255, 511, 1023, 1023, 1023];
    let mut expected = vec![(0, 50, 1232, Error)];
    for backoff in backoffs(&cell, 0, ladder) {
        let start = expected.last().unwrap().2 + 50 + backoff;
        expected.push((0, start, start + 960 + 222, Error));
    }
    assert_timeline(&cell, &expected);
    let counters = cell.run().stations[0].counters;
    assert_eq!((counters.attempts, counters.retry_drops, counters.delivered), (16, 2, 0));
}

#[test]
fn a_counter_freezes_while_the_medium_is_busy() {
    // Station 1 arrives during the first exchange and draws a backoff. Station 2 cuts in after two slots.
    let waiting = Node { window: (1023, 1023), ..Node::new(11.0, Load::At(vec![100])) };
    let cell = Cell::new(vec![eager(11.0, &[0]), waiting, eager(11.0, &[1374])]);
    let [backoff] = backoffs(&cell, 1, [1023]);
    let start = 2698 + 50 + backoff - 2 * 20;
    assert_timeline(
        &cell,
        &[(0, 50, 1324, Success), (2, 1424, 2698, Success), (1, start, start + 1274, Success)],
    );
}

#[test]
fn a_packet_waits_for_the_post_backoff() {
    let cell = Cell::new(vec![Node { window: (1023, 1023), ..Node::new(11.0, Load::At(vec![0, 1330])) }]);
    let [backoff] = backoffs(&cell, 0, [1023]);
    assert_timeline(&cell, &[(0, 50, 1324, Success), (0, 1374 + backoff, 2648 + backoff, Success)]);
}

#[test]
fn the_queue_counts_the_packet_in_service() {
    let cell = Cell::new(vec![Node { queue: 2, ..eager(11.0, &[0, 10, 20, 1323, 1324]) }]);
    let counters = cell.run().stations[0].counters;
    assert_eq!((counters.arrived, counters.delivered, counters.queue_drops), (5, 3, 2));
}

#[test]
fn only_the_rts_collides() {
    let mut cell = Cell::new(vec![Node { max_attempts: 1, ..eager(1.0, &[0]) }, eager(11.0, &[0])]);
    cell.rules.rts_threshold = Some(0);
    let retry = (1, 624 + 50, 674 + 352 + 10 + 304 + 10 + 1274, Success);
    assert_timeline(&cell, &[(0, 50, 50 + 352 + 222, Collision), (1, 50, 624, Collision), retry]);
}

#[test]
fn propagation_lengthens_each_frame() {
    let mut cell = Cell::new(vec![eager(11.0, &[0, 0])]);
    cell.rules.phy.propagation_delay = Duration::from_micros(1);
    assert_timeline(&cell, &[(0, 50, 1326, Success), (0, 50 + 1326, 2 * 1326, Success)]);
}

#[test]
fn an_access_point_contends_with_one_queue_for_all_its_stations() {
    let receiving = |mbps, down: &[u64], up: &[u64]| Node {
        more_flows: vec![(Direction::Down, airfair_core::Category::BestEffort, Load::At(down.to_vec()))],
        ..eager(mbps, up)
    };
    let mut cell = Cell::new(vec![receiving(11.0, &[0, 2, 3], &[]), receiving(1.0, &[1], &[])]);
    cell.access_point = Node { queue: 3, ..eager(11.0, &[]) }.contender();
    // The slow station's packet holds up the one behind it, and the fourth finds no room.
    assert_timeline(
        &cell,
        &[(0, 50, 1324, Success), (1, 1374, 1374 + 8954, Success), (0, 10_378, 11_652, Success)],
    );
    assert_eq!(cell.run().stations[0].counters.queue_drops, 1);

    // A station collides with its access point as with any other.
    cell.nodes = vec![Node { max_attempts: 1, ..receiving(11.0, &[0], &[0]) }];
    assert_timeline(&cell, &[(0, 50, 1232, Collision), (0, 50, 1232, Collision), (0, 1282, 2556, Success)]);
}

#[test]
fn the_receiver_of_a_corrupted_frame_waits_eifs() {
    let lossy = Node { error_rate: 1.0, max_attempts: 1, ..eager(11.0, &[0]) };
    let other = Node {
        more_flows: vec![(Direction::Down, airfair_core::Category::BestEffort, Load::At(vec![500]))],
        ..eager(11.0, &[])
    };
    let mut cell = Cell::new(vec![lossy, other]);
    (cell.rules.phy.ack_rate, cell.access_point) = (None, eager(11.0, &[]).contender());
    assert_timeline(&cell, &[(0, 50, 1010 + 222, Error), (1, 1010 + 364, 1374 + 1173, Success)]);
}

#[test]
fn arf_steps_down_after_two_losses_and_up_after_ten_successes() {
    let rates = |mbps, error_rate, count| {
        let ran = Cell::new(vec![Node { arf: true, error_rate, ..Node::new(mbps, Load::Saturated) }]).run();
        ran.attempts[..count].iter().map(|attempt| attempt.rate().as_mbps()).collect::<Vec<_>>()
    };
    assert_eq!(rates(11.0, 1.0, 9), [11.0, 11.0, 5.5, 5.5, 2.0, 2.0, 1.0, 1.0, 1.0]);
    assert_eq!(rates(1.0, 0.0, 50), [[1.0; 10], [2.0; 10], [5.5; 10], [11.0; 10], [11.0; 10]].concat());
}

#[test]
fn a_lone_station_gets_5_033_mbps_whatever_its_cw_max() {
    let throughput = |cw_max| {
        let alone = Node { window: (31, cw_max), ..Node::new(11.0, Load::Saturated) };
        let cell = Cell { duration: Duration::from_secs(1000.0), ..Cell::new(vec![alone]) };
        8.0 * cell.run().stations[0].counters.delivered_bytes as f64 / 1e9
    };
    // 8,224 bits in 1,324 us and 15.5 slots. The standard error of this run is 0.0007 Mb/s.
    assert!((throughput(1023) - 8224.0 / 1634.0).abs() < 0.002, "{}", throughput(1023));
    assert_eq!(throughput(31), throughput(1023));
}
