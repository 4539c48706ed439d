//! The containers: pcap and pcapng.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::*;

/// The magic numbers of pcap, each with the bytes that a dialect adds to a record's header.
const DIALECTS: [(u32, usize); 6] = [
    (0xa1b2_c3d4, 0),
    (0xa1b2_3c4d, 0),
    (0xa1b2_cd34, 8),
    (0xa1b2_cd34, 12),
    (0xa1b2_c3d4, 8),
    (0xa1b2_c3d4, 4),
];

fn every_container(link: u32, frames: &[Timed]) -> Vec<Vec<u8>> {
    let of_order = |writer: Writer| {
        let packets = frames.iter().flat_map(|(at, frame)| writer.packet(0, (*at).into(), frame, &[]));
        let pcapng = [writer.section(&[]), writer.interface(link, &[]), packets.collect()].concat();
        DIALECTS.map(|dialect| writer.pcap(dialect, link, 96, frames)).into_iter().chain([pcapng])
    };
    BOTH_ORDERS.into_iter().flat_map(of_order).collect()
}

fn three() -> [Timed; 3] {
    [(250_000, vec![0; 61]), (1_750_001, vec![0; 1514]), (2_000_000, vec![0; 100])]
}

#[test]
fn a_capture_gives_the_lengths_on_the_wire_from_its_first_packet() {
    let expected = [(0, 61), (1_500_001, 1514), (1_750_000, 100)];
    for file in every_container(ETHERNET, &three()) {
        assert_reads(&file, json!({}), &expected);
        assert_reads(gzip(&file), json!({}), &expected);
        assert_plays(&file[..file.len() - 3], &[61, 1514], "cut short or damaged after frame 2");
        let packed = gzip(&file);
        assert_plays(&packed[..packed.len() - 3], &[61, 1514, 100], "cut short or damaged after frame 3");
        assert!(read(&file[..20], json!({})).unwrap_err().contains("cut short or damaged after frame 0"));
        assert!(
            read(&file, json!({"times": "gaps"})).unwrap_err().contains("has no columns: remove `times`")
        );
    }
}

#[test]
fn an_unsorted_capture_gets_advice_for_captures() {
    let file = pcapng(&[ETHERNET], [(0, 5, vec![0; 70]), (0, 2, vec![0; 60])]);
    assert_plays(&file, &[60, 70], "sorted. Wireshark's `reordercap` sorts a capture");
    assert!(!read(file, json!({})).unwrap().warnings.contains("gaps"));
}

#[test]
fn ticks_may_be_any_power_of_ten_or_two_and_have_an_offset() {
    for writer in BOTH_ORDERS {
        let clocks = [
            (3, 1000),
            (9, 1_000_000_000),
            (12, 10u64.pow(12)),
            (0x8a, 1 << 10),
            (0xa0, 1 << 32),
            (0xbc, 1 << 60),
        ];
        let mut file = writer.section(&[]);
        for (number, (resolution, per_second)) in (0..).zip(clocks) {
            let options = [
                writer.option(9, &[resolution]),
                writer.option(14, &writer.number(i64::from(number) - 3, 8)),
            ];
            file.extend(writer.interface(ETHERNET, &options.concat()));
            file.extend(writer.packet(
                number,
                4 * per_second + per_second / 8 * u64::from(number),
                &[1; 60],
                &[],
            ));
        }
        assert_reads(file, json!({}), &[0, 1, 2, 3, 4, 5].map(|number| (1_125_000 * number, 60)));
    }
}

#[test]
fn nothing_that_a_replay_does_not_need_spoils_a_pcapng_file() {
    for writer in BOTH_ORDERS {
        let overlong = [writer.number(1, 2), writer.number(999, 2)].concat();
        let odd = [
            writer.option(3, b"r\xe9seau"),
            writer.option(9, &[9; 4]),
            writer.option(0x7777, &[1]),
            overlong,
        ];
        let mut interface = writer.interface(ETHERNET, &odd.concat());
        // The field after the link type is reserved.
        interface[10] = 1;
        let file = [
            writer.section(&writer.option(4, b"\xff\xfe")),
            interface,
            writer.block(4, &[&[9; 7]]),
            writer.packet(0, 0, &[0; 61], &odd.concat()),
            writer.block(5, &[]),
            writer.block(0x4000_0bad, &[&[1; 40]]),
            writer.packet(0, 7, &[0; 62], &writer.option(2, &[0xff; 3])),
        ];
        assert_reads(file.concat(), json!({}), &[(0, 61), (7, 62)]);
    }
}

#[test]
fn each_section_has_its_own_byte_order_and_interfaces() {
    let [little, big] = BOTH_ORDERS;
    let obsolete = big.block(2, &[&[0, 1, 0, 9], &big.words(&[0, 3, 4, 300]), &[0; 4]]);
    let file = [
        pcapng(&[ETHERNET], [(0, 1000, vec![0; 100])]),
        big.section(&[]),
        big.interface(101, &[]),
        big.interface(113, &big.option(9, &[3])),
        big.packet(0, 2000, &[0; 200], &[]),
        obsolete,
    ];
    assert_reads(file.concat(), json!({}), &[(0, 100), (1000, 200), (2000, 300)]);
    assert_reads(file.concat(), json!({"interface": 2}), &[(0, 300)]);
    let orphan = [file.concat(), little.section(&[]), little.packet(0, 0, &[0; 60], &[])].concat();
    assert!(read(orphan, json!({})).unwrap_err().contains("damaged after frame 3"));
}

#[test]
fn a_frame_without_a_time_goes_with_its_neighbour() {
    let (head, simple) = (pcapng(&[ETHERNET], []), LITTLE.block(3, &[&LITTLE.words(&[70]), &[0; 70]]));
    let timed = |micros| LITTLE.packet(0, micros, &[0; 60], &[]);
    let found = read([&head[..], &simple, &timed(5), &timed(8), &simple].concat(), json!({})).unwrap();
    assert_eq!(found.packets, [(0, 70), (0, 60), (3, 60), (3, 70)]);
    assert!(found.warnings.contains("2 frames are stored without a time"), "{found:?}");
    assert!(read([head, simple].concat(), json!({})).unwrap_err().contains("its frames have no times"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_packets_come_back_from_every_container(gaps in prop::collection::vec((0..3_000_000u32, 4..=2304usize, any::<u8>()), 2..30)) {
        let mut now = 0;
        let frames: Vec<Timed> = gaps.iter().map(|&(gap, bytes, fill)| { now += gap; (now, vec![fill; bytes]) }).collect();
        let expected: Vec<_> = frames.iter().map(|(at, frame)| (u64::from(at - frames[0].0), frame.len() as u32)).collect();
        for file in every_container(ETHERNET, &frames) {
            prop_assert_eq!(&read(file, json!({})).unwrap().packets, &expected);
        }
    }

    #[test]
    fn any_damaged_capture_is_refused_or_gives_sorted_packets(
        link in prop::sample::select(vec![ETHERNET, WIFI, RADIOTAP, 119, 192]),
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..12),
        cut: Option<Index>,
    ) {
        let amsdu = Data { qos: Some([0x80, 1]), flags: 3, body: frames::subframes(&[9, 10]), ..data(2, 0) };
        let frames = [data(1, 20), retry(1, 20), amsdu, Data { flags: MORE_FRAGMENTS, ..data(3, 10) }];
        let frames = frames.map(|frame| (0, if link == WIFI { frame.bare() } else { frame.heard() }));
        for mut file in every_container(link, &frames) {
            changes.iter().for_each(|(at, byte)| *at.get_mut(&mut file) = *byte);
            file.truncate(cut.map_or(file.len(), |cut| cut.index(file.len())));
            if let Ok(found) = read(file, json!({})) {
                prop_assert!(!found.packets.is_empty() && found.packets.is_sorted_by_key(|(at, _)| *at));
            }
        }
    }
}
