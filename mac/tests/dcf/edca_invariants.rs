//! What holds for any standard, categories and directions.

use std::collections::{BTreeSet, HashMap};

use airfair_core::{Category, ContentionWindow, Direction, Duration};
use airfair_mac::{
    Aggregation, Airtime, ContenderSetup, Content, Fifo, Outcome, RoundRobin, Rules, Scheduler, When,
};
use airfair_phy::{Format, Phy, Standard};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::cell::{Cell, Load, Node, Watching};
use crate::invariants::{load, node, rules, time_adds_up};

fn modern_rules(standard: Standard) -> impl Strategy<Value = Rules> {
    let largest = Aggregation::largest(standard);
    let sizes = (
        select(vec![0, 3000, 20_000, u32::MAX, u32::MAX]),
        select(vec![0, 0, 2500, u32::MAX]),
        select(vec![1, 5, 64, 256]),
    );
    let format = (select(standard.widths()), select(standard.guard_intervals()));
    (rules(standard), format, sizes, select(vec![None, None, Some(700), Some(20_000)])).prop_map(
        move |(rules, (width, guard), (ampdu, amsdu, window), lifetime)| Rules {
            phy: Phy { format: rules.phy.format.map(|_| Format::new(standard, width, guard)), ..rules.phy },
            qos: true,
            aggregation: Aggregation {
                max_ampdu: largest.max_ampdu.min(ampdu),
                max_amsdu: largest.max_amsdu.min(amsdu),
                window: largest.window.min(window),
            },
            lifetime: lifetime.map(Duration::from_micros),
            ..rules
        },
    )
}

fn contender() -> impl Strategy<Value = ContenderSetup> {
    (0..16u32, 0..4u32, 1..8u8, select(vec![0, 0, 100, 1504, 8000])).prop_map(
        |(min, doublings, aifsn, txop)| ContenderSetup {
            window: ContentionWindow::new(min, ((min + 1) << doublings) - 1),
            aifsn,
            txop_limit: Duration::from_micros(txop),
            max_attempts: 7,
            queue: 1,
        },
    )
}

pub fn cell() -> impl Strategy<Value = Cell> {
    let schedulers: Vec<fn() -> Box<dyn Scheduler>> =
        vec![|| Box::new(Fifo::default()), || Box::new(RoundRobin::default()), || {
            Box::new(Airtime::default())
        }];
    let network = select(&Standard::ALL[..]).prop_flat_map(|standard| {
        let flow = (select(vec![Direction::Up, Direction::Down]), select(&Category::ALL[..]), load());
        let station = (
            node(standard),
            prop::collection::vec(flow, 0..4),
            0..8u32,
            1..5u32,
            any::<bool>(),
            any::<bool>(),
        );
        (modern_rules(standard), prop::collection::vec(station, 1..6))
    });
    let rest = (
        [contender(), contender(), contender(), contender()],
        select(schedulers),
        select(vec![1, 5, 200]),
        any::<u64>(),
        0..20u64,
    );
    (network, rest).prop_map(|((rules, stations), (edca, scheduler, queue, seed, warmup))| {
        let nodes = stations.into_iter().map(
            |(node, more_flows, mcs, streams, arf, is_silent): (Node, _, _, _, _, _)| {
                let rate =
                    rules.phy.format.and_then(|format| format.rate(mcs, streams).or(format.rate(0, 1)).ok());
                Node {
                    rate: rate.unwrap_or(node.rate),
                    more_flows,
                    arf,
                    load: if is_silent { Load::At(Vec::new()) } else { node.load },
                    ..node
                }
            },
        );
        let (warmup, duration, cell) =
            (Duration::from_millis(warmup), Duration::from_millis(100), Cell::new(nodes.collect()));
        Cell {
            rules,
            edca: Some(edca),
            scheduler,
            seed,
            warmup,
            duration,
            access_point: ContenderSetup { queue, ..cell.access_point },
            ..cell
        }
    })
}

pub fn packets_are_conserved(cell: Cell) -> Result<(), TestCaseError> {
    let ran = Cell { logs_packets: true, ..cell }.run();
    for (position, station) in ran.stations.iter().enumerate() {
        let gone = station.counters.delivered + station.counters.queue_drops + station.counters.retry_drops;
        prop_assert_eq!(
            station.counters.arrived + u64::from(station.queued_at_start),
            gone + u64::from(station.queued_at_end)
        );
        prop_assert_eq!(
            ran.packets.iter().filter(|packet| packet.station.index() == position).count() as u64,
            gone
        );
    }
    Ok(())
}

pub fn no_limit_is_passed(cell: Cell) -> Result<(), TestCaseError> {
    let (ran, Aggregation { max_ampdu, max_amsdu, window }) =
        (Cell { warmup: Duration::ZERO, ..cell.clone() }.run(), cell.rules.aggregation);
    let mut unacknowledged: HashMap<_, BTreeSet<u32>> = HashMap::new();
    for (attempt, carried) in ran.attempts.iter().zip(&ran.carried) {
        let (exchange, limit) =
            (attempt.exchange(), cell.edca.unwrap()[attempt.category() as usize].txop_limit);
        // Only the first frame of an access may go whatever its length.
        if limit > Duration::ZERO && (attempt.txop_left() < limit || attempt.mpdus() > 1) {
            prop_assert!(exchange.reserved <= attempt.txop_left());
        }
        prop_assert!(limit > Duration::ZERO || exchange.ppdu.content != Content::CfEnd);
        let frames: Vec<_> = carried.chunk_by(|one, other| one.sequence == other.sequence).collect();
        let Some(last) = carried.last() else { continue };
        let padded = |sizes: &mut dyn Iterator<Item = u32>| {
            sizes.fold(0u32, |end, size| end.next_multiple_of(4) + size)
        };
        let bodies: Vec<u32> = frames
            .iter()
            .map(|frame| {
                if let [only] = frame {
                    only.bytes
                } else {
                    padded(&mut frame.iter().map(|it| 14 + it.bytes))
                }
            })
            .collect();
        prop_assert!(frames.iter().zip(&bodies).all(|(frame, &body)| frame.len() == 1 || body <= max_amsdu));
        prop_assert_eq!(
            (frames.len() as u32, carried.iter().map(|it| it.bytes).sum()),
            (attempt.mpdus(), attempt.payload_bytes())
        );
        if frames.len() > 1 {
            prop_assert_eq!(exchange.ppdu.bytes, padded(&mut bodies.iter().map(|body| 34 + body)));
            prop_assert!(
                exchange.ppdu.bytes <= max_ampdu
                    && exchange.data_end - exchange.data_start <= Duration::from_micros(5484)
            );
        }
        if cell.rules.has_agreement() && cell.rules.lifetime.is_none() && cell.layout.is_none() {
            let open = unacknowledged
                .entry((attempt.station(), attempt.direction(), attempt.category()))
                .or_default();
            open.extend(carried.iter().map(|it| it.sequence));
            prop_assert!(
                open.first() == Some(&carried[0].sequence) && last.sequence - carried[0].sequence < window
            );
            carried
                .iter()
                .filter(|it| !it.is_lost && attempt.outcome() == Outcome::Success)
                .for_each(|it| _ = open.remove(&it.sequence));
        }
    }
    Ok(())
}

pub fn watching_changes_nothing(cell: Cell, step: Duration) -> Result<(), TestCaseError> {
    let first = cell.run();
    for watching in [Watching::Systems(When::Arrival), Watching::SplitTables, Watching::Steps(step)] {
        let again = Cell { watching, ..cell.clone() }.run();
        prop_assert_eq!(first.timeline(), again.timeline());
        prop_assert_eq!((&first.stations, first.time), (&again.stations, again.time));
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 300, ..Default::default() })]

    #[test]
    fn every_packet_is_accounted_for(cell in cell()) {
        packets_are_conserved(cell)?;
    }

    #[test]
    fn no_limit_of_size_window_or_txop_is_passed(cell in cell()) {
        no_limit_is_passed(cell)?;
    }

    #[test]
    fn airtimes_and_idle_time_add_up_to_the_duration(cell in cell()) {
        time_adds_up(cell)?;
    }

    #[test]
    fn a_seed_gives_the_same_run_whatever_watches_it_and_however_it_is_cut(cell in cell(), micros in 100..50_000u64) {
        watching_changes_nothing(cell, Duration::from_micros(micros))?;
    }
}
