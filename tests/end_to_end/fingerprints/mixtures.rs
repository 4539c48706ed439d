//! Random mixtures of the features. Any change to the draws changes every mixture, so a new feature gets a case.

use airfair::rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

struct Dice(Pcg64);

impl Dice {
    fn below(&mut self, end: u32) -> u32 {
        self.0.random_range(0..end)
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// In one of so many draws the key with one of its values, and otherwise nothing.
    fn maybe(&mut self, one_in: u32, key: &str, values: &[&str]) -> String {
        if self.below(one_in) == 0 { format!("{key}: {}, ", self.pick(values)) } else { String::new() }
    }
}

struct Mixture {
    dice: Dice,
    rates: &'static [&'static str],
    is_modern: bool,
    has_edca: bool,
    is_in_space: bool,
}

const LEGACY: [(&str, &[&str]); 3] = [
    ("802.11b", &["2 Mbps", "5.5 Mbps", "11 Mbps"]),
    ("802.11a", &["6 Mbps", "18 Mbps", "54 Mbps"]),
    ("802.11g, slot: 9 us", &["11 Mbps", "12 Mbps", "36 Mbps"]),
];
const MODERN: [&str; 3] = ["802.11n, guard_interval: 400 ns", "802.11ac, width: 40 MHz", "802.11ax"];
const SCHEMES: &[&str] = &["{mcs: 0}", "{mcs: 2}", "{mcs: 4}", "{mcs: 3, streams: 2}"];

const TRAFFIC: &[&str] = &[
    "saturated",
    "saturated",
    "{type: poisson, rate: 150 pkt/s}",
    "{type: poisson, rate: 2000 pkt/s}",
    "{type: cbr, rate: 500 pkt/s, offset: 0 s}",
    "{type: on-off, rate: 3000 pkt/s, on: 5 ms, off: 10 ms}",
    "{type: replay, file: $folder/packets.csv, repeat: 9 ms, split: 1500 B}",
];
const PAYLOADS: &[&str] =
    &["200 B", "2304 B", "{type: uniform, min: 40 B, max: 1500 B}", "{type: choice, sizes: [64 B, 1500 B]}"];
const ERRORS: &[&str] = &[
    "{type: fixed, frame_error_rate: 0.3}",
    "{type: fixed, frame_error_rate: 1}",
    "{type: ber, bit_error_rate: 3e-5}",
    "{type: snr, snr: 15 dB, fading: rayleigh}",
];
const RATE_CONTROLS: &[&str] = &["arf", "best", "{type: minstrel, interval: 10 ms, probe_interval: 2 ms}"];
const AGGREGATION: &[&str] =
    &["off", "{max_ampdu: 6000 B}", "{max_ampdu: 0 B, max_amsdu: 7935 B}", "{max_amsdu: 3839 B, window: 4}"];
const EDCA: &[&str] = &[
    "{best-effort: {txop_limit: 3 ms}}",
    "{best-effort: {txop_limit: 1 ms, aifsn: 1}, voice: {txop_limit: 32 us}}",
    "{voice: {txop_limit: 0 us, cw_min: 7}, video: {txop_limit: 3008 us}, background: {aifsn: 2}}",
];
const POLICIES: &[&str] = &[
    "idle-sense",
    "{type: exchange-time, interval: 20 ms}",
    "{type: pf, method: measured, interval: 5 ms}",
    "{type: script, file: $folder/windows.rhai, interval: 25 ms}",
    "{type: script, file: $folder/settings.rhai, interval: 25 ms}",
];

impl Mixture {
    fn source(&mut self) -> String {
        let dice = &mut self.dice;
        [
            dice.maybe(1, "traffic", TRAFFIC),
            dice.maybe(2, "payload", PAYLOADS),
            dice.maybe(6, "start", &["10 ms", "45 ms"]),
            dice.maybe(6, "stop", &["60 ms", "100 ms"]),
        ]
        .concat()
    }

    fn flow(&mut self) -> String {
        let mut keys = [self.source(), self.dice.maybe(2, "direction", &["down"])].concat();
        if self.has_edca {
            keys.push_str(&self.dice.maybe(2, "category", &["voice", "video", "background"]));
        }
        format!("{{{keys}}}")
    }

    fn stations(&mut self) -> String {
        let dice = &mut self.dice;
        let mut keys = [
            dice.maybe(1, "rate", self.rates),
            dice.maybe(2, "count", &["2", "3"]),
            dice.maybe(3, "errors", ERRORS),
            dice.maybe(3, "rate_control", RATE_CONTROLS),
            dice.maybe(5, "weight", &["0.5", "3"]),
        ]
        .concat();
        if self.is_in_space {
            let places = ["[-30 m, 0 m]", "{type: ring, radius: 28 m}", "{type: disc, radius: 20 m}"];
            keys.push_str(&dice.maybe(1, "position", &places));
        }
        keys.push_str(&match self.dice.below(4) {
            0 => self.source(),
            flows => format!("flows: [{}]", (0..flows).map(|_| self.flow()).collect::<Vec<_>>().join(", ")),
        });
        format!("  - {{{keys}}}\n")
    }

    fn mac(&mut self) -> String {
        let dice = &mut self.dice;
        let mut keys = [
            dice.maybe(3, "rts_threshold", &["0 B", "1000 B"]),
            dice.maybe(4, "cw_min", &["0", "1", "7"]),
            dice.maybe(4, "cw_max", &["31", "63"]),
            dice.maybe(3, "max_attempts", &["1", "3"]),
            dice.maybe(2, "queue", &["1", "5", "30"]),
            dice.maybe(3, "lifetime", &["3 ms", "20 ms"]),
        ]
        .concat();
        if !self.is_in_space {
            keys.extend(["after_collision", "after_error"].map(|key| dice.maybe(3, key, &["eifs"])));
        }
        if self.has_edca {
            keys.push_str(&format!("qos: true, {}", dice.maybe(2, "edca", EDCA)));
        }
        if self.is_modern {
            keys.push_str(&dice.maybe(2, "aggregation", AGGREGATION));
        }
        keys
    }
}

/// The experiment of a seed, which is in space if that is odd. Its files lie in `$folder`.
pub fn mixture(seed: u64) -> String {
    let mut dice = Dice(Pcg64::seed_from_u64(seed));
    let (is_modern, which) = (dice.below(2) == 0, dice.below(3) as usize);
    let (standard, rates) = if is_modern { (MODERN[which], SCHEMES) } else { LEGACY[which] };
    let (has_edca, is_in_space) = (is_modern || dice.below(2) == 0, seed % 2 == 1);
    let policies = &POLICIES[..POLICIES.len() - usize::from(!has_edca)];
    let policy = if dice.below(3) == 0 { dice.pick(policies) } else { "dcf" };
    let mut access_points = dice.maybe(1, "scheduler", &["fifo", "round-robin", "airtime"]);
    let mut propagation = "null";
    if is_in_space {
        propagation = dice.pick(&["log-distance", "{type: log-distance, shadowing: 6 dB}"]);
        access_points += dice.pick(&["", "count: 2, position: {type: grid, spacing: 50 m}"]);
    }
    let mut mixture = Mixture { dice, rates, is_modern, has_edca, is_in_space };
    let mac = mixture.mac();
    let stations: String = (0..2 + mixture.dice.below(2)).map(|_| mixture.stations()).collect();
    format!(
        "seed: {seed}\nwarmup: 20 ms\nduration: 120 ms\nreplications: 1\nphy: {{standard: {standard}}}\n\
         mac: {{{mac}}}\npolicy: {policy}\npropagation: {propagation}\n\
         access_points: [{{name: ap, {access_points}}}]\nstations:\n{stations}"
    )
}
