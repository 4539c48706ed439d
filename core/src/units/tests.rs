use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn spellings_of_one_quantity_agree() {
    for text in [
        "11Mbps",
        "11 Mb/s",
        "11 Mbit/s",
        "11000 kbps",
        "11\u{a0}Mbps",
        "1.1e7 bps",
        "11 mbps",
        "11 000 kbit/s",
    ] {
        assert_eq!(text.parse(), Ok(BitRate::from_mbps(11.0)), "{text}");
    }
    assert_eq!("5,5 Mbps".parse(), Ok(BitRate::from_mbps(5.5)));
    assert_eq!("0.0055 Gbps".parse(), Ok(BitRate::from_mbps(5.5)));
    for text in ["222 us", "222µs", "222 \u{3bc}s", "0,222 ms", "222000 ns", "2.22E-4 s"] {
        assert_eq!(text.parse(), Ok(Duration::from_micros(222)), "{text}");
    }
    for text in ["1000 pkt/s", "1e3 pps", "1 kpps", "1_000 packets/s", "1000,0 PPS"] {
        assert_eq!(text.parse(), Ok(PacketRate(1000.0)), "{text}");
    }
    for text in ["0.07", "7%", "7 %", "0,07", ".07"] {
        assert_eq!(text.parse(), Ok(Probability(0.07)), "{text}");
    }
    assert_eq!("1.028 kB".parse(), Ok(Bytes(1028)));
    assert_eq!("\u{2212}94 dBm".parse(), Ok(Dbm(-94.0)));
    for text in ["100 mW", "100mw", "0.1 W", "0,1 watt", "1e5 \u{b5}W", "-10 dBW"] {
        assert_eq!(text.parse(), Ok(Dbm(20.0)), "{text}");
    }
    assert_eq!("1 pW".parse(), Ok(Dbm(-90.0)));
    assert!(("40 mW".parse::<Dbm>().unwrap().0 - 16.0206).abs() < 1e-4);
    assert_eq!(in_usual_unit("250 ms"), Some((0.25, "s")));
}

#[test]
fn the_advice_for_a_size_can_be_followed() {
    assert_eq!("1,500".parse::<Bytes>().unwrap_err(), "`1,500` is ambiguous: write `1500`");
    assert!("1,500 kB".parse::<Bytes>().unwrap_err().ends_with("or `1.500 kB`"));
}

#[test]
fn a_refusal_gives_the_cause_and_the_fix() {
    for (error, expected) in [
        ("11".parse::<BitRate>().unwrap_err(), "has no unit: write a bit rate such as `11 Mbps`"),
        ("11 MBps".parse::<BitRate>().unwrap_err(), "`88 Mbps` if you meant bytes"),
        ("1,000 pkt/s".parse::<PacketRate>().unwrap_err(), "`1000 pkt/s` or `1.000 pkt/s`"),
        ("1,000.5 pkt/s".parse::<PacketRate>().unwrap_err(), "ambiguous"),
        ("-1 s".parse::<Duration>().unwrap_err(), "negative"),
        ("NaN s".parse::<Duration>().unwrap_err(), "finite"),
        ("-.inf".parse::<Duration>().unwrap_err(), "finite"),
        ("1e999 s".parse::<Duration>().unwrap_err(), "finite"),
        ("5 m".parse::<Duration>().unwrap_err(), "not a unit of a time"),
        ("0 mW".parse::<Dbm>().unwrap_err(), "above zero"),
        ("-5 mW".parse::<Dbm>().unwrap_err(), "negative"),
        ("20 dB".parse::<Dbm>().unwrap_err(), "use one of dBm, dBW, mW, W"),
        ("10".parse::<Probability>().unwrap_err(), "above 1"),
        ("8224 b".parse::<Bytes>().unwrap_err(), "bits"),
        ("10.5".parse::<Bytes>().unwrap_err(), "whole"),
    ] {
        assert!(error.contains(expected), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_is_refused_or_survives_being_written(text in "[-+0-9.,_eE \u{a0}\u{2212}]{0,12}(s|ms|µs|Mbps|pps|B|%|dB|\\PC{0,3})") {
        fn check<T: FromStr<Err = String> + fmt::Display + PartialEq + fmt::Debug>(text: &str) {
            if let Ok(value) = text.parse::<T>() {
                assert_eq!(value.to_string().parse(), Ok(value), "{text}");
            }
        }
        check::<Duration>(&text);
        check::<BitRate>(&text);
        check::<PacketRate>(&text);
        check::<Bytes>(&text);
        check::<Probability>(&text);
        check::<Decibels>(&text);
    }

    #[test]
    fn a_duration_is_written_exactly(nanos in 0..1_000_000_000_000_000u64) {
        let duration = Duration::from_nanos(nanos);
        prop_assert_eq!(duration.to_string().parse(), Ok(duration));
    }
}
