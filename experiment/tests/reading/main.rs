//! Reading experiments: spellings, mistakes, sweeps and limits.

mod backslashes;
mod defaults;
mod fuzz;
mod hints;
mod mistakes;
mod spellings;
mod sweeps;

use std::sync::Arc;

use airfair_core::decode_text;
use airfair_experiment::{Experiment, Text};

fn read_with(yaml: impl AsRef<[u8]>, arguments: &[&str]) -> Result<Experiment, String> {
    let registry = airfair_experiment::built_in_plugins();
    let yaml = decode_text(yaml.as_ref());
    let text = Text { label: "x.yaml".into(), default_name: "x".into(), folder: "".into(), yaml };
    let arguments: Vec<String> = arguments.iter().map(|argument| argument.to_string()).collect();
    Experiment::new(text, &arguments, Arc::new(registry)).map_err(|error| error.to_string())
}

#[track_caller]
fn refusal(yaml: &str, arguments: &[&str]) -> String {
    read_with(yaml, arguments).err().unwrap_or_else(|| panic!("accepted: {yaml} {arguments:?}"))
}

#[track_caller]
fn read(yaml: impl AsRef<[u8]>) -> Experiment {
    read_with(yaml, &[]).unwrap_or_else(|error| panic!("{error}"))
}

const CLEAN: &str = "\
duration: 20 s
replications: 1000
phy:
  propagation_delay: 1 us
stations:
  - name: slow
    rate: 5.5 Mbps
    traffic: {type: poisson, rate: 1000 pkt/s}
  - name: fast
    count: 2
    rate: 11 Mbps
    errors: {type: fixed, frame_error_rate: 0.1}
policy: mlpf
";

/// With the keys of flows, EDCA, aggregation and space. Every word stands alone, for `fuzz` to replace.
const MODERN: &str = "\
phy: { standard: 802.11ax , width: 80 MHz , guard_interval: 800 ns }
mac:
  edca: { voice: { aifsn: 3 , txop_limit: 1504 us } , best-effort: { aifsn: 4 } }
  aggregation: { max_ampdu: 32000 B , max_amsdu: 3839 B , window: 32 }
  lifetime: 500 ms
propagation: { type: log-distance , exponent: 3 , shadowing: 4 dB }
radio: { tx_power: 16 dBm , energy_threshold: -62 dBm }
access_points:
  - { name: ap , count: 2 , position: { type: grid , spacing: 30 m } , channel: [ 36 , 52 ] , scheduler: round-robin }
stations:
  - name: near
    rate: { mcs: 2 , streams: 2 }
    position: [ -5 m , 0 m ]
    flows:
      - { name: call , category: voice , weight: 2 }
      - { name: film , direction: down , category: best-effort }
  - { name: drawn , count: 3 , rate: { mcs: 0 } , rate_control: minstrel , position: { type: disc , radius: 9 m } }
";
