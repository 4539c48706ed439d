//! The commands and their options, with their help.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use airfair_core::with_home;
use airfair_report::TidyTable;
use airfair_trace::Part;
use clap::builder::{PathBufValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgGroup, Args, Parser, Subcommand, value_parser};

/// The most shards of one study.
const MOST_SHARDS: u32 = 1_000_000;

/// Simulates multirate IEEE 802.11 networks, and the policies that set their contention windows.
#[derive(Parser)]
#[command(
    name = "airfair",
    version,
    after_help = "Example:
  airfair init paper-a
  airfair run paper-a.yaml -o a.h5
  airfair report a.h5 -o a.html

The exit status is 0 on success, 2 for bad input and 1 otherwise."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print no progress and no remarks, only results, warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Simulate an experiment, print its summary and write an HDF5 file
    #[command(
        after_help = "Example:\n  airfair run study.yaml -o study.h5 --set 'duration=20 s' --set stations.fast.count=5"
    )]
    Run(Run),
    /// Solve the analytical model with no simulation: load, thresholds, windows and throughput
    #[command(after_help = "Example:\n  airfair analyze study.yaml --set model=small-queue")]
    Analyze(Analyze),
    /// Check every point of an experiment, and say how many runs it holds
    #[command(after_help = "Example:\n  airfair check study.yaml")]
    Check(Source),
    /// Run an experiment on a Slurm cluster. Repeating this submits only what is missing
    #[command(
        after_help = "Example:\n  airfair submit study.yaml -o study.h5 --tasks 200 -- --time=2:00:00 --partition=short"
    )]
    Submit(Submit),
    /// Show how far a study has come
    #[command(after_help = "Example:\n  airfair status study.h5")]
    Status {
        /// The study's output
        #[arg(value_name = "OUT.h5", value_parser = path())]
        file: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Join the files of all shards into one
    #[command(after_help = "Example:\n  airfair merge part-0.h5 part-1.h5 part-2.h5 -o study.h5")]
    Merge(Merge),
    /// Print the summary of a result file
    #[command(
        after_help = "Example:\n  airfair show study.h5 --json\n  airfair show study.h5 --against policy=dcf"
    )]
    Show {
        /// The result file
        #[arg(value_name = "OUT.h5", value_parser = path())]
        file: PathBuf,
        /// Print each point's difference from the point that has this swept value and is otherwise the same, paired by replication. May be repeated for other keys
        #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
        against: Vec<(String, String)>,
        /// Print JSON, with every point and station
        #[arg(long)]
        json: bool,
    },
    /// Write a self-contained HTML page with tables and plots
    #[command(after_help = "Example:\n  airfair report study.h5 -o study.html")]
    Report {
        /// The result file
        #[arg(value_name = "OUT.h5", value_parser = path())]
        file: PathBuf,
        /// The page [default: the result file's name with .html]
        #[arg(short, long, value_name = "PAGE.html", value_parser = path())]
        output: Option<PathBuf>,
        /// Replace a file that is not an earlier report
        #[arg(long)]
        force: bool,
    },
    /// Export a table as CSV, or a traced run as pcap
    #[command(
        after_help = "Example:\n  airfair export study.h5 --csv stations.csv\n  airfair export study.h5 --pcap air.pcap --run 3"
    )]
    Export(Export),
    /// Write a starter experiment, or one of the shipped scenarios
    #[command(after_help = "Example:\n  airfair init\n  airfair init paper-a")]
    Init(Init),
    /// List the plugins with their options, defaults and help
    #[command(after_help = "Example:\n  airfair list")]
    List {
        /// Print JSON, with the schema of each plugin's options
        #[arg(long)]
        json: bool,
    },
    /// Print the JSON Schema of experiments, for an editor
    #[command(after_help = "Example:\n  airfair schema > airfair.schema.json")]
    Schema,
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  airfair completions bash > ~/.local/share/bash-completion/completions/airfair"
    )]
    Completions {
        /// The shell
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
    /// What a submitted job runs: a task of the array, or without an index the merge
    #[command(hide = true)]
    Task { folder: PathBuf, index: Option<u32> },
}

#[derive(Args)]
pub(super) struct Source {
    /// The experiment, in YAML
    #[arg(value_parser = path())]
    pub file: PathBuf,
    /// Change a key, such as mac.queue=2 or 'stations.slow.rate=2 Mbps'. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub source: Source,
    /// The result file [default: results/NAME-HASH.h5]
    #[arg(short, long, value_name = "OUT.h5", value_parser = path())]
    pub output: Option<PathBuf>,
    /// How many threads [default: all cores, or those that a scheduler has allocated]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub jobs: Option<u16>,
    /// Run only shard I of N, with I counted from 0
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Part>,
    /// Run only one replication of one point, both counted from 0
    #[arg(long, value_name = "POINT/REPLICATION", value_parser = single_run, conflicts_with = "shard")]
    pub only: Option<Part>,
    /// Replace a file that holds something else
    #[arg(long)]
    pub force: bool,
    /// Print JSON, with every point and station
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Analyze {
    #[command(flatten)]
    pub source: Source,
    /// Also store the answers, for show, report and export
    #[arg(short, long, value_name = "OUT.h5", value_parser = path())]
    pub output: Option<PathBuf>,
    /// Replace a file that holds something else
    #[arg(long, requires = "output")]
    pub force: bool,
    /// Print JSON, with every point and station
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Submit {
    #[command(flatten)]
    pub source: Source,
    /// The result file, on a file system that the compute nodes share
    #[arg(short, long, value_name = "OUT.h5", value_parser = path())]
    pub output: PathBuf,
    /// How many array tasks share the runs [default: 100, or fewer if the study or the cluster needs that]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_SHARDS)))]
    pub tasks: Option<u32>,
    /// How many tasks may run at once
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub max_running: Option<u32>,
    /// Wait for the jobs, and print the summary
    #[arg(long)]
    pub wait: bool,
    /// Print the scripts and the sbatch commands, and submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Replace a file that holds something else, or compute a finished study again
    #[arg(long)]
    pub force: bool,
    /// Options for sbatch. They apply to the tasks and to the merge job
    #[arg(last = true)]
    pub sbatch_options: Vec<String>,
}

#[derive(Args)]
pub(super) struct Merge {
    /// The files of all shards, in any order
    #[arg(required = true, value_name = "PART.h5", value_parser = path())]
    pub parts: Vec<PathBuf>,
    /// The result file
    #[arg(short, long, value_name = "OUT.h5", value_parser = path())]
    pub output: PathBuf,
    /// Replace a file that holds something else
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
#[command(group = ArgGroup::new("format").required(true).multiple(true))]
pub(super) struct Export {
    /// The result file
    #[arg(value_name = "OUT.h5", value_parser = path())]
    pub file: PathBuf,
    /// Write a table as CSV, with the swept keys as columns. `-` is standard output
    #[arg(long, value_name = "FILE", group = "format", value_parser = path())]
    pub csv: Option<PathBuf>,
    /// Which table. `summary` and `station-summary` have the means with their intervals [default: stations, or predictions for an analysis]
    #[arg(long, requires = "csv", value_parser = Tables)]
    pub table: Option<TidyTable>,
    /// Write one run's transmissions as radiotap 802.11 frames. `-` is standard output
    #[arg(long, value_name = "FILE", group = "format", value_parser = path())]
    pub pcap: Option<PathBuf>,
    /// Which run, by its row in /runs [default: 0]
    #[arg(long, value_name = "N", requires = "pcap")]
    pub run: Option<u32>,
    /// Replace a file that is not an earlier export
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub(super) struct Init {
    /// A shipped scenario, or the name of a .yaml file for the starter [default: starter]
    pub scenario: Option<String>,
    /// The file to write. `-` is standard output [default: SCENARIO.yaml]
    #[arg(short, long, value_name = "FILE", value_parser = path())]
    pub output: Option<PathBuf>,
    /// List the shipped scenarios
    #[arg(long, conflicts_with_all = ["scenario", "output"])]
    pub list: bool,
    /// Replace a file that exists
    #[arg(long)]
    pub force: bool,
}

/// Takes any spelling of a table's name, and lists the usual ones for help and completion.
#[derive(Clone)]
struct Tables;

impl TypedValueParser for Tables {
    type Value = TidyTable;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&Arg>,
        name: &OsStr,
    ) -> Result<TidyTable, clap::Error> {
        TidyTable::named.parse_ref(command, argument, name)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(TidyTable::ALL.into_iter().map(|table| table.name().into())))
    }
}

/// A shell leaves the `~` of `--output=~/x.h5` alone.
fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| with_home(&path))
}

fn setting(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
        Some((key, value)) if !key.is_empty() && !value.is_empty() => Ok((key.to_owned(), value.to_owned())),
        _ => Err("write a swept key and one of its values, such as policy=dcf".to_owned()),
    }
}

fn pair(text: &str) -> Result<(u32, u32), String> {
    let numbers =
        text.split_once('/').and_then(|(one, other)| one.trim().parse().ok().zip(other.trim().parse().ok()));
    numbers.ok_or_else(|| "write two whole numbers, such as 0/4".to_owned())
}

fn shard(text: &str) -> Result<Part, String> {
    match pair(text)? {
        (_, count) if !(1..=MOST_SHARDS).contains(&count) => {
            Err(format!("there are 1 to {MOST_SHARDS} shards"))
        }
        (index, count) if index >= count => {
            Err(format!("shards count from 0, so write 0/{count} to {}/{count}", count - 1))
        }
        (index, count) => Ok(Part::Shard { index, count }),
    }
}

fn single_run(text: &str) -> Result<Part, String> {
    pair(text).map(|(point, replication)| Part::Run { point, replication })
}

/// How this program was called.
pub(super) fn program() -> String {
    std::env::args_os()
        .next()
        .filter(|_| !airfair_study::is_library())
        .map_or("airfair".to_owned(), |program| program.to_string_lossy().into_owned())
}

/// Its name, which is not `airfair` in a crate with plugins of its own.
pub(super) fn program_name() -> String {
    Path::new(&program()).file_stem().map_or("airfair".to_owned(), |name| name.to_string_lossy().into_owned())
}
