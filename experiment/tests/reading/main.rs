//! Reading experiments: spellings, mistakes, sweeps and limits.

mod fuzz;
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
