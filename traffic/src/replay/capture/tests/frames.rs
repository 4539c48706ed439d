//! What one frame holds, and whether it is intact.

use super::*;

fn ppi(link: u32, flags: u8, frame: &[u8]) -> Vec<u8> {
    // Its fields are aligned, and the first has an odd length.
    let fields = [&[0x30, 0x75, 1, 0, 9, 0, 0, 0, 2, 0, 20, 0][..], &[0; 8], &[flags], &[0; 11]].concat();
    [&[0, 1, 40, 0][..], &link.to_le_bytes(), &fields, frame].concat()
}

#[test]
fn every_radio_header_gives_the_same_packets() {
    let behind =
        |start: &[u8], length: usize, frame: &[u8]| [start, &vec![0; length - start.len()], frame].concat();
    let avs = |frame: &[u8]| behind(&[0x80, 0x21, 0x10, 1, 0, 0, 0, 64], 64, frame);
    // Two bitmaps, and the timer at a multiple of eight.
    let extended = [&[0, 0, 26, 0, 3, 0, 0, 0x80, 0, 0, 0, 0][..], &[0xff; 12], &[HAS_CHECKSUM, 0]].concat();
    let forms: [(u32, &dyn Fn(&[u8]) -> Vec<u8>); 12] = [
        (WIFI, &|frame| frame.into()),
        (WIFI | 0x2400_0000, &|frame| frame.into()),
        (RADIOTAP, &|frame| radiotap(HAS_CHECKSUM, frame)),
        (RADIOTAP | 0x2400_0000, &|frame| radiotap(HAS_CHECKSUM, frame)),
        (RADIOTAP | 0x2400_0000, &|frame| radiotap(0, frame)),
        (RADIOTAP, &|frame| [&extended, frame].concat()),
        (RADIOTAP, &|frame| behind(&[0, 0, 8], 8, frame)),
        (192, &|frame| ppi(WIFI, 1, frame)),
        (119, &|frame| behind(&[0x44, 0, 0, 0, 144], 144, frame)),
        (119, &|frame| behind(&[0, 0, 0, 0x41, 0, 0, 0, 144], 144, frame)),
        (119, &avs),
        (163, &avs),
    ];
    let beacon = checked(&[&[0x80][..], &[0; 99]].concat());
    let null = |kind| checked(&[&[kind][..], &data(4, 0).header()[1..]].concat());
    let frames = [
        spoiled(data(0, 300).checked()),
        data(1, 1000).checked(),
        ack(),
        beacon,
        null(0x48),
        null(0xc8),
        data(2, 1).checked(),
    ];
    for (link, wrap) in forms {
        assert_reads(pcap(link, frames.iter().map(|frame| wrap(frame))), json!({}), &[(0, 1000), (5000, 1)]);
    }
    assert_plays(pcap(WIFI, [data(1, 1000).bare()]), &[1000], "");
    assert_plays(
        pcap(192, [ppi(WIFI, 0, &data(1, 10).bare()), ppi(WIFI, 4, &data(2, 20).bare())]),
        &[10],
        "",
    );
    assert_plays(pcap(192, [ppi(ETHERNET, 0, &[0; 60])]), &[60], "");
}

#[test]
fn every_length_of_header_is_taken_off_with_its_padding() {
    for qos in [None, Some([5, 0])] {
        for flags in [0, 1, 2, 3, 0x81, 0x83] {
            let frame = Data { qos, flags, ..data(1, 100) };
            let with_padding = [&padded(&frame.header()), &frame.checked()[frame.header().len()..]].concat();
            assert_plays(pcap(RADIOTAP, [frame.heard()]), &[100], "");
            assert_plays(pcap(RADIOTAP, [radiotap(HAS_CHECKSUM | 0x20, &with_padding)]), &[100], "");
        }
    }
}

#[test]
fn mesh_control_is_no_payload() {
    let mesh = |flags, extra: u8| {
        let body = [vec![extra; 6 + 6 * usize::from(extra)], payload(100)].concat();
        Data { flags, qos: Some([0, 1]), body, ..data(extra.into(), 0) }
    };
    // Outside a mesh that bit belongs to the size of the sender's queue.
    let plain = Data { flags: 3, qos: Some([0, 1]), ..data(9, 100) };
    assert_plays(
        pcap(RADIOTAP, [mesh(3, 0), mesh(2, 1), mesh(3, 2), plain].map(|it| it.heard())),
        &[100; 4],
        "",
    );
}

#[test]
fn a_wrong_checksum_or_a_flag_leaves_a_frame_out() {
    let flagged = radiotap(HAS_CHECKSUM | BAD_CHECKSUM, &data(3, 30).checked());
    let file = pcap(RADIOTAP, [spoiled(data(1, 10).heard()), data(2, 20).heard(), flagged]);
    assert_plays(&file, &[20], "");
    assert!(read(file, json!({})).unwrap().reading.contains("left out: 2 corrupt"));
    let mostly = [spoiled(data(1, 10).heard()), spoiled(data(2, 20).heard()), data(3, 30).heard()];
    assert_plays(pcap(RADIOTAP, mostly), &[30], "2 data frames are left out for a wrong checksum");
    let wired = [checked(&[1; 60]), spoiled(checked(&[1; 70]))];
    assert_plays(pcap(ETHERNET | 0x2400_0000, wired.clone()), &[64], "");
    assert_plays(pcap(ETHERNET, wired), &[64, 74], "");
}

#[test]
fn pcapng_tells_of_checksums_for_an_interface_or_a_packet() {
    // The checksums are blank, so only the file can tell that they are there.
    let frame = |sequence| [data(sequence, 100).bare(), vec![0; 4]].concat();
    for writer in BOTH_ORDERS {
        let flags = |flags: u32| writer.option(2, &writer.number(flags, 4));
        let file = [
            writer.section(&[]),
            writer.interface(WIFI, &writer.option(13, &[4])),
            writer.interface(WIFI, &writer.option(13, &[32])),
            writer.interface(WIFI, &[]),
            writer.packet(0, 0, &frame(0), &[]),
            writer.packet(1, 1, &frame(1), &flags(1)),
            writer.packet(2, 2, &frame(2), &flags(4 << 5)),
            writer.packet(2, 3, &frame(3), &[]),
            writer.packet(0, 4, &frame(4), &flags(1 << 24)),
        ];
        assert_plays(file.concat(), &[100, 100, 100, 104], "");
    }
}

#[test]
fn checksums_that_are_never_right_leave_nothing_out() {
    let blank = |sequence| radiotap(HAS_CHECKSUM, &[data(sequence, 100).bare(), vec![0; 4]].concat());
    assert_plays(pcap(RADIOTAP, [1, 2].map(blank)), &[100, 100], "");
    let changed = [1, 2].map(|sequence| spoiled(data(sequence, 100).heard()));
    assert_plays(pcap(RADIOTAP, changed), &[100, 100], "2 frames are played despite a wrong checksum");
}

#[test]
fn a_snap_length_matters_only_within_the_headers() {
    let frames =
        || [Data { qos: None, ..data(1, 500) }.heard(), data(2, 600).heard(), radiotap(HAS_CHECKSUM, &ack())];
    assert_plays(snapped(RADIOTAP, 35, frames()), &[500, 600], "");
    assert_plays(
        snapped(RADIOTAP, 33, frames()),
        &[500],
        "1 frame is left out, since the snap length of 33 B",
    );
    for snap in [4, 9, 20] {
        let error = read(snapped(RADIOTAP, snap, frames()), json!({})).unwrap_err();
        assert!(error.contains(&format!("snap length of {snap} B")) && !error.contains("corrupt"), "{error}");
    }
}

#[test]
fn encryption_counts_as_payload_with_a_warning() {
    let frame = Data { flags: PROTECTED, ..data(1, 216) };
    assert_plays(pcap(RADIOTAP, [frame.heard()]), &[216], "count as payload: 16 B each with CCMP");
}

pub(super) fn subframes(sizes: &[usize]) -> Vec<u8> {
    let add = |body: Vec<u8>, &size: &usize| {
        [&padded(&body)[..], &address(1), &address(2), &(size as u16).to_be_bytes(), &payload(size)].concat()
    };
    sizes.iter().fold(Vec::new(), add)
}

fn amsdu(sizes: &[usize]) -> Data {
    Data { qos: Some([0x80, 0]), body: subframes(sizes), ..data(1, 0) }
}

#[test]
fn an_amsdu_gives_each_of_its_packets() {
    assert_plays(pcap(RADIOTAP, [amsdu(&[200; 25]).heard()]), &[200; 25], "");
    let (mixed, sizes) = (amsdu(&[1, 2304, 3, 1500, 2]), [1, 2304, 3, 1500, 2]);
    let again = Data { flags: RETRY, ..mixed.clone() };
    assert_plays(pcap(RADIOTAP, [mixed.heard(), again.heard()]), &sizes, "");
    assert_plays(pcap(WIFI, [padded(&mixed.bare())]), &sizes, "");
    // The last length was still captured.
    assert_plays(snapped(RADIOTAP, 200, [amsdu(&[100, 1500]).heard()]), &[100, 1500], "");
}

#[test]
fn an_amsdu_that_cannot_be_taken_apart_keeps_its_bytes_with_a_warning() {
    let long = amsdu(&[1498; 3]);
    assert_plays(
        snapped(RADIOTAP, 200, [long.heard()]),
        &[1498, 1505, 1505],
        "1 A-MSDU is cut by the snap length",
    );
    let encrypted = pcap(RADIOTAP, [Data { flags: PROTECTED, ..long }.heard()]);
    assert_plays(&encrypted, &[2268, 2268], "1 A-MSDU is encrypted");
    assert_eq!(read(encrypted, json!({"split": 2000})).unwrap().sizes(), [2000, 2000, 536]);
    let plain = Data { body: payload(300), ..amsdu(&[]) };
    assert_plays(pcap(RADIOTAP, [plain.heard()]), &[300], "1 A-MSDU is malformed");
}

#[test]
fn a_monitor_behind_the_cooked_header_of_linux_is_802_11() {
    for (link, device_at, length) in [(113, 2, 16), (276, 8, 20)] {
        let mut header = vec![0; length];
        header[device_at..][..2].copy_from_slice(&803u16.to_be_bytes());
        let frames =
            [data(1, 100), retry(1, 100), data(2, 200)].map(|frame| [header.clone(), frame.heard()].concat());
        assert_plays(pcap(link, frames), &[100, 200], "");
    }
}
