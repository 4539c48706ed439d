//! No text makes the reader panic, and what it accepts it can read again.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{CLEAN, MODERN, read_with};

fn token() -> impl Strategy<Value = String> {
    let known = "0 -1 1e400 1e308 .nan 18446744073709551616 0.5 7 null yes [] {} [1,2] {a:1} * &a *a <<: ! | ' \" # : - , % µ 1s 5pps \
                 {from:\t1,to:\t3,points:\t2} {type:\tsnr} on-off cbr script auto VO ax 80MHz [1m,2m] [1,2]m {mcs:\t9} matrix ring down ... --- \n \t";
    prop_oneof![4 => select(known.split(' ').collect::<Vec<_>>()).prop_map(str::to_owned), 1 => ".{0,6}"]
}

fn key() -> impl Strategy<Value = String> {
    let steps = "stations slow fast * 0 traffic rate type count payload errors policy sweep together mac phy name seed model \
                 replications trace cw_min from start interval";
    prop::collection::vec(select(steps.split(' ').collect::<Vec<_>>()), 0..5)
        .prop_map(|steps| steps.join("."))
}

fn modern_key() -> impl Strategy<Value = String> {
    let places = "stations.near stations.* stations.near.flows.call stations.*.flows.* stations.near.position stations.drawn.position \
                  stations.near.rate access_points.ap access_points.0.channel mac.edca mac.edca.VO mac.aggregation propagation radio";
    let keys = "flows position access_point category direction x 0 type radius mcs channel count voice aifsn window losses tx_power name";
    let any_of = |words: &'static str| select(words.split(' ').collect::<Vec<_>>());
    (any_of(places), any_of(keys)).prop_map(|(place, key)| format!("{place}.{key}"))
}

fn check(yaml: &[u8], arguments: &[&str]) -> Result<(), TestCaseError> {
    match read_with(yaml, arguments) {
        Ok(experiment) => prop_assert_eq!(
            read_with(experiment.yaml(), &[]).map(|again| again.point_count()),
            Ok(experiment.point_count())
        ),
        Err(message) => prop_assert!(message.starts_with("x.yaml"), "{message}"),
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn edited_files(base in select(vec![CLEAN, MODERN]), edits in prop::collection::vec((any::<Index>(), token()), 1..4)) {
        let yaml = format!("{base}sweep:\n  mac.queue: {{from: 1 , to: 9 , points: 3 }}\n  policy: [ dcf , pf ]\n");
        let mut words: Vec<String> = yaml.split_inclusive([' ', '\n']).map(str::to_owned).collect();
        for (index, token) in edits {
            let word = index.get_mut(&mut words);
            *word = token + &word[word.trim_end().len()..];
        }
        check(words.concat().as_bytes(), &[])?;
    }

    #[test]
    fn arguments(settings in prop::collection::vec((select(vec!["", "sweep.", "stations.slow."]), key(), token()), 1..3)) {
        let arguments: Vec<_> = settings.iter().map(|(prefix, key, value)| format!("{prefix}{key}={value}")).collect();
        check(CLEAN.as_bytes(), &arguments.iter().map(String::as_str).collect::<Vec<_>>())?;
    }

    #[test]
    fn arguments_for_flows_edca_and_space(key in modern_key(), is_swept: bool, value in token()) {
        check(MODERN.as_bytes(), &[&format!("{}{key}={value}", if is_swept { "sweep." } else { "" })])?;
    }

    #[test]
    fn any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
        check(&bytes, &[])?;
    }
}
