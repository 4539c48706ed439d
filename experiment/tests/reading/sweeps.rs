//! The points of a sweep, and how `--set` meets it.

use airfair_experiment::{Experiment, ParameterKind, as_flow_yaml};

use crate::{CLEAN, read, read_with, refusal};

fn points(experiment: &Experiment) -> Vec<String> {
    let label = |index| {
        experiment.point(index).unwrap().parameters.iter().map(as_flow_yaml).collect::<Vec<_>>().join("/")
    };
    (0..experiment.point_count()).map(label).collect()
}

const SWEEPS: [(&str, &[&str]); 17] = [
    ("{stations.slow.payload: [500], stations.*.payload: [500, 1500]}", &["500 B/500 B", "500 B/1500 B"]),
    ("{stations.slow: [{rate: 1 Mbps}, {rate: 2 Mbps}]}", &["{rate: 1 Mbps}", "{rate: 2 Mbps}"]),
    (
        "{stations.slow.payload: {type: choice}, stations.slow.payload.sizes: [[1], [2, 3]]}",
        &["{type: choice}/[1 B]", "{type: choice}/[2 B, 3 B]"],
    ),
    (
        "{stations.slow.errors.type: snr, stations.slow.errors.snr: 9 dB, stations.slow.errors.fading: [rayleigh, none]}",
        &["snr/9 dB/rayleigh", "snr/9 dB/none"],
    ),
    ("{stations.slow.weight: {from: 1.5, to: 2.5, step: 0.5}}", &["1.5", "2.0", "2.5"]),
    ("{policy: [DCF, pf], mac.queue: [1, 2e1]}", &["dcf/1", "dcf/20", "pf/1", "pf/20"]),
    ("{warmup: {from: 0, to: 1 s, points: 3}}", &["0 s", "500 ms", "1 s"]),
    (
        "{stations.slow.traffic.rate: {from: 10 pps, to: 1 kpps, points: 3, scale: log}}",
        &["10 pkt/s", "100 pkt/s", "1000 pkt/s"],
    ),
    ("{stations.fast.errors.frame_error_rate: {from: 0, to: 35%, step: 0.1}}", &["0.0", "0.1", "0.2", "0.3"]),
    ("{stations.fast.count: {from: 1, to: 10, points: 3, scale: log}}", &["1", "3", "10"]),
    ("{stations.slow.count: [0, 2]}", &["0", "2"]),
    ("{together: {seed: [1, 2], stations.*.payload: [100, 1 kB]}}", &["1/100 B", "2/1000 B"]),
    ("{together: [{seed: [1, 2]}, {mac.queue: [3], mac.cw_min: [4]}]}", &["1/3/4", "2/3/4"]),
    (
        "{policy.interval: [null, 1000 ms], policy: [pf, {type: LPF}]}",
        &["null/pf", "null/{type: lpf}", "1 s/pf", "1 s/{type: lpf}"],
    ),
    ("{policy.type: [pf, dcf]}", &["pf", "dcf"]),
    ("{phy.standard: [802.11b, 802.11G]}", &["802.11b", "802.11g"]),
    ("{mac.rts_threshold: [null, 500], model: [small-queue]}", &["null/small-queue", "500 B/small-queue"]),
];

#[test]
fn a_sweep_gives_every_combination_with_the_first_key_slowest() {
    for (sweep, expected) in SWEEPS {
        assert_eq!(points(&read(format!("{CLEAN}sweep: {sweep}"))), expected);
    }
}

#[test]
fn the_written_experiment_has_the_same_points() {
    for (sweep, _) in SWEEPS {
        let original = read(format!("{CLEAN}sweep: {sweep}"));
        let again = read(original.yaml());
        assert_eq!((again.yaml(), points(&again)), (original.yaml(), points(&original)));
        for index in 0..original.point_count() {
            let [one, other] = [&original, &again].map(|experiment| {
                let point = experiment.point(index).unwrap();
                let simulation = point.without_policy(point.streams(0));
                let mac = simulation.world();
                (
                    point.rules,
                    point.policy.written().clone(),
                    mac.station_ids().map(|station| mac.window_of(station)).collect::<Vec<_>>(),
                )
            });
            assert_eq!(one, other, "{sweep}");
        }
    }
}

#[test]
fn set_wins_over_the_sweep() {
    let yaml = format!("{CLEAN}sweep: {{policy: [pf, lpf], seed: {{from: 1, to: 3, points: 2}}}}");
    for (argument, expected) in [
        ("policy=dcf", &["dcf/1", "dcf/3"][..]),
        ("policy.interval=2 s", &["pf/1/2 s", "pf/3/2 s", "lpf/1/2 s", "lpf/3/2 s"]),
        ("sweep.seed=[7]", &["pf/7", "lpf/7"]),
        ("sweep.seed.to=5", &["pf/1", "pf/5", "lpf/1", "lpf/5"]),
        ("sweep={}", &[""]),
        ("sweep.seed=null", &["pf", "lpf"]),
        ("replications=null", &["pf/1", "pf/3", "lpf/1", "lpf/3"]),
    ] {
        assert_eq!(points(&read_with(&yaml, &[argument]).unwrap()), expected);
    }
}

#[test]
fn set_never_loses_to_the_sweep_in_silence() {
    for (sweep, argument) in [
        ("policy.type: [dcf]", "policy=pf"),
        ("mac.queue: [1]", "mac={queue: 9}"),
        ("stations.fast.queue: [1]", "stations.*.queue=5"),
    ] {
        let error = read_with(format!("{CLEAN}sweep: {{{sweep}}}"), &[argument]).err().unwrap();
        assert!(error.contains("would overwrite this"), "{error}");
    }
    let hidden = "sweep: {stations.*.queue: [1], stations.slow.queue: [2], stations.fast.queue: [3]}";
    assert!(read_with(format!("{CLEAN}{hidden}"), &[]).err().unwrap().contains("overwrite this one"));
}

#[test]
fn runs_are_counted_and_columns_typed() {
    let experiment = read(format!(
        "{CLEAN}sweep: {{replications: [2, {{precision: 1%}}], warmup: [1 s, 5 ms], seed: [1]}}"
    ));
    assert_eq!((experiment.run_count(), experiment.most_replications()), ((14, 204), 100));
    let kinds: Vec<_> = experiment.parameters().iter().map(|parameter| parameter.kind).collect();
    assert_eq!(kinds, [ParameterKind::Text, ParameterKind::Number("s"), ParameterKind::Whole]);
}

#[test]
fn a_point_without_edca_stays_so_when_written_out() {
    let experiment = read(
        "{stations: [{name: a, rate: 1 Mbps, flows: [{name: f}]}, {name: b, rate: 1 Mbps, flows: [{name: f}]}],
          sweep: {stations.a.flows.f.category: [VO, BE, VI], stations.b.flows.f.category: [VO, BE, VI]}}",
    );
    let again = read(experiment.yaml());
    assert_eq!([3, 4].map(|point| again.point(point).unwrap().rules.qos), [true, false]);
}

#[test]
fn a_value_is_recorded_as_given_where_another_key_replaces_a_part_of_it() {
    for outer in ["*", "a"] {
        let experiment = read(format!(
            "{{stations: [{{name: a, rate: 1 Mbps}}, {{name: b, rate: 1 Mbps}}],
              sweep: {{stations.{outer}.traffic: [{{type: cbr, rate: 10 pkt/s}}], stations.a.traffic.rate: [50 pkt/s]}}}}"
        ));
        assert_eq!(experiment.point(0).unwrap().parameters[0]["rate"], "10 pkt/s");
    }
}

#[test]
fn a_swept_null_leaves_any_optional_key_out() {
    let network = "stations: [{name: a, rate: 11 Mbps, flows: [{name: f}]}, {name: b, rate: 1 Mbps}]\n";
    for (key, other) in [
        ("stations.a.flows.f.category", "voice"),
        ("stations.a.flows.*.direction", "down"),
        ("stations.*.payload", "100 B"),
        ("stations.*.errors", "{type: ber, bit_error_rate: 1e-5}"),
        ("stations.b.traffic", "{type: cbr, rate: 5 pps}"),
        ("stations.b.count", "2"),
        ("stations.b.weight", "2"),
        ("stations.b.rate_control", "arf"),
        ("phy.standard", "802.11g"),
        ("phy.ack_rate", "1 Mbps"),
        ("mac.max_attempts", "3"),
        ("mac.after_error", "eifs"),
        ("policy", "pf"),
        ("model", "small-queue"),
        ("duration", "5 s"),
        ("replications", "2"),
        ("seed", "2"),
    ] {
        let swept = read(format!("{network}sweep: {{'{key}': [null, {other}]}}"));
        assert_eq!(points(&swept)[0], "null", "{key}");
        assert_eq!(points(&read(swept.yaml())), points(&swept), "{key}");
        let [left_out, plain] = [swept, read(network)].map(|experiment| {
            let point = experiment.point(0).unwrap();
            let (policy, stations) = (point.policy.written().clone(), point.stations().count());
            (point.rules, point.duration, point.replications, point.seed, point.model, policy, stations)
        });
        assert_eq!(left_out, plain, "{key}");
    }
    let only_for_pf = "sweep: {together: {policy: [dcf, pf], policy.interval: [null, 1 s]}}";
    assert_eq!(points(&read(format!("{network}{only_for_pf}"))), ["dcf/null", "pf/1 s"]);
    assert!(refusal(network, &["sweep.stations.a.rate=[null]"]).contains("`rate` is missing"));
    assert!(refusal(network, &["sweep.mac.qeue=[null, 2]"]).contains("did you mean `queue`"));
}
