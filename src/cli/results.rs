//! `show`, `report` and `export`.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use airfair_report::{
    Form, PointSummary, ReportError, Summaries, is_our_csv, is_our_page, is_our_pcap, write_csv,
    write_differences, write_html, write_pcap, write_summary,
};
use airfair_study::{check_not_input, failures_in, warnings_in};
use airfair_trace::{FileError, Header, Reader, Staged, is_hdf5};

use super::arguments::Export;
use super::terminal::{self, to_stdout};
use crate::Error;

fn form(json: bool) -> Form {
    if json { Form::Json } else { Form::Tables { width: terminal::width() } }
}

pub(super) fn print_summary(
    header: &Header,
    points: impl Iterator<Item = Result<PointSummary, FileError>>,
    json: bool,
) -> Result<(), Error> {
    to_stdout(|out| write_summary(out, header, points, form(json)))
}

fn print_file(file: &Path, json: bool) -> Result<(), Error> {
    let reader = Reader::open(file)?;
    print_summary(&reader.header().clone(), Summaries::new(reader), json)
}

/// Tells of a file that was just made, and of its warnings. Fails if it lists failed runs.
pub(super) fn announce(file: &Path) -> Result<(), Error> {
    warnings_in(file)?.iter().for_each(|warning| tracing::warn!("{warning}"));
    tracing::info!("wrote {}", file.display());
    match failures_in(file)? {
        failures if failures.count > 0 => {
            Err(Error::failure(format!("{failures}\nThe other runs are in {}.", file.display())))
        }
        _ => Ok(()),
    }
}

/// Prints the summary of a file that was just made.
pub(super) fn conclude(file: &Path, json: bool) -> Result<(), Error> {
    print_file(file, json).and(announce(file))
}

pub(super) fn show(file: &Path, against: &[(String, String)], json: bool) -> Result<(), Error> {
    if !file.exists()
        && let Ok(status) = airfair_study::slurm::status(file)
    {
        return Err(Error::bad_input(format!("{} is not there yet. Its study is {status}", file.display())));
    }
    match against {
        [] => print_file(file, json)?,
        _ => to_stdout(|out| write_differences(out, Reader::open(file)?, against, form(json)))?,
    }
    let failures = failures_in(file)?;
    if failures.count > 0 {
        tracing::warn!("{failures}");
    }
    Ok(())
}

/// Refuses to lose a file. `is_ours` tells from the start of one whether this command could have written it.
fn check_replaceable(
    target: &Path,
    header: &Header,
    is_ours: fn(&[u8]) -> bool,
    force: bool,
) -> Result<(), Error> {
    let refuse = |why: &str| Err(Error::bad_input(format!("{} {why}", target.display())));
    if !target.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        return Ok(());
    } else if is_hdf5(target) {
        return refuse("is a result, which this would destroy: choose another name");
    }
    let mut start = Vec::new();
    let is_ours = File::open(target).and_then(|file| file.take(64 << 10).read_to_end(&mut start)).is_ok()
        && is_ours(&start);
    check_not_input(header, target, is_ours)?;
    match is_ours || force {
        true => Ok(()),
        false => {
            refuse("exists, and is not from this command: choose another name, or replace it with --force")
        }
    }
}

/// Writes a file from a result file, whole or not at all. `-` is standard output.
fn to_file(
    (source, target): (&Path, &Path),
    (is_ours, force): (fn(&[u8]) -> bool, bool),
    write: impl FnOnce(&mut dyn Write, Reader) -> Result<(), ReportError>,
) -> Result<(), Error> {
    let reader = Reader::open(source)?;
    let header = reader.header().clone();
    let write = |out: &mut dyn Write| write(out, reader);
    let fill = |file: &File, write: Box<dyn FnOnce(&mut dyn Write) -> Result<(), ReportError> + '_>| {
        let mut out = BufWriter::new(file);
        match write(&mut out).and_then(|()| Ok(out.flush()?)) {
            Err(ReportError::Output(error)) => Err(Error::from(FileError::writing(target)(error))),
            written => Ok(written?),
        }
    };
    if target == Path::new("-") || target == Path::new("/dev/stdout") {
        return to_stdout(write);
    } else if target.metadata().is_ok_and(|found| !found.is_file()) {
        // A pipe or a device cannot be replaced.
        return fill(&File::create(target).map_err(FileError::writing(target))?, Box::new(write));
    }
    check_replaceable(target, &header, is_ours, force)?;
    target.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(FileError::writing(target))?;
    let staged = Staged::new(target).map_err(FileError::writing(target))?;
    fill(staged.file(), Box::new(write))?;
    staged.commit().map_err(FileError::writing(target))?;
    tracing::info!("wrote {}", target.display());
    Ok(())
}

pub(super) fn report(file: &Path, output: Option<PathBuf>, force: bool) -> Result<(), Error> {
    to_file((file, &output.unwrap_or_else(|| file.with_extension("html"))), (is_our_page, force), write_html)
}

pub(super) fn export(Export { file, csv, table, pcap, run, force }: Export) -> Result<(), Error> {
    if let Some(target) = csv {
        to_file((&file, &target), (is_our_csv, force), |out, reader| write_csv(out, reader, table))?;
    }
    if let Some(target) = pcap {
        to_file((&file, &target), (is_our_pcap, force), |out, reader| {
            write_pcap(out, reader, run.unwrap_or(0))
        })?;
    }
    Ok(())
}
