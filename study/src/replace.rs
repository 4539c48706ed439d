//! Which files a command may replace.

use std::path::{Component, Path, PathBuf};

use airfair_core::digest_of;
use airfair_experiment::Experiment;
use airfair_trace::{Contents, FileError, Header, InputFile, Part, Reader, is_hdf5};

use crate::StudyError;
use crate::identity::difference;

fn would_destroy(input: &Path) -> StudyError {
    StudyError::BadInput(format!(
        "{} is an input, which this would destroy, and --force does not allow that: choose another name",
        input.display()
    ))
}

/// Refuses to write over the experiment's own file, or one that it names.
pub(crate) fn check_not_read_by(experiment: &Experiment, target: &Path) -> Result<(), StudyError> {
    if experiment.reads(target) { Err(would_destroy(target)) } else { Ok(()) }
}

/// The same where only the experiment's results are at hand, which do not know the folder that it is in.
///
/// An input is then known by its contents. Unless the file `is_own_work`, it is also known by its name.
pub fn check_not_input(header: &Header, target: &Path, is_own_work: bool) -> Result<(), StudyError> {
    let Some(found) = target.canonicalize().ok().filter(|found| found.is_file()) else { return Ok(()) };
    let has_its_name = |input: &InputFile| {
        let steps = Path::new(&input.name).components().filter(|step| matches!(step, Component::Normal(_)));
        found.ends_with(steps.collect::<PathBuf>())
    };
    let is_source =
        found.extension().is_some_and(|own| ["yaml", "yml", "rhai", "py"].iter().any(|kind| own == *kind));
    let has_its_contents = || {
        let digest = digest_of(&found).map(|digest| InputFile::new(String::new(), digest).digest);
        digest.is_ok_and(|digest| header.inputs.iter().any(|input| input.digest == digest))
    };
    let is_input = (!is_own_work && (is_source || header.inputs.iter().any(has_its_name)))
        || (!header.inputs.is_empty() && !is_hdf5(&found) && has_its_contents());
    if is_input { Err(would_destroy(target)) } else { Ok(()) }
}

/// Refuses to lose a file that this job would not make again.
pub(crate) fn check_replaceable(output: &Path, header: &Header, force: bool) -> Result<(), StudyError> {
    let refuse = |why: &str| Err(StudyError::BadInput(format!("{} {why}", output.display())));
    let is_folder = output.as_os_str().to_string_lossy().ends_with('/') || output.file_name().is_none();
    check_not_input(header, output, is_hdf5(output))?;
    let holds = match output.metadata() {
        _ if is_folder => return refuse("names a folder: name a file, such as results.h5"),
        Err(_) => return Ok(()),
        Ok(found) if !found.is_file() => {
            return refuse("is not a plain file: name a file, such as results.h5");
        }
        Ok(found) if force || found.len() == 0 => return Ok(()),
        Ok(_) => match Reader::open(output).map(|reader| reader.header().clone()) {
            Ok(found) if found.is_same_job(header) => return Ok(()),
            Ok(found) if found.experiment != header.experiment => {
                format!("holds another experiment, `{}`", found.name)
            }
            Ok(Header { contents: Contents::Analysis, .. }) => "holds this experiment's analysis".to_owned(),
            Ok(Header { part: Part::Whole, .. }) => "holds this experiment's whole simulation".to_owned(),
            Ok(_) => "holds another part of this experiment".to_owned(),
            Err(_) => "exists, and is not a result that this program can read".to_owned(),
        },
    };
    refuse(&format!("{holds}: choose another output with -o, or replace it with --force"))
}

/// The first name of the form `NAME.old1` that is free.
pub(crate) fn name_aside(path: &Path) -> PathBuf {
    (1..)
        .map(|number| path.with_added_extension(format!("old{number}")))
        .find(|name| !name.exists())
        .unwrap_or_default()
}

/// Keeps a result that is about to be replaced by a different one, as after a script has been edited.
pub(crate) fn keep_if_different(output: &Path, header: &Header) -> Result<(), FileError> {
    let found = Reader::open(output).ok();
    let Some(cause) = found.and_then(|found| difference(&found.header().fingerprint, &header.fingerprint))
    else {
        return Ok(());
    };
    let output = output.canonicalize().map_err(FileError::reading(output))?;
    let aside = name_aside(&output);
    // With a link, the output has its name at every moment.
    std::fs::hard_link(&output, &aside)
        .or_else(|_| std::fs::rename(&output, &aside))
        .map_err(FileError::writing(&aside))?;
    tracing::warn!(
        "the earlier result is from {cause}, so it is kept as {}. --force keeps none",
        aside.display()
    );
    Ok(())
}
