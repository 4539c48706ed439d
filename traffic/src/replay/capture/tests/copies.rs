//! Retries, fragments, and frames that several interfaces have heard.

use super::*;

fn heard(frames: impl IntoIterator<Item = Data>) -> Vec<u8> {
    pcap(RADIOTAP, frames.into_iter().map(|frame| frame.heard()))
}

#[test]
fn a_retry_counts_if_its_first_copy_was_corrupt_or_missing() {
    let frames = [
        data(1, 10).heard(),
        retry(1, 10).heard(),
        spoiled(data(2, 20).heard()),
        retry(2, 20).heard(),
        retry(2, 20).heard(),
        retry(3, 30).heard(),
    ];
    assert_reads(pcap(RADIOTAP, frames), json!({}), &[(0, 10), (3000, 20), (5000, 30)]);
}

#[test]
fn each_sender_receiver_and_class_has_its_own_numbers() {
    let frames = [
        retry(7, 10),
        Data { sender: 3, ..retry(7, 10) },
        Data { receiver: 3, ..retry(7, 10) },
        Data { qos: Some([6, 0]), ..retry(7, 10) },
        Data { qos: None, ..retry(7, 10) },
    ];
    assert_plays(heard([frames.clone(), frames].concat()), &[10; 5], "");
}

#[test]
fn under_block_ack_retries_come_in_any_order_and_numbers_wrap() {
    for window in [64, 256, 1024] {
        let mut frames = Vec::new();
        for start in (4000..10_000).step_by(window) {
            let numbers = || (start..start + window as u16).map(|number| number % 4096);
            frames.extend(numbers().filter(|number| number % 3 > 0).map(|number| data(number, 10)));
            frames.extend(numbers().rev().map(|number| retry(number, 10)));
        }
        assert_plays(heard(frames), &vec![10; 6000usize.next_multiple_of(window)], "");
    }
}

#[test]
fn a_number_that_is_used_again_is_a_new_packet() {
    let a_round_later = [data(5, 10), data(1500, 10), data(3000, 10), retry(5, 10)];
    assert_plays(heard(a_round_later), &[10; 4], "");
    let after_a_restart = [data(0, 10), data(1, 10), data(0, 10), retry(1, 10)];
    assert_plays(heard(after_a_restart), &[10; 4], "1 frame is also seen");
    assert_plays(heard([data(0, 10), data(0, 10), data(0, 10), retry(0, 20)]), &[10, 10, 10, 20], "");
    let after_an_outage = [data(5, 10).heard(), spoiled(data(5, 10).heard()), retry(5, 10).heard()];
    assert_plays(pcap(RADIOTAP, after_an_outage), &[10; 2], "");
}

#[test]
fn in_an_aggregate_a_retry_needs_no_flag() {
    let in_aggregate =
        |sequence| [&[0, 0, 16, 0, 0, 0, 0x10, 0][..], &[0; 8], &data(sequence, 10).bare()].concat();
    assert_plays(pcap(RADIOTAP, [1, 2, 3, 2, 4].map(in_aggregate)), &[10; 4], "");
}

#[test]
fn fragments_make_one_packet_at_the_time_of_the_last() {
    let part = |sequence, fragment, flags, bytes| Data { fragment, flags, ..data(sequence, bytes) };
    let whole = [
        data(0, 10),
        part(1, 0, MORE_FRAGMENTS, 500),
        part(1, 1, MORE_FRAGMENTS, 500),
        part(1, 1, MORE_FRAGMENTS | RETRY, 500),
        part(1, 2, 0, 28),
        part(1, 2, RETRY, 28),
    ];
    assert_reads(heard(whole.clone()), json!({}), &[(0, 10), (4000, 1028)]);
    let broken = [part(2, 0, MORE_FRAGMENTS, 500), part(2, 2, 0, 28), part(3, 1, 0, 28)];
    assert_plays(heard(whole.into_iter().chain(broken)), &[10, 1028], "3 fragments are left out");
    assert_plays(heard([part(1, 0, MORE_FRAGMENTS, 7)]), &[7], "");
}

#[test]
fn a_frame_that_two_monitors_have_heard_counts_once() {
    let frames = [
        (0, 0, data(1, 10).heard()),
        (1, 1, data(1, 10).bare()),
        (0, 1000, spoiled(data(2, 20).heard())),
        (1, 1001, data(2, 20).bare()),
        (1, 2000, data(3, 30).bare()),
        (0, 2001, spoiled(data(3, 30).heard())),
        (0, 3000, retry(3, 30).heard()),
        (0, 4000, data(4, 40).heard()),
    ];
    assert_plays(pcapng(&[RADIOTAP, WIFI], frames), &[10, 20, 30, 40], "");
}

#[test]
fn two_monitors_that_were_merged_into_one_interface_count_once() {
    let heard =
        |micros: [u32; 3]| (1..=3).zip(micros).map(|(number, at)| (0, at.into(), data(number, 10).bare()));
    let mut frames: Vec<_> = heard([0, 1000, 2000]).chain(heard([20, 1020, 2020])).collect();
    frames.sort_by_key(|frame| frame.1);
    // The first has no number before it, which would show that the file counts.
    assert_plays(pcapng(&[WIFI], frames), &[10; 4], "1 frame is also seen");
    let alike = |gap| pcapng(&[WIFI], [(0, 0, data(0, 10).bare()), (0, gap, data(0, 10).bare())]);
    assert_plays(alike(20), &[10; 2], "may count twice");
    assert_plays(alike(1000), &[10; 2], "");
}

#[test]
fn a_frame_that_may_be_another_interfaces_gets_a_warning() {
    let twice = |link, gap, frame: Vec<u8>| pcapng(&[link; 2], [(0, 0, frame.clone()), (1, gap, frame)]);
    for (file, size) in
        [(twice(WIFI, 2_000_000, data(1, 10).bare()), 10), (twice(ETHERNET, 5, vec![1; 60]), 60)]
    {
        assert_plays(&file, &[size; 2], "1 frame is also seen on another interface");
        assert_reads(file, json!({"interface": 1}), &[(0, size)]);
    }
    assert_plays(twice(ETHERNET, 2_000_000, vec![1; 60]), &[60; 2], "");
    let mixed = pcapng(&[WIFI, ETHERNET], [(0, 0, data(1, 10).bare()), (1, 5, vec![1; 60])]);
    assert_plays(mixed, &[10, 60], "of another link than 802.11");
}

#[test]
fn interfaces_that_are_stored_one_after_the_other_get_a_warning() {
    let of = |interface| {
        (0..1100).map(move |number: u16| (interface, 10_000 * u64::from(number), data(number, 10).bare()))
    };
    let found = read(pcapng(&[WIFI; 2], of(0).chain(of(1))), json!({})).unwrap();
    assert!(found.warnings.contains("copies may count twice: sort the file"), "{}", found.warnings);
}
