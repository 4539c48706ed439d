//! `run`, `analyze` and `check`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use airfair_core::{Finding, Registry};
use airfair_experiment::{Experiment, Text};
use airfair_report::{PointSummary, Summaries};
use airfair_study::{
    Progress, SearchLog, Study, Warnings, analyses, default_jobs, default_output, header, store_analyses,
    try_policies, with_threads,
};
use airfair_trace::{Contents, FileError, Part, Reader};
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{Analyze, Run, Source, program};
use super::{results, terminal};
use crate::Error;
use crate::experiment::{checked, log_warning};

impl Source {
    /// Reads and checks the experiment on this many threads.
    pub fn load(&self, registry: Arc<Registry>, jobs: usize) -> Result<Experiment, Error> {
        with_threads(jobs, || checked(Text::read(&self.file)?, &self.set, registry, &log_warning))
    }

    /// The shell command that runs it.
    pub fn command(&self) -> String {
        let start = [program(), "run".to_owned(), self.file.to_string_lossy().into_owned()];
        let words: Vec<String> = start
            .into_iter()
            .chain(self.set.iter().flat_map(|set| ["--set".to_owned(), set.clone()]))
            .collect();
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

pub(super) fn run(arguments: Run, registry: Arc<Registry>, quiet: bool) -> Result<(), Error> {
    let jobs = arguments.jobs.map_or_else(default_jobs, usize::from);
    let experiment = arguments.source.load(registry, jobs)?;
    let part = arguments.shard.or(arguments.only).unwrap_or(Part::Whole);
    let output = arguments.output.unwrap_or_else(|| default_output(&experiment, part));
    let study = Study {
        experiment: &experiment,
        part,
        output: &output,
        force: arguments.force,
        jobs,
        command: &arguments.source.command(),
        patience: Duration::ZERO,
        stop: &terminal::stop_flag(),
    };

    // The bar draws nothing unless standard error is a terminal.
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
    bar.set_style(
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {eta} left{msg}")
            .map_err(Error::failure)?,
    );
    let log = SearchLog::default();
    let ran = study.run(&mut |Progress { done, total, search }| {
        match bar.is_hidden() {
            true => log.tell(search),
            false => bar.set_message(search.map_or(String::new(), |search| format!("; {search}"))),
        }
        let is_first = bar.length().is_none();
        bar.set_length(total);
        bar.set_position(done);
        // Resumed runs say nothing about the pace.
        if is_first {
            bar.reset_eta();
        }
    });
    bar.finish_and_clear();
    ran?;
    results::conclude(&output, arguments.json)
}

pub(super) fn analyze(arguments: Analyze, registry: Arc<Registry>) -> Result<(), Error> {
    let experiment = arguments.source.load(registry, default_jobs())?;
    with_threads(default_jobs(), || print_analyses(&experiment, &arguments))
}

fn print_analyses(experiment: &Experiment, arguments: &Analyze) -> Result<(), Error> {
    let header = header(experiment, Contents::Analysis, Part::Whole);
    // With no file to save, a signal may simply end the process.
    let never = AtomicBool::default();
    let points: Box<dyn Iterator<Item = Result<PointSummary, FileError>>> = match &arguments.output {
        Some(output) => {
            store_analyses(experiment, output, arguments.force, &terminal::stop_flag())?;
            tracing::info!("wrote {}", output.display());
            Box::new(Summaries::new(Reader::open(output)?))
        }
        None => Box::new(analyses(experiment, &never).map(|record| {
            record
                .map(|record| PointSummary::of_analysis(&header, record))
                .map_err(FileError::reading(&arguments.source.file))
        })),
    };
    let (mut unanswered, mut warnings) = (None, Warnings::default());
    let watch = |point: &Result<PointSummary, _>| {
        point.iter().flat_map(|point| &point.notes).for_each(|note| warnings.add_note(note));
        if let (Ok(point), None) = (point, &unanswered) {
            unanswered = point.has_model_failed().then(|| point.notes.join(" "));
        }
    };
    results::print_summary(&header, points.inspect(watch), arguments.json)?;
    warnings.0.iter().for_each(|warning| log_warning(warning));
    unanswered.map_or(Ok(()), |cause| Err(Error::failure(cause)))
}

pub(super) fn check(source: &Source, registry: Arc<Registry>) -> Result<(), Error> {
    let experiment = source.load(registry, default_jobs())?;
    try_policies(&experiment)?.iter().for_each(|warning| log_warning(warning));
    let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let runs = match experiment.run_count() {
        (fewest, most) if fewest == most => counted(most, "run"),
        (fewest, most) => format!("{fewest} to {most} runs"),
    };
    let readings = experiment.inputs().findings().into_iter().filter_map(|finding| match finding {
        Finding::Reading(text) => Some(format!("\n{text}")),
        Finding::Warning(_) => None,
    });
    let hidden = experiment.hidden_pairs().map_or(String::new(), |(fewest, most)| {
        let from = if fewest < most { format!("{fewest} to ") } else { String::new() };
        format!(
            "\n{from}{} in the first replication: senders of which one cannot hear the other",
            counted(most as u64, "hidden pair")
        )
    });
    terminal::print(format!(
        "{} is valid: {runs} at {}{hidden}{}",
        source.file.display(),
        counted(experiment.point_count(), "point"),
        readings.collect::<String>()
    ))
}
