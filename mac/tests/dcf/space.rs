//! Space: timelines computed by hand, and what holds on any layout.
//!
//! In 802.11a at 24 Mb/s a frame lasts 376 us, its ACK 28, an RTS 52 and a CTS 44. Every window is 0, and a packet
//! that arrives at 1000 us goes at 1034. All send at 16 dBm.

use std::sync::Arc;

use airfair_core::{Category, Dbm, Decibels, Duration, Streams};
use airfair_mac::Failure::{Hidden, LostAnswer, SameSlot, WeakSignal};
use airfair_mac::{Attempt, Failure, Rules, Step};
use airfair_phy::space::{Layout, LogDistance, Path, Propagation, Site, Transceiver};
use airfair_phy::{Phy, Standard};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::cell::{Cell, Load, Node, Ran, rate};
use crate::{edca_invariants, edca_timelines, invariants};

/// Losses in decibels between some nodes. All others are out of reach.
struct Losses(Vec<([usize; 2], f64)>);

impl Propagation for Losses {
    fn loss(&self, path: &Path) -> Decibels {
        Decibels(self.0.iter().find(|(ends, _)| *ends == path.ends()).map_or(200.0, |(_, loss)| *loss))
    }
}

fn site(x: f64, y: f64) -> Site {
    Site::new(Default::default(), [x, y, 0.0], Transceiver::default(), 36)
}

fn one_packet(at: u64) -> Node {
    Node { window: (0, 0), max_attempts: 1, ..Node::new(24.0, Load::At(vec![at])) }
}

fn cell(nodes: Vec<Node>) -> Cell {
    Cell { rules: Rules::new(Phy::new(Standard::A)), ..Cell::new(nodes) }
}

/// Runs a network whose stations have these access points. The access points follow the stations among the nodes.
fn run(
    cell: Cell,
    access_points: &[usize],
    losses: &[([usize; 2], f64)],
    change: impl Fn(&mut [Site]),
) -> Ran {
    let mut sites = vec![site(0.0, 0.0); access_points.len() + access_points.iter().max().unwrap() + 1];
    change(&mut sites);
    let choices: Vec<_> = access_points.iter().map(|&own| own..own + 1).collect();
    let layout =
        Layout::new(sites, &choices, Box::new(Losses(losses.to_vec())), (Standard::A, &cell.streams()))
            .unwrap();
    Cell { layout: Some(Arc::new(layout)), ..cell }.run()
}

/// Station, start and end in microseconds, and failure.
fn lines(ran: &Ran) -> Vec<(u32, u64, u64, Option<Failure>)> {
    let line = |it: &Attempt| {
        (it.station().0, it.start().as_nanos() / 1000, it.end().as_nanos() / 1000, it.failure())
    };
    ran.attempts.iter().map(line).collect()
}

#[test]
fn hidden_stations_spoil_each_others_frames_and_others_wait() {
    let run = |between| {
        lines(&run(
            cell(vec![one_packet(1000), one_packet(1100)]),
            &[0, 0],
            &[([0, 2], 60.0), ([1, 2], 60.0), ([0, 1], between)],
            |_| (),
        ))
    };
    assert_eq!(run(200.0), [(0, 1034, 1455, Some(Hidden)), (1, 1134, 1555, Some(Hidden))]);
    assert_eq!(run(60.0), [(0, 1034, 1454, None), (1, 1488, 1908, None)]);
}

#[test]
fn of_frames_that_start_together_the_strong_one_is_captured_and_a_later_one_is_not() {
    let run = |at, between| {
        lines(&run(
            cell(vec![one_packet(at), one_packet(1000)]),
            &[0, 0],
            &[([0, 2], 60.0), ([1, 2], 90.0), ([0, 1], between)],
            |_| (),
        ))
    };
    assert_eq!(run(1000, 60.0), [(0, 1034, 1454, None), (1, 1034, 1455, Some(SameSlot))]);
    assert_eq!(run(1050, 200.0), [(1, 1034, 1455, Some(Hidden)), (0, 1084, 1505, Some(Hidden))]);
}

fn with_rts(nodes: Vec<Node>) -> Cell {
    let cell = cell(nodes);
    Cell { rules: Rules { rts_threshold: Some(0), ..cell.rules }, ..cell }
}

#[test]
fn the_nav_of_an_rts_ends_if_no_frame_follows() {
    let run = |to_own| {
        lines(&run(
            with_rts(vec![one_packet(1000), one_packet(1050)]),
            &[0, 1],
            &[([0, 1], 60.0), ([0, 2], to_own), ([1, 3], 60.0)],
            |_| (),
        ))
    };
    assert_eq!(run(200.0), [(0, 1034, 1131, Some(WeakSignal)), (1, 1086 + 114 + 34, 1782, None)]);
    assert_eq!(run(60.0), [(0, 1034, 1582, None), (1, 1582 + 34, 2164, None)]);
}

#[test]
fn a_node_with_a_nav_sends_no_cts() {
    let ran = run(
        with_rts(vec![one_packet(1000), one_packet(1200)]),
        &[0, 1],
        &[([0, 2], 60.0), ([1, 3], 60.0), ([2, 3], 60.0)],
        |_| (),
    );
    assert_eq!(lines(&ran), [(1, 1234, 1331, Some(Hidden)), (0, 1034, 1582, None)]);
    assert_eq!(ran.attempts[0].last_step(), Step::Rts);
}

#[test]
fn a_packet_whose_acks_are_lost_is_delivered_once() {
    let ran =
        run(cell(vec![Node { max_attempts: 2, ..one_packet(1000) }]), &[0], &[([0, 1], 60.0)], |sites| {
            sites[1].radio.tx_power = Dbm(-40.0)
        });
    assert_eq!(lines(&ran), [(0, 1034, 1455, Some(LostAnswer)), (0, 1489, 1910, Some(LostAnswer))]);
    let counters = ran.stations[0].counters;
    assert_eq!(
        (counters.delivered_bytes, counters.delivered, counters.retry_drops, counters.lost_answers),
        (1028, 0, 1, 2)
    );
}

#[test]
fn a_signal_takes_its_time_both_ways() {
    let run = |metres| {
        run(cell(vec![one_packet(1000)]), &[0], &[([0, 1], 60.0)], |sites| sites[0].position[0] = metres)
            .attempts[0]
    };
    assert_eq!((run(300.0).end().as_nanos(), run(300.0).failure()), (1_454_000 + 2 * 1001, None));
    // Beyond half a slot the ACK's header comes after the timeout.
    assert_eq!((run(1340.0).failure(), run(1360.0).failure()), (None, Some(LostAnswer)));
}

#[test]
fn a_signal_below_the_sensitivity_does_not_exist() {
    let start = |between| {
        let losses = [([0, 2], 60.0), ([1, 3], 60.0), ([0, 1], between)];
        let ran = run(cell(vec![one_packet(1000), one_packet(1100)]), &[0, 1], &losses, |sites| {
            sites[1].radio.energy_threshold = Dbm(-110.0)
        });
        lines(&ran)[1].1
    };
    assert_eq!((start(116.9), start(117.1)), (1410 + 34, 1134));
}

#[test]
fn a_bystander_that_loses_the_body_waits_eifs() {
    let nodes = vec![Node { rate: rate(54.0), ..one_packet(1000) }, one_packet(1100)];
    let ran = run(cell(nodes), &[0, 1], &[([0, 2], 60.0), ([1, 3], 60.0), ([0, 1], 96.0)], |_| ());
    assert_eq!(lines(&ran)[1].1, 1034 + 180 + 94);
}

#[test]
fn each_frame_of_an_aggregate_meets_its_own_interference() {
    // The second of four frames is on the air from 1173 to 1304 us, and the other station from 1204 to 1260.
    let sending = |at: &[u64]| edca_timelines::sending(&[(Category::BestEffort, at)]);
    let cell = edca_timelines::cell(
        Standard::N,
        0,
        vec![sending(&[1000; 4]), Node { bytes: 100, ..sending(&[1200]) }],
    );
    let ran = run(cell, &[0, 1], &[([0, 2], 60.0), ([1, 2], 60.0), ([1, 3], 50.0)], |_| ());
    let first = ran.attempts.iter().position(|it| it.station().0 == 0).unwrap();
    assert_eq!(
        ran.carried[first].iter().map(|it| it.is_lost).collect::<Vec<_>>(),
        [false, true, false, false]
    );
}

/// Any network, with its nodes strewn over a square.
fn network() -> impl Strategy<Value = Cell> {
    let places = prop::collection::vec(
        (
            0.0..1.0,
            0.0..1.0,
            select(vec![16.0, 16.0, 0.0, 60.0]),
            select(vec![-82.0, -62.0]),
            select(vec![36, 36, 40]),
        ),
        12,
    );
    (
        prop_oneof![invariants::cell(), edca_invariants::cell()],
        places,
        1..4usize,
        select(vec![0.0, 30.0, 80.0, 200.0, 9000.0]),
    )
        .prop_map(|(mut cell, places, cells, side)| {
            let site = |(x, y, tx_power, threshold, channel): (f64, f64, f64, f64, u8)| {
                let mut site = site(side * x, side * y);
                (site.radio.tx_power, site.radio.energy_threshold, site.channel) =
                    (Dbm(tx_power), Dbm(threshold), channel);
                site
            };
            let (sites, choices) = (
                places.into_iter().take(cell.nodes.len() + cells).map(site).collect(),
                vec![0..cells; cell.nodes.len()],
            );
            // Over kilometres all hear each other, and answers come late.
            let far =
                Losses((0..12).flat_map(|one| (0..12).map(move |other| ([one, other], 70.0))).collect());
            let model: Box<dyn Propagation> =
                if side > 1000.0 { Box::new(far) } else { Box::new(LogDistance::default()) };
            let layout =
                Layout::new(sites, &choices, model, (cell.rules.phy.standard, &Streams::new(1, 0))).unwrap();
            cell.rules.phy.propagation_delay = Duration::ZERO;
            Cell { layout: Some(Arc::new(layout)), duration: Duration::from_millis(100), ..cell }
        })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 300, ..Default::default() })]

    #[test]
    fn every_packet_is_accounted_for(cell in network()) {
        edca_invariants::packets_are_conserved(cell)?;
    }

    #[test]
    fn no_limit_of_size_or_txop_is_passed(cell in network().prop_filter("with QoS", |cell| cell.rules.qos)) {
        edca_invariants::no_limit_is_passed(cell)?;
    }

    #[test]
    fn a_cells_time_adds_up_and_every_failure_has_one_cause(cell in network()) {
        let ran = cell.run();
        prop_assert_eq!(ran.time.idle + ran.time.busy() + ran.time.other_cells, cell.duration);
        for counters in ran.stations.iter().map(|station| station.counters) {
            prop_assert!(counters.hidden_collisions <= counters.collisions && counters.lost_answers <= counters.errors);
            prop_assert!(counters.collisions + counters.errors <= counters.attempts && counters.lost_mpdus <= counters.mpdus);
        }
    }

    #[test]
    fn a_seed_gives_the_same_run_whatever_watches_it_and_however_it_is_cut(cell in network(), micros in 100..50_000u64) {
        edca_invariants::watching_changes_nothing(cell, Duration::from_micros(micros))?;
    }
}
