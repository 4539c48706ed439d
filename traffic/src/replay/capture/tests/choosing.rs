//! The keys `sender`, `receiver` and `interface`.

use super::*;

const LIST: &str = "
  02:00:00:00:00:01 to ff:ff:ff:ff:ff:ff (broadcast): 2 packets
  02:00:00:00:00:01 to 02:00:00:00:00:02: 1 packet
  02:00:00:00:00:02 to 02:00:00:00:00:01: 1 packet
  02:00:00:00:00:ab to 02:00:00:00:00:01: 1 packet";

/// Of 802.11 and of Ethernet, with the same packets.
fn captures() -> [Vec<u8>; 2] {
    let packets = [(1, 0xff, 20), (2, 1, 21), (1, 2, 22), (0xab, 1, 23), (1, 0xff, 24)];
    let wifi = packets
        .map(|(sender, receiver, bytes)| Data { sender, receiver, ..data(bytes as u16, bytes) }.heard());
    let wired =
        packets.map(|(from, to, bytes)| [&address(to)[..], &address(from), &payload(bytes - 12)].concat());
    [pcap(RADIOTAP, wifi), pcap(ETHERNET, wired)]
}

#[test]
fn the_reading_lists_senders_and_receivers() {
    for file in captures() {
        assert!(read(file, json!({})).unwrap().reading.ends_with(LIST));
    }
    let crowd = pcap(WIFI, (0..60).map(|sender| Data { sender, ..data(0, 10) }.bare()));
    assert!(
        read(crowd, json!({})).unwrap().reading.ends_with("and 10 other pairs, each with at most 1 packet")
    );
}

#[test]
fn chosen_packets_keep_their_times() {
    for (options, expected) in [
        (json!({"sender": "02:00:00:00:00:02"}), &[(1000, 21)][..]),
        (json!({"sender": ["02-00-00-00-00-AB", "0200.0000.0002"]}), &[(1000, 21), (3000, 23)]),
        (json!({"receiver": "Broadcast"}), &[(0, 20), (4000, 24)]),
        (json!({"sender": "02:00:00:00:00:01", "receiver": "unicast"}), &[(2000, 22)]),
    ] {
        captures().iter().for_each(|file| assert_reads(file, options.clone(), expected));
    }
    let groups = pcap(ETHERNET, [vec![0xff; 60], vec![0x33; 70], vec![2; 80]]);
    assert_reads(groups, json!({"receiver": "multicast"}), &[(1000, 70)]);
}

#[test]
fn what_is_not_chosen_is_no_reason_to_complain() {
    let other = Data { sender: 3, flags: PROTECTED, ..data(1, 3000) };
    let file = pcap(RADIOTAP, [data(1, 10).heard(), other.heard()]);
    assert_reads(file, json!({"sender": "02:00:00:00:00:02"}), &[(0, 10)]);
}

#[test]
fn a_choice_that_matches_nothing_is_refused_with_the_list() {
    for (options, cause) in [
        (
            json!({"sender": ["02:00:00:00:00:02", "02:00:00:00:00:03"]}),
            "no packet has the sender `02:00:00:00:00:03`",
        ),
        (json!({"receiver": "multicast"}), "no packet has the receiver `multicast`"),
        (
            json!({"sender": "02:00:00:00:00:02", "receiver": "broadcast"}),
            "from this `sender` to this `receiver`",
        ),
    ] {
        let error = read(&captures()[0], options).unwrap_err();
        assert!(error.contains(cause) && error.ends_with(LIST), "{error}");
    }
    let refusal = |file: &[u8], options| read(file, options).unwrap_err();
    assert!(refusal(&captures()[0], json!({"interface": 1})).ends_with("There are 0 with 5 frames"));
    assert!(refusal(&pcap(101, [vec![2; 60]]), json!({"sender": "unicast"})).ends_with("remove `sender`"));
    for wrong in [json!("02:00:00:00:00"), json!("10.0.0.1"), json!("+2:00:00:00:00:01"), json!(2), json!("")]
    {
        assert!(refusal(&captures()[0], json!({"sender": wrong})).contains("is no MAC address"));
    }
    assert!(refusal(&captures()[0], json!({"sender": []})).contains("the list is empty"));
}

#[test]
fn a_choice_of_everything_gets_a_warning() {
    for (key, value) in
        [("sender", json!("unicast")), ("receiver", json!(["unicast", "broadcast"])), ("interface", json!(0))]
    {
        let found = read(&captures()[0], json!({key: value})).unwrap();
        assert_eq!(found.warnings, format!("f: `{key}` has no effect, since every packet matches it"));
    }
}
