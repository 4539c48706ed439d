//! A folder to run the program in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use airfair_trace::{Reader, Row};
use serde_json::Value;

pub const ANOMALY: &str = "\
duration: 5 s
replications: 3
stations:
  - {name: slow, rate: 1 Mbps, traffic: {type: poisson, rate: 200 pkt/s}}
  - {name: fast, rate: 11 Mbps, count: 2, errors: {type: fixed, frame_error_rate: 0.1}}
";

/// A file of the repository.
pub fn shipped(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One with this experiment as `x.yaml`.
    pub fn with(yaml: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("x.yaml", yaml);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every file under it, by relative path.
    pub fn files(&self) -> Vec<String> {
        fn walk(folder: &Path) -> Vec<PathBuf> {
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
            entries.flat_map(|path| if path.is_dir() { walk(&path) } else { vec![path] }).collect()
        }
        let mut files: Vec<_> = walk(self.0.path())
            .iter()
            .map(|path| path.strip_prefix(&self.0).unwrap().display().to_string())
            .collect();
        files.sort();
        files
    }

    /// The program, with arguments that are split as a shell would.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_airfair"));
        command.current_dir(&self.0).args(shlex::split(arguments).unwrap()).env_remove("COLUMNS");
        command
    }

    /// Its standard output and error, once it has exited with this status.
    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> (String, String) {
        assert_exit(status, self.command(arguments).output().unwrap())
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.exits(0, arguments).0
    }

    #[track_caller]
    pub fn fails(&self, status: i32, arguments: &str, words: &str) {
        let (_, said) = self.exits(status, arguments);
        assert!(said.contains(words), "`{words}` is not in: {said}");
    }

    /// What a command that succeeds says on standard error.
    #[track_caller]
    pub fn said(&self, arguments: &str) -> String {
        self.exits(0, arguments).1
    }

    /// The points of the JSON that a command prints.
    #[track_caller]
    pub fn points(&self, arguments: &str) -> Vec<Value> {
        serde_json::from_str::<Value>(&self.ok(&format!("{arguments} --json"))).unwrap()["points"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn rows<R: Row>(&self, file: &str) -> Vec<R> {
        let mut reader = Reader::open(&self.path(file)).unwrap();
        std::iter::from_fn(|| reader.next_row(|_| true).unwrap()).collect()
    }

    /// All that a result file with every trace holds.
    pub fn contents(&self, file: &str) -> Vec<String> {
        let file = shlex::try_quote(file).unwrap();
        let tables = ["runs", "stations", "predictions", "transmissions", "packets", "windows"];
        let exports = tables.map(|table| self.ok(&format!("export {file} --csv - --table {table}")));
        exports.into_iter().chain([self.ok(&format!("show {file} --json"))]).collect()
    }
}

#[track_caller]
pub fn assert_exit(status: i32, output: Output) -> (String, String) {
    let [out, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(
        output.status.code() == Some(status) && !said.contains("panicked at"),
        "{}: {said}",
        output.status
    );
    (out, said)
}

/// The rows of a CSV text, by heading.
pub fn records(csv: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// The mean of an estimate.
#[track_caller]
pub fn mean(of: &Value, key: &str) -> f64 {
    of[key]["mean"].as_f64().unwrap_or_else(|| panic!("no {key} in {of}"))
}

/// That mean for each station of a point.
#[track_caller]
pub fn means(point: &Value, key: &str) -> Vec<f64> {
    point["stations"].as_array().unwrap().iter().map(|station| mean(station, key)).collect()
}

/// The points that an experiment gives.
#[track_caller]
pub fn simulated(yaml: &str) -> Vec<Value> {
    Folder::with(yaml).points("run x.yaml")
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, part: f64) {
    assert!((found / expected - 1.0).abs() <= part, "{found} is not within {part} of {expected}");
}

/// Waits for something that another process does.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let began = std::time::Instant::now();
    while !holds() {
        assert!(began.elapsed().as_secs() < 300, "it never happened");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
