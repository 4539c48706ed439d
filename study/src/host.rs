//! The program that airfair runs in: an executable of its own, or an interpreter that has loaded it as a library.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use airfair_trace::Staged;

struct Library {
    file: PathBuf,
    command: Vec<String>,
}

static LIBRARY: OnceLock<Library> = OnceLock::new();

/// Says that this code lies in the library `file`, and that `command` starts its command line.
///
/// A study then knows its program by that file, and Slurm's jobs run that command. Call it first, and once.
pub fn set_library(file: PathBuf, command: Vec<String>) {
    LIBRARY.set(Library { file, command }).ok();
}

/// Whether [`set_library`] has been called.
pub fn is_library() -> bool {
    LIBRARY.get().is_some()
}

/// The file of this code. For an executable it is the running one, even if that has been replaced since.
pub(crate) fn code() -> io::Result<PathBuf> {
    match (LIBRARY.get(), Path::new("/proc/self/exe")) {
        (Some(library), _) => Ok(library.file.clone()),
        (None, running) if running.exists() => Ok(running.to_owned()),
        _ => std::env::current_exe(),
    }
}

/// Makes an executable file that runs this program: a copy of it, or a script that starts its interpreter.
pub(crate) fn write_launcher(target: &Path) -> io::Result<()> {
    let staged = Staged::new(target)?;
    let like = match LIBRARY.get() {
        Some(Library { command, .. }) => {
            let words = shlex::try_join(command.iter().map(String::as_str)).map_err(io::Error::other)?;
            writeln!(staged.file(), "#!/bin/sh\nexec {words} \"$@\"")?;
            PathBuf::from("/bin/sh")
        }
        None => io::copy(&mut File::open(code()?)?, &mut staged.file()).and(code())?,
    };
    staged.file().set_permissions(fs::metadata(like)?.permissions())?;
    staged.commit()
}
