//! What a result file says about itself, in its root attributes.

use airfair_experiment::Trace;
use rust_hdf5::H5File;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Cause, FORMAT_VERSION};

/// Which command made a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Contents {
    /// Runs, beside the model's answers.
    #[default]
    Simulation,
    /// The model's answers alone.
    Analysis,
}

/// Which of its experiment's runs a file holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    /// All of them.
    #[default]
    Whole,
    /// One of several shards.
    Shard {
        /// Counted from 0.
        index: u32,
        /// How many there are.
        count: u32,
    },
    /// A single one.
    Run {
        /// Its point.
        point: u32,
        /// Its replication.
        replication: u32,
    },
}

/// A swept key, and its column in `/points`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SweptKey {
    /// As the experiment writes it.
    pub key: String,
    /// The unit of its values, which may be empty. `None` if they are not all numbers.
    pub units: Option<String>,
    /// Whether they are all whole numbers.
    pub is_whole: bool,
    /// Whether it is a logarithmic range.
    pub is_log: bool,
    /// The bytes of its longest value as text.
    pub bytes: usize,
}

/// A file that the experiment reads.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    /// As the experiment writes it.
    pub name: String,
    /// A hash of its contents.
    pub digest: String,
}

impl SweptKey {
    /// The name of its column, in which a slash would open a group.
    pub(crate) fn column(&self) -> String {
        self.key.replace('/', "%2F")
    }
}

impl InputFile {
    /// The file of this name whose contents have this hash.
    pub fn new(name: String, digest: u128) -> Self {
        Self { name, digest: format!("{digest:032x}") }
    }
}

/// A file's root attributes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// The version of the format that it was read in. Files are always written in the newest.
    #[serde(skip)]
    pub format: u32,
    /// The experiment's name.
    #[serde(skip)]
    pub name: String,
    /// Its YAML, with every default filled in.
    #[serde(skip)]
    pub experiment: String,
    /// The version of the program that wrote the file.
    #[serde(skip)]
    pub program_version: String,
    /// Which command made the file.
    pub contents: Contents,
    /// Which runs it holds.
    pub part: Part,
    /// A hash of the experiment, the files that it names and the executable.
    pub fingerprint: String,
    /// The swept keys.
    pub swept: Vec<SweptKey>,
    /// The traces.
    pub traces: Vec<Trace>,
    /// The points of the whole experiment.
    pub points: u32,
    /// The most replications of any point.
    pub replications: u32,
    /// Whether shards are made of whole points, as they are under a target precision.
    pub shards_by_point: bool,
    /// The bytes of the longest station name.
    pub name_bytes: usize,
    /// The bytes of the longest `parameters` in `/points`.
    pub parameter_bytes: usize,
    /// The files that the experiment reads. Format 1 does not list them.
    #[serde(default)]
    pub inputs: Vec<InputFile>,
}

/// HDF5 keeps long texts in a heap that has no checksum of its own.
fn checksum(name: &str, experiment: &str, study: &str) -> String {
    format!("{:016x}", xxh3_64([name, experiment, study].join("\0").as_bytes()))
}

impl Header {
    /// Whether a file with this header would hold the same results as one with the `other`.
    pub fn is_same_job(&self, other: &Self) -> bool {
        (&self.experiment, self.contents, self.part) == (&other.experiment, other.contents, other.part)
    }

    pub(crate) fn write(&self, file: &H5File) -> Result<(), Cause> {
        file.set_attr_numeric("format_version", &(FORMAT_VERSION as i32))?;
        file.set_attr_string("program", "airfair")?;
        file.set_attr_string("program_version", &self.program_version)?;
        file.set_attr_string("name", &self.name)?;
        file.set_attr_string("experiment", &self.experiment)?;
        let study = serde_json::to_string(self)?;
        file.set_attr_string("study", &study)?;
        Ok(file.set_attr_string("checksum", &checksum(&self.name, &self.experiment, &study))?)
    }

    pub(crate) fn read(file: &H5File) -> Result<Self, Cause> {
        const FOREIGN: &str = "it is an HDF5 file, but not one of airfair's results";
        let versions = file.attr("format_version").and_then(|version| version.read_numeric_as::<i64>());
        let version = versions.ok().and_then(|versions| versions.first().copied()).ok_or(FOREIGN)?;
        if version > FORMAT_VERSION.into() {
            let cause =
                format!("its format version is {version}, and this airfair reads up to {FORMAT_VERSION}");
            return Err(format!("{cause}: it takes a newer airfair").into());
        }
        let text = |name: &str| file.attr_string(name).map_err(|_| FOREIGN);
        let (name, experiment, study) = (text("name")?, text("experiment")?, text("study")?);
        const ALTERED: &str =
            "it is damaged: its attribute `name`, `experiment` or `study` is not as it was written";
        if version > 1 && text("checksum").ok() != Some(checksum(&name, &experiment, &study)) {
            return Err(ALTERED.into());
        }
        let study: Self = serde_json::from_str(&study).ok().filter(|_| version >= 1).ok_or(FOREIGN)?;
        // Format 1 has no checksum, but each swept key also names a column.
        if version == 1
            && study.swept.iter().any(|swept| file.dataset(&format!("points/{}", swept.column())).is_err())
        {
            return Err(ALTERED.into());
        }
        Ok(Self {
            format: version as u32,
            name,
            experiment,
            program_version: text("program_version")?,
            ..study
        })
    }
}
