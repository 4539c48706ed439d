//! What holds on every network.

use airfair_core::{Category, Direction, Duration};
use airfair_mac::{AfterCollision, AfterError, Fate, Outcome, Rules, When};
use airfair_phy::{Phy, Preamble, Standard};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::cell::{Cell, Load, Node, Watching};
use crate::naive;

pub fn rules(standard: Standard) -> impl Strategy<Value = Rules> {
    let waits = (
        select(vec![AfterCollision::Difs, AfterCollision::Eifs]),
        select(vec![AfterError::Nav, AfterError::Eifs]),
    );
    let ack_rate = select(vec![None, Some(standard.base_rate())]);
    let timeout = select(vec![None, None, Some(40), Some(314), Some(3000)]);
    let rts_threshold = select(vec![None, None, Some(0), Some(600)]);
    let preamble = select(vec![Preamble::Long, Preamble::Short]);
    (
        waits,
        ack_rate,
        timeout,
        rts_threshold,
        preamble,
        select(vec![0, 0, 1000, 3333, 9000]),
        select(vec![None, None, Some((9, 10)), Some((50, 3))]),
    )
        .prop_map(
            move |(
                (after_collision, after_error),
                ack_rate,
                timeout,
                rts_threshold,
                preamble,
                delay,
                gaps,
            )| Rules {
                phy: Phy {
                    slot: gaps.map_or(Phy::new(standard).slot, |(slot, _)| Duration::from_micros(slot)),
                    sifs: gaps.map_or(Phy::new(standard).sifs, |(_, sifs)| Duration::from_micros(sifs)),
                    ack_rate,
                    preamble,
                    propagation_delay: Duration::from_nanos(delay),
                    ..Phy::new(standard)
                },
                rts_threshold,
                ack_timeout: timeout.map(Duration::from_micros),
                after_collision,
                after_error,
                ..Rules::new(Phy::new(standard))
            },
        )
}

pub fn load() -> impl Strategy<Value = Load> {
    prop_oneof![
        Just(Load::Saturated),
        (1.0..200.0).prop_map(Load::Poisson),
        (200.0..3000.0).prop_map(Load::Poisson)
    ]
}

pub fn node(standard: Standard) -> impl Strategy<Value = Node> {
    let window = (prop_oneof![0..4u32, 4..64u32, 4..64u32, 4000..5000u32], 0..6u32);
    let bytes = prop_oneof![Just(1028), 1..2304u32];
    (
        select(standard.rates()),
        bytes,
        load(),
        window,
        1..8u32,
        select(vec![1, 2, 5, 50]),
        select(vec![0.0, 0.0, 0.3, 1.0]),
    )
        .prop_map(|(rate, bytes, load, (min, doublings), max_attempts, queue, error_rate)| {
            let window = (min, ((min + 1) << doublings) - 1);
            Node {
                rate,
                bytes,
                load,
                window,
                max_attempts,
                queue,
                error_rate,
                ..Node::new(1.0, Load::Saturated)
            }
        })
}

/// One uplink flow for each station.
fn plain_cell() -> impl Strategy<Value = Cell> {
    select(vec![Standard::A, Standard::B, Standard::G])
        .prop_flat_map(|standard| {
            (rules(standard), prop::collection::vec(node(standard), 1..9), any::<u64>(), 0..50u64)
        })
        .prop_map(|(rules, nodes, seed, warmup)| Cell {
            rules,
            seed,
            warmup: Duration::from_millis(warmup),
            ..Cell::new(nodes)
        })
}

/// Any flows, both ways.
pub fn cell() -> impl Strategy<Value = Cell> {
    let flows =
        prop::collection::vec((select(vec![Direction::Up, Direction::Down, Direction::Down]), load()), 0..3);
    (plain_cell(), prop::collection::vec(flows, 9), select(vec![1, 5, 50])).prop_map(
        |(mut cell, flows, queue)| {
            cell.nodes.iter_mut().zip(flows).for_each(|(node, flows)| {
                node.more_flows =
                    flows.into_iter().map(|(way, load)| (way, Category::BestEffort, load)).collect()
            });
            cell.access_point.queue = queue;
            Cell { duration: Duration::from_millis(300), ..cell }
        },
    )
}

pub fn time_adds_up(cell: Cell) -> Result<(), TestCaseError> {
    let ran = cell.run();
    let time = ran.time;
    prop_assert_eq!(time.idle + time.payload + time.overhead + time.collisions + time.errors, cell.duration);
    prop_assert_eq!(
        ran.stations.iter().fold(time.idle, |sum, station| sum + station.counters.airtime),
        cell.duration
    );
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_packet_is_accounted_for(cell in cell()) {
        for station in cell.run().stations {
            let counters = station.counters;
            let gone = counters.delivered + counters.queue_drops + counters.retry_drops;
            prop_assert_eq!(counters.arrived + u64::from(station.queued_at_start), gone + u64::from(station.queued_at_end));
            prop_assert_eq!(counters.attempts, counters.delivered + counters.collisions + counters.errors);
        }
    }

    #[test]
    fn airtimes_and_idle_time_add_up_to_the_duration(cell in cell()) {
        time_adds_up(cell)?;
    }

    #[test]
    fn a_packet_is_dropped_exactly_at_its_attempt_limit(cell in cell()) {
        let ran = Cell { logs_packets: true, warmup: Duration::ZERO, ..cell.clone() }.run();
        let mut leaving = ran.packets.iter().filter(|packet| packet.fate != Fate::QueueFull);
        let mut tried = vec![0; cell.nodes.len() + 1];
        for attempt in ran.attempts {
            let id = if attempt.direction() == Direction::Up { attempt.station().index() } else { cell.nodes.len() };
            let limit = cell.nodes.get(id).map_or(cell.access_point.max_attempts, |node| node.max_attempts);
            tried[id] += 1;
            prop_assert_eq!(attempt.number(), tried[id]);
            if attempt.outcome() == Outcome::Success || tried[id] == limit {
                let packet = leaving.next().unwrap();
                prop_assert_eq!((packet.station, packet.end, packet.attempts), (attempt.station(), attempt.end(), tried[id]));
                prop_assert_eq!(packet.fate == Fate::Delivered, attempt.outcome() == Outcome::Success);
                tried[id] = 0;
            }
        }
        prop_assert!(leaving.next().is_none());
    }

    #[test]
    fn an_access_point_sends_its_packets_in_the_order_of_their_arrival(cell in cell()) {
        let packets = Cell { logs_packets: true, ..cell }.run().packets;
        let sent = packets.iter().filter(|it| it.direction == Direction::Down && it.fate != Fate::QueueFull);
        prop_assert!(sent.is_sorted_by_key(|it| it.packet.arrived));
    }

    #[test]
    fn a_seed_gives_the_same_run_whatever_watches_it_and_however_it_is_cut(cell in cell(), micros in 20..50_000u64) {
        let first = cell.run();
        let systems = [When::Arrival, When::Access].map(Watching::Systems);
        for watching in systems.into_iter().chain([Watching::SplitTables, Watching::Steps(Duration::from_micros(micros))]) {
            let again = Cell { watching, ..cell.clone() }.run();
            prop_assert_eq!(first.timeline(), again.timeline());
            prop_assert_eq!((&first.stations, first.time), (&again.stations, again.time));
        }
    }

    #[test]
    fn a_naive_simulator_agrees_to_the_nanosecond(cell in plain_cell()) {
        let cell = Cell { duration: cell.duration + cell.warmup, warmup: Duration::ZERO, ..cell };
        let (ours, naive) = (cell.run().timeline(), naive::timeline(&cell));
        let same = ours.iter().zip(&naive).take_while(|(one, other)| one == other).count();
        prop_assert_eq!(ours.get(same), naive.get(same), "after {:?}", &ours[same.saturating_sub(4)..same]);
    }
}
