//! EDCA and aggregation, computed by hand. Every window is 0, so that nothing is random.
//!
//! In 802.11a at 54 Mb/s a frame lasts 180 us, and with its SIFS and ACK 224. A packet that arrives at 1000 us goes
//! at the next slot boundary, 1006 us. In 802.11n at MCS 7, one to four frames last 168, 300, 432 and 560 us.

use airfair_core::Category::{BestEffort, Video, Voice};
use airfair_core::{Category, ContentionWindow, Direction, Duration};
use airfair_mac::Content::{BlockAckRequest, CfEnd, Data};
use airfair_mac::{Attempt, ContenderSetup, Content, Fate, Rules};
use airfair_phy::{Phy, Standard};

use crate::cell::{Cell, Load, Node, Ran};

pub fn sending(packets: &[(Category, &[u64])]) -> Node {
    let more_flows =
        packets.iter().map(|(category, at)| (Direction::Up, *category, Load::At(at.to_vec()))).collect();
    Node { more_flows, ..Node::new(54.0, Load::At(Vec::new())) }
}

pub fn cell(standard: Standard, txop_micros: u64, mut nodes: Vec<Node>) -> Cell {
    let rules = Rules { qos: true, ..Rules::new(Phy::new(standard)) };
    let edca = Category::ALL.map(|category| ContenderSetup {
        window: ContentionWindow::new(0, 0),
        txop_limit: Duration::from_micros(if category == Voice { txop_micros } else { 0 }),
        ..ContenderSetup::usual(&rules, category, 7, 50)
    });
    if let Some(format) = rules.phy.format {
        nodes.iter_mut().for_each(|node| node.rate = format.rate(7, 1).unwrap());
    }
    Cell { rules, edca: Some(edca), logs_packets: true, ..Cell::new(nodes) }
}

/// Station, content, start and end in microseconds.
fn lines(ran: &Ran) -> Vec<(u32, Content, u64, u64)> {
    let line = |it: &Attempt| {
        (it.station().0, it.exchange().ppdu.content, it.start().as_nanos() / 1000, it.end().as_nanos() / 1000)
    };
    ran.attempts.iter().map(line).collect()
}

fn bystander() -> Node {
    sending(&[(BestEffort, &[1100])])
}

#[test]
fn a_txop_holds_what_fits_and_a_cf_end_hands_back_the_rest() {
    let ran = cell(Standard::A, 600, vec![sending(&[(Voice, &[1000; 3])]), bystander()]).run();
    let first = [(0, Data, 1006, 1230), (0, Data, 1246, 1470), (0, CfEnd, 1486, 1538)];
    let second = [(0, Data, 1572, 1796), (0, CfEnd, 1812, 1864), (1, Data, 1907, 2131)];
    assert_eq!(lines(&ran), [first, second].concat());
}

#[test]
fn without_a_cf_end_the_holder_counts_from_its_answer_and_the_rest_from_the_limit() {
    let run = |packets| lines(&cell(Standard::A, 500, vec![sending(&[(Voice, packets)]), bystander()]).run());
    assert_eq!(run(&[1000; 2])[2], (1, Data, 1506 + 43, 1773));
    assert_eq!(run(&[1000; 3])[2], (0, Data, 1470 + 34, 1728));
}

#[test]
fn after_a_later_failure_the_holder_goes_on_a_pifs_after_its_timeout() {
    let ran = cell(Standard::A, 1000, vec![Node { lost: vec![1], ..sending(&[(Voice, &[1000; 2])]) }]).run();
    assert_eq!(lines(&ran)[1..], [(0, Data, 1246, 1471), (0, Data, 1496, 1720), (0, CfEnd, 1736, 1788)]);
}

#[test]
fn after_a_first_failure_bystanders_keep_their_nav_until_the_limit_or_a_cf_end() {
    let run = |max_attempts| {
        let holder = Node { lost: vec![0], max_attempts, ..sending(&[(Voice, &[1000])]) };
        lines(&cell(Standard::A, 1000, vec![holder, bystander()]).run())
    };
    assert_eq!(run(1), [(0, Data, 1006, 1231), (1, Data, 2006 + 43, 2273)]);
    assert_eq!(run(2)[1..], [(0, Data, 1265, 1489), (0, CfEnd, 1505, 1557), (1, Data, 1600, 1824)]);
}

#[test]
fn an_internal_collision_goes_to_the_higher_category_and_costs_the_other_an_attempt() {
    let both = |max_attempts| Node { max_attempts, ..sending(&[(Video, &[1000]), (Voice, &[1000])]) };
    let ran = cell(Standard::A, 0, vec![both(7)]).run();
    assert_eq!(lines(&ran), [(0, Data, 1006, 1230), (0, Data, 1264, 1488)]);
    assert_eq!(
        ran.attempts.iter().map(|it| (it.category(), it.number())).collect::<Vec<_>>(),
        [(Voice, 1), (Video, 2)]
    );
    let counters = cell(Standard::A, 0, vec![both(1)]).run().stations[0].counters;
    assert_eq!((counters.attempts, counters.collisions, counters.retry_drops), (1, 0, 1));
}

#[test]
fn every_category_of_a_node_waits_for_its_timeout() {
    let node = Node { lost: vec![0], max_attempts: 1, ..sending(&[(Voice, &[1000]), (BestEffort, &[1100])]) };
    assert_eq!(lines(&cell(Standard::A, 0, vec![node]).run())[1], (0, Data, 1231 + 43, 1498));
}

#[test]
fn a_lost_frame_goes_again_first_and_holds_the_window_back() {
    let mut cell = cell(Standard::N, 0, vec![Node { lost: vec![1], ..sending(&[(BestEffort, &[1000; 8])]) }]);
    cell.rules.aggregation.window = 4;
    let ran = cell.run();
    // A SIFS and a BlockAck take 48 us.
    assert_eq!(lines(&ran), [(0, Data, 1006, 1614), (0, Data, 1657, 2005), (0, Data, 2048, 2528)]);
    let numbers: Vec<Vec<u32>> =
        ran.carried.iter().map(|all| all.iter().map(|it| it.sequence).collect()).collect();
    assert_eq!(numbers, [&[0, 1, 2, 3][..], &[1, 4], &[5, 6, 7]]);
    assert!(ran.carried[0][1].is_lost && ran.carried[1][0].is_repeat && !ran.carried[1][1].is_repeat);
    let counters = ran.stations[0].counters;
    assert_eq!((counters.attempts, counters.errors, counters.mpdus, counters.lost_mpdus), (3, 0, 9, 1));
}

#[test]
fn an_unanswered_aggregate_brings_a_block_ack_request_and_a_lone_frame_does_not() {
    let run = |packets, lost| {
        cell(Standard::N, 0, vec![Node { lost, max_attempts: 1, ..sending(&[(BestEffort, packets)]) }]).run()
    };
    let ran = run(&[1000; 2], vec![0, 1]);
    assert_eq!(lines(&ran), [(0, Data, 1006, 1351), (0, BlockAckRequest, 1394, 1474), (0, Data, 1517, 1865)]);
    assert_eq!((ran.stations[0].counters.attempts, ran.stations[0].counters.block_ack_requests), (2, 1));
    assert_eq!(lines(&run(&[1000], vec![0])), [(0, Data, 1006, 1219), (0, Data, 1262, 1474)]);
}

#[test]
fn an_a_msdu_has_one_number_and_one_fate() {
    let mut cell = cell(Standard::N, 0, vec![Node { lost: vec![0], ..sending(&[(BestEffort, &[1000; 3])]) }]);
    cell.rules.aggregation.max_amsdu = 2086;
    let ran = cell.run();
    // 4 + 30 + 1044 + 1042 bytes and then 4 + 30 + 1028; and the first again, without its delimiter.
    assert_eq!(
        ran.attempts.iter().map(|it| it.exchange().ppdu.bytes).collect::<Vec<_>>(),
        [2120 + 1062, 2116]
    );
    assert_eq!(
        ran.carried[0].iter().map(|it| (it.sequence, it.is_lost)).collect::<Vec<_>>(),
        [(0, true), (0, true), (1, false)]
    );
}

#[test]
fn a_packet_that_grows_too_old_leaves_at_once_unless_it_is_on_the_air() {
    let mut cell =
        cell(Standard::N, 0, vec![Node { lost: vec![0], ..sending(&[(BestEffort, &[1000])]) }, bystander()]);
    cell.rules.lifetime = Some(Duration::from_micros(100));
    let ran = cell.run();
    assert_eq!(lines(&ran), [(0, Data, 1006, 1219)]);
    let ends: Vec<_> =
        ran.packets.iter().map(|it| (it.station.0, it.fate, it.end.as_nanos() / 1000)).collect();
    assert_eq!(ends, [(1, Fate::TooOld, 1200), (0, Fate::TooOld, 1219)]);
}
