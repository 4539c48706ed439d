//! The batch scripts of a study, and where their output goes.

use std::path::Path;

use crate::StudyError;

pub(super) const TASK_SCRIPT: &str = "task.sh";
pub(super) const MERGE_SCRIPT: &str = "merge.sh";
pub(super) const MERGE_LOG: &str = "merge.log";

pub(super) fn quoted(text: &str) -> Result<String, StudyError> {
    shlex::try_quote(text)
        .map(Into::into)
        .map_err(|_| StudyError::BadInput(format!("{text:?} holds a zero byte")))
}

pub(super) fn text_of(path: &Path) -> Result<&str, StudyError> {
    path.to_str().ok_or_else(|| {
        StudyError::BadInput(format!("{} is not valid UTF-8: choose another path", path.display()))
    })
}

fn script(folder: &Path, program: &Path, task: &str) -> Result<String, StudyError> {
    let (program, folder) = (quoted(text_of(program)?)?, quoted(text_of(folder)?)?);
    // With `exec` the program itself gets the signal at a time limit, and saves its work.
    Ok(format!("#!/bin/sh\nexec {program} task {folder}{task}\n"))
}

/// Slurm expands `%` anywhere in a log's path, unless that holds a backslash, which is then the escape.
pub(super) fn log_option(folder: &Path, pattern: &str) -> Result<String, StudyError> {
    let folder = text_of(folder)?;
    let escaped =
        if folder.contains('\\') { folder.replace('\\', "\\\\") } else { folder.replace('%', "%%") };
    Ok(format!("--output={escaped}/{pattern}"))
}

pub(super) fn scripts(folder: &Path, program: &Path) -> Result<[(&'static str, String); 2], StudyError> {
    Ok([
        (TASK_SCRIPT, script(folder, program, " \"$SLURM_ARRAY_TASK_ID\"")?),
        (MERGE_SCRIPT, script(folder, program, "")?),
    ])
}
