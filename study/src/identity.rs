//! What makes two studies the same.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use airfair_experiment::{Experiment, ParameterKind};
use airfair_trace::{Contents, FORMAT_VERSION, Header, InputFile, Part, SweptKey};
use xxhash_rust::xxh3::xxh3_128;

static EXECUTABLE_HASH: LazyLock<u128> = LazyLock::new(|| {
    // A program that cannot read itself matches no other, and so never meets stale results.
    crate::host::digest_of_code().unwrap_or_else(|_| {
        xxh3_128(format!("{:?}{}", std::time::SystemTime::now(), std::process::id()).as_bytes())
    })
});

/// Three hashes: of the experiment, of the files that it names, and of the executable.
fn fingerprint(experiment: &Experiment) -> String {
    let files = xxh3_128(format!("{:?}", experiment.inputs().digests()).as_bytes());
    [experiment.id(), files, *EXECUTABLE_HASH].map(|hash| format!("{:016x}", hash as u64)).join("-")
}

/// What two fingerprints differ in, if they do.
pub(crate) fn difference(one: &str, other: &str) -> Option<&'static str> {
    let causes =
        ["another experiment", "other contents of the files that the experiment names", "another executable"];
    one.split('-')
        .zip(other.split('-'))
        .zip(causes)
        .find(|((one, other), _)| one != other)
        .map(|(_, cause)| cause)
}

/// The header of the file that an experiment makes.
pub fn header(experiment: &Experiment, contents: Contents, part: Part) -> Header {
    let swept = experiment.parameters().iter().map(|parameter| SweptKey {
        key: parameter.key.clone(),
        units: match parameter.kind {
            ParameterKind::Whole => Some(String::new()),
            ParameterKind::Number(unit) => Some(unit.to_owned()),
            ParameterKind::Text => None,
        },
        is_whole: parameter.kind == ParameterKind::Whole,
        is_log: parameter.is_log,
        bytes: parameter.bytes,
    });
    let ((name_bytes, parameter_bytes), (fewest, most)) = (experiment.text_widths(), experiment.run_count());
    let inputs = experiment.inputs().digests().into_iter().map(|(name, digest)| InputFile::new(name, digest));
    Header {
        format: FORMAT_VERSION,
        inputs: inputs.collect(),
        name: experiment.name().to_owned(),
        experiment: experiment.yaml().to_owned(),
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
        contents,
        part,
        fingerprint: fingerprint(experiment),
        swept: swept.collect(),
        traces: if contents == Contents::Simulation { experiment.traces().to_vec() } else { Vec::new() },
        points: experiment.point_count() as u32,
        replications: experiment.most_replications(),
        shards_by_point: fewest != most,
        name_bytes,
        parameter_bytes,
    }
}

/// A name with only what is safe in any file name.
pub(crate) fn plain_name(name: &str) -> String {
    let plain = |c: char| if c.is_alphanumeric() || matches!(c, '-' | '_' | '.') { c } else { '_' };
    name.trim_start_matches(['.', '-']).chars().take(40).map(plain).collect()
}

/// `results/<name>-<short hash>.h5`, with the part named if it is not the whole.
pub fn default_output(experiment: &Experiment, part: Part) -> PathBuf {
    let part = match part {
        Part::Whole => String::new(),
        Part::Shard { index, count } => format!(".shard-{index}-of-{count}"),
        Part::Run { point, replication } => format!(".run-{point}-{replication}"),
    };
    Path::new("results").join(format!(
        "{}-{:08x}{part}.h5",
        plain_name(experiment.name()),
        experiment.id() as u32
    ))
}
